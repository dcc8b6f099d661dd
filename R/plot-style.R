# One look for every plot. Colours are from Okabe and Ito's colour-blind-safe set, and no series is
# told apart by hue alone.

ink <- list(main = "#0072B2", accent = "#D55E00", data = "grey45")

plot_theme <- function() {
  ggplot2::theme_bw() + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom",
    strip.background = ggplot2::element_rect(fill = "grey95")
  )
}

# Fainter as there is more to draw.
ink_alpha <- function(count) min(0.6, max(0.03, 2.5 / sqrt(count)))

point_size <- function(table) if (nrow(table) > 1000) 0.6 else 1.5

in_order <- function(labels) factor(labels, unique(labels))

# A factor of each row's values in `columns`, such as "hip, a - b".
key_labels <- function(table, columns) {
  if (length(columns) == 0) {
    return(factor(character(nrow(table))))
  }
  in_order(do.call(paste, c(unname(lapply(table[columns], as.character)), sep = ", ")))
}

varying_keys <- function(table, keys) Filter(function(key) length(unique(table[[key]])) > 1, keys)

# Adds `.panel`, which names the comparison of each row.
with_panels <- function(table, x) {
  table$.panel <- key_labels(table, c(x$study$by, if (count_pairs(x) > 1) "pair"))
  table
}

count_pairs <- function(x) length(unique(lapply(x$comparisons, `[[`, "methods")))

# A panel for each comparison and, if given, for each value of the column `within`.
facet_panels <- function(x, within = NULL, scales = "free_y", ...) {
  columns <- c(if (length(x$comparisons) > 1) ".panel", within)
  if (length(columns) > 0) {
    ggplot2::facet_wrap(ggplot2::vars(!!!rlang::syms(columns)),
      scales = scales,
      labeller = function(labels) ggplot2::label_value(labels, multi_line = FALSE), ...
    )
  }
}

# With several plots for each comparison, each comparison takes a row.
facet_rows <- function(x, within, scales = "free_y") {
  facet_panels(x, within, scales, nrow = if (length(x$comparisons) > 1) length(x$comparisons))
}

difference_label <- function(x) {
  study <- x$study
  if (study$layout == "difference") {
    return(names(study$responses))
  }
  kind <- if (study$scale == "ratio") c("Ratio", " of") else c("Difference", " in")
  paste0(
    kind[1], if (study$layout == "long") paste(kind[2], names(study$responses)),
    if (count_pairs(x) == 1) paste0(" (", x$comparisons[[1]]$key$pair, ")")
  )
}

average_label <- function(x) {
  kind <- if (x$study$scale == "ratio") "Geometric mean" else "Average"
  methods <- if (count_pairs(x) == 1) x$comparisons[[1]]$methods else "the two methods"
  paste(kind, "of", paste(methods, collapse = " and "))
}

# "SD", or "SD of the log ratio".
on_analysis_scale <- function(label, x) {
  if (x$study$scale == "ratio") paste(label, "of the log ratio") else label
}

# The line of no difference, on an axis on which ratios are symmetric.
difference_axis <- function(x) {
  ratio <- x$study$scale == "ratio"
  list(
    ggplot2::geom_hline(yintercept = as.numeric(ratio), colour = "grey20", linewidth = 0.3),
    if (ratio) ggplot2::scale_y_log10(),
    ggplot2::labs(y = difference_label(x))
  )
}

# lowess() is the local regression that stays fast on hundreds of thousands of points.
trend_layer <- function(table, x, y, panels = character()) {
  table <- table[!is.na(table[[y]]), ]
  trends <- lapply(split(as.data.frame(table), key_labels(table, panels)), function(part) {
    smooth <- stats::lowess(part[[x]], part[[y]], f = if (nrow(part) < 100) 0.8 else 0.5, iter = 0)
    distinct <- !duplicated(smooth$x)
    with_key(take_rows(part[panels], 1), data.frame(.x = smooth$x, .y = smooth$y)[distinct, ])
  })
  ggplot2::geom_line(ggplot2::aes(.data$.x, .data$.y), stack_tables(trends),
    colour = ink$accent, linewidth = 0.8, inherit.aes = FALSE
  )
}

scatter_layer <- function(table) {
  ggplot2::geom_point(
    colour = ink$data, size = point_size(table), shape = 16, alpha = ink_alpha(nrow(table) / 100), na.rm = TRUE
  )
}

draw_scatter <- function(table, x, y, x_label, y_label) {
  ggplot2::ggplot(table, ggplot2::aes(.data[[x]], .data[[y]])) +
    scatter_layer(table) +
    ggplot2::labs(x = x_label, y = y_label)
}

# The shading is where 95% of the autocorrelations of independent values would fall.
draw_autocorrelation <- function(table) {
  ggplot2::ggplot(table, ggplot2::aes(.data$lag, .data$acf)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = -.data$bound, ymax = .data$bound), fill = "grey85") +
    ggplot2::geom_col(width = 0.5, fill = ink$main) +
    ggplot2::labs(x = "Lag", y = "Autocorrelation of residuals")
}

# A point and its interval for each combination of `rows`, with a panel for each value of `panel`.
draw_intervals <- function(table, rows, panel = NULL) {
  table$.row <- key_labels(table, rows)
  table$.panel <- key_labels(table, panel)
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$.row, xmin = .data$conf.low, xmax = .data$conf.high)) +
    ggplot2::geom_pointrange(colour = ink$main, na.rm = TRUE) +
    ggplot2::scale_y_discrete(limits = rev) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    list(if (!is.null(panel)) ggplot2::facet_wrap(".panel", scales = if ("raters" %in% rows) "free" else "free_x")) +
    ggplot2::labs(x = paste("Estimate and", sub(",.*", "", table$interval[1]), "interval"), y = NULL) +
    plot_theme()
}

# Lines told apart by both colour and dashes, by the factor `.series`.
series_lines <- function(table, title = NULL) {
  count <- nlevels(table$.series)
  colours <- rep_len(c(ink$main, ink$accent, "grey15", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"), count)
  list(
    ggplot2::geom_path(ggplot2::aes(colour = .data$.series, linetype = .data$.series), linewidth = 0.7, na.rm = TRUE),
    ggplot2::scale_colour_manual(title, values = colours, aesthetics = c("colour", "fill")),
    ggplot2::scale_linetype_manual(title, values = rep_len(c("solid", "42", "12", "4212", "82", "22"), count)),
    if (count == 1 && !nzchar(levels(table$.series))) ggplot2::guides(colour = "none", fill = "none", linetype = "none")
  )
}

# Curves with their intervals, in a grid of panels. The rows' labels stand in for the axis title.
draw_bands <- function(table, time, series, rows, columns) {
  table$.series <- key_labels(table, series)
  table$.row <- key_labels(table, rows)
  table$.column <- key_labels(table, columns)
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$.series),
      alpha = 0.18, na.rm = TRUE
    ) +
    series_lines(table) +
    ggplot2::facet_grid(
      ggplot2::vars(.data$.row), if (length(columns) > 0) ggplot2::vars(.data$.column),
      scales = "free_y", switch = "y"
    ) +
    ggplot2::labs(x = time, y = NULL, caption = paste("Shading:", table$interval[1])) +
    plot_theme() +
    ggplot2::theme(strip.placement = "outside", strip.background.y = ggplot2::element_blank())
}
