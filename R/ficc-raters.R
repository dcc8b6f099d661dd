# ficc() with raters: the design of components-designs.R, at each time.

rater_curves <- function(study, coverage, level, mean_of) {
  warn_if_raters_linked(study)
  comparisons <- lapply(by_groups(study), fit_rater_curves, study, coverage)
  for (comparison in comparisons) mean_counts(mean_of, comparison$design$facets)
  dropped <- rbind(study$dropped, missing_cells(study))
  title <- "Reliability of curves between and within raters"
  notes <- c(rater_form_notes, estimate = "from the variances averaged over time; tidy() and plot() give the curves")
  result <- new_indices("rater_curves", title, study, comparisons, dropped, level, notes)
  result$mean_of <- mean_of
  structure(result, class = c(class(result), "ficc"))
}

# The `designs` at each time of the `grid`, NULL where the readings do not tell them, and the `design` of them all.
fit_rater_curves <- function(units, study, coverage) {
  key <- rater_key(study, units)
  time <- study$units[[study$time]][units]
  subject <- label_codes(study$units[[study$nesting[1]]][units])
  if (!describe_times(time, list(subject))$shared) {
    fail("design", "Raters' curves must share their times{locate(key)}. Use {.fn normalise_time} first.")
  }
  grid <- sort(unique(time))
  frames <- unname(split(units, match(time, grid)))
  fullest <- frames[[which.max(vapply(frames, function(own) sum(!is.na(study$values[own, ])), 0L))]]
  whole <- design_readings(study, fullest, key)
  fits <- lapply(frames, function(own) {
    readings <- tryCatch(design_readings(study, own, key), agreemix_error_design = function(...) NULL)
    if (identical(readings$facets, whole$facets)) c(fit_design(readings), readings["cells"])
  })
  known <- lengths(fits) > 0
  if (!all(known)) caution("design", "There are too few readings at time {name_stretches(!known, grid)}{locate(key)}.")
  converged <- all(vapply(fits[known], function(each) each$fit$converged, NA))
  if (!converged) warn_unconverged(locate(key))
  designs <- lapply(fits, `[[`, "design")
  design <- global_design(designs[known], grid[known], stratum_dimensions(study, fits[known], whole))
  names(design$variances) <- source_names(study$nesting[1], whole$facets)
  list(
    key = key, grid = grid, designs = designs, design = design, coverage = coverage,
    cells = do.call(rbind, lapply(fits, `[[`, "cells")),
    residuals = unlist(lapply(fits, function(each) each$fit$residuals)),
    glance = data.frame(
      subjects = max(whole$groups[[1]]), raters = max(whole$rater), times = length(grid),
      nobs = sum(!is.na(study$values[units, ])), converged = converged
    ),
    notes = c(describe_rater_design(whole, study$nesting[1]), `Mean variances` = format_values(design$variances))
  )
}

# A mean square averaged over time has as many more degrees of freedom as its curves have independent `dimensions`.
global_design <- function(designs, grid, dimensions) {
  average <- function(field) apply(do.call(rbind, lapply(designs, `[[`, field)), 2, time_average, grid)
  fields <- c("variances", "size", "df", "each_rater", "mean", "mean_variance")
  design <- c(lapply(stats::setNames(nm = fields), average), designs[[1]]["facets"])
  design$df <- design$df * dimensions
  design
}

# For each stratum, the squared trace of its covariance over time over the trace of its square, estimated without bias.
# Two or three raters cannot tell it, so theirs is taken as 1.
stratum_dimensions <- function(study, fits, whole) {
  labels <- function(cells) c(take_rows(study$units[study$nesting], cells[, 1]), list(.rater = cells[, 2]))
  curves <- new_table(labels(whole$cells))
  values <- t(vapply(fits, function(each) {
    own <- study$values[each$cells]
    (own - stats::ave(own, each$cells[, 2]))[match_labels(curves, new_table(labels(each$cells)))]
  }, numeric(nrow(curves))))
  strata <- analyse_strata(values, whole$groups)
  dimensions <- unlist(Map(function(deviations, df) {
    squares <- sum(deviations^2)^2
    products <- sum((if (nrow(deviations) < ncol(deviations)) tcrossprod else crossprod)(deviations)^2)
    found <- ((df + 1) * squares - 2 * products) / (df * products - squares)
    if (df >= 4 && isTRUE(found > 1)) min(found, nrow(deviations)) else 1
  }, strata$deviations, apply(strata$df, 2, max)))
  c(dimensions, 1)
}

#' @export
index_table.rater_curves <- function(x, comparison, level) { # nolint: object_name.
  designs <- c(comparison$designs, list(comparison$design))
  df <- lapply(designs, `[[`, "df")
  factors <- lapply(unique(df), function(df) if (!is.null(df)) pivot_factors(df, 2000))[match(df, unique(df))]
  counts <- mean_counts(x[["mean_of"]], comparison$design$facets)
  table <- by_form(comparison$design, counts, names(x[["mean_of"]]), function(form) {
    values <- vapply(seq_along(designs), function(k) {
      design <- designs[[k]]
      if (is.null(design)) NA * diag(3) else form_values(form, design, factors[[k]], level, comparison$coverage)
    }, diag(3))
    end <- function(k) c(t(values[k, , ]))
    new_table(list(
      time = rep(c(comparison$grid, NA), 3), term = rep(c(form$term, "sem", "mdc"), each = length(designs)),
      estimate = end(1), conf.low = end(2), conf.high = end(3), interval = rep("generalised pivot", 3 * length(designs))
    ))
  })
  changes_from_scale(table, x$study)
}

#' @export
confint.rater_curves <- function(object, parm = NULL, level = object$level, ..., band = "pointwise") {
  if (!identical(band, "pointwise")) fail("unsupported", "With raters, the intervals of curves are pointwise only.")
  confint.agreemix_indices(object, parm, level, ...)
}

#' @export
augment.rater_curves <- function(x, ...) augment_cells(x, ...)

#' @export
component_table.rater_curves <- function(x, what) { # nolint: object_name.
  fail("unsupported", "With raters each time is fitted by itself, so there are no components.")
}

#' @export
source_variances.rater_curves <- function(x, comparison) { # nolint: object_name.
  model <- comparison$design$variances
  t(vapply(comparison$designs, function(design) design$variances %||% (NA * model), model))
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
  table$between <- paste0("between ", table$between, "s")
  table$term <- index_labels(table$term, x)
  if (anyNA(table$time)) {
    return(draw_intervals(table, keys, "term"))
  }
  draw_bands(cut_intervals(table), time_label(x), character(), "term", keys)
}
