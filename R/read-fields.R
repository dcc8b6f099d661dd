# From the bytes of a text file to a grid. The files in src/text/ find its separator and split it.

separators <- c("\t", ";", "|", ",", " ")

# `bytes` are decoded already.
text_grid <- function(bytes, file, options, keep_numbers = FALSE) {
  found <- cpp_split_text(bytes, options$skip %||% 0L, options$separator %||% "", size_limits[["cells"]], keep_numbers)
  if (found$unclosed > 0) {
    fail("file", "A quotation mark on line {found$unclosed} of {.file {file}} is not closed. Remove it or close it.")
  }
  check_cell_count(length(found$fields), max(found$fields, 0), file)
  new_grid(found$cells, found$line, file, found$fields, found$separator, found$numbers)
}

# Whether the start of a large file shows a program's export, whose numbers are never labels.
is_large_export <- function(bytes, file, options) {
  if (length(bytes) < 1e5 || !is.null(options$skip) || identical(options$decimal, ",")) {
    return(FALSE)
  }
  start <- cpp_split_text(bytes[seq_len(2e4)], 0L, options$separator %||% "", size_limits[["cells"]], FALSE)
  !options$format %in% table_formats && length(start$cells) > 0 &&
    export_format(new_grid(start$cells, start$line, file)) != "auto"
}

table_formats <- c("long", "rows", "columns")
