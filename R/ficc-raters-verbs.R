# The tables and plots of ficc() with raters.

# The last point is the whole curve.
curve_design <- function(comparison) stack_designs(c(comparison$designs, list(comparison$design)))

#' @export
index_table.rater_curves <- function(x, comparison, level, band = "pointwise", ...) { # nolint: object_name.
  table <- rater_curve_intervals(x, comparison, level, 2000L)
  if (band != "pointwise") {
    own_level <- if (band == "joint") level^(1 / length(x$comparisons)) else level
    wide <- rater_curve_intervals(x, comparison, rater_band_level(comparison, own_level), 8000L)
    timed <- !is.na(table$time)
    table[timed, c("conf.low", "conf.high")] <- wide[timed, c("conf.low", "conf.high")]
    table$interval[timed] <- paste0(band, ", ", table$interval[timed])
  }
  table
}

# A mean square's errors at two times have the squared correlation of its curves. The band takes the level that the
# least correlated stratum needs, if those errors were normal.
rater_band_level <- function(comparison, level) {
  roots <- comparison[["roots"]] %||% fail("format", "This saved result has no bands. Fit it again.")
  max(vapply(roots, function(root) {
    root <- root[rowSums(root^2) > 0, , drop = FALSE]
    if (nrow(root) < 2) {
      return(level)
    }
    root <- root[unique(round(seq(1, nrow(root), length.out = min(nrow(root), 400)))), , drop = FALSE]
    band_level(cpp_largest_deviations(symmetric_root(tcrossprod(root / sqrt(rowSums(root^2)))^2), 4000L), level)
  }, 0))
}

rater_curve_intervals <- function(x, comparison, level, draws) {
  design <- curve_design(comparison)
  forms <- averaged_forms(design, x[["mean_of"]])
  settings <- reliability_settings("pivot", level, comparison$coverage, x$study$scale == "ratio", draws = draws)
  table <- reliability_table(design, forms, settings)
  table <- new_table(c(list(time = c(comparison$grid, NA)[table$point]), table))
  with_form_columns(take_rows(table, which(!table$term %in% c("repeatability", "cv"))), forms)
}

#' @export
confint.rater_curves <- function(object, parm = NULL, level = object$level, method = "pivot", ...,
                                 band = c("pointwise", "simultaneous", "joint")) {
  check_no_dots(...)
  check_method(method)
  band <- check_choice(band)
  note_mdc_band(parm, band)
  interval_rows(open_result(object, arg = "object"), parm, level, band = band)
}

#' @export
augment.rater_curves <- function(x, ...) augment_cells(x, ...)

#' @export
component_table.rater_curves <- function(x, what) { # nolint: object_name.
  fail("unsupported", "With raters each time is fitted by itself, so there are no components.")
}

#' @export
source_variances.rater_curves <- function(x, comparison) { # nolint: object_name.
  variances <- curve_design(comparison)$variances[seq_along(comparison$grid), , drop = FALSE]
  with_names(variances, columns = names(comparison$design$variances))
}

#' @export
method_sentences.rater_curves <- function(x, interval, ...) { # nolint: object_name.
  crossed_sentences(x, interval %||% stats::confint(x))
}

#' @export
plot_data.rater_curves <- function(x, which = "indices", parm = NULL, ...) { # nolint: object_name.
  choice <- plot_choice(which, parm, c("indices", "global", "variance"))
  if (choice$which == "variance") {
    return(variance_shares(x, over_time = TRUE, ...))
  }
  table <- stats::confint(x, choice$parm, ...)
  global <- choice$which == "global" || any(lengths(x[["mean_of"]]) > 1)
  take_rows(table, which(is.na(table$time) == global & (!is.null(choice$parm) | table$term != "mdc")))
}

#' @export
plot.rater_curves <- function(x, which = "indices", parm = NULL, ...) {
  table <- plot_data(x, which, parm, ...)
  if (is.null(table$term)) {
    return(draw_source_variances(table, x))
  }
  keys <- varying_keys(table, columns_before(table, "time"))
  if (length(count_keys(keys, x)) > 0) {
    return(draw_by_counts(table, x, keys))
  }
  table <- with_form_labels(table)
  table$between <- between_words(table$between)
  table$term <- index_labels(table$term, x)
  if (anyNA(table$time)) {
    return(draw_intervals(table, keys, "term"))
  }
  # More than three panels abreast do not fit a journal's column.
  series <- if (nlevels(key_labels(table, keys)) > 3) intersect("type", keys) else character()
  draw_bands(cut_intervals(table), time_label(x), series, "term", setdiff(keys, series))
}

#' @export
result_blocks.rater_curves <- function(x) { # nolint: object_name.
  reliability_answer(open_result(x), stats::confint(x), index_design(x), index_notes(x))
}
