#' @rdname outlying
#' @export
plot.agreemix_outlying <- function(x, ...) {
  table <- plot_data(x, ...)
  labels <- setdiff(names(table), c("time", "score", "threshold", "flagged"))
  keys <- intersect(attr(x, "keys") %||% labels[seq_len(match("pair", labels, 0))], labels)
  labels <- setdiff(labels, keys)
  table$.panel <- plot_keys(table, varying_keys(table, keys))
  table$.name <- key_labels(table, labels)
  table$.flag <- flag_labels(table$flagged)
  table$.subject <- if (labels[1] == "row") table$row else in_order(as.character(table[[labels[1]]]))
  ggplot2::ggplot(table, ggplot2::aes(.data$.subject, .data$score)) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$threshold), unique(table[c(".panel", "threshold")]),
      linetype = "31", linewidth = 0.4
    ) +
    flagged_points(table) +
    flag_names(table[table$flagged, ]) +
    ggplot2::scale_y_continuous(limits = c(0, NA), expand = ggplot2::expansion(c(0.03, 0.12))) +
    list(if (nlevels(table$.panel) > 1) wrap_panels(".panel", "free_x")) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    plot_labels(x = labels[1], y = "Score", caption = paste("Dashes: the threshold. Labels:", toString(labels))) +
    plot_theme()
}

#' @rdname outlying
#' @export
autoplot.agreemix_outlying <- function(object, ...) plot.agreemix_outlying(object, ...)

flag_labels <- function(flagged) factor(flagged, c(FALSE, TRUE), c("Not flagged", "Flagged"))

flag_colours <- function() ggplot2::scale_colour_manual(NULL, values = c(ink$data, ink$accent), drop = FALSE)

flagged_points <- function(table) {
  list(
    ggplot2::geom_point(ggplot2::aes(colour = .data$.flag, shape = .data$.flag),
      size = point_size(table), na.rm = TRUE
    ),
    flag_colours(), ggplot2::scale_shape_manual(NULL, values = c(1, 17), drop = FALSE)
  )
}

flag_names <- function(rows) {
  ggplot2::geom_text(ggplot2::aes(label = .data$.name), rows,
    colour = ink$trend, size = 2.4, vjust = -0.7, hjust = "inward", check_overlap = TRUE
  )
}

# Adds to a table with a row for each of the comparison's units the `label` of its group, and whether that is `flagged`.
with_flags <- function(differences, x, comparison, ...) {
  x$comparisons <- list(comparison)
  scores <- outlying(x, ...)
  labels <- setdiff(names(scores), c(names(comparison$key), "time", "score", "threshold", "flagged"))
  group <- comparison_groups(x$study, replace(comparison, "levels", list(x$study$nesting)))[[length(labels)]]
  cbind(differences, label = as.character(key_labels(scores, labels))[group], flagged = scores$flagged[group])
}

draw_outlying_curves <- function(table, x) {
  table$.flag <- flag_labels(table$flagged)
  table <- with_stretches(table, c(".panel", "curve"))
  flagged <- table[table$flagged, ]
  usual <- stats::ave(to_scale(table$difference, x$study), table$.panel, FUN = stats::median)[table$flagged]
  peaks <- flagged[order(-abs(to_scale(flagged$difference, x$study) - usual)), ]
  peaks <- peaks[!duplicated(peaks[c(".panel", "label")]), ]
  peaks$.name <- peaks$label
  by_flag <- ggplot2::aes(colour = .data$.flag, linewidth = .data$.flag)
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$difference, group = .data$.stretch)) +
    difference_axis(x) +
    ggplot2::geom_line(by_flag, table[!table$flagged, ], alpha = ink_alpha(max(table$curve))) +
    ggplot2::geom_line(by_flag, flagged) +
    ggplot2::scale_discrete_manual("linewidth", name = NULL, values = c(0.3, 0.7), drop = FALSE) +
    flag_names(peaks) +
    flag_colours() +
    ggplot2::coord_cartesian(clip = "off") +
    facet_panels(x) +
    sparse_breaks(length(x$comparisons)) +
    plot_labels(x = time_label(x))
}

draw_outlying_points <- function(table, x, along) {
  table$.flag <- flag_labels(table$flagged)
  table$.name <- table$label
  ggplot2::ggplot(table, ggplot2::aes(.data$average, .data$difference)) +
    difference_axis(x) +
    flagged_points(table) +
    flag_names(table[table$flagged, ]) +
    facet_panels(x, scales = "free") +
    plot_labels(x = along)
}

#' @export
plot_data.agreemix_outlying <- function(x, ...) { # nolint: object_name.
  check_no_dots(...)
  check_columns(x, c("score", "threshold", "flagged"), "x")
  as.data.frame(x)
}
