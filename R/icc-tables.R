# The tables of icc(). Each kind of comparison gives a design, and components-reliability.R does the rest.

# A comparison has `variances` for nested repeats, a `design` for raters with repeats, or the mean `squares` of one
# rating by each rater.
icc_design <- function(comparison) {
  if (!is.null(comparison[["squares"]])) {
    designs <- rating_designs(comparison)
    return(designs[[length(designs)]])
  }
  stack_designs(list(comparison[["design"]] %||% c(
    comparison[c("variances", "mean", "mean_variance")], comparison$strata[c("size", "df")],
    list(facets = names(comparison$variances)[-1])
  )))
}

#' @rdname icc
#' @param object A result of `icc()`.
#' @param parm Strings: the terms. The default is those that `print()` shows.
#' @export
confint.agreemix_icc <- function(object, parm = NULL, level = object$level, method = NULL, ...) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  method <- if (!is.null(method)) check_method(method, c("pivot", "f"))
  interval_rows(
    x, parm, level,
    method = method, errors = asks_for_errors(parm), precision = any(parm %in% precision_terms)
  )
}

precision_terms <- c("level_sd", "level_cv", "total_sd", "total_cv")

# Each level's variance, and then their sum, is the error of a form of its own.
precision_table <- function(design, levels, settings) {
  forms <- lapply(c(as.list(seq_along(levels)), list(seq_along(levels))), function(own) {
    error <- as.numeric(seq_along(levels) %in% own)
    list(
      labels = list(between = if (length(own) == 1) levels[own] else "total"), term = "icc", signal = 0 * error,
      error = error
    )
  })
  table <- reliability_table(design, forms, replace(settings, "method", "exact"))
  table <- take_rows(table, which(table$term %in% c("sem", "cv")))
  table$term <- paste0(ifelse(table$form > length(levels), "total_", "level_"), sub("sem", "sd", table$term))
  with_form_columns(table, forms)
}

#' @export
index_table.agreemix_icc <- function(x, comparison, level, method = NULL, errors = FALSE, # nolint: object_name.
                                     precision = FALSE, ...) {
  by_pivot <- !is.null(comparison[["design"]]) || !is.null(x[["mean_of"]])
  settings <- reliability_settings(
    method %||% if (by_pivot) "pivot" else "exact", level, comparison[["coverage"]] %||% 0.95,
    log = x$study$scale == "ratio", null = x[["null"]]
  )
  # A circle has no zero, and so no CV.
  if (!is.null(x$study[["period"]])) comparison <- without_mean(comparison)
  if (!is.null(comparison[["squares"]])) {
    return(rating_table(comparison, settings, errors))
  }
  design <- icc_design(comparison)
  forms <- averaged_forms(design, x[["mean_of"]])
  table <- with_form_columns(reliability_table(design, forms, settings), forms)
  table <- take_rows(table, which(!by_pivot | table$term != "repeatability"))
  if (!precision || has_raters(design)) {
    return(table)
  }
  parts <- list(table, precision_table(design, names(comparison$variances), settings))
  as.data.frame(data.table::rbindlist(parts, fill = TRUE))
}

without_mean <- function(comparison) {
  if (is.null(comparison[["design"]])) comparison$mean <- NA_real_ else comparison$design$mean <- NA_real_
  comparison
}

#' @export
source_variances.agreemix_icc <- function(x, comparison) { # nolint: object_name, object_length.
  variances <- icc_design(comparison)$variances
  if (is.null(comparison[["squares"]])) {
    return(variances)
  }
  variances[, intersect(c("subject", "rater", "error"), colnames(variances)), drop = FALSE]
}

#' @rdname indices
#' @export
augment.agreemix_icc <- function(x, ...) augment_cells(x, ...)
