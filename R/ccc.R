#' Concordance correlation, for single measurements and over time
#'
#' How closely two or more raters' readings lie on the line of equality: the coefficient of Lin
#' (1989), from the variance components of one mixed model of all the raters.
#'
#' @section The model:
#' Each rater has a mean, and each level of the nesting has effects with an unstructured covariance
#' across raters. Replicates carry the residual. Over time, the default is the three-level model of
#' Shi (2018): a linear trend for each rater, and effects of the subject and of the subject's visit.
#' It is fitted by REML. For one reading by each rater it is fitted by maximum likelihood, which gives
#' Lin's own estimate.
#'
#' Whatever the `trend` misses of the raters' means counts as variation between subjects, and so raises concordance.
#' There is a warning if that is over a tenth of a rater's variance; `trend = "visit"` misses nothing.
#'
#' Without replicates, a rater's error cannot be told from the innermost effects. The total indices
#' are still given, and the output says why the others are not.
#'
#' @section Replicates:
#' * `"exchangeable"` sets a reading against any of the other rater's readings of that subject and visit, so
#'   whatever changes between replicates counts as disagreement.
#' * `"linked"` is for raters who measured at the same moment, as [loa()] assumes. Their errors then have a covariance,
#'   which counts as agreement in the indices of single readings. `inter_ccc` and `intra_ccc` keep their meaning.
#'
#' There is a warning if the data look linked and you have not said which they are. Wide rows with the same labels
#' are taken as replicates.
#'
#' @section Terms:
#' | Term | Meaning |
#' |---|---|
#' | `total_ccc` | The concordance of single readings, error included. Shi calls this inter-CCC |
#' | `inter_ccc` | That of the raters' true readings, free of error |
#' | `intra_ccc` | That of two readings by one rater |
#' | `precision`, `accuracy` | The correlation, and the factor by which `total_ccc` falls short of it |
#' | `scale_shift`, `location_shift` | The ratio of the SDs; the bias over their geometric mean |
#' | `msd`, `tdi` | The mean squared difference; the size that `coverage` of differences are within |
#' | `cp` | The share of differences within `margin`, if that is given |
#'
#' Each is given for every pair and time, and averaged over the times (`time` is `NA`). With more than
#' two raters the two concordances are also given for the pair `"overall"`.
#'
#' @section Missing readings:
#' See [missing_patterns()]. `compare_missing()` runs all five ways side by side, as a sensitivity
#' analysis. A reading is missing if its subject lacks a combination of time, rater and replicate label
#' that another subject has.
#'
#' * `"likelihood"` uses every reading, and is valid if they are missing at random.
#' * `"complete"` keeps the subjects who lack nothing.
#' * `"regression"` draws a reading from its regression on the means of the subject's other readings: each rater's at
#'   that visit, and those of other visits. A visit without any reading is left to the likelihood.
#' * `"multiple"` draws all the missing readings from the mixed model, each time with the parameters of a parametric
#'   bootstrap. Both kinds of imputation are repeated, and pooled by Rubin's rules on the intervals' scales.
#' * `"pattern"` gives subjects who lack readings, and those who lack whole visits, their own level and
#'   slope for each rater, and averages over the shares of these patterns. Their means' spread counts as far as it
#'   exceeds chance.
#'
#' @inheritParams loa
#' @param formula A formula, `response ~ time | subject/replicate`, with `1` if there is no time.
#' @param method A string: the column that names the rater.
#' @param compare Two strings: the only raters to analyse.
#' @param covariates A one-sided formula of fixed effects, common to the raters. The variation that they
#'   explain no longer counts towards concordance. In long data they may differ between the raters of one measurement,
#'   as a rater's experience does; the raters are then compared at the same values.
#' @param scale A string. `"ratio"` analyses logs; `tdi` and `margin` are then ratios.
#' @param coverage A number: the share of differences for `tdi`.
#' @param margin A positive number: the acceptable difference for `cp`. It may be named by the `by` groups.
#' @param level A number: the two-sided confidence level.
#' @param trend A string: the shape of each rater's mean over time.
#' @param degree A count: the degree of a polynomial trend, or the degrees of freedom of a natural spline.
#' @param visit_effects A flag: `FALSE` leaves out the effects of visits, for a model of two levels. With a
#'   `correlation` that is the default; `TRUE` and `slopes = TRUE` then give Shi's equation 4.7.
#' @param slopes A flag: give each subject a random slope for each rater?
#' @param covariance A string. `"equal"` gives all raters one variance and one covariance at each level,
#'   as the `cccrm` package does. With `"shared"`, all raters have the same effects, as in the `lcc`
#'   package, and whatever else separates them counts as error.
#' @param residual A string: a residual variance for each rater, or one for all.
#' @param correlation `NULL`, or a structure that [lmm()] takes, for each rater's readings over time. It
#'   takes the place of the effects of visits.
#' @param missing A string: see Missing readings.
#' @param imputations A count: how often the missing readings are imputed.
#' @param seed A whole number for the imputations, or `NULL` to draw from the caller's stream.
#' @param replicates A string: see Replicates.
#' @param ... Not used, but `compare_missing()` passes arguments to `ccc()`.
#' @return An object of class `ccc`: see [confint.agreemix_ccc()]. From `compare_missing()` its tables have a
#'   column `missing`.
#' @references
#' `r help_references("Lin 1989", "Shi 2018")`
#' @examples
#' visits <- subset(lunge, joint == "ankle" & session == 1 & frame %in% c(20, 30, 40))
#' fit <- ccc(angle ~ frame | athlete/trial, visits, method = "system", replicates = "linked")
#' fit
#' plot(fit)
#' @export
ccc <- function(formula, data, method = NULL, ..., compare = NULL, covariates = NULL, by = NULL,
                scale = c("difference", "ratio"), coverage = 0.95, margin = NULL, level = 0.95,
                trend = c("linear", "polynomial", "spline", "visit", "constant"), degree = 2,
                visit_effects = NULL, slopes = FALSE, covariance = c("unstructured", "equal", "shared"),
                residual = c("rater", "common"), correlation = NULL,
                missing = c("likelihood", "complete", "regression", "multiple", "pattern"), imputations = 20,
                seed = 1, replicates = c("exchangeable", "linked"), reference = NULL, period = NULL) {
  accept_data_first()
  check_no_dots(...)
  correlation <- read_correlation(eval_correlation(rlang::enquo(correlation)))
  settings <- list(
    coverage = check_share(coverage), margin = margin, trend = check_choice(trend),
    degree = check_count(degree, 1, 20), slopes = check_flag(slopes), covariance = check_choice(covariance),
    residual = check_choice(residual), correlation = without_environment(correlation), missing = check_choice(missing),
    visit_effects = check_flag(visit_effects %||% (correlation$name == "none"), "visit_effects"),
    imputations = check_count(imputations, 2, 1000), seed = seed, replicates = check_choice(replicates)
  )
  imputes <- settings$missing %in% c("multiple", "regression")
  unused <- c(imputations = imputations != 20, seed = !isTRUE(seed == 1)) & !imputes
  warn_unused(unused, "This way of handling missing readings", "imputation")
  scale <- check_choice(scale)
  study <- parse_study(
    formula, data, method, covariates, by, scale,
    repeats = TRUE, own_covariates = TRUE, period = period
  )
  study <- with_reference(require_linear_spread(study, "a concordance correlation"), reference)
  require_methods(study)
  check_concordance_settings(settings, study)
  pairs <- method_pairs(study, compare)
  if (base::missing(replicates)) warn_if_linked(study, pairs)
  groups <- by_groups(study)
  margins <- positive_by_group(margin, take_rows(study$units[study$by], vapply(groups, `[`, 0L, 1)), "margin")
  if (scale == "ratio" && any(unlist(margins) <= 1)) bad_argument("margin", "a ratio above 1", margin)
  comparisons <- Map(function(units, margin) {
    raters <- compared_methods(study, group_pairs(units, study, pairs))
    comparison <- fit_concordance(units, study, raters, settings)
    comparison$fits <- lapply(comparison$fits, c, if (!is.null(margin)) list(margin = margin))
    comparison
  }, groups, margins)
  dropped <- stack_tables(
    c(list(study$dropped, missing_cells(study), unused_methods(study, pairs)), lapply(comparisons, `[[`, "dropped"))
  )
  study$dropped <- NULL
  result <- new_result(
    list(study = study, settings = settings, comparisons = comparisons, dropped = dropped, level = check_share(level)),
    "ccc"
  )
  for (comparison in comparisons) {
    if (any(undetermined_indices(result, comparison))) warn_undetermined(paste0("some indices", locate(comparison$key)))
  }
  with_call(result, "ccc")
}

