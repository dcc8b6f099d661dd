# What a file is when it is not plain text: gzip, which is unpacked, and the kinds that are refused.

is_gzip <- function(bytes) starts_with_bytes(bytes, c(0x1f, 0x8b))

# Unpacks in pieces, as a small file can hold more than memory does.
unpack_gzip <- function(bytes, file) {
  damaged <- function(...) fail("file", "{.file {file}} is a gzip file that is damaged or cut off. Copy it again.")
  connection <- withr::local_connection(gzfile(normalizePath(file), "rb"))
  pieces <- list(raw())
  repeat {
    piece <- tryCatch(readBin(connection, "raw", 2^22), error = damaged, warning = damaged)
    if (length(piece) == 0) break
    pieces[[length(pieces) + 1]] <- piece
    if (sum(lengths(pieces)) > size_limits[["file"]]) {
      fail("too_large", "{.file {file}} unpacks to more than the limit of {megabytes(size_limits[['file']])}.
                         Export fewer signals or trials to each file.")
    }
  }
  # R does not notice a file that stops early. A whole one ends with the size of its last member.
  stated <- sum(as.integer(utils::tail(bytes, 4)) * 256^(0:3))
  several <- length(grepRaw(as.raw(c(0x1f, 0x8b, 8)), bytes, offset = 2, fixed = TRUE)) > 0
  if (stated > sum(lengths(pieces)) || (stated < sum(lengths(pieces)) && !several)) damaged()
  unlist(pieces)
}

# For programs that need a path: they choose their parser by the extension, and cannot open every name in every locale.
local_copy <- function(bytes, extension, env = parent.frame()) {
  path <- withr::local_tempfile(fileext = extension, .local_envir = env)
  writeBin(bytes, path)
  path
}

unread_binaries <- list(
  `an HDF5 file` = c(0x89, 0x48, 0x44, 0x46), `a PDF` = c(0x25, 0x50, 0x44, 0x46, 0x2d),
  `a Parquet file` = c(0x50, 0x41, 0x52, 0x31, 0x15), `a saved R object` = c(0x58, 0x0a, 0, 0, 0),
  `a saved R workspace` = c(0x52, 0x44, 0x58, 0x33, 0x0a), `compressed with xz` = c(0xfd, 0x37, 0x7a, 0x58, 0x5a),
  `compressed with bzip2` = c(0x42, 0x5a, 0x68, 0x39, 0x31), `a 7z archive` = c(0x37, 0x7a, 0xbc, 0xaf),
  `compressed twice` = c(0x1f, 0x8b)
)

refuse_unread_binary <- function(bytes, file) {
  kind <- names(Filter(function(mark) starts_with_bytes(bytes, mark), unread_binaries))
  if (length(kind) > 0) refuse_format(file, kind, "Unpack it, or save its data as CSV.")
}

unread_texts <- c(
  JSON = "^\\s*(\\[\\s*)*(\\{\\s*\"[^\"]*\"\\s*:|\\[\\s*(\\[\\s*)*-?[0-9.]+\\s*,)",
  `XML or HTML` = "^\\s*<(\\?xml|!doctype|html)", `a BVH animation` = "^\\s*hierarchy\\s+root",
  `an export of Captury` = "^\\W*recorded at(?s:.*)\\bannotations\\b"
)

refuse_unread_text <- function(bytes, file) {
  start <- rawToChar(bytes[seq_len(min(length(bytes), 1600))])
  found <- function(pattern) grepl(pattern, start, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
  kind <- names(Filter(found, unread_texts))
  if (length(kind) > 0) refuse_format(file, kind[1], "Export it as C3D, TRC or a plain table.")
}

refuse_format <- function(file, kind, advice) {
  fail(c("file", "unsupported"), c("{.file {file}} is {kind}, which is not read.", i = "{advice}"))
}
