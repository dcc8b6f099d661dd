# The fitted bias of a comparison at any time or average, on the scale of the analysis.

# A row for each time: the bias at the average covariates, then each covariate's effect.
coefficient_curves <- function(model, times) {
  curves <- if (model$kind == "spline") {
    spline_values(model$basis, times) %*% model$coefficients
  } else {
    interpolate_rows(model$coefficients, model$grid, times)
  }
  if (!is.null(model$correction)) curves[, 1] <- curves[, 1] + correction_at(model$correction, "bias", times)
  curves
}

# The weights of those curves that give the bias for covariates `x`, a row for each time.
bias_weights <- function(comparison, times, x = NULL) {
  if (is.null(x)) {
    return(cbind(1, matrix(0, length(times), length(comparison$centre))))
  }
  cbind(1, sweep(x, 2, comparison$centre) - drift_at(comparison, times))
}

bias_curve <- function(comparison, times, x = NULL) {
  if (comparison$model$kind == "scalar") {
    return(drop(point_rows(comparison, times, x) %*% comparison$model$beta))
  }
  distinct <- unique(times)
  curves <- coefficient_curves(comparison$model, distinct)[match(times, distinct), , drop = FALSE]
  rowSums(curves * bias_weights(comparison, times, x))
}

point_rows <- function(comparison, average, x = NULL) {
  scalar_rows(comparison$model, average, bias_weights(comparison, average, x)[, -1, drop = FALSE])
}

# The bias at each of the curves' rows, for that row's covariates.
fitted_bias <- function(comparison, curves) {
  coefficients <- unname(coefficient_curves(comparison$model, curves$times))
  bias <- coefficients[, 1][curves$frame]
  for (j in seq_len(ncol(curves$x))) bias <- bias + coefficients[curves$frame, j + 1] * as.vector(curves$x[, j])
  bias
}

# Results of format 3 may hold a `correction` of their spline model: at each time of its `grid`, what to add to the
# `bias` and to the levels' `variances`, and the `mean_variance` that goes with that bias. It is read so that they give
# the limits that they gave.
correction_at <- function(correction, field, times) interpolate_values(correction[[field]], correction$grid, times)

uncorrected <- function(comparison) {
  comparison$model$correction <- NULL
  comparison
}
