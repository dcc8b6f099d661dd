# MAT files of version 5, which MATLAB also writes as -v6 and -v7, through R.matlab.

is_mat <- function(bytes) {
  length(bytes) >= 128 && bytes[1] != 0 && any(bytes[125:126] == 0) &&
    (identical(bytes[127:128], charToRaw("IM")) || identical(bytes[127:128], charToRaw("MI")))
}

# This runs in the second process.
mat_contents <- function(path) R.matlab::readMat(path, fixNames = FALSE)

read_mat <- function(bytes, file, options) {
  if (any(bytes[125:126] == 2)) {
    refuse_format(file, "a MAT file of version 7.3", "In MATLAB, save it with the option -v7.")
  }
  require_packages(c("R.matlab", "callr"), file)
  check_mat_size(bytes, file)
  path <- local_copy(bytes, ".mat")
  contents <- read_apart(options$reader, mat_contents, path, file, "a MAT file")
  variables <- mat_variables(contents)
  usable <- vapply(variables, function(x) is.numeric(x) && length(dim(x)) <= 2 && length(x) > 1, NA)
  if (!any(usable)) fail("file", "{.file {file}} has no numeric matrix or vector.")
  if (!all(usable)) remark(file, "passed over ", quoted(names(variables)[!usable]), ": no numeric matrix or vector.")
  variables <- lapply(variables[usable], as.matrix)
  check_cell_count(sum(lengths(variables)), 1, file)
  check_columns_exist(options$time, names(variables), file)
  timely <- is_time_name(sub(".*\\.", "", names(variables))) & vapply(variables, function(x) min(dim(x)) == 1, NA)
  clock <- options$time %||% names(variables)[timely]
  signals <- setdiff(names(variables), clock)
  if (length(signals) == 0) fail("file", "{.file {file}} has nothing but times.")
  signals <- signals[is_wanted(list(signal = signals), options$signals)]
  tables <- lapply(signals, function(name) mat_curves(variables[[name]], name, variables[clock], file, options))
  if (length(tables) == 0) new_table(list(signal = character())) else as.data.frame(data.table::rbindlist(tables))
}

# R.matlab stops quietly at the end of a file that was cut off. Each variable starts with its type and its size.
check_mat_size <- function(bytes, file) {
  weights <- if (bytes[127] == charToRaw("I")) 256^(0:3) else 256^(3:0)
  end <- 128
  while (end + 8 <= length(bytes)) end <- end + 8 + sum(as.integer(bytes[end + 5:8]) * weights)
  if (end > length(bytes)) fail("file", "{.file {file}} is damaged or cut off. Copy it again.")
}

# The fields of a single struct are variables too, as "trial.knee".
mat_variables <- function(contents, prefix = "") {
  names <- paste0(prefix, as_utf8(rlang::names2(contents)))
  unlist(unname(Map(function(x, name) {
    fields <- if (is.list(x)) dimnames(x)[[1]]
    if (length(fields) == 0 || length(fields) != length(x)) {
      return(stats::setNames(list(x), name))
    }
    mat_variables(stats::setNames(c(x), fields), paste0(name, "."))
  }, contents, names[seq_along(contents)])), recursive = FALSE)
}

mat_curves <- function(values, name, clocks, file, options) {
  timed <- dim(values) %in% lengths(clocks)
  direction <- if (min(dim(values)) == 1) {
    c("columns", "rows")[which.max(dim(values))]
  } else if (options$format %in% c("rows", "columns")) {
    options$format
  } else if (sum(timed) == 1) {
    c("columns", "rows")[timed]
  } else {
    grid <- list(values = values, file = paste0(file, " [", name, "]"))
    smoother_direction(list(grid = grid, wordy = logical(ncol(values)), headed = FALSE))
  }
  if (is.null(direction)) {
    fail("ambiguous", c(
      "The numbers of {quoted(name)} in {.file {file}} do not show which way the curves run.",
      i = "Give {.code format = \"rows\"} or {.code format = \"columns\"}, or leave it out of {.arg signals}."
    ))
  }
  if (direction == "rows") values <- t(values)
  values[is.nan(values) | values %in% suppressWarnings(as.numeric(options$na))] <- NA
  labels <- new_labels(signal = name, component = "", unit = "", curve = seq_len(ncol(values)))
  unfold_curves(values + 0, labels, list(time = mat_times(nrow(values), name, clocks, file, options)))
}

# A struct's own times come before any others of that length.
mat_times <- function(count, name, clocks, file, options) {
  fitting <- clocks[lengths(clocks) == count]
  if (length(fitting) == 0) {
    if (length(clocks) > 0 && is.null(options$rate)) {
      remark(file, "no times fit ", quoted(name), ", whose points are numbered from 1.")
    }
    return(counted_times(count, options))
  }
  owner <- function(names) sub("[^.]*$", "", names)
  chosen <- order(owner(names(fitting)) != owner(name), !grepl("(^|\\.)t[^.]*$", names(fitting), ignore.case = TRUE))[1]
  time <- as.numeric(fitting[[chosen]])
  if (!rises(time)) fail("file", "The times in {quoted(names(fitting)[chosen])} of {.file {file}} do not rise.")
  time
}
