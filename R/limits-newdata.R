# The covariates `x` of new data, their `data` for the variance function if they have it, and a
# `table` of the columns that say so, ending in `axis`.
new_points <- function(study, comparison, newdata, axis) {
  weighted <- names(comparison$model$weighting$cases)
  if (any(weighted %in% names(newdata))) check_columns(newdata, weighted, "newdata") else weighted <- NULL
  x <- new_covariates(study, newdata, comparison$key)
  table <- newdata[c(setdiff(c(study$covariates$columns, weighted), c(study$by, axis)), axis)]
  if (anyNA(table) || anyNA(x)) fail("argument", "{.arg newdata} has missing values.")
  list(table = table, x = x, data = if (length(weighted) > 0) newdata[weighted])
}

# The rows of `data` that match the comparison in whichever `by` columns they have.
rows_of_group <- function(study, comparison, data) {
  matches <- rep(TRUE, nrow(data))
  for (column in intersect(study$by, names(data))) {
    matches <- matches & label_text(as_labels(data[[column]])) == label_text(comparison$key[[column]])
  }
  which(matches)
}

check_known_groups <- function(x, data) {
  known <- unlist(lapply(x$comparisons, rows_of_group, study = x$study, data = data))
  unknown <- setdiff(seq_len(nrow(data)), known)
  if (length(unknown) > 0) {
    key <- take_rows(data[intersect(x$study$by, names(data))], unknown[1])
    fail("argument", "Nothing was fitted for {name_key(key)} ({name_rows(unknown)} of {.arg newdata}).")
  }
}

# Checks `newdata`, and returns the numbers of the comparisons that it mentions.
shown_comparisons <- function(x, newdata) {
  if (is.null(newdata)) {
    return(seq_along(x$comparisons))
  }
  check_known_groups(x, check_data(newdata))
  study <- x$study
  useful <- c(study$covariates$columns, weights_variables(x$settings$weights), all.vars(frozen_time(study)), study$by)
  if (inherits(x, "loa")) useful <- c("average", useful)
  if (!any(useful %in% names(newdata))) check_columns(newdata, useful[1], "newdata")
  taken <- intersect(setdiff(study$covariates$columns, study$time), result_columns)
  if (length(taken) > 0) {
    fail("argument", "Rename the covariate {.field {taken}} and refit: results use that name.")
  }
  which(vapply(x$comparisons, function(each) length(rows_of_group(study, each, newdata)) > 0, NA))
}