#' @rdname ccc
#' @export
compare_missing <- function(formula, data, method = NULL, ...) {
  if ("missing" %in% ...names()) fail("argument", "{.fn compare_missing} tries every value of {.arg missing} itself.")
  # Every way would say the same of the data, and each leaves some of the others' arguments unused.
  said <- character()
  once <- function(warning) {
    text <- conditionMessage(warning)
    if (text %in% said || inherits(warning, "agreemix_warning_imputation")) invokeRestart("muffleWarning")
    said <<- c(said, text)
  }
  fit <- function(way) withCallingHandlers(ccc(formula, data, method, ..., missing = way), agreemix_warning = once)
  fits <- lapply(stats::setNames(nm = eval(formals(ccc)$missing)), function(way) {
    tryCatch(fit(way), agreemix_error = function(error) {
      if (way == "likelihood") stop(error)
      caution("design", c("{.val {way}} is left out.", x = "{conditionMessage(error)}"))
      NULL
    })
  })
  result <- fits$likelihood
  result$comparisons <- unlist(unname(Map(function(fit, way) {
    lapply(fit$comparisons, function(comparison) {
      comparison$key <- cbind(comparison$key, missing = way)
      comparison
    })
  }, fits, names(fits))), recursive = FALSE)
  result
}

check_concordance_settings <- function(settings, study) {
  serial <- settings$correlation$name != "none"
  if (is.null(study$time) && (settings$slopes || serial || settings$trend != "linear")) {
    fail("argument", "{.arg trend}, {.arg slopes} and {.arg correlation} need a time in the formula.")
  }
  if (serial && settings$visit_effects && length(unique(study$units[[study$time]])) > 50) {
    fail("unsupported", "With a serial correlation, {.arg visit_effects} takes up to 50 times.")
  }
  if (serial && settings$replicates == "linked") {
    fail("unsupported", "Linked replicates cannot have a serial {.arg correlation} too.")
  }
  check_curve_form(settings$correlation$form, study)
  warn_unused(c(degree = settings$degree != 2 && !settings$trend %in% c("polynomial", "spline")), "This trend")
}

# One `by` group. Its `fits` are one model, or one for each imputation.
fit_concordance <- function(units, study, raters, settings) {
  key <- take_rows(study$units[study$by], units[1])
  readings <- rater_readings(study, units, raters)
  for (rater in seq_along(raters)) note_constant(readings$value[readings$rater == rater], raters[rater], key)
  handled <- handle_missing(readings, settings, raters, key)
  fits <- lapply(handled$sets, fit_raters, settings, raters, key, ridge = length(handled$sets) == 1)
  if (!all(vapply(fits, `[[`, NA, "converged"))) warn_unconverged(locate(key))
  warn_missed_trend(readings, settings, key)
  c(list(key = key, raters = raters, fits = fits), handled[names(handled) != "sets"])
}
