#' @rdname lag_reliability
#' @export
plot.lag_reliability <- function(x, which = c("lag", "heatmap", "influence"), ..., parm = NULL) {
  which <- check_choice(if (is.null(parm) || identical(parm, "reliability")) which else parm, arg = "which")
  table <- plot_data(x, which, ...)
  lag <- paste("Lag in", column_label(x, x$time))
  switch(which,
    lag = draw_against_lag(table, lag),
    heatmap = draw_heatmap(table, column_label(x, x$time), "Reliability"),
    influence = draw_lag_influence(table, lag)
  ) + plot_theme()
}

#' @export
plot_data.lag_reliability <- function(x, which = c("lag", "heatmap", "influence"), ...) { # nolint: object_name.
  switch(check_choice(which),
    lag = stats::confint(x, ...),
    heatmap = tidy(x, ...),
    influence = stats::influence(x, ...)
  )
}

# Pairs that start at the first time are drawn with their band; later starts are grey.
draw_against_lag <- function(table, label) {
  first <- table[table$time == table$time[1], ]
  ggplot2::ggplot(first, ggplot2::aes(.data$lag, .data$estimate)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high), fill = ink$main, alpha = 0.18) +
    ggplot2::geom_line(
      ggplot2::aes(group = .data$time), table[duplicated(table$time) | duplicated(table$time, fromLast = TRUE), ],
      colour = ink$data, linewidth = 0.3, alpha = 0.5
    ) +
    ggplot2::geom_point(colour = ink$main) +
    plot_labels(
      x = label, y = "Reliability",
      caption = paste0("Points: pairs that start at the first time. ", interval_caption(table), ".")
    )
}

draw_heatmap <- function(table, time, label) {
  both <- rbind(
    table[c("time", "time2", "estimate")],
    stats::setNames(table[c("time2", "time", "estimate")], c("time", "time2", "estimate"))
  )
  axis <- function(values) factor(signif(values, 6))
  ggplot2::ggplot(both, ggplot2::aes(axis(.data$time), axis(.data$time2), fill = .data$estimate)) +
    ggplot2::geom_tile() +
    ggplot2::scale_fill_viridis_c(label, option = "cividis", n.breaks = 4) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE), y = ggplot2::guide_axis(check.overlap = TRUE)) +
    plot_labels(x = time, y = time)
}

draw_lag_influence <- function(table, label) {
  table <- table[table$time == table$time[1], ]
  largest <- table[order(-abs(table$change)), ]
  ggplot2::ggplot(table, ggplot2::aes(.data$lag, .data$change, group = .data$subject)) +
    ggplot2::geom_hline(yintercept = 0, linewidth = 0.3) +
    ggplot2::geom_line(colour = ink$data, alpha = 0.7) +
    ggplot2::geom_label(
      ggplot2::aes(label = .data$subject), utils::head(largest[!duplicated(largest$subject), ], 3),
      size = 2.5, hjust = "inward", vjust = "inward"
    ) +
    plot_labels(x = label, y = "Change in reliability without the subject")
}
