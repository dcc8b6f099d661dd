#' Fractional polynomials of time
#'
#' `fp_search()` tries every choice of powers, with repeats, and picks the one whose least-squares
#' fit has the lowest AIC, as Van der Elst et al. (2016) do for the mean of repeated measurements.
#' `fp()` is the matching term for a formula; it needs no stored state, so `predict()` works too.
#'
#' A power of 0 stands for `log(time)`, and each repeat of a power multiplies by `log(time)` again.
#' The search ignores the correlation between repeated measurements, and passes over models whose
#' terms are collinear. It takes up to 50 million models.
#'
#' @param formula A formula, `response ~ time`.
#' @param data A data frame.
#' @param powers Numbers: the candidates for `fp_search()`, or the powers of the term for `fp()`.
#' @param order Whole numbers from 1 to 5: how many terms to try. For `predict()`,
#'   one of those; the default is the best.
#' @param time Positive numbers.
#' @param x,object A result of `fp_search()`.
#' @param newdata A data frame with the time. The default is the distinct times that were fitted.
#' @param ... Not used.
#' @return `fp()` gives a matrix with a column for each power. `fp_search()` gives an object of class
#'   `fp_search`, whose `powers` are the best; `tidy()` gives the best `powers` of each `order`, with
#'   their `AIC` and the number of `models` fitted. `predict()` gives the fitted mean, and `plot()` draws the best
#'   curve of each order over the means at each time.
#' @examples
#' search <- fp_search(weight ~ Time, nlme::BodyWeight, order = 1:2)
#' search
#' best <- search$powers
#' lmm(weight ~ fp(Time, best), nlme::BodyWeight, random = ~ 1 | Rat)
#' @export
fp_search <- function(formula, data, powers = c(-2, -1, -0.5, 0, 0.5, 1, 2, 3), order = 1:5) {
  accept_data_first()
  if (!rlang::is_formula(formula, lhs = TRUE) || has_bars(formula) || length(all.vars(formula[[3]])) == 0) {
    fail("formula", "{.arg formula} must have the form {.code response ~ time}.")
  }
  parse_study_formula(formula)
  powers <- sort(unique(check_powers(powers)))
  order <- sort(unique(vapply(order, check_count, 0L, 1, 5, "order")))
  if (length(order) == 0 || choose(length(powers) + max(order), max(order)) > 5e7) {
    fail("unsupported", "The search takes from 1 to 50 million models: use fewer powers or a lower order.")
  }
  data <- check_data(data)
  values <- list(
    eval_measurements(formula[[2]], data, environment(formula)), eval_time(formula[[3]], data, environment(formula))
  )
  reason <- missing_reasons(stats::setNames(values, vapply(as.list(formula)[2:3], expression_label, "")))
  check_positive_times(values[[2]])
  y <- values[[1]][is.na(reason)]
  time <- values[[2]][is.na(reason)]
  if (length(unique(time)) <= max(order) || length(y) <= max(order) + 1) {
    fail("design", "{length(unique(time))} distinct times are too few for order {max(order)}: lower {.arg order}.")
  }
  group <- label_codes(time)
  means <- c(rowsum(y, group)) / tabulate(group)
  best <- cpp_search_powers(sort(unique(time)), means, tabulate(group), powers, max(order))[order]
  squares <- vapply(best, `[[`, 0, "squares") + sum((y - means[group])^2)
  chosen <- lapply(best, function(found) powers[found$powers + 1])
  table <- data.frame(
    order = order, powers = vapply(chosen, toString, ""), models = vapply(best, `[[`, 0, "models"),
    AIC = length(y) * (log(2 * pi * squares / length(y)) + 1) + 2 * (order + 2)
  )
  result <- new_result(list(
    powers = chosen[[which.min(table$AIC)]], table = table, formula = without_environment(formula), nobs = length(y),
    frozen_time = freeze_term(formula[[3]], data, environment(formula)),
    dropped = dropped_table(which(!is.na(reason)), reason[!is.na(reason)]), orders = chosen,
    means = data.frame(time = sort(unique(time)), mean = means, count = tabulate(group))
  ), "fp_search")
  with_call(result, "fp_search")
}

check_powers <- function(powers) {
  if (!is_numbers(powers) || any(abs(powers) > 20)) bad_argument("powers", "numbers from -20 to 20", powers)
  powers
}

check_positive_times <- function(time) {
  if (any(time <= 0, na.rm = TRUE)) {
    fail("not_positive", c(
      "Fractional polynomials need times above zero, but the time is zero or less in {name_rows(which(time <= 0))}.",
      i = "Shift the times, as in {.code time + {1 - min(time, na.rm = TRUE)}}."
    ))
  }
}

#' @rdname fp_search
#' @export
fp <- function(time, powers) {
  time <- check_measurements(if (inherits(time, "difftime")) as.numeric(time) else time, "time")
  check_positive_times(time)
  powers <- sort(check_powers(powers))
  logs <- sequence(rle(powers)$lengths) - (powers != 0)
  terms <- outer(time, powers, `^`) * outer(log(time), logs, `^`)
  with_names(terms, columns = seq_along(powers))
}

#' @export
result_blocks.fp_search <- function(x) { # nolint: object_name.
  found <- sentence("The best curve has the ", if (length(x$powers) > 1) "powers " else "power ", join_words(x$powers))
  details <- c(Formula = deparse1(x$formula), Dropped = format_dropped(x$dropped))
  c("Fractional polynomial search", "", text_block(found), table_block(tidy(x), digits = 7), "", fields_block(details))
}

# The least-squares curve with these powers, at the `times`.
fp_curve <- function(x, powers, times) {
  means <- x[["means"]] %||% fail("unsupported", "This search was saved without its data. Run it again.")
  beta <- stats::lm.wfit(cbind(1, fp(means$time, powers)), means$mean, means$count, tol = 1e-12)$coefficients
  drop(cbind(1, fp(times, powers)) %*% replace(beta, is.na(beta), 0))
}

#' @rdname fp_search
#' @export
predict.fp_search <- function(object, newdata = NULL, order = NULL, ...) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  if (!is.null(order) && !isTRUE(order %in% x$table$order)) bad_argument("order", "one of those tried", order)
  term <- x[["frozen_time"]] %||% x$formula[[3]]
  times <- if (is.null(newdata)) x$means$time else eval_time(term, check_data(newdata), globalenv())
  fp_curve(x, if (is.null(order)) x$powers else x$orders[[match(order, x$table$order)]], times)
}

#' @export
plot_data.fp_search <- function(x, ...) { # nolint: object_name.
  check_no_dots(...)
  ends <- range(open_result(x)[["means"]]$time %||% 1)
  times <- seq(ends[1], ends[2], length.out = grid_points)
  stack_tables(Map(function(order, powers) {
    data.frame(order = order, powers = toString(powers), time = times, estimate = fp_curve(x, powers, times))
  }, x$table$order, x[["orders"]] %||% list(x$powers)))
}

#' @rdname fp_search
#' @export
plot.fp_search <- function(x, ...) {
  table <- plot_data(x, ...)
  table$.series <- in_order(paste0(table$powers, ifelse(table$powers == toString(x$powers), " (best)", "")))
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    ggplot2::geom_point(ggplot2::aes(y = .data$mean), x$means, colour = ink$data, size = point_size(x$means)) +
    series_lines(table, "Powers") +
    plot_labels(x = expression_label(x$formula[[3]]), y = paste("Mean of", expression_label(x$formula[[2]]))) +
    plot_theme()
}
