# Whether the raters' trend follows their means over time. What it misses is the same for every subject, but the model
# can only take it for variation between visits, which the raters share; concordance then comes out too high.

# A larger share of a rater's variance gets a warning, unless chance explains it.
most_missed <- 0.1

warn_missed_trend <- function(readings, settings, key) {
  if (settings$trend == "visit" || length(unique(readings$time)) == 1) {
    return()
  }
  trend <- trend_basis(readings$time, settings)
  missed <- vapply(split(seq_len(nrow(readings)), readings$rater), function(rows) {
    missed_share(take_rows(readings, rows), trend)
  }, 0)
  if (max(missed) > most_missed) {
    caution("design", c(
      "The {settings$trend} trend misses the means over time{locate(key)}. That makes up to
       {format_percent(max(missed), 2)} of a rater's variance, and counts as if the subjects differed by it.",
      i = "Use {.code trend = \"visit\"}, or a {.val spline} of higher {.arg degree}."
    ))
  }
}

# For one rater: the share of the variance about the `trend` that a mean for each time would explain, or 0 if that could
# be chance. It is judged within subjects, so that those who drop out do not bend the means.
missed_share <- function(readings, trend) {
  visit <- combine_codes(list(readings$nesting[, 1], readings$time))
  first <- first_rows(visit)
  time <- readings$time[first]
  subject <- label_codes(readings$nesting[first, 1])
  averaged <- function(columns) rowsum(columns, visit) / tabulate(visit)
  within <- function(columns) columns - (rowsum(columns, subject) / tabulate(subject))[subject, , drop = FALSE]
  value <- averaged(readings$value - mean(readings$value))
  stated <- cbind(trend(time), averaged(readings$x))
  # Subjects with their own times are put into a few stretches.
  stretch <- label_codes(if (length(unique(time)) > 12) findInterval(time, stats::quantile(time, 1:7 / 8)) else time)
  fits <- lapply(list(stated, cbind(stated, diag(max(stretch))[stretch, , drop = FALSE])), function(columns) {
    stats::.lm.fit(without_rounding(within(columns), columns), within(value))
  })
  squares <- vapply(fits, function(fit) sum(fit$residuals^2), 0)
  df <- c(fits[[2]]$rank - fits[[1]]$rank, length(time) - max(subject) - fits[[2]]$rank)
  missed <- squares[1] - squares[2]
  total <- sum(stats::.lm.fit(stated, value)$residuals^2)
  clear <- all(df > 0) && missed > 1e-20 * sum(readings$value^2) &&
    missed / df[1] > stats::qf(0.999, df[1], df[2]) * squares[2] / df[2]
  if (clear) min(missed / total, 1) else 0
}
