# A world is a truth to plan for: the `bias` and each level's `variances` at each `time`, and
# `roots` of each level's covariance over time. Curves also have the `tails` that widen their jackknife intervals.
stated_world <- function(variances, bias) {
  if (is.list(variances)) variances <- unlist(variances)
  if (!is_numbers(variances) || any(variances < 0) || sum(variances) == 0) {
    bad_argument("variances", "variances such as c(subject = 4, trial = 1)", variances)
  }
  if (!is_number(bias)) bad_argument("bias", "a number", bias)
  if (!rlang::is_named(variances)) names(variances) <- paste0("level", seq_along(variances))
  list(
    key = new_table(list(), 1), time = 0, scale = "difference", bias = bias, variances = as.list(variances),
    roots = lapply(variances, function(variance) matrix(sqrt(variance)))
  )
}

pilot_worlds <- function(pilot) {
  study <- pilot$study
  refuse_pooled_curves(study, "A plan")
  lapply(pilot$comparisons, function(comparison) {
    if (!is.null(comparison$model[["serial"]])) {
      fail("unsupported", "Plans do not allow for a serial correlation. Give {.arg variances} instead.")
    }
    if (length(comparison$levels) < length(study$nesting)) {
      fail("design", "The pilot cannot tell {.field {setdiff(study$nesting, comparison$levels)}} from the level
                      above. Refit it without that level.")
    }
    if (inherits(pilot, "loa")) {
      return(scalar_world(study, comparison))
    }
    layout <- curve_layout(study, comparison)
    grid <- comparison$grid
    bias <- bias_curve(comparison, grid)
    known <- !is.na(bias + rowSums(variance_curves(comparison, grid)))
    variances <- nesting_variances(matrix_columns(variance_curves(comparison, grid[known])), comparison, study$nesting)
    list(
      key = comparison$key, time = grid[known], scale = study$scale, bias = bias[known],
      variances = stats::setNames(variances, study$nesting),
      roots = level_roots(study, comparison, layout, grid[known]), tails = pilot_tails(curve_sample(comparison, layout))
    )
  })
}

# What the jackknife will find in a large study. A pilot tells it too poorly to be believed unless it is clearly not
# normal.
pilot_tails <- function(sample) {
  if (length(check_shape(sample)) == 0) list(ratio = 1, correlation = 0) else jackknife_moments(sample)
}

# What it finds with this many subjects. By chance alone it widens the intervals a little, since it never narrows them:
# the ratio of a normal study averages about 1 + 0.6 / sqrt(subjects), and the correlation has the SD `spread`.
planned_jackknife <- function(tails, truth, subjects) {
  errors <- do.call(cbind, truth$components)^2 / truth$df
  spread <- sqrt((1 + 2 * errors[, 1] / pmax(rowSums(errors), .Machine$double.xmin)) / subjects)
  ratio <- tails$ratio * (1 + 0.6 / sqrt(subjects))
  list(ratio = ratio, upper = upper_ratio(ratio, subjects), correlation = tails$correlation, spread = spread)
}

# A bias that changes with the average is less well known than a mean, by a `leverage` at each average.
scalar_world <- function(study, comparison) {
  layout <- scalar_layout(study, comparison)
  points <- scalar_points(study, comparison)
  estimates <- scalar_estimates(comparison, layout, points)
  variances <- stats::setNames(estimates$variances, comparison$levels)
  within <- comparison$within
  if (NROW(within) > 0) {
    last <- length(variances)
    shape <- residual_shape(comparison, points$average)
    variances[[last]] <- less_within(variances[[last]], within, shape)
    variances[[study$readings$level]] <- shape * sum(within$variance)
  }
  world <- list(
    key = comparison$key, time = points$average, scale = study$scale, bias = estimates$effects$bias$value,
    variances = variances, roots = lapply(variances, function(variance) as.matrix(sqrt(variance))),
    weighted = length(comparison$model$weights$values) > 0
  )
  if (!is.null(comparison$grid) && all(estimates$components[[1]] > 0)) {
    world$leverage <- estimates$effects$bias$variance * layout$pairs$subjects / estimates$components[[1]]
    world$bias_root <- point_rows(comparison, points$average) %*% t(chol(comparison$model$beta_covariance))
    world$df_share <- pmin(residual_df(comparison, points) / layout$strata$df[length(comparison$levels)], 1)
  }
  # Each method's exchangeable replicates have degrees of freedom of their own.
  if (NROW(within) > 0 && sum(within$variance) > 0) world$df_share <- sum(within$variance)^2 / sum(within$variance^2)
  world
}
