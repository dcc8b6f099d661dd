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
