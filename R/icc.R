#' Reliability: intraclass correlations and measurement error
#'
#' Measures how well a method repeats itself over sessions, trials or raters. It gives the intraclass correlation (ICC),
#' the standard error of measurement (SEM) and the minimal detectable change (MDC), each with a confidence interval. For
#' curves, use [ficc()] with the same arguments and a time in place of the `1`.
#'
#' The ICC is the share of the variance that is due to real differences between subjects, so 1 is perfect. The SEM is
#' the typical error of one reading, in the units of the data. A change in one subject that is smaller than the MDC
#' could well be error alone.
#'
#' @section Which call fits my study:
#' The formula is `response ~ 1 | nesting`, where the nesting lists the levels from the outside in.
#'
#' * Each person was measured in two or more sessions: `icc(y ~ 1 | id/session, data)`.
#' * Each session had several trials: `icc(y ~ 1 | id/session/trial, data)`.
#' * That was done with each of two devices: add `method = "device"`.
#' * Several raters scored each person once: `icc(y ~ 1 | id, data, rater = "rater")`.
#' * The raters scored the same trials or videos: `icc(y ~ 1 | id/trial, data, rater = "rater", replicates = "linked")`.
#' * Each rater took trials of their own: the same, with `replicates = "exchangeable"`.
#'
#' The rater is named in `rater`, and not in the formula. To ask whether two devices give the same readings, use
#' [loa()].
#'
#' @section Repeated readings:
#' The variances come from a mixed model, fitted by restricted maximum likelihood (REML). Each level below the subject
#' gives a set of indices, and the column `between` says which. For `subject/session/trial`, `"session"` compares single
#' readings from different sessions, and `"trial"` compares readings within one session. The *error variance* is the sum
#' of the variances of that level and of those inside it. `vignette("methods")` explains the intervals.
#'
#' | Term | Meaning | Interval |
#' |---|---|---|
#' | `icc` | 1 - error variance / total variance | F with two levels, otherwise a generalised pivot |
#' | `sem` | The standard error of measurement: the square root of the error variance | Chi-square, combined by MOVER |
#' | `mdc` | The minimal detectable change, which is 2.77 times `sem` for a `coverage` of 95% | From `sem` |
#' | `repeatability` | Bland and Altman's name for the same quantity | From `sem` |
#' | `cv` | `sem` over the mean, as a fraction; `NA` unless the mean is positive | MOVER |
#'
#' On the ratio scale `sem` is that of the logs, `mdc` and `repeatability` are ratios, and `cv` is
#' `sqrt(exp(sem^2) - 1)`. Covariates are taken out of all the variances.
#'
#' @section Raters:
#' With one rating from each rater, you get the six forms of Shrout and Fleiss (1979). `ICC2` measures absolute
#' agreement, and is the usual choice. `ICC3` measures consistency, which forgives a rater who always scores higher.
#' `ICC1` ignores which rater is which.
#' `ICC1k`, `ICC2k` and `ICC3k` are for the mean of a subject's k ratings, where k is their harmonic mean
#' if the numbers differ. A complete table uses the analysis of variance, so estimates can be negative; an
#' interval that would go below -1 is cut there, and says so. An incomplete table, or covariates, use the REML
#' variances of crossed subjects and raters, with the degrees of freedom that remain.
#'
#' `ICC1` and `ICC3` have exact F intervals. That of `ICC2` comes from a generalised pivot (Tian and Cappelleri 2004),
#' because the usual F interval misses too often when a few raters differ much. `confint(method = "F")` gives the usual
#' one, as other programs report it.
#'
#' If each subject has raters of its own, or an incomplete table has over 5,000 of both raters and subjects, only `ICC1`
#' and `ICC1k` are given. The table also has each form's `name` in McGraw and Wong (1996), and its `sem`, `mdc` and
#' `cv`. For the intervals of these, name them, as in `confint(fit, c("sem", "mdc"))`. The column `form` then says to
#' which ICC a row belongs.
#'
#' @section Raters with repeats:
#' With a nesting such as `subject/day/trial`, or with `mean_of`, raters are crossed with the subjects. The variances
#' are REML's, and the design may be unbalanced. Each `type` has its `sem`, `mdc` and `cv`, with intervals from a
#' generalised pivot. By default each rater's days and trials are its own:
#'
#' | Term | `type` | True variance | Error |
#' |---|---|---|---|
#' | `ICC2` | agreement | Subject | Rater, subject by rater, and the repeats |
#' | `ICC3` | consistency | Subject | Subject by rater, and the repeats |
#' | `intra_icc` | intra-rater | All the other sources (Eliasziw et al. 1994) | The repeats from `between` inwards |
#'
#' If the raters scored the same trials, videos, eyes or days, give `replicates = "linked"`. There are then two kinds of
#' `ICC2` and `ICC3`, told apart by `between`, which uses the name of your raters' column. For `"rater"` the raters
#' score the same trial, so its own true value counts as true variance. For `"rater and trial"` they score different
#' ones, so it counts as error. The same model serves two eyes or limbs at test and retest, with the occasion as the
#' rater, also if some people give only one.
#'
#' Two or three raters tell little of how raters differ, so the intervals of agreement are then
#' very wide. [variance_shares()] gives the variance of each source.
#'
#' @section Laboratory precision:
#' For a design such as `day/run/replicate` (CLSI EP05 and EP15), ask `confint()` for the terms `total_sd` and
#' `total_cv`, which are of all the levels together, and for `level_sd` and `level_cv`, which are of each level by
#' itself. The largest
#' `sem` is not the total, because it leaves out the outermost level. For several samples, give their column as `by`.
#'
#' @section How many to average:
#' `mean_of = c(trial = 3)` gives the figures for a mean of three trials. A list such as `list(day = 1:2, trial = 1:5)`
#' gives every combination, in columns such as `n_trial`, and `plot()` then draws reliability against those numbers.
#'
#' @section A fitted model:
#' For a result of [lmm()], `icc` is the share of the variance that lies in the random effects, on average over the
#' rows. With several groupings each has its own `share` too. Intervals are by the delta method.
#' `confint(fit, c("sem", "mdc"))` gives those two from the residual variance.
#'
#' @inheritParams loa
#' @param method A string: the column that names the method. Each method is analysed by itself. In `confint()`,
#'   the kind of interval: `"pivot"`, `"F"`, or `NULL` for those described below.
#' @param rater A string: the column that names the rater; or `TRUE` if the response is `cbind()` of
#'   the raters.
#' @param formula A formula, `response ~ 1 | subject/replicate`; or a result of [lmm()].
#' @param mean_of Named counts, or a named list of them: see How many to average. A rater's level has the name of its
#'   column, or is `rater`.
#' @param replicates A string, with `rater`: `"linked"` if all raters scored the same trials or days, and
#'   `"exchangeable"` if each had their own. If you do not say, the second is assumed, and the result says so.
#' @param null A number. Each ICC then gets the `statistic`, `df1`, `df2` and `p.value` of the F test that it is no
#'   larger than this.
#' @param covariates A one-sided formula of fixed effects.
#' @param coverage A number: the share of changes due to error alone that stay within the `mdc`.
#' @param level A number: the two-sided confidence level.
#' @return An object of class `icc`: see [indices].
#' @references
#' `r help_references("Shrout and Fleiss 1979", "Tian and Cappelleri 2004")`
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' icc(angle ~ 1 | athlete/session/trial, peak, method = "system")
#' icc(angle ~ 1 | athlete, subset(peak, session == 1 & trial == 1), rater = "system")
#' one_day <- subset(peak, session == 1)
#' plot(icc(angle ~ 1 | athlete/trial, one_day, rater = "system", replicates = "linked"))
#' @export
icc <- function(formula, data, method = NULL, ..., rater = NULL, covariates = NULL, by = NULL,
                scale = c("difference", "ratio"), coverage = 0.95, level = 0.95, mean_of = NULL, null = NULL,
                replicates = c("exchangeable", "linked"), period = NULL) {
  accept_data_first()
  check_no_dots(...)
  if (!missing(formula) && inherits(formula, "agreemix_lmm")) {
    warn_unused(stats::setNames(nm = setdiff(names(match.call())[-1], c("formula", "level"))) != "", "A model's ICC")
    return(with_call(model_icc(formula, level), "icc"))
  }
  if (!missing(formula)) refuse_peer_input(formula, "icc", c("irr", "performance"))
  scale <- check_choice(scale)
  check_share(coverage)
  if (!is.null(null) && !(is_number(null) && null >= 0 && null < 1)) {
    bad_argument("null", "an ICC from 0 to under 1", null)
  }
  result <- if (is.null(rater)) {
    warn_unused(c(replicates = !missing(replicates)), "A design without raters")
    study <- parse_scalar_study(formula, data, method, covariates, by, scale, repeats = TRUE, period = period)
    nested_icc(require_linear_spread(study, "an ICC"), coverage, level)
  } else {
    study <- parse_rater_study(parse_scalar_study, formula, data, method, rater, covariates, by, scale, period)
    study <- with_replicates_of_raters(study, if (!missing(replicates)) check_choice(replicates))
    analyse <- if (length(study$nesting) > 1 || !is.null(mean_of)) crossed_icc else rater_icc
    analyse(study, coverage, level)
  }
  for (comparison in result$comparisons) mean_counts(mean_of, icc_design(comparison)$facets)
  result$mean_of <- mean_of
  result$null <- null
  if (!is.null(null)) result$notes <- c(result$notes, p.value = paste("of the F test that the ICC is at most", null))
  with_call(result, "icc")
}

