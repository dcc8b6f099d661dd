# The "pointwise" and "fda" engines. Their estimates are matrices with a row for each time.

fit_pointwise_model <- function(curves) {
  require_shared_times(curves, "The pointwise engine")
  fit <- in_engine(cpp_pointwise(pointwise_problem(curves), curves$frame, length(curves$grid), engine_control()))
  model <- pointwise_model(fit, curves)
  model$residuals <- model$effects[[length(model$effects)]][cbind(curves$frame, curves$curve)]
  model
}

fit_smoothed_model <- function(curves, penalty) {
  if (length(curves$groups) > 1) {
    fail("design", c(
      "The fda engine needs one curve for each subject, but there are replicates{locate(curves$key)}.",
      i = "Use the default engine, or keep one replicate."
    ))
  }
  if (!all(curves$between)) {
    fail("unsupported", "The fda engine takes only covariates that are constant along a curve.")
  }
  smooth <- in_engine(cpp_smoothed(pointwise_problem(curves), curves$grid, engine_control(), penalty %||% 0))
  model <- pointwise_model(smooth$fit, curves)
  model$smoothing <- smooth[c("penalty", "freedom")]
  model$residuals <- curves$response - smooth$fitted
  model
}

pointwise_problem <- function(curves) {
  engine_problem(curves$response, curves$groups, cbind(1, curves$x), time = curves$time)
}

pointwise_model <- function(fit, curves) {
  unknown <- curves$grid[is.na(fit$coefficients[, 1])]
  if (length(unknown) == length(curves$grid)) {
    fail("design", "No time has enough subjects for a model of its own{locate(curves$key)}.")
  }
  if (length(unknown) > 0) {
    caution("design", c(
      "There are too few subjects for limits at time {name_some(signif(unknown, 4))}{locate(curves$key)}.",
      i = "They are NA there. The default engine borrows from neighbouring times."
    ))
  }
  c(list(kind = "pointwise", grid = curves$grid, criteria = no_criteria()), fit)
}
