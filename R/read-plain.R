# A shortcut for the commonest file: one line of names over nothing but plain numbers. It gives what read_table() would.

# NULL if this is no such file.
read_plain <- function(bytes, file, options) {
  usual <- options$format %in% c("auto", "long", "rows", "columns") && length(options$na) == 0 &&
    is.null(c(options$labels, options$header, options$skip, options$separator, options$decimal, options$encoding))
  top <- bytes[seq_len(c(grepRaw("\n", bytes, fixed = TRUE), 0)[1])]
  if (!usual || !length(top) %in% 2:2000 || any(top < 9 | top > 126)) {
    return(NULL)
  }
  separator <- if (any(top == 9)) "\t" else ","
  count <- 1 + sum(top == charToRaw(separator))
  found <- cpp_plain_numbers(bytes, length(top), separator, count)
  # How a number is spelled matters only if it may be a label.
  if (count < 2 || length(found$values) < 4 * count || found$could_be_code) {
    return(NULL)
  }
  values <- matrix(found$values, ncol = count, byrow = TRUE)
  check_cell_count(nrow(values) + 1, count, file)
  # Folders repeat one header, so `options$seen` remembers what the full reader made of each: its `names`, and the
  # column of the `time` if the others were curves.
  header <- rawToChar(top)
  if (is.null(options$seen[[header]])) options$seen[[header]] <- list(names = plain_names(bytes, file, options, count))
  if (!is.null(options$seen[[header]]$names)) shape_plain(values, header, separator, file, options)
}

shape_plain <- function(values, header, separator, file, options) {
  known <- options$seen[[header]]
  if (!is.null(known$time) && are_signals(values, known$time)) {
    labels <- list(curve = known$names[-known$time])
    return(unfold_curves(values[, -known$time, drop = FALSE], labels, list(time = values[, known$time])))
  }
  table <- plain_table(values, known$names, separator, file)
  curves <- shape_table(table, options)
  time <- time_column(table, options)
  by_column <- !is.na(time) && options$format != "rows" && nrow(curves) > nrow(values)
  if (by_column && identical(names(curves), c("curve", "time", "value")) && !any(is_summary_name(known$names))) {
    options$seen[[header]]$time <- time
  }
  curves
}

# Then only the header has a say in the table's form, and there is nothing to remark on.
are_signals <- function(values, time) {
  all(is.finite(values)) && !is.unsorted(values[, time], strictly = TRUE) &&
    all(colSums(values != trunc(values))[-time] > 0)
}

# From the first few lines.
plain_names <- function(bytes, file, options, count) {
  ends <- grepRaw("\n", utils::head(bytes, 1e6), fixed = TRUE, all = TRUE)
  grid <- text_grid(bytes[seq_len(ends[min(5, length(ends))])], file, options)
  first <- grid$cells[1, ]
  whole <- length(first) == count && identical(grid$line, 1:5)
  odd <- looks_numeric(first) | is_missing_cell(first) | is_label_name(first) | startsWith(first, "#")
  if (whole && !any(odd | duplicated(first)) && export_format(grid) == "auto") first
}

# The cells only show that none is empty.
plain_table <- function(values, names, separator, file) {
  cells <- matrix("1", nrow(values), ncol(values))
  grid <- new_grid(cells, seq_len(nrow(cells)) + 1L, file, rep(length(names), nrow(cells)), separator)
  grid$values <- values
  grid$text <- matrix(FALSE, nrow(cells), ncol(cells))
  none <- logical(length(names))
  list(names = names, headed = TRUE, stated = none, cells = cells, grid = grid, wordy = none)
}
