#' Deming and Passing-Bablok regression
#'
#' The line that relates one method to another when both have error. The first method of a pair is y,
#' and the second, the reference, is x. Methods that agree have an intercept of 0 and a slope of 1.
#'
#' Replicates are averaged within each subject, so that the points are independent.
#'
#' * `deming()` assumes normal errors of constant variance, in the ratio `error_ratio`. Its standard
#'   errors are from the jackknife, with t intervals. With `weighted = TRUE` the errors' SDs are in proportion to the
#'   level, as is usual for assays (Linnet's method).
#' * `passing_bablok()` takes the shifted median of the slopes between all pairs of points, with the
#'   rank intervals of Passing and Bablok (1983). It needs methods that rise together. An end of an interval is
#'   infinite if there are too few subjects. `glance()` gives their `cusum` test of linearity, and its `cusum_p`.
#'
#' Both warn if the relation looks curved: if a parabola in the residuals has p < 0.01, or the cusum test p < 0.05.
#'
#' @inheritParams loa
#' @param compare Two strings, `c("y", "x")`. By default every pair is fitted, the earlier level on the
#'   later.
#' @param scale A string. `"ratio"` fits the line to the logs.
#' @param error_ratio A number: the error variance of x over that of y. The default is estimated if
#'   both methods have replicates, and is otherwise 1; its own error is not in the intervals.
#' @param weighted A flag: are the errors in proportion to the level?
#' @param level A number: the two-sided confidence level.
#' @return An object of class `deming` or `passing_bablok`, with the terms `intercept` and `slope`:
#'   see [indices], and [predict.agreemix_line()] for the bias at chosen levels.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' deming(angle ~ 1 | athlete/session/trial, peak, method = "system")
#' plot(passing_bablok(angle ~ 1 | athlete/session/trial, peak, method = "system"))
#' @export
deming <- function(formula, data, method = NULL, ..., compare = NULL, by = NULL, scale = c("difference", "ratio"),
                   error_ratio = NULL, level = 0.95, reference = NULL, weighted = FALSE) {
  accept_data_first()
  check_no_dots(...)
  if (!is.null(error_ratio)) check_positive(error_ratio)
  scale <- check_choice(scale)
  if (check_flag(weighted) && scale == "ratio") {
    fail("argument", "Logs allow for errors in proportion to the level already, so leave out {.arg weighted}.")
  }
  study <- parse_scalar_study(formula, data, method, NULL, by, scale, repeats = TRUE)
  study <- with_reference(study, reference)
  title <- paste0(if (weighted) "Weighted ", "Deming regression")
  result <- fit_lines("deming", title, study, compare, level, function(points) {
    error <- if (weighted) points$relative_error else points$error
    known <- isTRUE(all(error > 0))
    ratio <- error_ratio %||% if (known) error[2] / error[1] else 1
    source <- if (!is.null(error_ratio)) "given" else if (known) "from the replicates" else "assumed"
    c(
      jackknifed_line((if (weighted) weighted_lines else deming_lines)(points$x, points$y, ratio)),
      list(notes = c(`Error ratio` = paste0(format_number(ratio), " (", source, ")")))
    )
  })
  with_call(result, "deming")
}

#' @rdname deming
#' @export
passing_bablok <- function(formula, data, method = NULL, ..., compare = NULL, by = NULL,
                           scale = c("difference", "ratio"), level = 0.95, reference = NULL) {
  accept_data_first()
  check_no_dots(...)
  scale <- check_choice(scale)
  study <- parse_scalar_study(formula, data, method, NULL, by, scale, repeats = TRUE)
  study <- with_reference(study, reference)
  result <- fit_lines("passing_bablok", "Passing-Bablok regression", study, compare, level, function(points) {
    if (stats::cor(points$x, points$y, method = "spearman") <= 0) {
      fail("design", "The methods do not rise together, which this regression needs.")
    }
    table <- rank_intervals(points, check_share(level))
    cusum <- cusum_test(points, table$estimate)
    list(level = level, table = table, tests = cusum, notes = c(
      Linearity = paste0("cusum test, p = ", format_number(cusum$cusum_p, 2)),
      Caution = if (table$estimate[2] %in% c(table$conf.low[2], table$conf.high[2])) {
        "Ties make these rank intervals too narrow. Those of predict() allow for the rounding of the readings."
      }
    ))
  })
  with_call(result, "passing_bablok")
}

