# From the bytes of a text file to clean UTF-8.

read_bytes <- function(file) {
  unreadable <- function(condition) {
    fail("file", "{.file {file}} cannot be opened. Close it in other programs, and check its permissions.")
  }
  size <- file.size(file)
  if (size == 0) {
    return(raw())
  }
  # The full path keeps a file called "stdin" or "clipboard" a file.
  connection <- tryCatch(file(normalizePath(file), "rb", raw = TRUE), condition = unreadable)
  on.exit(close(connection))
  readBin(connection, "raw", size)
}

starts_with_bytes <- function(bytes, mark) length(bytes) >= length(mark) && all(bytes[seq_along(mark)] == mark)

check_encoding <- function(encoding) {
  check_names(encoding, 1)
  with_context(iconv("a", encoding, "UTF-8"), "argument", "{.arg encoding} must be one of {.code iconvlist()}.")
  encoding
}

byte_order_marks <- list(
  `UTF-8` = c(0xef, 0xbb, 0xbf), `UTF-32LE` = c(0xff, 0xfe, 0, 0), `UTF-32BE` = c(0, 0, 0xfe, 0xff),
  `UTF-16LE` = c(0xff, 0xfe), `UTF-16BE` = c(0xfe, 0xff)
)

marked_encoding <- function(bytes) {
  marked <- names(Filter(function(mark) starts_with_bytes(bytes, mark), byte_order_marks))
  if (length(marked) > 0 || length(bytes) < 4) {
    return(if (length(marked) > 0) marked[1])
  }
  # Without a mark, UTF-16 shows in the zero that goes with every digit.
  zeros <- rowMeans(matrix(bytes[seq_len(2 * min(length(bytes) %/% 2, 1000))] == 0, 2))
  if (max(zeros) > 0.7 && min(zeros) < 0.05) c("UTF-16BE", "UTF-16LE")[which.max(zeros)]
}

decode_text <- function(bytes, file, encoding) {
  if (is.null(encoding) && cpp_is_plain_ascii(bytes)) {
    return(bytes)
  }
  # Excel starts its UTF-8 with a mark, also where nothing else needs decoding.
  if (starts_with_bytes(bytes, byte_order_marks[["UTF-8"]]) && cpp_is_plain_ascii(bytes[-(1:3)])) {
    return(bytes[-(1:3)])
  }
  charToRaw(paste(decode_lines(bytes, file, encoding), collapse = "\n"))
}

decode_lines <- function(bytes, file, encoding) {
  encoding <- marked_encoding(bytes) %||% encoding
  # Bytes that do not decode become a control character, to be found below.
  if (!is.null(encoding)) bytes <- iconv(list(bytes), encoding, "UTF-8", sub = "\001", toRaw = TRUE)[[1]]
  check_is_text(bytes, file)
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) bytes[bytes == as.raw(0)] <- charToRaw(" ")
  text <- gsub("\r\n?", "\n", rawToChar(bytes), useBytes = TRUE, perl = TRUE)
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  legacy <- which(!validUTF8(lines))
  Encoding(lines) <- "UTF-8"
  if (is.null(encoding)) lines[legacy] <- from_windows(lines[legacy])
  broken <- which(grepl("\001", lines, fixed = TRUE, useBytes = TRUE) | !validUTF8(lines))
  if (length(broken) > 0) {
    fail("file", c(
      "Line {broken[1]} of {.file {file}} is not valid {encoding %||% 'UTF-8 or Windows-1252'} text.",
      i = "Give its {.arg encoding}, such as {.val CP932}, or save it as UTF-8."
    ))
  }
  if (length(legacy) > 0) {
    word <- regmatches(lines[legacy[1]], regexpr("\\w*[^ -~\t]+\\w*", lines[legacy[1]], perl = TRUE))
    remark(
      file, "line ", legacy[1], " is not UTF-8, so it was read as Windows-1252, which gives ", quoted(word),
      ". Give `encoding` to confirm that (\"CP1252\") or to change it.",
      doubtful = TRUE
    )
  }
  tidy_text(lines)
}

# A line with UTF-8 accents too, as after edits in two programs, is converted byte by byte.
from_windows <- function(lines) {
  convert <- function(text) iconv(text, "CP1252", "UTF-8", sub = "\001")
  sequence <- "[\\xc2-\\xdf][\\x80-\\xbf]|[\\xe0-\\xef][\\x80-\\xbf]{2}|[\\xf0-\\xf4][\\x80-\\xbf]{3}"
  mixed <- grepl("\\xc3[\\x80-\\xbf]", lines, perl = TRUE, useBytes = TRUE)
  pieces <- regmatches(lines[mixed], gregexpr(
    paste0("(?:[\\x01-\\x7f]|", sequence, ")++|."), lines[mixed],
    perl = TRUE, useBytes = TRUE
  ))
  lines <- convert(lines)
  lines[mixed] <- vapply(pieces, function(piece) {
    Encoding(piece) <- "UTF-8"
    paste(ifelse(validUTF8(piece), piece, convert(piece)), collapse = "")
  }, "")
  lines
}

check_is_text <- function(bytes, file) {
  start <- as.integer(utils::head(bytes, 2000))
  if (sum(start < 9 | start %in% 14:25) > max(2, length(start) / 5)) {
    fail("file", c(
      "{.file {file}} is neither text nor a workbook, a C3D file or a MAT file of version 5.",
      i = "Export its data in one of those forms."
    ))
  }
}

# Without invisible characters, and with one spelling for spaces, accents, full-width characters and the minus sign.
tidy_text <- function(text) {
  odd <- which(grepl("[^ -~\t]", text, perl = TRUE, useBytes = TRUE))
  plain <- gsub("\\x1b\\[[0-9;]*m|[\ufeff\u200b\\x1a]", "", enc2utf8(text[odd]), perl = TRUE)
  plain <- gsub("[\u00a0\u2007\u2009\u202f\u3000\\x02-\\x08\\x0b\\x0c\\x0e-\\x1f]", " ", plain, perl = TRUE)
  plain <- gsub("[\uff0d\u2212]", "-", plain, perl = TRUE)
  narrow <- c(0x30:0x39, 0x41:0x5a, 0x61:0x7a, 0x2e)
  plain <- chartr(intToUtf8(narrow + 0xfee0), intToUtf8(narrow), plain)
  text[odd] <- utf8::utf8_normalize(plain)
  text
}
