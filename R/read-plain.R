# Most tables are plain, as src/text/columns.h defines it, and making a string of each cell would be most of the work of
# reading them. read_plain() gives what read_table() would, or NULL if there is any doubt of that.

read_plain <- function(bytes, file, options) {
  if (length(c(options$na, options$labels, options$skip)) > 0 || !options$format %in% c("auto", table_formats)) {
    return(NULL)
  }
  found <- cpp_plain_table(bytes, options$separator %||% "", size_limits[["cells"]])
  if (is.null(found) || !has_plain_marks(found, options) || isTRUE(found$headed != options$header)) {
    return(NULL)
  }
  table <- plain_table(found, file)
  if (!(if (table$headed) has_plain_header(table) else has_plain_start(table, options))) {
    return(NULL)
  }
  format <- if (options$format == "auto") table_format(table, options) else options$format
  curves <- shape_table(if (format == "long") table else with_cells(table), replace(options, "format", format))
  grid <- list(cells = rbind(table$names), separator = found$separator, line = 1)
  structure(curves, layout = if (table$headed) reusable_layout(grid, curves, options))
}

# As in find_decimal(), a mark that is not the usual one must show that it does not count thousands.
has_plain_marks <- function(found, options) {
  usual <- options$decimal %||% if (found$separator == ";") "," else "."
  found$decimal %in% c("", usual) || (found$certain && is.null(options$decimal))
}

# The table of read_table(), with its `plain` columns in place of the cells.
plain_table <- function(found, file) {
  columns <- found$columns
  wordy <- vapply(columns, function(column) length(column$words) > 0, NA)
  rows <- length(columns[[1]]$values)
  grid <- list2env(list(file = file, line = seq(1L + found$headed, length.out = rows), column = seq_along(columns)))
  # A long table is mostly known by its names, and then needs no matrix.
  delayedAssign("values", vapply(columns, function(column) {
    if (length(column$words) > 0) rep(NA_real_, rows) else column$values
  }, numeric(rows)), assign.env = grid)
  list(
    names = if (found$headed) vapply(columns, `[[`, "", "name") else paste0("column_", seq_along(columns)),
    headed = found$headed, stated = logical(length(columns)), wordy = wordy, plain = columns, grid = grid
  )
}

# Without a header there may be only numbers, and the first line must not look like times.
has_plain_start <- function(table, options) {
  first <- table$grid$values[1, ]
  !any(table$wordy) && !anyNA(first) && (isFALSE(options$header) || is.unsorted(first, strictly = TRUE))
}

# Nothing in it may look like an export, a comment, units, totals, or numbers that stand for something else.
has_plain_header <- function(table) {
  names <- table$names
  words <- lapply(table$plain, `[[`, "words")
  numbers <- table$plain[!table$wordy]
  complete <- !vapply(numbers, function(column) anyNA(column$values), NA)
  empty <- vapply(numbers[!complete], function(column) all(is.na(column$values)), NA)
  coded <- is_label_name(names) & !vapply(table$plain, `[[`, NA, "whole")
  dated <- !table$wordy & grepl("date", names, ignore.case = TRUE)
  doubts <- c(
    !any(complete), empty, coded, dated, anyDuplicated(names) > 0, startsWith(names[1], "#"),
    is_missing_cell(unlist(words)), is_summary_name(unlist(words))
  )
  starts <- unique(c(names[1], words[[1]]))
  # An export is known by words in its first column, under or beside those of the header.
  start <- cbind(starts, matrix(names[-1], length(starts), length(names) - 1, byrow = TRUE), deparse.level = 0)
  !any(doubts) && export_format(new_grid(start, seq_along(starts), table$grid$file)) == "auto"
}

# Wide tables are read from their cells, where all that matters of a number is that it is there.
with_cells <- function(table) {
  cells <- vapply(table$plain, function(column) {
    cells <- if (length(column$words) > 0) column$words[column$values] else rep("0", length(column$values))
    replace(replace(cells, is.na(column$values), "NA"), column$empty_rows, "")
  }, character(length(table$grid$line)))
  table$cells <- cells
  table$grid <- c(as.list(table$grid), list(cells = cells, text = array(FALSE, dim(cells))))
  for (column in which(table$wordy)) table$grid$text[, column] <- !is.na(table$plain[[column]]$values)
  table
}
