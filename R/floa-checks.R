# The tables behind the diagnostic plots. Each takes the result and one of its comparisons.

observed_table <- function(x, comparison) {
  study <- x$study
  groups <- comparison_groups(study, comparison)
  table <- data.frame(
    curve = groups[[length(groups)]], time = study$units[[study$time]][comparison$units],
    difference = from_scale(differences(study, comparison), study)
  )
  if (!is.null(comparison$methods)) table$average <- from_scale(averages(study, comparison), study)
  table$residual <- curve_residuals(study, comparison)
  table
}

# These checks are of Das's model, also for a result of the smooth engine.
checked_spline_model <- function(x, comparison) {
  if (comparison$model$kind == "pointwise") {
    fail("unsupported", "This check applies only to the model of {.code engine = \"lmm\"}.")
  }
  with_spline_model(x, comparison)
}

knots_table <- function(x, comparison) {
  comparison <- checked_spline_model(x, comparison)
  curves <- comparison_curves(x$study, comparison)
  stack_tables(lapply(knot_candidates(curves, x$settings$zero_start), function(candidate) {
    data.frame(
      knots = candidate$count, curve = seq_len(curves$count), r_squared = candidate$r_squared,
      chosen = candidate$count == length(comparison$model$basis$knots)
    )
  }))
}

# The bias keeps its knots, so the REML criteria are comparable.
random_knots_table <- function(x, comparison) {
  comparison <- checked_spline_model(x, comparison)
  curves <- comparison_curves(x$study, comparison)
  model <- comparison$model
  most <- length(model$basis$knots)
  bases <- lapply(knot_counts[knot_counts < most], function(count) {
    spline_basis(curves$times, even_knots(curves$times, count), model$basis$zero_start)
  })
  stack_tables(lapply(c(bases, list(model$basis)), function(basis) {
    model$random <- spline_random_basis(basis, curves)
    fit <- fit_correlations(model, curves, list(model$correlation))[[1]]
    cbind(knots = length(basis$knots), information_criteria(fit), converged = fit$converged)
  }))
}

# The automatic candidates and the structure in use, refitted.
refit_correlations <- function(x, comparison) {
  comparison <- checked_spline_model(x, comparison)
  curves <- comparison_curves(x$study, comparison)
  used <- comparison$model$correlation
  candidates <- correlation_candidates(curves)
  position <- match(correlation_label(used), vapply(candidates, correlation_label, ""))
  candidates[[if (is.na(position)) length(candidates) + 1 else position]] <- used
  problem <- spline_problem(curves, comparison$model)
  fits <- fit_correlations(comparison$model, curves, candidates)
  table <- correlation_table(fits, candidates)
  table$chosen <- table$correlation == correlation_label(used)
  list(table = table, fits = fits, problem = problem, longest = max(tabulate(curves$curve)))
}

acf_table <- function(x, comparison) {
  refits <- refit_correlations(x, comparison)
  lags <- seq_len(max(1, min(20, refits$longest %/% 2)))
  stack_tables(lapply(seq_along(refits$fits), function(k) {
    series <- utils::modifyList(refits$problem, list(response = refits$fits[[k]]$normalised))
    data.frame(
      correlation = refits$table$correlation[k], lag = lags,
      acf = cpp_autocorrelation(series, length(lags)),
      bound = stats::qnorm(0.975) / sqrt(length(series$response))
    )
  }))
}

moments_table <- function(x, comparison) {
  grid <- comparison$grid
  table <- rbind(
    cbind(source = "raw", raw_moments(comparison, comparison_curves(x$study, comparison))),
    data.frame(
      source = "model", time = grid, mean = bias_curve(comparison, grid),
      sd = sqrt(rowSums(variance_curves(comparison, grid)))
    )
  )
  table$mean <- from_scale(table$mean, x$study)
  lengthen(table, c("mean", "sd"))
}

# Each curve's pair nearest to each of the times `at`, with the limits there.
slices_table <- function(x, comparison, at) {
  require_readings(comparison)
  grid <- comparison$grid
  if (!is.null(at) && !is_numbers(at)) bad_argument("at", "times", at)
  at <- check_time_range(at %||% seq(grid[1], max(grid), length.out = 6), comparison, "at")
  at <- unique(vapply(at, function(time) grid[which.min(abs(grid - time))], 0))
  observed <- observed_table(x, comparison)
  x$comparisons <- list(comparison)
  limits <- limits(x)
  tolerance <- if (comparison$shared) 0 else diff(range(grid)) / 20
  stack_tables(lapply(at, function(time) {
    distance <- abs(observed$time - time)
    near <- which(distance <= tolerance)
    near <- near[order(distance[near])]
    near <- sort(near[!duplicated(observed$curve[near])])
    with_key(
      take_rows(limits[c("time", "bias", "lower", "upper")], match(time, limits$time)),
      take_rows(observed[c("curve", "average", "difference")], near)
    )
  }))
}
