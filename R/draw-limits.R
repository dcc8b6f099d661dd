# What the main plots of floa() and loa() share.

# The bias and the limits along `axis`, over their intervals and a `layer` of the `observed` differences. The bias is a
# solid dark line on a dark band, and the limits are dashed on light bands, so that they differ in grey too.
draw_limit_lines <- function(limits, intervals, observed, layer, x, axis, arguments, thin = NULL) {
  settings <- setdiff(names(limits), c(result_columns, x$study$by, ".panel"))
  if (!is.null(intervals)) intervals <- with_panels(intervals[intervals$term %in% c("bias", "lower", "upper"), ], x)
  views <- panel_views(limits, observed, thin, intervals, x)
  limits <- within_view(limits, c("lower", "upper"), views, function(edge) NA)
  if (!is.null(intervals)) intervals <- within_view(intervals, c("conf.low", "conf.high"), views, identity)
  cut <- list(attr(limits, "cut"), attr(intervals, "cut"))
  lines <- lengthen(limits, c("bias", "lower", "upper"))
  lines$.setting <- key_labels(lines, settings)
  centre <- if (identical(arguments$type, "nonparametric")) "Median" else "Bias"
  lines$.line <- factor(lines$term == "bias", c(TRUE, FALSE), c(centre, limits_label(x, arguments)))
  broken <- function(text) wrap_text(text, 36)
  style <- if (length(settings) > 0) {
    list(
      ggplot2::geom_line(ggplot2::aes(colour = .data$.setting, linewidth = .data$.setting), na.rm = TRUE),
      setting_scales(levels(lines$.setting), toString(settings))
    )
  } else {
    list(
      ggplot2::geom_line(ggplot2::aes(colour = .data$.line), linewidth = 0.7, na.rm = TRUE),
      ggplot2::scale_colour_manual(NULL, values = c(ink$trend, ink$main), labels = broken)
    )
  }
  caption <- c(
    if (!is.null(intervals)) interval_caption(intervals), if (length(unlist(cut)) > 0) cut_caption,
    if (NROW(thin) > 0) "Grey: too few subjects have readings at these times"
  )
  ggplot2::ggplot(lines, ggplot2::aes(.data[[axis]], .data$estimate,
    group = interaction(.data$term, .data$.setting), linetype = .data$.line
  )) +
    interval_layer(intervals, x, c("lower", "upper"), settings, axis) +
    list(if (NROW(thin) > 0) thin_layer(thin), layer) +
    interval_layer(intervals, x, "bias", settings, axis, ink$accent, 0.4) +
    difference_axis(x) +
    style +
    lapply(cut, cut_marks, axis, range(limits[[axis]])) +
    ggplot2::scale_linetype_manual(NULL, values = c("solid", "31"), labels = broken) +
    plot_labels(caption = if (length(caption) > 0) paste0(caption, ".", collapse = " "))
}

# The dashes tell limits from the bias, so settings are told apart by colour and by width.
setting_scales <- function(labels, title) {
  count <- length(labels)
  list(
    ggplot2::scale_colour_manual(title, values = series_colours(count), guide = fitted_legend(labels)),
    ggplot2::scale_discrete_manual("linewidth",
      name = title, values = seq(0.9, 0.3, length.out = count), guide = fitted_legend(labels)
    )
  )
}

# The intervals of limits belong to the pointwise normal and the nonparametric ones; other limits allow for their own
# error.
limits_intervals <- function(x, interval, arguments) {
  if (!is.character(interval)) {
    return(interval)
  }
  plain <- all(c(arguments$type, arguments$band) %in% c("normal", "pointwise", "pooled"))
  pooled <- identical(arguments$band, "pooled")
  if (pooled) interval <- "pooled"
  multiplier <- arguments$multiplier
  if (!is.null(multiplier)) arguments$coverage <- multiplier_coverage(multiplier)
  shared <- arguments[intersect(names(arguments), c("coverage", "level", "newdata", "mean_of"))]
  if (identical(arguments$type, "nonparametric")) {
    shared$type <- "nonparametric"
    if (inherits(x, "floa") && !pooled) shared$limit_band <- arguments$band
    # The limits have already warned if there are too few differences.
    return(suppressWarnings(do.call(stats::confint, c(list(x, band = interval), shared)), "agreemix_warning_design"))
  }
  do.call(stats::confint, c(list(x, c("bias", if (plain) c("lower", "upper")), band = interval), shared))
}

# Pooled limits, or their intervals, are drawn as level lines: a row at each end of the comparison's grid.
along_axis <- function(table, x, axis) {
  if (is.null(table) || axis %in% names(table) || is.null(x$comparisons[[1]]$grid)) {
    return(table)
  }
  ends <- vapply(x$comparisons, function(comparison) range(comparison$grid), numeric(2))
  keys <- names(x$comparisons[[1]]$key)
  own <- match(key_labels(table, keys), key_labels(comparison_keys(x), keys))
  table <- take_rows(table, rep(seq_len(nrow(table)), each = 2))
  table[[axis]] <- c(ends[, own])
  table
}

check_interval <- function(interval) {
  if (is.data.frame(interval)) {
    check_columns(interval, c("term", "conf.low", "conf.high", "interval"), "interval")
    return(interval)
  }
  if (check_choice(interval, c("pointwise", "simultaneous", "joint", "none")) != "none") interval
}

interval_layer <- function(intervals, x, terms, settings = character(), axis = "time", fill = ink$main, alpha = 0.16) {
  if (!any(intervals$term %in% terms)) {
    return(NULL)
  }
  intervals <- with_panels(intervals[intervals$term %in% terms, ], x)
  intervals$.band <- key_labels(intervals, c("term", intersect(settings, names(intervals))))
  list(
    ggplot2::geom_ribbon(
      ggplot2::aes(.data[[axis]], ymin = .data$conf.low, ymax = .data$conf.high, group = .data$.band), intervals,
      fill = fill, alpha = alpha, inherit.aes = FALSE, na.rm = TRUE
    ),
    plot_labels(caption = interval_caption(intervals))
  )
}

interval_caption <- function(intervals) paste("Shading:", interval_words(intervals$interval))

limits_label <- function(x, arguments) {
  if (!is.null(arguments$multiplier)) {
    return(paste("Bias \u00b1", format_number(arguments$multiplier), "SD"))
  }
  type <- arguments$type %||% "normal"
  paste(c(
    format_percent(arguments$coverage %||% x$coverage), setdiff(arguments$band, "pointwise"),
    if (type == "normal") "limits of agreement" else paste(type, "limits"),
    if (type == "tolerance") paste0("(", format_percent(arguments$level %||% x$level), " confidence)"),
    if (!is.null(arguments$mean_of)) paste("for the mean of", describe_means(arguments$mean_of))
  ), collapse = " ")
}
