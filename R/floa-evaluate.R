# A fitted comparison as functions of time, whichever engine made it. All are on the scale of the
# analysis, which is the log scale for ratios.

# A row for each time and a column for each level. A spline model has a residual column besides.
variance_curves <- function(comparison, times, x = NULL, data = NULL) {
  model <- comparison$model
  variances <- if (model$kind == "smooth") {
    smooth_variances_at(model, times)
  } else if (model$kind == "pointwise") {
    interpolate_rows(model$variances, model$grid, times)
  } else {
    level_variances(model, model$random, times, residual_shape(comparison, times, x, data))
  }
  if (!is.null(model$correction)) variances <- corrected_variances(variances, model$correction, times)
  if (!is.null(model$unreached)) variances[interpolate_values(model$unreached + 0, comparison$grid, times) > 0, ] <- NA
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
    return(list(table = new_table(list(time = comparison$grid)), time = comparison$grid, x = NULL))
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
  length(intersect(all.vars(frozen_time(study)), names(data))) > 0
}

# The data's mean and SD at the average covariates, taking no account of the nesting. Curves on
# their own times are pooled in 20 bins.
raw_moments <- function(comparison, curves) {
  bin <- if (curves$shared) curves$frame else label_codes(as.integer(cut(curves$time, 20)))
  deviation <- curves$response - fitted_bias(comparison, curves)
  count <- tabulate(bin)
  means <- unname(rowsum(cbind(curves$time, deviation), bin)) / count
  squares <- c(rowsum((deviation - means[bin, 2])^2, bin))
  time <- if (curves$shared) curves$times else pmin(pmax(means[, 1], min(curves$times)), max(curves$times))
  data.frame(
    time = time, mean = bias_curve(comparison, time) + means[, 2],
    sd = sqrt(squares / ifelse(count > 1, count - 1, NA))
  )
}

# See correction_at(). `variances` has a column for each level and then the residual's, which shares in the innermost
# level's change.
corrected_variances <- function(variances, correction, times) {
  change <- interpolate_rows(correction$variances, correction$grid, times)
  if (ncol(variances) > ncol(change)) {
    last <- ncol(change)
    residual_share <- variances[, last + 1] / (variances[, last] + variances[, last + 1])
    residual_share[is.na(residual_share)] <- 0
    change <- cbind(change[, -last, drop = FALSE], change[, last] * cbind(1 - residual_share, residual_share))
  }
  pmax(variances + change, 0)
}

# Between the model's times the total variance follows its log, which is what was smoothed, unless it is zero at one
# end.
smooth_variances_at <- function(model, times) {
  variances <- interpolate_rows(model$variances, model$grid, times)
  total <- rowSums(model$variances)
  place <- grid_places(model$grid, times)
  factor <- total[place$left]^(1 - place$share) * total[place$left + 1]^place$share / rowSums(variances)
  variances * ifelse((factor > 0) %in% TRUE, factor, 1)
}
