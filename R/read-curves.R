#' Read curves from files
#'
#' Reads tables, C3D and MAT files, and the exports of motion-capture systems and force plates into one long data
#' frame, with labels such as the subject taken from the names of the files and folders.
#'
#' @section Formats:
#' The format is told from the content, not from the extension. Any file may be packed with gzip, and any text
#' format may be a workbook, which needs the package readxl. MAT needs R.matlab. MAT and xls files
#' also need callr: they are read in a second R process, so that a damaged file cannot end your session.
#'
#' | `format` | The file | Columns of the result |
#' |---|---|---|
#' | `"long"` | Any table with a header that is none of those below | Its own |
#' | `"rows"` | A curve per row, under times such as `0`, `5%` or `t10` | Its labels or `curve`; `time`, `value` |
#' | `"columns"` | A column such as `time` or `frame`, then a curve per column | `curve`, `time`, `value` |
#' | `"visual3d"` | ASCII, data view | `trial`, `cycle`, `signal`, `component`, `type`, `folder`, `time`, `value` |
#' | `"opensim"` | `.mot` or `.sto` | `signal`, `time`, `value`, `unit` |
#' | `"vicon"` | Nexus CSV | `section`, `object`, `signal`, `component`, `unit`, `frame`, `time`, `value` |
#' | `"trc"`, `"motive"`, `"bioware"` | TRC, OptiTrack Motive CSV, Kistler BioWare text | As for Vicon |
#' | `"qualisys"` | Qualisys TSV of markers, with or without column names | As for Vicon |
#' | | C3D: points, model outputs and analog channels | As for Vicon |
#' | | MAT, version 5 to 7: numeric matrices | `signal`, `component`, `unit`, `curve`, `time`, `value` |
#'
#' * Different exports can be read in one call, and with them tables that have a signal in each column. A column that
#'   a format lacks is then empty. If some tables lack a column that another has, it is `NA` there, with a warning.
#' * Values keep the file's units. There is a warning if files state different units for one signal, in a
#'   header or a row of units.
#' * In a table without a header, the curves are taken to run the way in which the numbers are much
#'   smoother, and a message says which. If there are no times, the points are numbered from 1. Numbered columns
#'   such as `H1` or `rater1` make curves only if neighbouring values are alike, so a table of subjects stays as it is.
#' * In wide tables and Visual3D files, empty cells after a curve's last value are padding and give no row.
#' * Visual3D: `time` is the `ITEM` number, which starts at 1. `trial` is the name of the C3D file, and `cycle`
#'   counts the columns that are otherwise labelled alike. If an export has C3D files of one name in two folders,
#'   each of its trials also gets the folders that differ, as in `P01/walk1`.
#' * OpenSim: `time` is the column of that name, wherever it is. Without one, the rows are spread over the
#'   header's `range`, or a message names the column that was taken; failing both, they are numbered, with a warning.
#' * OpenSim: `unit` is `deg` or `rad` for angles, with `/s` or `/s^2` for their rates, and otherwise empty. It comes
#'   from `inDegrees`, or else from a line such as "Angles are in degrees." With neither, a `.mot` without a
#'   `version` is in degrees and any other file in radians, as in OpenSim. The file does not say which signals
#'   are angles, so they are told by its title and their names: `knee_angle_r`, but not `pelvis_tx`.
#' * Vicon and C3D: `time` is in seconds from frame 1, also if the trial was cropped. `object` is what comes before the
#'   colon in a signal's name. A frame that is written as its number alone, or without its last signals, gives `NA` for
#'   them. Analog channels are scaled as the file says, but a force plate's calibration matrix is not applied.
#' * C3D: files of any length are read, with integer or floating-point data from any of the three processors.
#' * TRC, Qualisys and Motive: times that were rounded are restored from the frame and the rate.
#' * TRC and Qualisys: a marker at exactly 0, 0, 0 is missing. TRC markers without a name are passed over.
#' * Xsens text: the header's rate and the packet counter give the time in seconds, so a lost packet leaves a gap.
#' * BioWare: `object` is the plate.
#' * MAT: each matrix is a `signal`, and so is each field of a single struct. Its curves run as `format` says, or along
#'   a vector such as `time`, or else as in a table without a header.
#' * Dates and date-times become `Date` and `POSIXct`, in UTC, and `0:01:30` a `difftime`. Dates that could
#'   have either the day or the month first stay text, with a warning.
#' * Identifiers such as `007` stay text.
#'
#' @section Files as they were saved:
#' Byte-order marks, UTF-16, any line ends, decimal commas, empty rows and columns, and spaces around values
#' make no difference. Titles and a row of units are passed over with a message; totals and notes below
#' the data, with a warning. Text that is not Unicode is read as Windows-1252 with a warning. A number that
#' could be read in two ways, or text among numbers, is an error that names the line.
#'
#' Among numbers, these are missing, in either case: an empty cell, `NA`, `N/A`, `NaN`, `null`, `none`,
#' `missing`, `.`, `?`, dashes, and spreadsheet errors such as `#DIV/0!`. Among labels, only an empty cell,
#' `NA`, `N/A` and `#N/A` are.
#'
#' @section Limits:
#' A file may have 250 MB (when unpacked) and 30 million cells. One call may read 1,000 MB or, with `signals`, as much
#' as leaves a result of half of `options(agreemix.memory_gb)`. The second process gets 30 seconds for a file and one
#' more for each MB, or `options(agreemix.read_seconds)`.
#'
#' @param path Strings: files, or folders, which are searched with their subfolders.
#' @param pattern A string that describes the end of each path, such as
#'   `"{method}/{subject}_{session}.txt"`. Each name in braces becomes a column of text. `{subject:3}` is
#'   exactly three characters, `*` is anything within one name, and the rest stands for itself in either
#'   case. Files of a folder that do not match are left out, with a message. So are C3D, TRC, MAT, xls and gzip files
#'   in a folder that also has tables, unless the pattern has an extension, or ends in `.*`.
#' @param ... Not used; the later arguments must be named.
#' @param format A string: see Formats.
#' @param time A string: the column of times in an OpenSim file or a table with a curve per column, or their vector in
#'   a MAT file.
#' @param labels Strings: columns of a table that hold labels, to be kept as text.
#' @param header A flag: does the table's first row hold names or times? `NULL` to tell from the file.
#' @param skip A count of lines above the table, or `NULL` to tell from the file.
#' @param sheet The names or numbers of a workbook's sheets; several give a column `sheet`. By default, the
#'   only sheet that holds a table.
#' @param separator,decimal Strings: what parts the fields (`","`, `";"`, `"\t"`, `"|"` or `" "`), and the
#'   decimal mark (`"."` or `","`). `NULL` to tell from the file.
#' @param encoding A string from [iconvlist()], such as `"CP1251"`, for files without a byte-order mark.
#' @param na Strings or numbers: further spellings of a missing value, such as `-999`.
#' @param signals Strings: the signals to keep, or the columns of a table with a curve per column. `"RKneeAngles X"` is
#'   one component, `"Plate 1:Fz"` is one object's, and `*` is anything; case is ignored. Names rename them, so that two
#'   systems' signals pair: `c(knee = "RKneeAngles X", knee = "knee_angle_r")`. A file with none of them is an error.
#' @param rate A number: the samples in a second, for files without a clock. Their rows, or their column of frames or
#'   samples, then give a `time` in seconds, which is 0 at the first frame. Files with their own times keep them.
#' @return A data frame: the columns of `pattern`, then `file` if those do not tell the files apart (`path`, if
#'   `pattern` uses that name), then the columns in Formats. If a file has a column named in `pattern` with
#'   other values, it gets the suffix `_in_file`.
#'
#'   The events of C3D, Vicon and Qualisys files are in its attribute `"events"`: a data frame of the files' labels,
#'   `object`, `event` (such as `"Left Foot Strike"`), `time` and `frame`. A Vicon file with only events gives such a
#'   table itself.
#' @seealso [synchronise()], [cut_cycles()], [normalise_time()] and `vignette("reading-files")`.
#' @examples
#' # All the sample files are simulated.
#' samples <- system.file("extdata", package = "agreemix")
#' head(read_curves(file.path(samples, "curve-per-row.csv")))
#'
#' knee <- read_curves(file.path(samples, "visual3d"), pattern = "{method}/{subject}_{session}.txt")
#' head(knee)
#' floa(value ~ time | subject/session/trial, knee, method = "method")
#' @export
read_curves <- function(path, pattern = NULL, ...,
                        format = c(
                          "auto", "long", "rows", "columns", "visual3d", "opensim", "vicon", "trc", "motive", "bioware",
                          "qualisys"
                        ),
                        time = NULL, labels = NULL, header = NULL, skip = NULL, sheet = NULL,
                        separator = NULL, decimal = NULL, encoding = NULL, na = NULL, signals = NULL, rate = NULL) {
  check_no_dots(...)
  if (!is.null(na) && (!is.atomic(na) || anyNA(na))) bad_argument("na", "strings or numbers", na)
  options <- list(
    format = check_choice(format), time = if (!is.null(time)) check_names(time, 1),
    labels = if (!is.null(labels)) check_names(labels), header = if (!is.null(header)) check_flag(header),
    skip = if (!is.null(skip)) check_count(skip, 0), sheet = check_sheet(sheet),
    separator = if (!is.null(separator)) check_choice(separator, separators),
    decimal = if (!is.null(decimal)) check_choice(decimal, c(".", ",")),
    encoding = if (!is.null(encoding)) check_encoding(encoding), na = as.character(na),
    signals = if (!is.null(signals)) check_signals(signals), rate = if (!is.null(rate)) check_positive(rate),
    reader = local_reader()
  )
  files <- find_files(path, pattern)
  tables <- with_units_compared(with_remarks(with_rate_checked(read_files(files$path, options), rate)))
  curves <- stack_files(tables, files$path)
  labels <- file_labels(files)
  structure(add_file_labels(curves, labels, vapply(tables, nrow, 0L)), events = stack_events(tables, labels))
}

