#' RMSE and the other measures of error
#'
#' The figures that a validation paper reports beside the limits of agreement, with intervals, and the reasons why two
#' methods differ. The reference is the method that is subtracted. Readings are taken as they are, in their own units,
#' whatever the fit's scale and covariates.
#'
#' For curves, each measure is found for each curve, with its times counting equally, and is then averaged within and
#' over subjects. For single measurements it is found from all the pairs, with the subjects counting equally.
#'
#' | `term` | Meaning |
#' |---|---|
#' | `bias`, `mae`, `rmse` | The mean difference, its mean size, and its root mean square |
#' | `centred_rmse` | The RMSE once the mean difference (of each curve) is removed |
#' | `nrmse` | The RMSE as a share of the reference's range |
#' | `correlation`, `gain`, `offset` | Pearson's r, and the least-squares line of the method on the reference |
#' | `cmc` | For curves: the coefficient of multiple correlation between the methods; 0 where it would be imaginary |
#' | `mard` | For single measurements: the mean absolute difference, in per cent of the reference |
#' | `within` | The share of differences within the margin, if one is given |
#' | `lag` | For curves: how much later the method is than the reference, in the unit of time |
#' | `offset_share`, `gain_share`, `timing_share`, `rest_share` | The parts of the mean squared error |
#'
#' A study of differences has only the first four, and `within`. Noise in the reference makes `gain` too small: see
#' [deming()].
#'
#' @section Why they differ:
#' The mean squared error is split into parts that add up to it, each of which is what one more correction would remove.
#' `timing_share` is what shifting a curve by its `lag` removes. A lag may be up to a tenth of the curve, and counts
#' only if it removes a fifth of what a line leaves. `offset_share` is the square of the mean difference that is then
#' left. `gain_share` is what a gain about the reference's mean removes, and `rest_share` is the remainder. So a method
#' that reads 10% high shows mostly an offset if the readings are far from zero. A smooth error of another kind will
#' partly pass for each.
#'
#' @section Intervals:
#' They come from a jackknife of subjects, on a scale that keeps them in range, with fewer degrees of freedom where a
#' few subjects dominate. A single series is cut into up to 20 stretches that stand in for subjects. `within` has a
#' binomial interval for as many independent differences as the study is worth. `nrmse` of single measurements takes the
#' range as known, and a share that is 0 whoever is left out has no upper end. Two subjects give no intervals.
#'
#' @param x A result of [floa()] or [loa()].
#' @param ... Not used.
#' @param margin,relative Numbers: a difference counts as `within` if it is at most `margin`, or at most the share
#'   `relative` of the reference. With both it is the larger, as in `margin = 15, relative = 0.15` for glucose.
#'   Either may have a value for each group, named as in [agreement_test()].
#' @param level A number: the two-sided confidence level.
#' @return An object of class `error_measures`: see [indices]. For curves, `augment()` gives a row for each curve, with
#'   a column for each term.
#' @examples
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint",
#'   reference = "marker"
#' )
#' errors <- error_measures(fit)
#' confint(errors, c("rmse", "cmc"))
#' head(augment(errors), 3)
#' plot(errors, c("offset_share", "gain_share", "timing_share", "rest_share"))
#' @export
error_measures <- function(x, ..., margin = NULL, relative = NULL, level = x$level) {
  check_no_dots(...)
  study <- open_result(x, c("floa", "loa"))$study
  refuse_pooled_curves(study, "The error of each curve")
  keys <- comparison_keys(x)
  limits <- Map(
    function(margin, relative) c(margin %||% 0, relative %||% 0), positive_by_group(margin, keys, "margin"),
    positive_by_group(relative, keys, "relative", check_share)
  )
  if (study$layout == "difference" && (study$scale == "ratio" || !is.null(relative))) {
    fail("unsupported", "This needs each method's readings, but the study has only their differences or ratios.")
  }
  terms <- error_terms(inherits(x, "floa"), study$layout != "difference", any(limits[[1]] > 0))
  # A circle has no zero, and readings that go all round it have no linear spread.
  if (!is.null(study[["period"]])) terms <- setdiff(terms, c("mard", "offset"))
  if (isTRUE(study[["all_round"]])) terms <- intersect(terms, c("bias", "rmse", "mae", "centred_rmse", "within"))
  comparisons <- Map(measure_errors, x$comparisons, list(study), limits, list(terms))
  study$scale <- "difference"
  result <- new_indices("error_measures", "Measures of error", study, comparisons, x$dropped, level)
  result$column_units <- x[["column_units"]]
  with_call(result, "error_measures")
}

error_terms <- function(curves, readings, margin) {
  c(
    "bias", "rmse", "mae", "centred_rmse",
    if (readings) c("nrmse", "correlation", "gain", "offset", if (curves) c("cmc", "lag") else "mard"),
    if (margin) "within", if (readings) paste0(c("offset", "gain", if (curves) "timing", "rest"), "_share")
  )
}

