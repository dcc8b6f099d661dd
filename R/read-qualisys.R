# The TSV export of markers from Qualisys Track Manager.

qualisys_names <- function(grid) {
  if (is.na(row_starting(grid, "^NO_OF_(FRAMES|MARKERS)$"))) NA else match("marker_names", tolower(grid$cells[, 1]))
}

# Lines of settings, of events and of the markers' names; perhaps a line of column names; and X, Y and Z of each marker,
# perhaps after a frame and a time.
read_qualisys <- function(grid, options) {
  row <- qualisys_names(grid)
  numbered <- looks_numeric(grid$cells[, 1]) | is_missing_cell(grid$cells[, 1], options$na)
  first <- which(numbered & seq_along(numbered) > row)[1]
  markers <- if (!is.na(first)) Filter(nzchar, grid$cells[row, -1])
  keys <- tolower(grid$cells[seq_len(if (is.na(first)) 0 else first - 1), 1])
  setting <- function(key) header_number(grid$cells[match(key, keys), min(2, ncol(grid$cells))])
  rate <- setting("frequency")
  if (length(markers) == 0 || !isTRUE(rate > 0 && rate < Inf)) {
    not_export(grid, "Qualisys", "the lines FREQUENCY and MARKER_NAMES, and data below them")
  }
  remark_above(grid, row_starting(grid, "^(FILE_VERSION|NO_OF_FRAMES|NO_OF_MARKERS)$"))
  body <- qualisys_body(grid, first, length(markers))
  leading <- ncol(body$cells) - 3 * length(markers)
  check_qualisys_columns(grid, first - 1, body$column, markers)
  labels <- signal_labels("Trajectories", rep(markers, each = 3), c("X", "Y", "Z"), "mm")
  remark_row_count(grid$file, setting("no_of_frames"), nrow(body$cells))
  signals <- marker_values(body, labels, leading, options)
  events <- with_event_frames(qualisys_events(grid, which(keys == "event")), rate)
  if (leading == 0 && !is.null(events)) {
    remark(grid$file, "it has no frame numbers, so its events fit only if the export starts at the first frame.")
  }
  frame <- if (leading > 0) signals$clock[, 1] else as.numeric(seq_len(nrow(body$cells)))
  time <- if (leading > 0) unrounded_times(signals$clock[, 2], frame, rate) else (frame - 1) / rate
  structure(unfold_signals(signals, frame, check_times(time, body), grid$file), events = events)
}

# The columns of the frame and the time, if any, and of the coordinates. A marker may have a fourth, which says in a
# word how each sample was found.
qualisys_body <- function(grid, first, markers) {
  body <- grid_part(grid, first:length(grid$line))
  widths <- max.col(body$cells != "", "last")
  words <- grepl("^(measured|gap.?filled|virtual|edited|mixed|missing|unknown|-)$", body$cells[1, ], ignore.case = TRUE)
  each <- if (sum(words) == markers) 4 else 3
  width <- max(widths, if (identical(tolower(grid$cells[first - 1, 1]), "frame")) 2 + each * markers)
  if (!(width - each * markers) %in% c(0, 2) || width > ncol(body$cells)) {
    not_export(grid, "Qualisys", paste("X, Y and Z for each of its", markers, "markers"))
  }
  if (!is.null(body$fields)) remark_short_rows(body, which(body$fields < width))
  grid_part(body, columns = which(seq_along(words) <= width & (each == 3 | !words)))
}

# The columns are read by their place, so a line of names in `row` must not show them in another order.
check_qualisys_columns <- function(grid, row, columns, markers) {
  names <- tolower(grid$cells[row, columns])
  if (row == qualisys_names(grid) || sum(grepl("[ _.][xyz]$", names)) < 2) {
    return(invisible())
  }
  leading <- length(names) - 3 * length(markers)
  starts <- c(c("frame", "time")[seq_len(leading)], rep(tolower(markers), each = 3))
  ends <- c(character(leading), rep(c("x", "y", "z"), length(markers)))
  wrong <- which(!startsWith(names, starts) | !endsWith(names, ends))[1]
  if (!is.na(wrong)) {
    not_export(grid, "Qualisys", paste0(
      "X, Y and Z of each marker in the order of MARKER_NAMES, but column ", columns[wrong], " of line ",
      grid$line[row], " is ", quoted(grid$cells[row, columns[wrong]])
    ))
  }
}

# Each has a name, a frame and a time.
qualisys_events <- function(grid, rows) {
  if (length(rows) == 0) {
    return(NULL)
  }
  time <- if (ncol(grid$cells) >= 4) vapply(grid$cells[rows, 4], header_number, 0, USE.NAMES = FALSE) else NA
  new_events(character(length(rows)), "", grid$cells[rows, 2], require_times(time, grid_part(grid, rows)))
}
