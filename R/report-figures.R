# The figures of agreement_report().

# Up to this many comparisons each get their own sentence and panel.
few_comparisons <- 4

# Panels in one figure. More would be too small to read on a page.
most_panels <- 12

# Taller as there are more rows of panels.
report_figure <- function(plot, ..., panels = 1, rows = ggplot2::wrap_dims(panels)[1]) {
  figure_block(plot, paste0(...), min(1.7 + 1.4 * rows, 8))
}

# `draw(x, part)` gives the figure of a result that holds a page's comparisons, and `part` is "" or ", part 2 of 3".
paged_figures <- function(x, draw) {
  count <- ceiling(length(x$comparisons) / most_panels)
  pages <- split(seq_along(x$comparisons), ceiling(seq_along(x$comparisons) * count / length(x$comparisons)))
  Map(function(page, k) {
    draw(replace(x, "comparisons", list(x$comparisons[page])), if (count > 1) sprintf(", part %d of %d", k, count))
  }, pages, seq_along(pages))
}

overview_figure <- function(overview) {
  plot <- plot(overview)
  figure_block(plot, paste0(
    "The bias and the ", overview$labels[["limits"]], " of each comparison, for the ",
    in_sentence(overview$labels[["difference"]]), "."
  ), min(1.1 + 0.125 * nlevels(plot$data$.row), 8))
}

limits_figures <- function(limits) {
  x <- limits$fit
  paged_figures(x, function(page, part) {
    labels <- key_labels(limits$intervals, names(x$comparisons[[1]]$key))
    keys <- comparison_keys(page)
    shown <- if (length(keys) > 0) labels %in% key_labels(keys, names(keys)) else TRUE
    plot <- do.call(plot, c(list(page, interval = limits$intervals[shown, ]), limits$kind))
    report_figure(plot, if (inherits(x, "floa")) "The " else "Bland-Altman plot of the ", difference_words(x),
      part, ". Grey ", if (inherits(x, "floa")) "lines" else "points",
      " are the observed pairs, the solid line is the ",
      tolower(limits$overview$labels[["centre"]]), ", and the dashed lines are the ", limits_label(x, limits$kind), ".",
      panels = length(page$comparisons)
    )
  })
}

margin_figure <- function(limits) {
  count <- length(limits$fit$comparisons)
  if (!is.null(limits$test$axis)) {
    report_figure(plot(limits$test),
      "The limits (dashed) and the margin (solid) for the ", difference_words(limits$fit),
      ". The shading extends to the confidence intervals of the usual limits of agreement. The bar below says ",
      "where all of it lies within the margin.",
      panels = count
    )
  }
}

# Each method's mean and SD over time, from the pairs that were compared.
mean_curves <- function(x) {
  study <- x$study
  stack_tables(lapply(x$comparisons, function(comparison) {
    time <- study$units[[study$time]][comparison$units]
    grid <- comparison$grid
    nearest <- grid[findInterval(time, (grid[-1] + grid[-length(grid)]) / 2) + 1]
    stack_tables(lapply(comparison$methods, function(method) {
      values <- from_scale(study$values[comparison$units, match(method, study$methods)], study)
      parts <- split(values, label_codes(nearest))
      with_key(comparison$key, data.frame(
        .method = method, time = sort(unique(nearest)), .mean = vapply(parts, mean, 0),
        .sd = vapply(parts, stats::sd, 0)
      ))
    }))
  }))
}

readings_figures <- function(x) {
  paged_figures(x, function(page, part) {
    panels <- length(page$comparisons)
    if (inherits(x, "loa")) {
      plot <- plot(page, "scatter")
      return(
        report_figure(
          plot, "Each pair of readings, one method against the other, with the line of equality (dashed)", part, ".",
          panels = panels
        )
      )
    }
    table <- with_panels(mean_curves(page), page)
    methods <- intersect(x$study$methods, unlist(lapply(x$comparisons, `[[`, "methods")))
    table$.series <- factor(table$.method, methods[natural_order(list(methods), length(methods))])
    plot <- ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$.mean)) +
      ggplot2::geom_ribbon(
        ggplot2::aes(ymin = .data$.mean - .data$.sd, ymax = .data$.mean + .data$.sd, fill = .data$.series),
        alpha = 0.15, na.rm = TRUE
      ) +
      series_lines(table, reference = x$study[["reference"]]) +
      facet_panels(page) +
      sparse_breaks(panels) +
      plot_labels(x = time_label(x), y = reading_label(x)) +
      plot_theme()
    report_figure(plot, "Each method's mean curve", part,
      ". The shading is one standard deviation on either side.",
      panels = panels
    )
  })
}

diagnostic_figures <- function(x) {
  captions <- if (inherits(x, "floa")) {
    c(
      moments = paste(
        "The mean and standard deviation of the differences, as observed (points) and as modelled (line).",
        "If the model fits, the line follows the points"
      ),
      bland_altman = if (!is.null(x$study$methods)) {
        paste(
          "Bland-Altman plot of the differences at all times, and of the model's residuals, with a smooth trend.",
          "A trend or a fan shape in the residuals means that agreement depends on the size of the reading"
        )
      }
    )
  } else {
    c(
      residuals = paste(
        "The standardised residuals of the differences, with a smooth trend. A trend or a fan shape means that",
        "agreement depends on the size of the reading in a way that the model leaves out"
      ),
      qq = "Normal quantile plot of the residuals. They follow the line if the differences are normal"
    )
  }
  count <- length(x$comparisons)
  Map(function(which, caption) {
    report_figure(plot(x, which), caption, ".", rows = if (inherits(x, "floa")) count else 1 + (count > 3))
  }, names(captions), captions)
}

reliability_figure <- function(reliability) {
  x <- reliability$fit
  if (!inherits(x, "ficc") || !reliability$bounded || length(by_groups(x$study)) > few_comparisons) {
    return(NULL)
  }
  table <- reliability$table
  curves <- table[table$term %in% c("icc", "sem") & !is.na(table$time) & table$between == table$between[1], ]
  caption <- paste0(
    "Reliability ", between_words(table$between[1]),
    " at each time: the intraclass correlation (ICC) and the standard ",
    "error of measurement (SEM)."
  )
  report_figure(draw_curve_indices(curves, x, "indices"), caption, rows = 1.5)
}
