# The "smooth" engine: a nested model at each time, smoothed along time. See src/smooth/two_step.h for its matrices,
# which have a row for each time of the model's own `grid`.

fit_smooth_model <- function(curves, grid = model_times(curves)) fit_smooth_models(list(curves), list(grid))[[1]]

# A model for each set of curves, on the threads.
fit_smooth_models <- function(sets, grids = lapply(sets, model_times)) {
  fits <- in_engine(cpp_two_steps(lapply(sets, curve_readings), Map(two_step_rule, sets, grids), default_threads()))
  Map(function(fit, grid) {
    c(list(kind = "smooth", grid = grid, criteria = no_criteria(), converged = TRUE, singular = FALSE), fit)
  }, fits, grids)
}

# Curves with their own times are modelled at even steps, as many as the fullest curve has readings, but at most twice
# the average curve's. Sparse curves get more: ten readings for each step, up to half the steps that are reported.
model_times <- function(curves) {
  if (curves$shared) {
    return(curves$times)
  }
  readings <- tabulate(curves$curve)
  steps <- max(min(max(readings), 2 * mean(readings)), min(sum(readings) / 10, (grid_points - 1) / 2))
  seq(curves$grid[1], max(curves$grid), length.out = ceiling(steps) + 1)
}

curve_readings <- function(curves) {
  first <- first_rows(curves$curve)
  list(
    response = curves$response, time = curves$time, covariates = curves$x, first = first,
    groups = unname(lapply(curves$groups, `[`, first))
  )
}

two_step_rule <- function(curves, grid, penalties = numeric()) {
  used_df <- tabulate(covariate_levels(curves$x, curves$groups), length(curves$groups))
  list(times = grid, used_df = used_df, penalties = penalties)
}

# The effective numbers of parameters of the bias and of the total variance; NA for a variance that is zero throughout.
smooth_df <- function(comparison) {
  stats::setNames(comparison$model$parameters[c(1, length(comparison$centre) + 2)], c("bias", "sd"))
}

warn_untold_levels <- function(model, comparison) {
  untold <- which(!model$told)
  if (length(untold) > 0) {
    caution("design", c(
      "No time has enough readings to tell {.field {comparison$levels[untold]}} from
       {.field {comparison$levels[untold - 1]}}{locate(comparison$key)}.",
      i = "Its variance is reported with the outer level's, which makes the intervals wide."
    ))
  }
}

# The model with each group's predicted `effects`, which a result does not store. They are joined across gaps.
with_effects <- function(model, curves) {
  if (model$kind == "smooth") {
    effects <- in_engine(cpp_two_step_effects(curve_readings(curves), model))
    model$effects <- lapply(effects, bridge_gaps, model$grid)
  }
  model
}

# For the smooth engine they keep the innermost level, since one time cannot tell that from noise.
curve_residuals <- function(study, comparison) {
  if (comparison$model$kind != "smooth") {
    return(comparison$model$residuals)
  }
  curves <- comparison_curves(study, comparison)
  model <- with_effects(comparison$model, curves)
  place <- grid_places(model$grid, curves$time)
  residuals <- curves$response - fitted_bias(comparison, curves)
  for (level in seq_len(length(curves$groups) - 1)) {
    effect_at <- function(row) model$effects[[level]][cbind(row, curves$groups[[level]])]
    residuals <- residuals - (1 - place$share) * effect_at(place$left) - place$share * effect_at(place$left + 1)
  }
  residuals
}
