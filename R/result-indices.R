#' Read a table of indices
#'
#' The results of [icc()], [error_measures()], [cohen_kappa()], [fleiss_kappa()], [deming()] and [passing_bablok()] are
#' all read in the same way.
#'
#' @param x,object One of those results.
#' @param parm,which Strings: the terms to keep. The default is all.
#' @param level A number: the two-sided confidence level.
#' @param ... Not used.
#' @return `tidy()` and `as.data.frame()` give `term` and `estimate`, after the `by` columns and the
#'   `method` or `pair`, with `std.error` where there is one. `confint()` adds `conf.low`, `conf.high`
#'   and `interval`, which names the level and the method. `glance()` gives each analysis's sizes.
#'   `augment()` gives the readings of `icc()`, or a regression's points, with `.fitted` and `.resid`.
#'   `print()` gives the main estimates, and `summary()` shows them all with the model.
#'   `plot()` draws the intervals, or for a regression the data and the line.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' fit <- icc(angle ~ 1 | athlete/session/trial, peak, method = "system")
#' confint(fit, "icc", level = 0.9)
#' plot(fit)
#' @name indices
NULL

# Each of the `comparisons` has a `key`, a one-row table `glance`, `notes` to print, and whatever its
# class's index_table() needs. `notes` here apply to all.
new_indices <- function(class, title, study, comparisons, dropped, level, notes = NULL) {
  study$dropped <- NULL
  new_result(
    list(
      title = title, study = study, comparisons = comparisons, dropped = dropped, level = check_share(level),
      notes = notes
    ),
    c(class, "agreemix_indices")
  )
}

# One comparison's `term`, `estimate`, `conf.low`, `conf.high` and the name of the `interval`.
index_table <- function(x, comparison, level, ...) UseMethod("index_table")

# For a comparison with a table of `estimates` and their errors, its `df`, and a `range` to stay in.
#' @export
index_table.default <- function(x, comparison, level, ...) { # nolint: object_name.
  table <- comparison$estimates
  half_width <- stats::qt((1 + level) / 2, comparison$df) * table$std.error
  table$conf.low <- pmax(table$estimate - half_width, comparison$range[1])
  table$conf.high <- pmin(table$estimate + half_width, comparison$range[2])
  table$interval <- comparison$interval
  table
}

#' @rdname indices
#' @export
confint.agreemix_indices <- function(object, parm = NULL, level = object$level, ...) {
  check_no_dots(...)
  interval_rows(open_result(object, arg = "object"), parm, level)
}

# `...` goes to index_table().
interval_rows <- function(x, parm, level, ...) {
  check_share(level)
  table <- by_comparison(x, function(comparison) index_table(x, comparison, level, ...))
  table$interval <- paste0(format_percent(level), " two-sided, ", table$interval)
  keep_terms(table, parm)
}

# The six forms of Shrout and Fleiss, and a fitted model, give rows for the measures of error only if `parm` names one.
asks_for_errors <- function(parm) any(as.character(parm) %in% setdiff(rownames(index_terms), c("icc", "ICC2", "ICC3")))

#' @export
result_table.agreemix_indices <- function(x, ...) { # nolint: object_name.
  without_intervals(x, ...)
}

without_intervals <- function(x, ...) {
  check_no_dots(...)
  table <- stats::confint(x)
  table[setdiff(names(table), c("conf.low", "conf.high", "interval"))]
}

#' @rdname indices
#' @export
glance.agreemix_indices <- function(x, ...) {
  check_no_dots(...)
  by_comparison(open_result(x), function(comparison) comparison$glance)
}

#' @rdname indices
#' @export
summary.agreemix_indices <- function(object, ...) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  structure(x, class = union("summary.agreemix_indices", class(x)))
}

# The parts of print()'s line on the size of the study.
index_design <- function(x) {
  sizes <- glance(x)
  noun <- if (inherits(x, c("agreemix_line", "error_measures"))) "pair" else "reading"
  if (inherits(x, "kappa")) noun <- "rated item"
  c(
    if (!is.null(sizes[["subjects"]])) count_phrase(sizes$subjects, subject_noun(x)),
    if (!is.null(sizes[["raters"]])) count_phrase(sizes$raters, "rater"),
    if (any(sizes[["nobs"]] != (sizes[["subjects"]] %||% 0))) count_phrase(sizes$nobs, noun)
  )
}

# What print() must say beside the figures: assumptions and cautions.
index_notes <- function(x) {
  notes <- c(x[["notes"]], unlist(unname(lapply(x$comparisons, `[[`, "notes"))))
  assumed <- notes[names(notes) == "Assumed"]
  forms <- notes[grepl("^two .* on (the same|different) ", notes)]
  c(
    sprintf("%s: %s.", capitalise(between_words(names(forms))), forms), sprintf("It was assumed that %s.", assumed),
    unique(notes[names(notes) == "Caution"]), convergence_note(glance(x)[["converged"]])
  )
}

#' @export
result_blocks.summary.agreemix_indices <- function(x) { # nolint: object_name, object_length.
  study <- open_result(x)$study
  header <- c(
    Study = if (!is.null(study$formula)) deparse1(study$formula), Units = describe_units(x),
    Scale = if (identical(study$scale, "ratio")) "logs", Dropped = format_dropped(x$dropped),
    Intervals = paste(format_percent(x$level), "two-sided")
  )
  sections <- lapply(x$comparisons, function(comparison) {
    table <- index_table(x, comparison, x$level)
    if (!is.null(table[["time"]])) table <- table[is.na(table$time), names(table) != "time"]
    c("", format_key(study, comparison$key), fields_block(comparison$notes), "", table_block(table, digits = 3))
  })
  c(x$title, fields_block(header), sections, if (length(x$notes) > 0) c("", fields_block(x$notes)))
}

#' @rdname indices
#' @export
plot.agreemix_indices <- function(x, parm = NULL, ..., which = NULL) {
  table <- plot_data(x, parm, ..., which = which)
  keys <- varying_keys(table, columns_before(table, "term"))
  if (length(count_keys(keys, x)) > 0) {
    return(draw_by_counts(table, x, keys))
  }
  if ("type" %in% keys) table <- with_form_labels(table)
  # The MDC, the repeatability and the CV are multiples of the SEM, and would crowd the plot.
  if (is.null(parm %||% which) && "sem" %in% table$term) table <- table[table$term %in% c("icc", "sem"), ]
  # The forms of one index share an axis; indices in different units each get a panel.
  forms <- all(startsWith(table$term, "ICC")) || length(keys) == 0 && nrow(table) == 1
  table$term <- index_labels(table$term, x)
  if ("between" %in% keys) table$between <- between_words(table$between)
  draw_intervals(table, c(keys, if (forms) "term"), if (!forms) "term")
}

#' @export
plot_data.agreemix_indices <- function(x, parm = NULL, ..., which = NULL) { # nolint: object_name.
  table <- stats::confint(x, parm %||% which, ...)
  # Against the numbers averaged, the other terms would only repeat the SEM.
  if (is.null(parm %||% which) && !is.null(x[["mean_of"]])) table[!table$term %in% c("mdc", "cv"), ] else table
}
