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

# A comparison has the `designs` at the times of its `grid`, which are NA where the readings do not tell them, and the
# `design` of the whole curve.
fit_rater_curves <- function(units, study, coverage) {
  key <- rater_key(study, units)
  time <- study$units[[study$time]]
  subject <- label_codes(study$units[[study$nesting[1]]][units])
  if (!describe_times(time[units], list(subject))$shared) {
    fail("design", "Raters' curves must share their times{locate(key)}. Use {.fn normalise_time} first.")
  }
  grid <- sort(unique(time[units]))
  curves <- rater_curve_table(study, units, grid)
  fullest <- which.max(rowSums(!is.na(curves$values)))
  whole <- design_readings(study, units[time[units] == grid[fullest]], key)
  found <- fit_each_time(curves, whole)
  known <- !is.na(found$design$variances[, 1])
  if (!all(known)) caution("design", "There are too few readings at time {name_stretches(!known, grid)}{locate(key)}.")
  if (!found$converged) warn_unconverged(locate(key))
  design <- lapply(found$design, function(values) apply(values[known, , drop = FALSE], 2, time_average, grid[known]))
  # A mean square that is averaged over time has as many more degrees of freedom as its curves have dimensions.
  design$df <- design$df * stratum_dimensions(curves, known, fullest, whole$groups)
  design$facets <- whole$facets
  names(design$variances) <- source_names(study$nesting[1], whole$facets)
  list(
    key = key, grid = grid, designs = list(found$design), design = design, coverage = coverage, cells = found$cells,
    residuals = found$residuals,
    glance = data.frame(
      subjects = max(whole$groups[[1]]), raters = max(whole$rater), times = length(grid),
      nobs = length(curves$ratings$response), converged = found$converged
    ),
    notes = c(describe_rater_design(whole, study$nesting[1]), `Mean variances` = format_values(design$variances))
  )
}

# The sorted `ratings` with their `frame`, `curve` and covariates, and the same as `values` with a row for each time and
# a column for each curve. `groups` and `rater` describe the columns.
rater_curve_table <- function(study, units, grid) {
  ratings <- sorted_ratings(study, units)
  ratings$frame <- match(study$units[[study$time]][ratings$cells[, 1]], grid)
  ratings$curve <- ratings$groups[[length(ratings$groups)]]
  ratings$x <- centred_covariates(study, list(units = ratings$cells[, 1]), ratings$groups[[1]])$x
  values <- matrix(NA_real_, length(grid), max(ratings$curve))
  values[cbind(ratings$frame, ratings$curve)] <- ratings$response
  first <- first_rows(ratings$curve)
  list(ratings = ratings, values = values, groups = lapply(ratings$groups, `[`, first), rater = ratings$rater[first])
}

# Fits the model of the `whole` design, which is that of the fullest time, at each time that has the same levels.
fit_each_time <- function(curves, whole) {
  strata <- analyse_strata(curves$values, curves$groups)
  members <- strata$members
  raters <- unname(colSums(rowsum(t(!is.na(curves$values)) + 0, curves$rater) > 0))
  repeated <- members > cbind(0, members[, -ncol(members), drop = FALSE])
  usable <- has_enough_ratings(members[, 1], members[, 2], raters) & colSums(t(repeated) != whole$kept) == 0 &
    members[, 1] > whole$used_df[1] + 1
  ratings <- curves$ratings
  rows <- which(usable[ratings$frame])
  curve <- label_codes(ratings$curve[rows])
  outer <- lapply(utils::head(ratings$groups[whole$kept], -1), `[`, rows)
  problem <- engine_problem(ratings$response[rows], c(outer, list(curve)), cbind(1, ratings$x[rows, , drop = FALSE]),
    terms = list(rater_term(ratings$rater[rows]))
  )
  fit <- in_engine(cpp_pointwise(problem, ratings$frame[rows], length(usable), engine_control()))
  strata <- lapply(strata[c("members", "size")], function(values) values[, whole$kept, drop = FALSE])
  residuals <- fit$effects[[length(fit$effects)]][cbind(ratings$frame[rows], curve)]
  shown <- order(replace(ratings$frame[rows], is.na(residuals), NA), na.last = NA)
  list(
    design = c(fit["variances"], rater_strata(strata, raters, whole$used_df)), converged = fit$converged,
    cells = ratings$cells[rows[shown], , drop = FALSE], residuals = residuals[shown]
  )
}

# For each stratum, the squared trace of its covariance over time over the trace of its square, estimated without bias
# from the curves of the `fullest` time, which have these `groups`. Two or three raters cannot tell it, so theirs is 1.
stratum_dimensions <- function(curves, known, fullest, groups) {
  values <- curves$values[known, , drop = FALSE]
  means <- rowsum(t(values), curves$rater, na.rm = TRUE) / rowsum(t(!is.na(values)) + 0, curves$rater)
  values <- values - t(means)[, curves$rater, drop = FALSE]
  strata <- analyse_strata(values[, !is.na(curves$values[fullest, ]), drop = FALSE], groups)
  dimensions <- unlist(Map(function(deviations, df) {
    squares <- sum(deviations^2)^2
    products <- sum((if (nrow(deviations) < ncol(deviations)) tcrossprod else crossprod)(deviations)^2)
    found <- ((df + 1) * squares - 2 * products) / (df * products - squares)
    if (df >= 4 && isTRUE(found > 1)) min(found, nrow(deviations)) else 1
  }, strata$deviations, apply(strata$df, 2, max)))
  c(dimensions, 1)
}

# The last point is the whole curve.
curve_design <- function(comparison) stack_designs(c(comparison$designs, list(comparison$design)))

#' @export
index_table.rater_curves <- function(x, comparison, level, ...) { # nolint: object_name.
  design <- curve_design(comparison)
  forms <- averaged_forms(design, x[["mean_of"]])
  settings <- reliability_settings("pivot", level, comparison$coverage, x$study$scale == "ratio", draws = 2000L)
  table <- reliability_table(design, forms, settings)
  table <- new_table(c(list(time = c(comparison$grid, NA)[table$point]), table))
  with_form_columns(take_rows(table, which(!table$term %in% c("repeatability", "cv"))), forms)
}

#' @export
confint.rater_curves <- function(object, parm = NULL, level = object$level, method = "pivot", ...,
                                 band = "pointwise") {
  check_method(method)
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
  table$between <- paste0("between ", table$between, "s")
  table$term <- index_labels(table$term, x)
  if (anyNA(table$time)) {
    return(draw_intervals(table, keys, "term"))
  }
  draw_bands(cut_intervals(table), time_label(x), character(), "term", keys)
}
