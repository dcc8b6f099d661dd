# The methods' own means, variances and readings, from a result of ficc() or fccc().

#' @export
source_variances.agreemix_curve_indices <- function(x, comparison) { # nolint: object_name, object_length.
  # With white noise, those of ficc() are the variances of the readings as they are.
  source <- (if (inherits(x, "ficc")) comparison[["with_noise"]]) %||% comparison$model
  components <- moment_estimates(source$moments, comparison, source$error)$components
  rows <- length(comparison$grid) * ((comparison[["shown"]] %||% 1) - 1) * (length(comparison$columns) + 1)
  variances <- vapply(components, function(values) values[rows + seq_along(comparison$grid), 1], comparison$grid + 0)
  with_names(matrix(variances, length(comparison$grid)), columns = comparison$levels)
}

method_means <- function(x, ...) {
  check_no_dots(...)
  if (inherits(x, "fccc")) x$comparisons <- single_methods(x)
  by_comparison(x, function(comparison) {
    mean <- comparison$model$moments[, comparison[["shown"]] %||% 1]
    sd <- sqrt(rowSums(source_variances(x, comparison)))
    values <- lapply(list(mean = mean, low = mean - sd, high = mean + sd), from_scale, x$study)
    new_table(c(list(time = comparison$grid), values))
  })
}

# The readings that share their labels, at the times nearest to `at`.
method_scatter <- function(x, ..., at = NULL) {
  check_no_dots(...)
  if (!is.null(at) && !is_numbers(at)) bad_argument("at", "times", at)
  study <- x$study
  table <- by_comparison(x, function(comparison) {
    time <- study$units[[study$time]][comparison$units]
    chosen <- vapply(at %||% stats::quantile(time, 1:3 / 4), function(one) time[which.min(abs(time - one))], 0)
    units <- comparison$units[time %in% chosen]
    methods <- study$methods[comparison$columns]
    stack_tables(lapply(utils::combn(methods, 2, simplify = FALSE)[reported_pairs(study, methods)], function(pair) {
      values <- from_scale(study$values[units, match(pair, study$methods), drop = FALSE], study)
      at <- time[time %in% chosen]
      rows <- data.frame(pair = pair_label(study, pair), time = at, x = values[, 2], y = values[, 1])
      take_rows(rows, which(!is.na(rowSums(values))))
    }))
  })
  if (nrow(table) == 0) fail("no_pairs", "The methods have no readings with the same labels at these times.")
  table
}

reading_tables <- list(
  means = method_means, variance = function(x, ...) variance_shares(x, over_time = TRUE, ...), scatter = method_scatter
)

draw_readings <- function(table, x, which) {
  if (which == "variance") {
    return(draw_source_variances(table, x))
  }
  if (which == "scatter") {
    table$.panel <- plot_keys(table, varying_keys(table, c(x$study$by, "pair")))
    table$.at <- in_order(paste(x$study$time, format_number(table$time, 4)))
    methods <- x$study$methods[x$comparisons[[1]]$columns]
    labels <- with_unit(if (length(methods) == 2) methods else c("First method", "Second method"), reading_unit(x))
    return(draw_scatter(table, "x", "y", labels[2], labels[1]) +
      ggplot2::geom_blank(ggplot2::aes(.data$y, .data$x)) + ggplot2::geom_abline(linewidth = 0.4, linetype = "31") +
      wrap_panels(c(if (nlevels(table$.panel) > 1) ".panel", ".at"), "free") + plot_theme())
  }
  table$.panel <- plot_keys(table, x$study$by)
  table$.series <- plot_keys(table, intersect("method", names(table)))
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$mean)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$low, ymax = .data$high, fill = .data$.series),
      alpha = 0.15, na.rm = TRUE
    ) +
    series_lines(table) +
    list(if (nlevels(table$.panel) > 1) wrap_panels(".panel", "free_y")) +
    plot_labels(x = time_label(x), y = with_unit("Mean", reading_unit(x)), caption = "Shading: one SD on either side") +
    plot_theme()
}
