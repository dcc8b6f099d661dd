#' @rdname plan_study
#' @export
tidy.study_plan <- function(x, ...) open_result(x)$needed

#' @export
as.data.frame.study_plan <- function(x, row.names = NULL, optional = FALSE, ...) tidy(x) # nolint: object_name.

#' @export
print.study_plan <- function(x, ...) {
  goal <- open_result(x)$goal
  aims <- c(
    if (!is.null(goal$width)) paste("intervals at most", format_number(goal$width), "wide"),
    if (!is.null(goal$power)) paste(format_percent(goal$power), "power to show agreement")
  )
  fields <- c(
    Goal = paste(aims, collapse = " and "),
    Limits = paste0(format_percent(goal$coverage), ", with ", format_percent(goal$level), " two-sided MOVER intervals")
  )
  columns <- c(
    varying_keys(x$needed, x$keys), x$levels, "subjects", "measurements", "width", if (!is.null(goal$power)) "power"
  )
  writeLines(c("Study plan", format_fields(fields), "", format_table(x$needed[columns])))
  invisible(x)
}

#' @rdname plan_study
#' @export
plot.study_plan <- function(x, ...) {
  check_no_dots(...)
  goal <- open_result(x)$goal
  measure <- if (is.null(goal$power)) "width" else "power"
  table <- x$trade_off
  table$.panel <- key_labels(table, varying_keys(table, x$keys))
  # The innermost level takes the colour, and the levels above it the line type.
  styles <- list(colour = utils::tail(x$levels, 1), linetype = utils::head(x$levels, -1))
  for (style in names(styles)) table[[paste0(".", style)]] <- key_labels(table, styles[[style]])
  legends <- lapply(styles, function(levels) {
    if (length(levels) > 0) ggplot2::guide_legend(toString(levels)) else "none"
  })
  ggplot2::ggplot(
    table, ggplot2::aes(.data$subjects, .data[[measure]], colour = .data$.colour, linetype = .data$.linetype)
  ) +
    ggplot2::geom_hline(yintercept = goal[[measure]], colour = "grey20", linewidth = 0.3) +
    ggplot2::geom_line(linewidth = 0.7) +
    ggplot2::scale_colour_viridis_d(end = 0.8) +
    do.call(ggplot2::guides, legends) +
    list(if (nlevels(table$.panel) > 1) ggplot2::facet_wrap(".panel", scales = "free")) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(
      x = "Subjects", y = c(width = "Width of a limit's interval", power = "Power to show agreement")[[measure]]
    ) +
    plot_theme()
}

#' @rdname plan_study
#' @export
autoplot.study_plan <- function(object, ...) plot.study_plan(object, ...)
