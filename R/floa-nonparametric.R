# Nonparametric limits for curves, by the CV+ method with the subject as the unit (see src/agreement/conformal.h). A
# score is a difference in SDs from the bias, both as they would be without its subject.

# Matrices with a row for each time, in units of score_unit(). With a column for each curve: its `values` about the
# bias, and their `errors` about what the other subjects predict. With a column for each subject: the `centre` and
# `scale` that the others give. `subject` is that of each curve.
held_out_curves <- function(study, comparison, layout) {
  if (layout$curves$subjects < 3 + layout$used_df[1]) {
    fail("one_subject", "Nonparametric limits leave one subject out, and need {3 + layout$used_df[1]} or
                         more{locate(comparison$key)}.")
  }
  sample <- curve_sample(comparison, layout)
  held <- held_out_moments(sample)
  subject <- sample$groups[[1]]
  unit <- score_unit(curve_estimates(study, comparison, layout))
  known <- function(values, otherwise = NA) replace(values, !is.finite(values), otherwise)
  # The floor is for a subject who alone varies.
  scale <- pmax(sqrt(total_variance(held) / total_variance(held$all)), 1e-3)
  errors <- (sample$values - (held$predicted - held$all$mean)[, subject, drop = FALSE]) / unit
  list(
    values = known(sample$values / unit), errors = known(replace(errors, !is.finite(scale[, subject]), NA)),
    centre = known((held$mean - held$all$mean) / unit, 0), scale = known(scale, 1), subject = subject
  )
}

held_out_scores <- function(held) held$errors / held$scale[, held$subject, drop = FALSE]

# With a column for each subject left out: how far each time's skewness lies from the average over time. It is smoothed,
# and shrunk towards zero by the share of that variation which the jackknife puts down to chance.
changing_skewness <- function(held, grid) {
  present <- !is.na(held$values)
  sums <- lapply(0:3, function(power) sum_columns(present * replace(held$values, !present, 0)^power, held$subject))
  rest <- lapply(sums, cpp_sums_without_each)
  moments <- lapply(rest[-1], `/`, rest[[1]])
  variance <- moments[[2]] - moments[[1]]^2
  skewness <- (moments[[3]] - 3 * moments[[1]] * variance - moments[[1]]^3) / pmax(variance, 1e-6)^1.5
  subjects <- rowSums(sums[[1]] > 0)
  subjects[subjects < 3] <- 0
  skewness[subjects == 0, ] <- 0
  skewness <- sweep(skewness, 2, colSums(subjects * skewness) / max(sum(subjects), 1))
  departure <- rowMeans(skewness)
  chance <- mean(((subjects - 1) * rowSums((skewness - departure)^2))[subjects > 0])
  if (!isTRUE(chance > 0)) {
    return(0 * skewness)
  }
  smooth <- cpp_smooth_estimates(grid, departure, subjects / chance)
  real_share(smooth, chance, subjects) * (smooth + skewness - departure)
}

# What gives a limit with this `share` of new differences below it: `scores` by subject, the `centre` and `scale` that
# turn them back, and the `position` of the limit among the results.
new_conformal <- function(values, subject, centre, scale, share) {
  sorted <- order(values, na.last = NA)
  values <- values[sorted]
  subject <- subject[sorted]
  list(
    scores = unname(split(values, factor(subject, seq_len(ncol(centre))))), centre = centre, scale = scale,
    share = share, position = quantile_position(new_scores(values, subject), share)
  )
}

# The first term of the Cornish-Fisher expansion moves each time's quantile with its skewness.
pointwise_conformal <- function(share, held, skewness) {
  shift <- (stats::qnorm(share)^2 - 1) / 6 * skewness
  scores <- held_out_scores(held) - shift[, held$subject, drop = FALSE]
  new_conformal(scores, held$subject[col(scores)], held$centre + held$scale * shift, held$scale, share)
}

# The SD, enlarged where few subjects tell it, so that the scores of all times can be pooled.
score_unit <- function(estimates) cpp_half_width(estimates, "prediction", 0.95) / normal_quantile(0.95)

# Each curve's largest score, with the labels of its `subject` and of the `curve`.
largest_scores <- function(study, comparison, layout, scores) {
  known <- !is.na(scores)
  size <- t(replace(abs(scores), !known, 0))
  largest <- replace(size[cbind(seq_len(nrow(size)), max.col(size, "first"))], colSums(known) == 0, NA)
  labels <- nesting_codes(study, comparison, layout)
  list(value = largest, subject = labels[[1]], curve = do.call(paste, unname(labels)))
}

# For each of the comparisons that share a band, a new_conformal() for each of `bias`, `lower` and `upper`.
band_scores <- function(study, comparisons, layouts, band, coverage) {
  refuse_pooled_curves(study, "A nonparametric limit")
  held <- Map(held_out_curves, list(study), comparisons, layouts)
  shares <- limit_shares(coverage)
  if (band == "pointwise") {
    count <- sum(!is.na(held[[1]]$errors))
    if (count > 0) warn_few_scores(count, shares[["upper"]], "difference")
    return(list(lapply(shares, pointwise_conformal, held[[1]], changing_skewness(held[[1]], comparisons[[1]]$grid))))
  }
  sizes <- function(scores) whole_curve_scores(Map(largest_scores, list(study), comparisons, layouts, scores), coverage)
  found <- sizes(lapply(held, held_out_scores))
  count <- length(found$value)
  if (count > 0) warn_few_scores(count, found$share, "curve")
  own <- sizes(lapply(held, `[[`, "values"))
  fitted <- score_quantile(new_scores(own$value, own$subject), own$share)
  Map(function(held, comparison, layout) {
    # A subject who is only in other groups leaves this one's bias and SD as they are.
    subjects <- unique(found$subject)
    labels <- unique(nesting_codes(study, comparison, layout)[[1]])
    columns <- match(subjects, labels, length(labels) + 1)
    end <- function(side) {
      conformal <- new_conformal(
        side * found$value, match(found$subject, subjects), cbind(held$centre, 0)[, columns, drop = FALSE],
        cbind(held$scale, 1)[, columns, drop = FALSE], if (side > 0) found$share else 1 - found$share
      )
      c(conformal, list(fitted = side * fitted))
    }
    median <- pointwise_conformal(0.5, held, changing_skewness(held, comparison$grid))
    list(bias = median, lower = end(-1), upper = end(1))
  }, held, comparisons, layouts)
}

# A set of curves, one from each group, scores as its worst. If the groups do not share their curves' labels, each gets
# an equal part of the share that may be missed.
whole_curve_scores <- function(largest, coverage) {
  gather <- function(field) unlist(lapply(largest, `[[`, field))
  value <- gather("value")
  set <- match(gather("curve"), unique(gather("curve")))
  complete <- tabulate(set) == length(largest)
  kept <- seq_along(value)
  share <- 1 - (1 - coverage) / length(largest)
  if (mean(complete) >= 0.5) {
    kept <- order(set, -value)[cumsum(tabulate(set)) - tabulate(set) + 1][complete]
    share <- coverage
  }
  kept <- kept[!is.na(value[kept])]
  list(value = value[kept], subject = gather("subject")[kept], share = share)
}

# For each of `bias`, `lower` and `upper`, at the `times`: how many units it lies from the mean.
conformal_quantiles <- function(calibration, grid, times) {
  lapply(calibration, function(own) {
    interpolate_values(cpp_turned_back_quantiles(own$scores, own$centre, own$scale, own$position), grid, times)
  })
}

# How many units the ends of a quantile's interval lie from it, from the scores as they are turned back on average.
conformal_errors <- function(conformal, level) {
  subject <- rep(seq_along(conformal$scores), lengths(conformal$scores))
  values <- colMeans(conformal$centre)[subject] + colMeans(conformal$scale)[subject] * unlist(conformal$scores)
  scores <- new_scores(values, subject)
  quantile <- weighted_quantile(scores, conformal$position)
  errors <- range(quantile_interval(scores, conformal$share, level, TRUE), quantile) - quantile
  # Errors in the bias and the SD raise the largest scores of new curves and lower those of the study's own, whose
  # quantile is `fitted`. So the population's lies between the two.
  inward <- if (is.null(conformal$fitted)) 0 else conformal$fitted - score_quantile(scores, conformal$share)
  errors + if (conformal$share > 0.5) c(min(inward, 0), 0) else c(0, max(inward, 0))
}

# A function like cpp_term_bound(), which gives the estimate for a `side` of 0. The errors of the bias and the SD at
# each time are those of the jackknife, and the error of the quantile joins them.
nonparametric_bounds <- function(fitted, estimates, quantiles, errors) {
  unit <- score_unit(fitted)
  sd <- sqrt(total_variance(fitted))
  function(term, z, side) {
    quantile <- quantiles[[term]]
    estimate <- fitted$effects$bias$value + quantile * unit
    if (side == 0) {
      return(estimate)
    }
    multiplier <- abs(quantile) * ifelse(sd > 0, unit / sd, 1)
    from_moments <- cpp_term_bound(estimates, term, multiplier, z, side) - term_estimate(estimates, term, multiplier)
    from_quantile <- errors[[term]][if (side < 0) 1 else 2] * unit
    estimate + side * sqrt(from_moments^2 + from_quantile^2)
  }
}