# `held` has a column for each term, and rows for all the subjects and then without each.
measure_errors <- function(comparison, study, limit, terms) {
  if (study$scale == "percent") study$scale <- "difference"
  singles <- single_differences(study, comparison)
  reference <- singles$reference %||% (0 * singles$value)
  values <- from_scale(reference + singles$value, study)
  subject <- independent_groups(study, comparison)[singles$pair]
  groups <- comparison_groups(study, comparison)
  group <- if (is.null(study$time)) subject else groups[[length(groups)]]
  time <- if (is.null(study$time)) numeric() else study$units[[study$time]][comparison$units]
  found <- cpp_error_measures(values, from_scale(reference, study), tabulate(group), time, limit[1], limit[2])
  found <- with_names(do.call(cbind, found[terms]), columns = terms)
  found[!is.finite(found)] <- NA
  each <- NULL
  if (!is.null(study$time)) {
    first <- first_rows(group)
    each <- beside_labels(take_rows(study$units[study$nesting], comparison$units[first]), as.data.frame(found))
  }
  held <- if (is.null(each)) found else held_out_means(found, subject[first])
  list(
    key = comparison$key, methods = comparison$methods, curves = each, held = held,
    subjects = if (!identical(comparison$levels, study[["series"]])) unit_subjects(study, comparison$units),
    glance = data.frame(subjects = comparison$sizes[[1]], nobs = length(values)),
    notes = c(
      Design = describe_sizes(comparison, "difference"), Undefined = describe_undefined(found, each),
      Within = if (any(limit > 0)) {
        join_words(c(format_number(limit[1], 6), paste(format_percent(limit[2]), "of the reference"))[limit > 0], "or")
      },
      Lag = if ("lag" %in% terms) describe_lag(held[1, "lag"], comparison$methods, study$time),
      Intervals = if (too_few_for_errors(held)) "none, as a study of two subjects is too small for them"
    )
  )
}

# With one of two subjects left out, the other tells nothing of how subjects vary.
too_few_for_errors <- function(held) nrow(held) - 1 < 3

held_out_means <- function(values, subject) {
  means <- rowsum(values, subject, na.rm = TRUE) / rowsum(1 - is.na(values), subject)
  rbind(colMeans(means, na.rm = TRUE), t(cpp_means_without_each(t(means))))
}

describe_undefined <- function(found, each) {
  lacking <- if (is.null(each)) is.na(found[1, ]) else colSums(is.na(found)) > 0
  if (any(lacking)) {
    paste0(
      toString(colnames(found)[lacking]),
      if (!is.null(each)) paste(" in", plural(sum(rowSums(is.na(found)) > 0), "curve"), "(left out of these)"),
      ", as the reference is constant or zero, or the methods agree exactly"
    )
  }
}

#' @export
index_table.error_measures <- function(x, comparison, level, ...) { # nolint: object_name.
  held <- comparison$held
  terms <- colnames(held)
  ends <- vapply(terms, function(term) {
    values <- c(stats::na.omit(held[-1, term]))
    if (too_few_for_errors(held)) {
      c(NA_real_, NA_real_)
    } else if (term == "within") {
      share_interval(held[1, term], values, comparison$glance$nobs, level)
    } else if (endsWith(term, "_share") && is.null(comparison$curves)) {
      # Such a share can well be 0, which no logit reaches.
      both <- lapply(c("logit", "identity"), jackknife_interval, estimate = held[1, term], held = values, level = level)
      if (all(values == 0)) c(0, NA) else pmin(range(both), 1)
    } else {
      jackknife_interval(held[1, term], values, term_facts(term, "link"), level)
    }
  }, numeric(2))
  ends[1, ] <- pmax(ends[1, ], term_facts(terms, "least"))
  new_table(list(
    term = terms, estimate = unname(replace(held[1, ], is.nan(held[1, ]), NA)), conf.low = unname(ends[1, ]),
    conf.high = unname(ends[2, ]),
    interval = rep(if (too_few_for_errors(held)) "too few subjects" else "jackknife of subjects", length(terms))
  ))
}

#' @rdname indices
#' @export
augment.error_measures <- function(x, ...) {
  check_no_dots(...)
  if (is.null(open_result(x)$study$time)) refuse(x, "augment")
  by_comparison(x, function(comparison) comparison$curves)
}

#' @export
fitted.error_measures <- function(object, ...) refuse(object, "fitted")

#' @export
residuals.error_measures <- function(object, ...) refuse(object, "residuals")

#' @export
plot_data.error_measures <- function(x, parm = NULL, ..., which = NULL) { # nolint: object_name.
  usual <- intersect(c("bias", "rmse", "centred_rmse", "correlation"), colnames(open_result(x)$comparisons[[1]]$held))
  stats::confint(x, parm %||% which %||% usual, ...)
}

#' @export
result_blocks.error_measures <- function(x) { # nolint: object_name, object_length.
  table <- stats::confint(open_result(x))
  keys <- columns_before(table, "term")
  main <- c(
    "bias", "rmse", "mae", "mard", "within",
    if (length(x$comparisons) == 1) c("centred_rmse", "correlation", "gain", "cmc")
  )
  table <- table[table$term %in% main, ]
  found <- index_sentence("root mean square error (RMSE)", table[table$term == "rmse", ], keys, x, reading_unit(x))
  lag <- if (length(x$comparisons) == 1) x$comparisons[[1]]$notes["Lag"]
  notes <- unlist(unname(lapply(x$comparisons, `[[`, "notes")))
  notes <- notes[names(notes) %in% c("Undefined", "Intervals", "Within")]
  doubts <- unique(sprintf("%s: %s.", names(notes), notes))
  pair <- if (length(unique(table[["pair"]])) == 1) paste0(", ", table$pair[1])
  answer_blocks(
    x, paste0(x$title, measured_title(x), pair), design_line(x, index_design(x)),
    c(found, sprintf("On average %s.", stats::na.omit(lag))), list(answer_cells(table, keys, x)),
    c(brackets_note(table, keys, x), glossary(table$term), doubts),
    "summary() has every measure, and plot() draws them."
  )
}
