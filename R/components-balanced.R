# In a balanced design of raters with repeats of their own, the REML variances need no search. The strata's mean
# squares are independent, and variances that are not negative only put their expectations in order, so the estimates
# are the mean squares with those out of order pooled (Thompson 1962).

# `values` has a row for each time and a column for each curve, and `groups` are the curves' subjects, their pairings
# with the raters, and any repeats. The `variances` are those of the groups and then of the rater; the `residuals` are
# shaped like the values. NULL if the design is not balanced, or some time has no error.
fit_balanced_raters <- function(values, groups, rater) {
  members <- vapply(groups, max, 0L)
  raters <- max(rater)
  even <- vapply(groups, function(group) length(unique(tabulate(group))) == 1, NA)
  if (anyNA(values) || !all(even) || members[2] != members[1] * raters) {
    return(NULL)
  }
  each_rater <- sum_columns(values, rater) * raters / ncol(values)
  effects <- each_rater - rowMeans(each_rater)
  strata <- analyse_strata(values - effects[, rater], groups)
  deviations <- c(strata$deviations, list(effects))
  readings <- ncol(values) / c(members, raters)
  df <- c(diff(c(1, members)), raters - 1)
  df[2] <- df[2] - (raters - 1)
  squares <- do.call(cbind, Map(function(own, size) size * rowSums(own^2), deviations, readings))
  last <- length(groups)
  if (any(squares[, last] <= 1e-8 * rowSums(squares))) {
    return(NULL)
  }
  # Each stratum's expectation exceeds that of the one `below` it by a multiple of its own variance.
  below <- c(seq_len(last)[-1], NA, 2)
  expected <- ordered_means(squares, df, below)
  excess <- expected - cbind(expected, 0)[, replace(below, last, last + 2), drop = FALSE]
  # What is not predicted of a stratum's deviations is the error's share of them.
  left <- Map(function(own, group, stratum) {
    (own * (expected[, last] / expected[, stratum]))[, group, drop = FALSE]
  }, deviations, c(groups, list(rater)), seq_along(df))
  list(variances = unname(sweep(excess, 2, readings, `/`)), residuals = Reduce(`+`, left))
}

# For each row, the isotonic regression of `sums / weights`, where no column may be less than the one `below` it. It
# follows the max-min formula, which suits the few columns and many rows.
ordered_means <- function(sums, weights, below) {
  sets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), length(weights))))
  above <- which(!is.na(below))
  upper <- sets[rowSums(sets[, below[above], drop = FALSE] > sets[, above, drop = FALSE]) == 0, , drop = FALSE]
  pooled <- function(set) rowSums(sums[, set, drop = FALSE]) / sum(weights[set])
  bind_columns(lapply(seq_along(weights), function(column) {
    do.call(pmax, lapply(which(upper[, column]), function(one) {
      do.call(pmin, lapply(which(!upper[, column]), function(other) pooled(upper[one, ] & !upper[other, ])))
    }))
  }))
}
