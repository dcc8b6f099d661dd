# Times that are the same but were written to different numbers of digits, as 1/60 and 0.016667.

# `curve` numbers each reading's curve, and `series` its curve by one method. The methods' times are matched within
# each curve, and then all the curves' with each other, which gains less and so allows less.
match_rounded_times <- function(time, curve, series, label) {
  time <- merge_close_times(time)
  distinct <- sorted_unique(time)
  if (length(distinct) < 3 || min(diff(distinct)) > 0.4 * max(diff(distinct))) {
    return(time)
  }
  sorted <- order(series, time)
  steps <- diff(time[sorted])[diff(series[sorted]) == 0]
  if (!any(steps > 0)) {
    return(time)
  }
  step <- stats::quantile(steps[steps > 0], 0.1, type = 1, names = FALSE)
  matched <- if (max(series) > max(curve)) finest_times(time, curve, series, step, 0.25) else time
  matched <- finest_times(matched, rep(1L, length(time)), series, step, 0.05)
  if (any(matched != time)) {
    notify(
      "time", "Values of `", label, "` that seem to differ only by rounding, by up to ",
      format_number(max(abs(matched - time)), 2), ", are taken as the same."
    )
  }
  matched
}

# Within each `scope`, gives times that lie together the value that has most digits. Different rates and a true lag
# also bring some times close, so nothing changes unless rounding explains them all, within `most` of a step.
finest_times <- function(time, scope, series, step, most) {
  sorted <- order(scope, time)
  gaps <- ifelse(diff(scope[sorted]) == 0, diff(time[sorted]), Inf)
  if (!any(gaps > 0 & gaps < 0.4 * step) || any(gaps > most * step & gaps < 0.4 * step)) {
    return(time)
  }
  together <- integer(length(time))
  together[sorted] <- cumsum(c(TRUE, gaps >= 0.4 * step))
  digits <- by_distinct(time, decimal_places)
  by_digits <- order(together, -digits)
  finest <- time[by_digits[first_rows(together[by_digits])]][together]
  change <- finest - time
  moved <- change != 0
  # Single precision keeps about seven digits, whatever it prints as.
  rounded <- abs(change) < pmax(10^-digits, 2e-7 * abs(time)) & abs(change) <= most * step
  lagged <- abs(mean(change[moved])) > 0.02 * step && length(unique(signif(change[moved], 3))) == 1
  collide <- max(combine_codes(list(series, finest))) < max(combine_codes(list(series, time)))
  if (all(rounded) && !lagged && !collide) finest else time
}

# Up to 12, which stands for any more.
decimal_places <- function(values) {
  places <- rep(12, length(values))
  for (digits in 11:0) places[abs(values - round(values, digits)) <= 4e-16 * abs(values)] <- digits
  places
}
