# Where in a grid the table lies: the row `top` of its header (NULL if it has none), and the rows of its `body`.
find_table <- function(grid, options) {
  cells <- utils::head(grid$cells, 200)
  number <- looks_numeric(cells)
  word <- !number & !is_missing_cell(cells, options$na)
  first <- if (is.null(options$skip)) timed_header(cells, number) %||% first_table_row(cells, number, word) else 1
  remark_above(grid, first)
  headed <- options$header %||% is_header(grid, first, number, word)
  body <- rows_after(grid, first - !headed)
  if (headed && length(body) > 1 && is_units_row(cells, first + 1, number)) {
    state_units(grid$file, cells[first, ], cells[first + 1, ])
    remark(grid$file, "passed over the units on line ", grid$line[first + 1], ".")
    body <- body[-1]
  }
  list(top = if (headed) first, body = without_footer(grid, body, if (headed) first, options))
}

# Some programs, such as Noraxon's, write a small table of details above the data. The data then start at the only line
# of words that names a time, above a column of numbers that runs to the end.
timed_header <- function(cells, number) {
  top <- which(is_time_name(cells[, 1]) & rowSums(number) == 0)
  top <- top[top > 1 & top <= nrow(cells) - 2]
  if (length(top) == 1 && !is_time_name(cells[1, 1]) && all(
    number[-seq_len(top), 1]
  ) && !any(number[seq_len(top), 1])) {
    top
  }
}

# Titles are narrower than the table, and hold few numbers.
first_table_row <- function(cells, number, word) {
  filled <- rowSums(cells != "")
  numbers <- rowSums(number)
  # The last rows count most, as a small table can have many lines above it.
  typical <- stats::median(utils::tail(filled[numbers > 0 | !any(number)], max(3, sum(numbers > 0) %/% 2)))
  data_like <- numbers >= 3 | (numbers > 0 & (filled > max(2, typical / 2) | (rowSums(word) == 0 & filled > 1)))
  # A line that starts with # is a comment, unless the numbers follow it directly.
  comment <- startsWith(cells[, 1], "#") & word[, 1] & c(numbers[-1] == 0, FALSE)
  first <- c(which((filled >= typical | data_like) & !comment), 1)[1]
  # A header may leave some columns without a name.
  if (first > 1 && numbers[first] > 0 && numbers[first - 1] == 0 && filled[first - 1] >= typical / 2) first <- first - 1
  while (is_above_header(cells, first, number)) first <- first + 1
  first
}

# A row as wide as the table is still no header if it repeats itself, or is one of a list of details.
is_above_header <- function(cells, row, number) {
  if (row + 1 >= nrow(cells)) {
    return(FALSE)
  }
  names <- cells[row, cells[row, ] != ""]
  below <- cells[row + 1, ] != ""
  names_below <- !any(number[row + 1, ]) && !any(is_missing_cell(cells[row + 1, below])) &&
    sum(below) >= length(names) && any(number[row + 2, ]) && !is_units_row(cells, row + 1, number)
  names_below && (anyDuplicated(names) > 0 || any(number[row, ]) || sum(below) > length(names))
}

is_units_row <- function(cells, row, number) {
  unit <- paste0(
    "(?i)^([[(].*[])]|units?|deg(rees?)?|rad(ians?)?|\u00b0[CF]?|%.*|percent|frames?|[mck\u00b5]?[msgnvwl]|secs?|",
    "seconds?|min|h|days?|years?|n[.*]?mm?|bw|hz|mmhg|bpm|a\\.?u\\.?|\\w{1,4}/\\S{1,6})$"
  )
  measured <- colSums(number[-seq_len(row), , drop = FALSE]) > 0
  stated <- cells[row, measured]
  stated <- stated[!is_missing_cell(stated)]
  dashes <- all(cells[row, ] %in% c("", "-"))
  !any(number[row, ]) && (dashes || isTRUE(mean(grepl(unit, stated, perl = TRUE)) >= 0.5))
}

# A first row with numbers in it may hold the times, or the first curve.
is_header <- function(grid, first, number, word) {
  later <- -seq_len(first)
  measured <- colSums(number[later, , drop = FALSE]) > colSums(word[later, , drop = FALSE])
  names <- grid$cells[first, ]
  if (!any(number[first, ]) || any(is_label_name(names) | is_time_name(names))) {
    return(TRUE)
  }
  times <- suppressWarnings(as.numeric(chartr(",", ".", names[number[first, ]])))
  steps <- diff(times)
  rising <- length(steps) > 0 && all(is.finite(steps) & steps > 0)
  # Text above numbers is a name if it comes first; further along it is more likely a mistyped value.
  named <- which(word[first, ] & measured)
  if (length(named) > 0 && (length(named) > length(times) || (rising && max(named) < which(number[first, ])[1]))) {
    return(TRUE)
  }
  if (!rising) {
    return(FALSE)
  }
  if (length(steps) < 3 || max(steps) > 1.05 * min(steps)) {
    fail("ambiguous", c(
      "Line {grid$line[first]} of {.file {grid$file}} could hold the times or the first values.",
      i = "Give {.code header = TRUE} or {.code header = FALSE}."
    ))
  }
  remark(grid$file, "took the evenly rising numbers on line ", grid$line[first], " for a header; see `header`.")
  TRUE
}

is_summary_name <- function(name) {
  grepl("(?i)^((grand )?totals?|sum|mean|average|avg|median|sd|st\\.? ?dev|std):?$", name, perl = TRUE)
}

# Totals below the data would pass for one more subject.
without_footer <- function(grid, body, top, options) {
  labelled <- which(grid$cells[top, ] %in% options$labels)
  is_footer <- function(row) {
    filled <- which(grid$cells[row, ] != "")
    lead <- grid$cells[row, filled[1]]
    note <- length(filled) == 1 && ncol(grid$cells) > 1 && !looks_numeric(lead)
    (note || is_summary_name(lead)) && !filled[1] %in% labelled && sum(grid$cells[body, filled[1]] == lead) == 1
  }
  last <- length(body)
  while (last > max(1, length(body) - 20) && is_footer(body[last])) last <- last - 1
  footer <- body[seq_along(body) > last]
  if (length(footer) > 0) {
    leads <- apply(grid$cells[footer, , drop = FALSE], 1, function(cells) cells[cells != ""][1])
    remark(
      grid$file, "left out ", name_lines(grid$line[footer]), " (", quoted(leads), ") as totals or notes. ",
      "To keep such a line, name its first column in `labels`.",
      doubtful = TRUE
    )
  }
  body[seq_len(last)]
}
