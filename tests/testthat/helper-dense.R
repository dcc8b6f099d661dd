# The textbook mixed model, with the whole covariance matrix written out.

dense_fit <- function(y, x, covariance, reml) {
  inverse <- solve(covariance)
  information <- crossprod(x, inverse %*% x)
  beta <- solve(information, crossprod(x, inverse %*% y))
  left <- y - x %*% beta
  deviance <- determinant(covariance)$modulus + crossprod(left, inverse %*% left) +
    (length(y) - reml * ncol(x)) * log(2 * pi) + reml * determinant(information)$modulus
  list(deviance = c(deviance), beta = c(beta), vcov = solve(information), weighted = c(inverse %*% left))
}

same_group <- function(group) outer(group, group, `==`)

dense_correlation <- function(spec, values, time) {
  lag <- abs(outer(time, time, `-`))
  if (spec$name == "none") {
    return(diag(length(time)))
  }
  if (spec$name == "car1") {
    return(exp(-values * lag))
  }
  acf <- stats::ARMAacf(values[seq_len(spec$p)], values[spec$p + seq_len(spec$q)], max(lag) + 5)
  matrix(acf[lag + 1], length(time))
}

dense_covariance <- function(problem, variances) {
  leaf <- problem$groups[[length(problem$groups)]]
  total <- variances$residual_variance * same_group(leaf) *
    dense_correlation(problem$correlation, variances$correlation, problem$time)
  for (k in seq_along(problem$terms)) {
    term <- problem$terms[[k]]
    z <- problem$design[, term$columns, drop = FALSE]
    total <- total + same_group(problem$groups[[term$level]]) * (z %*% variances$covariances[[k]] %*% t(z))
  }
  total
}

dense_x <- function(problem) {
  x <- problem$design[, seq_len(problem$fixed_columns), drop = FALSE]
  for (j in seq_len(ncol(problem$unit_covariates))) {
    x <- cbind(x, problem$unit_covariates[problem$groups[[1]], j] * x[, seq_len(problem$varying_columns)])
  }
  x
}

# An unbalanced design of random depth with gaps, and variances drawn at random.
random_problem <- function(seed) {
  withr::local_seed(seed)
  depth <- sample(4, 1)
  rows <- expand.grid(c(list(time = 0:7), lapply(c(rep(2, depth - 1), 4), seq_len)))
  rows <- rows[stats::runif(nrow(rows)) > sample(c(0, 0.3), 1), ]
  labels <- rev(rows[-1])
  groups <- lapply(seq_len(depth), function(level) combine_codes(labels[seq_len(level)]))
  structure <- list(
    list("none", 0, 0, numeric()), list("arma", 1, 0, 0.8), list("arma", 2, 1, c(1.3, -0.55, 0.4)),
    list("arma", 0, 2, c(0.5, -0.3)), list("arma", 3, 2, c(0.5, 0.2, -0.3, 0.4, 0.2)), list("car1", 0, 0, 0.3)
  )[[seed %% 6 + 1]]
  time <- rows$time + if (structure[[1]] == "car1") stats::runif(nrow(rows), 0, 0.9) else 0
  terms <- lapply(sort(sample(depth, sample(depth + 1, 1), replace = TRUE)), function(level) {
    list(level = level, pattern = sample(c("unstructured", "diagonal"), 1), columns = sample(4, sample(3, 1)))
  })
  covariances <- lapply(terms, function(term) {
    root <- matrix(stats::rnorm(length(term$columns)^2), length(term$columns))
    if (term$pattern == "diagonal") diag(diag(root)^2, nrow(root)) else tcrossprod(root)
  })
  problem <- engine_problem(
    stats::rnorm(nrow(rows)) + stats::rnorm(4)[groups[[1]]], groups,
    cbind(1, time / 4, sin(time), cos(time)),
    time = as.numeric(time), fixed_columns = 3, terms = terms, reml = stats::runif(1) < 0.5,
    correlation = do.call(correlation_spec, structure[1:3]),
    unit_covariates = matrix(stats::rnorm(4 * sample(0:1, 1)), 4), varying_columns = 2
  )
  list(problem = problem, variances = list(
    covariances = covariances, residual_variance = 0.7, correlation = structure[[4]]
  ))
}
