# The scree plot of a table of values, or the first four of a table of functions.
draw_components <- function(table, time, panels) {
  table$.panel <- plot_keys(table, panels)
  facets <- if (length(panels) > 0) {
    wrap_panels(".panel", if (is.null(table$share)) "fixed" else "free_x", 14)
  }
  if (!is.null(table$share)) {
    return(
      ggplot2::ggplot(table, ggplot2::aes(.data$component)) +
        ggplot2::geom_col(ggplot2::aes(y = 100 * .data$share), fill = ink$main) +
        ggplot2::geom_line(ggplot2::aes(y = 100 * .data$cumulative), function(all) {
          all[all$.panel %in% all$.panel[all$component > 1], ]
        }) +
        ggplot2::geom_point(ggplot2::aes(y = 100 * .data$cumulative), size = 1) +
        whole_breaks() +
        plot_labels(x = "Component", y = "Variance (%), each and cumulative") +
        facets +
        plot_theme()
    )
  }
  table <- table[table$component <= 4, ]
  table$.series <- factor(table$component)
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    series_lines(table, "Component") +
    sparse_breaks(nlevels(table$.panel)) +
    plot_labels(x = time, y = "Eigenfunction") +
    facets +
    plot_theme()
}
