# Visual3D's ASCII export, and the text of its data view.

# The lines above ITEM have nothing in their first column, unlike a title above a table with such a name.
visual3d_item <- function(grid) {
  item <- match("ITEM", utils::head(grid$cells[, 1], 50))
  if (!is.na(item) && item > 1 && grid$cells[item - 1, 1] == "") item else NA
}

data_view_header <- function(grid) {
  top <- header_rows(grid, "file", "frame")[1]
  if (isTRUE(top > 1) && grepl("^[^:]+::[^:]+::.", grid$cells[top - 1, 1])) top else NA
}

read_visual3d <- function(grid, options) {
  if (!is.na(data_view_header(grid))) {
    return(read_data_view(grid, options))
  }
  item <- visual3d_item(grid)
  if (is.na(item) || item < 5 || any(grid$cells[item - 1:4, 1] != "")) {
    not_export(grid, "Visual3D", "lines of files, signals, types and folders above one that starts with ITEM")
  }
  remark_above(grid, item - 4)
  body <- grid_body(grid, item - 4:0, rows_after(grid, item))
  header <- grid$cells[item - 4:0, body$column[-1], drop = FALSE]
  unnamed <- which(colSums(header[1:2, , drop = FALSE] == "") > 0)
  if (length(unnamed) > 0) {
    not_export(grid, "Visual3D", paste("a file and a signal in column", body$column[unnamed[1] + 1]))
  }
  labels <- list(
    trial = visual3d_trials(header[1, ], grid$file), cycle = NULL,
    signal = header[2, ], component = header[5, ], type = header[3, ], folder = header[4, ]
  )
  labels["cycle"] <- list(number_alike(combine_codes(lapply(labels[-2], label_codes))))
  static <- unique(grep("static", labels$trial, ignore.case = TRUE, value = TRUE))
  if (length(static) > 0) remark(grid$file, "the trials include ", quoted(static), ", which may be no movement.")
  signals <- signal_values(body, labels, 1, options)
  cells <- body$cells[, 1 + which(is_wanted(labels, options$signals)), drop = FALSE]
  item <- check_times(signals$clock[, 1], body)
  time <- if (is.null(options$rate)) item else frame_times(item, options)
  unfold_curves(signals$values, signals$labels, list(time = time), cells)
}

# The names of the C3D files. If a name is in two folders, every name gets the folders that differ. Those that
# all share are left out, so that the trials of two systems, each in a folder of its own, still pair.
visual3d_trials <- function(paths, file) {
  parts <- strsplit(sub("(?i)\\.c3d$", "", paths, perl = TRUE), "[/\\\\]+")
  names <- vapply(parts, function(each) c(rev(each), "")[1], "")
  # A row for each path: its folders, from the nearest outwards.
  levels <- seq_len(max(1, lengths(parts) - 1))
  folders <- do.call(rbind, lapply(parts, function(each) rev(each)[-1][levels]))
  folders[is.na(folders)] <- ""
  # Windows does not tell the cases apart.
  folders[] <- folders[match(tolower(folders), tolower(folders))]
  count <- function(levels) nrow(unique(cbind(names, folders[, levels, drop = FALSE])))
  if (count(levels) == count(0)) {
    return(names)
  }
  depth <- Position(function(depth) count(seq_len(depth)) == count(levels), levels)
  telling <- Filter(function(level) any(folders[, level] != folders[1, level]), depth:1)
  kept <- cbind(folders[, telling, drop = FALSE], names)
  trials <- apply(kept, 1, function(row) paste(row[row != ""], collapse = "/"))
  remark(file, "trials in different folders share a name, so `trial` has the folder too: ", quoted(unique(trials)), ".")
  trials
}

# One signal, named above the table. A trial's file stands on its first row, and a dash on the rest.
read_data_view <- function(grid, options) {
  top <- data_view_header(grid)
  remark_above(grid, top - 1)
  body <- grid_body(grid, top, without_footer(grid, rows_after(grid, top), top, options))
  starts <- !is_missing_cell(body$cells[, 1])
  if (!starts[1] || length(body$column) < 3) {
    not_export(grid, "Visual3D", paste("a file, a frame and values on line", body$line[1]))
  }
  name <- strsplit(grid$cells[top - 1, 1], "::", fixed = TRUE)[[1]]
  numbers <- grid_part(body, columns = -1)
  values <- only_numbers(with_values(numbers, options))
  block <- cumsum(starts)
  for (rows in split(seq_along(block), block)) check_times(values[rows, 1], grid_part(numbers, rows))
  trials <- visual3d_trials(body$cells[starts, 1], grid$file)
  along <- list(trial = trials[block], cycle = number_alike(trials)[block], time = values[, 1])
  labels <- new_labels(
    signal = paste(name[-(1:2)], collapse = "::"), component = column_names(grid, top, body$column[-(1:2)]),
    type = name[1], folder = name[2], unit = ""
  )
  curves <- unfold_curves(values[, -1, drop = FALSE], labels, along)
  curves[c("trial", "cycle", "signal", "component", "type", "folder", "unit", "time", "value")]
}
