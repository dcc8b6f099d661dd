# The "lmm" engine: a spline for the bias and a random curve at each level.

fit_spline_model <- function(curves, settings) {
  if (settings$zero_start) check_zero_start(curves)
  check_dense_size(settings$correlation, max(tabulate(curves$curve)))
  if (settings$basis == "eigen_raw") {
    require_memory(5 * length(curves$times)^2, paste("The raw eigenvectors of", plural(length(curves$times), "time")))
  }
  basis <- if (is.null(settings$knots)) {
    choose_knots(curves, settings$zero_start)
  } else {
    stated_knots(settings$knots, curves, settings$zero_start)
  }
  model <- list(kind = "spline", basis = basis)
  model$random <- random_basis(curves, basis, settings)
  model$weighting <- weights_model(settings$weights, curves)
  candidates <- if (is.null(settings$correlation)) {
    correlation_candidates(curves)
  } else {
    list(adapt_correlation(settings$correlation, !is.null(curves$steps)))
  }
  fits <- fit_correlations(
    model, curves, candidates, if (length(candidates) > 1) screening_control() else engine_control()
  )
  repeat {
    model$selection <- correlation_table(fits, candidates)
    model$selection$sd_shift <- sd_shifts(fits, random_values(model$random, curves$grid))
    best <- with(model$selection, order(!converged, sd_shift > largest_sd_shift, BIC))[1]
    if (!fits[[best]]$rivals_left) break
    fits[best] <- fit_correlations(model, curves, candidates[best])
  }
  model$correlation <- candidates[[best]]
  c(model, spline_estimates(fits[[best]], curves))
}

# On very smooth curves the likelihood rewards a root near 1 for predicting the next frame, whatever
# that does to the variance, and the limits can come out twice too wide. The independent fit's
# variance is that of the data, so a structure is chosen only if it stays close to it.
largest_sd_shift <- 0.05

# For each fit, how far its SD lies from the first's: the average over time, as a share.
sd_shifts <- function(fits, random) {
  variances <- lapply(fits, function(fit) rowSums(level_variances(fit, random)))
  vapply(variances, function(variance) {
    if (identical(variance, variances[[1]])) 0 else abs(mean(log(variance / variances[[1]]))) / 2
  }, 0)
}

# A row for each row of the random basis; a column for each level, then one for the residual.
level_variances <- function(fit, random, shape = 1) {
  levels <- lapply(fit$covariances, function(covariance) {
    pmax(rowSums((random %*% covariance) * random), 0)
  })
  cbind(do.call(cbind, levels), fit$residual_variance * shape)
}

check_zero_start <- function(curves) {
  start <- curves$difference[curves$frame == 1]
  if (max(abs(start)) > 1e-6 * max(abs(curves$difference))) {
    caution("design", c(
      "{.arg zero_start} holds the bias to zero at the first time, but the differences there reach
       {signif(max(abs(start)), 3)}{locate(curves$key)}.",
      i = "Subtract each curve's first value, or use {.code zero_start = FALSE}."
    ))
  }
}