read_files <- function(files, options) {
  sizes <- file.size(files)
  check_file_size(max(sizes), files[which.max(sizes)])
  signals <- options$signals
  found <- logical(length(signals))
  tables <- vector("list", length(files))
  layouts <- list()
  cells <- 0
  cli::cli_progress_bar("Reading", total = length(files))
  for (k in seq_along(files)) {
    bytes <- read_bytes(files[k])
    if (is_gzip(bytes)) bytes <- unpack_gzip(bytes, files[k])
    sizes[k] <- length(bytes)
    header <- if (length(files) > 1) header_line(bytes, options) else ""
    table <- if (!is.null(layouts[[header]])) read_alike(bytes, layouts[[header]])
    if (is.null(table)) {
      table <- with_progress("Reading", read_file(bytes, files[k], options))
      if (nzchar(header)) layouts[[header]] <- layouts[[header]] %||% attr(table, "layout")
    }
    tables[[k]] <- table
    if (is.null(signals)) {
      check_call_size(sum(sizes))
    } else {
      kept <- keep_signals(tables[[k]], signals, files[k])
      if (nrow(kept$table) == 0) no_signals(bytes, files[k], options)
      tables[[k]] <- kept$table
      found <- found | kept$found
    }
    cells <- cells + prod(dim(tables[[k]]))
    # Stacking copies them once.
    require_memory(2 * cells, paste("The values of the first", plural(k, "file")))
    # An update takes as long as a small file.
    if (k %% 25 == 0 || sizes[k] > 1e5) cli::cli_progress_update(set = k)
  }
  if (!all(found)) caution("file", "No file has {quoted(signals[!found])}, of {.arg signals}.")
  tables
}

