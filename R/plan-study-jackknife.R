# What the jackknife of interval-jackknife.R will find in a planned study of curves. It never narrows an interval, so by
# chance alone it widens the intervals of a normal study a little. The methods vignette derives its distribution.

# What the jackknife will find in a large study. A pilot tells it too poorly to be believed unless it is clearly not
# normal.
pilot_tails <- function(sample) {
  if (length(check_shape(sample)) == 0) list(ratio = 1, correlation = 0) else jackknife_moments(sample)
}

# The jackknife averages a kurtosis and a skewness over time. At two times whose curves have the correlation r, the
# errors of those have the correlations r^4 and r^3. These are their averages over pairs of up to 101 times.
moment_correlations <- function(root) {
  root <- root[rowSums(root^2) > 0, , drop = FALSE]
  if (nrow(root) == 0) {
    return(c(kurtosis = 1, skewness = 1))
  }
  root <- root[unique(round(seq(1, nrow(root), length.out = grid_points))), , drop = FALSE]
  correlation <- tcrossprod(root / sqrt(rowSums(root^2)))
  c(kurtosis = mean(correlation^4), skewness = max(mean(correlation^3), 0))
}

# A normal score for each simulated study. Multiples of an irrational number spread them evenly over every batch.
even_scores <- stats::qnorm(((seq_len(normal_draws) - 0.5) * sqrt(2)) %% 1)

# The `ratios` at the middles of 20 equally likely batches of studies, and the `correlations` in each study.
planned_jackknife <- function(tails, truth, subjects, over_time) {
  errors <- do.call(cbind, truth$components)^2 / truth$df
  shares <- errors / pmax(rowSums(errors), .Machine$double.xmin)
  ratio_variance <- mean(2 / subjects + 4 * rowSums(shares^2 / truth$df)) * over_time[["kurtosis"]]
  correlation_variance <- mean(1 + 2 * shares[, 1]) / subjects * over_time[["skewness"]]
  chance <- stats::qgamma((1:20 - 0.5) / 20, shape = 1 / ratio_variance, scale = ratio_variance)
  list(
    ratios = pmax(tails$ratio * chance, 1),
    correlations = tanh(links$atanh$to(tails$correlation) + sqrt(correlation_variance) * even_scores)
  )
}

# The `truth` with the jackknife's average values, for the width, and with the values in the simulated `studies`, for
# the power. See src/agreement/power.h.
with_planned_jackknife <- function(truth, tails, subjects, over_time) {
  if (is.null(tails)) {
    truth$studies <- list(tails = 1, excess = 1, correlation = numeric(normal_draws))
    return(truth)
  }
  found <- planned_jackknife(tails, truth, subjects, over_time)
  ratio <- mean(found$ratios)
  truth$jackknife <- list(ratio = ratio, upper = upper_ratio(ratio, subjects), correlation = tails$correlation)
  truth$studies <- list(
    tails = tails$ratio, excess = upper_ratio(found$ratios, subjects), correlation = found$correlations
  )
  truth
}
