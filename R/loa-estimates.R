# A fitted loa() comparison at given points: `average` (NA if nothing depends on it), the covariates
# `x`, and `data` for the variance function. `table` holds the columns that describe them.

scalar_points <- function(study, comparison, newdata = NULL) {
  varies <- !is.null(comparison$grid)
  grid <- comparison$grid %||% NA_real_
  if (is.null(newdata)) {
    return(list(table = new_table(list(average = grid)[varies], length(grid)), average = grid))
  }
  newdata <- take_rows(check_data(newdata), rows_of_group(study, comparison, newdata))
  if (varies && "average" %in% names(newdata)) {
    average <- check_averages(check_measurements(newdata$average, "average"), comparison)
  } else {
    average <- rep(grid, nrow(newdata))
    newdata <- take_rows(newdata, rep(seq_len(nrow(newdata)), each = length(grid)))
  }
  newdata$average <- average
  c(new_points(study, comparison, newdata, if (varies) "average"), list(average = average))
}

check_averages <- function(average, comparison) {
  if (comparison$model$log && any(average <= 0, na.rm = TRUE)) {
    fail("not_positive", "Averages must be positive on the ratio scale.")
  }
  ends <- range(comparison$grid)
  if (any(average < ends[1] - 1e-9 * diff(ends) | average > ends[2] + 1e-9 * diff(ends), na.rm = TRUE)) {
    caution("design", "Some averages lie outside those fitted, {signif(ends[1], 4)} to {signif(ends[2], 4)}: a line is
                       extended there, and a spline keeps its end value.")
  }
  average
}

scalar_layout <- function(study, comparison) {
  pairs <- comparison_pairs(study, comparison)
  stratum <- covariate_levels(pairs$x, pairs$groups)
  used_df <- tabulate(stratum, length(pairs$groups))
  # The average differs mostly between subjects, so they pay for the shape of the bias.
  used_df[1] <- used_df[1] + length(comparison$model$beta) - ncol(pairs$x) - 1L
  list(
    pairs = pairs, stratum = stratum, used_df = used_df,
    strata = analyse_strata(matrix(0, 1, length(pairs$response)), pairs$groups, used_df)
  )
}

# `estimates` (see components-estimates.R).
scalar_estimates <- function(comparison, layout, points) {
  model <- comparison$model
  within <- comparison$within
  count <- length(points$average)
  rows <- point_rows(comparison, points$average, points$x)
  effect <- function(rows, stratum) {
    list(
      value = drop(rows %*% model$beta), variance = pmax(rowSums((rows %*% model$beta_covariance) * rows), 0),
      stratum = stratum
    )
  }
  slopes <- ncol(rows) - length(comparison$centre) + seq_along(comparison$centre)
  covariates <- Map(function(column, stratum) {
    effect(outer(rep(1, count), seq_len(ncol(rows)) == column), stratum)
  }, slopes, layout$stratum)
  shape <- residual_shape(comparison, points$average, points$x, points$data)
  variances <- level_variances_at(model, shape)
  strata <- lapply(layout$strata[c("df", "size")], function(values) values[rep(1, count), , drop = FALSE])
  if (!is.null(model$serial)) strata <- serial_strata(strata, model$serial)
  last <- length(variances)
  strata$df[, last] <- pmin(strata$df[, last], residual_df(comparison, points))
  estimates <- new_estimates(
    effects = c(list(bias = effect(rows, 1L)), stats::setNames(covariates, names(comparison$centre))),
    components = c(to_components(variances, strata), lapply(within$variance * within$weight, `*`, shape)),
    df = cbind(strata$df, outer(rep(1, count), as.numeric(within$df)))
  )
  estimates$df <- with_scaling_error(estimates, comparison, layout$pairs, points)
  if (!is.null(model$serial) && last == 1) {
    estimates <- with_bias_stratum(estimates, length(layout$pairs$response) * model$serial$worth)
  }
  if (!is.null(comparison[["mean_of"]])) {
    counts <- comparison$mean_of
    fitted <- names(counts) %in% c(comparison$levels, "")
    estimates <- for_means(estimates, counts[fitted], strata$size, as.list(within$weight))
  }
  c(estimates, list(variances = variances))
}

# A list with each level's variance, where the variance function has this `shape`.
level_variances_at <- function(model, shape) {
  outer <- if (scales_all_levels(model)) shape else 1 + 0 * shape
  c(lapply(model$covariances, function(variance) c(variance) * outer), list(model$residual_variance * shape))
}

# The variance of the log of the fitted factor on every level's variance, at each point. Over the study's own pairs the
# factors have a fixed geometric mean.
scaling_variance <- function(comparison, pairs, points) {
  values <- comparison$model$weights$values
  own <- own_points(comparison, pairs)
  problem <- list(response = pairs$response, weights = weights_at(comparison, own$average, own$x, own$data))
  log_shape <- function(change) {
    comparison$model$weights <- scaling_at(problem, values + change)$weights
    log(residual_shape(comparison, points$average, points$x, points$data))
  }
  Reduce(`+`, lapply(matrix_columns(1e-4 * comparison$model$weights_changes), function(change) {
    ((log_shape(change) - log_shape(-change)) / 2e-4)^2
  }))
}

# That error is common to the components. Each loses as many degrees of freedom as give their sum its whole variance.
with_scaling_error <- function(estimates, comparison, pairs, points) {
  if (is.null(comparison$model[["weights_changes"]])) {
    return(estimates$df)
  }
  concentration <- Reduce(`+`, lapply(estimates$components, `^`, 2)) / total_variance(estimates)^2
  pmax(1 / (1 / estimates$df + scaling_variance(comparison, pairs, points) / (2 * concentration)), 1)
}

# The degrees of freedom of a chi-square as uncertain as the fitted residual variance at each point.
residual_df <- function(comparison, points) {
  model <- comparison$model
  changes <- model$residual_changes
  if (length(changes) == 0) {
    return(Inf)
  }
  log_variance <- function(change) {
    comparison$model$weights <- list(
      values = model$weights$values + change[-c(1, length(change))],
      centre = model$weights$centre + change[length(change)]
    )
    log((model$residual_variance + change[1]) * residual_shape(comparison, points$average, points$x, points$data))
  }
  slopes <- lapply(matrix_columns(1e-4 * changes), function(change) {
    ((log_variance(change) - log_variance(-change)) / 2e-4)^2
  })
  pmax(2 / Reduce(`+`, slopes), 1)
}

check_pointwise <- function(band, also = NULL) {
  if (!rlang::is_string(band, c("pointwise", also))) {
    fail("unsupported", "Single measurements have only {join_words(c('pointwise', also))} limits and intervals here.")
  }
  band
}

# Whether there is anything to pool. Limits that do not change with the average are their own pooled limits.
pools_averages <- function(x, band, newdata) {
  pools <- check_pointwise(band, "pooled") == "pooled" && !is.null(x$comparisons[[1]]$grid)
  if (pools) check_pooled_points(newdata, "average" %in% names(newdata), "average")
  pools
}

# In units of each pair's fitted SD.
scalar_sample <- function(study, comparison, layout, thinned = TRUE) {
  pairs <- layout$pairs
  x <- scalar_rows(comparison$model, pairs$average, pairs$x)
  sd <- pair_sds(comparison, layout)
  deviation <- without_rounding(pairs$response - drop(x %*% comparison$model$beta), pairs$response)
  within <- Map(function(method, weight) {
    contrasts <- within_contrasts(cell_readings(study, comparison, method))
    subject <- factor(pairs$groups[[1]][contrasts$pair], seq_len(pairs$subjects))
    squares <- tapply((contrasts$value / sd[contrasts$pair])^2, subject, sum, default = 0)
    list(squares = t(c(squares)), df = t(tabulate(subject, pairs$subjects)), weight = weight)
  }, comparison$within$method, comparison$within$weight)
  shape <- ncol(x) - ncol(pairs$x)
  between <- c(rep(shape > 1, shape), layout$stratum == 1)
  sample <- new_sample(t(deviation / sd), pairs$groups, layout$used_df, x[, between, drop = FALSE], unname(within))
  if (thinned && !is.null(comparison$model$serial)) thinned_sample(sample, comparison$model$serial) else sample
}

# 1 where the differences do not vary.
pair_sds <- function(comparison, layout) {
  pairs <- layout$pairs
  points <- if (is.null(comparison$model$weighting)) {
    list(average = comparison$grid[1] %||% NA_real_)
  } else {
    own_points(comparison, pairs)
  }
  sd <- sqrt(total_variance(scalar_estimates(comparison, layout, points)))
  rep_len(replace(sd, sd == 0, 1), length(pairs$response))
}

#' @export
difference_sample.agreemix_loa <- function(x, comparison) { # nolint: object_name.
  scalar_sample(x$study, comparison, scalar_layout(x$study, comparison), thinned = FALSE)
}
