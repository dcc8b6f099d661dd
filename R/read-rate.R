# Times for files that only count their samples.

# Points are numbered from 1, unless a rate turns them into seconds from 0.
counted_times <- function(count, options) {
  if (is.null(options$rate)) as.numeric(seq_len(count)) else frame_times(seq_len(count), options)
}

# Frames may be numbered from 0 or from 1.
frame_times <- function(frame, options) {
  tell_reader("agreemix_rate_used")
  (frame - min(frame, 1, na.rm = TRUE)) / options$rate
}

is_counter_name <- function(name) {
  grepl("(?i)^(frames?|samples?|item|(packet)?counter)([ _.]?(no|number|#))?$", name, perl = TRUE)
}

with_rate_checked <- function(expr, rate) {
  used <- FALSE
  result <- withCallingHandlers(expr, agreemix_rate_used = function(condition) used <<- TRUE)
  if (!is.null(rate) && !used) caution("unused", "{.arg rate} is not used, because the files have their own times.")
  result
}

# The rate in a line above the table such as "// Update Rate: 100.0Hz", which Xsens sensors write.
stated_rate <- function(grid, top, options) {
  above <- grid$cells[seq_len(max(top - 1, 0)), , drop = FALSE]
  lines <- gsub("[ \t]+", " ", apply(above, 1, paste, collapse = " "))
  form <- "(?i)^(?:// ?)?(?:update|sample|output) ?rate ?:? ?(\\d+(?:[.,]\\d+)?) ?hz\\b.*"
  rate <- header_number(sub(form, "\\1", grep(form, lines, perl = TRUE, value = TRUE), perl = TRUE))
  if (!isTRUE(rate > 0)) {
    return(options$rate)
  }
  if (!is.null(options$rate) && options$rate != rate) {
    remark(grid$file, "its header states ", rate, " Hz, but `rate` was used.", doubtful = TRUE)
  }
  options$rate %||% rate
}

# The times of a table with a curve in each column, from its counter if it has one. A packet counter starts anywhere,
# runs over after 65,535, and skips the packets that were lost.
rate_times <- function(table, counter, options) {
  if (is.na(counter)) {
    return(counted_times(nrow(table$cells), options))
  }
  part <- value_columns(table$grid, counter)
  count <- require_times(c(only_numbers(part)), part)
  if (grepl("counter", table$names[counter], ignore.case = TRUE)) {
    count <- count - count[1] + 65536 * cumsum(c(0, diff(count) < -32768))
  }
  check_times(frame_times(count, options), part)
}
