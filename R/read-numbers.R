# From the text of cells to numbers and labels.

missing_labels <- c("", "NA", "N/A", "n/a", "#N/A")

missing_numbers <- paste0(
  "(?i)^(|n/?a|n\\.a\\.|<na>|[-+]?nan(\\(ind\\))?|-?1\\.#(ind|qnan)0*|null|none|missing|[.?]|-+|\u2013|\u2014|",
  "#(n/a|nv|div/0!|value!|num!|ref!|name\\?|null!))$"
)

is_missing_cell <- function(cells, na = NULL) {
  distinct <- unique(c(cells))
  missing <- grepl(missing_numbers, distinct, perl = TRUE) | distinct %in% na
  structure(missing[match(cells, distinct)], dim = dim(cells))
}

# With either decimal mark: enough to find the layout of a table.
looks_numeric <- function(cells) cpp_is_number(cells, ".") | cpp_is_number(cells, ",")

number_text <- function(numbers) ifelse(is.na(numbers), NA_character_, sprintf("%.15g", numbers))

# Gives the grid its `values`, and marks the cells that are neither numbers nor missing as `text`.
with_values <- function(grid, options) {
  cells <- grid$cells
  if (length(options$na) > 0) cells[cells %in% options$na] <- ""
  if (is.null(grid$numbers)) {
    grid$values <- cpp_read_numbers(cells, options$decimal %||% find_decimal(cells, grid))
  } else {
    unread <- c(which(is.na(grid$numbers)), if (length(options$na) > 0) which(grid$cells %in% options$na))
    grid$values <- grid$numbers
    grid$values[unread] <- cpp_read_numbers(cells[unread], options$decimal %||% find_decimal(cells[unread], grid))
  }
  grid$text <- is.na(grid$values)
  if (any(grid$text)) grid$text[grid$text] <- !is_missing_cell(cells[grid$text])
  # -999 is missing however many decimals it was written with.
  if (length(options$na) > 0) grid$values[grid$values %in% suppressWarnings(as.numeric(options$na))] <- NA
  grid
}

find_decimal <- function(cells, grid) {
  valid <- list(cpp_is_number(cells, "."), cpp_is_number(cells, ","))
  describe <- function(text) paste0(quoted(text[1]), " (", name_cell(grid, match(text[1], grid$cells)), ")")
  advice <- "Give {.code decimal = \".\"} or {.code decimal = \",\"}, or correct the file."
  point <- cells[valid[[1]] & !valid[[2]]]
  comma <- cells[valid[[2]] & !valid[[1]]]
  if (length(point) > 0 && length(comma) > 0) {
    fail("ambiguous", c(
      "{.file {grid$file}} has both decimal marks: {describe(point)} and {describe(comma)}.",
      i = advice
    ))
  }
  either <- cells[valid[[1]] & valid[[2]]]
  usual <- if (identical(grid$separator, ";")) "," else "."
  decimal <- c("."[length(point) > 0], ","[length(comma) > 0], usual)[1]
  # The other mark counts thousands only in a file that shows it doing so, as in 1,234.5.
  other <- setdiff(c(".", ","), decimal)
  doubtful <- either[grepl(other, either, fixed = TRUE)]
  if (length(doubtful) > 0 && !any(grepl(other, c(point, comma), fixed = TRUE))) {
    fail("ambiguous", c(
      "In {.file {grid$file}}, the mark in {describe(doubtful)} could stand for decimals or for thousands.",
      i = advice
    ))
  }
  decimal
}

# The values of a grid that may hold nothing but numbers.
only_numbers <- function(grid, advice = NULL) {
  bad <- which(grid$text)
  if (length(bad) > 0) {
    first <- bad[which.min((bad - 1) %% nrow(grid$text))]
    fail("not_numeric", c(
      "{.file {grid$file}} has the text {quoted(grid$cells[first])} among numbers, at {name_cell(grid, first)}.",
      i = "Correct it or, if it means a missing value, give it in {.arg na}.", i = advice
    ))
  }
  grid$values
}

value_columns <- function(grid, columns) {
  grid$values <- grid$values[, columns, drop = FALSE]
  grid$text <- grid$text[, columns, drop = FALSE]
  grid_part(grid, columns = columns)
}

require_times <- function(time, grid) {
  bad <- which(!is.finite(time))
  if (length(bad) > 0) {
    fail("file", "{.file {grid$file}} has no time on {name_lines(grid$line[bad])}. Give it one, or remove it.")
  }
  time
}

check_times <- function(time, grid) {
  back <- which(diff(require_times(time, grid)) <= 0)
  if (length(back) > 0) {
    remark(grid$file, "the time does not increase on ", name_lines(grid$line[back + 1]), ".", doubtful = TRUE)
  }
  time
}

is_label_name <- function(name) {
  grepl(paste0(
    "(?i)^(subj(ect)?|participant|patient|athlete|player|person|id|code|name|session|visit|trial|rep(licate)?|stride|",
    "cycle|curve|method|system|device|rater|observer|side|joint|group|condition|sex|notes?|comments?)",
    "[ _.]?(id|no|nr|number|#)?$"
  ), name, perl = TRUE)
}

label_column <- function(cells, options) replace(cells, cells %in% c(missing_labels, options$na), NA)

# One column of a table, as numbers, dates or text.
typed_column <- function(grid, column, name, options) {
  part <- value_columns(grid, column)
  cells <- c(part$cells)
  numbers <- !is.na(part$values)
  text <- label_column(cells, options)
  if (!any(numbers)) {
    return(if (any(part$text)) as_moments(text, !part$text, name, grid$file) else c(part$values))
  }
  if (is_identifier(part, name) || sum(part$text) > sum(numbers)) {
    return(text)
  }
  if (grepl("date", name, ignore.case = TRUE) && all(part$values[numbers] > 20000 & part$values[numbers] < 60000)) {
    remark(grid$file, quoted(name), " looks like Excel's count of days from 1899-12-30, and stays a number.")
  }
  c(only_numbers(part, "If the column holds labels, name it in {.arg labels}; for lines above the header, give
                        {.arg skip}."))
}

# The same from the `plain` columns of read_plain().
typed_plain_column <- function(table, column) {
  own <- table$plain[[column]]
  if (!table$wordy[column]) {
    return(own$values)
  }
  as_moments(own$words, FALSE, table$names[column], table$grid$file)[own$values]
}

# As numbers, 007 would lose its zeros, a long code its last digits, and 1.10 its difference from 1.1.
is_identifier <- function(part, name) {
  written <- unique(part$cells[!is.na(part$values)])
  coded <- any(grepl("^(0\\d+|\\d{16,})$", written, perl = TRUE))
  if (is_label_name(name)) {
    coded || any(part$text) || length(written) > length(unique(part$values[!is.na(part$values)]))
  } else {
    coded && !is_time_name(name) && all(grepl("^\\d+$", written, perl = TRUE))
  }
}

is_time_name <- function(name) {
  grepl(paste0(
    "(?i)^(t|time(stamp|point)?|frames?|samples?|item|percent(age)?|pct|seconds|%|% ?\\w+( cycle)?|gait.?cycle)",
    "([ _.](s|ms|sec|pct|percent|no|number|%|#)| ?[[(].*[])])?$"
  ), name, perl = TRUE)
}
