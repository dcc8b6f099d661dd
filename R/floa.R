#' Limits of agreement for curves
#'
#' Compares two or more methods that each record a curve, such as a joint angle over a stride. At every time it
#' estimates the *bias*, which is the mean difference between the methods, and the *limits of agreement*, between which
#' 95% of the differences lie. It is the Bland-Altman analysis for curves; for single measurements, use [loa()].
#'
#' Most studies need only `formula`, `data` and `method`. Add `reference` if one method is the standard, and `by` if
#' there are several joints or signals.
#'
#' @section Reading the result:
#' Printing the result gives the bias and the limits *pooled* over time, which describe all the differences together,
#' each with its confidence interval. Report these with the figure from `plot()`, which shows how they change along the
#' curve.
#'
#' A small study estimates the limits only roughly, so they contain fewer than 95% of new differences. The result then
#' also gives *prediction limits*, which are widened to allow for that. Report them too, and use them to judge a new
#' measurement.
#'
#' [agreement_test()] compares the limits with an acceptable difference, and [methods_paragraph()] describes the
#' analysis for a paper.
#'
#' @section Describing the study:
#' The formula is `response ~ time | nesting`. The nesting lists the levels of the design from the outside in, so
#' `athlete/trial` says that each athlete has several trials. It may have any number of levels, and trials may be
#' numbered from 1 in each athlete. The data can have a column that names the method, a column for each method, or a
#' column of differences:
#'
#' ```
#' floa(angle ~ frame | athlete/trial, long, method = "system")
#' floa(cbind(marker, markerless) ~ frame | athlete/trial, wide)
#' floa(difference ~ frame | athlete/trial, differences)
#' ```
#'
#' Readings are paired by their nesting and time. Subjects may have different numbers of trials, frames may be missing,
#' and each curve may have its own times, as long as both methods share them. Rows that are incomplete or have no
#' partner are counted in the output, and [dropped_rows()] lists them. A level with only one member in every group is
#' merged with the level above. There is a warning if curves look faulty, for example flipped in sign or delayed: see
#' [check_study()].
#'
#' By default, both methods are taken to have recorded the same trials. If they did not, as when they were used on
#' different days, give `replicates = "exchangeable"`. Their mean curves are then compared, and each method's variance
#' between trials is added back, so that the limits still apply to single curves. This needs times that all curves
#' share, and it offers neither nonparametric limits nor a bootstrap.
#'
#' If recordings differ in length, few subjects may have readings at the last times. There is a warning where at most
#' half the subjects, and fewer than five, have any. Where only one has, the standard deviation (SD) and the limits are
#' `NA`.
#'
#' @section Engines:
#' The `engine` is the statistical model. The default suits nearly all studies, and the others reproduce published
#' methods. REML stands for restricted maximum likelihood.
#'
#' * `"smooth"`, the default, estimates a nested mixed model at each time, and then smooths its bias and variances along
#'   time, with penalties that REML chooses (Fan and Zhang 2000; Cui et al. 2022). Curves that are smooth already are
#'   left almost as they are, and noisy or sparse ones borrow from neighbouring times. It has no settings.
#'   `vignette("methods")` states it in full.
#' * `"lmm"` is the mixed model of Das (2022), fitted by REML. The bias is a cubic B-spline, each
#'   level of the nesting adds a random curve, and the residuals of a curve are serially correlated. Stating any of its
#'   arguments chooses this engine.
#' * `"pointwise"` fits a scalar mixed model at each time (Olsen et al. 2013). The curves must share
#'   their times.
#' * `"fda"` smooths each curve, with one penalty chosen by generalised cross-validation, and takes
#'   the mean and SD at each time (Røislien et al. 2012). It needs one curve for each subject, and
#'   its limits leave out the noise that was smoothed away.
#'
#' @section The model of Das (2022):
#' These arguments state the model:
#'
#' * `basis`: a string: the basis of the random curves. `"eigen"` takes the leading eigenvectors
#'   of the curves' covariance inside the span of the B-splines, with independent scores.
#'   `"spline"` takes the B-splines with an unstructured covariance, which is the most flexible and
#'   the slowest. `"eigen_raw"` takes the eigenvectors of the raw curves, as Das (2022) does; they
#'   leave the span of the B-splines and can pull the bias away from the data.
#' * `knots`: a count of equally spaced inner knots, their positions, or `NULL` to choose. Write a
#'   single whole-number position as `I(50)`.
#' * `variance_explained`: a number: the share of the variance that the eigenvectors must explain. `NULL` means 0.99.
#' * `components`: a count of eigenvectors, which overrides `variance_explained`.
#' * `correlation`: `"auto"`, `NULL` for none, or any structure that [lmm()] takes, such as
#'   `corARMA(p = 2, q = 1)`. It applies within each curve, over the formula's time.
#' * `weights`: `NULL`, or any variance function or prior weights that [lmm()] takes. A function's
#'   default covariate is time, as in `varExp()`, and a stated `fitted(.)` is the bias. The limits
#'   follow the residual SD over time. They average over its other variables, such as strata, unless
#'   [limits()] is given these in `newdata`.
#' * `zero_start`: a flag: are the differences zero at the first time by construction? If so, the
#'   bias and the random curves are fixed at zero there.
#' * `residual_sd`: a string: how the residual SD runs over time when there are no `weights`. `"auto"` is
#'   `"constant"`. For `"smooth"` its log is a smooth curve, fitted by turns with the model.
#' * `random_knots`, `covariance`: for `basis = "spline"`: a count of inner knots for the random curves, if not the
#'   bias's, and the structure of their coefficients. Das's LMM-1 and LMM-2 are `"diagonal"`, which understates the SD.
#'
#' What you do not state is chosen as follows.
#'
#' * **Knots**: the fewest equally spaced ones (39 at most) with which three curves in four reach an adjusted R-squared
#'   of 0.99 or, if they are noisy, come near the best that any number gives, and that follow the mean
#'   curve to within a quarter of its standard error. On a grid of 15 times or fewer that often means a free
#'   value at each time.
#' * **Components**: all levels share the fewest eigenvectors that explain 99% of the curves' variance.
#' * **Correlation**: the lowest BIC among none, AR(1), ARMA(1,1) and ARMA(2,1), with lags counted
#'   in steps of the grid; on an uneven grid, among none and CAR(1). A structure is passed over if it
#'   moves the SD more than 5% on average from that of the fit with none: on very smooth curves, a
#'   root near 1 can raise the likelihood and yet inflate the variance far beyond the data's. The chosen one gets a
#'   search for other peaks of its likelihood.
#'
#' [plot.floa()] draws the evidence for these choices.
#'
#' A few basis functions can miss a variance that changes fast. So this model, and that of `"fda"`, is compared with the
#' `"smooth"` engine's at every time. A warning names the times at which its SD is off by over 15%, or its bias by over
#' a quarter of the SD, and by more than chance explains. The model is reported as it was fitted.
#'
#' @param formula A formula, `response ~ time | subject/session/replicate`.
#' @param data A data frame. [agreemix-package] says how dates and labelled columns are read.
#' @param method A string: the column that names the method of each row. `NULL` for wide data and
#'   for differences.
#' @param ... Not used; the later arguments must be named.
#' @param reference A string: a method against which every other is compared, as the other minus this one.
#' @param by Strings: columns for each of whose combinations there is a separate analysis, as if each were the only one.
#'   Where a table has a column of its own by such a name, the group's gets the suffix `.1`.
#' @param scale A string. `"ratio"` analyses logs and reports ratios; a response that is not split
#'   by method is then taken to hold ratios. `"percent"`, for limits of agreement only, takes each difference as a
#'   percentage of the `reference`, or else of the methods' average.
#' @param compare Two strings, `c("a", "b")`, to compare a minus b. By default every pair is
#'   compared, the earlier level minus the later.
#' @param covariates A one-sided formula. Each covariate gets a coefficient function, and limits are
#'   reported at the covariates' averages unless [limits()] is given `newdata`. One that changes along
#'   a curve is set to each time's own average. Constants and summaries in a term, such as `mean(age)`, keep the
#'   study's values on new data.
#' @param period A number, for readings on a circle: 360 for angles in degrees, 180 for axes, or 24 for times of day.
#'   Differences are then taken the short way round, wherever the circle is cut. If the readings go all round it, an
#'   index that needs their linear spread, such as an ICC, is refused. Durations, date-times and text such as `"23:45"`
#'   are read in hours, minutes or seconds for a period of 24, 1440 or 86400.
#' @param replicates A string: `"linked"` if the methods recorded the same trials, and `"exchangeable"` if each recorded
#'   its own.
#' @param coverage,level Numbers: the share of differences that the limits are to contain, and the two-sided
#'   confidence level. They are the defaults for everything that reads the result.
#' @param engine,estimator A string, under either name: see Engines.
#' @param penalty A number, for `"fda"`: the weight on a curve's integrated squared second derivative, with time running
#'   from 0 to 1, against its sum of squares. `NULL` chooses it, which on smooth curves may smooth nothing.
#' @param basis,knots,variance_explained,components,correlation,weights,zero_start,residual_sd,random_knots,covariance
#'   Only for the model of Das (2022): see its section below.
#' @return An object of class `floa`. Read it with [limits()], [confint.floa()], [summary.floa()],
#'   [plot.floa()], [tidy.floa()], [variance_shares()] and [subject_curves()]. Pass it to
#'   [agreement_test()], [check_coverage()], [outlying()], [recalibrate()] or [plan_study()].
#' @references
#' The methods of Olsen et al. (2013) and Røislien et al. (2012) follow the account of Das (2022).
#'
#' `r help_references("Cui et al. 2022", "Das 2022", "Eilers 2003", "Fan and Zhang 2000")`
#'
#' `r help_references("Olsen et al. 2013", "Røislien et al. 2012")`
#' @examples
#' # Simulated joint angles of nine athletes, recorded by two systems.
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint")
#' fit
#' plot(fit)
#' head(limits(fit))
#'
#' # The model of Das (2022).
#' hip <- subset(lunge, joint == "hip")
#' floa(angle ~ frame | athlete/session/trial, hip, method = "system", engine = "lmm")
#' @export
floa <- function(formula, data, method = NULL, ..., reference = NULL, by = NULL,
                 scale = c("difference", "ratio", "percent"), compare = NULL, covariates = NULL,
                 replicates = c("linked", "exchangeable"), coverage = 0.95, level = 0.95,
                 engine = c("smooth", "lmm", "fda", "pointwise"), estimator = NULL, penalty = NULL,
                 basis = c("eigen", "spline", "eigen_raw"), knots = NULL, variance_explained = NULL,
                 components = NULL, correlation = "auto", weights = NULL, zero_start = FALSE,
                 residual_sd = c("auto", "constant", "smooth"), random_knots = NULL,
                 covariance = c("unstructured", "diagonal"), period = NULL) {
  data_name <- data_symbol(accept_data_first())
  check_no_dots(...)
  stated_engine <- !missing(engine) || !is.null(estimator)
  engine <- either_argument(engine, !missing(engine), estimator, c("engine", "estimator"))
  named <- c(!missing(basis), !missing(correlation), !missing(residual_sd), !missing(covariance))
  correlation <- eval_correlation(rlang::enquo(correlation))
  settings <- list(
    engine = check_choice(engine), basis = check_choice(basis), knots = knots,
    variance_explained = if (!is.null(variance_explained)) check_share(variance_explained, whole = TRUE),
    components = if (!is.null(components)) check_count(components),
    correlation = if (!identical(correlation, "auto")) read_correlation(correlation),
    zero_start = check_flag(zero_start), residual_sd = check_choice(residual_sd)
  )
  settings$penalty <- if (!is.null(penalty)) check_positive(penalty)
  settings$random_knots <- if (!is.null(random_knots)) check_count(random_knots, 0, 1000)
  if (check_choice(covariance) == "diagonal") settings$covariance <- "diagonal"
  pooled <- check_choice(replicates) == "exchangeable"
  check_share(coverage)
  check_share(level)
  scale <- check_choice(scale)
  require_time(formula)
  stated <- stated_weights(rlang::enquo(weights), data)
  study <- parse_study(
    formula, stated$data, method, covariates, by, scale, weights_variables(stated$specs),
    period = period
  )
  refuse_by_group(list(knots = knots, components = components, coverage = coverage, level = level), study)
  study <- with_reference(study, reference)
  settings$weights <- default_covariate(stated$specs, study$time)
  check_curve_form(settings$correlation$form, study)
  if (!is.null(settings$correlation)) settings$correlation["form"] <- list(NULL)
  if (!stated_engine && (any(named) || any(stated_spline_settings(settings)))) settings$engine <- "lmm"
  warn_unused_settings(settings)
  readings <- study
  if (pooled) study <- pool_replicates(study)
  paired <- pair_study(study, compare)
  if (study$layout != "difference") paired$study$screening <- checked_curves(readings, data_name, compare)
  comparisons <- fit_comparisons(paired$comparisons, study, settings)
  result <- new_result(list(
    study = paired$study, settings = settings, coverage = coverage, level = level, comparisons = comparisons,
    dropped = paired$dropped
  ), "floa")
  with_call(result, "floa")
}

