#' Limits of agreement for single measurements
#'
#' The analysis of Bland and Altman (1999). It estimates the *bias*, which is the mean difference between two methods,
#' and the *limits of agreement*, between which 95% of the differences lie, each with a confidence interval. It allows
#' for several pairs of measurements from each subject, and for a bias or a spread that changes with the size of the
#' reading. For curves, use [floa()].
#'
#' @section Describing the study:
#' The formula is `response ~ 1 | nesting`, with the layouts of [floa()]. If each row has one subject's pair of
#' measurements, write `cbind(lab, poc) ~ 1`. If a subject has several such rows, write `cbind(lab, poc) ~ 1 | patient`.
#' Repeated measurements, or *replicates*, are of two kinds:
#'
#' * **Linked** replicates were measured by both methods at the same time, and are paired by their
#'   label. The differences get a random effect at each level, fitted by REML.
#' * **Exchangeable** replicates are repeats whose labels mean nothing, and whose numbers may differ
#'   between methods. The methods' means are compared, and each method's own within variance is added
#'   back, so that the limits are those of single readings. Only the innermost level is exchangeable.
#'
#' @section Monitors:
#' With a time in the formula, as in `value ~ minute | patient`, each member of the innermost level is a series of pairs
#' with one bias and one pair of limits for all times. Neighbouring differences are seldom independent, so give a
#' `correlation` (Das 2022, equation 2.40): `corAR1()`, or `corARMA(p = 1, q = 1)` if there is white noise too. Without
#' one, intervals are too narrow, and there is a warning if the differences are plainly autocorrelated.
#'
#' One long recording will do, as `cbind(a, b) ~ minute`, and the results then apply to that subject alone. For limits
#' that change over the time, see [floa()]; for spot checks against a monitor, [pair_nearest()].
#'
#' @section Bias and spread that change:
#' A linear or spline bias is a function of the average of the two methods (Das 2022), as is a
#' variance function such as `weights = varPower()`. [summary.agreemix_loa()] says when the data call for
#' either. A method with much more error than the other makes the differences trend with the average
#' even without any bias; [deming()] allows for that.
#'
#' @inheritParams floa
#' @param formula A formula, `response ~ 1 | subject/replicate`, or `response ~ time | subject`.
#' @param correlation `NULL`, or a structure over the formula's time, such as `corAR1()`, `corARMA()` or `corCAR1()`.
#' @param against A string: the level with which the bias and the spread may change, and the x axis of plots. The
#'   `reference` suits only if its own error is small. Tables call either `average`.
#' @param covariates A one-sided formula of effects on the bias. Limits are reported at the
#'   covariates' averages unless [limits()] is given `newdata`.
#' @param replicates A string: see Describing the study.
#' @param bias A string: the shape of the bias against the average.
#' @param knots For a spline bias: a count of inner knots at quantiles of the averages, or `NULL` to
#'   choose from 0 to 8.
#' @param criterion A string: what chooses the knots. Models are compared by maximum likelihood.
#' @param weights `NULL`, or any variance function or prior weights that [lmm()] takes. The default covariate is
#'   `average`, and a stated `fitted(.)` is the bias.
#' @param weighted_levels A string: the levels whose SD a variance function scales. `"all"` suits an assay with a
#'   constant CV. `"innermost"` is the model of nlme, and is always used for prior weights. With `"all"`, the refits of
#'   bootstraps and of [check_coverage()] keep the fitted function.
#' @return An object of class `loa`. Read it with [limits()], [confint.agreemix_loa()], [summary.agreemix_loa()],
#'   [plot.agreemix_loa()] and [tidy.agreemix_loa()]. Pass it to [agreement_test()], [check_coverage()],
#'   [outlying()], [recalibrate()] or [plan_study()].
#' @references
#' `r help_references("Bland and Altman 1999", "Das 2022", "Zou 2013")`
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' fit <- loa(angle ~ 1 | athlete/session/trial, peak, method = "system")
#' fit
#' plot(fit)
#' confint(fit)
#' @export
loa <- function(formula, data, method = NULL, ..., compare = NULL, covariates = NULL, by = NULL,
                scale = c("difference", "ratio", "percent"), coverage = 0.95, level = 0.95,
                replicates = c("linked", "exchangeable"), bias = c("constant", "linear", "spline"), knots = NULL,
                criterion = c("BIC", "AIC"), weights = NULL, reference = NULL, correlation = NULL,
                against = c("average", "reference"), weighted_levels = c("all", "innermost"), period = NULL) {
  accept_data_first()
  check_no_dots(...)
  settings <- list(
    replicates = check_choice(replicates), bias = check_choice(bias), criterion = check_choice(criterion),
    knots = if (!is.null(knots)) check_count(knots, 0, 100)
  )
  against <- check_choice(against)
  settings$correlation <- serial_spec(eval_correlation(rlang::enquo(correlation)))
  if (settings$bias != "spline" && !(is.null(knots) && missing(criterion))) {
    caution("unused", "Only a spline bias uses {.arg knots} and {.arg criterion}.")
  }
  scale <- check_choice(scale)
  stated <- stated_weights(rlang::enquo(weights), data)
  settings$weights <- default_covariate(stated$specs, "average")
  # Prior weights say how precise each reading is, which tells nothing of its subject.
  functions <- length(stated$specs) > 0 && stated$specs[[1]]$kind != "prior"
  settings$weighted_levels <- if (check_choice(weighted_levels) == "all" && functions) "all"
  warn_unused(c(weighted_levels = !missing(weighted_levels) && !functions), "A model without a variance function")
  others <- setdiff(weights_variables(settings$weights), "average")
  study <- parse_study(formula, stated$data, method, covariates, by, scale, others,
    repeats = !states_time(formula), period = period
  )
  if (varies_with_average(settings)) require_linear_spread(study, "a bias or a spread that changes with the average")
  refuse_by_group(list(knots = knots, coverage = coverage, level = level), study)
  study <- as_series(with_against(with_reference(study, reference), against), settings)
  if (!is.null(settings$correlation)) settings$correlation["form"] <- list(NULL)
  if (study$layout == "difference" && (varies_with_average(settings) || settings$replicates != "linked")) {
    fail(
      "argument", "Averages and exchangeable replicates need each method's readings, but the response is a difference."
    )
  }
  paired <- pair_study(if (settings$replicates == "linked") study else pool_replicates(study), compare)
  study <- paired$study
  result <- new_result(list(
    study = study, settings = settings, coverage = check_share(coverage), level = check_share(level),
    comparisons = lapply(paired$comparisons, fit_pairs, study = study, settings = settings), dropped = paired$dropped
  ), "loa")
  with_call(result, "loa")
}

