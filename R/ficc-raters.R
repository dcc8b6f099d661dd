# ficc() with raters: the design of components-designs.R, at each time.

rater_curves <- function(study, coverage, level, mean_of) {
  comparisons <- lapply(by_groups(study), fit_rater_curves, study, coverage)
  for (comparison in comparisons) mean_counts(mean_of, comparison$design$facets)
  dropped <- rbind(study$dropped, missing_cells(study))
  title <- "Reliability of curves between and within raters"
  notes <- c(
    rater_notes(study, comparisons[[1]]$design),
    estimate = "from the variances averaged over time; tidy() and plot() give the curves"
  )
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
  linked <- shares_repeats(study, units)
  curves <- rater_curve_table(study, units, grid, linked)
  fullest <- which.max(rowSums(!is.na(curves$values)))
  whole <- design_readings(study, units[time[units] == grid[fullest]], key)
  found <- if (linked) fit_linked_times(curves, whole) else fit_each_time(curves, whole)
  known <- !is.na(found$design$variances[, 1])
  if (!all(known)) caution("design", "There are too few readings at time {name_stretches(!known, grid)}{locate(key)}.")
  if (!found$converged) warn_unconverged(locate(key))
  design <- lapply(found$design, function(values) apply(values[known, , drop = FALSE], 2, time_average, grid[known]))
  # A mean square that is averaged over time has as many more degrees of freedom as its curves have dimensions.
  deviations <- stratum_deviations(curves, known, fullest, whole)
  design$df <- design$df * c(unlist(Map(curve_dimensions, deviations$deviations, deviations$df)), 1)
  design$facets <- whole$facets
  design$linked <- if (linked) TRUE
  names(design$variances) <- source_names(study$nesting[1], whole)
  list(
    key = key, grid = grid, designs = list(found$design), design = design, coverage = coverage, cells = found$cells,
    residuals = found$residuals, roots = lapply(deviations$deviations, compact_root),
    glance = data.frame(
      subjects = max(whole$groups[[1]]), raters = max(whole$rater), times = length(grid),
      nobs = length(curves$ratings$response), converged = found$converged
    ),
    notes = c(describe_rater_design(whole, study$nesting[1]), `Mean variances` = format_values(design$variances))
  )
}

# The sorted `ratings` with their `frame`, `curve` and covariates, and the same as `values` with a row for each time and
# a column for each curve. `groups` and `rater` describe the columns.
rater_curve_table <- function(study, units, grid, linked) {
  ratings <- sorted_ratings(study, units, linked)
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
  balanced <- if (all(usable) && ncol(ratings$x) == 0) {
    fit_balanced_raters(curves$values, curves$groups[whole$kept], curves$rater)
  }
  if (is.null(balanced)) {
    rows <- which(usable[ratings$frame])
    curve <- label_codes(ratings$curve[rows])
    outer <- lapply(utils::head(ratings$groups[whole$kept], -1), `[`, rows)
    problem <- engine_problem(ratings$response[rows], c(outer, list(curve)), cbind(1, ratings$x[rows, , drop = FALSE]),
      terms = list(rater_term(ratings$rater[rows]))
    )
    fit <- in_engine(cpp_pointwise(problem, ratings$frame[rows], length(usable), engine_control()))
  } else {
    rows <- seq_along(ratings$frame)
    curve <- ratings$curve
    fit <- list(variances = balanced$variances, effects = list(balanced$residuals), converged = TRUE)
  }
  strata <- lapply(strata[c("members", "size")], function(values) values[, whole$kept, drop = FALSE])
  design <- c(fit["variances"], rater_strata(strata, raters, whole$used_df))
  c(list(design = design, converged = fit$converged), fitted_cells(fit, ratings, rows, curve))
}

