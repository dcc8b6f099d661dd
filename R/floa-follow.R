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
  noise <- pmin(noise, most_noise(strata), na.rm = TRUE)
  noise <- do.call(cbind, to_components(c(rep(list(0), ncol(df) - 1), list(noise)), strata))
  reaching <- curves_reaching(layout$curves, grid)
  present <- pmin(rowSums(!is.na(layout$values)) / reaching, 1)
  smooth_share <- 1 - pmin((noise + layout$blur * rowSums(model)) / model, 1)
  innermost <- model[, max(which(colSums(model, na.rm = TRUE) > 0), 1)]
  if (isTRUE(layout$blur > 0.1 * mean(innermost / rowSums(model), na.rm = TRUE))) {
    # Readings that were moved this far tell the total variance, but not how the levels share it.
    df <- as.matrix(satterthwaite_df(estimates$components, df))
    model <- as.matrix(rowSums(model))
    data <- as.matrix(rowSums(data))
    smooth_share <- 1 - pmin(pmax(rowSums(noise) / model, layout$roughness), 1)
  }
  # The model can bridge a gap, but what it makes of curves that have ended is trusted less the more of them have.
  explained <- (1 - present * replace(smooth_share, is.na(smooth_share), 1)^2) * (reaching / max(reaching))^2
  # A whole mean square is nearly normal on the cube root's scale. A small part of one cannot explain a fall to zero.
  power <- ifelse(data < model, pmax(explained, 0.01), 1) / 3
  distance <- ((data / model)^power - 1) / power / sqrt(2 / df * (explained + harmless^2))
  list(model = model, data = data, subject = estimates$components[[1]], distance = distance)
}

# A sharp feature that the splines miss passes for noise, but replicates show that it is not. NA without replicates.
most_noise <- function(strata) {
  last <- ncol(strata$df)
  df <- strata$df[, last]
  mean_square <- strata$components[, last] / (1 - 1 / strata$size[, last])
  if (last > 1) mean_square * by_distinct(df, function(df) df / stats::qchisq(1e-6, df)) else NA * df
}

# A distance of this many of the estimate's own standard errors does no harm.
harmless <- 0.1

# In standard errors. An efficient estimate differs from a plain one by the difference of their variances.
# The model can understate that where curves are absent.
bias_distance <- function(layout, estimates, subject_variance) {
  plain <- subject_variance / layout$strata$size[, 1]
  efficiency <- pmin(estimates$effects$bias$variance * layout$strata$size[, 1] / estimates$components[[1]], 1)
  absent <- 1 - rowSums(!is.na(layout$values)) / ncol(layout$values)
  unexplained <- pmax(1 - replace(efficiency, is.na(efficiency), 1), absent + layout$roughness)
  layout$strata$mean / sqrt(plain * (unexplained + harmless^2))
}

# For a comparison without a correction; NULL if it needs none. Times that one subject alone reaches have no variances.
find_correction <- function(study, comparison, layout, noise, follow) {
  estimates <- curve_estimates(study, comparison, layout)
  variances <- do.call(cbind, level_totals(variance_curves(comparison, comparison$grid), comparison))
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
  share <- pmax(data_share(bias_distance(layout, estimates, subject_variance)), share_into_range(layout, comparison$grid))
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
  # Readings that a variance function calls noisy would make the data's moments less sure than their number says.
  layout$strata <- analyse_strata(curve_sample(comparison, layout)$values, layout$groups, layout$spent)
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
