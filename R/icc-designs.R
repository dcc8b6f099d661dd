# icc() for raters with repeats.

crossed_icc <- function(study, coverage, level) {
  comparisons <- lapply(by_groups(study), fit_crossed_raters, study, coverage)
  dropped <- rbind(study$dropped, missing_cells(study))
  notes <- rater_notes(study, comparisons[[1]]$design)
  new_indices("icc", "Reliability between and within raters", study, comparisons, dropped, level, notes)
}

fit_crossed_raters <- function(units, study, coverage) {
  key <- rater_key(study, units)
  readings <- design_readings(study, units, key)
  note_constant(readings$response, "the raters", key)
  found <- fit_design(readings)
  if (!found$fit$converged) warn_unconverged(locate(key))
  names(found$design$variances) <- source_names(study$nesting[1], readings)
  list(
    key = key, design = found$design, cells = readings$cells, residuals = found$fit$residuals, coverage = coverage,
    glance = fit_summary(found$fit, max(readings$groups[[1]]), length(readings$response)),
    notes = c(describe_rater_design(readings, study$nesting[1]), Variances = format_values(found$design$variances))
  )
}

fit_summary <- function(fit, subjects, nobs) {
  data.frame(
    subjects = subjects, nobs = nobs, information_criteria(fit), converged = fit$converged, singular = fit$singular
  )
}
