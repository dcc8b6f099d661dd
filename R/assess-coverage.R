#' Check the limits on subjects that they have not seen
#'
#' Leaves out each subject in turn, and counts how many of that subject's differences fall inside the limits that the
#' other subjects give. With few subjects the result is noisy: one unusual subject in ten moves it by up to ten points.
#'
#' By default a subject is taken out of the study's sums of squares, and the fitted bias and variances are moved to
#' match. That is quick in a study of any size. It equals refitting where the design is balanced and nothing is smoothed
#' or estimated as zero, and is close to it elsewhere.
#'
#' The model is refitted without each subject if `refit = TRUE`, and wherever sums do not describe it:
#' * for nonparametric and simultaneous limits;
#' * for the `"lmm"` engine of [floa()], for curves that have their own times, and where gaps leave a time with under
#'   four subjects;
#' * for [loa()] with a variance function, with a serial correlation, or with both replicates and a bias that changes.
#'
#' Curves are refitted as for the bootstraps of [confint.floa()].
#'
#' @param x A result of [floa()] or [loa()], with three subjects or more.
#' @param type Strings: the types of limits to check, as in [limits()].
#' @param band A string: `"pointwise"` or, for curves, `"simultaneous"`.
#' @param coverage,level As in [limits()].
#' @param by_subject A flag: a row for each subject, or their average?
#' @param refit A flag: refit the model without each subject, even where sums would do?
#' @param threads A count, or `NULL` for the default: see [resampling].
#' @param ... Not used.
#' @return A data frame with a row for each comparison and `type`: `points`, the share of differences
#'   inside the limits, and for [floa()] `curves`, the share of curves that are wholly inside. Subjects count
#'   equally. Averages come with their number of `subjects` and the standard errors `points_se` and
#'   `curves_se`; otherwise there is a column for the subject.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' check_coverage(fit)
#' check_coverage(fit, type = "nonparametric", band = "simultaneous")
#' @export
check_coverage <- function(x, ..., type = c("normal", "prediction"), band = c("pointwise", "simultaneous"),
                           coverage = x$coverage, level = x$level, by_subject = FALSE, refit = FALSE,
                           threads = NULL) {
  check_no_dots(...)
  x <- open_result(x, c("floa", "loa"))
  for (each in check_names(type)) check_choice(each, c("normal", "prediction", "tolerance", "nonparametric"), "type")
  settings <- list(band = check_choice(band), coverage = check_share(coverage), level = check_share(level))
  if (inherits(x, "loa")) check_pointwise(settings$band)
  check_flag(by_subject)
  settings <- c(settings, list(types = type, refit = check_flag(refit), threads = check_threads(threads)))
  by_comparison(x, function(comparison) {
    table <- held_out_table(x, comparison, settings)
    if (by_subject) table else stack_tables(lapply(split(table, in_order(table$type)), average_coverage))
  })
}

held_out_table <- function(x, comparison, settings) {
  if (comparison$sizes[[1]] < 3) {
    fail("one_subject", "Leaving one subject out needs three or more{locate(comparison$key)}.")
  }
  by_sums <- !settings$refit & settings$types != "nonparametric" & settings$band == "pointwise"
  sums <- if (any(by_sums)) (if (inherits(x, "floa")) curves_by_sums else pairs_by_sums)(x$study, comparison)
  by_sums <- by_sums & !is.null(sums)
  shares <- stack_tables(list(
    if (any(by_sums)) shares_by_sums(sums, settings$types[by_sums], settings),
    if (!all(by_sums)) shares_by_refits(x, comparison, settings$types[!by_sums], settings)
  ))
  shares <- take_rows(shares, order(shares$subject, match(shares$type, settings$types)))
  first <- comparison$units[first_rows(comparison_groups(x$study, comparison)[[1]])]
  cbind(
    take_rows(x$study$units[x$study$nesting[1]], first[shares$subject]),
    shares[c("type", "points", if (inherits(x, "floa")) "curves")]
  )
}

average_coverage <- function(table) {
  average <- data.frame(type = table$type[1], subjects = nrow(table))
  for (column in intersect(c("points", "curves"), utils::tail(names(table), 2))) {
    values <- stats::na.omit(table[[column]])
    average[paste0(column, c("", "_se"))] <- list(mean(values), stats::sd(values) / sqrt(length(values)))
  }
  average
}
