# The text exports of Visual3D, OpenSim and Vicon Nexus.

export_format <- function(grid) {
  if (!is.na(opensim_end(grid))) {
    "opensim"
  } else if (length(vicon_headers(grid)) > 0) {
    "vicon"
  } else if (!is.na(visual3d_item(grid))) {
    "visual3d"
  } else {
    "auto"
  }
}

opensim_end <- function(grid) match("endheader", tolower(utils::head(grid$cells[, 1], 200)))

vicon_headers <- function(grid) {
  if (ncol(grid$cells) > 2) which(grid$cells[, 1] == "Frame" & grid$cells[, 2] == "Sub Frame")
}

# The lines above ITEM have nothing in their first column, unlike a title above a table with such a name.
visual3d_item <- function(grid) {
  item <- match("ITEM", utils::head(grid$cells[, 1], 50))
  if (!is.na(item) && item > 1 && grid$cells[item - 1, 1] == "") item else NA
}

not_export <- function(grid, program, needs) {
  fail("file", c(
    "{.file {grid$file}} is not a whole {program} export: it needs {needs}.",
    i = "Export it again with its header, or give another {.arg format}."
  ))
}

read_visual3d <- function(grid, options) {
  item <- visual3d_item(grid)
  if (is.na(item) || item < 5 || any(grid$cells[item - 1:4, 1] != "")) {
    not_export(grid, "Visual3D", "lines of files, signals, types and folders above one that starts with ITEM")
  }
  if (item > 5) remark(grid$file, "passed over ", name_lines(grid$line[seq_len(item - 5)]), ", above the table.")
  body <- grid_body(grid, item - 4:0, rows_after(grid, item))
  header <- grid$cells[item - 4:0, body$column[-1], drop = FALSE]
  unnamed <- which(colSums(header[1:2, , drop = FALSE] == "") > 0)
  if (length(unnamed) > 0) {
    not_export(grid, "Visual3D", paste("a file and a signal in column", body$column[unnamed[1] + 1]))
  }
  values <- only_numbers(with_values(body, options))
  labels <- list(
    trial = sub("(?i)\\.c3d$", "", sub(".*[/\\\\]", "", header[1, ]), perl = TRUE), cycle = NULL,
    signal = header[2, ], component = header[5, ], type = header[3, ], folder = header[4, ]
  )
  alike <- combine_codes(lapply(labels[-2], label_codes))
  labels["cycle"] <- list(stats::ave(alike, alike, FUN = seq_along))
  static <- unique(grep("static", labels$trial, ignore.case = TRUE, value = TRUE))
  if (length(static) > 0) remark(grid$file, "the trials include ", quoted(static), ", which may be no movement.")
  time <- check_times(values[, 1], body)
  unfold_curves(values[, -1, drop = FALSE], labels, list(time = time), body$cells[, -1, drop = FALSE])
}

read_opensim <- function(grid, options) {
  top <- opensim_end(grid) + 1
  header <- if (top %in% seq_along(grid$line)) grid$cells[top, ]
  if (sum(header != "") < 2 || tolower(header[1]) != "time") {
    not_export(grid, "OpenSim", "the line endheader, and then the names of the time and the signals")
  }
  body <- grid_body(grid, top, rows_after(grid, top))
  names <- column_names(grid, top, body$column)
  values <- only_numbers(with_values(body, options))
  settings <- tolower(apply(grid$cells[seq_len(top - 1), , drop = FALSE], 1, paste, collapse = ""))
  settings <- gsub("[ =]", "", settings)
  stated <- sub("\\D+", "", grep("^(nrows|datarows)\\d+$", settings, value = TRUE))
  if (length(stated) > 0 && as.numeric(stated[1]) != nrow(values)) {
    remark(
      grid$file, "the header promises ", stated[1], " rows, but there are ", nrow(values),
      ". All were read: check that the file is whole.",
      doubtful = TRUE
    )
  }
  if ("indegreesno" %in% settings) remark(grid$file, "the header has inDegrees=no, so any angles are in radians.")
  unfold_curves(values[, -1, drop = FALSE], list(signal = names[-1]), list(time = check_times(values[, 1], body)))
}

# A section has lines for its title, its rate, the signals, their components and their units.
read_vicon <- function(grid, options) {
  tops <- vicon_headers(grid)
  if (length(tops) == 0 || any(diff(c(-1, tops)) < 5)) {
    not_export(grid, "Vicon Nexus", "a title, a rate and the signals above each line that starts with Frame, Sub Frame")
  }
  events <- which(grid$cells[, 1] == "Events")
  starts <- c(tops - 3, events, length(grid$line) + 1)
  if (tops[1] > 4 || length(events) > 0) {
    first <- grid$line[sort(unique(c(if (tops[1] > 4) 1, events)))]
    remark(grid$file, "passed over the events or other text from ", name_lines(first), " to the next section.")
  }
  sections <- lapply(tops, function(top) vicon_section(grid, top, min(starts[starts > top]) - 1, options))
  as.data.frame(data.table::rbindlist(sections))
}

vicon_section <- function(grid, top, last, options) {
  rate <- c(with_values(grid_part(grid, top - 2, 1), options)$values)
  if (!is_number(rate) || rate <= 0) not_export(grid, "Vicon Nexus", paste("a rate on line", grid$line[top - 2]))
  has_units <- top < last && grid$cells[top + 1, 1] == ""
  body <- grid_body(grid, top, rows_after(grid, top + has_units, last))
  columns <- body$column[-(1:2)]
  names <- grid$cells[top - 1, columns]
  if (length(names) == 0 || names[1] == "") {
    not_export(grid, "Vicon Nexus", paste("signals on line", grid$line[top - 1]))
  }
  # A name stands above the first of its components only.
  names <- names[names != ""][cumsum(names != "")]
  values <- only_numbers(with_values(body, options))
  labels <- list(
    section = rep(grid$cells[top - 3, 1], length(names)),
    object = ifelse(grepl(":", names, fixed = TRUE), sub(":.*", "", names), ""), signal = sub("^[^:]*:", "", names),
    component = grid$cells[top, columns],
    unit = if (has_units) grid$cells[top + 1, columns] else character(length(names))
  )
  # Devices take several samples in each camera frame, and the rate is that of the samples.
  samples <- max(0, values[, 2], na.rm = TRUE) + 1
  time <- check_times(((values[, 1] - 1) * samples + values[, 2]) / rate, body)
  unfold_curves(values[, -(1:2), drop = FALSE], labels, list(frame = values[, 1], time = time))
}
