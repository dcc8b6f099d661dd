# Events in one signal: its dominant peaks, and where it passes a threshold. Each gives the events' `time`, and whether
# each is `unsure`.

# One peak for each cycle. `rule` has the `prominence`, any `min_length`, and whether to look for a period.
cycle_peaks <- function(time, value, rule) {
  peaks <- dominant_peaks(time, value, rule$prominence)
  if (length(peaks$time) < 2 || !rule$one_per_period && is.null(rule$min_length)) {
    return(peaks)
  }
  even <- smooth_even(time, value, stats::median(diff(peaks$time)) / 10)
  period <- if (rule$one_per_period) find_period(even) else rule$min_length
  if (!isTRUE(mean(diff(peaks$time) < if (rule$one_per_period) 0.7 * period else period) > 0.1 * rule$one_per_period)) {
    return(peaks)
  }
  # The peak that is wanted may be a low one in some cycles.
  peaks <- dominant_peaks(time, value, rule$prominence / 2)
  height <- stats::approx(time, value, peaks$time)$y
  lapply(
    peaks, `[`, matching_peaks(peaks$time, height, even, period, if (rule$one_per_period) 0.7 * period else period)
  )
}

# The signal at even steps, as a moving average over `width`, so that sharp peaks still overlap when cycles vary a
# little.
smooth_even <- function(time, value, width) {
  step <- max(mean_step(diff(time)), diff(range(time)) / (10 * length(time)))
  even <- stats::approx(time, value - mean(value), seq(time[1], time[length(time)], step))$y
  half <- round(width / step / 2)
  sums <- cumsum(c(numeric(half + 1), even, numeric(half)))
  list(start = time[1], step = step, value = diff(sums, lag = 2 * half + 1) / (2 * half + 1))
}

# The first peak of the autocorrelation that is nearly as high as any. NA unless the signal repeats three times.
find_period <- function(even) {
  size <- length(even$value)
  power <- Mod(stats::fft(c(even$value, numeric(stats::nextn(2 * size) - size))))^2
  lags <- seq_len(size %/% 3)
  sums <- Re(stats::fft(power, inverse = TRUE))
  correlation <- sums[lags + 1] / sums[1]
  peaks <- which(diff(sign(diff(correlation))) < 0) + 1
  peaks <- peaks[peaks > which(correlation < 0)[1] & correlation[peaks] > 0.25]
  peaks[which(correlation[peaks] > 0.85 * max(correlation[peaks], 0, na.rm = TRUE))[1]] * even$step
}

# The numbers of the peaks that are at one point of the cycle, and at least `shortest` apart. Each of the highest peaks
# is tried as a pattern, and then the mean surroundings of the set that is highest on average.
matching_peaks <- function(time, height, even, period, shortest) {
  offsets <- unique(round(seq(-0.5, 0.5, length.out = 101) * period / even$step))
  rows <- outer(offsets, round((time - even$start) / even$step) + 1, `+`)
  around <- matrix(even$value[replace(rows, rows < 1, NA)], length(offsets))
  choose <- function(pattern) {
    likeness <- c(suppressWarnings(stats::cor(around, pattern, use = "pairwise.complete.obs")))
    likeness[is.na(likeness)] <- 1
    last <- findInterval(time + shortest, time, left.open = TRUE)
    first <- findInterval(time - shortest, time) + 1
    free <- likeness > 0.5 * stats::quantile(likeness, 0.9)
    kept <- logical(length(time))
    for (peak in order(-likeness)) {
      kept[peak] <- free[peak]
      if (kept[peak]) free[first[peak]:last[peak]] <- FALSE
    }
    which(kept)
  }
  sets <- lapply(utils::head(order(-height), 8), function(peak) choose(around[, peak]))
  best <- sets[[which.max(vapply(sets, function(set) sum(height[set] - min(height)), 0))]]
  choose(rowMeans(around[, best, drop = FALSE], na.rm = TRUE))
}

