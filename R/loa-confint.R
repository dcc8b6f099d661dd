#' Confidence intervals for limits of agreement
#'
#' Two-sided intervals for the bias, the SD, each limit and each covariate's effect.
#'
#' * `"exact"` uses the noncentral t distribution. It needs independent pairs and no variance
#'   function, and is then the default.
#' * `"mover"` (Zou 2013) is the default otherwise. With a variance function, the degrees of freedom at
#'   each average allow for the error in its parameters.
#' * `"jackknife"` widens the MOVER intervals as far as the differences are not normal, as in
#'   [confint.floa()]. Use it when `print()` says that they are not.
#' * `"parametric"` and `"bootstrap"` calibrate the MOVER intervals by refitting, as in
#'   [confint.floa()]. The averages and the knots are held fixed.
#'
#' Nonparametric limits get their intervals from order statistics. Replicates count for
#' as many independent differences as they are worth. The outer end of a 95% limit lies among the data
#' only from 146 such differences on; with fewer, the tail is continued as an exponential one.
#'
#' @inheritParams confint.floa
#' @param object A result of [loa()].
#' @param parm Strings: the terms, as in [tidy.agreemix_loa()]. The default is all.
#' @param method A string, or `NULL` for the default.
#' @param band A string: `"pointwise"`, or `"pooled"` for the intervals of `limits(band = "pooled")`.
#' @return The rows of [tidy.agreemix_loa()], with `conf.low`, `conf.high`, and `interval`, which names the
#'   level and the method. A bootstrap adds `nboot`, `failed` and `seed`.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' fit <- loa(angle ~ 1 | athlete/session/trial, peak, method = "system")
#' confint(fit, level = 0.9)
#' confint(fit, method = "parametric", nboot = 500, seed = 1)
#' @export
confint.agreemix_loa <- function(object, parm = NULL, level = object$level, method = NULL, band = "pointwise", ...,
                                 type = c("normal", "nonparametric"), coverage = object$coverage, newdata = NULL,
                                 nboot = 1000, seed = NULL, threads = NULL, mean_of = NULL) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  pooled <- pools_averages(x, band, newdata)
  settings <- list(
    level = check_share(level), coverage = check_share(coverage), multiplier = normal_quantile(coverage),
    type = check_choice(type), band = if (pooled) band,
    method = if (!is.null(method)) check_method(method, c("exact", "mover", "jackknife", "parametric", "bootstrap"))
  )
  settings$terms <- check_terms(parm, limit_terms(x, is.null(newdata) && !pooled, settings$type))
  if (settings$type == "nonparametric" && !is.null(method)) {
    fail("unsupported", "Nonparametric limits take their intervals from order statistics; leave out {.arg method}.")
  }
  x <- with_means(x, mean_of, settings)
  settings$plan <- interval_plan(settings$method, nboot, seed, threads)
  table <- by_shown(x, newdata, function(comparison) {
    layout <- scalar_layout(x$study, comparison)
    settings <- with_own_terms(settings, comparison)
    if (length(settings$terms) == 0) {
      return(new_table(list(), 0))
    }
    points <- scalar_points(x$study, comparison, newdata)
    estimates <- scalar_estimates(comparison, layout, points)
    pool <- if (pooled) new_pool(points, estimates, comparison$grid, layout$pairs$average)
    if (settings$type == "nonparametric") {
      settings$method <- "order"
      bounds <- if (pooled) {
        pooled_quantile_bounds(estimates, comparison$grid, scalar_readings(x$study, comparison, layout), settings)
      } else {
        scalar_quantile_bounds(x$study, comparison, layout, estimates, coverage, settings$level)
      }
    } else {
      settings$method <- scalar_method(settings$method, estimates, comparison, pooled)
      if (settings$method == "jackknife") {
        estimates <- with_jackknife(estimates, scalar_sample(x$study, comparison, layout))
      }
      bounds <- if (pooled) {
        pooled_bounds(estimates, estimates, pool, settings)
      } else {
        normal_bounds(estimates, estimates, settings)
      }
    }
    calibration <- calibrate_scalar(x$study, comparison, layout, settings)
    table <- interval_table((pool %||% points)$table, bounds, calibration, settings, x$study)
    single_effects(table, names(comparison$centre))
  })
  take_rows(table, order(match(table$term, settings$terms)))
}

