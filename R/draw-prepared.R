#' Check a step of preparation
#'
#' Every step of preparation, such as [normalise_time()], leaves a record on the data: what was done, with which
#' settings, and what was left out or doubted. `tidy(x, "steps")` gives it, and [methods_paragraph()] and
#' [agreement_report()] describe it. It survives `[`, `subset()`, `transform()`, `merge()` and `rbind()`, and notes any
#' rows that were added from elsewhere. If the data are rebuilt in another way, a report says that it has no record.
#'
#' For the results of [synchronise()], [cut_cycles()] and [pair_nearest()], `tidy()` also gives the table that each
#' one's page describes, and `plot()` draws a panel for each recording. The next step, and most changes to the columns,
#' forget these.
#'
#' @param which A string: the table of the `"last"` step, where there is one, or the record of all `"steps"`.
#' @param x,object A result of one of those functions.
#' @param recordings Numbers: the recordings to draw, in the order of their labels. The default is the six that most
#'   need a look, with any doubtful ones marked.
#' @param times Two numbers, or date-times: the stretch of time to draw. The default is all.
#' @param ... Not used.
#' @return A data frame from `tidy()`, and a ggplot from `plot()`. `plot_data()` gives the lines: the recording's
#'   labels, `method`, `time` and `value`.
#' @examples
#' folder <- system.file("extdata", "walking", "optical", package = "agreemix")
#' raw <- read_curves(folder, "{subject}", signals = "RKneeAngles X")
#' strides <- cut_cycles(value ~ time | subject, raw, events = "max")
#' plot(strides, recordings = 1:2, times = c(0, 3))
#' @name prepared
NULL

preparation <- function(x) {
  record <- attr(x, "preparation")
  if (is.null(record)) {
    fail("unsupported", "These data no longer have the record of their preparation. Use the step's own result.")
  }
  open_result(structure(record, class = "agreemix_result"))
}

#' @rdname prepared
#' @export
tidy.agreemix_prepared <- function(x, which = c("last", "steps"), ...) {
  check_no_dots(...)
  if (check_choice(which) == "last") preparation(x)$table else tidy.agreemix_steps(x)
}

#' @rdname prepared
#' @export
tidy.agreemix_steps <- function(x, which = "steps", ...) {
  check_no_dots(...)
  check_choice(which)
  data_steps(x) %||% fail("unsupported", "These data no longer have the record of their preparation.")
}

#' @rdname prepared
#' @export
plot_data.agreemix_prepared <- function(x, recordings = NULL, times = NULL, ...) { # nolint: object_name.
  check_no_dots(...)
  record <- preparation(x)
  traces <- chosen_traces(record, recordings, times)
  beside_labels(take_rows(record$recordings, traces$recording), traces[-1])
}

chosen_traces <- function(record, recordings, times) {
  chosen <- vapply(recordings %||% utils::head(record$priority, 6), check_count, 0L,
    most = nrow(record$recordings), arg = "recordings"
  )
  ends <- to_clock(times, record$clock, "times") %||% c(-Inf, Inf)
  if (!is.numeric(ends) || length(ends) != 2 || !isTRUE(ends[1] < ends[2])) {
    bad_argument("times", "two rising times", times)
  }
  traces <- record$traces
  traces <- take_rows(traces, which(traces$recording %in% chosen & traces$time >= ends[1] & traces$time <= ends[2]))
  if (nrow(traces) == 0) fail("argument", "These {.arg recordings} have no readings at these {.arg times}.")
  traces$time <- from_clock(traces$time, record$clock)
  traces
}

#' @rdname prepared
#' @export
plot.agreemix_prepared <- function(x, recordings = NULL, times = NULL, ...) {
  check_no_dots(...)
  record <- preparation(x)
  panels <- vapply(seq_len(nrow(record$recordings)), function(k) name_key(take_rows(record$recordings, k)), "")
  panels[record$doubtful] <- paste(panels[record$doubtful], "(doubtful)")
  traces <- chosen_traces(record, recordings, times)
  traces$.panel <- factor(traces$recording, seq_along(panels), panels)
  lines <- if (record$step == "pair_nearest") traces[is.na(traces$paired), ] else traces
  lines$.series <- droplevels(lines$method)
  lines <- with_stretches(lines, c(".panel", ".series"))
  shown <- length(unique(traces$recording))
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$value)) +
    list(if (record$step == "cut_cycles") stretch_layers(record, traces, panels)) +
    series_lines(lines, width = 0.4) +
    list(if (record$step == "pair_nearest") spot_layers(traces[!is.na(traces$paired), ])) +
    wrap_panels(".panel", "free", 40, ncol = if (shown > 3) 2 else 1) +
    plot_labels(
      x = record$time, y = c(record$signal[nzchar(record$signal)], record$response)[1],
      caption = if (shown < length(panels)) paste(shown, "of", length(panels), "recordings")
    ) +
    plot_theme()
}

#' @rdname prepared
#' @export
autoplot.agreemix_prepared <- function(object, ...) plot(object, ...)

# A line at each cut, and shading on what is not a whole cycle.
stretch_layers <- function(record, traces, panels) {
  stretches <- record$stretches
  time <- to_clock(traces$time, record$clock)
  view <- lapply(c(min, max), function(end) tapply(time, traces$.panel, end)[stretches$recording])
  stretches$.panel <- factor(stretches$recording, seq_along(panels), panels)
  stretches$from <- from_clock(as.numeric(pmax(stretches$start, view[[1]])), record$clock)
  stretches$to <- from_clock(as.numeric(pmin(stretches$end, view[[2]])), record$clock)
  stretches <- stretches[which(stretches$from < stretches$to), ]
  shaded <- stretches[stretches$status != "whole", ]
  shaded$status <- factor(ifelse(is.na(shaded$cycle), "left out", "odd length"), c("left out", "odd length"))
  cuts <- stack_tables(list(
    with_cut(stretches[to_clock(stretches$from, record$clock) - stretches$start < 1e-6, ], "from"),
    with_cut(stretches[stretches$end - to_clock(stretches$to, record$clock) < 1e-6, ], "to")
  ))
  list(
    ggplot2::geom_rect(ggplot2::aes(xmin = .data$from, xmax = .data$to, alpha = .data$status), shaded,
      ymin = -Inf, ymax = Inf, fill = "grey20", inherit.aes = FALSE
    ),
    ggplot2::scale_alpha_manual(NULL, values = c(`left out` = 0.15, `odd length` = 0.4)),
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$time), cuts, colour = "grey20", linewidth = 0.25)
  )
}

with_cut <- function(stretches, end) {
  take_rows(list(.panel = stretches$.panel, time = stretches[[end]]), which(!is.na(stretches$cycle)))
}

spot_layers <- function(spots) {
  labels <- paste0(spots$method[1], c(", paired", ", left out"))
  spots$status <- factor(spots$paired, c(TRUE, FALSE), labels)
  list(
    ggplot2::geom_point(ggplot2::aes(shape = .data$status), spots, colour = ink$trend, na.rm = TRUE),
    ggplot2::scale_shape_manual(NULL, values = stats::setNames(c(16, 4), labels))
  )
}
