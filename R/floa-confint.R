#' Intervals and bands for functional limits of agreement
#'
#' Intervals for the bias, the SD, each limit, and each covariate's effect on the bias.
#'
#' @section Methods:
#' * `"jackknife"`, the default, widens the MOVER intervals as far as the data are not normal. Leaving
#'   out each subject shows how much less certain the variance is than normal theory says, which lowers
#'   its degrees of freedom, and how the errors of the bias and the SD go together. Both are smoothed along
#'   time; `vignette("methods")` has the rules. It is instant and gives
#'   the same answer every time. It cannot allow for rare events that the study has not seen.
#' * `"mover"` splits the variance at each time into independent mean squares, one for each level, and
#'   combines their chi-square intervals and the bias's t interval by the method of variance estimates
#'   recovery (Zou 2013). It assumes normal differences.
#' * `"parametric"` simulates studies from the fitted model, refits each, and adjusts the nominal
#'   level of the MOVER intervals until they cover in those studies. It needs the `"smooth"` or the `"lmm"`
#'   engine. The first draws Gaussian curves with each level's fitted variances and the data's correlation over time.
#' * `"bootstrap"` does the same with studies made by drawing subjects with replacement. Few subjects understate their
#'   own tails, so it never narrows the MOVER interval. They also overstate the extremes over time, so a band is
#'   MOVER's, widened in the same proportion as the intervals at single times.
#'
#' For the `"lmm"` engine on shared times, the mean squares are those of the data at each time, not the
#' spline model's. The model's variances are smooth approximations, good enough for the limits but
#' too coarse for the narrow intervals of a large study. So an interval can sit a little to one side
#' of its estimate, though it always contains it.
#'
#' Nonparametric limits have the jackknife's errors of the bias and the SD, and the error of their
#' quantile, which comes from order statistics as in [confint.agreemix_loa()].
#'
#' Refits of the `"smooth"` engine keep its penalties. Those of `"lmm"` keep the knots, the correlation structure and
#' the course of the residual SD, and estimate the eigenvectors afresh. See [resampling] for seeds, threads and
#' clusters.
#'
#' @section Bands:
#' A `"pointwise"` interval covers the true value at its own time. A `"simultaneous"` band covers one
#' term's whole true curve, and a `"joint"` band covers that term's curves in all `by` groups at
#' once. Without refits, bands are widened by 2,000 fixed draws of Gaussian curves that have the
#' data's correlation over time and between groups. To cover whole curves of *differences*, see
#' [limits()].
#'
#' `"pooled"` gives the intervals of `limits(band = "pooled")`, with one row for each term. They are the average of the
#' intervals at the times that decide the term, narrowed as far as a jackknife shows that those times' errors cancel.
#' Pooled nonparametric limits take theirs from order statistics.
#'
#' @param object A result of [floa()].
#' @param parm Strings: the terms, as in [tidy.floa()]. The default is all.
#' @param level A number: the two-sided confidence level.
#' @param method,band Strings: see Methods and Bands.
#' @param ... Not used.
#' @param type A string: the limits whose intervals are wanted. For `"nonparametric"` the terms are
#'   `bias`, which is the median, `lower` and `upper`.
#' @param limit_band A string: the `band` of [limits()], for nonparametric limits of whole curves.
#' @inheritParams limits
#' @param nboot A count of bootstrap replicates.
#' @param seed A whole number, or `NULL`.
#' @param threads A count, or `NULL` for the default.
#' @param mean_of Named counts, as in [limits()].
#' @return The rows of [tidy.floa()], with `conf.low`, `conf.high`, and `interval`, which names the
#'   level and the method. A bootstrap adds `nboot` and `failed`, the replicates asked for and lost, and its `seed`.
#' @examples
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint")
#' confint(fit, newdata = data.frame(frame = 50, joint = "hip"))
#' confint(fit, c("lower", "upper"), band = "pooled")
#' head(confint(fit, "upper", band = "joint"))
#' head(confint(fit, "upper", type = "nonparametric"))
#' @importFrom stats confint
#' @export
confint.floa <- function(object, parm = NULL, level = object$level,
                         method = c("jackknife", "mover", "parametric", "bootstrap"),
                         band = c("pointwise", "simultaneous", "joint", "pooled"), ...,
                         type = c("normal", "nonparametric"),
                         limit_band = c("pointwise", "simultaneous", "joint"), coverage = object$coverage,
                         newdata = NULL, nboot = 1000, seed = NULL, threads = NULL, mean_of = NULL) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  shown <- shown_comparisons(x, newdata)
  settings <- list(
    level = check_share(level), method = check_method(method), band = check_choice(band), type = check_choice(type),
    limit_band = check_choice(limit_band), coverage = check_share(coverage), multiplier = normal_quantile(coverage)
  )
  pooled <- settings$band == "pooled"
  settings$terms <- check_terms(parm, limit_terms(x, is.null(newdata) && !pooled, settings$type))
  check_curve_intervals(x, settings)
  if (pooled) check_pooled_points(newdata, has_time(x$study, newdata), x$study$time)
  x <- with_means(x, mean_of, settings)
  settings$plan <- interval_plan(settings$method, nboot, seed, threads)
  # A band of intervals and a band of limits may each join the `by` groups or not.
  if (settings$type == "nonparametric" && !pooled) x$comparisons <- with_scores(x, settings$limit_band, shown, coverage)
  table <- by_band(x, settings$band, shown,
    calibrate = function(comparisons, layouts) {
      found <- calibrate_intervals(x, comparisons, layouts, with_own_terms(settings, comparisons[[1]]))
      rep(list(found), length(comparisons))
    },
    tabulate = function(comparison, layout, calibration) {
      settings <- with_own_terms(settings, comparison)
      points <- report_points(x$study, comparison, newdata)
      fitted <- curve_estimates(x$study, comparison, layout, points)
      estimates <- method_estimates(x, comparison, layout, points, settings, fitted)
      fitted <- as_reported(fitted, comparison, layout, points$time)
      if (pooled) {
        return(pooled_intervals(x$study, comparison, layout, points, fitted, estimates, calibration, settings))
      }
      bounds <- if (settings$type == "normal") {
        normal_bounds(fitted, estimates, settings)
      } else {
        quantiles <- conformal_quantiles(comparison$scores, comparison$grid, points$time)
        errors <- lapply(comparison$scores, conformal_errors, settings$level)
        nonparametric_bounds(fitted, estimates, quantiles, errors)
      }
      interval_table(points$table, bounds, calibration, settings, x$study)
    }
  )
  take_rows(table, order(match(table$term, settings$terms)))
}

