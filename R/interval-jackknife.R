# MOVER takes the differences to be normal in two ways: in how uncertain the SD is, and in that its error is
# independent of the bias's. Leaving out each subject shows how far the data depart from both.

# At each time: the `ratio` of the log variance's jackknife variance to its normal-theory value, the one to use for an
# `upper` bound of the variance, and the `correlation` of the bias with the SD. Without a `grid` they are the averages.
#
# A study can miss the tail at one time and show it at another, so no time's ratio is below the average, nor below 1.
jackknife_moments <- function(sample, grid = NULL) {
  held <- held_out_moments(sample)
  total <- total_variance(held$all)
  # A subject who holds all the variance would leave a log of minus infinity.
  logs <- log(pmax(total_variance(held) / total, 1e-3))
  means <- replace(held$mean, is.na(logs), NA)
  logs <- less_row_means(logs)
  means <- less_row_means(means)
  count <- held$subjects
  df <- satterthwaite_df(held$all$components, held$all$df)
  ratios <- rowSums(logs^2) / count / normal_log_variance(df, pmax(count, 3))
  correlations <- rowSums(logs * means) / sqrt(rowSums(logs^2) * rowSums(means^2))
  usable <- (total > 1e-20 * max(total, 0, na.rm = TRUE) & count >= 4 + sample$used_df[1]) %in% TRUE
  if (!any(usable)) {
    return(lapply(list(ratio = 1, upper = 1, correlation = 0), rep, max(length(grid), 1)))
  }
  weight <- usable * count
  ratios[!usable] <- 0
  correlations[!usable | is.na(correlations)] <- 0
  ratio <- max(stats::weighted.mean(ratios, weight), 1)
  found <- list(
    ratio = ratio, upper = upper_ratio(ratio, max(count)), correlation = stats::weighted.mean(correlations, weight)
  )
  if (is.null(grid)) {
    return(found)
  }
  smooth <- cpp_smooth_variances(grid, ratios, usable * ratio_df(count))
  own <- ratio * (1 + beyond_chance(smooth / ratio - 1, 2 / ratio_df(pmax(count, 2))))
  # In normal data the correlation has a variance of 3 / n.
  departure <- cpp_smooth_estimates(grid, correlations, weight / 3) - found$correlation
  correlation <- found$correlation + real_share(departure, 3, weight) * departure
  list(ratio = own, upper = pmax(own, found$upper), correlation = pmin(pmax(correlation, -1), 1))
}

# The ratio is a variance of squares. Those of normal data have a kurtosis of 15, which leaves it 2 / (15 - 1) of the
# degrees of freedom.
ratio_df <- function(subjects) (subjects - 1) / 7

# A sample that has missed the tail understates its kurtosis as well as its SD. So an upper bound of the SD takes the
# excess over 1 at its own upper confidence limit.
upper_ratio <- function(ratio, subjects) 1 + (ratio - 1) * (1 + normal_quantile(0.95) * sqrt(2 / ratio_df(subjects)))

# The positive-part James-Stein estimate of an `excess` that chance gives this `variance`. It is zero within a standard
# error, so that chance alone seldom puts a bump into an interval.
beyond_chance <- function(excess, variance) ifelse(excess > sqrt(variance), excess - variance / excess, 0)

# How much of each time's `departure` from the average over time to believe, by empirical Bayes. Chance gives it a
# variance of `chance` over the number of `subjects`.
real_share <- function(departure, chance, subjects) {
  real <- max(sum(subjects * departure^2 - chance * (subjects > 0)) / sum(subjects), 0)
  if (real > 0) real * subjects / (real * subjects + chance) else 0 * subjects
}

# In normal data: the variance of the change in the log of a mean square when one of the subjects is left out.
normal_log_variance <- function(df, subjects) trigamma(df * (subjects - 2) / (subjects - 1) / 2) - trigamma(df / 2)

# Estimates at `times`, which lie along the sample's `grid` if it has more than one.
with_jackknife <- function(estimates, sample, grid = NULL, times = NULL) {
  jackknife <- jackknife_moments(sample, grid)
  estimates$jackknife <- if (is.null(grid)) jackknife else lapply(jackknife, interpolate_values, grid, times)
  estimates
}

# For any estimate, from its values with each subject `held` out. The variance is as uncertain as the subjects' effects
# are heavy-tailed, which costs degrees of freedom.
jackknife_interval <- function(estimate, held, link, level) {
  count <- length(held)
  if (count < 2 || is.na(estimate)) {
    return(c(NA_real_, NA_real_))
  }
  if (all(held == held[1])) {
    return(c(estimate, estimate))
  }
  linked <- links[[link]]$to(held)
  centre <- links[[link]]$to(estimate)
  # A subject that holds all of a share would leave an infinite logit.
  if (link != "identity") linked <- pmin(pmax(linked, centre - 2), centre + 2)
  squares <- (linked - mean(linked))^2
  kurtosis <- count * sum(squares^2) / max(sum(squares)^2, 1e-300)
  df <- (count - 1) * min(1, 2 / max(kurtosis * (count + 1) / (count - 1) - 1, 1e-9))
  variance <- (count - 1) * mean(squares)
  bias <- min(max((count - 1) * (mean(linked) - centre), -sqrt(variance)), sqrt(variance))
  unlist(link_ends(estimate, variance, link, level, max(df, min(count - 1, 3)), bias), use.names = FALSE)
}

# Jeffreys' interval, for the independent observations that `count` clustered ones are worth.
share_interval <- function(share, held, count, level) {
  subjects <- length(held)
  worth <- share * (1 - share) / ((subjects - 1) * mean((held - mean(held))^2))
  if (subjects == count || !is.finite(worth)) worth <- subjects
  if (subjects < count) worth <- worth * (normal_quantile(level) / stats::qt((1 + level) / 2, subjects - 1))^2
  worth <- min(worth, count)
  ends <- stats::qbeta((1 + c(-level, level)) / 2, worth * share + 0.5, worth * (1 - share) + 0.5)
  c(min(ends[1], share), max(ends[2], share))
}
