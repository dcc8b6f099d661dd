#' Is agreement within an acceptable difference?
#'
#' Agreement is *shown* at a time if the confidence intervals of both limits lie inside the margin.
#' The margin is *exceeded* if either interval lies wholly outside it. Otherwise the data are
#' *inconclusive*. Overall, agreement is shown if it is shown at every time.
#'
#' The test uses the outer ends of two-sided intervals, so at `level = 0.95` it wrongly shows
#' agreement at most 2.5% of the time. Because every time must pass, pointwise intervals are enough
#' for the overall verdict. To claim agreement over just the stretches that passed, use
#' `band = "simultaneous"`.
#'
#' @param x A result of [floa()].
#' @param margin The acceptable difference, in the data's units: a positive number `m` for `-m` to
#'   `m`; a pair `c(lower, upper)`; or a function of time that returns such numbers, as a vector or
#'   as a matrix of two columns. On the ratio scale these are ratios, and `m` means `1/m` to `m`.
#' @param ... Arguments of [confint.floa()], such as `level`, `coverage`, `method`, `band` and
#'   `newdata`.
#' @param object A result of `agreement_test()`.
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
agreement_test.default <- function(x, margin, ...) open_result(x, "floa")

#' @rdname agreement_test
#' @export
agreement_test.floa <- function(x, margin, ...) {
  if (missing(margin)) fail("argument", "{.arg margin}, the acceptable difference, is missing.")
  margin_values(margin, x$comparisons[[1]]$grid, x$study$scale)
  intervals <- stats::confint(x, c("lower", "upper"), ...)
  lower <- intervals[intervals$term == "lower", ]
  upper <- intervals[intervals$term == "upper", ]
  keys <- names(intervals)[seq_len(match("time", names(intervals)) - 1)]
  allowed <- margin_values(margin, lower$time, x$study$scale)
  shown <- lower$conf.low >= allowed[, 1] & upper$conf.high <= allowed[, 2]
  exceeded <- lower$conf.high < allowed[, 1] | upper$conf.low > allowed[, 2]
  table <- cbind(take_rows(lower[c(keys, "time")], seq_len(nrow(lower))),
    lower = lower$estimate, upper = upper$estimate, lower_bound = lower$conf.low, upper_bound = upper$conf.high,
    margin_low = allowed[, 1], margin_high = allowed[, 2],
    verdict = ifelse(shown %in% TRUE, "shown", ifelse(exceeded %in% TRUE, "exceeded", "inconclusive"))
  )
  new_result(list(
    agreement = all(table$verdict == "shown"), stretches = find_stretches(table, keys), table = table, keys = keys,
    interval = lower$interval[1], coverage = list(...)[["coverage"]] %||% x$coverage, scale = x$study$scale,
    labels = c(x = x$study$time, y = difference_label(x))
  ), "agreement_test")
}

# A matrix of the lower and upper margin at each time.
margin_values <- function(margin, times, scale) {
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

# Numbers the comparisons of a table in their order of appearance.
key_codes <- function(table, keys) {
  if (length(keys) == 0) {
    return(rep(1L, nrow(table)))
  }
  codes <- combine_codes(lapply(table[keys], label_codes))
  match(codes, unique(codes))
}

find_stretches <- function(table, keys) {
  table <- take_rows(table, order(key_codes(table, keys), table$time))
  first <- which(starts_group(list(key_codes(table, keys), table$verdict)))
  last <- c(first[-1] - 1, nrow(table))
  new_table(c(
    take_rows(table[keys], first),
    list(from = table$time[first], to = table$time[last], verdict = table$verdict[first])
  ), length(first))
}

#' @rdname agreement_test
#' @export
tidy.agreement_test <- function(x, ...) open_result(x)$table

#' @export
as.data.frame.agreement_test <- function(x, row.names = NULL, optional = FALSE, ...) tidy(x) # nolint: object_name.

#' @rdname agreement_test
#' @export
glance.agreement_test <- function(x, ...) {
  stack_tables(lapply(split(tidy(x), key_codes(x$table, x$keys)), function(part) {
    shown <- part$verdict == "shown"
    with_key(take_rows(part[x$keys], 1), data.frame(agreement = all(shown), share_shown = mean(shown)))
  }))
}

#' @export
print.agreement_test <- function(x, ...) {
  table <- tidy(x)
  span <- function(values) paste(unique(format_number(range(values))), collapse = " to ")
  varies <- nrow(unique(table[c("margin_low", "margin_high")])) > 1
  header <- c(
    Margin = if (varies) {
      paste0("varies: lower ", span(table$margin_low), ", upper ", span(table$margin_high))
    } else {
      span(c(table$margin_low, table$margin_high))
    },
    Limits = paste(format_percent(x$coverage), "of", x$labels[["y"]]),
    Intervals = x$interval
  )
  sections <- lapply(split(x$stretches, key_codes(x$stretches, x$keys)), format_stretches, x = x)
  writeLines(c("Test of agreement", format_fields(header), unlist(sections)))
  invisible(x)
}

format_stretches <- function(stretches, x) {
  shown <- all(stretches$verdict == "shown")
  title <- paste0(
    if (length(x$keys) > 0) paste0(name_key(take_rows(stretches[x$keys], 1)), ": "),
    if (shown) "agreement is shown" else "agreement is not shown"
  )
  runs <- ifelse(stretches$from == stretches$to, format_number(stretches$from, 4),
    paste(format_number(stretches$from, 4), "to", format_number(stretches$to, 4))
  )
  verdicts <- droplevels(factor(stretches$verdict, c("exceeded", "inconclusive", "shown")))
  fields <- vapply(split(runs, verdicts), function(each) paste(x$labels[["x"]], name_some(each, 8)), "")
  c("", title, if (!shown) format_fields(fields))
}

#' @rdname agreement_test
#' @export
plot.agreement_test <- function(x, ...) {
  check_no_dots(...)
  table <- tidy(x)
  table$.panel <- key_labels(table, varying_keys(table, x$keys))
  lines <- lengthen(table, c("lower", "upper", "margin_low", "margin_high"))
  lines$.line <- ifelse(startsWith(lines$term, "margin"), "Margin", "Limits of agreement")
  table$verdict <- factor(table$verdict, c("shown", "inconclusive", "exceeded"))
  ggplot2::ggplot(table, ggplot2::aes(.data$time)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower_bound, ymax = .data$upper_bound), fill = ink$main, alpha = 0.15, na.rm = TRUE) +
    ggplot2::geom_line(ggplot2::aes(y = .data$estimate, group = .data$term, linetype = .data$.line), lines, na.rm = TRUE) +
    ggplot2::geom_rug(ggplot2::aes(colour = .data$verdict), sides = "b", linewidth = 1.2) +
    ggplot2::scale_linetype_manual(NULL, values = c("31", "solid")) +
    ggplot2::scale_colour_manual(NULL, values = c(shown = "#A6D8F5", inconclusive = "#E69F00", exceeded = "black")) +
    list(if (x$scale == "ratio") ggplot2::scale_y_log10(), if (nlevels(table$.panel) > 1) ggplot2::facet_wrap(".panel")) +
    ggplot2::labs(x = x$labels[["x"]], y = x$labels[["y"]], caption = paste("Shading: out to the limits' confidence bounds,", x$interval)) +
    plot_theme()
}

#' @rdname agreement_test
#' @export
autoplot.agreement_test <- function(object, ...) plot.agreement_test(object, ...)
