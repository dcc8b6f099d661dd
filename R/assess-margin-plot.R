#' @rdname agreement_test
#' @export
plot.agreement_test <- function(x, ...) {
  check_no_dots(...)
  table <- plot_data(x)
  table$.panel <- plot_keys(table, varying_keys(table, x$keys))
  if (is.null(x$axis)) {
    return(draw_single_tests(table, x))
  }
  lines <- lengthen(table, c("lower", "upper", "margin_low", "margin_high"))
  lines$.line <- ifelse(startsWith(lines$term, "margin"), "Margin", "Limits of agreement")
  table$verdict <- factor(table$verdict, c("shown", "inconclusive", "exceeded"))
  bounds <- c("lower_bound", "upper_bound")
  view <- plot_view(lines$estimate, unlist(table[bounds]), x["scale"])
  views <- matrix(view, nlevels(table$.panel), 2, byrow = TRUE, dimnames = list(levels(table$.panel)))
  table <- within_view(table, bounds, views, identity)
  ggplot2::ggplot(table, ggplot2::aes(.data[[x$axis]])) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower_bound, ymax = .data$upper_bound),
      fill = ink$main, alpha = 0.15, na.rm = TRUE
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = .data$estimate, group = .data$term, linetype = .data$.line), lines,
      na.rm = TRUE
    ) +
    cut_marks(attr(table, "cut"), x$axis, range(table[[x$axis]])) +
    ggplot2::geom_rug(ggplot2::aes(colour = .data$verdict), sides = "b", linewidth = 1.2) +
    ggplot2::scale_linetype_manual(NULL, values = c("31", "solid")) +
    ggplot2::scale_colour_manual("Within the margin",
      values = c(shown = "#A6D8F5", inconclusive = "#E69F00", exceeded = "black"), labels = margin_words
    ) +
    list(
      if (x$scale == "ratio") ggplot2::scale_y_log10(), if (nlevels(table$.panel) > 1) wrap_panels(".panel")
    ) +
    plot_labels(
      x = x$labels[["x"]], y = x$labels[["y"]],
      caption = paste0(c(
        paste("Shading: out to the ends of the limits'", interval_words(x$interval)),
        if (!is.null(attr(table, "cut"))) cut_caption
      ), ".", collapse = " ")
    ) +
    plot_theme()
}

draw_single_tests <- function(table, x) {
  ggplot2::ggplot(table, ggplot2::aes(y = .data$.panel)) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$lower_bound, xmax = .data$upper_bound), colour = ink$main) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$lower, xmax = .data$upper), colour = ink$main, linewidth = 3) +
    ggplot2::geom_errorbar(ggplot2::aes(xmin = .data$margin_low, xmax = .data$margin_low), width = 0.8) +
    ggplot2::geom_errorbar(ggplot2::aes(xmin = .data$margin_high, xmax = .data$margin_high), width = 0.8) +
    list(if (x$scale == "ratio") ggplot2::scale_x_log10()) +
    plot_labels(
      x = x$labels[["y"]], y = NULL,
      caption = "Thick: the limits of agreement. Thin: their confidence intervals. Upright bars: the margin."
    ) +
    plot_theme()
}

#' @export
plot_data.agreement_test <- function(x, ...) { # nolint: object_name.
  tidy(x, ...)
}
