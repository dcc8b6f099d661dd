#' Plot functional limits of agreement and their checks
#'
#' `plot()` and `autoplot()` make a ggplot, with a panel for each comparison. `plot_data()` gives
#' the table behind it; the lines of the `"limits"` plot come from [limits()].
#'
#' | `which` | Shows | Look for |
#' |---|---|---|
#' | `"limits"` | The bias and limits over the observed differences | |
#' | `"variance"` | The variance of each level over time | Which level widens the limits |
#' | `"subjects"` | [subject_curves()] | A subject unlike the rest |
#' | `"moments"` | The model's mean and SD beside the raw ones | Curves that part |
#' | `"bland_altman"` | Differences and residuals against averages | A trend or a fan |
#' | `"slices"` | Bland-Altman plots at the times `at` | The same, at one time |
#' | `"residuals"` | Residuals over time | A spread that changes |
#' | `"knots"` | Each curve's adjusted R-squared, by knots | Where it levels off |
#' | `"random_knots"` | AIC and BIC by knots of unstructured random splines | The lowest |
#' | `"correlation"` | AIC and BIC by residual correlation | The lowest |
#' | `"acf"` | Autocorrelation of normalised residuals, by structure | Values near zero |
#'
#' The last four need the `"lmm"` engine, and the last three refit the model. With replicates the
#' raw SD is a little too small, since it treats the curves as independent. With covariates, raw
#' moments are adjusted to the covariates' averages. Lags of the autocorrelation count rows.
#'
#' @param x,object A result of [floa()].
#' @param which A string: see the table.
#' @param ... Arguments of [limits()] for `"limits"`, and of [subject_curves()] for `"subjects"`.
#' @param at Numbers: the times of the slices. The default is six, evenly spaced.
#' @return A ggplot object, or for `plot_data()` a data frame.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' plot(fit)
#' plot(fit, "variance")
#' plot(fit, "slices", at = c(25, 50, 75))
#' plot_data(fit, "correlation")
#' @export
plot.floa <- function(x, which = "limits", ..., at = NULL) {
  draw <- floa_plots()[[check_choice(which, names(floa_plots()))]]
  plot <- if (which == "limits") {
    draw(with_panels(plot_data(x, which, at = at), x), x, ...)
  } else {
    draw(with_panels(plot_data(x, which, ..., at = at), x), x)
  }
  plot + plot_theme()
}

#' @rdname plot.floa
#' @export
autoplot.floa <- function(object, which = "limits", ...) plot.floa(object, which, ...)

floa_plots <- function() {
  list(
    limits = draw_limits, variance = draw_variance, subjects = draw_subjects,
    moments = draw_moments, bland_altman = draw_bland_altman, slices = draw_slices,
    residuals = draw_residuals, knots = draw_knots, random_knots = draw_random_knots,
    correlation = draw_correlation, acf = draw_acf
  )
}

draw_limits <- function(observed, x, ...) {
  arguments <- list(...)
  limits <- with_panels(limits(x, ...), x)
  label <- limits_label(x, arguments)
  settings <- setdiff(names(limits), c(result_columns, x$study$by, ".panel"))
  colour <- list(colour = ink$main)
  limits$.setting <- ""
  if (length(settings) > 0) {
    limits$.setting <- in_order(do.call(paste, c(unname(Map(paste, settings, "=", limits[settings])), sep = ", ")))
    colour <- list(mapping = ggplot2::aes(colour = .data$.setting))
  }
  lines <- lengthen(limits, c("bias", "lower", "upper"))
  lines$.line <- factor(lines$term == "bias", c(TRUE, FALSE), c("Bias", label))
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$estimate,
    group = interaction(.data$term, .data$.setting), linetype = .data$.line
  )) +
    ggplot2::geom_line(ggplot2::aes(.data$time, .data$difference, group = .data$curve),
      observed[observed$.panel %in% limits$.panel, ],
      colour = ink$data, alpha = ink_alpha(max(observed$curve)), linewidth = 0.3, inherit.aes = FALSE
    ) +
    difference_axis(x) +
    do.call(ggplot2::geom_line, c(colour, linewidth = 0.9, na.rm = TRUE)) +
    ggplot2::scale_linetype_manual(NULL, values = c("solid", "31")) +
    ggplot2::scale_colour_viridis_d(NULL, end = 0.8) +
    facet_panels(x) +
    ggplot2::labs(x = x$study$time)
}

limits_label <- function(x, arguments) {
  if (!is.null(arguments$multiplier)) {
    return(paste("Bias \u00b1", format_number(arguments$multiplier), "SD"))
  }
  paste(format_percent(arguments$coverage %||% x$coverage), "limits of agreement")
}

draw_variance <- function(table, x) {
  table$level <- in_order(table$level)
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$variance, fill = .data$level)) +
    ggplot2::geom_area(stat = "identity", na.rm = TRUE) +
    ggplot2::scale_fill_viridis_d(NULL, option = "cividis") +
    facet_panels(x) +
    ggplot2::labs(x = x$study$time, y = on_analysis_scale("Variance", x), subtitle = difference_label(x))
}

draw_subjects <- function(table, x) {
  keys <- c(x$study$by, "pair", "time", "estimate", ".panel")
  table$.curve <- combine_codes(lapply(table[setdiff(names(table), keys)], label_codes))
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    difference_axis(x) +
    ggplot2::geom_line(ggplot2::aes(group = .data$.curve),
      colour = ink$data, alpha = ink_alpha(max(table$.curve)), na.rm = TRUE
    ) +
    ggplot2::geom_line(ggplot2::aes(y = .data$bias), with_panels(limits(x), x),
      colour = ink$main, linewidth = 0.9, na.rm = TRUE
    ) +
    facet_panels(x) +
    ggplot2::labs(x = x$study$time, subtitle = "Fitted curves (grey) and the bias (blue)")
}
