# Where the default model parts from the data (see floa-distance.R), it gets a `correction`: at each time of the `grid`,
# what to add to its `bias` and to its levels' `variances`, the `mean_variance` that goes with that bias, and the
# largest `share` of a distance that was closed.

# For a comparison without a correction; NULL if it needs none. Times that one subject alone reaches have no variances.
find_correction <- function(study, comparison, layout, noise, follow) {
  estimates <- curve_estimates(study, comparison, layout)
  variances <- matrix_columns(variance_curves(comparison, comparison$grid))
  variances <- do.call(cbind, nesting_variances(variances, comparison, comparison$levels))
  reaching <- subjects_reaching(layout$curves, comparison$grid)
  correction <- list(
    grid = comparison$grid, bias = 0 * reaching, variances = 0 * variances,
    mean_variance = estimates$effects$bias$variance, share = 0 * reaching
  )
  if (follow) {
    found <- compare_variances(layout, comparison$grid, estimates, noise)
    moved <- follow_variances(found, layout, variances, study$nesting %in% comparison$levels)
    bias <- follow_bias(comparison, layout, estimates, found$subject + moved$subject_change, reaching)
    correction[c("bias", "variances", "mean_variance", "share")] <- list(
      bias$change, moved$change, bias$variance, pmax(bias$share, moved$share)
    )
  }
  correction$variances[reaching < 2, ] <- NA
  correction$mean_variance[reaching < 2] <- NA
  if (follow || any(reaching < 2)) correction
}

# From a comparison of the components: the `change` in the `variances` of the `fitted` levels, the `subject_change` in
# the outermost component, and the largest `share` of a distance that is closed.
follow_variances <- function(found, layout, variances, fitted) {
  share <- data_share(found$distance)
  change <- replace(share * (found$data - found$model), share == 0, 0)
  if (ncol(change) < length(fitted)) {
    growth <- ifelse(found$model > 0, change / found$model, 0)[, 1]
    return(list(change = variances * growth, subject_change = found$subject * growth, share = share[, 1]))
  }
  moved <- pool_negative(variances + from_components(change, layout$strata)[, fitted, drop = FALSE])
  list(change = moved - variances, subject_change = change[, 1], share = do.call(pmax, matrix_columns(share)))
}

# The `change` in the bias, the `share` of the distance that it closes, and the `variance` of the result.
follow_bias <- function(comparison, layout, estimates, subject_variance, reaching) {
  distance <- bias_distance(layout, estimates, subject_variance)
  share <- pmax(data_share(distance), share_into_range(layout, comparison$grid))
  if (isTRUE(comparison$model$basis$zero_start)) share[1] <- 0
  fitted <- estimates$effects$bias$variance
  growth <- ifelse(estimates$components[[1]] > 0, subject_variance / estimates$components[[1]], 1)
  # Once subjects have ended, the model overrates what their earlier readings tell of the bias.
  plain <- pmax(share, reaching < max(reaching))
  variance <- (1 - plain) * growth * fitted + plain * subject_variance / layout$strata$size[, 1]
  # Between and beyond the readings of curves with their own times, the bias is no surer than the spline.
  if (!layout$curves$shared) variance <- pmax(variance, fitted)
  list(change = ifelse(share > 0, share * layout$strata$mean, 0), share = share, variance = variance)
}

# A small study cannot prove a spline wrong, but its bias must not leave the range of the readings by more than their
# white noise. This is the share of the way to their mean that brings it back.
share_into_range <- function(layout, grid) {
  values <- layout$values
  few <- which(layout$strata$size[, 1] < 8 & rowSums(!is.na(values)) > curves_reaching(layout$curves, grid) / 2)
  share <- numeric(length(grid))
  if (length(grid) < 3 || !layout$curves$shared) {
    return(share)
  }
  for (row in few) {
    around <- min(max(row, 2), length(grid) - 1) + -1:1
    noise <- sqrt(mean(diff(values[around, , drop = FALSE], differences = 2)^2, na.rm = TRUE) / 6)
    beyond <- max(min(values[row, ], na.rm = TRUE), -max(values[row, ], na.rm = TRUE)) - 2 * noise
    if (isTRUE(beyond > 0)) share[row] <- beyond / abs(layout$strata$mean[row])
  }
  share
}

# As REML does, a level whose variance would be negative takes it from the level below.
pool_negative <- function(variances) {
  for (level in seq_len(ncol(variances) - 1)) {
    variances[, level + 1] <- variances[, level + 1] + pmin(variances[, level], 0)
  }
  pmax(variances, 0)
}

compare_with_data <- function(study, comparison, curves, settings) {
  # The strata of the fda engine are those of its smoothed curves, but it is the readings that it must follow.
  unsmoothed <- comparison
  unsmoothed$model$smoothing <- NULL
  make_room(curves)
  layout <- curve_layout(study, unsmoothed, curves)
  make_room(curves)
  follow <- follows_data(settings)
  noise <- comparison$model$noise %||% mean(comparison$model$residuals^2)
  if (!follow) warn_if_parted(study, comparison, layout, noise)
  if (settings$engine == "lmm") {
    comparison$model$correction <- find_correction(study, comparison, layout, noise, follow)
    warn_few_reach(study, comparison, curves)
  }
  comparison
}
