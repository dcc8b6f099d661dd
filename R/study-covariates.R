covariate_columns <- function(covariates, data) {
  if (is.null(covariates)) {
    return(character())
  }
  if (!rlang::is_formula(covariates, lhs = FALSE)) {
    bad_argument("covariates", "a one-sided formula such as ~ age + sex", covariates)
  }
  if (has_bars(covariates)) {
    fail("formula", "{.arg covariates} are fixed effects. Groups go in the formula, after {.code |}.")
  }
  columns <- term_columns(covariates, data, environment(covariates))
  check_columns(data, columns)
  columns
}

check_extras <- function(extras, covariates) {
  warn_similar_labels(extras)
  if (length(all.vars(covariates)) > 0) warn_coded_predictors(extras, term_variables(stats::terms(covariates)))
}

# What is needed to code the covariates again, in the study's data or in new data. Each of the `by` groups is coded as
# it would be alone, with its own knots, centres and levels. Its `matrix` is NA in the columns that it lacks.
describe_covariates <- function(covariates, units, rows, by = NULL) {
  if (length(all.vars(covariates)) == 0) {
    return(NULL)
  }
  terms <- stats::terms(covariates)
  if (!is.null(attr(terms, "offset"))) fail("unsupported", "{.arg covariates} cannot hold an offset.")
  attr(terms, "intercept") <- 1L
  source_rows <- do.call(pmin, c(as.data.frame(rows), na.rm = TRUE))
  members <- unname(split(seq_len(nrow(units)), key_codes(units, by)))
  groups <- lapply(members, function(own) {
    key <- take_rows(units[by], own[1])
    c(code_terms(terms, keep_rows(units, own), source_rows[own], where = locate(key)), list(key = key))
  })
  names <- unique(unlist(lapply(groups, function(group) colnames(group$matrix)[-1])))
  taken <- intersect(names, c("bias", "sd", "lower", "upper"))
  if (length(taken) > 0) fail("argument", "Rename the covariate {.field {taken}}: results use that name.")
  matrix <- matrix(NA_real_, nrow(units), length(names), dimnames = list(NULL, names))
  for (k in seq_along(groups)) matrix[members[[k]], colnames(groups[[k]]$matrix)[-1]] <- groups[[k]]$matrix[, -1]
  c(groups[[1]]$coding, list(
    columns = intersect(all.vars(covariates), names(units)), matrix = matrix,
    groups = if (length(groups) > 1) lapply(groups, `[`, c("key", "coding"))
  ))
}

# The covariates of some `rows` of one group, with no columns if the study has none.
group_covariates <- function(matrix, rows) {
  if (is.null(matrix)) matrix(0, length(rows), 0) else matrix[rows, !is.na(matrix[rows[1], ]), drop = FALSE]
}

covariates_by_row <- function(covariates, readings, rows, by) {
  coded <- describe_covariates(covariates, new_table(c(readings$keys, readings$extras)), readings$rows, by)
  if (!is.null(coded)) {
    coded$by_row <- coded$matrix[match(seq_len(rows), readings$rows), , drop = FALSE]
    coded$matrix <- NULL
  }
  coded
}

# The same for new data, in the group that has this `key`.
new_covariates <- function(study, newdata, key) {
  if (is.null(study$covariates)) {
    return(matrix(0, nrow(newdata), 0))
  }
  check_columns(newdata, study$covariates$columns, "newdata")
  if (isTRUE(study$time %in% study$covariates$columns)) {
    newdata[[study$time]] <- to_clock(newdata[[study$time]], study$clock, study$time)
  }
  own <- Find(function(group) identical(as.list(group$key), as.list(key[study$by])), study$covariates[["groups"]])
  recode_terms(own$coding %||% study$covariates, newdata)$matrix[, -1, drop = FALSE]
}

# Results before format 4 have only the term as it was written.
frozen_time <- function(study) study[["frozen_time"]] %||% study$time_term

# The times of new data, on the clock of the study.
new_times <- function(study, newdata) {
  if (isTRUE(study[["time_recomputed"]])) warn_recomputed(study$time)
  time <- eval_term(frozen_time(study), newdata, environment(study$formula), "newdata")
  check_measurements(to_clock(time, study$clock, study$time), study$time)
}
