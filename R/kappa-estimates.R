# Chance-corrected agreement, and its score interval.
#
# `ratings` have the `term`, the number of `subjects`, the `weights` of agreement, and the subjects' `shares`: of the
# cells of two raters' table or, with `counts`, of its rows, which count a kind of subject's ratings in each category.
# Here a subject is a rated item; kappa-subjects.R groups items into people. `chance` names another chance term than the
# pooled one. For "rater", the `codes` have each kind's category by each rater.

# The `observed` and the `expected` agreement, the `estimate`, its `variance`, and the categories' `margins`.
rating_agreement <- function(ratings) {
  found <- if (is.null(ratings[["counts"]])) pair_agreement(ratings) else pooled_agreement(ratings)
  found$estimate <- (found$observed - found$expected) / (1 - found$expected)
  influence <- (found$agreement - (1 - found$estimate) * found$chance) / (1 - found$expected)
  spread <- sum(ratings$shares * (influence - sum(ratings$shares * influence))^2)
  variance <- spread / (ratings$subjects - !is.null(ratings[["counts"]])) * (ratings[["design_effect"]] %||% 1)
  c(found, list(variance = variance, influence = influence))
}

# Each also gives the subjects' effects on the observed `agreement`, and on that by `chance`.
pair_agreement <- function(ratings) {
  shares <- ratings$shares
  weights <- ratings$weights
  list(
    observed = sum(weights * shares), expected = sum(weights * outer(rowSums(shares), colSums(shares))),
    agreement = weights, chance = outer(drop(weights %*% colSums(shares)), drop(rowSums(shares) %*% weights), `+`),
    margins = (rowSums(shares) + colSums(shares)) / 2
  )
}

pooled_agreement <- function(ratings) {
  counts <- ratings$counts
  weights <- ratings$weights
  average <- function(values) sum(ratings$shares * values)
  given <- rowSums(counts)
  agreement <- (rowSums(counts * (counts %*% weights)) - given) / (given * pmax(given - 1, 1))
  # Alpha counts ratings, and the others subjects.
  size <- if (ratings$term == "alpha") given / average(given) else rep(1, length(given))
  paired <- if (ratings$term == "alpha") size else (given > 1) / average(given > 1)
  margins <- drop((ratings$shares * size / given) %*% counts)
  by_chance <- if (ratings$term == "ac") {
    sum(weights) / (length(weights) - ncol(counts)) * (1 - margins)
  } else if (identical(ratings[["chance"]], "uniform")) {
    rep(mean(weights), length(margins))
  } else {
    drop(weights %*% margins)
  }
  observed <- average(paired * agreement)
  expected <- sum(margins * by_chance)
  chance <- 2 * size * (drop(counts %*% by_chance) / given - expected)
  if (!is.null(ratings[["codes"]])) {
    own <- rater_chance(ratings)
    expected <- own$expected
    chance <- own$chance
  }
  if (ratings$term != "alpha") {
    agreement <- paired * (agreement - expected)
    return(list(observed = observed, expected = expected, agreement = agreement, chance = chance, margins = margins))
  }
  list(
    observed = observed + (1 - observed) / (ratings$subjects * average(given)), expected = expected,
    agreement = paired * (agreement - observed), chance = chance, margins = margins
  )
}

# A row for each rater, with the shares of its ratings in each category.
rater_margins <- function(ratings) {
  categories <- seq_len(ncol(ratings$weights))
  totals <- t(
    apply(ratings$codes, 2, function(code) vapply(categories, function(k) sum(ratings$shares[code %in% k]), 0))
  )
  matrix(totals, ncol(ratings$codes)) / colSums(ratings$shares * !is.na(ratings$codes))
}

# Conger's (1980) chance agreement: Cohen's, averaged over all pairs of raters.
rater_chance <- function(ratings) {
  codes <- ratings$codes
  margins <- rater_margins(ratings)
  others <- (rep(colSums(margins), each = nrow(margins)) - margins) %*% ratings$weights / (nrow(margins) - 1)
  own <- rowSums(margins * others)
  effects <- (others[cbind(c(col(codes)), c(codes))] - own[col(codes)]) / colSums(
    ratings$shares * !is.na(codes)
  )[col(codes)]
  list(expected = mean(own), chance = 2 * rowSums(matrix(effects, nrow(codes)), na.rm = TRUE) / ncol(codes))
}

