# A residual SD that runs smoothly over time. Once estimated it is a variance function like any other, of the kind
# "smooth"; its `curve` is laid out as in src/variance/smooth_sd.h.

log_sd_at <- function(curve, times) drop(interpolate_rows(as.matrix(curve$log_sd), curve$nodes, times))

# The curves' own SD over time, roughly, about the mean that `span` gives.
pilot_sd <- function(curves, span) {
  seen <- tabulate(curves$frame)
  mean <- qr.fitted(qr(sqrt(seen) * span), rowsum(curves$difference, curves$frame)[, 1] / sqrt(seen)) / sqrt(seen)
  deviation <- curves$difference - mean[curves$frame]
  cpp_smooth_sd(without_rounding(deviation, curves$difference), curves$frame, curves$times)
}

# Rounding left by an exact fit is not variation.
without_rounding <- function(deviation, values) replace(deviation, which(abs(deviation) < 1e-12 * max(abs(values))), 0)

# The model's `weighting` for a smooth residual SD, or NULL for a constant one.
smooth_weighting <- function(curves, model, settings) {
  choice <- settings$residual_sd
  if (choice == "constant" || choice == "auto" && states_basis(settings)) {
    return(NULL)
  }
  curve <- in_engine(cpp_residual_sd(spline_problem(curves, model), curves$frame, curves$times))
  if (choice == "smooth" || worth_smoothing(curve$gain, curve)) {
    spec <- list(kind = "smooth", covariate = as.name(curves$time_name), form = ~1, parameters = list(), curve = curve)
    weights_model(list(without_environment(spec)), curves)
  }
}

# By chance the deviance falls by about 1 for each parameter. BIC would ask for so much more that it passed over an
# SD that moves by a fifth.
worth_smoothing <- function(gain, curve) gain > 3 * curve$parameters + 1

# The curve is estimated as if the residuals were independent, and correlated ones then seem to shrink at the ends of
# the curves. So it must also earn its place under the `chosen` correlation.
constant_sd_will_do <- function(model, curves, chosen) {
  curve <- smooth_curve(model)
  if (is.null(curve) || chosen$correlation$name == "none") {
    return(FALSE)
  }
  model$weighting <- NULL
  constant <- fit_correlations(model, curves, list(chosen$correlation), screening_control())[[1]]
  constant$converged && !isTRUE(worth_smoothing(2 * (chosen$fit$log_lik - constant$log_lik), curve))
}

smooth_curve <- function(model) model$weighting$specs[[1]][["curve"]]
