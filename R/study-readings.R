# A study as a row for each reading, for analyses that do not pair them.

# A row for each reading: its `value`, `rater` (a number), `time`, source `row`, covariates `x`, and in
# the matrix `nesting` the codes of its labels.
rater_readings <- function(study, units, raters) {
  columns <- match(raters, study$methods)
  seen <- which(!is.na(study$values[units, columns, drop = FALSE]), arr.ind = TRUE)
  cell <- cbind(units[seen[, 1]], columns[seen[, 2]])
  nesting <- vapply(study$units[study$nesting], function(labels) label_codes(labels)[cell[, 1]], integer(nrow(cell)))
  rows <- study$rows[cell]
  by_row <- study$covariates[["by_row"]]
  new_table(list(
    value = study$values[cell], rater = unname(seen[, 2]), row = rows, cell = cell,
    time = if (is.null(study$time)) rep(0, nrow(cell)) else study$units[[study$time]][cell[, 1]],
    nesting = matrix(nesting, nrow(cell), length(study$nesting), dimnames = list(NULL, study$nesting)),
    x = if (is.null(by_row)) group_covariates(study$covariates$matrix, cell[, 1]) else group_covariates(by_row, rows)
  ))
}

check_rater_pairs <- function(readings, raters, key) {
  seen <- table(readings$nesting[, 1], factor(readings$rater, seq_along(raters))) > 0
  shared <- crossprod(seen)
  if (min(shared) < 3) {
    worst <- unique(raters[which(shared == min(shared), arr.ind = TRUE)[1, ]])
    fail(
      if (min(shared) == 0) "no_pairs" else "one_subject",
      "Fewer than three subjects have readings by {.val {worst}}{locate(key)}."
    )
  }
}

# The readings as a matrix of subjects by `cells`, with the first reading of each of these.
reading_layout <- function(readings) {
  subject <- combine_codes(list(readings$nesting[, 1]))
  cell <- combine_codes(c(list(readings$time, readings$rater), matrix_columns(readings$nesting)[-1]))
  if (as.numeric(max(subject)) * max(cell) > 20 * nrow(readings) + 1e4) {
    fail(
      "design", "Subjects have their own times or replicate labels, so there is no telling which readings are missing."
    )
  }
  values <- matrix(NA_real_, max(subject), max(cell))
  values[cbind(subject, cell)] <- readings$value
  list(
    values = values, subject = subject, subjects = take_rows(readings, first_rows(subject)),
    cells = take_rows(readings, first_rows(cell))
  )
}

# To the parser the raters are the methods, and each method is one more group.
parse_rater_study <- function(parse, formula, data, method, rater, covariates, by, scale, period = NULL) {
  column <- if (!isTRUE(rater)) check_names(rater, 1)
  study <- parse(formula, data, column, covariates, c(by, method), scale, exempt = method, period = period)
  require_methods(study)
  study$rater_name <- column %||% "rater"
  study$method_column <- method
  study
}

rater_key <- function(study, units) {
  key <- take_rows(study$units[study$by], units[1])
  names(key)[names(key) %in% study[["method_column"]]] <- "method"
  key
}

# The ratings of a study's `units`, sorted by subject, rater and repeats; if `linked`, the rater comes last. They have
# their `cells` in the study's values, their nested `groups` and the number of their `rater`.
sorted_ratings <- function(study, units, linked = FALSE) {
  seen <- which(!is.na(study$values[units, , drop = FALSE]), arr.ind = TRUE)
  labels <- lapply(study$units[study$nesting], function(column) label_codes(column[units[seen[, 1]]]))
  place <- if (linked) length(labels) else 1
  codes <- append(unname(labels), list(label_codes(seen[, 2])), place)
  sorted <- sort_rows(codes)
  codes <- lapply(codes, `[`, sorted)
  cells <- cbind(units[seen[sorted, 1]], seen[sorted, 2])
  list(
    response = study$values[cells], cells = cells, rater = codes[[place + 1]],
    groups = lapply(seq_along(codes), function(depth) cumsum(starts_group(codes[seq_len(depth)])))
  )
}

# What a user would give as `rater` to take the methods as raters.
rater_argument <- function(study) if (study$layout == "wide") "TRUE" else encodeString(study$method, quote = "\"")
