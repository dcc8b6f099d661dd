# Whole plots that several analyses share.

normal_scores <- function(values) {
  data.frame(quantile = stats::qnorm(stats::ppoints(length(values))), value = sort(unname(values)))
}

draw_methods <- function(table, x) {
  methods <- if (count_pairs(x) == 1) x$comparisons[[1]]$methods else c("First method", "Second method")
  methods <- with_unit(methods, if (inherits(x, "agreemix_line")) difference_unit(x) else reading_unit(x))
  if (inherits(x, "agreemix_line") && x$study$scale == "ratio") methods <- paste("Log of", methods)
  draw_scatter(table, "x", "y", methods[2], methods[1]) +
    ggplot2::geom_blank(ggplot2::aes(.data$y, .data$x)) + ggplot2::geom_abline(linewidth = 0.4, linetype = "31")
}

draw_scatter <- function(table, x, y, x_label, y_label) {
  ggplot2::ggplot(table, ggplot2::aes(.data[[x]], .data[[y]])) +
    scatter_layer(table) +
    plot_labels(x = x_label, y = y_label)
}

# The shading is where 95% of the autocorrelations of independent values would fall.
draw_autocorrelation <- function(table) {
  ggplot2::ggplot(table, ggplot2::aes(.data$lag, .data$acf)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = -.data$bound, ymax = .data$bound), fill = "grey85") +
    ggplot2::geom_col(width = 0.5, fill = ink$main) +
    whole_breaks() +
    plot_labels(x = "Lag", y = "Autocorrelation of residuals")
}

# A point and its interval for each combination of `rows`, with a panel for each value of `panel`.
draw_intervals <- function(table, rows, panel = NULL) {
  table$.row <- plot_keys(table, rows)
  table$.panel <- plot_keys(table, panel)
  # Panels with rows of their own are stacked, since each needs the room for its labels.
  facets <- if ("raters" %in% rows) {
    wrap_panels(".panel", "free", 40, ncol = if (nlevels(table$.panel) <= 4) 1 else 2)
  } else if (!is.null(panel)) {
    list(
      wrap_panels(".panel", "free_x", if (nlevels(table$.panel) == 3) 9 else 14),
      ggplot2::scale_x_continuous(n.breaks = 4)
    )
  }
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$.row, xmin = .data$conf.low, xmax = .data$conf.high)) +
    ggplot2::geom_pointrange(colour = ink$main, size = 0.25, na.rm = TRUE) +
    ggplot2::scale_y_discrete(limits = rev, labels = function(text) wrap_text(text, 22)) +
    facets +
    plot_labels(x = paste("Estimate and", sub(" .*", "", table$interval[1]), "CI"), y = NULL) +
    plot_theme()
}

# Curves with their intervals, in a grid of panels. The rows' labels stand in for the axis title.
draw_bands <- function(table, time, series, rows, columns, breaks = sparse_breaks(nlevels(table$.column))) {
  table$.series <- plot_keys(table, series)
  table$.row <- plot_keys(table, rows)
  table$.column <- plot_keys(table, columns)
  cut <- if (!is.null(table[[".cut"]])) cut_rows(table, which(table$.cut), table$conf.high, table$.cut)
  caption <- paste0(c(interval_caption(table), if (!is.null(cut)) cut_caption), ".", collapse = " ")
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$.series),
      alpha = min(0.18, 0.4 / nlevels(table$.series)), na.rm = TRUE
    ) +
    series_lines(table) +
    cut_marks(cut, "time", range(table$time)) +
    ggplot2::facet_grid(
      ggplot2::vars(.data$.row), if (length(columns) > 0) ggplot2::vars(.data$.column),
      scales = "free_y", switch = "y", labeller = strip_labels(11)
    ) +
    breaks +
    plot_labels(x = time, y = NULL, caption = caption) +
    plot_theme() +
    row_titles()
}

# The ICCs of raters share a panel, and their rows say which each is.
with_form_labels <- function(table) {
  table$term[table$term %in% names(rater_form_notes)] <- "icc"
  table
}

# The keys that say how many readings are averaged. A column of `by` may have such a name too.
count_keys <- function(keys, x) setdiff(keys[startsWith(keys, "n_")], x$study$by)

# Reliability against the number that is averaged, of the level that has most choices. The others tell lines apart.
draw_by_counts <- function(table, x, keys) {
  counts <- count_keys(keys, x)
  along <- counts[which.max(lengths(lapply(table[counts], unique)))]
  for (other in setdiff(counts, along)) table[[other]] <- plural(table[[other]], substring(other, 3))
  table <- with_form_labels(table)
  table$term <- index_labels(table$term, x)
  table$between <- between_words(table$between)
  table$time <- table[[along]]
  label <- paste0(capitalise(substring(along, 3)), "s averaged")
  series <- c(intersect(keys, "method"), setdiff(counts, along))
  draw_bands(cut_intervals(table), label, series, "term", setdiff(keys, c(counts, series)), whole_breaks())
}

# The interval of an SEM between two raters can be thirty times the estimate, and must not set the scale.
cut_intervals <- function(table) {
  most <- 2 * stats::ave(table$estimate, table$term, FUN = function(values) max(values, 0, na.rm = TRUE))
  table$.cut <- (table$conf.high > most & table$conf.high > 1) %in% TRUE
  table$conf.high[table$.cut] <- most[table$.cut]
  table
}

# From variance_shares() over time.
draw_source_variances <- function(table, x) {
  table$.panel <- plot_keys(table, varying_keys(table, columns_before(table, "time")))
  table$.series <- in_order(table$level)
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$variance)) +
    series_lines(table) +
    list(if (nlevels(table$.panel) > 1) wrap_panels(".panel", "free_y")) +
    plot_labels(x = time_label(x), y = with_unit("Variance", squared_unit(difference_unit(x)))) +
    plot_theme()
}

# A bar along the axis, and a faint shade above it, for each stretch of time in which the rows are `flagged`.
stretch_shading <- function(table, flagged, panels) {
  table$verdict <- flagged %in% TRUE
  stretches <- find_stretches(table, panels, "time")
  stretches <- take_rows(stretches, which(stretches$verdict))
  half_step <- stats::median(diff(sort(unique(table$time)))) / 2
  ends <- ggplot2::aes(xmin = .data$from - half_step, xmax = .data$to + half_step)
  list(
    ggplot2::geom_rect(ends, stretches, ymin = -Inf, ymax = Inf, fill = ink$accent, alpha = 0.12, inherit.aes = FALSE),
    ggplot2::geom_segment(
      ggplot2::aes(
        .data$from - half_step, -Inf,
        xend = .data$to + half_step, yend = -Inf
      ), stretches,
      colour = ink$accent, linewidth = 2.5, inherit.aes = FALSE
    )
  )
}
