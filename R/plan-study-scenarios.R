# A scenario is the truth that a plan assumes: the `bias` and each level's `variances` at each `time`, and `roots` of
# each level's covariance over time. Curves also have the `tails` that widen their jackknife intervals.
stated_scenario <- function(variances, bias) {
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

pilot_scenarios <- function(pilot) {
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
      return(scalar_scenario(study, comparison))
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

# A bias that changes with the average is less well known than a mean, by a `leverage` at each average.
scalar_scenario <- function(study, comparison) {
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
  scenario <- list(
    key = comparison$key, time = points$average, scale = study$scale, bias = estimates$effects$bias$value,
    variances = variances, roots = lapply(variances, function(variance) as.matrix(sqrt(variance))),
    weighted = length(comparison$model$weights$values) > 0
  )
  if (!is.null(comparison$grid) && all(estimates$components[[1]] > 0)) {
    scenario$leverage <- estimates$effects$bias$variance * layout$pairs$subjects / estimates$components[[1]]
    scenario$bias_root <- point_rows(comparison, points$average) %*% t(chol(comparison$model$beta_covariance))
    scenario$df_share <- pmin(residual_df(comparison, points) / layout$strata$df[length(comparison$levels)], 1)
  }
  # Each method's exchangeable replicates have degrees of freedom of their own.
  if (sum(within$variance) > 0) scenario$df_share <- satterthwaite_df(as.list(within$variance), 1)
  scenario
}
