# Nonparametric limits for single measurements: quantiles of the differences, once any change in the bias and the SD
# has been taken out. Every difference counts equally.

# Each single difference's `deviation` from the fitted bias, with its `pair`, that pair's average and its `subject`.
scalar_readings <- function(study, comparison, layout) {
  pairs <- layout$pairs
  singles <- single_differences(study, comparison)
  bias <- drop(scalar_rows(comparison$model, pairs$average, pairs$x) %*% comparison$model$beta)
  list(
    deviation = singles$value - bias[singles$pair], pair = singles$pair, position = pairs$average[singles$pair],
    subject = independent_groups(study, comparison)[singles$pair]
  )
}

scalar_scores <- function(study, comparison, layout) {
  readings <- scalar_readings(study, comparison, layout)
  scores <- readings$deviation / pair_sds(comparison, layout)[readings$pair]
  new_scores(scores, readings$subject, rep(1, length(scores)))
}

scalar_quantiles <- function(scores, coverage) {
  shares <- limit_shares(coverage)
  warn_few_scores(length(scores$value), shares[["upper"]], "difference")
  lapply(shares, stats::quantile, x = scores$value, names = FALSE)
}

# A function like that of normal_bounds(). The scores answer for the mean difference; what a fitted shape or the
# covariates add to its error at each point joins theirs.
scalar_quantile_bounds <- function(study, comparison, layout, estimates, coverage, level) {
  scores <- scalar_scores(study, comparison, layout)
  quantiles <- scalar_quantiles(scores, coverage)
  intervals <- lapply(limit_shares(coverage), quantile_interval, scores = scores, level = level)
  bias <- estimates$effects$bias
  sd <- sqrt(total_variance(estimates))
  model <- comparison$model
  centre <- colMeans(scalar_rows(model, layout$pairs$average, layout$pairs$x))
  from_shape <- pmax(bias$variance - drop(centre %*% model$beta_covariance %*% centre), 0)
  function(term, z, side) {
    estimate <- bias$value + quantiles[[term]] * sd
    if (side == 0) {
      return(estimate)
    }
    from_quantile <- max(side * (intervals[[term]][if (side < 0) 1 else 2] - quantiles[[term]]), 0) * sd
    estimate + side * sqrt(from_quantile^2 + z^2 * from_shape)
  }
}
