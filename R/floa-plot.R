#' Plot functional limits of agreement and their checks
#'
#' `plot()` and `autoplot()` make a ggplot, with a panel for each comparison. `plot_data()` gives
#' the table behind it; the lines of the `"limits"` plot come from [limits()], and its
#' shading from [confint.floa()].
#'
#' | `which` | Shows | Look for |
#' |---|---|---|
#' | `"limits"` | The bias and limits over the observed differences | |
#' | `"variance"` | The variance of each level over time | Which level widens the limits |
#' | `"subjects"` | [subject_curves()] | A subject unlike the rest |
#' | `"outlying"` | The curves that [outlying()] flags, among the rest | A fault in a recording |
#' | `"effects"` | Each covariate's effect on the bias, with its band | A band that leaves zero |
#' | `"moments"` | The model's mean and SD beside the raw ones | Curves that part |
#' | `"bland_altman"` | Differences and residuals against averages | A trend or a fan |
#' | `"slices"` | Bland-Altman plots at the times `at` | The same, at one time |
#' | `"residuals"` | Residuals over time | A spread that changes |
#' | `"knots"` | Each curve's adjusted R-squared, by knots | Where it levels off |
#' | `"random_knots"` | AIC and BIC by knots of unstructured random splines | The lowest |
#' | `"correlation"` | AIC and BIC by residual correlation | The lowest |
#' | `"acf"` | Autocorrelation of normalised residuals, by structure | Values near zero |
#'
#' The last four check the model of Das (2022), and the last three refit it. For a result of the `"smooth"` engine that
#' model is fitted now, and the caption and a column `model` say so. With replicates the
#' raw SD is a little too small, since it treats the curves as independent. With covariates, raw
#' moments are adjusted to the covariates' averages. Lags of the autocorrelation count rows.
#'
#' @param x A result of [floa()].
#' @param which,parm A string: see the table.
#' @param ... Arguments of [limits()] for `"limits"`, of [subject_curves()] for `"subjects"`, of
#'   [outlying()] for `"outlying"`, and of [confint.floa()] for `"effects"`.
#' @param interval The confidence intervals that the `"limits"` plot shades: a `band` of
#'   [confint.floa()], a table from it, or `"none"`. Normal limits for whole curves, prediction and tolerance
#'   limits have none. Shading that would dwarf the data is cut off, and times
#'   that few subjects reach are greyed.
#' @param at Numbers: the times of the slices. The default is six, evenly spaced.
#' @return A ggplot object, or for `plot_data()` a data frame.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' plot(fit)
#' plot(fit, type = "prediction", band = "simultaneous")
#' plot(fit, "variance")
#' plot(fit, "slices", at = c(25, 50, 75))
#' plot_data(fit, "correlation")
#' @export
plot.floa <- function(x, which = "limits", ..., interval = "pointwise", at = NULL, parm = NULL) {
  which <- parm %||% which
  draw <- floa_plots()[[check_choice(which, names(floa_plots()))]]
  plot <- if (which == "limits") {
    draw(with_panels(plot_data(x, which, at = at), x), x, check_interval(interval), ...)
  } else {
    draw(with_panels(plot_data(x, which, ..., at = at), x), x)
  }
  if (which %in% spline_checks && x$settings$engine == "smooth") {
    plot <- plot + plot_labels(caption = "This checks the model of Das (2022), which is not the one reported.")
  }
  plot + plot_theme()
}

spline_checks <- c("knots", "random_knots", "correlation", "acf")

floa_plots <- function() {
  list(
    limits = draw_limits, variance = draw_variance, subjects = draw_subjects, effects = draw_effects,
    moments = draw_moments, bland_altman = draw_bland_altman, slices = draw_slices,
    residuals = draw_residuals, knots = draw_knots, random_knots = draw_random_knots,
    correlation = draw_correlation, acf = draw_acf, outlying = draw_outlying_curves
  )
}

