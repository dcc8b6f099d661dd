#' One table and one plot of many comparisons
#'
#' A row for each `by` group and pair of methods, with its bias, limits and RMSE. Limits that change over time, or with
#' the level, are pooled: they cover their share of all the differences, as in `limits(band = "pooled")`. For a `band`
#' of whole curves they are its lowest and highest values.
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
  result <- new_overview(x, if (has_errors(x$study)) stats::confint(error_measures(x)), limits_arguments(...))
  with_call(result, "overview")
}

# The arguments of limits() by name, however they were given.
limits_arguments <- function(...) {
  form <- function(type, band, coverage, multiplier, newdata, level, ...) as.list(match.call())[-1]
  do.call(form, list(...), quote = FALSE)
}

has_errors <- function(study) {
  (study$layout != "difference" || study$scale != "ratio") && !has_pooled_curves(study)
}

# The rows of a table that belong to each comparison.
split_comparisons <- function(table, x) split(table, key_codes(table, names(x$comparisons[[1]]$key)))

# A row for each comparison. `whole` is the table of the limits for whole curves, if the caller has it.
new_overview <- function(x, errors, kind, whole = do.call(limits, c(list(x), kind))) {
  pooled <- replace(kind, "band", "pooled")
  table <- do.call(limits, c(list(x), pooled))
  enveloped <- !all(kind$band %in% c("pointwise", "pooled"))
  if (enveloped) {
    parts <- split_comparisons(whole, x)
    table$lower <- vapply(parts, function(part) min(part$lower, na.rm = TRUE), 0, USE.NAMES = FALSE)
    table$upper <- vapply(parts, function(part) max(part$upper, na.rm = TRUE), 0, USE.NAMES = FALSE)
  }
  intervals <- limits_intervals(x, "pointwise", pooled)
  bias <- intervals[intervals$term == "bias", ]
  rmse <- errors[errors$term == "rmse", ]
  columns <- list(
    bias = table$bias, bias_low = bias$conf.low, bias_high = bias$conf.high, sd = table$sd, lower = table$lower,
    upper = table$upper, rmse = rmse$estimate, rmse_low = rmse$conf.low, rmse_high = rmse$conf.high
  )
  keys <- x$comparisons[[1]]$key
  new_result(list(
    table = beside_labels(if (length(keys) > 0) comparison_keys(x) else list(), Filter(length, columns)),
    keys = names(keys), scale = x$study$scale, level = kind$level %||% x$level, nobs = nobs(x), dropped = x$dropped,
    values = if (!is.null(x$comparisons[[1]]$grid)) {
      paste(if (enveloped) "at their widest over" else "pooled over", axis_words(x))
    },
    labels = c(
      difference = difference_label(x), limits = limits_label(x, if (enveloped) kind else kind[names(kind) != "band"]),
      centre = if (identical(kind$type, "nonparametric")) "Median" else "Bias",
      rmse = toString(c("RMSE", reading_unit(x)))
    )
  ), "agreement_overview")
}

axis_words <- function(x) if (inherits(x, "floa")) x$study$time else "the range of the readings"

# Results of formats up to 3 hold averages of the pointwise limits, which hold fewer differences than their label says.
overview_values <- function(x) if (isTRUE(x[["averaged"]])) "averages of the pointwise limits" else x[["values"]]

# As for a paper: three figures of each row's SD, and intervals in brackets.
overview_cells <- function(x) {
  table <- x$table
  places <- column_places(decimals_for(table$sd * if (x$scale == "ratio") table$bias else 1))
  sure <- paste0(" (", format_percent(x$level), " CI)")
  cells <- list(
    format_interval(table$bias, table$bias_low, table$bias_high, places),
    paste(format_places(table$lower, places), "to", format_places(table$upper, places)),
    if (!is.null(table$rmse)) {
      format_interval(table$rmse, table$rmse_low, table$rmse_high, column_places(decimals_for(table$rmse)))
    }
  )
  rmse <- paste0(x$labels[["rmse"]], if (!all(is.na(table$rmse_low))) sure)
  names(cells) <- c(paste0(x$labels[["centre"]], sure), x$labels[["limits"]], rmse)
  new_table(c(key_cells(table, x$keys), Filter(length, cells)))
}

#' @export
result_blocks.agreement_overview <- function(x) { # nolint: object_name, object_length.
  open_result(x)
  c(
    "Overview of agreement",
    fields_block(c(Of = x$labels[["difference"]], Limits = overview_values(x))), "",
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
  table$.row <- plot_keys(table, setdiff(keys, panels))
  table$.panel <- plot_keys(table, panels)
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
      x$labels[["limits"]], " (thin)", if (!is.null(overview_values(x))) paste(",", overview_values(x))
    )) +
    plot_theme()
}

# "hip" or "hip, a - b"; "" if there is one comparison.
comparison_labels <- function(x) {
  keys <- comparison_keys(x)
  if (length(x$comparisons) == 1) "" else as.character(key_labels(keys, varying_keys(keys, names(keys))))
}
