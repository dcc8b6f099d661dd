# What intervals need to know about a fitted comparison of curves. Strata follow the study's whole
# nesting, so that comparisons line up; a merged level has no variance of its own.

# The comparison's curves, their deviations from the bias, those as `values` on the grid, and their strata.
curve_layout <- function(study, comparison, curves = comparison_curves(study, comparison)) {
  groups <- curves$groups
  if (!identical(names(groups), study$nesting)) {
    groups <- comparison_groups(study, replace(comparison, "levels", list(study$nesting)))
  }
  first <- first_rows(curves$curve)
  grid <- comparison$grid
  deviation <- curves$response - fitted_bias(comparison, curves)
  if (!is.null(comparison$model$smoothing)) deviation <- deviation - comparison$model$residuals
  deviation <- without_rounding(deviation, curves$response)
  if (comparison$shared) {
    values <- matrix(NA_real_, length(grid), curves$count)
    starts <- length(grid) * (seq_len(curves$count) - 1)
    values[starts[curves$curve] + match(curves$times, grid)[curves$frame]] <- deviation
  } else {
    values <- nearest_deviations(comparison, curves, deviation)
  }
  stratum <- covariate_levels(curves$x, groups)
  layout <- list(
    curves = curves, groups = lapply(groups, `[`, first), first = first, deviation = deviation, stratum = stratum,
    values = values, used_df = tabulate(stratum, length(groups)),
    span = if (comparison$model$kind == "spline") spline_values(comparison$model$basis, grid)
  )
  layout$strata <- analyse_strata(values, layout$groups, layout$used_df, layout$span)
  if (comparison$model$kind == "smooth") {
    # A smoothed variance also draws on groups that are absent at its own time.
    for (field in c("df", "size")) {
      layout$strata[[field]][, study$nesting %in% comparison$levels] <-
        interpolate_rows(comparison$model[[field]], comparison$model$grid, grid)
    }
  }
  layout$complete <- comparison$shared && !anyNA(values)
  layout
}

# Curves with their own times lend each time of the grid their nearest deviation, rescaled to their SD there.
# Interpolating would lose the noise.
nearest_deviations <- function(comparison, curves, deviation) {
  model <- comparison$model
  sd_at <- if (model$kind == "smooth") {
    function(times) sqrt(rowSums(smooth_variances_at(model, times)))
  } else {
    known <- !is.na(deviation)
    sd_curve <- cpp_smooth_sd(deviation[known], curves$frame[known], curves$times)
    function(times) exp(log_sd_at(sd_curve, times))
  }
  sd <- sd_at(curves$time)
  scores <- deviation / replace(sd, sd == 0, Inf)
  matrix(scores[nearest_readings(curves, comparison$grid)], length(comparison$grid)) * sd_at(comparison$grid)
}

# The variance of a weighted sum of the coefficient curves, with a row of weights for each time.
combination_variance <- function(model, times, weights) {
  if (model$kind == "spline") {
    rows <- row_products(weights, spline_values(model$basis, times))
    return(pmax(rowSums((rows %*% model$coefficient_covariance) * rows), 0))
  }
  rowSums(interpolate_rows(model$coefficient_covariance, model$grid, times) * row_products(weights, weights))
}

# A list with each level's variance; the residual belongs to the innermost level that is fitted.
nesting_variances <- function(variances, comparison, nesting) {
  fitted <- length(comparison$levels)
  variances[[fitted]] <- Reduce(`+`, variances[seq(fitted, length(variances))])
  lapply(match(nesting, comparison$levels), function(k) if (is.na(k)) 0 * variances[[1]] else variances[[k]])
}

# `estimates` (see components-estimates.R) at the given points, or on the grid at the average covariates.
curve_estimates <- function(study, comparison, layout, points = report_points(study, comparison)) {
  estimates <- model_estimates(study, comparison, layout, points)
  correction <- comparison$model$correction
  if (is.null(correction)) {
    return(blank_where(estimates, is.na(total_variance(estimates))))
  }
  components <- model_components(study, comparison, layout, points)
  mean_variance <- correction_at(correction, "mean_variance", points$time)
  estimates <- with_mean_squares(estimates, components, mean_variance, average_bias_variance(comparison, points))
  blank_where(estimates, is.na(mean_variance))
}

reported_estimates <- function(study, comparison, layout, points = report_points(study, comparison),
                               estimate = curve_estimates) {
  as_reported(estimate(study, comparison, layout, points), comparison, layout, points$time)
}

average_bias_variance <- function(comparison, points) {
  combination_variance(comparison$model, points$time, bias_weights(comparison, points$time))
}

model_components <- function(study, comparison, layout, points) {
  variances <- matrix_columns(variance_curves(comparison, points$time, points$x, points$data))
  size <- interpolate_rows(layout$strata$size, comparison$grid, points$time)
  to_components(nesting_variances(variances, comparison, study$nesting), list(size = size))
}

