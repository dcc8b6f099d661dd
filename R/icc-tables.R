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
  interval_rows(x, parm, level, method = method, errors = asks_for_errors(parm))
}

#' @export
index_table.agreemix_icc <- function(x, comparison, level, method = NULL, errors = FALSE, ...) { # nolint: object_name.
  by_pivot <- !is.null(comparison[["design"]]) || !is.null(x[["mean_of"]])
  settings <- reliability_settings(
    method %||% if (by_pivot) "pivot" else "exact", level, comparison[["coverage"]] %||% 0.95,
    log = x$study$scale == "ratio", null = x[["null"]]
  )
  if (!is.null(comparison[["squares"]])) {
    return(rating_table(comparison, settings, errors))
  }
  design <- icc_design(comparison)
  forms <- averaged_forms(design, x[["mean_of"]])
  table <- with_form_columns(reliability_table(design, forms, settings), forms)
  take_rows(table, which(!by_pivot | table$term != "repeatability"))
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