draw_limits <- function(observed, x, interval, ...) {
  limits <- with_panels(along_axis(limits(x, ...), x, "time"), x)
  observed <- with_stretches(observed, c(".panel", "curve"))
  curves <- ggplot2::geom_line(ggplot2::aes(.data$time, .data$difference, group = .data$.stretch),
    observed[observed$.panel %in% limits$.panel, ],
    colour = ink$data, alpha = ink_alpha(max(observed$curve)), linewidth = 0.3, inherit.aes = FALSE
  )
  intervals <- along_axis(limits_intervals(x, interval, list(...)), x, "time")
  thin <- thin_stretches(x)
  draw_limit_lines(limits, intervals, observed, curves, x, "time", list(...), thin[thin$.panel %in% limits$.panel, ]) +
    facet_panels(x) + sparse_breaks(length(x$comparisons)) + plot_labels(x = time_label(x))
}

draw_effects <- function(table, x) {
  ratio <- x$study$scale == "ratio"
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    interval_layer(table, x, table$term) +
    difference_axis(x) +
    ggplot2::geom_line(colour = ink$main, linewidth = 0.9, na.rm = TRUE) +
    facet_rows(x, "term") +
    plot_labels(
      x = time_label(x), y = if (ratio) "Factor on the bias" else with_unit("Effect on the bias", difference_unit(x)),
      subtitle = difference_label(x)
    )
}

draw_variance <- function(table, x) {
  table$level <- in_order(table$level)
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$variance, fill = .data$level)) +
    ggplot2::geom_area(stat = "identity", na.rm = TRUE) +
    ggplot2::scale_fill_viridis_d(NULL, option = "cividis") +
    facet_panels(x) +
    sparse_breaks(length(x$comparisons)) +
    plot_labels(
      x = time_label(x), y = on_analysis_scale("Variance", x, squared_unit(difference_unit(x))),
      subtitle = difference_label(x)
    )
}

draw_subjects <- function(table, x) {
  keys <- c(x$study$by, "pair", "time", "estimate", ".panel")
  table$.curve <- combine_codes(lapply(table[setdiff(names(table), keys)], label_codes))
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    difference_axis(x) +
    ggplot2::geom_line(ggplot2::aes(group = .data$.curve),
      colour = ink$data, alpha = ink_alpha(max(table$.curve)), linewidth = 0.3, na.rm = TRUE
    ) +
    ggplot2::geom_line(ggplot2::aes(y = .data$bias), with_panels(limits(x), x),
      colour = ink$main, linewidth = 0.9, na.rm = TRUE
    ) +
    facet_panels(x) +
    sparse_breaks(length(x$comparisons)) +
    plot_labels(x = time_label(x), caption = "Thin lines: each fitted curve. Thick line: the bias.")
}

# The stretches of time that few subjects reach, `from` and `to` halfway to their neighbours.
thin_stretches <- function(x) {
  with_panels(by_comparison(x, function(comparison) {
    grid <- comparison$grid
    runs <- find_runs(few_reach(subjects_reaching(comparison_curves(x$study, comparison), grid)))
    edges <- c(grid[1], (grid[-1] + grid[-length(grid)]) / 2, grid[length(grid)])
    data.frame(from = edges[runs$first], to = edges[runs$last + 1])
  }), x)
}

#' @rdname plot.floa
#' @export
plot_data.floa <- function(x, which = "limits", ..., at = NULL) { # nolint: object_name.
  x <- open_result(x)
  which <- check_choice(which, names(floa_plots()))
  if (which == "subjects") {
    return(subject_curves(x, ...))
  }
  if (which == "outlying") {
    return(by_comparison(x, function(comparison) with_flags(observed_table(x, comparison), x, comparison, ...)))
  }
  if (which == "effects") {
    if (is.null(x$study$covariates)) fail("argument", "This fit has no covariates whose effects to show.")
    return(stats::confint(x, covariate_terms(x), ...))
  }
  check_no_dots(...)
  if (!is.null(at) && which != "slices") caution("unused", "Only the slices plot uses {.arg at}.")
  if (which == "variance") {
    return(variance_shares(x, over_time = TRUE))
  }
  if (which == "bland_altman") require_readings(x$comparisons[[1]])
  table <- by_comparison(x, function(comparison) {
    switch(which,
      knots = knots_table(x, comparison),
      random_knots = random_knots_table(x, comparison),
      correlation = refit_correlations(x, comparison)$table,
      acf = acf_table(x, comparison),
      moments = moments_table(x, comparison),
      slices = slices_table(x, comparison, at),
      observed_table(x, comparison)
    )
  })
  if (which %in% spline_checks && x$settings$engine == "smooth") table$model <- spline_model_name
  table
}
