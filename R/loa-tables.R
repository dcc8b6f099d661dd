#' @rdname limits
#' @export
limits.agreemix_loa <- function(x, # nolint: object_name.
                                type = c("normal", "prediction", "tolerance", "nonparametric"), band = "pointwise",
                                coverage = x$coverage, multiplier = NULL, newdata = NULL, level = x$level, ...,
                                mean_of = NULL) {
  check_no_dots(...)
  study <- open_result(x)$study
  pooled <- pools_averages(x, band, newdata)
  settings <- list(type = check_choice(type), band = band, coverage = check_share(coverage), level = check_share(level))
  check_multiplier(multiplier, settings)
  x <- with_means(x, mean_of, settings)
  by_shown(x, newdata, function(comparison) {
    layout <- scalar_layout(study, comparison)
    points <- scalar_points(study, comparison, newdata)
    if (!pooled) {
      return(scalar_limits(points, study, comparison, layout, settings, multiplier))
    }
    estimates <- scalar_estimates(comparison, layout, points)
    settings$multiplier <- multiplier
    pool <- new_pool(points, estimates, comparison$grid, layout$pairs$average)
    pooled_table(pool, estimates, settings, study, comparison$grid, scalar_readings(study, comparison, layout))
  })
}

scalar_limits <- function(points, study, comparison, layout, settings, multiplier = NULL) {
  estimates <- scalar_estimates(comparison, layout, points)
  if (settings$type != "nonparametric") {
    return(limits_table(points$table, estimates, settings, 1, multiplier, study))
  }
  quantiles <- scalar_quantiles(scalar_scores(study, comparison, layout), settings$coverage)
  quantile_table(points$table, estimates, quantiles, sqrt(total_variance(estimates)), study)
}

#' @rdname limits
#' @export
as.data.frame.agreemix_loa <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name.
  as.data.frame.floa(x, ...)
}

#' Tables from limits of agreement
#'
#' @param x,object A result of [loa()].
#' @param ... For `tidy()`, arguments of [limits()]. Otherwise not used.
#' @return Data frames that start with the `by` columns and `pair` where they apply.
#'
#' * `tidy()` has `term` and `estimate`, and `average` if the limits change with it. The terms are
#'   `bias`, `sd`, `lower` and `upper`, and then each covariate's effect.
#' * `coef()` has the `intercept` and `slope` of a linear bias (in logs on the ratio scale), or the
#'   constant `bias`, and the covariates' effects. Read a spline with [limits()].
#' * `glance()` has a row for each comparison: its sizes, its model, the REML `logLik`, `AIC` and
#'   `BIC`, and whether it `converged` and is `singular`.
#' * `augment()` has a row for each pair, or for each pair of means if replicates are exchangeable,
#'   with `.difference`, `.average`, `.fitted` and `.resid`, all as logs on the ratio scale.
#' @examples
#' peak <- subset(lunge, frame == 50)
#' fit <- loa(angle ~ 1 | athlete/session/trial, peak, method = "system", by = "joint")
#' tidy(fit)
#' glance(fit)
#' @name tidy.agreemix_loa
NULL

#' @export
result_table.agreemix_loa <- function(x, ...) { # nolint: object_name.
  table <- lengthen(limits(x, ...), c("bias", "sd", "lower", "upper"))
  covariates <- covariate_terms(x)
  if (length(covariates) == 0 || !is.null(list(...)[["newdata"]])) {
    return(table)
  }
  stack_tables(list(table, stats::confint(x, covariates)[names(table)]))
}

#' @rdname tidy.agreemix_loa
#' @export
coef.agreemix_loa <- function(object, ...) {
  check_no_dots(...)
  by_comparison(open_result(object, arg = "object"), function(comparison) {
    beta <- comparison$model$beta
    ends <- comparison$model$basis$boundary
    slope <- diff(beta[1:2]) / diff(ends)
    values <- c(
      switch(object$settings$bias,
        constant = c(bias = beta[1]),
        linear = c(intercept = beta[1] - slope * ends[1], slope = slope)
      ),
      stats::setNames(utils::tail(beta, length(comparison$centre)), names(comparison$centre))
    )
    data.frame(term = as.character(names(values)), estimate = unname(values))
  })
}

#' @rdname tidy.agreemix_loa
#' @export
glance.agreemix_loa <- function(x, ...) {
  check_no_dots(...)
  by_comparison(open_result(x), function(comparison) {
    model <- comparison$model
    data.frame(
      subjects = comparison$sizes[[1]], nobs = length(comparison$units), replicates = x$settings$replicates,
      bias = x$settings$bias, knots = if (x$settings$bias == "spline") length(model$basis$knots) else NA_integer_,
      model$criteria, converged = model$converged, singular = model$singular
    )
  })
}

#' @rdname tidy.agreemix_loa
#' @export
augment.agreemix_loa <- function(x, ...) augment_pairs(x, ...)

# Each source's variance in a difference of single readings, on average over the comparison's pairs.
scalar_variances <- function(study, comparison) {
  model <- comparison$model
  shape <- mean(pair_shapes(comparison, comparison_pairs(study, comparison)))
  variances <- stats::setNames(unlist(level_variances_at(model, shape)), comparison$levels)
  within <- comparison$within
  if (NROW(within) == 0) {
    return(variances)
  }
  last <- length(variances)
  variances[last] <- less_within(variances[last], within, shape)
  c(variances, stats::setNames(shape * within$variance, paste("within", within$method)))
}

#' @export
source_variances.agreemix_loa <- function(x, comparison) { # nolint: object_name, object_length.
  t(scalar_variances(x$study, comparison))
}
