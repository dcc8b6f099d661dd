# Every fit of curves is compared with the data's own mean and variances at each time. Noise and gaps explain some of
# the distance between them, since the model smooths the one and bridges the other. Beyond that the data are right.
#
# The default model then gets a `correction`: what to add to its `bias` and to its levels' `variances` at each time
# of the `grid`, and the `mean_variance` that goes with that bias. A model that the user stated gets a warning.

follows_data <- function(settings) {
  settings$engine == "lmm" && !states_basis(settings) && is.null(settings$knots) &&
    length(settings$weights) == 0 && !identical(settings$residual_sd, "constant")
}

uncorrected <- function(comparison) {
  comparison$model$correction <- NULL
  comparison
}

# Distances of up to 2 standard errors are left, and those of 4 or more closed.
data_share <- function(distance) pmin(pmax(abs(replace(distance, is.na(distance), 0)) / 2 - 1, 0), 1)

# The `model` and the `data`, as components of the variance with a row for each time, and their `distance` in
# standard errors. `noise` is the variance that the model smooths.
compare_variances <- function(layout, grid, estimates, noise) {
  strata <- layout$strata
  model <- do.call(cbind, estimates$components)
  data <- strata$components
  df <- strata$df
  noise <- do.call(cbind, to_components(c(rep(list(0), ncol(df) - 1), list(noise)), strata))
  # The model can bridge a gap, but what it makes of curves that have ended is not to be trusted.
  present <- pmin(rowSums(!is.na(layout$values)) / curves_reaching(layout$curves, grid), 1)
  smooth_share <- 1 - pmin(noise / model, 1)
  if (!layout$curves$shared) {
    # A reading that stands in for a time nearby tells the total variance there, but not its levels.
    df <- as.matrix(satterthwaite_df(estimates$components, df))
    model <- as.matrix(rowSums(model))
    data <- as.matrix(rowSums(data))
    smooth_share <- 1 - pmin(pmax(rowSums(noise) / model, layout$roughness), 1)
  }
  error <- sqrt(2 / df * (1 - present * replace(smooth_share, is.na(smooth_share), 1)^2 + harmless^2))
  # The cube root of a mean square is nearly normal.
  list(model = model, data = data, distance = 3 * ((data / model)^(1 / 3) - 1) / error)
}

# A distance of this many of the estimate's own standard errors does no harm.
harmless <- 0.1

# In standard errors. An efficient estimate differs from a plain one by the difference of their variances.
bias_distance <- function(layout, estimates, subject_variance) {
  plain <- subject_variance / layout$strata$size[, 1]
  efficiency <- pmin(estimates$effects$bias$variance * layout$strata$size[, 1] / estimates$components[[1]], 1)
  unexplained <- pmax(1 - replace(efficiency, is.na(efficiency), 1), layout$roughness)
  layout$strata$mean / sqrt(plain * (unexplained + harmless^2))
}

# For a comparison without a correction. Times that one subject alone reaches have no variances.
find_correction <- function(study, comparison, layout, noise, follow) {
  estimates <- curve_estimates(study, comparison, layout)
  variances <- do.call(cbind, level_totals(variance_curves(comparison, comparison$grid), comparison))
  correction <- list(
    grid = comparison$grid, bias = numeric(nrow(variances)), variances = 0 * variances,
    mean_variance = estimates$effects$bias$variance, share = numeric(nrow(variances))
  )
  reaching <- subjects_reaching(layout$curves, comparison$grid)
  if (follow) {
    found <- compare_variances(layout, comparison$grid, estimates, noise)
    share <- data_share(found$distance)
    change <- share * (found$data - found$model)
    change[is.na(change)] <- 0
    ratio <- 1 + change[, 1] / found$model[, 1]
    ratio[!is.finite(ratio)] <- 1
    if (layout$curves$shared) {
      fitted <- study$nesting %in% comparison$levels
      moved <- variances + from_components(change, layout$strata)[, fitted, drop = FALSE]
      correction$variances <- pool_negative(moved) - variances
      subject_variance <- estimates$components[[1]] + change[, 1]
    } else {
      correction$variances <- variances * (ratio - 1)
      subject_variance <- estimates$components[[1]] * ratio
    }
    towards <- data_share(bias_distance(layout, estimates, subject_variance))
    if (isTRUE(comparison$model$basis$zero_start)) towards[1] <- 0
    correction$bias <- ifelse(towards > 0, towards * layout$strata$mean, 0)
    plain <- pmax(towards, reaching < max(reaching))
    correction$mean_variance <- (1 - plain) * ratio * correction$mean_variance +
      plain * subject_variance / layout$strata$size[, 1]
    correction$share <- do.call(pmax, c(list(towards), matrix_columns(share)))
  }
  alone <- reaching < 2
  correction$variances[alone, ] <- NA
  correction$mean_variance[alone] <- NA
  if (follow || any(alone)) correction
}

