#' Reliability and concordance of curves
#'
#' `ficc()` measures how well each method repeats its own curves. It gives the intraclass correlation (ICC), the
#' standard error of measurement (SEM) and the minimal detectable change (MDC), as [icc()] does for single measurements.
#' `fccc()` gives the concordance correlation (CCC), which is 1 if two methods give identical curves. Both give their
#' indices at every time, and as one *global* value for the whole curve (Yue, Jang and Manatunga 2024).
#'
#' The formula is that of [floa()]. To tell whether one person's curve has changed, pass the result to
#' [detect_change()].
#'
#' @section The model:
#' A reading is its method's mean curve plus a random curve for each level of the nesting. The last level
#' is the replicate, and includes the error. Replicates may be unequal in number, frames may be missing, and
#' each curve may have its own times. The methods need not share their times or their replicates' labels.
#'
#' By default, `total_ccc` sets a reading against the other method's reading of *another* replicate. If the methods
#' recorded together, give `replicates = "linked"`: what they share in a trial then counts as agreement. `fccc()` warns
#' if the data look linked and you have not said which they are. Without replicates, the error cannot be told from
#' the subject's curve, so it gives `total_ccc` but not `inter_ccc`.
#'
#' @section Terms:
#' | Term | Meaning |
#' |---|---|
#' | `icc`, `sem`, `mdc` | Reliability; the standard error of measurement; the minimal detectable change |
#' | `icc_with_noise` | The ICC of readings as they are, where `icc` leaves out white noise |
#' | `total_ccc_with_noise` | The same for `total_ccc` |
#' | `integrated_icc`, `integrated_sem` | The averages of those curves over time (Das 2022) |
#' | `cmc` | The coefficient of multiple correlation; 0 where its root would be imaginary |
#' | `distance`, `similarity` | The L2 distance and the cosine between two curves of a subject |
#' | `inter_ccc`, `total_ccc` | The concordance of true curves; of single readings, error included |
#' | `precision`, `accuracy` | The correlation of true curves; the factor by which `inter_ccc` falls short of it |
#' | `scale_shift`, `location_shift` | The ratio of their SDs; the bias over the SDs' geometric mean |
#'
#' A global value has `time = NA`. It integrates each variance and the squared bias over time and then takes
#' their ratio, so the global `location_shift` has no sign. `cmc`, `distance` and `similarity` are averages over
#' the subjects, whatever the estimator. Where all curves have one value, as when they start at zero, the
#' `sem` is zero and the ratios are `NA`.
#'
#' With sessions, `ficc()` gives each term `between` the sessions of a subject and `between` the replicates of
#' a session, as [icc()] does, and a true curve is that of a session, as in [ccc()]. With more than two methods,
#' the concordances are also given for the pair `"overall"`.
#'
#' @section Raters:
#' With `rater`, `ficc()` fits the design of [icc()] with raters at each time by itself, and gives the same terms. The
#' curves must share their times. Global values come from the variances averaged over time. Intervals come from a
#' generalised pivot, and `confint(band = "simultaneous")` gives bands for the whole curve. Read the result as
#' [indices], with `plot(which = "indices")`, `"global"` or `"variance"`.
#'
#' @section Estimators:
#' * `"mfpca"` is multivariate multilevel principal component analysis. Each level's covariance surface is
#'   estimated by moments, from the curves that have both times. Each method keeps the components that explain
#'   `variance_explained` at each level, and more where a time would lose over twice the rest. Their
#'   stacked scores are analysed again: see [curve_components()].
#'   If the curves have white noise, the surfaces are smoothed by splines, and the output gives its SD. The
#'   noise is left out of `icc` and of the concordances. A user's readings contain it, so `sem`, `mdc` and
#'   `icc_with_noise` count it: they are those of `"pointwise"`.
#' * `"lmm"` is one mixed model, fitted by REML, with a spline for each mean and unstructured covariances on
#'   the curves' leading eigenfunctions. All that they leave counts as error. It takes `covariates`, suits sparse
#'   curves and values that are missing at random, and is the slowest to bootstrap. Across long gaps in very smooth
#'   curves it extrapolates, and can misplace variance there.
#' * `"pointwise"` uses the same moments as `"mfpca"` at each time by itself. For one method in a balanced
#'   design it equals [icc()] at every frame. Variances are kept from going below 0, and correlations above 1.
#'
#' Curves that do not share their times are reported on an even grid of 101, over the range that a quarter of
#' them reach. Except by `"lmm"`, each is first smoothed onto it, which needs about ten points a curve; the
#' noise that this removes is left out or counted as above.
#'
#' @inheritParams floa
#' @param compare Two strings: the only methods to analyse.
#' @param covariates A one-sided formula, for `estimator = "lmm"`, which is then the default. Each covariate gets
#'   a coefficient function for each method, and the variation that it explains no longer counts.
#' @param scale A string. `"ratio"` analyses logs; `mdc` is then a ratio.
#' @param coverage A number: the share of changes by error alone that are within the `mdc`.
#' @param level A number: the two-sided confidence level.
#' @param estimator,engine A string, under either name: see Estimators.
#' @param variance_explained A number: the share of the variance that the components must explain.
#' @param smooth A flag, for `"mfpca"`. `FALSE` counts any white noise as error in every term.
#' @param replicates A string: `"linked"` if the methods of `fccc()`, or the raters of `ficc()`, recorded the same
#'   trials, and `"exchangeable"` if each recorded its own.
#' @param rater,mean_of As in [icc()]: the raters, and how many curves are averaged.
#' @return An object of class `ficc` or `fccc`: see [curve-indices] and [permutation_test()].
#' @references
#' `r help_references("Das 2022", "Yue, Jang and Manatunga 2024")`
#' @examples
#' knee <- subset(lunge, joint == "knee" & session == 1)
#' ficc(angle ~ frame | athlete/trial, knee, method = "system")
#' fit <- fccc(angle ~ frame | athlete/trial, knee, method = "system", replicates = "linked")
#' plot(fit)
#' @export
ficc <- function(formula, data, method = NULL, ..., covariates = NULL, by = NULL, scale = c("difference", "ratio"),
                 coverage = 0.95, level = 0.95, estimator = c("mfpca", "lmm", "pointwise"),
                 variance_explained = 0.99, smooth = TRUE, rater = NULL, mean_of = NULL, engine = NULL,
                 replicates = c("exchangeable", "linked"), period = NULL) {
  data_name <- data_symbol(accept_data_first())
  check_no_dots(...)
  stated <- !missing(estimator) || !is.null(engine)
  estimator <- either_argument(estimator, !missing(estimator), engine, c("estimator", "engine"))
  if (!is.null(rater)) {
    warn_unused(c(
      estimator = stated && !identical(estimator, "pointwise"),
      variance_explained = !missing(variance_explained), smooth = !missing(smooth)
    ), "A design with raters")
    scale <- check_choice(scale)
    require_time(formula)
    study <- parse_rater_study(parse_study, formula, data, method, rater, covariates, by, scale, period)
    study <- with_replicates_of_raters(study, if (!missing(replicates)) check_choice(replicates))
    study$screening <- checked_curves(study, data_name)
    return(with_call(rater_curves(study, check_share(coverage), level, mean_of), "ficc"))
  }
  settings <- index_settings(check_choice(estimator), !stated, covariates, variance_explained, smooth)
  settings$coverage <- check_share(coverage)
  scale <- check_choice(scale)
  require_time(formula)
  warn_unused(c(replicates = !missing(replicates)), "A design without raters")
  study <- require_linear_spread(parse_study(formula, data, method, covariates, by, scale, period = period), "an ICC")
  split <- split_methods(study)
  study$screening <- checked_curves(study, data_name)
  comparisons <- lapply(split$comparisons, function(comparison) {
    if (length(comparison$levels) < 2) {
      fail("design", c(
        "No {.field {study$nesting[1]}} has a repeated curve{locate(comparison$key)}.",
        i = "Reliability needs replicates: {.code response ~ time | subject/replicate}.",
        i = if (length(study$methods) > 1) {
          "If the methods are a test and a retest, or raters, give {.code rater = {rater_argument(study)}} instead."
        }
      ))
    }
    names(comparison)[names(comparison) == "column"] <- "columns"
    fit_curve_moments(comparison, study, settings, repeats = TRUE)
  })
  for (comparison in comparisons) mean_counts(mean_of, comparison$levels[-1])
  settings$mean_of <- mean_of
  with_call(new_curve_indices("ficc", study, settings, comparisons, split$dropped, level), "ficc")
}

