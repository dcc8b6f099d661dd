# From a model's parameters to its indices. Everything has a column for each set of parameters, so
# that the same code serves the estimate, the delta method, the bootstrap and the pivot.

# The fixed effects, the variances as the engine lays them out, and the shares of the patterns.
concordance_parameters <- function(fit) c(fit$beta, flat_variances(fit$variances), fit$shares)

# Their independent errors, as columns.
concordance_changes <- function(fit) {
  shares <- fit$shares
  covariance <- (diag(shares, length(shares)) - tcrossprod(shares)) / fit$subjects
  block_diagonal(list(symmetric_root(fit$beta_covariance), fit$changes, symmetric_root(covariance)))
}

# `estimates` whose components are the covariance of the true readings and that of their errors.
rater_estimates <- function(fit, parameters) {
  size <- fit$size
  parts <- split_rows(parameters, c(
    beta = length(fit$beta), variances = length(flat_variances(fit$variances)), shares = length(fit$shares)
  ))
  variances <- split_variances(parts$variances, fit$variances)
  across_times <- function(values) outer(rep(1, length(fit$times)), c(values))
  covariances <- Map(function(term, entries) {
    columns <- random_places(fit$problem, term)
    loading <- function(rater) {
      own <- min(rater, fit$owners)
      outer(fit$times - fit$centre, columns == fit$owners + own) + across_times(columns == own)
    }
    stack_pairs(size, function(j, l) row_products(loading(j), loading(l)) %*% entries)
  }, fit$problem$terms, variances$covariances)
  errors <- rater_errors(variances, size)
  errors <- stack_pairs(size, function(j, l) across_times(errors[j, ] * (j == l)))
  linked <- seq_along(covariances) == length(covariances) & isTRUE(fit$linked)
  components <- list(Reduce(`+`, covariances[!linked]), Reduce(`+`, covariances[linked], errors))
  estimates <- new_estimates(components, effects = rater_means(fit, parts$beta), methods = size)
  if (length(fit$shares) > 0) average_patterns(estimates, fit, parts$beta, parts$shares) else estimates
}

rater_means <- function(fit, beta) {
  mean_effect(kronecker(diag(fit$size), fit$trend) %*% beta[seq_len(fit$size * ncol(fit$trend)), , drop = FALSE])
}

# Patterns shift each rater's mean, and their differences add to the variation between subjects.
average_patterns <- function(estimates, fit, beta, shares) {
  size <- fit$size
  first <- nrow(beta) - 2 * size * nrow(shares)
  shift <- function(rater, pattern) {
    cbind(1, fit$times - fit$centre) %*% beta[first + 2 * size * (pattern - 1) + c(rater, size + rater), , drop = FALSE]
  }
  expected <- function(value) {
    Reduce(`+`, lapply(seq_len(nrow(shares)), function(g) sweep(value(g), 2, shares[g, ], `*`)))
  }
  average <- lapply(seq_len(size), function(j) expected(function(g) shift(j, g)))
  spread <- stack_pairs(size, function(j, l) {
    expected(function(g) shift(j, g) * shift(l, g)) - average[[j]] * average[[l]]
  })
  estimates$effects$bias$value <- estimates$effects$bias$value + do.call(rbind, average)
  estimates$components[[1]] <- estimates$components[[1]] + (fit$beyond_chance %||% 1) * spread
  estimates
}

# The matrix of every index at every time and on average, with the `rows` that describe them.
concordance_indices <- function(estimates, fit, raters, x) {
  rule <- list(replicated = fit$has_error, linked = TRUE, with_error = TRUE, coverage = x$settings$coverage)
  if (!is.null(x$settings$margin)) rule$margin <- to_scale(fit[["margin"]] %||% x$settings$margin, x$study)
  of_pairs <- pair_concordances(estimates, rule, raters, x$study)
  of_raters <- lapply(seq_len(length(raters) * fit$has_error), function(rater) {
    list(intra_ccc = cpp_reliability(estimates, c(1, 0), c(0, 1), method = rater)$icc)
  })
  groups <- c(of_pairs, stats::setNames(of_raters, raters[seq_along(of_raters)]))
  timed <- !is.null(x$study$time)
  if (timed) groups <- lapply(groups, lapply, function(values) rbind(values, colMeans(values)))
  found <- stack_indices(groups, fit$times)
  paired <- found$group <= length(of_pairs)
  rows <- list(
    pair = replace(found$label, !paired, NA), method = replace(found$label, paired, NA), time = found$time,
    term = found$term
  )
  list(values = found$values, rows = new_table(rows[c(TRUE, fit$has_error, timed, TRUE)]))
}
