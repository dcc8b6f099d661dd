# The diagnostic plots of a floa() result. Each takes its table from plot_data().

draw_moments <- function(table, x) {
  table$term <- factor(table$term, c("mean", "sd"), c("Mean", on_analysis_scale("SD", x)))
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    ggplot2::geom_point(ggplot2::aes(shape = "Raw"), table[table$source == "raw", ],
      colour = ink$data, size = 1.2, alpha = 0.35, na.rm = TRUE
    ) +
    ggplot2::geom_line(ggplot2::aes(linetype = "Model"), table[table$source == "model", ],
      colour = ink$main, linewidth = 0.8, na.rm = TRUE
    ) +
    facet_rows(x, "term") +
    plot_labels(x = time_label(x), y = difference_label(x), shape = NULL, linetype = NULL)
}

draw_bland_altman <- function(table, x) {
  ratio <- x$study$scale == "ratio"
  table$residual <- from_scale(table$residual, x$study)
  table <- lengthen(table, c("difference", "residual"))
  table$term <- factor(table$term, labels = c(if (ratio) "Ratios" else "Differences", "Residuals"))
  ggplot2::ggplot(table, ggplot2::aes(.data$average, .data$estimate)) +
    scatter_layer(table) +
    difference_axis(x) +
    trend_layer(table, "average", "estimate", c(".panel", "term")) +
    facet_rows(x, "term", "free") +
    plot_labels(x = average_label(x))
}

draw_slices <- function(table, x) {
  table$.time <- in_order(paste(x$study$time, "=", format_number(table$time, 4)))
  lines <- lengthen(unique(table[c(".panel", ".time", "bias", "lower", "upper")]), c("bias", "lower", "upper"))
  lines$.line <- factor(lines$term == "bias", c(TRUE, FALSE), c("Bias", limits_label(x, list())))
  ggplot2::ggplot(table, ggplot2::aes(.data$average, .data$difference)) +
    difference_axis(x) +
    ggplot2::geom_point(colour = ink$data, size = 1, alpha = 0.7) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$estimate, linetype = .data$.line), lines,
      colour = ink$main, linewidth = 0.7, na.rm = TRUE
    ) +
    ggplot2::scale_linetype_manual(NULL, values = c("solid", "31")) +
    facet_rows(x, ".time", "free_x") +
    sparse_breaks(nlevels(table$.time)) +
    plot_labels(x = average_label(x))
}

draw_residuals <- function(table, x) {
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$residual)) +
    scatter_layer(table) +
    ggplot2::geom_hline(yintercept = 0, linewidth = 0.3) +
    trend_layer(table, "time", "residual", ".panel") +
    facet_panels(x) +
    sparse_breaks(length(x$comparisons)) +
    plot_labels(x = time_label(x), y = on_analysis_scale("Residual", x), subtitle = difference_label(x))
}

draw_knots <- function(table, x) {
  table$knots <- factor(table$knots)
  ggplot2::ggplot(table, ggplot2::aes(.data$knots, .data$r_squared)) +
    ggplot2::geom_blank() +
    ggplot2::geom_vline(ggplot2::aes(xintercept = as.integer(.data$knots), colour = "In use"),
      unique(table[table$chosen, c(".panel", "knots")]),
      linewidth = 0.8
    ) +
    ggplot2::geom_boxplot(outlier.size = 0.7, linewidth = 0.3, na.rm = TRUE) +
    ggplot2::scale_colour_manual(NULL, values = ink$accent) +
    facet_panels(x) +
    plot_labels(x = "Inner knots", y = "Adjusted R-squared of single curves", subtitle = difference_label(x))
}

draw_criteria <- function(table, x, along, label) {
  table <- lengthen(table, c("AIC", "BIC"))
  ggplot2::ggplot(table, ggplot2::aes(.data[[along]], .data$estimate,
    group = .data$term, colour = .data$term, shape = .data$term, linetype = .data$term
  )) +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::geom_point(size = 2, na.rm = TRUE) +
    ggplot2::scale_colour_manual(values = series_colours(2)) +
    facet_panels(x) +
    ggplot2::guides(x = ggplot2::guide_axis(angle = if (length(x$comparisons) > 1) 90)) +
    plot_labels(
      x = label, y = "Criterion (lower is better)", colour = NULL, shape = NULL, linetype = NULL,
      subtitle = difference_label(x)
    )
}

draw_random_knots <- function(table, x) {
  table$knots <- factor(table$knots)
  draw_criteria(table, x, "knots", "Inner knots of the random curves")
}

draw_correlation <- function(table, x) {
  table$correlation <- in_order(table$correlation)
  draw_criteria(table, x, "correlation", "Residual correlation")
}

draw_acf <- function(table, x) {
  table$correlation <- in_order(table$correlation)
  draw_autocorrelation(table) + facet_rows(x, "correlation", "fixed") + plot_labels(subtitle = difference_label(x))
}
