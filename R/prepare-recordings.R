# What the steps on whole recordings share. A recording is a member of the innermost level of the nesting, and has a
# curve for each method and signal.

# Adds, for each curve, the number of its `recording`, its `source` (the method) and its `signal`; and the `reference`.
parse_recordings <- function(formula, data, method, by, reference) {
  curves <- with_recordings(parse_curves(formula, data, method, by))
  keys <- curve_keys(curves)
  curves$sources <- if (is.null(method)) unname(curves$responses) else levels(factor(keys[[method]]))
  if (is.atomic(reference) && !is.null(reference)) reference <- as.character(reference)
  curves$reference <- check_choice(reference %||% curves$sources[1], curves$sources, "reference")
  curves$source <- if (is.null(method)) rep(curves$reference, nrow(keys)) else as.character(keys[[method]])
  curves$column <- if (is.null(method)) match(curves$reference, curves$sources) else 1
  curves
}

# The levels of the `by` columns that are kept `apart`, such as the side, count as recordings of their own.
with_recordings <- function(curves, apart = NULL) {
  keys <- curve_keys(curves)
  labels <- union(curves$nesting, apart)
  curves$recording <- curve_groups(curves, labels)
  curves$recordings <- take_rows(keys[labels], first_rows(curves$recording))
  curves$signal <- signal_names(keys, setdiff(curves$by, apart))
  curves
}

signal_names <- function(keys, columns) {
  if (length(columns) == 0) character(nrow(keys)) else do.call(paste, c(unname(keys[columns]), sep = "/"))
}

require_method_column <- function(curves) {
  if (is.null(curves$method) || length(curves$sources) < 2) {
    fail("one_method", "This needs long data with two or more methods. Name their column as {.arg method}.")
  }
}

check_signal <- function(signal, curves) {
  if (is.null(curves$by)) fail("argument", "{.arg signal} needs the column of the signals, as {.arg by}.")
  if (!is.atomic(signal)) bad_argument("signal", "a string", signal)
  check_choice(paste(signal, collapse = "/"), unique(curves$signal), "signal")
}

# For each recording, the number of its curve of that signal and method, or NA.
recording_curves <- function(curves, signal, source) {
  chosen <- which(curves$signal == signal & curves$source == source)
  chosen[match(seq_len(nrow(curves$recordings)), curves$recording[chosen])]
}

# A curve's `time` and `value` where it has one.
known_points <- function(curves, curve) {
  rows <- if (is.na(curve)) integer() else curves$first[curve]:curves$last[curve]
  rows <- rows[!is.na(curves$values[rows, curves$column])]
  list(time = curves$time[rows], value = curves$values[rows, curves$column])
}

name_recording <- function(curves, recording) name_key(take_rows(curves$recordings, recording[1]))

# A length of time on the curves' clock. Date-times are counted in a unit of our choosing, so a bare number will not do.
as_duration <- function(x, clock, arg = rlang::caller_arg(x)) {
  force(arg)
  if (inherits(x, "difftime") && !is.null(clock)) {
    x <- as.numeric(x, units = clock$unit)
  } else if (identical(clock$kind, "POSIXct") && !identical(x, Inf)) {
    fail("argument", "The times are date-times, so {.arg {arg}} needs a unit:
                      {.code as.difftime(5, units = \"mins\")}.")
  }
  if (!is.numeric(x) || !isTRUE(x >= 0)) bad_argument(arg, "a length of time, in the unit of the times", x)
  x
}

# Lengths of time are reported in seconds, unless the times are numbers or dates.
clock_scale <- function(clock) if (is.null(clock) || clock$kind == "Date") 1 else unit_seconds[[clock$unit]]

# The rows of these curves, as a plot's table. `time` replaces their times.
trace_table <- function(curves, chosen, time = curves$time) {
  chosen <- chosen[!is.na(chosen)]
  sizes <- curves$last[chosen] - curves$first[chosen] + 1
  rows <- sequence(sizes, curves$first[chosen])
  sources <- unique(c(curves$reference, curves$sources))
  new_table(list(
    recording = rep(curves$recording[chosen], sizes), method = rep(factor(curves$source[chosen], sources), sizes),
    time = time[rows], value = curves$values[rows, curves$column]
  ))
}

# The data, with the record of the `step`: its `table`, and for its plot the `traces`, the `recordings` that they
# belong to, and the order in which those deserve a look.
new_prepared <- function(data, step, curves, table, traces, priority, ..., events = NULL) {
  record <- list(
    step = step, table = table, traces = traces, recordings = curves$recordings, priority = priority,
    time = curves$time_name, response = curves$responses[[curves$column]], ..., format_version = format_version
  )
  structure(data, class = c("agreemix_prepared", "data.frame"), preparation = record, events = events)
}
