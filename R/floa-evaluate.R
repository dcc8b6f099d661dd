# A fitted comparison as functions of time, whichever engine made it. All are on the scale of the
# analysis, which is the log scale for ratios.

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

# The bias at each of the curves' rows, for that row's covariates.
fitted_bias <- function(comparison, curves) {
  rowSums(coefficient_curves(comparison$model, curves$times)[curves$frame, , drop = FALSE] * cbind(1, curves$x))
}

# A row for each time and a column for each level. A spline model has a residual column besides.
variance_curves <- function(comparison, times, x = NULL, data = NULL) {
  model <- comparison$model
  variances <- if (model$kind == "pointwise") {
    interpolate_rows(model$variances, model$grid, times)
  } else {
    level_variances(model, model$random, times, residual_shape(comparison, times, x, data))
  }
  if (!is.null(model$correction)) variances <- corrected_variances(variances, model$correction, times)
  colnames(variances) <- make.unique(c(comparison$levels, "residual"))[seq_len(ncol(variances))]
  variances
}

# The predicted deviations of one level: a row for each time and a column for each group.
effect_curves <- function(model, level, times) {
  if (model$kind == "spline") {
    random_values(model$random, times)[, level_columns(model$random, level), drop = FALSE] %*% model$effects[[level]]
  } else {
    interpolate_rows(model$effects[[level]], model$grid, times)
  }
}

check_time_range <- function(times, comparison, label) {
  ends <- range(comparison$grid)
  slack <- 1e-10 * diff(ends)
  outside <- which(times < ends[1] - slack | times > ends[2] + slack)
  if (length(outside) > 0) {
    fail("argument", c(
      "{.field {label}} = {name_some(unique(times[outside]))} lies outside the times that were
       fitted, {ends[1]} to {ends[2]}.",
      i = "Curves are not extrapolated."
    ))
  }
  pmin(pmax(times, ends[1]), ends[2])
}

# Where to report a comparison: `table` holds the columns that say so, and `x` the covariates.
report_points <- function(study, comparison, newdata = NULL) {
  if (is.null(newdata)) {
    return(list(table = data.frame(time = comparison$grid), time = comparison$grid, x = NULL))
  }
  newdata <- take_rows(check_data(newdata), rows_of_group(study, comparison, newdata))
  if (has_time(study, newdata)) {
    time <- new_times(study, newdata)
  } else {
    time <- rep(comparison$grid, nrow(newdata))
    newdata <- take_rows(newdata, rep(seq_len(nrow(newdata)), each = length(comparison$grid)))
  }
  time <- check_time_range(time, comparison, study$time)
  newdata[[study$time]] <- time
  points <- new_points(study, comparison, newdata, study$time)
  names(points$table)[ncol(points$table)] <- "time"
  c(points, list(time = time))
}

has_time <- function(study, data) {
  length(intersect(all.vars(study$time_term), names(data))) > 0
}

# The data's mean and SD at the average covariates, taking no account of the nesting. Curves on
# their own times are pooled in 20 bins.
raw_moments <- function(comparison, curves) {
  bin <- if (curves$shared) curves$frame else label_codes(as.integer(cut(curves$time, 20)))
  deviation <- curves$difference - fitted_bias(comparison, curves)
  count <- tabulate(bin)
  means <- unname(rowsum(cbind(curves$time, deviation), bin)) / count
  squares <- c(rowsum((deviation - means[bin, 2])^2, bin))
  time <- if (curves$shared) curves$times else pmin(pmax(means[, 1], min(curves$times)), max(curves$times))
  data.frame(
    time = time, mean = bias_curve(comparison, time) + means[, 2],
    sd = sqrt(squares / ifelse(count > 1, count - 1, NA))
  )
}
