# Quantiles of scores that come in subjects, and their intervals. Scores are a list of the sorted `value`s, each one's
# `subject` and its `weight`; the weights add up to 1.

# Unless told otherwise, subjects count equally.
new_scores <- function(value, subject, weight = NULL) {
  known <- which(!is.na(value))
  known <- known[order(value[known])]
  subject <- match(subject[known], unique(subject[known]))
  weight <- weight[known] %||% (1 / tabulate(subject)[subject])
  list(value = value[known], subject = subject, weight = weight / sum(weight))
}

limit_shares <- function(coverage) c(bias = 0.5, lower = (1 - coverage) / 2, upper = (1 + coverage) / 2)

mirror_scores <- function(scores) {
  list(value = -rev(scores$value), subject = rev(scores$subject), weight = rev(scores$weight))
}

# The value that has this share of the weight below its middle.
weighted_quantile <- function(scores, position) {
  # Differences that do not vary have no scores.
  if (length(scores$value) < 2) {
    return(sum(scores$value))
  }
  middles <- cumsum(scores$weight) - scores$weight / 2
  interpolate_values(scores$value, middles, pmin(pmax(position, middles[1]), middles[length(middles)]))
}

# The k-th of n independent scores has the share k / (n + 1) below it, as a new one is equally likely to fall in each
# gap. This is where that puts the quantile among `count` of them.
rank_position <- function(share, count) (share * (count + 1) - 0.5) / max(count, 1)

score_quantile <- function(scores, share) weighted_quantile(scores, rank_position(share, length(scores$value)))

# The same position, for the number of independent scores that these are worth.
quantile_position <- function(scores, share) {
  rank_position(share, effective_scores(if (share > 0.5) mirror_scores(scores) else scores, min(share, 1 - share)))
}

# How many independent scores would tell the share in the lower tail as well. In a thin tail few subjects have any, so
# a wider one is tried too.
effective_scores <- function(scores, share) {
  count <- length(scores$value)
  subjects <- max(scores$subject, 0)
  if (subjects == count) {
    return(count)
  }
  sizes <- vapply(c(share, max(share, 0.2)), function(tail) {
    below <- scores$value <= score_quantile(scores, tail)
    seen <- sum(scores$weight[below])
    excess <- rowsum(scores$weight * (below - seen), scores$subject)
    seen * (1 - seen) / (sum(excess^2) * subjects / (subjects - 1))
  }, 0)
  max(min(sizes, count, na.rm = TRUE), subjects)
}

# The two ends of the interval for the quantile at `share`, from the distribution of order statistics.
# If the scores are `standardised` by an SD whose error is counted elsewhere, the scale of their tail is taken as known.
quantile_interval <- function(scores, share, level, standardised = FALSE) {
  if (length(scores$value) < 2) {
    return(rep(score_quantile(scores, share), 2))
  }
  if (share > 0.5) {
    return(-rev(quantile_interval(mirror_scores(scores), 1 - share, level, standardised)))
  }
  count <- effective_scores(scores, share)
  lower_end <- function(scores, below) quantile_bound(scores, below, (1 + level) / 2, count, standardised)
  c(lower_end(scores, share), -lower_end(mirror_scores(scores), 1 - share))
}

# A value that lies below the quantile with the chance `sure`, if there were `count` independent scores.
quantile_bound <- function(scores, share, sure, count, standardised) {
  chance_below <- function(rank) stats::pbeta(share, rank, count + 1 - rank) - sure
  if (chance_below(1) < 0) {
    return(tail_bound(scores, share, sure, count, standardised))
  }
  rank <- if (chance_below(count) > 0) count else stats::uniroot(chance_below, c(1, count), tol = 1e-8)$root
  score_quantile(scores, rank / (count + 1))
}

# Where even the lowest score is too high, the lowest fifth are continued as an exponential tail.
tail_bound <- function(scores, share, sure, count, standardised) {
  edge <- score_quantile(scores, 0.2)
  tail <- scores$value <= edge
  scale <- edge - stats::weighted.mean(scores$value[tail], scores$weight[tail])
  bound <- score_quantile(scores, 1 / (count + 1)) - scale * log(stats::qbeta(sure, 1, count) / share)
  if (standardised) {
    return(bound)
  }
  # The share below the edge has a beta distribution, and the estimate of the scale a gamma one.
  beyond <- max(count / 5, 1)
  steps <- stats::ppoints(100)
  in_scales <- log(stats::qbeta(steps, beyond + 1, count - beyond) / share)
  distances <- outer(in_scales, stats::qgamma(steps, beyond, beyond), `/`)
  min(bound, edge - scale * stats::quantile(distances, sure, names = FALSE))
}

warn_few_scores <- function(count, share, noun) {
  if (count < 1 / (1 - share) - 1 - 1e-9) {
    caution("design", "{plural(count, noun)} are too few for nonparametric limits, which will be too narrow.")
  }
}
