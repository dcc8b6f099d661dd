# A residual SD that runs smoothly over time. Once estimated it is a variance function like any other, of the kind
# "smooth"; its `curve` is laid out as in src/variance/smooth_sd.h.

# The model's `weighting` for a smooth residual SD, or NULL for a constant one.
smooth_weighting <- function(curves, model, settings) {
  if (settings$residual_sd != "smooth") {
    return(NULL)
  }
  curve <- in_engine(cpp_residual_sd(spline_problem(curves, model), curves$frame, curves$times))
  spec <- list(kind = "smooth", covariate = as.name(curves$time_name), form = ~1, parameters = list(), curve = curve)
  weights_model(list(without_environment(spec)), curves)
}