# Ratings in which a `share` of the subjects are replaced by ones on whom the raters agree, or else rate by chance.
mixed_ratings <- function(ratings, agree) {
  margins <- rating_agreement(ratings)$margins
  # For these two, raters who guess use all the categories equally.
  if (!agree && (ratings$term == "ac" || identical(ratings[["chance"]], "uniform"))) margins[] <- 1 / length(margins)
  if (is.null(ratings[["counts"]])) {
    added <- if (agree) diag(margins, length(margins)) else outer(rowSums(ratings$shares), colSums(ratings$shares))
    return(function(share) replace(ratings, "shares", list((1 - share) * ratings$shares + share * added)))
  }
  given <- max(round(sum(ratings$shares * rowSums(ratings$counts))), 2)
  each <- if (is.null(ratings[["codes"]])) outer(rep(1, given), margins) else rater_margins(ratings)
  codes <- if (agree) outer(seq_along(margins), rep(1, nrow(each))) else chance_codes(each)
  added <- if (agree) margins else rep(1 / nrow(codes), nrow(codes))
  ratings$counts <- rbind(ratings$counts, count_codes(codes, length(margins)))
  if (!is.null(ratings[["codes"]])) ratings$codes <- rbind(ratings$codes, codes)
  function(share) replace(ratings, "shares", list(c((1 - share) * ratings$shares, share * added)))
}

# An even, fixed scatter stands in for random ratings. `margins` has a row for each rater.
chance_codes <- function(margins, count = 1000) {
  scatter <- with_seed(1, replicate(nrow(margins), sample(count) - 0.5)) / count
  vapply(seq_len(nrow(margins)), function(k) {
    pmin(findInterval(scatter[, k], cumsum(margins[k, ])) + 1, ncol(margins))
  }, numeric(count))
}

# From each item's category by each rater to its number of ratings in each category.
count_codes <- function(codes, size) {
  matrix(tabulate(row(codes) + nrow(codes) * (codes - 1), nrow(codes) * size), nrow(codes))
}

# Each end is as far from the estimate as its own standard error allows. Beyond chance, that of chance applies.
score_interval <- function(ratings, level) {
  estimate <- rating_agreement(ratings)$estimate
  z <- stats::qt((1 + level) / 2, ratings[["df"]] %||% Inf)
  vapply(c(-1, 1), function(side) {
    mixed <- mixed_ratings(ratings, agree = side > 0)
    at <- function(share) rating_agreement(mixed(share))
    excess <- function(share) {
      found <- at(share)
      side * (found$estimate - estimate) - z * sqrt(found$variance)
    }
    if (excess(1) <= 0) {
      return(min(max(estimate + side * z * sqrt(at(1)$variance), -1), 1))
    }
    at(stats::uniroot(excess, c(1e-9, 1), f.lower = -1e-12, tol = 1e-9)$root)$estimate
  }, 0)
}

# The `ends` of the coefficient's interval, and its `name`. With graded weights, raters who guess disagree far more than
# real ones, which makes the score interval of AC too wide. One less AC is a ratio of positive means, so its log serves.
coefficient_interval <- function(ratings, level) {
  found <- rating_agreement(ratings)
  graded <- any(ratings$weights > 0 & ratings$weights < 1)
  if (ratings$term != "ac" || !graded || !isTRUE(found$variance > 1e-20)) {
    return(list(ends = score_interval(ratings, level), name = "score"))
  }
  error <- stats::qt((1 + level) / 2, ratings[["df"]] %||% (ratings$subjects - 1)) * sqrt(found$variance)
  rest <- 1 - found$estimate
  list(ends = pmax(1 - rest * exp(c(1, -1) * error / rest), min(-1, found$estimate)), name = "log-transformed t")
}
