# The "lmm" engine, which is the model of Das (2022): a spline for the bias and a random curve at each level.

spline_model_name <- "Das (2022)"

fit_spline_model <- function(curves, settings) {
  if (settings$zero_start) check_zero_start(curves)
  check_dense_size(settings$correlation, max(tabulate(curves$curve)))
  if (settings$basis == "eigen_raw") {
    require_memory(5 * length(curves$times)^2, paste("The raw eigenvectors of", plural(length(curves$times), "time")))
  }
  model <- list(kind = "spline", basis = bias_basis(curves, settings))
  model$random <- random_basis(curves, model$basis, settings)
  model$weighting <- weights_model(settings$weights, curves) %||% smooth_weighting(curves, model, settings)
  candidates <- if (is.null(settings$correlation)) {
    correlation_candidates(curves)
  } else {
    list(adapt_correlation(settings$correlation, !is.null(curves$steps)))
  }
  control <- if (length(candidates) == 1) engine_control() else screening_control()
  control$pooled <- if (length(candidates) > 1 && !uses_fitted(model$weighting$specs)) TRUE
  chosen <- choose_correlation(fit_correlations(model, curves, candidates, control), candidates, model, curves)
  fit <- with_predictions(chosen$fit, model, curves, chosen$correlation)
  c(model, chosen[c("selection", "correlation")], spline_estimates(fit, curves))
}

# The comparison with Das's model, which for the smooth engine is fitted now.
with_spline_model <- function(x, comparison) {
  if (comparison$model$kind == "smooth") {
    comparison$model <- fit_spline_model(comparison_curves(x$study, comparison), x$settings)
  }
  comparison
}

# A fit whose subjects stayed `pooled` gets its effects and residuals.
with_predictions <- function(fit, model, curves, correlation) {
  if (length(fit$residuals) > 0) {
    return(fit)
  }
  problem <- with_correlation(spline_problem(curves, model), curves, correlation)
  problem$weights <- model_weights(model, curves)
  replace(fit, c("effects", "residuals"), in_engine(cpp_predict_subjects(problem, fit)))
}

# The engine's terms for a model's weighting.
model_weights <- function(model, curves, fitted = NULL) {
  specs <- model$weighting$specs
  if (is.null(smooth_curve(model))) {
    return(weights_terms(specs, curves$data, fitted, curves$rows))
  }
  lapply(weights_terms(specs, take_rows(curves$data, first_rows(curves$frame))), function(term) {
    replace(term, "covariates", list(term$covariates[curves$frame, , drop = FALSE]))
  })
}

bias_basis <- function(curves, settings) {
  if (is.null(settings$knots)) {
    choose_knots(curves, settings$zero_start)
  } else {
    stated_knots(settings$knots, curves, settings$zero_start)
  }
}

# The `correlation`, its `fit`, and the `selection` among the candidates.
choose_correlation <- function(fits, candidates, model, curves) {
  repeat {
    selection <- correlation_table(fits, candidates)
    selection$sd_shift <- sd_shifts(fits, model, curves)
    best <- with(selection, order(!converged, sd_shift > largest_sd_shift, BIC))[1]
    if (!fits[[best]]$rivals_left) break
    fits[best] <- fit_correlations(model, curves, candidates[best])
  }
  list(correlation = candidates[[best]], fit = fits[[best]], selection = selection)
}

# A fit's residual variance on the grid.
residual_variances <- function(model, fit, curves) {
  comparison <- list(model = c(model, spline_estimates(fit, curves)), centre = curves$centre)
  fit$residual_variance * residual_shape(comparison, curves$grid)
}

# On very smooth curves the likelihood rewards a root near 1 for predicting the next frame, whatever
# that does to the variance, and the limits can come out twice too wide. The independent fit's
# variance is that of the data, so a structure is chosen only if it stays close to it.
largest_sd_shift <- 0.05

# For each fit, how far its SD lies from the first's: the average over time, as a share.
sd_shifts <- function(fits, model, curves) {
  if (length(fits) == 1) {
    return(0)
  }
  variances <- lapply(fits, function(fit) {
    rowSums(level_variances(fit, model$random, curves$grid, shape = 0)) + residual_variances(model, fit, curves)
  })
  vapply(variances, function(variance) {
    abs(mean(ifelse(variance == variances[[1]], 0, log(variance / variances[[1]]) / 2)))
  }, 0)
}

check_zero_start <- function(curves) {
  start <- curves$response[curves$frame == 1]
  if (max(abs(start)) > 1e-6 * max(abs(curves$response))) {
    caution("design", c(
      "{.arg zero_start} holds the bias to zero at the first time, but the differences there reach
       {signif(max(abs(start)), 3)}{locate(curves$key)}.",
      i = "Subtract each curve's first value, or use {.code zero_start = FALSE}."
    ))
  }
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
  if (length(candidates) == 0) {
    return(list())
  }
  first <- fit_candidates(model, curves, candidates[1], control)
  # Where no residual is left, there is nothing to correlate.
  if (first[[1]]$noise_free || length(candidates) == 1) {
    return(first)
  }
  c(first, fit_candidates(model, curves, candidates[-1], control))
}

fit_candidates <- function(model, curves, candidates, control) {
  problem <- spline_problem(curves, model)
  problems <- lapply(candidates, with_correlation, problem = problem, curves = curves)
  specs <- model$weighting$specs
  fits <- if (uses_fitted(specs)) {
    bias_from <- function(fit) {
      fitted_bias(list(model = c(model[c("kind", "basis")], spline_estimates(fit, curves))), curves)
    }
    lapply(problems, function(each) {
      fit_weighted(each, specs, function(fitted) model_weights(model, curves, fitted), bias_from, control)$fit
    })
  } else {
    fit_problems(lapply(problems, replace, "weights", list(model_weights(model, curves))), control)
  }
  lapply(unname(fits), function(fit) {
    if (any(fit$aliased)) {
      fail("design", c(
        "A covariate's effect cannot be told from the bias at some times{locate(curves$key)}.",
        i = "Use fewer knots, or remove covariates that depend only on time."
      ))
    }
    fit$parameters <- fit$parameters + as.integer(round((smooth_curve(model)$parameters %||% 1) - 1))
    fit
  })
}

correlation_table <- function(fits, candidates) {
  stack_tables(Map(function(fit, spec) {
    cbind(correlation = correlation_label(spec), information_criteria(fit), converged = fit$converged)
  }, fits, candidates[seq_along(fits)]))
}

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
