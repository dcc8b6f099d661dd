# From the bytes of a text file to a grid.

separators <- c("\t", ";", "|", ",", " ")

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
  packed <- starts_with_bytes(bytes, c(0x1f, 0x8b)) || starts_with_bytes(bytes, c(0xd0, 0xcf, 0x11, 0xe0))
  if (packed || sum(start < 9 | start %in% 14:25) > max(2, length(start) / 5)) {
    fail("file", c(
      "{.file {file}} is neither text nor an xlsx workbook.",
      i = "Unpack a compressed file. Export C3D, MAT, xls and password-protected files as text or plain xlsx."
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

text_grid <- function(bytes, file, options) {
  lines <- decode_lines(bytes, file, options$encoding)
  # Excel's hint of the separator and the fences around pasted text count as empty.
  empty <- grepl("^\\s*+(```\\w*|\"?sep=.\"?)?\\s*$", lines, perl = TRUE)
  line <- which(seq_along(lines) > (options$skip %||% 0) & !empty)
  if (length(line) == 0) {
    return(new_grid(matrix("", 0, 0), line, file))
  }
  separator <- options$separator %||% find_separator(lines[line])
  records <- mark_fields(lines[line], line, separator, file)
  fields <- nchar(records$text, "bytes") - nchar(gsub("\037", "", records$text, fixed = TRUE), "bytes") + 1L
  check_cell_count(length(fields), max(fields), file)
  cells <- split_fields(records$text, fields)
  new_grid(cells, records$line, file, fields = fields, separator = separator)
}

# Commas come late because they can be decimal marks too.
find_separator <- function(lines) {
  lines <- lines[seq_along(lines) > max(0, which(startsWith(utils::head(lines, 200), "endheader")))]
  sample <- lines[unique(round(seq(1, length(lines), length.out = min(200, length(lines)))))]
  sample <- gsub("\"[^\"]*\"", "0", substr(sample, 1, 5000))
  sample <- trimws(sample[grepl("[0-9]", sample) | !any(grepl("[0-9]", sample))], whitespace = " ")
  shares <- vapply(separators, function(separator) mean(grepl(separator, sample, fixed = TRUE)), 0)
  c(separators[which(shares[1:4] > 0.5)], separators[which(shares == max(shares) & shares > 0)], ",")[1]
}

# Records whose fields are parted by the ASCII unit separator and have lost their quotes. The quotes are
# settled here because fread() mends faulty ones by guessing, and does not say on which line a row began.
mark_fields <- function(lines, line, separator, file) {
  if (separator == " ") lines <- trimws(lines)
  between <- c("\t" = "\t", ";" = ";", "|" = "\\|", "," = ",", " " = "[ \t]+")[[separator]]
  start <- if (separator == " ") "(?<![^ \t])" else paste0("(?<![^", between, "]) *+")
  inside <- "\"(?:[^\"]++|\"\")*+"
  whole <- paste0(start, inside, "\"(*SKIP)(*FAIL)|")
  is_open <- function(text) grepl(paste0(whole, start, "\""), text, perl = TRUE)
  kept <- rep(TRUE, length(lines))
  for (first in which(is_open(lines))) {
    last <- first
    while (kept[first] && is_open(lines[first])) {
      last <- last + 1
      if (last > min(length(lines), first + 20)) unclosed_quote(line[first], file)
      lines[first] <- paste(lines[first], lines[last], sep = "\n")
      kept[last] <- FALSE
    }
  }
  text <- gsub(paste0(whole, between), "\037", lines[kept], perl = TRUE)
  quotes <- which(grepl("\"", text, fixed = TRUE))
  text[quotes] <- gsub("(?<![^\037]) *+\"((?:[^\"]++|\"\")*+)\" *+(?![^\037])", "\\1", text[quotes], perl = TRUE)
  # Two stray quotes would otherwise swallow the rows between them.
  joined <- which(grepl("\n", text, fixed = TRUE))
  like_rows <- paste0("\n[^\037]*([0-9]", between, "|", between, "-?[0-9])|(^|\037) *\"(?!\")")
  swallowed <- joined[grepl(like_rows, text[joined], perl = TRUE)]
  if (length(swallowed) > 0) unclosed_quote(line[kept][swallowed[1]], file)
  text[joined] <- gsub("\n", " ", text[joined], fixed = TRUE)
  text[quotes] <- gsub("\"\"", "\"", text[quotes], fixed = TRUE)
  list(text = text, line = line[kept])
}

unclosed_quote <- function(line, file) {
  fail("file", "A quotation mark on line {line} of {.file {file}} is not closed. Remove it or close it.")
}

split_fields <- function(records, fields) {
  # With every row as wide as the widest, and a field before the first, fread() has nothing to guess.
  text <- paste0("-\037", records, strrep("\037", max(fields) - fields), "\n", collapse = "")
  table <- data.table::fread(
    text = text, sep = "\037", quote = "", header = FALSE, skip = 0, colClasses = "character", na.strings = NULL,
    encoding = "UTF-8", data.table = FALSE, showProgress = FALSE, verbose = FALSE, nThread = 1
  )
  cells <- matrix(unlist(table[-1], use.names = FALSE), length(records))
  padded <- which(startsWith(cells, " ") | endsWith(cells, " ") | startsWith(cells, "\t") | endsWith(cells, "\t"))
  cells[padded] <- trimws(cells[padded])
  cells
}
