# The moments of a study without each of its subjects in turn, as src/curves/held_out.h finds them. The jackknife,
# nonparametric limits, outlying() and check_coverage() all rest on them.
#
# A sample holds deviations from the fitted bias as `values`, with a row for each time (one for single measurements)
# and a column for each innermost group. It has those columns' `groups`, the degrees of freedom that covariates have
# used at each level, and each subject's `leverage` beyond that on a plain mean. Any further strata `within` the columns
# have their `squares` and `df` by subject, and the `weight` that makes their ratio a component of the variance.

new_sample <- function(values, groups, used_df, x, within = list()) {
  leverage <- subject_leverage(x, groups[[1]])
  list(values = values, groups = groups, used_df = used_df, leverage = leverage, within = within)
}

# `x` has a row for each column of the values.
subject_leverage <- function(x, subject) {
  if (ncol(x) == 0) {
    return(numeric(max(subject)))
  }
  means <- rowsum(x, subject) / tabulate(subject)
  # Averages that differ only by rounding are not a covariate of the subjects.
  means <- zapsmall(sweep(sweep(means, 2, colMeans(means)), 2, pmax(sqrt(colMeans(x^2)), 1e-300), `/`) + 1, 10) - 1
  decomposition <- qr(means, tol = 1e-6)
  rowSums(qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]^2)
}

# With a row for each time and a column for each subject left out, and NA where the rest tell nothing: the `mean` at
# the average covariates, the mean `predicted` for that subject, its `leverage`, and the `components` of the variance
# with their `df`. `all` has the same for the whole study, and `subjects` counts those at each time.
held_out_moments <- function(sample) {
  held <- cpp_held_out(sample)
  all <- list(
    mean = held$strata$mean, strata = held$strata, components = matrix_columns(held$all_components), df = held$all_df
  )
  c(held[c("mean", "predicted", "leverage", "components", "df")], list(subjects = held$strata$members[, 1], all = all))
}

# How the `bias` and the `sd` at each time move when each subject is left out, about their averages. NULL if there are
# too few subjects to tell.
held_out_changes <- function(sample) {
  if (max(sample$groups[[1]]) < 4 + sample$used_df[1]) {
    return(NULL)
  }
  held <- held_out_moments(sample)
  lapply(list(bias = held$mean, sd = sqrt(total_variance(held))), less_row_means)
}

less_row_means <- function(values) replace(values - rowMeans(values, na.rm = TRUE), is.na(values), 0)

# Helmert contrasts within cells: independent, each with the within variance.
within_contrasts <- function(readings) {
  first <- first_rows(readings$pair)
  value <- readings$value - readings$value[first][readings$pair]
  before <- seq_along(value) - first[readings$pair]
  sums <- cumsum(value) - value
  earlier <- (sums - sums[first][readings$pair]) / before
  later <- before > 0
  list(value = ((value - earlier) * sqrt(before / (before + 1)))[later], pair = readings$pair[later])
}
