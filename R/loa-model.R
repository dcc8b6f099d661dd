# The shape of the bias in loa(): how it is chosen and fitted.

# `knots` is a count, for a cubic spline; a line has none.
average_basis <- function(model, pairs, knots = NULL) {
  average <- if (model$log) log(pairs$average) else pairs$average
  inner <- setdiff(stats::quantile(average, seq_len(knots %||% 0) / (knots %||% 0 + 1), names = FALSE), range(average))
  list(boundary = range(average), knots = inner, degree = if (is.null(knots)) 1L else 3L, zero_start = FALSE)
}

fit_bias_shape <- function(model, pairs, settings) {
  if (settings$bias == "spline" && is.null(settings$knots)) model$selection <- compare_knots(model, pairs)
  knots <- settings$knots %||% model$selection$knots[order(model$selection[[settings$criterion]] %||% 0)[1]]
  if (settings$bias != "constant") {
    model$basis <- average_basis(model, pairs, if (settings$bias == "spline") knots %||% 0)
  }
  found <- fit_scalar(model, pairs)
  fit <- found$fit
  if (any(fit$aliased)) {
    fail("design", c(
      "The averages cannot support a {settings$bias} bias{locate(pairs$key)}.",
      i = "Use a simpler bias, or fewer knots or covariates."
    ))
  }
  model <- c(model, list(criteria = information_criteria(fit)), fit[c(
    "beta", "beta_covariance", "covariances", "residual_variance", "weights", "residuals", "normalised", "converged",
    "singular"
  )])
  # How well the variance function is known decides how wide intervals are at the ends of the range.
  if (scales_all_levels(model)) {
    model$weights_changes <- fit$weights_changes
    found$problem <- divided_problem(found$problem, fit$factor)
    fit$weights <- engine_variances()$weights
  }
  if (length(fit$weights$values) > 0 || !is.null(model$serial)) {
    changes <- split_variances(in_engine(cpp_sensitivity(found$problem, fit))$variances, fit_variances(fit))
    if (nrow(changes$weights) > 0) model$residual_changes <- do.call(rbind, changes[c("residual", "weights", "centre")])
    if (!is.null(model$serial)) model$serial <- serial_information(model$serial, found$problem, fit, changes$residual)
  }
  model
}

# Each coefficient needs five distinct averages or so.
compare_knots <- function(model, pairs) {
  counts <- 0:max(0, min(8, length(unique(pairs$average)) %/% 5 - 4))
  stack_tables(lapply(counts, function(knots) {
    model$basis <- average_basis(model, pairs, knots)
    fit <- fit_scalar(model, pairs, reml = FALSE)$fit
    if (!any(fit$aliased)) cbind(knots = knots, information_criteria(fit))
  }))
}
