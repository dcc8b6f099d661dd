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
  if (spec$name %in% c("exchangeable", "general")) {
    full <- diag(8)
    full[lower.tri(full)] <- values
    return(ifelse(lag == 0, 1, (full + t(full))[time, time]))
  }
  if (spec$name == "spatial") {
    u <- lag / values[1]
    kernel <- switch(spec$kernel,
      exponential = exp(-u),
      gaussian = exp(-u^2),
      linear = pmax(1 - u, 0),
      rational = 1 / (1 + u^2),
      spherical = (u < 1) * (1 - 1.5 * u + 0.5 * u^3)
    )
    return(ifelse(lag == 0, 1, kernel * (1 - c(values, 0)[2])))
  }
  acf <- stats::ARMAacf(values[seq_len(spec$p)], values[spec$p + seq_len(spec$q)], max(lag) + 5)
  matrix(acf[lag + 1], length(time))
}

# The test problems have a log-linear term and then a constant plus a power, with two values each.
dense_weights <- function(problem, values) {
  if (length(problem$weights) == 0) {
    return(rep(1, length(problem$response)))
  }
  sd <- exp(
    problem$weights[[1]]$covariates %*% values[1:2]
  ) * (exp(values[3]) + problem$weights[[2]]$covariates[, 1]^values[4])
  c(sd) / exp(mean(log(sd)))
}

dense_covariance <- function(problem, variances) {
  leaf <- problem$groups[[length(problem$groups)]]
  total <- variances$residual_variance * same_group(leaf) * tcrossprod(
    dense_weights(problem, variances$weights$values)
  ) *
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
  spec <- random_structures[[seed %% length(random_structures) + 1]]
  time <- rows$time + 1 + if (spec$name %in% c("car1", "spatial")) stats::runif(nrow(rows), 0, 0.5) else 0
  terms <- lapply(sort(sample(depth, sample(depth + 1, 1), replace = TRUE)), function(level) {
    pattern <- sample(c("unstructured", "diagonal", "identity", "compound_symmetry"), 1)
    list(level = level, pattern = pattern, columns = sample(4, sample(3, 1)))
  })
  weighted <- stats::runif(1) < 0.5
  problem <- engine_problem(
    stats::rnorm(nrow(rows)) + stats::rnorm(4)[groups[[1]]], groups, cbind(1, time / 4, sin(time), cos(time)),
    time = as.numeric(time), fixed_columns = 3, terms = terms, reml = stats::runif(1) < 0.5,
    correlation = `[[<-`(spec, "values", numeric()),
    unit_covariates = matrix(stats::rnorm(4 * sample(0:1, 1)), 4), varying_columns = 2,
    weights = list(
      list(name = "log_linear", covariates = cbind(cos(time), groups[[1]] %% 2), values = c(0, 0), free = 1:2),
      list(name = "constant_power", covariates = cbind(time, 0), values = c(0, 0), free = 1:2)
    )[weighted]
  )
  weights <- list(values = c(0.2, -0.3, 0.1, 0.5)[weighted], centre = 0)
  list(problem = problem, variances = engine_variances(lapply(terms, random_covariance), 0.7, spec$values, weights))
}

random_structures <- c(
  list(
    correlation_spec(), correlation_spec("arma", 1, 0, 0.8), correlation_spec("arma", 2, 1, c(1.3, -0.55, 0.4)),
    correlation_spec("arma", 0, 2, c(0.5, -0.3)), correlation_spec("arma", 3, 2, c(0.5, 0.2, -0.3, 0.4, 0.2)),
    correlation_spec("car1", values = 0.3), correlation_spec("exchangeable", values = -0.1),
    correlation_spec("general", values = sin(1:28) / 6)
  ),
  unname(Map(function(kernel, nugget) {
    correlation_spec("spatial", values = c(2.1, 0.3)[c(TRUE, nugget)], kernel = kernel, nugget = nugget)
  }, unname(spatial_kernels), c(FALSE, TRUE, FALSE, TRUE, TRUE)))
)

random_covariance <- function(term) {
  size <- length(term$columns)
  root <- matrix(stats::rnorm(size^2), size)
  switch(term$pattern,
    unstructured = tcrossprod(root),
    diagonal = diag(diag(root)^2, size),
    identity = diag(root[1]^2, size),
    compound_symmetry = root[1]^2 * (diag(size) - 0.2)
  )
}
