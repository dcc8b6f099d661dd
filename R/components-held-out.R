# The moments of a study without each of its subjects in turn, in closed form. The jackknife, nonparametric limits and
# outlying() all rest on them.
#
# A sample holds deviations from the fitted bias as `values`, with a row for each time (one for single measurements)
# and a column for each innermost group; those columns' `groups`; the degrees of freedom `spent` at each level; each
# subject's `leverage` beyond that on a plain mean; and any further strata `within`, in the form of stratum_sums().

new_sample <- function(values, groups, spent, x, within = list()) {
  list(values = values, groups = groups, spent = spent, leverage = subject_leverage(x, groups[[1]]), within = within)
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

# For each stratum below the subjects: its `squares` and `df` with a row for each time and a column for each subject,
# and the `weight` that makes their ratio a component of the variance.
stratum_sums <- function(sample, strata) {
  groups <- sample$groups
  present <- !is.na(sample$values)
  subject_of <- lapply(groups, function(group) groups[[1]][first_rows(group)])
  counts <- Map(function(group, subject) sum_columns(sum_columns(present, group) > 0, subject), groups, subject_of)
  lapply(seq_along(groups)[-1], function(level) {
    list(
      squares = sum_columns(strata$deviations[[level]]^2, subject_of[[level]]),
      df = counts[[level]] - counts[[level - 1]], spent = sample$spent[level], weight = 1 - 1 / strata$size[, level]
    )
  })
}

# With a row for each time and a column for each subject left out, and NA where the rest tell nothing: the `mean` at
# the average covariates, the mean `predicted` for that subject, and the `components` of the variance. `all` has the
# same for the whole study.
held_out_moments <- function(sample) {
  strata <- analyse_strata(sample$values, sample$groups, sample$spent)
  present <- sum_columns(!is.na(sample$values), sample$groups[[1]]) > 0
  count <- rowSums(present)
  residual <- strata$deviations[[1]]
  error <- residual / pmax(1 - outer(1 / count, sample$leverage, `+`), 0.05)
  df <- count - 2 - sample$spent[1]
  outer_component <- pmax(rowSums(residual^2) - residual * error, 0) / df
  outer_component[!present | df < 1] <- NA
  inner <- c(stratum_sums(sample, strata), sample$within)
  component <- function(squares, df, stratum) stratum$weight * pmax(squares, 0) / pmax(df - stratum$spent, 1)
  list(
    mean = strata$mean - error / count, predicted = strata$mean + residual - error, subjects = count,
    components = c(list(outer_component), lapply(inner, function(stratum) {
      component(rowSums(stratum$squares) - stratum$squares, rowSums(stratum$df) - stratum$df, stratum)
    })),
    all = list(
      mean = strata$mean, strata = strata,
      components = c(list(strata$components[, 1]), lapply(inner, function(stratum) {
        component(rowSums(stratum$squares), rowSums(stratum$df), stratum)
      })),
      df = do.call(cbind, c(list(strata$df[, 1]), lapply(inner, function(stratum) pmax(rowSums(stratum$df), 1))))
    )
  )
}

# How the `bias` and the `sd` at each time move when each subject is left out, about their averages. NULL if there are
# too few subjects to tell.
held_out_changes <- function(sample) {
  if (max(sample$groups[[1]]) < 4 + sample$spent[1]) {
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
