# A residual SD that runs smoothly over time. Once estimated it is a variance function like any other, of the kind
# "smooth"; its `curve` is laid out as in src/variance/smooth_sd.h.

# The model's `weighting` for a smooth residual SD, or NULL for a constant one.
smooth_weighting <- function(curves, model, settings) {
  choice <- settings$residual_sd
  if (choice == "constant" || choice == "auto" && states_basis(settings)) {
    return(NULL)
  }
  make_room(curves)
  curve <- in_engine(cpp_residual_sd(spline_problem(curves, model), curves$frame, curves$times))
  if (choice == "smooth" || worth_smoothing(curve$gain, curve)) {
    spec <- list(kind = "smooth", covariate = as.name(curves$time_name), form = ~1, parameters = list(), curve = curve)
    weights_model(list(without_environment(spec)), curves)
  }
}

# By chance the deviance falls by about 1 for each parameter. BIC would ask for so much more that it passed over an
# SD that moves by a fifth.
worth_smoothing <- function(gain, curve) gain > 3 * curve$parameters + 1
