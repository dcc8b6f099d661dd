# Pairs that follow one another in time, as a monitor's do. The time becomes the innermost level of the nesting, so
# everything else treats them as replicates that are worth less.

# NULL for none.
serial_spec <- function(correlation) {
  spec <- read_correlation(correlation)
  if (spec$name %in% c("exchangeable", "general")) {
    fail("unsupported", "{.arg correlation} must be one that fades with time, such as {.fn corAR1}.")
  }
  if (spec$name != "none") without_environment(spec)
}

as_series <- function(study, settings) {
  if (is.null(study$time)) {
    if (!is.null(settings$correlation)) {
      fail("formula", "A {.arg correlation} needs a time: {.code response ~ time | subject}.")
    }
    return(study)
  }
  if (settings$replicates != "linked") fail("argument", "Readings that are paired by their time are not exchangeable.")
  check_curve_form(settings$correlation$form, study)
  study$series <- study$time
  study$nesting <- c(study$nesting, study$time)
  study["time"] <- list(NULL)
  study
}

# The `spec` of the correlation, suited to the times.
serial_model <- function(spec, pairs) {
  if (is.null(spec)) {
    return(NULL)
  }
  if (!anyDuplicated(pairs$series)) {
    fail("design", "A {.arg correlation} needs series of several times, but each has one{locate(pairs$key)}.")
  }
  check_dense_size(spec, max(tabulate(pairs$series)))
  list(spec = adapt_correlation(spec, on_grid = spec$name != "arma" || !is.null(series_steps(pairs))))
}

# What the fit's correlation makes of the pairs: the `worth` of one, as a share of an independent pair, and the `df` of
# the residual variance. `changes` are that variance's independent errors.
serial_information <- function(serial, problem, fit, changes) {
  serial$values <- fit$correlation
  problem$correlation[c("values", "fixed")] <- list(fit$correlation, TRUE)
  count <- length(problem$response)
  plain <- fit_problem(engine_problem(
    fit$residuals, problem$groups, matrix(1, count),
    time = problem$time, correlation = problem$correlation
  ))
  worth <- plain$residual_variance / drop(plain$beta_covariance) / count
  df <- 2 * fit$residual_variance^2 / sum(changes^2)
  c(serial, list(worth = if (is.finite(worth)) worth else 1, df = if (is.finite(df)) max(df, 1) else count))
}

serial_values <- function(model) model$serial$values %||% numeric()

serial_strata <- function(strata, serial) {
  last <- ncol(strata$df)
  strata$df[, last] <- pmin(strata$df[, last], serial$df)
  strata$size[, last] <- pmax(strata$size[, last] * serial$worth, 1)
  strata
}

# In a single series the variance of the bias is less well known than that of the differences: for AR(1), by a
# chi-square with half as many degrees of freedom as there are independent pairs. An empty stratum carries those.
with_bias_stratum <- function(estimates, independent) {
  estimates$components <- c(list(0 * estimates$components[[1]]), estimates$components)
  estimates$df <- cbind(pmin(max(independent / 2, 1), estimates$df[, 1]), estimates$df)
  estimates
}

# For checks that take replicates to be independent: the pairs that lie far enough apart.
thinned_sample <- function(sample, serial) {
  kept <- seq(1, ncol(sample$values), max(1, min(round(1 / (serial$worth %||% 1)), ncol(sample$values) %/% 10)))
  if (length(sample$groups) > 1) kept <- sort(union(kept, first_rows(sample$groups[[length(sample$groups) - 1]])))
  groups <- lapply(sample$groups, function(group) label_codes(group[kept]))
  leverage <- sample$leverage[unique(sample$groups[[1]][kept])]
  replace(sample, c("values", "groups", "leverage"), list(sample$values[, kept, drop = FALSE], groups, leverage))
}

# In short series it is the subjects who decide the intervals, and sorted rows have lost their order in time.
can_check_autocorrelation <- function(study, pairs) {
  short <- length(pairs$response) < max(30, 15 * max(pairs$series))
  !short && is.unsorted(pairs$response) && is.unsorted(-pairs$response) && is.null(study$readings)
}

# Beyond chance, and by enough to halve what the pairs are worth.
warn_autocorrelated <- function(study, comparison, pairs) {
  if (!can_check_autocorrelation(study, pairs)) {
    return()
  }
  if (!is.null(comparison$model$serial)) {
    return(warn_still_autocorrelated(comparison$model$normalised, pairs))
  }
  # Rows that are sorted by size follow any trend with the level.
  residuals <- stats::.lm.fit(cbind(rep(1, length(pairs$response)), pairs$average), pairs$response)$residuals
  residuals <- residuals - stats::ave(residuals, pairs$series)
  later <- which(diff(pairs$series) == 0) + 1
  squares <- sum(residuals^2)
  correlation <- sum(residuals[later] * residuals[later - 1]) / squares
  if (isTRUE(squares > 1e-20 * sum(pairs$response^2) && correlation > max(1 / 3, 4 / sqrt(length(later))))) {
    caution("autocorrelated", c(
      "Neighbouring differences have a correlation of {round(correlation, 2)}{locate(pairs$key)}, but are taken as
       independent, so the intervals may be too narrow.",
      i = "If they follow one another in time, put the time in the formula and give {.code correlation = corAR1()}."
    ))
  }
}

# A structure that is too simple fits the first lags and leaves the later ones. The same rule applies to ten of them.
warn_still_autocorrelated <- function(residuals, pairs) {
  left <- sum(vapply(1:10, function(lag) {
    later <- which(diff(pairs$series, lag) == 0) + lag
    sum(residuals[later] * residuals[later - lag])
  }, 0)) / sum(residuals^2)
  if (isTRUE(left > max(1 / 2, 4 * sqrt(10 / length(residuals))))) {
    caution("autocorrelated", c(
      "The differences are still autocorrelated after the stated {.arg correlation}{locate(pairs$key)}, so the intervals
       may be too narrow.",
      i = "Try a richer one, such as {.code corARMA(p = 1, q = 1)}."
    ))
  }
}
