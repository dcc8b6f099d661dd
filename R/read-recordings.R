# Text exports with one table of signals: TRC, OptiTrack Motive and Kistler BioWare.

trc_start <- function(grid) row_starting(grid, "^PathFileType")

# Two lines of settings; the markers, each above its X; and their components, as X1, Y1, Z1.
read_trc <- function(grid, options) {
  top <- row_starting(grid, "^Frame ?#$")
  keys <- row_starting(grid, "^DataRate$")
  if (!isTRUE(top == keys + 2) || top == length(grid$line) || ncol(grid$cells) < 5) {
    not_export(grid, "TRC", "a line that starts with DataRate, its values, and a line that starts with Frame#")
  }
  setting <- function(name) grid$cells[keys + 1, match(tolower(name), tolower(grid$cells[keys, ]))]
  names <- grid$cells[top, -(1:2)]
  axes <- toupper(substr(grid$cells[top + 1, -(1:2)], 1, 1))
  count <- sum(names != "")
  columns <- seq_len(3 * count)
  body <- grid_body(without_unnamed_markers(grid, top, count), top + 0:1, rows_after(grid, top + 1))
  regular <- count > 0 && identical(body$column, c(1:2, columns + 2L)) && all(axes[columns] == c("X", "Y", "Z"))
  if (!regular || any(names[columns[c(TRUE, FALSE, FALSE)]] == "")) {
    not_export(grid, "TRC", paste("each marker on line", grid$line[top], "above columns X, Y and Z"))
  }
  unit <- if (!is.na(setting("Units"))) setting("Units") else ""
  labels <- signal_labels("Trajectories", rep(names[names != ""], each = 3), c("X", "Y", "Z"), unit)
  remark_row_count(grid$file, header_number(setting("NumFrames")), nrow(body$cells))
  timed_signals(marker_values(body, labels, 2, options), body, header_number(setting("DataRate")))
}

# Markers that were seen but never labelled follow the `count` named ones, three columns each.
without_unnamed_markers <- function(grid, top, count) {
  width <- 2 + 3 * count
  rows <- rows_after(grid, top + 1)
  last <- max.col(grid$cells[rows, , drop = FALSE] != "", "last")
  # Any other number of extra fields is damage, which the caller names.
  uneven <- any(last > width & (last - width) %% 3 != 0)
  if (width >= ncol(grid$cells) || uneven || any(grid$cells[top, -seq_len(width)] != "")) {
    return(grid)
  }
  if (any(last > width)) remark(grid$file, "passed over the markers that have no name.")
  grid_part(grid, columns = seq_len(width))
}

# For a body whose rows start with a frame and a time.
timed_signals <- function(signals, body, rate) {
  frame <- signals$clock[, 1]
  unfold_signals(signals, frame, check_times(unrounded_times(signals$clock[, 2], frame, rate), body), body$file)
}

motive_start <- function(grid) {
  row <- row_starting(grid, "^Format Version$")
  if (!is.na(row) && "take name" %in% tolower(grid$cells[row, ])) row else NA
}

# A line of settings in pairs; then lines of types, names, IDs and kinds of value, above the axes.
read_motive <- function(grid, options) {
  first <- motive_start(grid)
  top <- row_starting(grid, "^Frame$")
  if (!isTRUE(top >= first + 4) || ncol(grid$cells) < 3 || !startsWith(tolower(grid$cells[top, 2]), "time")) {
    not_export(grid, "Motive", "lines of settings, types, names and kinds above one that starts with Frame, Time")
  }
  remark_above(grid, first)
  settings <- c(grid$cells[first, ], "")
  setting <- function(name) c(settings[which(tolower(settings) == name) + 1], "")[1]
  body <- grid_body(grid, c(first + 1:2, top), rows_after(grid, top))
  header <- grid$cells[c(first + 1:2, top - 1:0), body$column[-(1:2)], drop = FALSE]
  kind <- tolower(header[3, ])
  if (!any(kind %in% c("position", "rotation")) || any(header[1:3, ] == "")) {
    not_export(grid, "Motive", "a type, a name and a kind such as Position above each column")
  }
  lengths <- c(millimeters = "mm", centimeters = "cm", meters = "m")[tolower(setting("length units"))]
  unit <- character(length(kind))
  unit[kind == "position" | grepl("error", kind)] <- if (is.na(lengths)) setting("length units") else lengths
  unit[kind == "rotation" & grepl("^[xyz]{3}\\b", tolower(setting("rotation type")))] <- "deg"
  component <- ifelse(kind == "position", header[4, ], trimws(paste(header[3, ], header[4, ])))
  remark_row_count(grid$file, header_number(setting("total exported frames")), nrow(body$cells))
  labels <- signal_labels(header[1, ], header[2, ], component, unit)
  timed_signals(signal_values(body, labels, 2, options), body, header_number(setting("export frame rate")))
}

bioware_start <- function(grid) row_starting(grid, "^BioWare Version")

# Lines of details with a value for each column, the first of which names its plate; the signals; their units.
read_bioware <- function(grid, options) {
  top <- row_starting(grid, "^(abs )?time ?\\(s\\)$")
  if (is.na(top) || top == length(grid$line) || ncol(grid$cells) < 2) {
    not_export(grid, "BioWare", "a line that starts with abs time (s), and data below it")
  }
  has_units <- grid$cells[top + 1, 1] == ""
  body <- grid_body(grid, top, rows_after(grid, top + has_units))
  columns <- body$column[-1]
  detail <- function(name) grid$cells[row_starting(grid, name), columns]
  names <- grid$cells[top, columns]
  if (length(names) == 0 || any(names == "")) not_export(grid, "BioWare", paste("signals on line", grid$line[top]))
  plate <- detail("^Device:?$")
  plate[is.na(plate)] <- ""
  # Plates of one model may share their name.
  copy <- number_alike(paste(plate, names, sep = "\n"))
  if (any(copy > 1)) plate <- trimws(paste(plate, copy))
  labels <- signal_labels("Devices", names, "", if (has_units) grid$cells[top + 1, columns] else "", plate)
  remark_row_count(grid$file, header_number(detail("^Samples")), nrow(body$cells))
  signals <- signal_values(body, labels, 1, options)
  time <- check_times(signals$clock[, 1], body)
  unfold_signals(signals, as.numeric(seq_along(time)), time, grid$file)
}