# A dominant peak rises and falls by the share `prominence` of what the larger peaks do.
dominant_peaks <- function(time, value, prominence) {
  none <- list(time = numeric(), unsure = logical())
  # One wild sample is no peak.
  level <- if (length(value) >= 5) c(stats::runmed(value, 3, endrule = "keep")) else 0
  spread <- diff(range(level))
  if (spread == 0) {
    return(none)
  }
  rough <- swing_peaks(level, min(0.2, prominence / 2) * spread)
  if (length(rough$top) == 0) {
    return(none)
  }
  usual <- stats::quantile(pmax(rough$rise, rough$fall), 0.75, names = FALSE)
  peaks <- swing_peaks(level, prominence * usual)
  # At an end of the recording only one side of a peak can be seen, so it must be as high as its neighbour.
  count <- length(peaks$top)
  neighbour <- peaks$top[if (count > 1) c(2, seq_len(count - 1)) else seq_len(count)]
  shown <- pmin(peaks$rise, peaks$fall) / usual
  tops <- peaks$top[shown >= prominence | (shown > 0.1 & level[peaks$top] > level[neighbour] - 0.15 * usual)]
  long <- diff(time) > 4.5 * mean_step(diff(time))
  list(
    time = vapply(tops, peak_time, 0, time = time, value = value, level = level, depth = 0.03 * usual),
    unsure = long[tops - 1] | long[tops]
  )
}

# The highest point between two falls of `swing` or more, with its `rise` and `fall`.
swing_peaks <- function(value, swing) {
  change <- diff(value)
  moves <- which(change != 0)
  turns <- c(1, moves[-1][diff(sign(change[moves])) != 0], length(value))
  is_top <- logical(length(value))
  high <- low <- 1
  rising <- TRUE
  for (turn in turns) {
    if (rising) {
      if (value[turn] > value[high]) high <- turn
      rising <- value[turn] > value[high] - swing
      if (!rising) {
        is_top[high] <- TRUE
        low <- turn
      }
    } else {
      if (value[turn] < value[low]) low <- turn
      rising <- value[turn] >= value[low] + swing
      high <- turn
    }
  }
  top <- c(which(is_top), if (rising) high)
  edges <- c(1, top, length(value))
  troughs <- vapply(seq_along(edges[-1]), function(k) min(value[edges[k]:edges[k + 1]]), 0)
  rise <- value[top] - troughs[-length(troughs)]
  fall <- value[top] - troughs[-1]
  inner <- rise > 0 & fall > 0 & pmax(rise, fall) >= swing
  list(top = top[inner], rise = rise[inner], fall = fall[inner])
}

# The vertex of a parabola through the samples within `depth` of the top, and at least its neighbours.
peak_time <- function(top, time, value, level, depth) {
  near <- function(direction) {
    row <- top + direction
    while (row > 1 && row < length(level) && level[row] > level[top] - depth) row <- row + direction
    row
  }
  rows <- near(-1):near(1)
  width <- time[rows[length(rows)]] - time[rows[1]]
  from_top <- (time[rows] - time[top]) / width
  curve <- stats::.lm.fit(cbind(1, from_top, from_top^2), value[rows])$coefficients
  vertex <- -curve[2] / (2 * curve[3])
  time[top] + if (isTRUE(curve[3] < 0 && vertex > from_top[1] && vertex < max(from_top))) width * vertex else 0
}

# Where the signal `rises` through the threshold, or else falls through it. Noise about the threshold is passed over:
# a stretch above it must get a quarter of the way to the usual top, and a brief dip does not end it.
threshold_crossings <- function(time, value, threshold, rises) {
  runs <- find_runs(value > threshold)
  height <- as.numeric(Map(function(first, last) max(value[first:last]) - threshold, runs$first, runs$last))
  # The median by area, in which many small stretches count for little.
  area <- cumsum(((runs$last - runs$first + 1) * height)[order(height)])
  usual <- sort(height)[which(area >= area[length(area)] / 2)[1]]
  runs <- lapply(runs, `[`, which(height >= usual / 4))
  apart <- time[runs$first[-1]] - time[runs$last[-length(runs$last)]] >
    0.05 * stats::median(time[runs$last] - time[runs$first])
  before <- if (rises) runs$first[c(TRUE, apart)] - 1 else runs$last[c(apart, TRUE)]
  before <- before[which(before >= 1 & before < length(time))]
  gap <- time[before + 1] - time[before]
  list(
    time = time[before] + gap * (threshold - value[before]) / (value[before + 1] - value[before]),
    unsure = if (length(before) > 0) gap > 4.5 * mean_step(diff(time)) else logical()
  )
}
