# The model of single measurements: a function of the average, covariates, and a random intercept at each level but the
# innermost, which is the residual.

# `model$basis` is NULL for a constant bias. Beyond the fitted averages a line goes on, and a spline
# stays at its end value.
scalar_rows <- function(model, average, x) {
  basis <- model$basis
  if (is.null(basis)) {
    return(cbind(rep(1, nrow(x)), x))
  }
  if (model$log) average <- log(average)
  ends <- basis$boundary
  share <- (average - ends[1]) / diff(ends)
  cbind(
    if (basis$degree == 1) cbind(1 - share, share) else spline_values(basis, pmin(pmax(average, ends[1]), ends[2])), x
  )
}

# Independent pairs are one group to the engine, unless it is to resample them.
scalar_problem <- function(model, pairs, reml = TRUE, resampled = FALSE) {
  outer <- utils::head(pairs$groups, -1)
  terms <- lapply(seq_along(outer), function(level) list(level = level, pattern = "diagonal"))
  rows <- scalar_rows(model, pairs$average, pairs$x)
  if (length(outer) == 0) outer <- if (resampled) pairs$groups else list(rep(1L, nrow(rows)))
  problem <- engine_problem(pairs$response, outer, cbind(rows, 1),
    fixed_columns = ncol(rows), terms = lapply(terms, c, list(columns = ncol(rows) + 1L)), reml = reml
  )
  spec <- model[["serial"]]$spec
  if (!is.null(spec)) {
    problem$correlation <- spec
    problem$time <- if (spec$name == "arma") series_steps(pairs) else pairs$time
  }
  problem
}

# Each pair's steps from the start of its series, or NULL if they lie on no even grid.
series_steps <- function(pairs) {
  elapsed <- merge_close_times(pairs$time - pairs$time[first_rows(pairs$series)][pairs$series])
  distinct <- sorted_unique(elapsed)
  grid_steps(distinct)[match(elapsed, distinct)]
}

scales_all_levels <- function(model) isTRUE(model[["scaled"]])

fit_scalar <- function(model, pairs, reml = TRUE) {
  problem <- scalar_problem(model, pairs, reml)
  specs <- model$weighting$specs
  fit_weighted(problem, specs,
    terms_for = function(fitted) weights_terms(specs, pairs$data, fitted, pairs$rows),
    fitted_from = function(fit) drop(problem$design[, seq_along(fit$beta), drop = FALSE] %*% fit$beta),
    fitter = if (scales_all_levels(model)) fit_scaled_problem else fit_problem
  )
}
