#' One table and one plot of many comparisons
#'
#' A row for each `by` group and pair of methods, with its bias, limits and RMSE. Limits that change over time, or with
#' the level, are averaged over it, and so are the ends of their intervals.
#'
#' @param x A result of [floa()] or [loa()].
#' @param ... Arguments of [limits()], such as `type`.
#' @return An object of class `agreement_overview`. `tidy()` gives the keys, `bias` with `bias_low` and `bias_high`,
#'   `sd`, `lower`, `upper`, and `rmse` with `rmse_low` and `rmse_high` as in [error_measures()]. `plot()` draws each
#'   row's limits as a line, with the bias and its interval on it.
#' @examples
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint")
#' overview(fit)
#' plot(overview(fit, type = "prediction"))
#' @export
overview <- function(x, ...) {
  open_result(x, c("floa", "loa"))
  if ("newdata" %in% ...names()) fail("argument", "An overview takes no {.arg newdata}.")
  kind <- list(...)
  intervals <- limits_intervals(x, "pointwise", kind)
  new_overview(x, limits(x, ...), intervals, if (has_errors(x$study)) stats::confint(error_measures(x)), kind)
}

has_errors <- function(study) {
  (study$layout != "difference" || study$scale != "ratio") && !has_pooled_curves(study)
}

# The rows of a table that belong to each comparison.
split_comparisons <- function(table, x) split(table, key_codes(table, names(x$comparisons[[1]]$key)))

# For each comparison, a column's average over the time or the level.
comparison_averages <- function(table, column, x, scaled = TRUE) {
  axis <- intersect(c("time", "average"), names(table))
  vapply(split_comparisons(table, x), function(part) {
    values <- if (scaled) to_scale(part[[column]], x$study) else part[[column]]
    average <- if (length(axis) == 0) values[1] else time_average(values, part[[axis]])
    if (scaled) from_scale(average, x$study) else average
  }, 0, USE.NAMES = FALSE)
}

new_overview <- function(x, limits, intervals, errors, kind) {
  bias <- intervals[intervals$term == "bias", ]
  rmse <- errors[errors$term == "rmse", ]
  columns <- list(
    bias = comparison_averages(limits, "bias", x), bias_low = comparison_averages(bias, "conf.low", x),
    bias_high = comparison_averages(bias, "conf.high", x), sd = comparison_averages(limits, "sd", x, scaled = FALSE),
    lower = comparison_averages(limits, "lower", x), upper = comparison_averages(limits, "upper", x),
    rmse = rmse$estimate, rmse_low = rmse$conf.low, rmse_high = rmse$conf.high
  )
  keys <- x$comparisons[[1]]$key
  new_result(list(
    table = beside_labels(if (length(keys) > 0) comparison_keys(x) else list(), Filter(length, columns)),
    keys = names(keys), scale = x$study$scale, level = kind$level %||% x$level, nobs = nobs(x), dropped = x$dropped,
    averaged = any(c("time", "average") %in% names(limits)),
    labels = c(
      difference = difference_label(x), limits = limits_label(x, kind),
      centre = if (identical(kind$type, "nonparametric")) "Median" else "Bias",
      rmse = toString(c("RMSE", reading_unit(x)))
    )
  ), "agreement_overview")
}

# As for a paper: three figures of each row's SD, and intervals in brackets.
overview_cells <- function(x) {
  table <- x$table
  places <- decimals_for(table$sd * if (x$scale == "ratio") table$bias else 1)
  sure <- paste0(" (", format_percent(x$level), " CI)")
  cells <- list(
    format_interval(table$bias, table$bias_low, table$bias_high, places),
    paste(format_places(table$lower, places), "to", format_places(table$upper, places)),
    if (!is.null(table$rmse)) format_interval(table$rmse, table$rmse_low, table$rmse_high, decimals_for(table$rmse))
  )
  names(cells) <- c(paste0(x$labels[["centre"]], sure), x$labels[["limits"]], paste0(x$labels[["rmse"]], sure))
  new_table(c(key_cells(table, x$keys), Filter(length, cells)))
}

# The keys that tell the rows apart, under headings in words.
key_cells <- function(table, keys) {
  cells <- table[varying_keys(table, keys)]
  stats::setNames(lapply(cells, as.character), capitalise(sub("^pair$", "methods", names(cells))))
}

#' @export
result_blocks.agreement_overview <- function(x) { # nolint: object_name, object_length.
  open_result(x)
  c(
    "Overview of agreement",
    fields_block(c(Of = x$labels[["difference"]], Values = if (x$averaged) "averages along the limits")), "",
    table_block(overview_cells(x))
  )
}

#' @export
plot_data.agreement_overview <- function(x, ...) tidy(x, ...) # nolint: object_name.

#' @export
plot.agreement_overview <- function(x, ...) {
  table <- plot_data(x, ...)
  keys <- varying_keys(table, x$keys)
  panels <- if (length(keys) > 1 && "pair" %in% keys && length(unique(table$pair)) <= 4) "pair"
  table$.row <- key_labels(table, setdiff(keys, panels))
  table$.panel <- key_labels(table, panels)
  ggplot2::ggplot(table, ggplot2::aes(.data$bias, .data$.row)) +
    ggplot2::geom_vline(xintercept = as.numeric(x$scale == "ratio"), colour = "grey20", linewidth = 0.3) +
    ggplot2::geom_errorbar(ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      width = 0.4, colour = ink$main, linewidth = 0.4, na.rm = TRUE
    ) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$bias_low, xmax = .data$bias_high),
      colour = ink$main, linewidth = 1.6, alpha = 0.5, na.rm = TRUE
    ) +
    ggplot2::geom_point(size = 1.3, na.rm = TRUE) +
    ggplot2::scale_y_discrete(limits = rev) +
    list(if (x$scale == "ratio") ggplot2::scale_x_log10(), if (!is.null(panels)) wrap_panels(".panel", nrow = 1)) +
    plot_labels(x = x$labels[["difference"]], y = NULL, caption = paste0(
      x$labels[["centre"]], " (point) with its ", format_percent(x$level), " interval (thick), and ",
      x$labels[["limits"]], " (thin)"
    )) +
    plot_theme()
}