model_icc <- function(x, level) UseMethod("model_icc")

nested_icc <- function(study, coverage, level) {
  if (length(study$nesting) < 2 && length(study$methods) > 1) {
    rater <- rater_argument(study)
    fail("formula", c(
      "{.val {study$methods}} are taken as different methods, and none has repeated readings.",
      i = "If they are a test and a retest, or raters, give {.code rater = {rater}}{if (study$layout == 'long')
           ' in place of the method' else ''}.",
      i = "For each method's own reliability, name its repeats: {.code response ~ 1 | subject/replicate}."
    ))
  }
  if (length(study$nesting) < 2) {
    fail("formula", c(
      "Reliability needs repeated readings: {.code response ~ 1 | subject/replicate}.",
      i = "For a column for each rater or occasion, use {.code icc(cbind(test, retest) ~ 1, data, rater = TRUE)}."
    ))
  }
  split <- split_methods(study)
  comparisons <- lapply(split$comparisons, fit_reliability, study = study, coverage = coverage)
  new_indices("icc", "Reliability", study, comparisons, split$dropped, level)
}

fit_reliability <- function(comparison, study, coverage) {
  values <- study$values[comparison$units, comparison$column]
  groups <- comparison_groups(study, comparison)
  if (length(groups) < 2) {
    fail("design", c(
      "No {.field {study$nesting[1]}} has a repeated reading{locate(comparison$key)}.",
      i = "If the repeats are told apart by a column of raters or occasions, use
           {.code icc(value ~ 1 | subject, data, rater = \"occasion\")}."
    ))
  }
  note_constant(values, colnames(study$values)[comparison$column], comparison$key[study$by])
  readings <- c(list(response = values, groups = groups), centred_covariates(study, comparison, groups[[1]]))
  check_covariates(readings$x, readings$between, max(groups[[1]]), comparison$key)
  fit <- fit_scalar(list(), readings)$fit
  if (!fit$converged) warn_unconverged(locate(comparison$key))
  used_df <- tabulate(covariate_levels(readings$x, groups), length(groups))
  variances <- stats::setNames(c(unlist(fit$covariances), fit$residual_variance), comparison$levels)
  list(
    key = comparison$key, cells = cbind(comparison$units, comparison$column), residuals = fit$residuals,
    variances = variances, mean = fit$beta[1], mean_variance = fit$beta_covariance[1, 1],
    strata = analyse_strata(matrix(0, 1, length(values)), groups, used_df)[c("df", "size")], coverage = coverage,
    log = study$scale == "ratio", glance = fit_summary(fit, max(groups[[1]]), length(values)),
    notes = c(
      Design = describe_sizes(comparison, "reading"), Merged = describe_merged(study, comparison),
      Variances = format_values(variances),
      `Total SD` = paste0(
        format_number(sqrt(sum(variances))), ", of all levels together; see confint(x, \"total_sd\")"
      ),
      reliability_formulas(comparison$levels, coverage)
    )
  )
}

reliability_formulas <- function(levels, coverage) {
  sum_of <- function(names) if (length(names) > 1) paste0("(", paste(names, collapse = " + "), ")") else names
  splits <- seq_along(levels)[-1]
  formulas <- vapply(splits, function(k) {
    paste0(
      "between ", levels[k], "s of one ", levels[k - 1], ": icc = ", sum_of(levels[seq_len(k - 1)]), " / ",
      sum_of(levels),
      ", sem = sqrt(", paste(levels[k:length(levels)], collapse = " + "), ")"
    )
  }, "")
  c(
    stats::setNames(formulas, levels[splits]),
    mdc = paste0(format_number(sqrt(2) * normal_quantile(coverage)), " * sem, as is the repeatability")
  )
}
