# Which files to read.

data_extensions <- c("csv", "tsv", "txt", "tab", "dat", "asc", "xlsx", "xlsm", "mot", "sto")

# Such files often lie beside their own exports, which are then the ones that are meant.
source_extensions <- c("c3d", "trc", "mat", "xls", "gz")

# The `path` of each file, a short `name` that tells it from the others, and the pattern's `labels`.
find_files <- function(path, pattern) {
  if (!is.character(path) || length(path) == 0 || anyNA(path)) bad_argument("path", "names of files or folders", path)
  absent <- path[!file.exists(path)]
  if (length(absent) > 0) {
    fail("file", c("There is no file or folder {.file {absent}}.", i = "The working folder is {.file {getwd()}}."))
  }
  pieces <- if (!is.null(pattern)) parse_pattern(pattern)
  files <- unlist(lapply(as.character(path), function(one) if (dir.exists(one)) folder_files(one, pieces) else one))
  parts <- path_parts(files)
  repeated <- anyDuplicated(parts)
  if (repeated > 0) fail("argument", "{.arg path} gives {.file {files[repeated]}} more than once.")
  labels <- if (!is.null(pattern)) path_labels(files, pieces, pattern)
  list(path = files, name = short_names(parts), labels = as.list(labels))
}

folder_files <- function(folder, pieces) {
  names <- list.files(folder, recursive = TRUE)
  # Excel keeps such a file beside each open workbook.
  names <- names[!startsWith(basename(names), "~$")]
  names <- names[order(as_utf8(names), method = "radix")]
  files <- paste(sub("[/\\\\]+$", "", folder), names, sep = "/")[seq_along(names)]
  extension <- tolower(sub(".*\\.", "", as_utf8(basename(files))))
  stated <- isTRUE(attr(pieces, "extension"))
  wanted <- stated | extension %in% c(data_extensions, source_extensions)
  if (!is.null(pieces) && any(wanted)) wanted[wanted] <- match_paths(files[wanted], pieces)$matches
  reason <- if (is.null(pieces)) "the extension of a table or an export" else "a name that matches `pattern`"
  if (!any(wanted)) {
    fail("file", c(
      "No file in {.file {folder}} has {reason}.",
      i = if (length(names) > 0) "It holds {name_some(as_utf8(names))}."
    ))
  }
  if (!all(wanted)) {
    notify("file", "Left out ", plural(sum(!wanted), "file"), " without ", reason, ": ",
      name_some(as_utf8(names[!wanted])), "."
    )
  }
  exported <- dirname(files) %in% dirname(files[wanted & extension %in% data_extensions])
  beside <- wanted & !stated & exported & extension %in% source_extensions
  if (any(beside)) {
    notify("file", "Left out ", plural(sum(beside), "file"), " that may be the source of the tables in the same ",
      "folder: ", name_some(as_utf8(names[beside])), ". To read all, end `pattern` with \".*\"."
    )
  }
  files[wanted & !beside]
}

short_names <- function(parts) {
  for (depth in seq_len(max(lengths(parts)))) {
    names <- vapply(parts, function(each) paste(each[seq_along(each) > length(each) - depth], collapse = "/"), "")
    if (!anyDuplicated(names)) break
  }
  names
}
