# One table from those of many files, with the labels of their paths.

stack_files <- function(tables, files) {
  tables <- with_shared_columns(tables)
  widest <- which.max(lengths(tables))
  columns <- names(tables[[widest]])
  for (k in which(!duplicated(lapply(tables, names)))) {
    # If each has a column that the other lacks, one column probably has two names.
    if (!all(names(tables[[k]]) %in% columns)) {
      odd <- c(setdiff(columns, names(tables[[k]])), setdiff(names(tables[[k]]), columns))
      fail("file", c(
        "Only one of {.file {files[widest]}} and {.file {files[k]}} gives {.field {odd}}.",
        i = "Name their columns alike, state the {.arg format}, or read them in separate calls."
      ))
    }
  }
  tables <- with_absent_columns(tables, columns, files)
  new_table(lapply(stats::setNames(nm = columns), function(name) {
    join_columns(lapply(tables, .subset2, name), name, files)
  }))
}

with_absent_columns <- function(tables, columns, files) {
  short <- which(lengths(tables) < length(columns))
  if (length(short) > 0) {
    absent <- setdiff(columns, Reduce(intersect, lapply(tables[short], names)))
    caution("file", "{.field {absent}} {?is/are} absent from {plural(length(short), 'file')}, such as
                     {.file {files[short[1]]}}, whose rows have NA there.")
  }
  for (k in short) tables[[k]][setdiff(columns, names(tables[[k]]))] <- list(rep(NA, nrow(tables[[k]])))
  tables
}

join_columns <- function(parts, name, files) {
  if (length(parts) == 1) {
    return(unname(parts[[1]]))
  }
  kinds <- vapply(parts, function(part) if (is.na(part[1]) && all(is.na(part))) NA_character_ else class(part)[1], "")
  examples <- which(!duplicated(kinds) & !is.na(kinds))
  if (length(examples) > 1) {
    if (!is_label_name(name)) {
      fail("file", c(
        "{.field {name}} is {.cls {kinds[examples[1]]}} in {.file {files[examples[1]]}} but
         {.cls {kinds[examples[2]]}} in {.file {files[examples[2]]}}.",
        i = "Correct the file or, if it holds labels, name it in {.arg labels}."
      ))
    }
    return(unlist(lapply(parts, function(part) if (is.numeric(part)) number_text(part) else as.character(part))))
  }
  model <- parts[[c(examples, 1)[1]]]
  parts[is.na(kinds)] <- lapply(parts[is.na(kinds)], function(part) model[rep(NA_integer_, length(part))])
  do.call(c, unname(parts))
}

# What a column holds for a format that lacks it.
export_blanks <- list(
  trial = "", cycle = NA_integer_, section = "", object = "", signal = "", component = "", type = "", folder = "",
  unit = "", curve = NA_integer_, frame = NA_real_, time = NA_real_, value = NA_real_
)

# Systems export in different formats, and one of them may give a plain table with a signal in each column.
with_shared_columns <- function(tables) {
  if (!any(c("unit", "component") %in% unlist(lapply(tables, names)))) {
    return(tables)
  }
  has <- function(column) vapply(tables, function(table) column %in% names(table), NA)
  known <- vapply(tables, function(table) all(names(table) %in% names(export_blanks)), NA)
  named <- has("signal") | vapply(tables, function(table) is.character(table[["curve"]]), NA)
  if (!all(known & named & has("time") & has("value"))) {
    return(tables)
  }
  for (k in which(!has("signal"))) names(tables[[k]])[names(tables[[k]]) == "curve"] <- "signal"
  columns <- unique(unlist(lapply(tables, names)))
  if (any(lengths(tables) < length(columns))) columns <- intersect(names(export_blanks), columns)
  lapply(tables, function(table) {
    new_table(c(table, lapply(export_blanks[setdiff(columns, names(table))], rep, nrow(table)))[columns])
  })
}

# The tables' events, each with the `labels` of its table. NULL if there are none.
stack_events <- function(tables, labels) {
  events <- lapply(tables, attr, "events")
  sizes <- vapply(events, NROW, 0L)
  if (sum(sizes) > 0) {
    events <- as.data.frame(data.table::rbindlist(events, fill = TRUE))
    new_table(c(lapply(labels[setdiff(names(labels), names(events))], rep, sizes), events))
  }
}

file_labels <- function(files) {
  labels <- files$labels
  alike <- if (length(labels) == 0) length(files$path) > 1 else anyDuplicated(new_table(labels)) > 0
  if (alike) {
    column <- if ("file" %in% names(labels)) utils::tail(make.unique(c(names(labels), "path")), 1) else "file"
    namesakes <- duplicated(cbind(do.call(cbind, unname(labels)), as_utf8(basename(files$path))))
    if (length(labels) > 0 && any(namesakes)) {
      notify("file", "Files of one name in different folders, such as ", files$name[namesakes][1], ", get the same ",
        "labels. Only `", column, "` tells them apart; to label the folders, add them to `pattern`."
      )
    }
    labels[[column]] <- files$name
  }
  labels
}

add_file_labels <- function(table, labels, sizes) {
  labels <- lapply(labels, rep, sizes)
  for (name in intersect(names(labels), names(table))) {
    if (identical(as.character(table[[name]]), labels[[name]])) {
      table[[name]] <- NULL
    } else {
      renamed <- utils::tail(make.unique(c(names(labels), names(table), paste0(name, "_in_file"))), 1)
      notify("file", "`", name, "` comes from the paths. The files' own column of that name is `", renamed, "`.")
      names(table)[names(table) == name] <- renamed
    }
  }
  new_table(c(labels, table))
}
