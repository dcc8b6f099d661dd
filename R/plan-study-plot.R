#' @rdname plan_study
#' @export
plot.study_plan <- function(x, ...) {
  table <- plot_data(x, ...)
  goal <- x$goal
  measure <- if (is.null(goal$power)) "width" else "power"
  width <- if (is.null(goal[["term"]])) "Width of a limit's interval" else "Width of the index's interval"
  table$.panel <- plot_keys(table, varying_keys(table, x$keys))
  # The innermost level takes the colour, and the levels above it the line type.
  styles <- list(colour = utils::tail(x$levels, 1), linetype = utils::head(x$levels, -1))
  for (style in names(styles)) table[[paste0(".", style)]] <- key_labels(table, styles[[style]])
  legends <- lapply(styles, function(levels) {
    if (length(varying_keys(table, levels)) > 0) ggplot2::guide_legend(toString(levels)) else "none"
  })
  ggplot2::ggplot(
    table, ggplot2::aes(.data$subjects, .data[[measure]], colour = .data$.colour, linetype = .data$.linetype)
  ) +
    ggplot2::geom_hline(yintercept = goal[[measure]], colour = "grey20", linewidth = 0.3) +
    ggplot2::geom_line(ggplot2::aes(linewidth = .data$.colour)) +
    ggplot2::scale_colour_manual(values = series_colours(nlevels(table$.colour))) +
    ggplot2::scale_linetype_manual(values = series_dashes(nlevels(table$.linetype))) +
    ggplot2::scale_discrete_manual("linewidth", values = seq(0.9, 0.3, length.out = nlevels(table$.colour))) +
    do.call(ggplot2::guides, c(legends, linewidth = list(legends$colour))) +
    list(if (nlevels(table$.panel) > 1) wrap_panels(".panel", "free")) +
    ggplot2::expand_limits(y = 0) +
    plot_labels(
      x = "Subjects",
      y = if (measure == "width") with_unit(width, x[["unit"]]) else paste("Power to show", planned_claim(goal))
    ) +
    plot_theme()
}

#' @export
plot_data.study_plan <- function(x, ...) { # nolint: object_name.
  check_no_dots(...)
  open_result(x)$trade_off
}
