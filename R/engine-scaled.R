# A variance function that scales every level of a model, and not only its residuals. Dividing each row by its factor
# leaves a plain model. So the function's parameters are found by searching the likelihood of that one, which needs no
# Jacobian since the factors have a geometric mean of 1.

# The `weights` that go with these parameter `values`, and each row's `factor`. Only the problem's `weights` and
# `response` are read.
scaling_at <- function(problem, values) {
  log_factor <- cpp_log_relative_sd(problem$weights, length(problem$response), list(values = values, centre = 0))
  list(weights = list(values = values, centre = mean(log_factor)), factor = exp(log_factor - mean(log_factor)))
}

# The problem must have a row of its design for each response.
divided_problem <- function(problem, factor) {
  fixed <- seq_len(problem$fixed_columns)
  problem$response <- problem$response / factor
  problem$design[, fixed] <- problem$design[, fixed] / factor
  problem$weights <- list()
  problem
}

# As fit_problem(). The fit also has the `factor` of each row, and a root of the covariance of the function's
# parameters in `weights_changes`.
fit_scaled_problem <- function(problem, control, start = list()) {
  innermost <- fit_problem(problem, control)
  fit_at <- function(values) {
    scaling <- scaling_at(problem, values)
    if (all(is.finite(log(scaling$factor)))) {
      fit <- fit_problem(divided_problem(problem, scaling$factor), control)
      replace(fit, names(scaling), scaling)
    }
  }
  values <- innermost$weights$values
  search <- if (length(values) > 0 && is.finite(innermost$log_lik)) {
    search_scaling(function(values) fit_at(values)$log_lik %||% -Inf, problem, values)
  }
  fit <- fit_at(search$values %||% values)
  fit$residuals <- fit$residuals * fit$factor
  fit$parameters <- innermost$parameters
  fit$converged <- fit$converged && (search$converged %||% TRUE)
  fit$weights_changes <- search$changes
  fit
}

# From the `values` that suit the residuals alone, or from zeros if those are better. Each parameter is measured by how
# far it moves the log factors.
search_scaling <- function(log_lik, problem, values) {
  if (log_lik(0 * values) > log_lik(values)) values <- 0 * values
  log_factor <- function(values) log(scaling_at(problem, values)$factor)
  units <- vapply(seq_along(values), function(k) {
    step <- 1e-6 * if (values[k] == 0) 1e-3 else abs(values[k])
    spread <- stats::sd(log_factor(replace(values, k, values[k] + step)) - log_factor(values)) / step
    # The constant of varConstPower() may be too small to matter at the start.
    if (spread > 0) min(1 / spread, max(10 * abs(values[k]), 1 / max(spread, 0.1))) else 1
  }, 0)
  size <- 2 * length(problem$response)
  cost <- function(steps) -log_lik(values + units * steps) / size
  # Central differences, over steps well above the rounding of a fit.
  slope <- function(steps) apply(1e-4 * diag(length(steps)), 1, function(h) (cost(steps + h) - cost(steps - h)) / 2e-4)
  found <- stats::nlminb(0 * values, cost, slope, control = list(rel.tol = 1e-10))
  information <- eigen(size * stats::optimHess(found$par, cost, slope), symmetric = TRUE)
  # A direction that the data do not tell is given an error of one unit.
  changes <- units * sweep(information$vectors, 2, sqrt(pmax(information$values, 1)), `/`)
  # It has converged if a step of Newton's method would gain next to nothing.
  gain <- sum(crossprod(changes / units, size * slope(found$par))^2) / 2
  list(values = values + units * found$par, converged = isTRUE(gain < 1e-3), changes = changes)
}