# The same without the correction that a saved result may have.
model_estimates <- function(study, comparison, layout, points) {
  model <- comparison$model
  times <- points$time
  coefficients <- coefficient_curves(model, times)
  effect <- function(weights, stratum) {
    list(
      value = rowSums(coefficients * weights), variance = combination_variance(model, times, weights),
      stratum = stratum
    )
  }
  covariates <- lapply(seq_along(comparison$centre), function(j) {
    effect(outer(rep(1, length(times)), seq_len(ncol(coefficients)) == j + 1), layout$stratum[j])
  })
  new_estimates(
    effects = c(
      list(bias = effect(bias_weights(comparison, times, points$x), 1L)),
      stats::setNames(covariates, names(comparison$centre))
    ),
    components = model_components(study, uncorrected(comparison), layout, points),
    df = interpolate_rows(layout$strata$df, comparison$grid, times)
  )
}

# A few eigenvectors and a stationary residual only approximate the variances: where the SD is small
# it can be 5% off, and the standard error of the bias 25%. That is harmless in the limits, but not
# in intervals, which narrow as studies grow. On shared times, intervals therefore take their
# variances from the analysis of variance.
uses_mean_squares <- function(comparison) comparison$model$kind == "spline" && comparison$shared

interval_estimates <- function(study, comparison, layout, points = report_points(study, comparison),
                               fitted = curve_estimates(study, comparison, layout, points)) {
  if (!uses_mean_squares(comparison)) {
    return(fitted)
  }
  estimates <- model_estimates(study, comparison, layout, points)
  observed <- interpolate_rows(
    cbind(layout$strata$mean_variance, layout$strata$components), comparison$grid, points$time
  )
  components <- matrix_columns(observed)[-1]
  if (!is.null(comparison$model$weighting)) {
    # The mean squares are those of the average case; the model says how these points differ from it.
    average <- model_components(study, uncorrected(comparison), layout, points["time"])
    components <- Map(function(own, here, usual) pmax(own + here - usual, 0), components, estimates$components, average)
  }
  estimates <- with_mean_squares(estimates, components, observed[, 1], average_bias_variance(comparison, points))
  blank_where(estimates, is.na(total_variance(fitted)))
}

# Each effect's variance changes as that of its stratum does. Where a stratum has no degrees of
# freedom, the model stands.
with_mean_squares <- function(estimates, components, mean_variance, fitted_mean_variance) {
  observed <- c(list(mean_variance), components[-1])
  fitted <- c(list(fitted_mean_variance), estimates$components[-1])
  estimates$effects <- lapply(estimates$effects, function(effect) {
    ratio <- observed[[effect$stratum]] / fitted[[effect$stratum]]
    effect$variance <- effect$variance * replace(ratio, !is.finite(ratio), 1)
    effect
  })
  estimates$components <- Map(function(own, model) {
    replace(own, is.na(own), model[is.na(own)])
  }, components, estimates$components)
  estimates
}

# For each level of the nesting, a code for each curve's label that is the same in every comparison.
nesting_codes <- function(study, comparison, layout) {
  lapply(study$units[study$nesting], function(column) label_codes(column)[comparison$units[layout$first]])
}

# Each stratum's deviations on the grid, with gaps bridged: the data's own account of how times, and
# comparisons, move together. Columns are named so that groups match across comparisons.
curve_deviations <- function(study, comparison, layout) {
  strata <- layout$strata
  if (!layout$complete) {
    known <- which(!is.na(layout$deviation))
    time <- layout$curves$time
    curve <- factor(layout$curves$curve[known], seq_len(layout$curves$count))
    strata <- analyse_strata(vapply(split(known, curve), function(rows) {
      if (length(rows) < 2) {
        return(ifelse(comparison$grid %in% time[rows], layout$deviation[rows[1]], NA_real_))
      }
      stats::approx(time[rows], layout$deviation[rows], comparison$grid)$y
    }, comparison$grid + 0), layout$groups)
  }
  labels <- nesting_codes(study, comparison, layout)
  lapply(seq_along(labels), function(level) {
    names <- do.call(paste, unname(labels[seq_len(level)]))
    with_names(strata$deviations[[level]], columns = names[first_rows(layout$groups[[level]])])
  })
}

# Comparisons that share a band: each alone, or for "joint" all `by` groups of one pair.
band_groups <- function(x, band) {
  pairs <- lapply(x$comparisons, `[[`, "methods")
  unname(split(seq_along(pairs), if (band == "joint") match(pairs, pairs) else seq_along(pairs)))
}

# A list with `act(members)`'s value for each comparison that is `shown`, or shares a band with one that is. `act` takes
# the numbers of the comparisons in one band.
for_bands <- function(x, band, shown, act) {
  found <- list()
  with_progress("Calculating", for (members in band_groups(x, band)) {
    show_progress()
    if (any(members %in% shown)) found[members] <- act(members)
  })
  found
}

# For a caller that wants several tables of one result, so that its curves are laid out once. Not for returning to
# the user, as the layouts are several times the size of the data.
with_layouts <- function(x) {
  if (inherits(x, "floa")) {
    x$comparisons <- lapply(x$comparisons, function(each) replace(each, "layout", list(layout_of(each, x$study))))
  }
  x
}