# The same for raters who share the repeats.
fit_linked_times <- function(curves, whole) {
  shared <- utils::head(curves$groups, -1)[whole$kept]
  seen <- !is.na(curves$values)
  pattern <- key_codes(data.frame(seen = apply(seen, 1, function(own) paste(which(!own), collapse = " "))), "seen")
  strata <- lapply(first_rows(pattern), function(time) {
    linked_strata(lapply(shared, `[`, seen[time, ]), curves$rater[seen[time, ]], whole$used_df)
  })[pattern]
  usable <- vapply(strata, is_linked_enough, NA)
  ratings <- curves$ratings
  rows <- which(usable[ratings$frame])
  curve <- label_codes(ratings$curve[rows])
  groups <- utils::head(ratings$groups, -1)[whole$kept]
  problem <- engine_problem(ratings$response[rows], c(lapply(groups, `[`, rows), list(curve)),
    cbind(1, ratings$x[rows, , drop = FALSE]),
    terms = linked_terms(groups, ratings$rater, rows)
  )
  fit <- in_engine(cpp_pointwise(problem, ratings$frame[rows], length(usable), engine_control()))
  # The core gives the residual before the crossed terms.
  depth <- length(groups)
  variances <- fit$variances[, c(
    seq_len(depth), depth + 1 + seq_len(depth - 1), depth + 1, 2 * depth + 1
  ), drop = FALSE]
  parts <- lapply(stats::setNames(nm = names(strata[[1]])), function(name) do.call(rbind, lapply(strata, `[[`, name)))
  c(
    list(design = c(list(variances = variances), parts), converged = fit$converged),
    fitted_cells(fit, ratings, rows, curve)
  )
}

# The `cells` of the readings that were fitted, in the order of time, and their `residuals`.
fitted_cells <- function(fit, ratings, rows, curve) {
  residuals <- fit$effects[[length(fit$effects)]][cbind(ratings$frame[rows], curve)]
  shown <- order(replace(ratings$frame[rows], is.na(residuals), NA), na.last = NA)
  list(cells = ratings$cells[rows[shown], , drop = FALSE], residuals = residuals[shown])
}

# The `deviations` over time of each stratum but the raters', from the curves of the `fullest` time, and their `df`.
stratum_deviations <- function(curves, known, fullest, whole) {
  values <- curves$values[known, , drop = FALSE]
  means <- rowsum(t(values), curves$rater, na.rm = TRUE) / rowsum(t(!is.na(values)) + 0, curves$rater)
  values <- (values - t(means)[, curves$rater, drop = FALSE])[, !is.na(curves$values[fullest, ]), drop = FALSE]
  if (!is_linked(whole)) {
    strata <- analyse_strata(values, whole$groups)
    return(list(deviations = strata$deviations, df = apply(strata$df, 2, max)))
  }
  depth <- length(whole$groups)
  shared <- analyse_strata(values, c(whole$groups, list(seq_len(ncol(values)))))
  # What is left of each rating is nested within the subject and the rater.
  cells <- lapply(whole$groups, function(group) combine_codes(list(whole$groups[[1]], whole$rater, group)))
  sorted <- order(cells[[depth]])
  own <- analyse_strata(shared$deviations[[depth + 1]][, sorted, drop = FALSE], lapply(cells, `[`, sorted))
  df <- linked_strata(whole$groups, whole$rater)$df
  list(deviations = c(shared$deviations[seq_len(depth)], own$deviations), df = df[-length(df)])
}

# The squared trace of a covariance over time over the trace of its square, estimated without bias. Two or three raters
# cannot tell it, so theirs is taken as 1.
curve_dimensions <- function(deviations, df) {
  squares <- sum(deviations^2)^2
  products <- sum((if (nrow(deviations) < ncol(deviations)) tcrossprod else crossprod)(deviations)^2)
  found <- ((df + 1) * squares - 2 * products) / (df * products - squares)
  if (df >= 4 && isTRUE(found > 1)) min(found, nrow(deviations)) else 1
}

# As few columns as give the same covariance over time.
compact_root <- function(deviations) {
  if (ncol(deviations) > nrow(deviations)) symmetric_root(tcrossprod(deviations)) else deviations
}
