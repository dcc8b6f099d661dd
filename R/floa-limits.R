#' @rdname limits
#' @export
limits.floa <- function(x, # nolint: object_name.
                        type = c("normal", "prediction", "tolerance", "nonparametric"),
                        band = c("pointwise", "simultaneous", "joint", "pooled"), coverage = x$coverage,
                        multiplier = NULL, newdata = NULL, level = x$level, ..., mean_of = NULL) {
  check_no_dots(...)
  study <- open_result(x)$study
  settings <- list(
    type = check_choice(type), band = check_choice(band), coverage = check_share(coverage), level = check_share(level)
  )
  check_multiplier(multiplier, settings)
  x <- with_means(x, mean_of, settings)
  settings$multiplier <- multiplier
  shown <- shown_comparisons(x, newdata)
  if (settings$band == "pooled") check_pooled_points(newdata, has_time(study, newdata), study$time)
  by_band(x, settings$band, shown,
    calibrate = function(comparisons, layouts) calibrate_limits(study, comparisons, layouts, settings),
    tabulate = function(comparison, layout, calibration) {
      points <- report_points(study, comparison, newdata)
      curve_limits(points, study, comparison, layout, settings, calibration)
    }
  )
}

# For each of the comparisons that share a band: its scores, or else the factor that widens pointwise limits.
calibrate_limits <- function(study, comparisons, layouts, settings) {
  if (settings$band == "pooled") {
    return(list(1))
  }
  if (settings$type == "nonparametric") {
    return(band_scores(study, comparisons, layouts, settings$band, settings$coverage))
  }
  factor <- 1
  if (settings$band != "pointwise") {
    scenario <- band_scenario(study, comparisons, layouts)
    factor <- cpp_band_factor(scenario$truth, scenario$processes, settings$type, settings$coverage, settings$level)
  }
  rep(list(factor), length(comparisons))
}

curve_limits <- function(points, study, comparison, layout, settings, calibration) {
  estimates <- reported_estimates(study, comparison, layout, points)
  if (settings$band == "pooled") {
    pool <- new_pool(points, estimates, comparison$grid, layout$curves$time)
    return(pooled_table(pool, estimates, settings, study, comparison$grid, curve_deviation_readings(study, layout)))
  }
  if (settings$type == "nonparametric") {
    quantiles <- conformal_quantiles(calibration, comparison$grid, points$time)
    return(quantile_table(points$table, estimates, quantiles, score_unit(estimates), study))
  }
  limits_table(points$table, estimates, settings, calibration, settings$multiplier, study)
}

# For pooled_differences().
curve_deviation_readings <- function(study, layout) {
  refuse_pooled_curves(study, "A nonparametric limit")
  list(deviation = layout$deviation, position = layout$curves$time, subject = layout$curves$groups[[1]])
}