fit_lines <- function(class, title, study, compare, level, estimate) {
  require_methods(study)
  paired <- pair_study(study, compare)
  comparisons <- map_with_progress(paired$comparisons, name = "Fitting", function(comparison) {
    points <- subject_points(study, comparison)
    if (length(points$x) < 3) fail("one_subject", "A line needs three subjects or more{locate(comparison$key)}.")
    if (stats::cov(points$x, points$y) == 0) {
      fail(
        "design", "One method is constant, or unrelated to the other{locate(comparison$key)}, so no line can be fitted."
      )
    }
    fitted <- estimate(points)
    fitted$notes <- c(
      Line = paste0(
        comparison$methods[1], " = intercept + slope * ", comparison$methods[2], if (study$scale == "ratio") ", in logs"
      ),
      Design = describe_sizes(comparison, "pair"), fitted$notes,
      check_linearity(points, line_of(fitted), fitted$tests$cusum_p, comparison$key)
    )
    glance <- data.frame(
      subjects = length(points$x), nobs = length(comparison$units), correlation = stats::cor(points$x, points$y)
    )
    glance[names(fitted$tests)] <- fitted$tests
    c(comparison[c("key", "methods")], list(points = points, glance = glance), fitted[names(fitted) != "tests"])
  })
  result <- new_indices(class, title, study, comparisons, paired$dropped, level)
  structure(result, class = append(class(result), "agreemix_line", 1))
}

# Each subject's means, and the `error` variance of y and of x within subjects, also relative to the level.
subject_points <- function(study, comparison) {
  values <- study$values[comparison$units, match(comparison$methods, study$methods)]
  subject <- comparison_groups(study, comparison)[[1]]
  means <- unname(rowsum(values, subject)) / tabulate(subject)
  errors <- unname(values - means[subject, ])
  df <- length(subject) - nrow(means)
  list(
    x = means[, 2], y = means[, 1], error = colSums(errors^2) / df,
    relative_error = colSums((errors / rowMeans(means)[subject])^2) / df
  )
}

# The first line is that of all the points; each of the others leaves one out.
deming_lines <- function(x, y, ratio) {
  n <- length(x)
  u <- x - mean(x)
  v <- y - mean(y)
  # The centre moves too when a subject is left out.
  sums <- function(products) c(sum(products), cpp_sums_without_each(t(products)) - products / (n - 1))
  excess <- ratio * sums(v^2) - sums(u^2)
  slope <- (excess + sqrt(excess^2 + 4 * ratio * sums(u * v)^2)) / (2 * ratio * sums(u * v))
  cbind(mean(y) - c(0, v) / (n - 1) - slope * (mean(x) - c(0, u) / (n - 1)), slope, deparse.level = 0)
}

weighted_lines <- function(x, y, ratio) {
  if (any(c(x, y) <= 0)) {
    fail("not_positive", "Errors in proportion to the level need positive readings. Leave out {.arg weighted}.")
  }
  lines <- in_engine(cpp_weighted_deming(x, y, ratio))
  if (anyNA(lines[1, ])) fail("design", "The weighted line does not settle. Leave out {.arg weighted}.")
  lines
}

jackknifed_line <- function(lines) {
  n <- nrow(lines) - 1
  covariance <- if (all(is.finite(lines))) (n - 1)^2 / n * stats::cov(lines[-1, ]) else matrix(NA_real_, 2, 2)
  list(
    estimates = data.frame(term = c("intercept", "slope"), estimate = lines[1, ], std.error = sqrt(diag(covariance))),
    covariance = covariance, lines = lines[-1, ], df = n - 2, range = c(-Inf, Inf), interval = "jackknife"
  )
}

# Ranking the slopes is costly, so the table at the result's own level is kept.
#' @export
index_table.passing_bablok <- function(x, comparison, level, ...) { # nolint: object_name.
  if (level == comparison$level) comparison$table else rank_intervals(comparison$points, level)
}

rank_intervals <- function(points, level) {
  n <- as.numeric(length(points$x))
  half_width <- normal_quantile(level) * sqrt(n * (n - 1) * (2 * n + 5) / 18)
  slopes <- cpp_shifted_slopes(points$x, points$y, c(0, -1, 1) * half_width / 2)
  intercepts <- vapply(slopes, function(slope) {
    if (is.finite(slope)) stats::median(points$y - slope * points$x) else NA
  }, 0)
  ends <- if (anyNA(intercepts)) c(-Inf, Inf) else range(intercepts)
  data.frame(
    term = c("intercept", "slope"), estimate = c(intercepts[1], slopes[1]), conf.low = c(ends[1], slopes[2]),
    conf.high = c(ends[2], slopes[3]), interval = "ranks"
  )
}