fit_pairs <- function(comparison, study, settings) {
  pairs <- comparison_pairs(study, comparison)
  check_covariates(pairs$x, pairs$between, pairs$subjects, pairs$key)
  for (method in comparison$methods) {
    note_constant(study$values[comparison$units, match(method, study$methods)], method, pairs$key)
  }
  comparison$centre <- pairs$centre
  if (varies_with_average(settings)) {
    if (diff(range(pairs$average)) == 0) {
      fail("design", "The averages are all the same{locate(pairs$key)}, so nothing can change with them.")
    }
    comparison$grid <- from_scale(
      seq(min(to_scale(pairs$average, study)), max(to_scale(pairs$average, study)), length.out = grid_points), study
    )
  }
  model <- list(kind = "scalar", log = study$scale == "ratio", weighting = weights_model(settings$weights, pairs))
  if (!is.null(settings[["weighted_levels"]]) && length(pairs$groups) > 1) model$scaled <- TRUE
  model$serial <- serial_model(settings$correlation, pairs)
  comparison$model <- fit_bias_shape(model, pairs, settings)
  warn_autocorrelated(study, comparison, pairs)
  if (!comparison$model$converged) warn_unconverged(locate(pairs$key))
  if (settings$replicates == "exchangeable") comparison$within <- within_variances(study, comparison, pairs)
  comparison
}
