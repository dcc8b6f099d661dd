# Fits the comparisons of floa(), by whichever engine is chosen.

fit_comparisons <- function(comparisons, study, settings) {
  # Stated weights may call functions that only this session has.
  if (length(settings$weights) > 0) {
    return(map_with_progress(comparisons, function(comparison) fit_curves(comparison, study, settings), "Fitting"))
  }
  if (settings$engine != "smooth" || has_workers()) {
    return(map_on_workers(comparisons, fit_curves, list(study, settings)))
  }
  # The threads get a batch of comparisons at a time, which bounds the memory that their curves take.
  readings <- vapply(comparisons, function(comparison) length(comparison$units), 0)
  batches <- unname(split(comparisons, (seq_along(comparisons) - 1) %/% max(default_threads(), 1e5 %/% max(readings))))
  do.call(c, map_with_progress(batches, name = "Fitting", function(batch) {
    ready <- lapply(batch, curves_to_fit, study)
    models <- fit_smooth_models(lapply(ready, `[[`, "curves"))
    Map(function(own, model) with_curve_model(own$comparison, own$curves, model, study, settings), ready, models)
  }))
}

fit_curves <- function(comparison, study, settings) {
  ready <- curves_to_fit(comparison, study)
  model <- switch(settings$engine,
    smooth = fit_smooth_model(ready$curves),
    lmm = fit_spline_model(ready$curves, settings),
    pointwise = fit_pointwise_model(ready$curves),
    fda = fit_smoothed_model(ready$curves, settings$penalty)
  )
  with_curve_model(ready$comparison, ready$curves, model, study, settings)
}

# The `comparison`, with any drift of its covariates, and its checked `curves`.
curves_to_fit <- function(comparison, study) {
  curves <- comparison_curves(study, comparison)
  if (length(curves$times) < 2) {
    fail("design", "A curve needs two or more times, but the pairs{locate(curves$key)} all have
                    {.field {study$time}} = {curves$times}.")
  }
  check_covariates(curves$x, curves$between, curves$subjects, curves$key)
  comparison$drift <- covariate_drift(curves)
  if (!is.null(comparison$drift)) curves <- comparison_curves(study, comparison)
  list(comparison = comparison, curves = curves)
}

with_curve_model <- function(comparison, curves, model, study, settings) {
  if (!model$converged) warn_unconverged(locate(curves$key))
  comparison <- c(comparison, curves[c("grid", "shared", "centre")], list(model = model))
  if (!is.null(study$readings)) comparison$within <- within_curves(study, comparison, curves)
  if (settings$engine == "smooth") warn_untold_levels(model, comparison)
  # The other two engines have no estimates where there are too few subjects.
  if (settings$engine %in% c("smooth", "lmm")) {
    comparison <- with_unreached(comparison, curves)
    warn_few_reach(study, comparison, curves)
  }
  if (settings$engine %in% c("lmm", "fda")) warn_if_missed(study, comparison, curves)
  comparison
}