no_signals <- function(bytes, file, options) {
  options$signals <- NULL
  table <- read_file(bytes, file, options)
  fail("file", c(
    "{.file {file}} has none of {.arg signals}.",
    i = "It has {name_some(unique(table[[signal_column(table)]]), 30)}.",
    i = "Add one of these, or leave the file out with {.arg path} or {.arg pattern}."
  ))
}

read_file <- function(bytes, file, options) {
  refuse_unread_binary(bytes, file)
  if (is_mat(bytes)) {
    return(read_mat(bytes, file, options))
  }
  if (is_c3d(bytes)) {
    return(read_c3d(bytes, file, options))
  }
  if (is_workbook(bytes)) read_workbook(bytes, file, options) else read_text_file(bytes, file, options)
}

read_text_file <- function(bytes, file, options) {
  bytes <- decode_text(bytes, file, options$encoding)
  if (is.null(options$skip)) refuse_unread_text(bytes, file)
  curves <- read_plain(bytes, file, options)
  if (!is.null(curves)) {
    return(curves)
  }
  grid <- text_grid(bytes, file, options, is_large_export(bytes, file, options))
  curves <- read_grid(grid, options)
  structure(curves, layout = reusable_layout(grid, curves, options))
}

read_workbook <- function(bytes, file, options) {
  grids <- workbook_grids(bytes, file, options)
  tables <- lapply(grids, read_grid, options)
  if (length(tables) == 1) {
    return(tables[[1]])
  }
  if ("sheet" %in% names(tables[[1]])) {
    fail("file", "{.file {file}} has a column {.field sheet} already, so read one sheet at a time.")
  }
  sheets <- rep(names(grids), vapply(tables, nrow, 0L))
  curves <- new_table(c(list(sheet = sheets), stack_files(tables, vapply(grids, `[[`, "", "file"))))
  structure(curves, events = stack_events(tables, list(sheet = names(grids))))
}

read_grid <- function(grid, options) {
  if (nrow(grid$cells) == 0) fail("file", "{.file {grid$file}} is empty. Export it again.")
  read <- switch(if (options$format == "auto") export_format(grid) else options$format,
    visual3d = read_visual3d,
    opensim = read_opensim,
    vicon = read_vicon,
    trc = read_trc,
    motive = read_motive,
    bioware = read_bioware,
    qualisys = read_qualisys,
    read_table
  )
  read(grid, options)
}
