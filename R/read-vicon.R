# The CSV export of Vicon Nexus.

vicon_headers <- function(grid) header_rows(grid, "frame", "sub frame")

vicon_event_headers <- function(grid) {
  tops <- header_rows(grid, "subject", "context")
  Filter(function(top) "events" %in% tolower(grid$cells[pmax(top - 1:2, 1), 1]), tops)
}

# A section has lines for its title, its rate, the signals, their components and their units.
read_vicon <- function(grid, options) {
  tops <- vicon_headers(grid)
  events <- vicon_event_headers(grid)
  check_vicon_headers(grid, tops)
  # Events and gait parameters are lists, under a title and perhaps a rate.
  lists <- header_rows(grid, "subject", "context")
  list_titles <- pmax(lists - 1 - looks_numeric(grid$cells[pmax(lists - 1, 1), 1]), 1)
  # A section without signals has frame numbers at most, and its line of signals is empty and so not in the grid.
  hollow <- vapply(tops, function(top) all(grid$cells[top - 1:0, -(1:2)] == ""), NA)
  titles <- tops - 3 + hollow
  only_events <- length(tops) == 0 && length(events) > 0
  if (!only_events && (all(hollow) || any(titles <= c(0, tops[-length(tops)])))) {
    not_export(grid, "Vicon Nexus", "a title, a rate and the signals above each line that starts with Frame, Sub Frame")
  }
  starts <- c(titles, list_titles, length(grid$line) + 1)
  last_row <- function(top) min(starts[starts > top]) - 1
  remark_above(grid, min(starts))
  events <- stack_tables(lapply(events, function(top) vicon_events(grid, top, last_row(top), options)))
  if (only_events) {
    return(events %||% not_export(grid, "Vicon Nexus", "signals or events"))
  }
  if (any(hollow)) remark(grid$file, "passed over ", quoted(grid$cells[titles[hollow], 1]), ", with no signals.")
  others <- list_titles[!lists %in% vicon_event_headers(grid)]
  if (length(others) > 0) remark(grid$file, "passed over ", quoted(grid$cells[others, 1]), ", which has no curves.")
  sections <- lapply(tops[!hollow], function(top) vicon_section(grid, top, last_row(top), options))
  events <- with_event_frames(events, attr(sections[[1]], "frame_rate"))
  curves <- if (length(sections) == 1) sections[[1]] else data.table::rbindlist(sections)
  structure(new_table(as.list(curves)), events = events)
}

# A section whose header was edited would be taken for lines above the table, or for rows of the section before.
check_vicon_headers <- function(grid, tops) {
  if (length(tops) > 0) {
    edited <- setdiff(c(rows_with(grid, 1, "frame"), rows_with(grid, 2, "sub frame")), tops)
    if (length(edited) > 0) {
      not_export(grid, "Vicon Nexus", paste("Frame, Sub Frame at the start of line", grid$line[min(edited)]))
    }
  }
}

vicon_events <- function(grid, top, last, options) {
  if (last <= top) {
    return(NULL)
  }
  columns <- match(c("name", "time"), sub(" ?\\(s\\)$", "", tolower(grid$cells[top, ])))
  if (anyNA(columns)) not_export(grid, "Vicon Nexus", paste("the events' Name and Time (s) on line", grid$line[top]))
  body <- grid_body(grid, top, rows_after(grid, top, last), ragged = TRUE)
  columns <- match(columns, body$column)
  time <- c(only_numbers(with_values(grid_part(body, columns = columns[2]), options)))
  new_events(body$cells[, 1], body$cells[, 2], body$cells[, columns[1]], require_times(time, body))
}

vicon_section <- function(grid, top, last, options) {
  rate <- c(with_values(grid_part(grid, top - 2, 1), options)$values)
  if (!is_number(rate) || rate <= 0) not_export(grid, "Vicon Nexus", paste("a rate on line", grid$line[top - 2]))
  has_units <- top < last && grid$cells[top + 1, 1] == ""
  body <- grid_body(grid, top, rows_after(grid, top + has_units, last), ragged = TRUE)
  columns <- body$column[-(1:2)]
  names <- grid$cells[top - 1, columns]
  if (length(names) == 0 || names[1] == "") {
    not_export(grid, "Vicon Nexus", paste("signals on line", grid$line[top - 1]))
  }
  check_vicon_rows(body, columns, starts = columns[names != ""], is_last = last == length(grid$line))
  # A name stands above the first of its components only.
  names <- names[names != ""][cumsum(names != "")]
  units <- if (has_units) grid$cells[top + 1, columns] else ""
  labels <- signal_labels(grid$cells[top - 3, 1], names, grid$cells[top, columns], units)
  signals <- signal_values(body, labels, 2, options)
  frame <- signals$clock[, 1]
  # Devices take several samples in each camera frame, and the rate is that of the samples.
  sub_frame <- vicon_sub_frames(frame, signals$clock[, 2], signals$values)
  samples <- max(0, sub_frame, na.rm = TRUE) + 1
  time <- check_times(((frame - 1) * samples + sub_frame) / rate, body)
  structure(unfold_signals(signals, frame, time, grid$file), frame_rate = rate / samples)
}

# Nexus may end a row after its last signal with data. A row that ends within a signal is damaged, and a last
# line that is shorter than the one before may have been cut off.
check_vicon_rows <- function(body, columns, starts, is_last) {
  if (is.null(body$fields)) {
    return(invisible())
  }
  last_filled <- max.col(body$cells != "", "last")
  short <- body$fields < max(columns) & last_filled > 2
  doubtful <- short & !(body$column[last_filled] + 1) %in% starts
  last <- length(short)
  doubtful[last] <- doubtful[last] || (is_last && short[last] && body$fields[last] < body$fields[max(1, last - 1)])
  remark_short_rows(body, which(doubtful))
}

# A frame without data may be written as its number alone. Such rows take the frame's samples in turn.
vicon_sub_frames <- function(frame, sub_frame, values) {
  bare <- is.na(sub_frame) & !is.na(frame) & rowSums(!is.na(values)) == 0
  continues <- c(FALSE, diff(frame) %in% 0)
  for (row in which(bare)) sub_frame[row] <- if (continues[row]) sub_frame[row - 1] + 1 else 0
  sub_frame
}
