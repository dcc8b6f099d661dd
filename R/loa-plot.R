#' Plot limits of agreement and their checks
#'
#' `plot()` and `autoplot()` make a ggplot, with a panel for each comparison. `plot_data()` gives
#' its points; lines and shading come from [limits()] and [confint.agreemix_loa()].
#'
#' | `which` | Shows |
#' |---|---|
#' | `"bland_altman"` | Differences against averages, with the limits, their intervals and a LOESS line |
#' | `"scatter"` | One method against the other, with the line of equality |
#' | `"profile"` | Each pair of readings, joined |
#' | `"dot"` | Each subject's readings by each method |
#' | `"residuals"` | Standardised residuals against averages |
#' | `"qq"` | Standardised residuals against normal quantiles |
#' | `"outlying"` | Differences against averages, with those that [outlying()] flags |
#'
#' With exchangeable replicates, the Bland-Altman plot shows every difference between single readings
#' at the average of their means, and the other plots but `"dot"` show the means. A study of
#' differences has no averages, so it is plotted against the pairs' order.
#'
#' @param x A result of [loa()].
#' @param which,parm A string: see the table.
#' @param ... For `"bland_altman"`, arguments of [limits()]; for `"outlying"`, of [outlying()].
#' @param interval The confidence intervals to shade: `"pointwise"`, a table from [confint.agreemix_loa()], or
#'   `"none"`.
#' @param against `"reference"` or `"average"`: the x axis, if it is not to be the fit's own.
#' @return A ggplot object, or for `plot_data()` a data frame.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' fit <- loa(angle ~ 1 | athlete/session/trial, peak, method = "system", bias = "linear")
#' plot(fit)
#' plot(fit, "dot")
#' @export
plot.agreemix_loa <- function(x, which = "bland_altman", ..., interval = "pointwise", parm = NULL,
                              against = NULL) {
  which <- parm %||% which
  x <- plotted_against(x, against)
  table <- with_panels(if (identical(which, "bland_altman")) plot_data(x, which) else plot_data(x, which, ...), x)
  along <- if (x$study$layout == "difference") "Pair" else average_label(x)
  switch(which,
    bland_altman = draw_scalar_limits(table, x, check_interval(interval), ...) + plot_labels(x = along),
    scatter = draw_methods(table, x) + facet_panels(x, scales = "free"),
    outlying = draw_outlying_points(table, x, along),
    profile = draw_profiles(table, x),
    dot = draw_dots(table, x),
    residuals = draw_scatter(table, "average", "residual", along, "Standardised residual") +
      ggplot2::geom_hline(yintercept = 0, linewidth = 0.3) + trend_layer(table, "average", "residual", ".panel") +
      facet_panels(x, scales = "free"),
    qq = draw_scatter(table, "quantile", "value", "Normal quantile", "Standardised residual") +
      ggplot2::geom_abline(linewidth = 0.3) + facet_panels(x)
  ) + plot_theme()
}

#' @rdname plot.agreemix_loa
#' @export
plot_data.agreemix_loa <- function(x, which = "bland_altman", ..., against = NULL) { # nolint: object_name.
  x <- plotted_against(x, against)
  check_choice(which, c("bland_altman", "scatter", "profile", "dot", "residuals", "qq", "outlying"))
  if (which != "outlying") check_no_dots(...)
  study <- open_result(x)$study
  by_comparison(x, function(comparison) {
    if (which %in% c("scatter", "profile", "dot")) require_readings(comparison)
    average <- if (is.null(comparison$methods)) {
      seq_along(comparison$units)
    } else {
      from_scale(averages(study, comparison), study)
    }
    singles <- single_differences(study, comparison)
    switch(which,
      bland_altman = data.frame(average = average[singles$pair], difference = from_scale(singles$value, study)),
      outlying = with_flags(
        data.frame(average = average, difference = from_scale(differences(study, comparison), study)),
        x, comparison, ...
      ),
      scatter = method_table(study, comparison),
      residuals = data.frame(average = average, residual = comparison$model$normalised),
      qq = normal_scores(comparison$model$normalised),
      readings_table(study, comparison, every = which == "dot" && !is.null(study$readings))
    )
  })
}

