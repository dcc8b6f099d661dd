# Variance functions in floa(): how the residual SD changes along a curve, or between strata.

# A constructor's default covariate is time.
curve_weights <- function(specs, study) {
  lapply(specs, function(spec) {
    if (isTRUE(spec$default) && spec$kind != "varIdent") spec$covariate <- as.name(study$time)
    without_environment(spec)
  })
}

# The coded specs, and the `cases` of their variables other than time, with each one's `share` of
# the data. Limits average the residual variance over these cases.
weights_model <- function(specs, curves) {
  if (length(specs) == 0) {
    return(NULL)
  }
  others <- curves$data[setdiff(weights_variables(specs), curves$time_name)]
  case <- if (length(others) > 0) combine_codes(lapply(others, label_codes)) else rep(1L, nrow(others))
  # A continuous variable is represented by 200 of its quantiles.
  many <- max(case) > 200
  rows <- if (many) order(case)[ceiling((1:200 - 0.5) * length(case) / 200)] else first_rows(case)
  list(
    specs = code_weights(specs, curves$data), time_name = curves$time_name, cases = take_rows(others, rows),
    share = if (many) rep(1 / 200, 200) else tabulate(case) / length(case)
  )
}

# The engine's terms at `times`: for `data` with a row for each, or else for every case in turn.
weights_at <- function(comparison, times, x = NULL, data = NULL) {
  weights <- comparison$model$weighting
  if (is.null(weights)) {
    return(list())
  }
  data <- data %||% take_rows(weights$cases, rep(seq_along(weights$share), each = length(times)))
  data[[weights$time_name]] <- rep_len(times, nrow(data))
  fitted <- if (uses_fitted(weights$specs)) rep_len(bias_curve(comparison, times, x), nrow(data))
  weights_terms(weights$specs, data, fitted)
}

# The factor on the residual variance at each time.
residual_shape <- function(comparison, times, x = NULL, data = NULL) {
  model <- comparison$model
  share <- if (is.null(data)) model$weighting$share %||% 1 else 1
  sd <- cpp_relative_sd(weights_at(comparison, times, x, data), length(times) * length(share), model$weights)
  drop(matrix(sd^2, length(times)) %*% share)
}
