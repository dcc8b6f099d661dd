#' Check the limits on subjects that they have not seen
#'
#' Leaves out each subject in turn, refits the model to the rest, and counts how many of that
#' subject's differences the limits hold. With few subjects the result is noisy: one unusual subject
#' in ten moves it by up to ten points.
#'
#' Refits keep the knots and the correlation structure, and estimate the eigenbasis afresh.
#'
#' @param x A result of [floa()], with three subjects or more.
#' @param type Strings: the types of limits to check, as in [limits()].
#' @param band A string: `"pointwise"` or `"simultaneous"`.
#' @param coverage,level As in [limits()].
#' @param by_subject A flag: a row for each subject, or their average?
#' @param threads A count, or `NULL` for the default: see [resampling].
#' @param ... Not used.
#' @return A data frame with a row for each comparison and `type`: `points`, the share of differences
#'   inside the limits, and `curves`, the share of curves that are wholly inside. Subjects count
#'   equally. Averages come with their number of `subjects` and the standard errors `points_se` and
#'   `curves_se`; otherwise there is a column for the subject.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' check_coverage(fit)
#' @export
check_coverage <- function(x, ..., type = c("normal", "prediction"), band = c("pointwise", "simultaneous"),
                           coverage = x$coverage, level = x$level, by_subject = FALSE, threads = NULL) {
  check_no_dots(...)
  x <- open_result(x, "floa")
  for (each in check_names(type)) check_choice(each, c("normal", "prediction", "tolerance"), "type")
  settings <- list(band = check_choice(band), coverage = check_share(coverage), level = check_share(level))
  check_flag(by_subject)
  by_comparison(x, function(comparison) {
    table <- held_out_table(x, comparison, type, settings, threads)
    if (by_subject) table else stack_tables(lapply(split(table, in_order(table$type)), average_coverage))
  })
}

held_out_table <- function(x, comparison, types, settings, threads) {
  study <- x$study
  layout <- curve_layout(study, comparison)
  curves <- layout$curves
  if (curves$subjects < 3) fail("one_subject", "Leaving one subject out needs three or more{locate(comparison$key)}.")
  refits <- refit_comparisons(x, list(comparison), list(layout), "leave_out", leave_out_plan(curves$subjects, threads))
  covariates <- uncentred(curves)
  stack_tables(Map(function(subject, k) {
    out <- curves$groups[[1]] == subject
    rest <- comparison
    rest$units <- comparison$units[!out]
    rest$model <- refit_model(refits[[1]], k, comparison)
    rest_layout <- curve_layout(study, rest)
    points <- list(time = curves$time[out], x = covariates[out, , drop = FALSE])
    estimates <- curve_estimates(study, rest, rest_layout, points)
    miss <- abs(curves$difference[out] - estimates$effects$bias$value) - 1e-12 * abs(curves$difference[out])
    with_key(take_rows(
      study$units[study$nesting[1]], comparison$units[out][1]
    ), stack_tables(lapply(types, function(type) {
      settings$type <- type
      width <- half_width(estimates, type, settings$coverage, settings$level)
      inside <- miss <= width * limits_factor(study, list(rest), list(rest_layout), settings)
      whole <- tapply(inside, curves$curve[out], all, na.rm = TRUE)
      data.frame(type = type, points = mean(inside, na.rm = TRUE), curves = mean(whole))
    })))
  }, attr(refits, "numbers"), seq_along(attr(refits, "numbers"))))
}

average_coverage <- function(table) {
  error <- function(values) stats::sd(values) / sqrt(length(values))
  data.frame(
    type = table$type[1], subjects = nrow(table), points = mean(table$points), points_se = error(table$points),
    curves = mean(table$curves), curves_se = error(table$curves)
  )
}
