# Readings on a circle, such as angles and times of day. They are moved by whole periods so that those which are close
# on the circle are close as numbers. Every analysis can then treat them as linear, wherever the circle was cut.

with_period <- function(study, period) {
  if (is.null(period)) {
    return(study)
  }
  if (inherits(period, "difftime")) period <- as.numeric(period)
  study$period <- check_positive(period)
  if (study$scale != "difference") fail("argument", "Readings on a circle have no ratios or percentages.")
  for (units in split(seq_len(nrow(study$units)), key_codes(study$units, study$by))) {
    found <- unrolled(study, units, period)
    study$values[units, ] <- found$values
    if (found$all_round) study$all_round <- TRUE
  }
  study
}

nearest_turn <- function(values, to, period) values - period * round((values - to) / period)

# For each group. The angles are NA where there is no reading.
circular_means <- function(angles, group, period) {
  turns <- 2 * pi * angles / period
  sums <- rowsum(cbind(sin(turns), cos(turns)), group, na.rm = TRUE)
  unname(atan2(sums[, 1], sums[, 2])) * period / (2 * pi)
}

# The methods are placed about their unit, the units along their curve, and the curves about their subject. The circle
# is then cut in the widest arc that has none of them.
unrolled <- function(study, units, period) {
  values <- study$values[units, , drop = FALSE]
  offsets <- circular_means(c(values - values[, which.max(colSums(!is.na(values)))]), c(col(values)), period)
  aligned <- values - rep(offsets, each = nrow(values))
  seen <- which(rowSums(!is.na(values)) > 0)
  centre <- circular_means(c(aligned), c(row(values)), period)[seen]
  labels <- lapply(study$units[study$nesting], function(labels) label_codes(labels[units[seen]]))
  curve <- cumsum(starts_group(labels))
  steps <- cumsum(c(0, nearest_turn(diff(centre), 0, period)))
  centre <- centre[first_rows(curve)][curve] + steps - steps[first_rows(curve)][curve]
  levels <- c(rowsum(centre, curve)) / tabulate(curve)
  subject <- label_codes(labels[[1]][first_rows(curve)])
  arc <- widest_arc(levels, period)
  subjects <- nearest_turn(circular_means(levels, subject, period), arc$opposite, period)
  centre <- centre + (nearest_turn(levels, subjects[subject], period) - levels)[curve]
  values[seen, ] <- nearest_turn(values[seen, , drop = FALSE], outer(centre, offsets, `+`), period)
  usual <- if (study$layout == "difference") 0 else stats::median(study$values[units, ], na.rm = TRUE)
  turns <- round((mean(values, na.rm = TRUE) - usual) / period)
  concentration <- Mod(mean(exp(2i * pi * levels / period)))
  list(values = values - period * turns, all_round = arc$width < period / 4 || concentration < 0.5)
}

widest_arc <- function(angles, period) {
  sorted <- sort(angles %% period)
  gaps <- diff(c(sorted, sorted[1] + period))
  list(width = max(gaps), opposite = sorted[which.max(gaps)] + (max(gaps) + period) / 2)
}

require_linear_spread <- function(study, what) {
  if (isTRUE(study[["all_round"]])) {
    fail("circular", c(
      "The readings go all round the circle, so they have no linear spread, and {what} needs one.",
      i = "Limits of agreement need only the differences: use {.fn {if (is.null(study$time)) 'loa' else 'floa'}} with
           {.code period = {study$period}} and its other defaults."
    ))
  }
  study
}

# Durations, date-times and text such as "23:45" become numbers in one unit. Other readings are left as they are.
clock_readings <- function(readings, period) {
  readings <- lapply(readings, written_clock_times)
  kinds <- unlist(lapply(readings, time_kind))
  timed <- names(kinds)[kinds != "Date"]
  if (length(timed) == 0) {
    return(readings)
  }
  durations <- Filter(function(values) inherits(values, "difftime"), readings)
  unit <- if (inherits(period, "difftime")) units(period) else names(unit_seconds)[match(period, 86400 / unit_seconds)]
  unit <- c(unit[!is.na(unit)], if (length(durations) > 0) units(durations[[1]]), "hours")[1]
  if (is.null(period) && "POSIXct" %in% kinds) {
    fail(
      "not_numeric", "{.field {timed}} {?has/have} date-times. To compare their times of day, give {.code period = 24}."
    )
  }
  notify(
    "time", "The readings of ", join_words(timed), " are counted in ",
    describe_clock(list(kind = "difftime", unit = unit)), "."
  )
  readings[timed] <- lapply(readings[timed], function(values) {
    if (inherits(values, "difftime")) {
      return(as.numeric(values) * (unit_seconds[[units(values)]] / unit_seconds[[unit]]))
    }
    with(as.POSIXlt(values), 3600 * hour + 60 * min + sec) / unit_seconds[[unit]]
  })
  readings
}

written_clock_times <- function(values) {
  text <- if (is.character(values)) trimws(blanks_as_missing(values))
  if (all(is.na(text)) || !all(is.na(text) | grepl("^\\d{1,2}:[0-5]\\d(:[0-5]\\d(\\.\\d+)?)?$", text, perl = TRUE))) {
    return(values)
  }
  hours <- vapply(
    strsplit(text, ":", fixed = TRUE), function(parts) sum(as.numeric(parts) / 60^(seq_along(parts) - 1)), 0
  )
  as.difftime(hours, units = "hours")
}
