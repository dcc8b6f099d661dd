# icc() for raters with repeats, for means of several readings, and its tests.

crossed_icc <- function(study, coverage, level) {
  warn_if_raters_linked(study)
  comparisons <- lapply(by_groups(study), function(units) {
    key <- rater_key(study, units)
    readings <- design_readings(study, units, key)
    note_constant(readings$response, "the raters", key)
    found <- fit_design(readings)
    if (!found$fit$converged) warn_unconverged(locate(key))
    names(found$design$variances) <- source_names(study$nesting[1], readings$facets)
    list(
      key = key, design = found$design, cells = readings$cells, residuals = found$fit$residuals, coverage = coverage,
      glance = fit_summary(found$fit, max(readings$groups[[1]]), length(readings$response)),
      notes = c(describe_rater_design(readings, study$nesting[1]), Variances = format_values(found$design$variances))
    )
  })
  dropped <- rbind(study$dropped, missing_cells(study))
  new_indices("icc", "Reliability between and within raters", study, comparisons, dropped, level, rater_form_notes)
}

fit_summary <- function(fit, subjects, nobs) {
  data.frame(
    subjects = subjects, nobs = nobs, information_criteria(fit), converged = fit$converged, singular = fit$singular
  )
}

# NULL for the six forms of one rating by each rater.
icc_design <- function(comparison) {
  if (is.null(comparison[["variances"]])) {
    return(comparison[["design"]])
  }
  c(
    comparison[c("variances", "mean", "mean_variance")],
    list(facets = names(comparison$variances)[-1], size = c(comparison$strata$size), df = c(comparison$strata$df))
  )
}

design_reliability <- function(x, comparison, level) {
  design <- icc_design(comparison)
  factors <- pivot_factors(design$df)
  means <- c(design[c("mean", "mean_variance")], log = x$study$scale == "ratio")
  t <- stats::qt((1 + level) / 2, design$df[1])
  by_form(design, mean_counts(x[["mean_of"]], design$facets), names(x[["mean_of"]]), function(form) {
    values <- form_values(form, design, factors, level, comparison$coverage)
    change <- from_scale(values[, "mdc"], x$study)
    values <- rbind(values[, "icc"], values[, "sem"], change, cv_interval(values[, "sem"], means, t), deparse.level = 0)
    table <- data.frame(
      term = c(form$term, "sem", "mdc", "cv"), estimate = values[, 1], conf.low = values[, 2], conf.high = values[, 3],
      interval = c(rep("generalised pivot", 3), if (means$log) "generalised pivot" else "MOVER")
    )
    with_tests(table, if (!is.null(x[["null"]])) list(design_test(form, design, x$null)))
  })
}

# `tests` are those of the table's ICCs, in order.
with_tests <- function(table, tests) {
  if (is.null(tests)) {
    return(table)
  }
  tested <- grepl("icc", table$term, ignore.case = TRUE)
  cbind(table, take_rows(data.table::rbindlist(tests), ifelse(tested, cumsum(tested), NA)))
}

cv_interval <- function(sem, comparison, t) {
  if (comparison$log) {
    return(sqrt(expm1(sem^2)))
  }
  if (comparison$mean <= 0) {
    return(rep(NA_real_, 3))
  }
  if (sem[1] == 0) {
    return(sem)
  }
  # MOVER on the log of the ratio. A mean that may be zero leaves no upper end.
  mean <- pmax(1 + c(1, -1) * t * sqrt(comparison$mean_variance) / comparison$mean, 0)
  sem[1] / comparison$mean * exp(c(0, c(-1, 1) * sqrt(log(sem[-1] / sem[1])^2 + log(mean)^2)))
}

#' @export
source_variances.agreemix_icc <- function(x, comparison) { # nolint: object_name, object_length.
  if (is.null(comparison[["squares"]])) {
    return(t(icc_design(comparison)$variances))
  }
  squares <- as.list(comparison$squares)
  t(if (is.null(squares$error)) {
    c(subject = (squares$between - squares$within) / comparison$each, error = squares$within)
  } else {
    c(
      subject = (squares$subjects - squares$error) / comparison$each,
      rater = (squares$raters - squares$error) / (comparison$each_rater %||% comparison$subjects), error = squares$error
    )
  })
}
