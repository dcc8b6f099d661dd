# Whether the bias or the spread of loa() changes with the average in a way that the model leaves out.

# The p-values of the `bias` and the `spread`, or NULL where there is nothing to test.
check_level_effects <- function(study, comparison, layout = scalar_layout(study, comparison)) {
  model <- comparison$model
  pairs <- layout$pairs
  if (length(unique(pairs$average)) < 10 || is.na(model$criteria$logLik)) {
    return(NULL)
  }
  base <- fit_scalar(model, pairs, reml = FALSE)$fit
  against <- function(richer) richer_model_p(base, fit_scalar(richer, pairs, reml = FALSE)$fit, length(pairs$response))
  shaped <- function(knots) against(replace(model, "basis", list(average_basis(model, pairs, knots))))
  degree <- model$basis$degree %||% 0
  weighted <- "average" %in% weights_variables(model$weighting$specs)
  exponential <- code_weights(default_covariate(read_weights(nlme::varExp()), "average"), pairs$data)
  # The likelihood ratio sees only the innermost level, and only if the model has no variance function yet.
  spread <- c(
    if (!weighted) against(replace(model, "weighting", list(list(specs = c(model$weighting$specs, exponential))))),
    if (weighted || length(pairs$groups) > 1) left_spread_p(study, comparison, layout)
  )
  c(
    bias = if (degree == 0) min(1, 2 * shaped(NULL), 2 * shaped(0)) else if (degree == 1) shaped(0),
    spread = min(1, length(spread) * spread)
  )
}

# The F form of the likelihood ratio keeps its size in small studies, where the chi-square does not.
richer_model_p <- function(base, fit, count) {
  extra <- fit$parameters - base$parameters
  if (extra < 1) {
    return(1)
  }
  spare <- count - fit$fixed_rank
  statistic <- expm1(2 * (fit$log_lik - base$log_lik) / count) * spare / extra
  if (is.na(statistic)) 0 else stats::pf(statistic, extra, spare, lower.tail = FALSE)
}

# Glejser's (1969) test: do the sizes of the standardised differences follow a line or a parabola in the rank of the
# average? Each subject adds one score, so its replicates may be correlated in any way.
left_spread_p <- function(study, comparison, layout) {
  pairs <- layout$pairs
  bias <- drop(scalar_rows(comparison$model, pairs$average, pairs$x) %*% comparison$model$beta)
  size <- abs(pairs$response - bias) / pair_sds(comparison, layout)
  scores <- rowsum((size - mean(size)) * stats::poly(rank(pairs$average), 2), independent_groups(study, comparison))
  statistic <- abs(colSums(scores)) / sqrt(colSums(scores^2))
  min(1, 4 * stats::pt(-statistic, nrow(scores) - 1), na.rm = TRUE)
}
