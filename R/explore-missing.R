#' The patterns of missing readings
#'
#' A reading is missing if its subject lacks a combination of time, method and inner labels that another
#' subject has. So replicates must carry the same labels in every subject, and visits the same times.
#'
#' @inheritParams ccc
#' @param x A result of `missing_patterns()`.
#' @param ... Not used.
#' @return An object of class `missing_patterns`. `tidy()` and `as.data.frame()` give a row for each
#'   `pattern`, most common first, with its number of `subjects`, their `share` and the readings that
#'   each is `missing`. `plot()` draws which these are, from the table of `plot_data()`.
#' @examples
#' visits <- subset(lunge, joint == "ankle" & session == 1 & frame %in% c(20, 30, 40))
#' visits <- subset(visits, !(athlete %in% 1:3 & frame == 40))
#' patterns <- missing_patterns(angle ~ frame | athlete/trial, visits, method = "system")
#' patterns
#' plot(patterns)
#' @export
missing_patterns <- function(formula, data, method = NULL) {
  accept_data_first()
  study <- parse_study(formula, data, method, repeats = TRUE)
  methods <- study$methods %||% names(study$responses)
  study$methods <- methods
  readings <- rater_readings(study, seq_len(nrow(study$units)), methods)
  layout <- reading_layout(readings)
  seen <- !is.na(layout$values)
  pattern <- combine_codes(c(list(-rowSums(seen)), matrix_columns(-seen)))
  pattern <- match(pattern, order(-tabulate(pattern)))
  shown <- seen[first_rows(pattern), , drop = FALSE]
  cells <- layout$cells
  inner <- lapply(study$nesting[-1], function(level) sort(unique(study$units[[level]]))[cells$nesting[, level]])
  labels <- do.call(
    paste,
    c(if (!is.null(study$time)) list(format_number(cells$time, 6)), list(methods[cells$rater]), inner, sep = ", ")
  )
  result <- new_result(list(
    table = data.frame(
      pattern = seq_len(nrow(shown)), subjects = tabulate(pattern), share = tabulate(pattern) / length(pattern),
      missing = rowSums(!shown)
    ),
    cells = data.frame(pattern = c(row(shown)), reading = in_order(labels)[c(col(shown))], observed = c(shown)),
    label = toString(c(study$time, study$method %||% "method", study$nesting[-1])), dropped = study$dropped,
    nobs = nrow(readings)
  ), "missing_patterns")
  with_call(result, "missing_patterns")
}

#' @rdname missing_patterns
#' @export
plot_data.missing_patterns <- function(x, ...) { # nolint: object_name.
  warn_dots("plot_data", ...)
  open_result(x)$cells
}

#' @export
result_blocks.missing_patterns <- function(x) { # nolint: object_name.
  table <- tidy(x)
  table$readings <- vapply(split(x$cells$observed, x$cells$pattern), function(seen) {
    paste(ifelse(seen, "x", "."), collapse = "")
  }, "")
  c(paste0("Patterns of readings (x) and gaps (.), in order of ", x$label), table_block(table))
}

#' @rdname missing_patterns
#' @export
plot.missing_patterns <- function(x, ...) {
  check_no_dots(...)
  cells <- plot_data(x)
  cells$observed <- factor(cells$observed, c(TRUE, FALSE), c("Observed", "Missing"))
  ggplot2::ggplot(cells, ggplot2::aes(.data$reading, factor(.data$pattern), fill = .data$observed)) +
    ggplot2::geom_tile(colour = "grey60") +
    ggplot2::scale_fill_manual(NULL, values = c(Observed = ink$main, Missing = "white")) +
    ggplot2::scale_x_discrete(guide = ggplot2::guide_axis(angle = 90, check.overlap = TRUE)) +
    ggplot2::scale_y_discrete(limits = rev, labels = function(pattern) x$table$subjects[as.integer(pattern)]) +
    plot_labels(x = x$label, y = "Subjects with\nthe pattern") +
    plot_theme()
}