pooled_intervals <- function(study, comparison, layout, points, fitted, estimates, calibration, settings) {
  pool <- new_pool(points, fitted, comparison$grid, layout$curves$time)
  bounds <- if (settings$type == "normal") {
    pooled_bounds(fitted, estimates, pool, settings, held_out_changes(curve_sample(comparison, layout)))
  } else {
    settings$method <- "order"
    pooled_quantile_bounds(fitted, comparison$grid, curve_deviation_readings(study, layout), settings)
  }
  interval_table(pool$table, bounds, calibration, settings, study)
}

check_curve_intervals <- function(x, settings) {
  if (settings$band == "pooled" && settings$limit_band != "pointwise") {
    fail("argument", "Limits cannot be both pooled and for whole curves: leave out {.arg limit_band}.")
  }
  if (settings$type == "nonparametric" && settings$method != "jackknife") {
    fail("unsupported", "Nonparametric limits take their intervals from {.code method = \"jackknife\"} only.")
  }
  if (settings$type == "normal" && settings$limit_band != "pointwise") {
    fail("unsupported", "Of the limits for whole curves, only {.code type = \"nonparametric\"} have intervals.")
  }
  if (settings$method == "parametric" && settings$band == "joint" && length(x$study$by) > 0) {
    fail("unsupported", c(
      "The parametric bootstrap has no model of the dependence between the {.arg by} groups.",
      i = "For a joint band use {.code method = \"jackknife\"} or {.code \"bootstrap\"}."
    ))
  }
}

with_scores <- function(x, band, shown, coverage) {
  scores <- for_bands(x, band, shown, function(members) {
    comparisons <- x$comparisons[members]
    band_scores(x$study, comparisons, lapply(comparisons, layout_of, x$study), band, coverage)
  })
  for (k in shown) x$comparisons[[k]]$scores <- scores[[k]]
  x$comparisons
}

# `fitted` is what curve_estimates() gives.
method_estimates <- function(x, comparison, layout, points, settings, fitted) {
  estimates <- interval_estimates(x$study, comparison, layout, points, fitted)
  estimates <- as_reported(estimates, comparison, layout, points$time)
  # The jackknife is about the SD, so the normal intervals of the bias and the effects have no use for it.
  about_sd <- settings$type != "normal" || any(c("sd", "lower", "upper") %in% settings$terms)
  if (settings$method != "jackknife" || !about_sd) {
    return(estimates)
  }
  with_jackknife(estimates, curve_sample(comparison, layout), comparison$grid, points$time)
}

# The z of each term, and the number of replicates that failed.
calibrate_intervals <- function(x, comparisons, layouts, settings) {
  whole <- settings$band %in% c("simultaneous", "joint")
  limit <- settings$terms %in% c("lower", "upper")
  terms <- union(settings$terms, if (any(limit)) "bias")
  # A limit's band carries the bias's error. In small nested studies its own calibration, which
  # leans on the estimated shares of the levels, comes out a little short of that.
  for_terms <- function(found) pmax(found[settings$terms], if (whole && any(limit)) limit * found[["bias"]] else 0)
  z <- rep(normal_quantile(settings$level), length(settings$terms))
  if (whole && settings$method != "parametric") {
    scenario <- interval_scenario(x$study, comparisons, layouts)
    found <- cpp_band_z(
      scenario$truth, scenario$processes, scenario$effect_processes, terms, settings$multiplier, settings$level
    )
    z <- pmax(z, for_terms(found))
  }
  if (is.null(settings$plan)) {
    return(list(z = z))
  }
  subjects <- settings$method == "bootstrap"
  # Refits lack the correction that a saved result may have, so the truth that they aim at must lack it too.
  comparisons <- lapply(comparisons, uncorrected)
  layouts <- lapply(comparisons, curve_layout, study = x$study)
  refits <- refit_comparisons(x, comparisons, layouts, resampling_scheme(settings$method), settings$plan)
  originals <- Map(if (subjects) interval_estimates else curve_estimates, list(x$study), comparisons, layouts)
  replicates <- Map(refit_estimates, refits, originals, comparisons, layouts, list(x$study$nesting))
  truth <- stack_estimates(originals)
  calibrate <- function(truth, whole) {
    for_terms(cpp_calibrate_z(stack_estimates(replicates), truth, terms, settings$multiplier, settings$level, whole))
  }
  found <- if (subjects) {
    # A few subjects, some drawn twice, have a far wilder maximum over time than a real study has. So they tell only how
    # far single times depart from normal theory, and a band is widened in that proportion.
    z * pmax(calibrate(as_population(truth), FALSE) / normal_quantile(settings$level), 1)
  } else {
    calibrate(truth, whole)
  }
  list(z = found, failed = settings$plan$nboot - length(attr(refits, "numbers")))
}
