# The labels and times that tell readings apart, for analyses and for the preparation of curves alike.

read_labels <- function(data, columns) {
  labels <- new_table(lapply(data[columns], as_labels))
  warn_similar_labels(labels)
  labels
}

# `cell` numbers the combinations of the `keys`, whose rows in the user's data are `rows`.
check_unique <- function(cell, keys, rows, methodless) {
  dense <- max(cell) <= 4 * length(cell)
  repeated <- if (dense && max(tabulate(cell)) == 1) 0 else anyDuplicated(cell)
  if (repeated > 0) {
    rows <- rows[cell == cell[repeated]]
    fail("duplicate", c(
      "The data have duplicate measurements: {name_rows(rows)} have {name_key(take_rows(keys, repeated))}.",
      i = "Add the column that tells them apart to the nesting (as in {.code subject/replicate}) or to {.arg by}.",
      i = if (methodless) "If a column names the method, give it as {.arg method}."
    ), rows = rows)
  }
}
