# A folder often has thousands of small files with one header, and working out a table's layout takes ten times as long
# as reading its numbers. So a later file with the same header reuses the layout, if its numbers cannot change it.

# The first line of a file that needs no decoding, or else "".
header_line <- function(bytes, options) {
  end <- c(grepRaw("\n", bytes, fixed = TRUE), 0)[1]
  if (end <= 2000 && is.null(options$encoding) && cpp_is_plain_ascii(bytes)) rawToChar(bytes[seq_len(end)]) else ""
}

# The layout that read_table() found, if the `curves` came from a line of names over a time and a signal in each column.
reusable_layout <- function(grid, curves, options) {
  names <- grid$cells[1, ]
  time <- time_column(list(names = names, stated = FALSE), options)
  # With semicolons, or with codes for missing values, the meaning of a number depends on more than itself.
  usual <- isTRUE(grid$separator != ";") &&
    length(c(options$na, options$labels, options$decimal, options$rate)) == 0
  by_column <- identical(names(curves), c("curve", "time", "value")) && identical(unique(curves$curve), names[-time])
  if (usual && by_column && grid$line[1] == 1 && !any(is_summary_name(names))) {
    list(separator = grid$separator, time = time, signals = names[-time])
  }
}

# NULL unless the file has only numbers, a time that rises, and no column of whole numbers, which could be labels.
read_alike <- function(bytes, layout) {
  found <- cpp_plain_table(bytes, layout$separator, size_limits[["cells"]])
  numbers <- isTRUE(found$headed) && found$decimal == "." && all(lengths(lapply(found$columns, `[[`, "words")) == 0)
  if (!numbers) {
    return(NULL)
  }
  values <- do.call(cbind, lapply(found$columns, `[[`, "values"))
  time <- values[, layout$time]
  signals <- values[, -layout$time, drop = FALSE]
  plain <- length(time) > 3 && all(is.finite(values)) && !is.unsorted(time, strictly = TRUE)
  if (plain && all(colSums(signals != trunc(signals)) > 0)) {
    unfold_curves(signals, list(curve = layout$signals), list(time = time))
  }
}
