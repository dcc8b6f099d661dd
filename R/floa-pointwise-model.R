# The "pointwise" and "fda" engines. Their estimates are matrices with a row for each time.

fit_pointwise_model <- function(curves) {
  require_shared_times(curves, "The pointwise engine")
  model <- fit_each_time(curves, curves$difference, curves$groups, curves$x, curves$frame)
  model$residuals <- model$effects[[length(model$effects)]][cbind(curves$frame, curves$curve)]
  model
}

fit_smoothed_model <- function(curves) {
  if (length(curves$groups) > 1) {
    fail("design", c(
      "The fda engine needs one curve for each subject, but there are replicates{locate(curves$key)}.",
      i = "Use {.code engine = \"lmm\"}, or keep one replicate."
    ))
  }
  if (!all(curves$between)) {
    fail("unsupported", "The fda engine takes only covariates that are constant along a curve.")
  }
  smooth <- cpp_smooth(smoothing_problem(curves), curves$grid, engine_control())
  seen <- which(!is.na(smooth$on_grid), arr.ind = TRUE)
  x <- curves$x[first_rows(curves$curve)[seen[, 2]], , drop = FALSE]
  model <- fit_each_time(curves, smooth$on_grid[seen], list(seen[, 2]), x, seen[, 1])
  # A curve that reaches no time of the grid has no column yet.
  model$effects[[1]] <- model$effects[[1]][, match(seq_len(curves$count), unique(seen[, 2]))]
  model$smoothing <- smooth[c("penalty", "freedom")]
  model$residuals <- curves$difference - smooth$fitted
  model
}

smoothing_problem <- function(curves) {
  engine_problem(curves$difference, curves$groups, matrix(0, length(curves$times), 0), curves$frame,
    time = curves$time
  )
}

fit_each_time <- function(curves, values, groups, x, frame) {
  problem <- engine_problem(values, groups, cbind(1, x))
  fit <- in_engine(cpp_pointwise(problem, frame, length(curves$grid), engine_control()))
  unknown <- curves$grid[is.na(fit$beta[, 1])]
  if (length(unknown) == length(curves$grid)) {
    fail("design", "No time has enough subjects for a model of its own{locate(curves$key)}.")
  }
  if (length(unknown) > 0) {
    caution("design", c(
      "There are too few subjects for limits at time {name_some(signif(unknown, 4))}{locate(curves$key)}.",
      i = "They are NA there. {.code engine = \"lmm\"} borrows from neighbouring times."
    ))
  }
  list(
    kind = "pointwise", grid = curves$grid, coefficients = fit$beta,
    coefficient_covariance = fit$beta_covariance, variances = fit$variances, effects = fit$effects,
    criteria = data.frame(df = NA_integer_, logLik = NA_real_, AIC = NA_real_, BIC = NA_real_),
    converged = fit$converged, singular = fit$singular
  )
}
