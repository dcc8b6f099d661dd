# The choice of signals to keep.

check_signals <- function(signals) {
  if (!is.character(signals) || length(signals) == 0 || anyNA(signals) || !all(nzchar(signals))) {
    bad_argument("signals", "names of signals in quotes", signals)
  }
  stats::setNames(as_utf8(signals), rlang::names2(signals))
}

signal_column <- function(labels) intersect(c("signal", "curve"), names(labels))[1]

# A row for each label and a column for each of `signals`. A signal goes by its name, with or without its object
# before it and its component after it.
signal_matches <- function(labels, signals) {
  names <- as.character(labels[[signal_column(labels)]])
  forms <- cbind(names, paste0(labels[["object"]], ":", names))
  forms <- tolower(c(forms, paste(forms, labels[["component"]])))
  matches <- vapply(tolower(signals), function(signal) {
    literal <- gsub("([][{}()+?.\\\\^$|])", "\\\\\\1", signal)
    found <- grepl(paste0("^", gsub("*", ".*", literal, fixed = TRUE), "$"), forms, perl = TRUE)
    rowSums(matrix(found, length(names))) > 0
  }, logical(length(names)))
  matrix(matches, length(names))
}

is_wanted <- function(labels, signals) {
  if (is.null(signals)) rep(TRUE, length(labels[[1]])) else rowSums(signal_matches(labels, signals)) > 0
}

# The rows of the `signals`, under their new names, and which of them were `found`.
keep_signals <- function(table, signals, file) {
  column <- signal_column(table)
  if (is.na(column)) {
    fail("missing_column", c(
      "{.file {file}} has no column {.field signal} or {.field curve} for {.arg signals} to choose from.",
      i = "If its columns are the signals, give {.code format = \"columns\"}."
    ))
  }
  if (nrow(table) == 0) {
    return(list(table = table))
  }
  naming <- intersect(c(column, "object", "component"), names(table))
  run <- data.table::rleidv(table, naming)
  matches <- signal_matches(take_rows(table[naming], which(!duplicated(run))), signals)
  rows <- which((rowSums(matches) > 0)[run])
  kept <- if (length(rows) == nrow(table)) table else take_rows(table, rows)
  if (any(nzchar(names(signals)))) {
    name <- names(signals)[max.col(matches, "first")][run[rows]]
    own <- as.character(kept[[column]])
    kept[[column]] <- ifelse(nzchar(name), name, own)
    warn_merged_signals(unique(data.frame(own, new = kept[[column]])[!duplicated(run[rows]), ]), file)
  }
  list(table = structure(kept, events = attr(table, "events")), found = colSums(matches) > 0)
}

warn_merged_signals <- function(names, file) {
  for (name in unique(names$new[duplicated(names$new)])) {
    remark(
      file, "`signals` gives the one name ", quoted(name), " to ", quoted(names$own[names$new == name]),
      ", so the result cannot tell them apart. Give each its own name.",
      doubtful = TRUE
    )
  }
}
