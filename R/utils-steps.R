# The record that each step of preparation leaves on the data, for methods_paragraph() and the report's checks.
#
# The attribute "steps" has a row for each step: its function, its `settings`, a sentence on what was `done`, and one on
# what was `doubted`, or NA. The attribute "recorded_rows" counts the rows that it describes, so that rows from
# elsewhere are noticed. The class lets both survive subsetting and rbind().

with_step <- function(result, data, step, settings, done, doubted = NULL) {
  settings <- Filter(Negate(is.null), settings)
  written <- vapply(settings, function(value) if (is.data.frame(value)) "a table" else deparse1(value), "")
  row <- new_table(list(
    step = step, settings = toString(paste(names(settings), written, sep = " = ", recycle0 = TRUE)),
    done = paste(done, collapse = " "),
    doubted = if (length(doubted) > 0) paste(doubted, collapse = " ") else NA_character_
  ))
  with_steps(result, rbind(data_steps(data), row))
}

with_steps <- function(data, steps, rows = nrow(data)) {
  classes <- setdiff(class(data), c("agreemix_steps", "data.frame"))
  structure(data, steps = steps, recorded_rows = rows, class = c(classes, "agreemix_steps", "data.frame"))
}

# NULL if the data have no record. A first row says so if some of the data are not covered by it.
data_steps <- function(data) {
  steps <- attr(data, "steps", exact = TRUE)
  if (is.data.frame(steps) && isTRUE(nrow(data) > attr(data, "recorded_rows")) && !anyNA(steps$step)) {
    steps <- rbind(data.frame(
      step = NA, settings = "", done = "The following describes only a part of the data.",
      doubted = "Some rows were added with no record of their preparation."
    ), steps)
  }
  if (is.data.frame(steps)) steps
}

# `result` was made from the rows of `x`. Its events go with it too.
keep_steps <- function(result, x) {
  if (!is.data.frame(result)) {
    return(result)
  }
  attr(result, "events") <- attr(x, "events")
  with_steps(result, data_steps(x))
}

#' @export
`[.agreemix_steps` <- function(x, ...) keep_steps(NextMethod(), x)

#' @export
transform.agreemix_steps <- function(`_data`, ...) keep_steps(NextMethod(), `_data`) # nolint: object_name.

#' @export
merge.agreemix_steps <- function(x, y, ...) keep_steps(NextMethod(), x)

#' @export
rbind.agreemix_steps <- function(...) {
  parts <- Filter(is.data.frame, list(...))
  result <- rbind.data.frame(...)
  # The last step's table and plot describe one of the parts only.
  attr(result, "preparation") <- NULL
  events <- lapply(parts, attr, "events")
  attr(result, "events") <- if (sum(lengths(events)) > 0) {
    unique(
      as.data.frame(data.table::rbindlist(events, fill = TRUE))
    )
  }
  steps <- lapply(parts, data_steps)
  with_steps(result, unique(stack_tables(steps)), sum(vapply(parts, nrow, 0L)[lengths(steps) > 0]))
}

# "subject = 3; subject = 5 and 2 more", from the rows of a table of labels.
name_keys <- function(keys, most = 3) {
  shown <- vapply(seq_len(min(nrow(keys), most)), function(row) name_key(take_rows(keys, row)), "")
  paste0(paste(shown, collapse = "; "), if (nrow(keys) > most) paste("; and", nrow(keys) - most, "more"))
}