# The random curves are combinations of a spline `basis`, or of values on a `grid`.
random_basis <- function(curves, basis, settings) {
  span <- spline_values(basis, curves$times)
  if (settings$basis == "spline") {
    return(spline_random_basis(basis, curves))
  }
  raw <- settings$basis == "eigen_raw"
  if (raw) require_shared_times(curves, "The raw eigenbasis")
  found <- in_engine(cpp_eigenbasis(
    bias_problem(curves, span), curves$frame, eigenbasis_rule(span, settings)
  ))
  kept <- ncol(found$coefficients)
  if (kept > 0 && kept < (settings$components %||% 0)) {
    fail("argument", "{.arg components} is {settings$components}, but the curves vary in only
                      {kept} direction{?s}{locate(curves$key)}.")
  }
  list(
    pattern = "diagonal", basis = if (!raw) basis, grid = if (raw) curves$times,
    coefficients = found$coefficients,
    explained = if (kept > 0) sum(found$variances[seq_len(kept)]) / sum(found$variances) else 1
  )
}

eigenbasis_rule <- function(span, settings) {
  list(
    span = if (settings$basis == "eigen_raw") matrix(0, 0, 0) else span,
    components = settings$components %||% 0L, variance_explained = settings$variance_explained
  )
}

spline_random_basis <- function(basis, curves) {
  size <- ncol(spline_values(basis, curves$times[1]))
  list(pattern = "unstructured", basis = basis, coefficients = diag(size))
}

random_values <- function(random, times) {
  if (is.null(random$grid)) {
    spline_values(random$basis, times) %*% random$coefficients
  } else {
    interpolate_rows(random$coefficients, random$grid, times)
  }
}

# The fixed effects: `span` (the spline at each distinct time), and its product with each covariate.
# The engine forms those products itself for covariates of the subject. `extra` columns, also by
# time, follow.
bias_problem <- function(curves, span, extra = NULL) {
  within <- curves$x[, !curves$between, drop = FALSE]
  row <- curves$frame
  if (ncol(within) > 0) row <- combine_codes(c(list(row), lapply(as.data.frame(within), label_codes)))
  first <- first_rows(row)
  frame <- curves$frame[first]
  fixed <- row_products(cbind(1, within[first, , drop = FALSE]), span[frame, , drop = FALSE])
  engine_problem(curves$difference, curves$groups, cbind(fixed, extra[frame, , drop = FALSE]), row,
    fixed_columns = ncol(fixed), varying_columns = ncol(span),
    unit_covariates = curves$x[first_rows(curves$groups[[1]]), curves$between, drop = FALSE]
  )
}

# Each column of `outer` times all the columns of `inner`.
row_products <- function(outer, inner) {
  outer[, rep(seq_len(ncol(outer)), each = ncol(inner)), drop = FALSE] *
    inner[, rep(seq_len(ncol(inner)), ncol(outer)), drop = FALSE]
}

spline_problem <- function(curves, model) {
  random <- random_values(model$random, curves$times)
  problem <- bias_problem(curves, spline_values(model$basis, curves$times), random)
  problem$terms <- lapply(seq_along(curves$groups), function(level) {
    list(
      level = level, pattern = model$random$pattern,
      columns = problem$fixed_columns + seq_len(ncol(random))
    )
  })
  problem
}

with_correlation <- function(problem, curves, spec) {
  problem$correlation <- spec
  problem$time <- switch(spec$name,
    arma = curves$steps[curves$frame],
    general = as.numeric(curves$frame),
    curves$time
  )
  check_correlation_values(spec, problem$time, max(tabulate(curves$curve)))
  problem
}

correlation_candidates <- function(curves) {
  serial <- if (curves$even) {
    Map(correlation_spec, "arma", c(1L, 1L, 2L), c(0L, 1L, 1L))
  } else if (curves$count < length(curves$curve)) {
    list(correlation_spec("car1"))
  }
  unname(c(list(correlation_spec()), serial))
}

fit_correlations <- function(model, curves, candidates, control = engine_control()) {
  problem <- spline_problem(curves, model)
  specs <- model$weighting$specs
  terms_for <- function(fitted) weights_terms(specs, curves$data, fitted, curves$rows)
  bias_from <- function(fit) {
    fitted_bias(
      list(model = c(model[c("kind", "basis")], spline_estimates(fit, curves)), centre = curves$centre), curves
    )
  }
  fits <- list()
  for (spec in candidates) {
    fit <- fit_weighted(with_correlation(problem, curves, spec), specs, terms_for, bias_from, control)$fit
    if (!any(fit$aliased)) {
      fits <- c(fits, list(fit))
    } else {
      fail("design", c(
        "A covariate's effect cannot be told from the bias at some times{locate(curves$key)}.",
        i = "Use fewer knots, or remove covariates that depend only on time."
      ))
    }
    # Where no residual is left, there is nothing to correlate.
    if (fits[[1]]$noise_free) break
  }
  fits
}

correlation_table <- function(fits, candidates) {
  stack_tables(Map(function(fit, spec) {
    cbind(correlation = correlation_label(spec), information_criteria(fit), converged = fit$converged)
  }, fits, candidates[seq_along(fits)]))
}

# The engine's blocks of coefficients follow the design; results follow the covariates' order.
covariate_blocks <- function(curves) order(c(0, which(!curves$between), which(curves$between)))

spline_estimates <- function(fit, curves) {
  blocks <- covariate_blocks(curves)
  position <- matrix(seq_along(fit$beta), ncol = length(blocks))[, blocks, drop = FALSE]
  c(
    list(
      coefficients = matrix(fit$beta[c(position)], ncol = length(blocks)),
      coefficient_covariance = fit$beta_covariance[c(position), c(position), drop = FALSE],
      correlation_values = fit$correlation, criteria = information_criteria(fit)
    ),
    fit[c("covariances", "residual_variance", "weights", "effects", "residuals", "converged", "singular")]
  )
}