layout_of <- function(comparison, study) comparison[["layout"]] %||% curve_layout(study, comparison)

# Calibrates once for each band, with a value for each of its comparisons, and tabulates those `shown`.
by_band <- function(x, band, shown, calibrate, tabulate) {
  stack_tables(for_bands(x, band, shown, function(members) {
    comparisons <- x$comparisons[members]
    layouts <- lapply(comparisons, layout_of, x$study)
    Map(function(k, comparison, layout, calibration) {
      if (k %in% shown) with_key(comparison$key, tabulate(comparison, layout, calibration))
    }, members, comparisons, layouts, calibrate(comparisons, layouts))
  }))
}

# The estimates of some comparisons on their grids, end to end, with Gaussian `processes` to match them, which come from
# each comparison's `deviations`.
band_scenario <- function(study, comparisons, layouts, estimate = curve_estimates) {
  if (length(unique(lengths(lapply(comparisons, `[[`, "within")))) > 1) {
    fail("design", "For a joint band, the same methods must have replicates in every group.")
  }
  if (length(unique(lapply(comparisons, function(each) names(each$centre)))) > 1) {
    fail("design", "For a joint band, every group must have the same levels of the covariates.")
  }
  truth <- stack_estimates(Map(reported_estimates, list(study), comparisons, layouts, estimate = list(estimate)))
  deviations <- Map(function(comparison, layout) {
    c(curve_deviations(study, comparison, layout), lapply(unname(comparison[["within"]]), `[[`, "deviations"))
  }, comparisons, layouts)
  list(truth = truth, deviations = deviations, processes = new_processes(stack_deviations(deviations), truth$df))
}

# The same for intervals, with the processes drawn. Effects that are smoothed have processes of their own.
interval_scenario <- function(study, comparisons, layouts) {
  scenario <- band_scenario(study, comparisons, layouts, interval_estimates)
  truth <- scenario$truth
  processes <- scenario$processes
  require_memory(
    (3 * length(processes) + 8) * nrow(truth$df) * normal_draws, paste("Bands over", plural(nrow(truth$df), "time"))
  )
  simulate <- function(processes, parts = c("first", "mean_square")) lapply(processes, simulate_process, parts)
  if (comparisons[[1]]$model$kind != "spline") {
    return(list(truth = truth, processes = simulate(processes), effect_processes = list()))
  }
  strata <- seq_len(max(1, layouts[[1]]$stratum))
  smooth <- function(own, layout) lapply(own[strata], qr.fitted, qr = qr(layout$span))
  smoothed <- Map(smooth, scenario$deviations, layouts)
  list(
    truth = truth, processes = simulate(processes, "mean_square"),
    effect_processes = simulate(new_processes(stack_deviations(smoothed), truth$df[, strata, drop = FALSE]))
  )
}

# For each level of the nesting, a root of its covariance over the `times`. The level's variances are the model's, and
# its stratum's deviations give the correlation, which the level dominates in them.
level_roots <- function(study, comparison, layout, times = comparison$grid) {
  variances <- nesting_variances(matrix_columns(variance_curves(comparison, times)), comparison, study$nesting)
  Map(function(deviations, variance) {
    root <- interpolate_rows(deviations, comparison$grid, times)
    root * sqrt(variance / pmax(rowSums(root^2), .Machine$double.xmin))
  }, curve_deviations(study, comparison, layout), variances)
}

# For each stratum, the comparisons' deviations one below another. A group that is absent from a
# comparison has no deviation there.
stack_deviations <- function(deviations) {
  lapply(seq_along(deviations[[1]]), function(level) {
    parts <- lapply(deviations, `[[`, level)
    labels <- unique(unlist(lapply(parts, colnames)))
    do.call(rbind, lapply(parts, function(part) {
      cbind(part, 0)[, match(labels, colnames(part), ncol(part) + 1), drop = FALSE]
    }))
  })
}

# Where a variance function makes some readings noisier than others, they are first brought to the average case.
curve_sample <- function(comparison, layout) {
  curves <- layout$curves
  values <- layout$values
  if (length(comparison$model$weighting$cases) > 0) {
    sd <- function(...) sqrt(rowSums(variance_curves(comparison, curves$time, uncentred(curves), ...)))
    average <- sqrt(rowSums(variance_curves(comparison, comparison$grid)))
    rows <- nearest_readings(curves, comparison$grid)
    factor <- average / matrix(sd(curves$data[names(comparison$model$weighting$cases)])[rows], nrow(rows))
    values <- values * replace(factor, !is.finite(factor), 1)
  }
  between <- curves$x[layout$first, layout$stratum == 1, drop = FALSE]
  new_sample(values, layout$groups, layout$used_df, between)
}

#' @export
difference_sample.floa <- function(x, comparison) { # nolint: object_name.
  curve_sample(comparison, layout_of(comparison, x$study))
}