plotted_against <- function(x, against) {
  if (is.null(against)) {
    return(x)
  }
  study <- with_against(open_result(x)$study, check_choice(against, c("average", "reference")))
  if (varies_with_average(x$settings) && against_reference(study) != against_reference(x$study)) {
    fail("argument", "These limits change along the other axis. Give {.arg against} to {.fn loa}.")
  }
  x$study <- study
  x
}

# The first method as y and the second, the reference, as x.
method_table <- function(study, comparison) {
  values <- from_scale(study$values[comparison$units, match(comparison$methods, study$methods), drop = FALSE], study)
  data.frame(x = values[, 2], y = values[, 1])
}

readings_table <- function(study, comparison, every) {
  subject <- study$units[[study$nesting[1]]][comparison$units]
  stack_tables(lapply(comparison$methods, function(method) {
    readings <- if (every) {
      cell_readings(study, comparison, method)
    } else {
      list(value = study$values[comparison$units, match(method, study$methods)], pair = seq_along(subject))
    }
    data.frame(
      subject = subject[readings$pair], measurement = readings$pair, method = method,
      value = from_scale(readings$value, study)
    )
  }))
}

draw_scalar_limits <- function(table, x, interval, ...) {
  arguments <- list(...)
  # Limits that do not depend on the average run across their panel.
  across <- function(rows) {
    rows <- with_panels(rows, x)
    if ("average" %in% names(rows)) {
      return(rows)
    }
    ends <- lapply(list(min, max), function(end) {
      tapply(table$average, table$.panel, end)[match(rows$.panel, levels(table$.panel))]
    })
    cbind(take_rows(rows, rep(seq_len(nrow(rows)), 2)), average = unlist(ends, use.names = FALSE))
  }
  intervals <- limits_intervals(x, interval, arguments)
  points <- ggplot2::geom_point(ggplot2::aes(.data$average, .data$difference), table,
    colour = ink$data, shape = 16, size = point_size(table), alpha = ink_alpha(nrow(table) / 100), inherit.aes = FALSE
  )
  draw_limit_lines(
    across(limits(x, ...)), if (!is.null(intervals)) across(intervals), table, points, x, "average", arguments
  ) +
    facet_panels(x, scales = "free") + sparse_breaks(if (x$study$scale == "ratio") 1 else length(x$comparisons)) +
    list(if (x$study$scale == "ratio" && x$study$layout != "difference") ggplot2::scale_x_log10())
}

reading_label <- function(x) {
  with_unit(if (x$study$layout == "long") names(x$study$responses) else "Reading", reading_unit(x))
}

draw_profiles <- function(table, x) {
  ggplot2::ggplot(table, ggplot2::aes(in_order(.data$method), .data$value, group = .data$measurement)) +
    ggplot2::geom_line(colour = ink$data, alpha = ink_alpha(nrow(table) / 4)) +
    scatter_layer(table) +
    facet_panels(x, scales = "free") +
    plot_labels(x = x$study$method, y = reading_label(x))
}

draw_dots <- function(table, x) {
  table$subject <- stats::reorder(factor(table$subject), table$value)
  table$method <- in_order(table$method)
  ggplot2::ggplot(table, ggplot2::aes(.data$value, .data$subject, colour = .data$method, shape = .data$method)) +
    ggplot2::geom_point(size = point_size(table), alpha = 0.8) +
    ggplot2::scale_colour_manual(values = series_colours(nlevels(table$method))) +
    ggplot2::scale_shape_manual(values = rep_len(c(16, 2, 4, 0, 5, 3), nlevels(table$method))) +
    ggplot2::scale_y_discrete(guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    facet_panels(x, scales = "free") +
    plot_labels(x = reading_label(x), y = x$study$nesting[1], colour = NULL, shape = NULL)
}
