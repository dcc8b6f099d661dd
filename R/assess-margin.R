#' Is agreement within an acceptable difference?
#'
#' Agreement is *shown* at a time if the confidence intervals of both limits lie inside the margin.
#' The margin is *exceeded* if either interval lies wholly outside it. Otherwise the data are
#' *inconclusive*. Overall, agreement is shown if it is shown at every time.
#'
#' The test uses the outer ends of two-sided intervals, so at `level = 0.95` it wrongly shows
#' agreement at most 2.5% of the time. Because every time must pass, pointwise intervals are enough
#' for the overall verdict. To claim agreement over just the stretches that passed, use
#' `band = "simultaneous"`. `band = "pooled"` tests the pooled limits instead, which is a weaker claim.
#'
#' @param x A result of [floa()] or [loa()]. For limits that change with the average, read "average"
#'   for "time".
#' @param margin The acceptable difference, in the data's units: a positive number `m` for `-m` to
#'   `m`; a pair `c(lower, upper)`; or a function of time that returns such numbers, as a vector or
#'   as a matrix of two columns. On the ratio scale these are ratios, and `m` means `1/m` to `m`.
#'   For a margin in each `by` group or pair of methods, name them all: `c(hip = 5, knee = 8)`, or a list for pairs and
#'   functions. With several `by` columns, the names are the levels of one, or of all as in `"hip, left"`.
#' @param ... Arguments of [confint.floa()] or [confint.agreemix_loa()], such as `level`,
#'   `coverage`, `method`, `band` and
#'   `newdata`.
#' @return An object of class `agreement_test`, with
#' * `agreement`: a flag, true if agreement is shown in every comparison;
#' * `stretches`: a data frame of the runs of time, `from` and `to`, that share a `verdict`.
#'
#' `tidy()` gives the limits, their outer bounds, the margin and the `verdict` at each time;
#' `glance()` gives `agreement` and the `share_shown` of times for each comparison; `plot()` draws them.
#' @examples
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint")
#' test <- agreement_test(fit, margin = 10)
#' test
#' plot(test)
#' @export
agreement_test <- function(x, margin, ...) UseMethod("agreement_test")

#' @export
agreement_test.default <- function(x, margin, ...) open_result(x, c("floa", "loa"))

#' @rdname agreement_test
#' @export
agreement_test.floa <- function(x, margin, ...) {
  if (missing(margin)) fail("argument", "{.arg margin}, the acceptable difference, is missing.")
  x <- open_result(x)
  margins <- comparison_margins(margin, x, pooled = identical(list(...)[["band"]], "pooled"))
  coverage <- list(...)[["coverage"]] %||% x$coverage
  with_call(judge_limits(x, stats::confint(x, c("lower", "upper"), ...), margins, coverage), "agreement_test")
}

#' @rdname agreement_test
#' @export
agreement_test.agreemix_loa <- agreement_test.floa

# A checked margin for each comparison.
comparison_margins <- function(margin, x, pooled = FALSE) {
  margins <- margins_by_group(margin, comparison_keys(x), x$study$scale)
  for (k in seq_along(margins)) {
    grid <- if (!pooled) x$comparisons[[k]]$grid
    if (is.function(margins[[k]]) && is.null(grid)) {
      fail("argument", "These limits do not change with a time or an average, so {.arg margin} cannot be a function.")
    }
    margin_values(margins[[k]], grid %||% 0, x$study$scale)
  }
  margins
}

margins_by_group <- function(margin, keys, scale) {
  none <- as.numeric(scale == "ratio")
  values_by_group(margin, keys, "margin", alone = function(value) {
    length(value) == 1 || length(value) == 2 && isTRUE(value[[1]] < none && value[[2]] > none)
  })
}

# `intervals` is a table of confint() for the lower and the upper limit.
judge_limits <- function(x, intervals, margins, coverage) {
  lower <- intervals[intervals$term == "lower", ]
  upper <- intervals[intervals$term == "upper", ]
  curves <- inherits(x, "floa")
  axis <- if (!is.null(x$comparisons[[1]]$grid)) intersect(if (curves) "time" else "average", names(intervals))
  if (length(axis) == 0) axis <- NULL
  label <- if (curves) time_label(x) else with_unit("average", reading_unit(x))
  keys <- setdiff(columns_before(intervals, "term"), axis)
  groups <- comparison_keys(x)
  labels <- stats::setNames(lower[seq_along(groups)], names(groups))
  comparison <- if (length(groups) > 0) match_labels(labels, groups) else rep(1L, nrow(lower))
  allowed <- matrix(NA_real_, nrow(lower), 2)
  for (k in unique(comparison)) {
    allowed[comparison == k, ] <- margin_values(margins[[k]], positions(lower, axis)[comparison == k], x$study$scale)
  }
  shown <- lower$conf.low >= allowed[, 1] & upper$conf.high <= allowed[, 2]
  exceeded <- lower$conf.high < allowed[, 1] | upper$conf.low > allowed[, 2]
  table <- beside_labels(lower[c(keys, axis)], list(
    lower = lower$estimate, upper = upper$estimate, lower_bound = lower$conf.low, upper_bound = upper$conf.high,
    margin_low = allowed[, 1], margin_high = allowed[, 2],
    verdict = ifelse(shown %in% TRUE, "shown", ifelse(exceeded %in% TRUE, "exceeded", "inconclusive"))
  ))
  keys <- names(table)[seq_along(keys)]
  new_result(list(
    agreement = all(table$verdict == "shown"), stretches = find_stretches(table, keys, axis), table = table,
    keys = keys, axis = axis,
    interval = lower$interval[1], coverage = coverage, scale = x$study$scale,
    labels = c(x = label, y = difference_label(x)), nobs = nobs(x), dropped = x$dropped
  ), "agreement_test")
}

# A matrix of the lower and upper margin at each time.
margin_values <- function(margin, times, scale) {
  margin <- values_by_group(margin, new_table(list(), 1), "margin")[[1]]
  values <- if (is.function(margin)) {
    with_context(evaluate_margin(margin, times), "argument", "{.arg margin} failed on the times.")
  } else if (is_numbers(margin) && length(margin) <= 2) {
    matrix(margin, length(times), length(margin), byrow = TRUE)
  }
  if (!is_numbers(values) || nrow(values) != length(times) || ncol(values) > 2) {
    bad_argument("margin", "a number, a pair, or a function that gives either for each time", margin)
  }
  ratio <- scale == "ratio"
  if (ncol(values) == 1) values <- cbind(if (ratio) 1 / values else -values, values)
  if (any(values[, 1] >= values[, 2]) || (ratio && any(values <= 0))) {
    fail("argument", c(
      "{.arg margin} must enclose some {if (ratio) 'ratios' else 'differences'} at every time.",
      i = "Give one number above {as.numeric(ratio)}, or a lower and then a higher one."
    ))
  }
  unname(values)
}

# Time by time, so that a function need not be vectorised.
evaluate_margin <- function(margin, times) {
  distinct <- unique(times)
  do.call(rbind, lapply(distinct, function(time) c(margin(time))))[match(times, distinct), , drop = FALSE]
}
