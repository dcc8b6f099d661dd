# From the bytes of a text file to a grid. The files in src/text/ find its separator and split it.

separators <- c("\t", ";", "|", ",", " ")

text_grid <- function(bytes, file, options) {
  bytes <- decode_text(bytes, file, options$encoding)
  if (is.null(options$skip)) refuse_unread_text(bytes, file)
  found <- cpp_split_text(bytes, options$skip %||% 0L, options$separator %||% "", size_limits[["cells"]])
  if (found$unclosed > 0) {
    fail("file", "A quotation mark on line {found$unclosed} of {.file {file}} is not closed. Remove it or close it.")
  }
  check_cell_count(length(found$fields), max(found$fields, 0), file)
  new_grid(found$cells, found$line, file, fields = found$fields, separator = found$separator)
}
