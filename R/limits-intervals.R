# The tables that confint() gives for limits of agreement.

limit_terms <- function(x, effects, type) {
  if (type == "nonparametric") {
    return(c("bias", "lower", "upper"))
  }
  c("bias", "sd", "lower", "upper", if (effects) covariate_terms(x))
}

covariate_terms <- function(x) unique(unlist(lapply(x$comparisons, function(comparison) names(comparison$centre))))

# A `by` group may lack a level of a factor, and so its effect.
with_own_terms <- function(settings, comparison) {
  settings$terms <- intersect(settings$terms, c("bias", "sd", "lower", "upper", names(comparison$centre)))
  settings
}

# A function of a term, z and a side: an end of the interval, or for a side of 0 the `fitted` value. Where the
# interval of the `estimates` would leave that value out, it reaches as far as the fit's own would.
normal_bounds <- function(fitted, estimates, settings) {
  bound <- function(estimates, term, z, side) {
    cpp_term_bound(estimates, term, settings$multiplier, z, side, exact = settings$method == "exact")
  }
  fitted$jackknife <- estimates$jackknife
  function(term, z, side) {
    estimate <- term_estimate(fitted, term, settings$multiplier)
    if (side == 0) {
      return(estimate)
    }
    end <- bound(estimates, term, z, side)
    outside <- which(side * (end - estimate) <= 0)
    if (length(outside) > 0) end[outside] <- bound(fitted, term, z, side)[outside]
    end
  }
}

interval_table <- function(points, bounds, calibration, settings, study) {
  details <- c(settings$band, if (identical(settings$type, "nonparametric")) "nonparametric limits")
  label <- interval_label(settings$level, settings$method, if (length(details) > 0) toString(details) else NA)
  stack_tables(Map(function(term, z) {
    values <- lapply(c(estimate = 0, conf.low = -1, conf.high = 1), function(side) bounds(term, z, side))
    estimate <- values$estimate
    if (term != "sd") values <- lapply(values, from_scale, study)
    columns <- lapply(c(term = term, values, interval = label), rep_len, length(estimate))
    with_replicates(new_table(c(points, columns), length(estimate)), settings$plan, calibration$failed)
  }, settings$terms, calibration$z))
}