#' @rdname ficc
#' @export
fccc <- function(formula, data, method = NULL, ..., compare = NULL, covariates = NULL, by = NULL,
                 scale = c("difference", "ratio"), level = 0.95, estimator = c("mfpca", "lmm", "pointwise"),
                 variance_explained = 0.99, smooth = TRUE, replicates = c("exchangeable", "linked"),
                 reference = NULL, engine = NULL, period = NULL) {
  data_name <- data_symbol(accept_data_first())
  check_no_dots(...)
  stated <- !missing(estimator) || !is.null(engine)
  estimator <- either_argument(estimator, !missing(estimator), engine, c("estimator", "engine"))
  settings <- index_settings(check_choice(estimator), !stated, covariates, variance_explained, smooth)
  settings$replicates <- check_choice(replicates)
  scale <- check_choice(scale)
  require_time(formula)
  study <- parse_study(formula, data, method, covariates, by, scale, period = period)
  study <- with_reference(require_linear_spread(study, "a concordance correlation"), reference)
  require_methods(study)
  pairs <- method_pairs(study, compare)
  comparisons <- lapply(by_groups(study), function(units) {
    raters <- compared_methods(study, group_pairs(units, study, pairs))
    columns <- match(raters, study$methods)
    key <- take_rows(study$units[study$by], units[1])
    check_rater_pairs(rater_readings(study, units, raters), raters, key)
    units <- units[rowSums(!is.na(study$values[units, columns, drop = FALSE])) > 0]
    with_levels(study, list(key = key, columns = columns, units = units))
  })
  report_merged_levels(study, comparisons)
  study$screening <- checked_curves(study, data_name, compare)
  if (missing(replicates)) warn_if_linked(study, pairs)
  comparisons <- lapply(comparisons, fit_curve_moments, study, settings, repeats = FALSE)
  dropped <- rbind(study$dropped, missing_cells(study), unused_methods(study, pairs))
  with_call(new_curve_indices("fccc", study, settings, comparisons, dropped, level), "fccc")
}

index_settings <- function(estimator, default, covariates, variance_explained, smooth) {
  if (!is.null(covariates) && estimator != "lmm") {
    if (!default) fail("unsupported", "{.arg covariates} need {.code estimator = \"lmm\"}.")
    estimator <- "lmm"
  }
  settings <- list(
    estimator = estimator, variance_explained = check_share(variance_explained, whole = TRUE),
    smooth = check_flag(smooth)
  )
  warn_unused(
    c(
      variance_explained = estimator == "pointwise" && variance_explained != 0.99,
      smooth = estimator != "mfpca" && !smooth
    ),
    paste0("The \"", estimator, "\" estimator")
  )
  settings
}

new_curve_indices <- function(class, study, settings, comparisons, dropped, level) {
  study$dropped <- NULL
  new_result(
    list(study = study, settings = settings, comparisons = comparisons, dropped = dropped, level = check_share(level)),
    c(class, "agreemix_curve_indices")
  )
}
