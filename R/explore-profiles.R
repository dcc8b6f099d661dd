#' Look at repeated measurements before modelling them
#'
#' The subjects' profiles with their mean, the number measured at each time, and the correlation between
#' each two times. Replicates are averaged within each subject and time first.
#'
#' @inheritParams ccc
#' @param formula A formula, `response ~ time | subject`, with up to 500 distinct times.
#' @param method A string: a column of methods, each of which is shown by itself.
#' @param x A result of `explore_profiles()`.
#' @param which,parm A string: `"profiles"`, `"counts"` or `"correlations"`.
#' @param ... Not used.
#' @return An object of class `profiles`. `plot_data()` gives each plot's table: the subjects' values;
#'   the `subjects`, `mean` and `sd` at each time, which `tidy()` gives too; and the correlation of each
#'   two times that three or more subjects share.
#' @examples
#' profiles <- explore_profiles(weight ~ Time | Rat, nlme::BodyWeight)
#' profiles
#' plot(profiles)
#' plot(profiles, "correlations")
#' @export
explore_profiles <- function(formula, data, method = NULL, ..., by = NULL) {
  accept_data_first()
  check_no_dots(...)
  require_time(formula)
  study <- parse_study(formula, data, method, NULL, by)
  split <- suppressMessages(split_methods(study))
  comparisons <- lapply(split$comparisons, function(comparison) {
    units <- take_rows(study$units, comparison$units)
    times <- sort(unique(units[[study$time]]))
    if (length(times) > 500) {
      fail("unsupported", "There are {length(times)} distinct times; round them to 500 or fewer.")
    }
    cells <- list(label_factor(units[[study$nesting[1]]]), match(units[[study$time]], times))
    list(
      key = comparison$key, times = times,
      values = tapply(study$values[comparison$units, comparison$column], cells, mean)
    )
  })
  label <- if (study$layout == "wide") "Reading" else names(study$responses)
  result <- new_result(list(
    comparisons = comparisons, time = study$time, label = label, dropped = split$dropped,
    nobs = lengths(lapply(split$comparisons, `[[`, "units"))
  ), "profiles")
  with_call(result, "explore_profiles")
}

#' @rdname explore_profiles
#' @export
plot_data.profiles <- function(x, which = c("profiles", "counts", "correlations"), ...) { # nolint: object_name.
  check_no_dots(...)
  which <- check_choice(which)
  by_comparison(open_result(x), function(comparison) {
    values <- comparison$values
    times <- comparison$times
    seen <- !is.na(values)
    switch(which,
      profiles = data.frame(
        subject = rownames(values)[row(values)[seen]], time = times[col(values)[seen]], value = values[seen]
      ),
      counts = data.frame(
        time = times, subjects = colSums(seen), mean = colMeans(values, TRUE),
        sd = apply(values, 2, stats::sd, na.rm = TRUE)
      ),
      correlations = time_correlations(values, times)
    )
  })
}

time_correlations <- function(values, times) {
  shared <- crossprod(!is.na(values))
  pairs <- which(upper.tri(shared) & shared >= 3, arr.ind = TRUE)
  # A time at which all subjects are equal has no correlation.
  correlation <- suppressWarnings(stats::cor(values, use = "pairwise.complete.obs"))
  data.frame(
    time = times[pairs[, 1]], time2 = times[pairs[, 2]], lag = times[pairs[, 2]] - times[pairs[, 1]],
    subjects = shared[pairs], estimate = correlation[pairs]
  )
}

#' @export
result_table.profiles <- function(x, ...) { # nolint: object_name.
  plot_data.profiles(x, "counts", ...)
}

#' @export
result_blocks.profiles <- function(x) { # nolint: object_name.
  header <- c(Units = describe_units(x), Dropped = format_dropped(x$dropped))
  c(paste("Profiles of", x$label, "over", x$time), fields_block(header), "", table_block(tidy(x)))
}

#' @rdname explore_profiles
#' @export
plot.profiles <- function(x, which = c("profiles", "counts", "correlations"), ..., parm = NULL) {
  which <- check_choice(parm %||% which, arg = "which")
  panelled <- function(table) cbind(table, .panel = plot_keys(table, names(x$comparisons[[1]]$key)))
  table <- panelled(plot_data.profiles(x, which, ...))
  if (nrow(table) == 0) fail("design", "No two times are shared by three subjects.")
  time <- column_label(x, x$time)
  switch(which,
    profiles = ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$value)) +
      ggplot2::geom_line(
        ggplot2::aes(group = .data$subject),
        colour = ink$data, alpha = ink_alpha(length(unique(table$subject))),
        linewidth = 0.3
      ) +
      ggplot2::geom_line(ggplot2::aes(y = .data$mean), panelled(tidy(x)), colour = ink$main, linewidth = 1) +
      plot_labels(x = time, y = column_label(x, x$label)),
    counts = ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$subjects)) +
      ggplot2::geom_col(fill = ink$main) +
      plot_labels(x = time, y = "Subjects measured"),
    correlations = draw_scatter(table, "lag", "estimate", paste("Lag in", time), "Correlation") +
      trend_layer(table, "lag", "estimate", ".panel")
  ) + list(facet_panels(x, scales = "fixed")) + plot_theme()
}
