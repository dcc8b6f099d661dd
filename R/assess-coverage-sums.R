# check_coverage() without refits: each subject is taken out of the sums behind the fit.

shares_by_sums <- function(found, types, settings) {
  estimates <- without_own_subject(found$estimates, found$changes, cbind(found$time, found$new$subject))
  stack_tables(lapply(types, function(type) {
    half_width <- cpp_half_width(estimates, type, settings$coverage, settings$level)
    bias <- estimates$effects$bias$value
    shares_inside(found$new, bias - half_width, bias + half_width, type)
  }))
}

# For each subject of the `new` differences, the share of them that is inside the limits, and the share of its curves.
shares_inside <- function(new, lower, upper, type) {
  slack <- 1e-12 * abs(new$value)
  inside <- new$value >= lower - slack & new$value <= upper + slack
  mean_by <- function(values, group) c(rowsum(values + 0, group, na.rm = TRUE) / rowsum(1 - is.na(values), group))
  whole <- c(rowsum(1 - inside, new$curve, na.rm = TRUE)) == 0
  data.frame(
    subject = unique(new$subject), type = type, points = mean_by(inside, new$subject),
    curves = mean_by(whole, new$subject[!duplicated(new$curve)])
  )
}

# The `new` differences, the fitted `estimates` and the number of the `time` at each, and the `changes` of
# changes_without_each(). NULL unless the fit moves with the means and the mean squares at each time.
curves_by_sums <- function(study, comparison) {
  if (comparison$model$kind == "spline" || !comparison$shared || !is.null(study$readings)) {
    return(NULL)
  }
  layout <- curve_layout(study, comparison)
  curves <- layout$curves
  held <- held_out_moments(curve_sample(comparison, layout))
  reaching <- subjects_reaching(curves, comparison$grid)
  # At a time with so few readings, the fit rests on the neighbouring times.
  if (any(held$subjects < pmin(reaching, 4 + layout$used_df[1]))) {
    return(NULL)
  }
  changes <- changes_without_each(held, model_smoothers(comparison, curve_estimates(study, comparison, layout), held))
  # A refit would have no limits at a time where only one other subject has curves.
  changes$bias[reaching < 3, ] <- NA
  list(
    new = list(value = curves$response, subject = curves$groups[[1]], curve = curves$curve),
    estimates = curve_estimates(study, comparison, layout, list(time = curves$time, x = uncentred(curves))),
    time = match(curves$times, comparison$grid)[curves$frame], changes = changes
  )
}

pairs_by_sums <- function(study, comparison) {
  model <- comparison$model
  replicated <- length(comparison$levels) > 1 || NROW(comparison$within) > 0
  if (!is.null(model$weighting) || !is.null(model$serial) || !is.null(model$basis) && replicated) {
    return(NULL)
  }
  layout <- scalar_layout(study, comparison)
  singles <- single_differences(study, comparison)
  points <- own_points(comparison, layout$pairs)
  points <- list(average = points$average[singles$pair], x = points$x[singles$pair, , drop = FALSE])
  changes <- changes_without_each(held_out_moments(scalar_sample(study, comparison, layout)))
  changes$bias <- changes$bias * pair_sds(comparison, layout)[1]
  subject <- layout$pairs$groups[[1]][singles$pair]
  list(
    new = list(value = singles$value, subject = subject, curve = seq_along(subject)),
    estimates = scalar_estimates(comparison, layout, points), time = 1, changes = changes
  )
}

# What a subject changes at single times moves a smoothed fit only as far as its smoothers let it.
model_smoothers <- function(comparison, estimates, held) {
  penalties <- comparison$model$penalties[c(1, length(comparison$centre) + 2)]
  if (length(penalties) == 0 || anyNA(penalties)) {
    return(list())
  }
  total <- total_variance(estimates)
  varies <- (total > 0) %in% TRUE
  precision <- ifelse(varies, held$subjects / estimates$components[[1]], 0)
  df <- varies * pmax(held$subjects - 1, 0)
  list(
    bias = function(values) cpp_smooth_columns(comparison$grid, values, precision, penalties[1], FALSE),
    variance = function(values) {
      cpp_smooth_columns(comparison$grid, values / ifelse(varies, total, 1), df, penalties[2], TRUE)
    }
  )
}

# With a row for each time and a column for each subject: what leaving it out adds to the `bias` at its own covariates,
# the `factors` on each component, the share of each one's degrees of freedom that is left, and its `leverage`.
changes_without_each <- function(held, smoothers = list()) {
  known <- function(values, otherwise) ifelse(is.finite(values), values, otherwise)
  smooth <- smoothers$variance %||% identity
  list(
    bias = (smoothers$bias %||% identity)(known(held$predicted - held$all$mean, 0)), leverage = held$leverage,
    factors = Map(function(without, all) {
      all <- known(all, 0)
      known(smooth(known(without, all)) / c(smooth(cbind(all))), 1)
    }, held$components, held$all$components),
    df_shares = Map(`/`, held$df, matrix_columns(held$all$df))
  )
}

# `cells` has the time and the subject of each point of the `estimates`.
without_own_subject <- function(estimates, changes, cells) {
  bias <- estimates$effects$bias
  estimates$effects <- mean_effect(
    bias$value + changes$bias[cells], bias$variance * changes$factors[[1]][cells] / (1 - changes$leverage[cells])
  )
  estimates$components <- Map(function(own, factors) own * factors[cells], estimates$components, changes$factors)
  estimates$df <- pmax(estimates$df * vapply(changes$df_shares, `[`, numeric(nrow(cells)), cells), 1)
  estimates
}
