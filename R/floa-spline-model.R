# The "lmm" engine: a spline for the bias and a random curve at each level.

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
  # Limits that follow the data hardly depend on the last digits of the likelihood, or on which peak it is at.
  thorough <- !follows_data(settings)
  control <- if (length(candidates) == 1) engine_control() else screening_control(if (thorough) 1e-9 else 1e-5)
  control$pooled <- if (length(candidates) > 1 && !uses_fitted(model$weighting$specs)) TRUE
  control$rough <- !thorough && length(candidates) > 1
  screened <- screen_candidates(model, curves, candidates, control, settings$residual_sd == "auto")
  model$weighting <- screened$weighting
  fits <- screened$fits
  chosen <- choose_correlation(fits, candidates, model, curves, thorough)
  # The noise that a fit smooths is what it leaves when it takes the residuals as independent.
  independent <- if (candidates[[1]]$name == "none") fits else fit_correlations(model, curves, list(correlation_spec()))
  model$noise <- residual_variances(model, independent[[1]], curves)
  fit <- with_predictions(chosen$fit, model, curves, chosen$correlation)
  c(model, chosen[c("selection", "correlation")], spline_estimates(fit, curves))
}

# A fit whose subjects stayed `pooled` gets its effects and residuals.
with_predictions <- function(fit, model, curves, correlation) {
  if (length(fit$residuals) > 0) {
    return(fit)
  }
  problem <- with_correlation(spline_problem(curves, model), curves, correlation)
  problem$weights <- model_weights(model, curves)
  make_room(problem)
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
  if (!is.null(settings$knots)) {
    stated_knots(settings$knots, curves, settings$zero_start)
  } else if (states_basis(settings)) {
    choose_knots(curves, settings$zero_start)
  } else {
    choose_standardised_knots(curves, settings$zero_start)
  }
}

# The `fits` of the candidate correlations, and the `weighting` that they have. A smooth residual SD is estimated as if
# the residuals were independent, and correlated ones then seem to shrink at the ends of the curves. So if it is
# `optional`, it must also earn its place under the richest candidate.
screen_candidates <- function(model, curves, candidates, control, optional) {
  last <- length(candidates)
  curve <- smooth_curve(model)
  if (!optional || is.null(curve) || candidates[[last]]$name == "none") {
    return(list(weighting = model$weighting, fits = fit_correlations(model, curves, candidates, control)))
  }
  models <- list(smooth = model, constant = model[names(model) != "weighting"])
  richest <- stats::setNames(fit_candidates(models, curves, candidates[c(last, last)], control), names(models))
  gain <- 2 * (richest$smooth$log_lik - richest$constant$log_lik)
  better <- if (isFALSE(worth_smoothing(gain, curve))) "constant" else "smooth"
  fits <- c(fit_correlations(models[[better]], curves, candidates[-last], control), unname(richest[better]))
  list(weighting = models[[better]]$weighting, fits = if (fits[[1]]$noise_free) fits[1] else fits)
}

# The `correlation`, its `fit`, and the `selection` among the candidates.
choose_correlation <- function(fits, candidates, model, curves, thorough) {
  repeat {
    selection <- correlation_table(fits, candidates)
    selection$sd_shift <- sd_shifts(fits, model, curves)
    best <- with(selection, order(!converged, sd_shift > largest_sd_shift, BIC))[1]
    if (!thorough || !fits[[best]]$rivals_left) break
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

# For each fit, how far its SD lies from the first's: the average over time, as a share. Where the levels have bases
# of their own it is the worst time, or the average for the SD between replicates if that is more.
sd_shifts <- function(fits, model, curves) {
  if (length(fits) == 1) {
    return(0)
  }
  variances <- lapply(fits, function(fit) {
    random <- level_variances(fit, model$random, curves$grid, shape = 0)
    innermost <- if (!is.null(model$random$sizes)) random[, ncol(random) - 1]
    cbind(rowSums(random), innermost) + residual_variances(model, fit, curves)
  })
  vapply(variances, function(variance) {
    shift <- ifelse(variance == variances[[1]], 0, log(variance / variances[[1]]) / 2)
    if (is.null(model$random$sizes)) abs(mean(shift)) else max(abs(shift[, 1]), abs(mean(shift[, 2])))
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
  first <- fit_candidates(list(model), curves, candidates[1], control)
  # Where no residual is left, there is nothing to correlate.
  if (first[[1]]$noise_free || length(candidates) == 1) {
    return(first)
  }
  c(first, fit_candidates(rep(list(model), length(candidates) - 1), curves, candidates[-1], control))
}

# A fit for each of the `models`, which differ only in their weighting, with its own of the `candidates`.
fit_candidates <- function(models, curves, candidates, control) {
  problem <- spline_problem(curves, models[[1]])
  problems <- lapply(candidates, with_correlation, problem = problem, curves = curves)
  specs <- models[[1]]$weighting$specs
  fits <- if (uses_fitted(specs)) {
    bias_from <- function(fit) {
      fitted_bias(list(model = c(models[[1]][c("kind", "basis")], spline_estimates(fit, curves))), curves)
    }
    lapply(problems, function(each) {
      fit_weighted(each, specs, function(fitted) model_weights(models[[1]], curves, fitted), bias_from, control)$fit
    })
  } else {
    for (k in seq_along(problems)) problems[[k]]$weights <- model_weights(models[[k]], curves)
    fit_with_holes(problems, curves, control)
  }
  unname(Map(function(fit, model) {
    if (any(fit$aliased)) {
      fail("design", c(
        "A covariate's effect cannot be told from the bias at some times{locate(curves$key)}.",
        i = "Use fewer knots, or remove covariates that depend only on time."
      ))
    }
    fit$parameters <- fit$parameters + as.integer(round((smooth_curve(model)$parameters %||% 1) - 1))
    fit
  }, fits, models))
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