# Which of the arguments of Das's model ask for something other than their defaults.
stated_spline_settings <- function(settings) {
  c(
    variance_explained = !is.null(settings$variance_explained), components = !is.null(settings$components),
    basis = settings$basis != "eigen", knots = !is.null(settings$knots), zero_start = settings$zero_start,
    weights = length(settings$weights) > 0, correlation = !is.null(settings$correlation),
    residual_sd = settings$residual_sd != "auto", random_knots = !is.null(settings$random_knots),
    covariance = !is.null(settings$covariance)
  )
}

warn_unused_settings <- function(settings) {
  warn_unused(c(penalty = !is.null(settings$penalty) && settings$engine != "fda"), "This engine")
  stated <- stated_spline_settings(settings)
  shaped <- names(stated) %in% c("random_knots", "covariance")
  warn_unused(stated[shaped] & !(settings$engine == "lmm" && settings$basis == "spline"), "This basis")
  stated <- stated[!shaped]
  stated[["variance_explained"]] <- (settings$variance_explained %||% 0.99) != 0.99
  stated[["correlation"]] <- (settings$correlation$name %||% "none") != "none"
  if (settings$engine != "lmm" && any(stated)) {
    caution("unused", "The {.val {settings$engine}} engine does not use {.arg {names(which(stated))}}.")
  } else if (settings$basis == "spline" && any(stated[1:2])) {
    caution("unused", "The {.val spline} basis does not use {.arg {names(which(stated[1:2]))}}.")
  } else if (stated[["weights"]] && settings$residual_sd == "smooth") {
    caution("unused", "{.arg weights} says how the residual SD changes, so {.arg residual_sd} is not used.")
  }
}
