# Data frames, without the cost of base R's checks.

# Rows of a data frame, without the cost of making row names unique.
take_rows <- function(table, rows) {
  columns <- lapply(table, function(x) if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE])
  new_table(columns, length(rows))
}

# The same, with no copy if that is the table as it is.
keep_rows <- function(table, rows) {
  if (length(rows) == nrow(table) && !is.unsorted(rows, strictly = TRUE)) table else take_rows(table, rows)
}

new_table <- function(columns, rows = NROW(columns[[1]])) {
  force(rows)
  attributes(columns) <- list(
    names = as.character(names(columns)), class = "data.frame", row.names = .set_row_names(rows)
  )
  columns
}

# Puts the columns of a one-row key in front of a table.
with_key <- function(key, table) {
  beside_labels(take_rows(key, rep(1L, nrow(table))), table, nrow(table))
}

# The names that these `keys` have in a table, where some may have given way.
key_columns <- function(table, keys) {
  moved <- sprintf("%s.1", keys)
  gave_way <- which(!moved %in% keys & match(moved, names(table)) < match(keys, names(table), length(table) + 1))
  replace(as.character(keys), gave_way, moved[gave_way])
}

stack_tables <- function(tables) {
  stacked <- do.call(rbind, unname(tables))
  rownames(stacked) <- NULL
  stacked
}

# One row for each value of the `terms` columns, which become `term` and `estimate`.
lengthen <- function(table, terms) {
  rest <- take_rows(table[setdiff(names(table), terms)], rep(seq_len(nrow(table)), length(terms)))
  rest$term <- rep(terms, each = nrow(table))
  rest$estimate <- unlist(table[terms], use.names = FALSE)
  rest
}

# The user's columns give way to the result's: a second `time` becomes `time.1`.
beside_labels <- function(labels, columns, rows = NROW(c(labels, columns)[[1]])) {
  names(labels) <- make.unique(c(names(columns), names(labels), character()))[length(columns) + seq_along(labels)]
  new_table(c(labels, columns), rows)
}

# Numbers the comparisons of a table in their order of appearance.
key_codes <- function(table, keys) {
  if (length(keys) == 0) {
    return(rep(1L, nrow(table)))
  }
  codes <- combine_codes(lapply(table[key_columns(table, keys)], label_codes))
  match(codes, unique(codes))
}

positions <- function(table, axis) if (is.null(axis)) rep(NA_real_, nrow(table)) else table[[axis]]

find_stretches <- function(table, keys, axis) {
  table <- take_rows(table, order(key_codes(table, keys), positions(table, axis)))
  first <- which(starts_group(list(key_codes(table, keys), table$verdict)))
  last <- c(first[-1] - 1, nrow(table))
  beside_labels(
    take_rows(table[keys], first),
    list(from = positions(table, axis)[first], to = positions(table, axis)[last], verdict = table$verdict[first])
  )
}

in_order <- function(labels) factor(labels, unique(labels))

# A factor of each row's values in `columns`, such as "hip, a - b".
key_labels <- function(table, columns) {
  if (length(columns) == 0) {
    return(factor(character(nrow(table))))
  }
  keys <- table[key_columns(table, columns)]
  # Tables are long and their keys few, so each label is written once.
  code <- combine_codes(lapply(keys, function(key) match(key, key)))
  code <- match(code, unique(code))
  first <- take_rows(keys, which(!duplicated(code)))
  in_order(do.call(paste, c(unname(lapply(first, as.character)), sep = ", ")))[code]
}

varying_keys <- function(table, keys) Filter(function(key) length(unique(table[[key]])) > 1, key_columns(table, keys))

# For each row, the first column in which it is missing; NA for complete rows.
missing_reasons <- function(columns) {
  columns <- as.list(columns)
  reason <- rep(NA_character_, NROW(columns[[1]]))
  for (k in rev(which(vapply(columns, has_missing, NA)))) {
    reason[!stats::complete.cases(columns[[k]])] <- paste("missing", names(columns)[k])
  }
  reason
}

# On a factor, anyNA() would first build the whole of is.na().
has_missing <- function(x) anyNA(if (is.factor(x)) unclass(x) else x)

incomplete_rows <- function(columns) {
  reason <- if (any(vapply(columns, has_missing, NA))) missing_reasons(columns) else character()
  dropped_table(which(!is.na(reason)), reason[!is.na(reason)])
}

dropped_table <- function(row, reason, pair = NA_character_) {
  new_table(list(row = row, reason = rep_len(reason, length(row)), pair = rep_len(pair, length(row))))
}

keep_terms <- function(table, parm) take_rows(table, which(table$term %in% check_terms(parm, unique(table$term))))

# The names of the columns in front of `column`.
columns_before <- function(table, column) names(table)[seq_len(match(column, names(table)) - 1)]

# A row for each combination of the values in a named list, the last varying fastest. An empty list gives one row.
all_combinations <- function(values) {
  if (length(values) > 0) rev(expand.grid(rev(values), KEEP.OUT.ATTRS = FALSE)) else new_table(list(), 1)
}