by_shown <- function(x, newdata, tabulate) {
  x$comparisons <- x$comparisons[shown_comparisons(x, newdata)]
  by_comparison(x, tabulate)
}

# A covariate's effect is the same at every average, so it takes one row.
single_effects <- function(table, covariates) {
  effect <- table$term %in% covariates
  if ("average" %in% names(table)) table$average[effect] <- NA
  take_rows(table, which(!effect | !duplicated(table$term)))
}

scalar_method <- function(method, estimates, comparison, pooled) {
  exact <- !pooled && length(estimates$components) == 1 && length(comparison$model$weights$values) == 0
  if (identical(method, "exact") && !exact) {
    fail("unsupported", "Exact intervals need independent pairs, no variance function and no pooling;
                         use {.code method = \"mover\"}.")
  }
  method %||% if (exact) "exact" else "mover"
}

calibrate_scalar <- function(study, comparison, layout, settings) {
  z <- rep(normal_quantile(settings$level), length(settings$terms))
  if (is.null(settings$plan)) {
    return(list(z = z))
  }
  subjects <- settings$method == "bootstrap"
  refits <- resample(scalar_sources(study, comparison, layout$pairs), resampling_scheme(settings$method), settings$plan)
  # A few averages across the range are enough to calibrate on.
  points <- list(average = comparison$grid[seq(1, grid_points, length.out = 6)] %||% NA_real_)
  truth <- scalar_estimates(comparison, layout, points)
  replicates <- bind_replicates(lapply(seq_along(attr(refits, "numbers")), function(k) {
    scalar_estimates(replicate_comparison(k, refits, comparison), layout, points)
  }), truth)
  if (subjects) truth <- as_population(truth)
  found <- cpp_calibrate_z(replicates, truth, settings$terms, settings$multiplier, settings$level, whole = FALSE)
  list(z = if (subjects) pmax(z, found) else found, failed = settings$plan$nboot - length(attr(refits, "numbers")))
}

# The model of the differences, then one for each within variance.
scalar_sources <- function(study, comparison, pairs) {
  model <- comparison$model
  if (!is.null(model$serial) && length(pairs$groups) == 1) {
    fail("unsupported", "One series has no subjects to resample. Use {.code method = \"mover\"}.")
  }
  problem <- scalar_problem(model, pairs, resampled = TRUE)
  mean <- drop(scalar_rows(model, pairs$average, pairs$x) %*% model$beta)
  problem$weights <- weights_terms(model$weighting$specs, pairs$data, mean)
  if (scales_all_levels(model)) {
    factor <- scaling_at(problem, model$weights$values)$factor
    problem <- divided_problem(problem, factor)
    mean <- mean / factor
  }
  variances <- refitted_variances(model)
  within <- Map(function(method, variance) {
    contrasts <- standard_contrasts(study, comparison, pairs, method)
    subject <- pairs$groups[[1]][contrasts$pair]
    noise <- engine_problem(contrasts$value, list(subject), matrix(0, length(subject), 0))
    resampling_source(
      noise, list(kind = "model"), unique(subject), 0 * subject, engine_variances(residual_variance = variance)
    )
  }, comparison$within$method, comparison$within$variance)
  c(list(resampling_source(problem, list(kind = "model"), seq_len(pairs$subjects), mean, variances)), unname(within))
}

# A function that scales every level is kept as it was fitted.
refitted_variances <- function(model) {
  variances <- engine_variances(model$covariances, model$residual_variance, serial_values(model))
  if (!scales_all_levels(model)) variances$weights <- model$weights
  variances
}

# The comparison as the k-th of the `refits` of its scalar_sources() would have it.
replicate_comparison <- function(k, refits, comparison) {
  model <- comparison$model
  refit <- lapply(refits[[1]], function(block) block[, k])
  estimates <- c(refit["beta"], as_variances(refit$variances, refitted_variances(model)), list(residual_changes = NULL))
  if (scales_all_levels(model)) estimates$weights <- NULL
  estimates$beta_covariance <- matrix(refit$beta_covariance, length(refit$beta))
  comparison$model[names(estimates)] <- estimates
  if (NROW(comparison$within) > 0) {
    comparison$within$variance <- vapply(refits[-1], function(within) {
      split_variances(within$variances, engine_variances())$residual[k]
    }, 0)
  }
  comparison
}
