# Refits of floa() comparisons, through the resampler.

# `subjects` are the labels of all the subjects that are resampled together.
curve_source <- function(comparison, layout, x, subjects, scheme = "none") {
  curves <- layout$curves
  model <- comparison$model
  label <- x$study$units[[x$study$nesting[1]]][comparison$units[first_rows(curves$groups[[1]])]]
  if (model$kind == "smooth") {
    return(smooth_source(comparison, layout, x$study, match(label, subjects), scheme))
  }
  recipe <- list(
    kind = "curves", engine = x$settings$engine, frame = curves$frame, grid = comparison$grid,
    penalty = x$settings[["penalty"]] %||% 0,
    grid_span = matrix(0, 0, 0), eigenbasis = x$settings$basis != "spline",
    analyse = uses_mean_squares(comparison), used_df = layout$used_df[x$study$nesting %in% comparison$levels],
    grid_weights = weights_at(comparison, comparison$grid), case_shares = model$weighting$share %||% 1,
    rule = eigenbasis_rule(matrix(0, 0, 0), x$settings)
  )
  if (model$kind != "spline") {
    return(resampling_source(pointwise_problem(curves), recipe, match(label, subjects)))
  }
  recipe$grid_span <- layout$span
  recipe$rule <- eigenbasis_rule(spline_values(model$basis, curves$times), x$settings)
  start <- model$correlation
  if (length(model$correlation_values) > 0) start$values <- model$correlation_values
  problem <- with_correlation(spline_problem(curves, model), curves, start)
  mean <- fitted_bias(uncorrected(comparison), curves)
  problem$weights <- weights_terms(model$weighting$specs, curves$data, mean)
  variances <- engine_variances(model$covariances, model$residual_variance, model$correlation_values, model$weights)
  resampling_source(problem, recipe, match(label, subjects), mean, variances)
}

# Refits keep the study's times and penalties.
smooth_source <- function(comparison, layout, study, subjects, scheme) {
  curves <- layout$curves
  model <- comparison$model
  recipe <- list(kind = "two_step", rule = two_step_rule(curves, model$grid, model$penalties), roots = list())
  if (scheme == "parametric") {
    comparison$model$unreached <- NULL
    roots <- level_roots(study, comparison, layout, model$grid)[study$nesting %in% comparison$levels]
    recipe$roots <- lapply(roots, function(root) {
      if (ncol(root) > nrow(root)) symmetric_root(tcrossprod(root)) else root
    })
  }
  resampling_source(pointwise_problem(curves), recipe, subjects, fitted_bias(comparison, curves))
}

# For each comparison, the blocks of src/curves/refit.h or src/smooth/replicates.h. Each is a list of curves on the
# grid, with a column for each replicate.
refit_comparisons <- function(x, comparisons, layouts, scheme, plan) {
  refuse_pooled_curves(x$study, "Refitting")
  if (scheme == "parametric" && !x$settings$engine %in% c("smooth", "lmm")) {
    fail("unsupported", c(
      "The parametric bootstrap needs a model of whole curves, which the {.val {x$settings$engine}} engine lacks.",
      i = "Use {.code method = \"jackknife\"} or {.code \"bootstrap\"}."
    ))
  }
  sources <- Map(curve_source, comparisons, layouts, list(x), list(subject_labels(x$study, comparisons)), scheme)
  refits <- resample(sources, scheme, plan)
  refits[] <- Map(function(blocks, comparison, layout) {
    times <- comparison$model[["grid"]] %||% comparison$grid
    blocks <- lapply(blocks, column_blocks, times)
    if (!identical(times, comparison$grid)) blocks <- lapply(blocks, lapply, interpolate_rows, times, comparison$grid)
    # The engine's order of the covariates is not that of the results.
    size <- length(blocks$coefficients)
    order <- if (comparison$model$kind == "spline") covariate_blocks(layout$curves) else seq_len(size)
    blocks$coefficients <- blocks$coefficients[order]
    blocks$coefficient_covariance <- blocks$coefficient_covariance[matrix(seq_len(size^2), size)[order, order]]
    blocks
  }, refits, comparisons, layouts)
  refits
}

# `estimates` with a column for each refit, like the `original` ones on the grid.
refit_estimates <- function(refits, original, comparison, layout, nesting) {
  variances <- refits$coefficient_covariance[diag(length(original$effects)) == 1]
  original$effects <- Map(function(effect, value, variance) {
    list(value = value, variance = variance, stratum = effect$stratum)
  }, original$effects, refits$coefficients, variances)
  original$components <- to_components(nesting_variances(refits$variances, comparison, nesting), layout$strata)
  if (!uses_mean_squares(comparison)) {
    return(original)
  }
  components <- nesting_variances(refits$components, comparison, nesting)
  with_mean_squares(original, components, refits$mean_variance[[1]], original$effects$bias$variance)
}

# One refit as a model that the result verbs can read.
refit_model <- function(refits, k, comparison) {
  smooth <- comparison$model$kind == "smooth"
  fields <- c("coefficients", "coefficient_covariance", "variances", if (smooth) c("df", "size"))
  blocks <- lapply(refits[fields], function(curves) {
    vapply(curves, function(curve) curve[, k], numeric(length(comparison$grid)))
  })
  c(list(kind = if (smooth) "smooth" else "pointwise", grid = comparison$grid), blocks)
}