# The factor by which smoothing raises the degrees of freedom of the variance at each time. It takes away about half of
# the error that white noise brings, except where the data's own variance is used.
smoothing_gain <- function(comparison) {
  model <- comparison$model
  smooth_share <- 1 - pmin(model$noise / rowSums(variance_curves(comparison, comparison$grid)), 1)
  gain <- 1 / (1 - (1 - model$correction$share) * (1 - smooth_share^2) / 2)
  replace(gain, is.na(gain), 1)
}

# As REML does, a level whose variance would be negative takes it from the level below.
pool_negative <- function(variances) {
  for (level in seq_len(ncol(variances) - 1)) {
    variances[, level + 1] <- variances[, level + 1] + pmin(variances[, level], 0)
  }
  pmax(variances, 0)
}

# `variances` has a column for each level and then the residual's, which shares in the innermost level's change.
corrected_variances <- function(variances, correction, times) {
  change <- interpolate_rows(correction$variances, correction$grid, times)
  if (ncol(variances) > ncol(change)) {
    last <- ncol(change)
    residual_share <- variances[, last + 1] / (variances[, last] + variances[, last + 1])
    residual_share[is.na(residual_share)] <- 0
    change <- cbind(change[, -last, drop = FALSE], change[, last] * cbind(1 - residual_share, residual_share))
  }
  pmax(variances + change, 0)
}

correction_at <- function(correction, field, times) interpolate_values(correction[[field]], correction$grid, times)

# Only what would matter to a reader of the limits: an SD that is off by 15%, or a bias by a quarter of the SD.
warn_if_parted <- function(study, comparison, layout, noise) {
  estimates <- curve_estimates(study, comparison, layout)
  found <- compare_variances(layout, comparison$grid, estimates, noise)
  sure <- rowSums(data_share(found$distance) == 1) > 0
  ratio <- sqrt(rowSums(found$model) / rowSums(found$data))
  sd <- sqrt(pmax(rowSums(found$model), rowSums(found$data)))
  # Where the data all but vanish, as at a common start, no ratio means much.
  visible <- abs(sqrt(rowSums(found$model)) - sqrt(rowSums(found$data))) > 0.02 * mean(sd, na.rm = TRUE)
  parted <- list(
    `SD is below` = sure & visible & ratio < 1 / 1.15, `SD is above` = sure & visible & ratio > 1.15,
    `bias parts from` = data_share(bias_distance(layout, estimates, estimates$components[[1]])) == 1 &
      abs(layout$strata$mean) > sd / 4
  )
  parted <- Filter(function(times) any(times, na.rm = TRUE), parted)
  if (length(parted) > 0) {
    where <- paste("its", names(parted), "the data's at", study$time, vapply(parted, name_stretches, "", comparison$grid))
    caution("design", c(
      "The model does not follow the data{locate(comparison$key)}: {paste(where, collapse = '; ')}.",
      i = "See {.code plot(fit, \"moments\")}. The default model follows the data at every time."
    ))
  }
}

# "0 to 0.2, 0.5", from a flag for each time.
name_stretches <- function(flags, times) {
  runs <- find_runs(flags)
  ends <- lapply(runs, function(rows) as.character(signif(times[rows], 4)))
  name_some(ifelse(runs$first == runs$last, ends$first, paste(ends$first, "to", ends$last)), 4)
}

find_runs <- function(flags) {
  change <- diff(c(FALSE, flags %in% TRUE, FALSE))
  list(first = which(change > 0), last = which(change < 0) - 1)
}
