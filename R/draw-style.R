# One look for every plot. Colours are from Okabe and Ito's and Tol's colour-blind-safe sets, and no series is told
# apart by hue alone. The trend is a darker accent, so that in grey it stands out from the data.

ink <- list(main = "#0072B2", accent = "#D55E00", trend = "#8F3F00", data = "grey45")

# Sized for a journal's column, about 85 mm.
plot_theme <- function() {
  ggplot2::theme_bw(base_size = 9) + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(), panel.spacing.x = ggplot2::unit(8, "pt"),
    strip.background = ggplot2::element_rect(fill = "grey95"),
    legend.position = "bottom", legend.box = "vertical", legend.margin = ggplot2::margin(),
    legend.box.spacing = ggplot2::unit(4, "pt"), legend.spacing = ggplot2::unit(2, "pt"),
    legend.key.width = ggplot2::unit(22, "pt"), legend.key.height = ggplot2::unit(10, "pt"),
    plot.title.position = "plot", plot.caption.position = "plot", plot.caption = ggplot2::element_text(hjust = 0),
    plot.subtitle = ggplot2::element_text(size = 9), plot.margin = ggplot2::margin(5, 8, 5, 5)
  )
}

# For a grid of panels whose rows' labels stand in for the axis title.
row_titles <- function() ggplot2::theme(strip.placement = "outside", strip.background.y = ggplot2::element_blank())

# As key_labels(), with the levels in their natural order.
plot_keys <- function(table, columns) {
  labels <- key_labels(table, columns)
  if (nlevels(labels) < 2) {
    return(labels)
  }
  first <- take_rows(table[key_columns(table, columns)], match(levels(labels), labels))
  factor(labels, levels(labels)[natural_order(first, nlevels(labels))])
}

# Groups whose readings differ in spread by over ten times are taken to be different quantities, such as a force and an
# angle. Other panels share their axes, so that a bad method looks bad.
is_one_quantity <- function(x) {
  study <- x[["study"]]
  if (length(study[["by"]]) == 0 || is.null(study[["values"]])) {
    return(length(study[["by"]]) == 0)
  }
  spreads <- vapply(by_groups(study), function(units) stats::sd(study$values[units, ], na.rm = TRUE), 0)
  isTRUE(max(spreads) <= 10 * min(spreads))
}

# Fainter as there is more to draw.
ink_alpha <- function(count) min(0.6, max(0.03, 2.5 / sqrt(count)))

point_size <- function(table) if (nrow(table) > 1000) 0.6 else 1.5

# Adds `.panel`, which names the comparison of each row.
with_panels <- function(table, x) {
  table$.panel <- plot_keys(table, c(x$study$by, if (count_pairs(x) > 1) "pair"))
  table
}

# A panel for each comparison and, if given, for each value of the column `within`.
facet_panels <- function(x, within = NULL, scales = "free_y", ...) {
  columns <- c(if (length(x$comparisons) > 1) ".panel", within)
  if (length(columns) > 0) {
    if (is.null(within) && is_one_quantity(x)) {
      scales <- if (scales == "free" &&
        length(x$study$by) > 0) {
        "free_x"
      } else {
        "fixed"
      }
    }
    wrap_panels(columns, scales, ...)
  }
}

wrap_panels <- function(columns, scales = "fixed", width = 16, ...) {
  list(
    ggplot2::facet_wrap(ggplot2::vars(!!!rlang::syms(columns)), scales = scales, labeller = strip_labels(width), ...),
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE))
  )
}

# Three panels abreast leave room for three numbers each.
sparse_breaks <- function(panels) if (panels > 2) ggplot2::scale_x_continuous(n.breaks = 3)

whole_breaks <- function() ggplot2::scale_x_continuous(breaks = function(limits) unique(round(pretty(limits))))

# With several plots for each comparison, each comparison takes a row.
facet_rows <- function(x, within, scales = "free_y") {
  facet_panels(x, within, scales, width = 12, nrow = if (length(x$comparisons) > 1) length(x$comparisons))
}

# The line of no difference, on an axis on which ratios are symmetric.
difference_axis <- function(x) {
  ratio <- x$study$scale == "ratio"
  list(
    ggplot2::geom_hline(yintercept = as.numeric(ratio), colour = "grey20", linewidth = 0.3),
    if (ratio) ggplot2::scale_y_log10(),
    plot_labels(y = difference_label(x))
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
    colour = ink$trend, linewidth = 0.45, inherit.aes = FALSE
  )
}

# Adds `.stretch`, which numbers the unbroken stretches of the curves that the `keys` name, so that no line is drawn
# across a gap. A gap is a step of over five times the curve's average one and the steps on either side. So times that
# are meant to thin out have none, and no point is left alone, where a line would not show it.
with_stretches <- function(table, keys) {
  curve <- key_codes(table, keys)
  time <- as.numeric(table$time)
  sorted <- order(curve, time)
  starts <- starts_group(list(curve[sorted]))
  step <- replace(c(0, diff(time[sorted])), starts, NA)
  average <- c(rowsum(step, curve[sorted], na.rm = TRUE)) / (tabulate(curve) - 1)
  gap <- step > 5 * pmax(average[curve[sorted]], c(NA, step[-length(step)]), c(step[-1], NA))
  table$.stretch <- replace(curve, sorted, cumsum(starts | gap %in% TRUE))
  table
}

scatter_layer <- function(table) {
  ggplot2::geom_point(
    colour = ink$data, size = point_size(table), shape = 16, alpha = ink_alpha(nrow(table) / 100), na.rm = TRUE
  )
}

# Black is kept for the reference.
series_colours <- function(count) {
  others <- c("#009E73", "#CC79A7", "#E69F00", "#332288", "#56B4E9", "#882255", "#999933", "#888888")
  rep_len(c(ink$main, ink$accent, others), count)
}

series_dashes <- function(count) {
  rep_len(c("solid", "42", "12", "4212", "82", "22", "8212", "14", "421212", "84"), count)
}

# As many entries in a row as a column's width holds.
fitted_legend <- function(labels) {
  ggplot2::guide_legend(ncol = max(1, min(length(labels), 58 %/% (max(nchar(labels, "bytes")) + 9))), byrow = TRUE)
}

# Lines told apart by both colour and dashes, by the factor `.series`, and broken at each new `.stretch`, if any.
series_lines <- function(table, title = NULL, width = 0.7, reference = NULL) {
  labels <- levels(table$.series)
  own <- labels %in% reference
  place <- cumsum(!own)
  colours <- ifelse(own, "black", series_colours(length(labels))[pmax(place, 1)])
  dashes <- series_dashes(length(labels))[ifelse(own, 1, place + any(own))]
  guide <- if (length(labels) == 1) "none" else fitted_legend(labels)
  mapping <- ggplot2::aes(colour = .data$.series, linetype = .data$.series, group = .data$.stretch)
  if (is.null(table[[".stretch"]])) mapping$group <- NULL
  list(
    ggplot2::geom_path(mapping, linewidth = width, na.rm = TRUE),
    ggplot2::scale_colour_manual(title, values = colours, limits = labels, aesthetics = c("colour", "fill")),
    ggplot2::scale_linetype_manual(title, values = dashes, limits = labels),
    ggplot2::guides(colour = guide, fill = guide, linetype = guide)
  )
}
