# The limits on what is read.

check_call_size <- function(size) {
  if (size > size_limits[["call"]]) {
    fail("too_large", "The files have {megabytes(size)} or more; the limit is {megabytes(size_limits[['call']])}.
                       Choose {.arg signals}, or read them in parts.")
  }
}

check_file_size <- function(size, file) {
  if (size > size_limits[["file"]]) {
    fail("too_large", "{.file {file}} has {megabytes(size)}; the limit is {megabytes(size_limits[['file']])}.
                       Export fewer signals or trials to each file.")
  }
}

check_cell_count <- function(rows, columns, file) {
  if (as.numeric(rows) * columns > size_limits[["cells"]]) {
    fail("too_large", "{.file {file}} has {format_count(rows)} rows by {format_count(columns)} columns; the limit is
                       {format_count(size_limits[['cells']])} cells. Export fewer signals or trials to each file.")
  }
}

megabytes <- function(bytes) paste(format_count(ceiling(bytes / 1e6)), "MB")
