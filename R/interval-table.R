# The tables that confint() gives for limits of agreement.

limit_terms <- function(x, newdata) {
  c("bias", "sd", "lower", "upper", if (is.null(newdata)) names(x$comparisons[[1]]$centre))
}

check_terms <- function(parm, terms) {
  if (!is.null(parm) && !all(check_names(parm) %in% terms)) {
    bad_argument("parm", paste("among", toString(dQuote(terms, FALSE))), parm)
  }
  parm %||% terms
}

# When the subjects are the population, their variance has the divisor n.
as_population <- function(estimates) {
  estimates$components[[1]] <- estimates$components[[1]] * estimates$df[, 1] / (estimates$df[, 1] + 1)
  estimates
}

# An interval always includes the fitted value.
interval_table <- function(points, fitted, estimates, calibration, settings, study) {
  bound <- if (settings$method == "exact") exact_bound else term_bound
  stack_tables(Map(function(term, z) {
    estimate <- term_estimate(fitted, term, settings$reach)
    values <- list(
      estimate = estimate,
      conf.low = pmin(bound(estimates, term, settings$reach, z, -1), estimate),
      conf.high = pmax(bound(estimates, term, settings$reach, z, 1), estimate)
    )
    if (term != "sd") values <- lapply(values, from_scale, study)
    table <- new_table(
      c(points, lapply(c(term = term, values, interval = interval_label(settings)), rep_len, length(estimate))),
      length(estimate)
    )
    if (!is.null(settings$plan)) table <- cbind(table, nboot = settings$plan$nboot, failed = calibration$failed)
    table
  }, settings$terms, calibration$z))
}

interval_label <- function(settings) {
  methods <- c(
    exact = "exact", mover = "MOVER", parametric = "parametric bootstrap", bootstrap = "bootstrap of subjects"
  )
  toString(c(paste(format_percent(settings$level), "two-sided"), settings$band, methods[[settings$method]]))
}
