# From a workbook to a grid for each sheet.

is_xlsx <- function(bytes) starts_with_bytes(bytes, c(0x50, 0x4b, 3, 4))

is_workbook <- function(bytes) is_xlsx(bytes) || starts_with_bytes(bytes, c(0xd0, 0xcf, 0x11, 0xe0))

check_sheet <- function(sheet) {
  if (is.numeric(sheet) && length(sheet) > 0 && !anyDuplicated(sheet)) {
    vapply(sheet, check_count, 0L, arg = "sheet")
  } else if (!is.null(sheet)) {
    check_names(sheet)
  }
}

workbook_grids <- function(bytes, file, options) {
  book <- if (is_xlsx(bytes)) xlsx_book(bytes, file, environment()) else xls_book(bytes, file, options)
  sheets <- book$sheets
  chosen <- if (is.numeric(options$sheet)) sheets[options$sheet] else options$sheet %||% sheets
  if (length(chosen) == 0 || !all(chosen %in% sheets)) {
    fail("file", "{.file {file}} has no sheet {.val {options$sheet[!chosen %in% sheets]}}, only {.val {sheets}}.")
  }
  grids <- lapply(stats::setNames(nm = chosen), function(sheet) {
    sheet_grid(book$read(sheet), if (length(sheets) > 1) paste0(file, " [", sheet, "]") else file, options$skip %||% 0)
  })
  if (is.null(options$sheet) && length(grids) > 1) only_table(grids, file) else grids
}

# A book has the names of its `sheets`, and can `read` one.
xlsx_book <- function(bytes, file, env) {
  require_packages("readxl", file)
  path <- local_copy(bytes, ".xlsx", env)
  in_workbook(check_workbook(path, file), file)
  list(
    sheets = in_workbook(readxl::excel_sheets(path), file),
    read = function(sheet) in_workbook(read_sheets(path, sheet)[[1]], file)
  )
}

xls_book <- function(bytes, file, options) {
  require_packages(c("readxl", "callr"), file)
  path <- local_copy(bytes, ".xls")
  tables <- read_apart(options$reader, read_sheets, path, file, "an xls workbook without a password")
  list(sheets = names(tables), read = function(sheet) tables[[sheet]])
}

# This may run in the second process.
read_sheets <- function(path, sheets = readxl::excel_sheets(path)) {
  lapply(stats::setNames(nm = sheets), function(sheet) {
    readxl::read_excel(
      path, sheet,
      range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE, col_types = "list",
      .name_repair = "minimal", progress = FALSE
    )
  })
}

in_workbook <- function(expr, file) {
  damaged <- function(condition) {
    if (inherits(condition, "agreemix_error")) stop(condition)
    fail("file", "{.file {file}} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV.")
  }
  tryCatch(expr, error = damaged, warning = damaged)
}

# A small workbook can unpack to a huge one, or have one stray cell far from the rest.
check_workbook <- function(path, file) {
  parts <- utils::unzip(path, list = TRUE)
  check_file_size(sum(parts$Length), file)
  for (k in grep("worksheets/[^/]+\\.xml$", parts$Name, useBytes = TRUE)) {
    xml <- read_part(path, parts$Name[k], parts$Length[k])
    # readxl crashes on a cell that has content but no value, formula or text.
    hollow <- "<(\\w+:)?c [^>]*(?<!/)>\\s*+(?!</|<(\\w+:)?(v|f|is|extLst)[\\s/>])"
    stopifnot(!grepl(hollow, xml, perl = TRUE, useBytes = TRUE))
    filled <- gregexpr("<(?:\\w+:)?c [^>]*?\\br=\"\\K[^\"]*(?=\"[^>]*(?<!/)>)", xml, perl = TRUE, useBytes = TRUE)
    places <- regmatches(xml, filled)[[1]]
    stopifnot(grepl("^[A-Z]{1,3}[1-9][0-9]{0,6}$", places))
    columns <- vapply(unique(sub("[0-9]+", "", places)), function(name) {
      sum((utf8ToInt(name) - 64) * 26^(nchar(name):1 - 1))
    }, 0)
    check_cell_count(max(0, as.numeric(sub("[A-Z]+", "", places))), max(0, columns), file)
  }
}

sheet_grid <- function(table, file, skip) {
  values <- unlist(table, recursive = FALSE, use.names = FALSE)
  kind <- vapply(values, function(value) class(value)[1], "")
  text <- character(length(values))
  numbers <- rep(NA_real_, length(values))
  numbers[kind == "numeric"] <- as.numeric(unlist(values[kind == "numeric"]))
  text[kind == "numeric"] <- number_text(numbers[kind == "numeric"])
  text[kind == "POSIXct"] <- moment_text(as.numeric(unlist(values[kind == "POSIXct"])))
  words <- kind %in% c("character", "logical")
  text[words] <- trimws(tidy_text(as_utf8(vapply(values[words], as.character, ""))))
  text[is.na(text)] <- ""
  rows <- which(seq_len(nrow(table)) > skip)
  shape <- function(cells) matrix(cells, nrow(table))[rows, , drop = FALSE]
  new_grid(shape(text), rows, file, numbers = shape(numbers))
}

moment_text <- function(seconds) {
  milliseconds <- round(seconds * 1000)
  whole <- format(.POSIXct(milliseconds %/% 1000, "UTC"), "%Y-%m-%d %H:%M:%S")
  # Excel stores a time of day or a duration as a moment at the start of its calendar, which has two forms.
  since <- milliseconds %/% 1000 - as.numeric(as.POSIXct("1899-12-31", "UTC"))
  mac <- startsWith(whole, "1904-01-01")
  since[mac] <- since[mac] %% 86400
  timed <- since >= 0 & since < 1000 * 3600
  whole[timed] <- sprintf("%.0f:%02.0f:%02.0f", since %/% 3600, since %/% 60 %% 60, since %% 60)[timed]
  sub("( 00:00:00)?\\.000$", "", sprintf("%s.%03.0f", whole, milliseconds %% 1000))
}

only_table <- function(grids, file) {
  filled <- Filter(function(grid) nrow(grid$cells) > 0, grids)
  tables <- Filter(function(grid) sum(rowSums(looks_numeric(utils::head(grid$cells, 200))) > 0) > 1, filled)
  if (length(tables) > 1) {
    fail("ambiguous", "{.file {file}} has numbers on the sheets {.val {names(tables)}}. Choose with {.arg sheet}.")
  }
  chosen <- c(tables, filled, grids)[1]
  others <- setdiff(names(filled), names(chosen))
  if (length(others) > 0) remark(file, "read the sheet ", quoted(names(chosen)), " and not ", quoted(others), ".")
  chosen
}

read_part <- function(path, name, bytes) {
  rawToChar(readBin(withr::local_connection(unz(path, name, "rb")), "raw", bytes))
}
