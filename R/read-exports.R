# What the readers of programs' exports share.

not_export <- function(grid, program, needs) {
  fail("file", c(
    "{.file {grid$file}} is not a whole {program} export: it needs {needs}.",
    i = "Export it again with its header, or give another {.arg format}."
  ))
}

# The rows that have this `text` in a `column`, in either case.
rows_with <- function(grid, column, text) {
  rows <- which(nchar(grid$cells[, column], "bytes") == nchar(text))
  rows[tolower(grid$cells[rows, column]) == text]
}

# The rows whose first two cells are these, in either case.
header_rows <- function(grid, first, second) {
  if (ncol(grid$cells) < 3) {
    return(integer())
  }
  rows <- rows_with(grid, 1, first)
  rows[tolower(grid$cells[rows, 2]) == second]
}

# The first row near the top whose first cell matches, or NA.
row_starting <- function(grid, pattern) grep(pattern, utils::head(grid$cells[, 1], 50), ignore.case = TRUE)[1]

remark_above <- function(grid, first) {
  if (first > 1) remark(grid$file, "passed over ", name_lines(grid$line[seq_len(first - 1)]), ", above the table.")
}

# The number in one cell of a header, or NA.
header_number <- function(text) suppressWarnings(as.numeric(chartr(",", ".", text[1])))

remark_row_count <- function(file, stated, found) {
  if (isTRUE(stated != found)) {
    remark(
      file, "the header promises ", format(stated, scientific = FALSE), " rows, but there are ", found,
      ". All were read: check that the file is whole.",
      doubtful = TRUE
    )
  }
}

# Columns of labels, of which a single value stands for all.
new_labels <- function(...) {
  labels <- list(...)
  lapply(labels, rep_len, max(lengths(labels)))
}

# The labels of a recording's signals. What comes before a colon in a name is its object.
signal_labels <- function(section, names, component, unit, object = "") {
  owned <- grepl(":", names, fixed = TRUE)
  new_labels(
    section = section, object = ifelse(owned, sub(":.*", "", names), object), signal = sub("^[^:]*:", "", names),
    component = component, unit = unit
  )
}

# The numbers of a body that has `leading` columns, such as the frame, before its signals. Signals that are not wanted
# are left as text, which saves most of the time.
signal_values <- function(body, labels, leading, options) {
  wanted <- which(is_wanted(labels, options$signals))
  values <- only_numbers(with_values(grid_part(body, columns = c(seq_len(leading), leading + wanted)), options))
  list(
    clock = values[, seq_len(leading), drop = FALSE], values = values[, leading + seq_along(wanted), drop = FALSE],
    labels = lapply(labels, `[`, wanted)
  )
}

# The same for markers, each with its X, Y and Z. Programs write a marker that was not seen as exactly 0, 0, 0.
marker_values <- function(body, labels, leading, options) {
  wanted <- is_wanted(labels, options$signals)
  whole <- which(rep(colSums(matrix(wanted, 3)) > 0, each = 3))
  part <- grid_part(body, columns = c(seq_len(leading), leading + whole))
  signals <- signal_values(part, lapply(labels, `[`, whole), leading, options[names(options) != "signals"])
  zero <- function(axis) signals$values[, seq_along(whole) %% 3 == axis, drop = FALSE] == 0
  unseen <- (zero(0) & zero(1) & zero(2))[, (seq_along(whole) + 2) %/% 3, drop = FALSE]
  if (any(unseen, na.rm = TRUE)) remark(body$file, "markers at exactly 0, 0, 0 were taken as missing.")
  signals$values[which(unseen)] <- NA
  signals$values <- signals$values[, wanted[whole], drop = FALSE]
  signals$labels <- lapply(labels, `[`, wanted)
  signals
}

unfold_signals <- function(signals, frame, time, file) {
  labels <- signals$labels
  repeated <- sub("^:", "", paste0(labels$object, ":", labels$signal)[duplicated(new_table(labels))])
  if (length(repeated) > 0) {
    remark(
      file, "it has ", quoted(unique(repeated)), " more than once, and the result cannot tell these apart. ",
      "Give each its own name.",
      doubtful = TRUE
    )
  }
  if (length(labels$signal) > 0) {
    state_units(file, trimws(paste(labels$signal, labels$component)), labels$unit, labels$section)
  }
  unfold_curves(signals$values, labels, list(frame = frame, time = time))
}

# Times written to the millisecond are up to a fifth of a sample off at 360 Hz, so the rate restores them.
unrounded_times <- function(time, frame, rate) {
  exact <- (frame - frame[1] + round(time[1] * rate)) / rate
  if (isTRUE(max(abs(exact - time)) <= 0.00051)) exact else time
}

# An event's side goes into its name, as in "Left Foot Strike".
new_events <- function(object, context, name, time) {
  event <- trimws(paste(replace(context, tolower(context) == "general", ""), name))
  take_rows(list(object = object, event = event, time = time), order(time))
}

# An event's frame shows later whether the data's times have been moved away from the events'.
with_event_frames <- function(events, rate) {
  if (NROW(events) > 0) events$frame <- events$time * rate + 1
  events
}
