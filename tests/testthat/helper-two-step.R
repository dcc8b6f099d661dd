# The default model for curves in plain R, with dense matrices, as the methods vignette states it.

# Step 1, at one time. `groups` has each curve's group at every level; the last level is the curve itself.
indicators <- function(group) outer(group, unique(group), "==") + 0

# For the whole study and then each level, the matrix that gives each group's mean of its members' means.
averaging_matrices <- function(groups) {
  groups <- c(list(rep(1, length(groups[[1]]))), groups)
  means <- list(diag(length(groups[[1]])))
  for (level in rev(seq_along(groups))[-1]) {
    members <- indicators(groups[[level]][!duplicated(groups[[level + 1]])])
    means <- c(list((t(members) / colSums(members)) %*% means[[1]]), means)
  }
  list(means = means, groups = groups)
}

# Each level's sum of squares is set equal to its expectation. Covariates take degrees of freedom from their level.
reference_moments <- function(y, groups, taken) {
  nested <- averaging_matrices(groups)
  levels <- seq_along(groups)
  contrasts <- lapply(levels, function(level) {
    parents <- indicators(nested$groups[[level]][!duplicated(groups[[level]])])
    nested$means[[level + 1]] - parents %*% nested$means[[level]]
  })
  df <- diff(vapply(nested$means, nrow, 0))
  deviations <- Map(function(contrast, group) stats::setNames(c(contrast %*% y), unique(group)), contrasts, groups)
  squares <- vapply(deviations, function(own) sum(own^2), 0) * df / (df - taken)
  expected <- outer(levels, levels, Vectorize(function(a, b) sum((contrasts[[a]] %*% indicators(groups[[b]]))^2)))
  list(sums = rev(cumsum(rev(solve(expected, squares)))), df = df - taken, deviations = deviations)
}

reference_correlation <- function(moments, level) {
  own <- lapply(moments, function(each) each$deviations[[level]])
  cosine <- function(a, b) sum(a * b[names(a)], na.rm = TRUE) / sqrt(sum(a^2) * sum(b^2))
  mean(mapply(cosine, own[-1], own[-length(own)]))
}

reference_gls <- function(y, x, groups, variances) {
  covariance <- Reduce(`+`, Map(function(group, variance) variance * tcrossprod(indicators(group)), groups, variances))
  inverse <- solve(crossprod(x, solve(covariance, x)))
  list(coefficients = drop(inverse %*% crossprod(x, solve(covariance, y))), variances = diag(inverse))
}

# Step 2. The squares of these rows add up to the integral of a curve's squared first or second derivative.
roughness_rows <- function(times, order) {
  steps <- diff(times) / mean(diff(times))
  slopes <- diff(diag(length(times))) / steps
  if (order == 1) slopes * sqrt(steps) else diff(slopes) / sqrt((steps[-1] + steps[-length(steps)]) / 2)
}

penalised_qr <- function(weights, rows, penalty) qr(rbind(sqrt(penalty) * rows, diag(sqrt(weights))), LAPACK = TRUE)

penalised_fit <- function(values, weights, rows, penalty) {
  qr.coef(penalised_qr(weights, rows, penalty), c(numeric(nrow(rows)), sqrt(weights) * values))
}

# `fit(penalty)` gives a `curve` and its `deviance`.
reference_reml <- function(fit, weights, rows, shared) {
  contrasts <- sum(weights > 0) - (ncol(rows) - nrow(rows))
  criterion <- function(log_penalty) {
    found <- fit(exp(log_penalty))
    misfit <- found$deviance + exp(log_penalty) * sum((rows %*% found$curve)^2)
    scatter <- min(misfit / contrasts, 1 - shared)
    log_determinant <- 2 * sum(log(abs(diag(qr.R(penalised_qr(weights, rows, exp(log_penalty)))))))
    contrasts * log(scatter) + misfit / scatter + log_determinant - nrow(rows) * log_penalty
  }
  ends <- log(range(weights[weights > 0])) + c(-10, 2 * (ncol(rows) - nrow(rows)) * log(ncol(rows)))
  scan <- seq(ends[1], ends[2], length.out = 40)
  best <- which.min(vapply(scan, criterion, 0))
  fit(exp(optimize(criterion, scan[c(max(best - 1, 1), min(best + 1, 40))], tol = 1e-9)$minimum))$curve
}

reference_smooth_estimates <- function(times, estimates, weights, correlation) {
  rows <- roughness_rows(times, 2)
  reference_reml(function(penalty) {
    curve <- penalised_fit(estimates, weights, rows, penalty)
    list(curve = curve, deviance = sum(weights * (estimates - curve)^2))
  }, weights, rows, max(correlation, 0))
}

reference_smooth_variances <- function(times, variances, weights, correlation) {
  rows <- roughness_rows(times, 1)
  exp(reference_reml(function(penalty) {
    curve <- penalised_fit(log(variances), weights, rows, penalty)
    for (step in 1:15) {
      ratio <- variances / exp(curve)
      curve <- penalised_fit(curve + 1 - 1 / ratio, weights * ratio, rows, penalty)
    }
    ratio <- variances / exp(curve)
    list(curve = curve, deviance = 2 * sum(weights * (ratio - 1 - log(ratio))))
  }, weights, rows, correlation^2))
}

# `y` has a row for each time and a column for each curve, with NA for a gap; `x` has a row for each curve.
reference_two_step <- function(y, times, groups, x = matrix(1, ncol(y)), taken = 0) {
  each_time <- function(estimate) {
    lapply(seq_along(times), function(time) {
      seen <- !is.na(y[time, ])
      own <- lapply(groups, `[`, seen)
      gls <- reference_gls(y[time, seen], x[seen, , drop = FALSE], own, variances[time, ])
      estimate(gls, y[time, seen] - x[seen, , drop = FALSE] %*% gls$coefficients, own)
    })
  }
  along <- function(found, name, k) vapply(found, function(each) each[[name]][[k]], 0)
  variances <- matrix(1, length(times), length(groups))
  for (round in seq_len(min(ncol(x), 2))) {
    moments <- each_time(function(gls, residuals, own) reference_moments(residuals, own, taken))
    sums <- lapply(seq_along(groups), function(k) {
      weights <- along(moments, "df", k) / 2
      reference_smooth_variances(times, along(moments, "sums", k), weights, reference_correlation(moments, k))
    })
    sums <- do.call(cbind, Reduce(pmin, sums, accumulate = TRUE))
    variances <- sums - cbind(sums[, -1, drop = FALSE], 0)
  }
  gls <- each_time(function(gls, ...) gls)
  coefficients <- sapply(seq_len(ncol(x)), function(j) {
    weights <- 1 / along(gls, "variances", j)
    reference_smooth_estimates(times, along(gls, "coefficients", j), weights, reference_correlation(moments, 1))
  })
  list(coefficients = coefficients, variances = variances)
}
