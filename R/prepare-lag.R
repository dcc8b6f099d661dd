# The lag between two recordings of one signal. Each is a list of `time` and `value`.
#
# Both are smoothed alike. Their correlation at every whole step gives a few candidates, which least squares refines
# between the steps. A fit says that the time `t` of the other is `t - lag - drift * (t - centre)` of the reference.

# Points in the stretch on which a drifting clock is first matched.
drift_window <- 1000

find_lag <- function(reference, other, max_lag, drift) {
  failed <- function(doubt) list(lag = NA_real_, drift = 0, centre = 0, correlation = NA_real_, doubt = doubt)
  if (min(length(reference$time), length(other$time)) < 20) {
    return(failed("too few readings"))
  }
  if (stats::sd(reference$value) == 0 || stats::sd(other$value) == 0) {
    return(failed("a flat signal"))
  }
  step <- max(mean_step(diff(reference$time)), mean_step(diff(other$time)))
  reference <- smooth_signal(reference, step)
  other <- smooth_signal(other, step)
  if (min(sum(!is.na(reference$value)), sum(!is.na(other$value))) < 12) {
    return(failed("too few readings"))
  }
  found <- match_signals(reference, other, max_lag, drift)
  # Clocks that drift far apart match badly as a whole.
  if (!drift && !is.null(found) && clocks_drift(found, reference, other, max_lag)) found$doubt <- "the clocks drift"
  found %||% failed("no overlap")
}

# The signal at even `step`s, and a function `at` any time. A line between two samples averages their noise, which would
# draw lags to half a step; after a Gaussian of one step it no longer does.
smooth_signal <- function(signal, step) {
  own <- mean_step(diff(signal$time))
  check_new_rows(diff(range(signal$time)) / own, "formula")
  grid <- seq(signal$time[1], signal$time[length(signal$time)], own)
  value <- stats::spline(signal$time, (signal$value - mean(signal$value)) / stats::sd(signal$value), xout = grid)$y
  value[diff(signal$time)[findInterval(grid, signal$time, all.inside = TRUE)] > 4.5 * step] <- NA
  radius <- ceiling(3 * step / own)
  kernel <- stats::dnorm(-radius:radius * own / step)
  value <- if (length(grid) > length(kernel)) c(stats::filter(value, kernel / sum(kernel))) else NA * grid
  known <- !is.na(value)
  if (sum(known) < 2) {
    return(list(value = NA))
  }
  spline <- stats::splinefun(grid[known], value[known])
  covers <- function(time) {
    left <- floor((time - grid[1]) / own) + 1
    left[left < 1 | left >= length(grid)] <- NA
    (known[left] & known[left + 1]) %in% TRUE
  }
  time <- seq(min(grid[known]), max(grid[known]), step)
  list(time = time, value = ifelse(covers(time), spline(time), NA), at = spline, covers = covers, step = step)
}

match_signals <- function(reference, other, max_lag, drift) {
  rows <- if (drift) liveliest_rows(other$value, drift_window) else seq_along(other$time)
  lags <- lagged_correlations(reference$value, other$value[rows])
  lags$lag <- other$time[rows[1]] - reference$time[1] + lags$lag * other$step
  lags$correlation[abs(lags$lag) > max_lag + other$step] <- NA
  if (all(is.na(lags$correlation))) {
    return(NULL)
  }
  ends <- range(lags$correlation, na.rm = TRUE)
  flipped <- ends[1] < -0.7 && 1.01 + ends[1] < 0.5 * (1.01 - ends[2])
  fits <- lapply(candidate_lags(lags$lag, if (flipped) -lags$correlation else lags$correlation), function(lag) {
    list(lag = lag, drift = 0, centre = mean(other$time[rows]))
  })
  fits <- grow_fits(fits, reference, other, rows, drift)
  if (length(fits) == 0) {
    return(NULL)
  }
  best <- fits[[which.min(vapply(fits, `[[`, 0, "misfit"))]]
  alike <- Filter(function(fit) fits_alike(fit, best), fits)
  lags <- vapply(alike, `[[`, 0, "lag")
  # Of shifts that fit alike, as whole cycles do, the smallest is meant.
  chosen <- alike[[which.min(abs(lags))]]
  doubts <- c(
    `a weak match` = abs(chosen$correlation) < 0.7, `the opposite sign` = flipped,
    `other lags fit as well` = diff(range(lags)) > 2 * other$step,
    `beyond max_lag` = abs(chosen$lag) > max_lag + 0.1 * other$step, `no sharp best lag` = !chosen$sharp
  )
  c(chosen[c("lag", "drift", "centre", "correlation", "misfit")], list(doubt = c(names(which(doubts)), "")[1]))
}

# The stretch of `size` rows with most variance.
liveliest_rows <- function(value, size) {
  if (length(value) <= size) {
    return(seq_along(value))
  }
  starts <- round(seq(0, length(value) - size, length.out = ceiling(2 * length(value) / size)))
  squares <- vapply(starts, function(start) {
    part <- value[start + seq_len(size)]
    sum((part - mean(part, na.rm = TRUE))^2, na.rm = TRUE)
  }, 0)
  starts[which.max(squares)] + seq_len(size)
}

# The correlation of a[i] and b[i + lag], wherever they share half of the shorter one's values.
lagged_correlations <- function(a, b) {
  size <- stats::nextn(length(a) + length(b))
  transforms <- function(x) {
    lapply(list(!is.na(x), x, x^2), function(part) stats::fft(c(replace(part, is.na(x), 0), numeric(size - length(x)))))
  }
  first <- transforms(a)
  second <- transforms(b)
  lag <- (1 - length(a)):(length(b) - 1)
  sums <- function(i, j) Re(stats::fft(Conj(first[[i]]) * second[[j]], inverse = TRUE))[lag %% size + 1] / size
  count <- round(sums(1, 1))
  count[count < max(8, min(sum(!is.na(a)), sum(!is.na(b))) / 2)] <- NA
  totals <- list(a = sums(2, 1), b = sums(1, 2))
  squares <- cbind(sums(3, 1) - totals$a^2 / count, sums(1, 3) - totals$b^2 / count)
  # Two quiet stretches can match well and mean nothing.
  squares[squares < 0.02 * outer(count, c(stats::var(a, na.rm = TRUE), stats::var(b, na.rm = TRUE)))] <- NA
  list(lag = lag, correlation = (sums(2, 2) - totals$a * totals$b / count) / sqrt(squares[, 1] * squares[, 2]))
}

# The highest few peaks, and the one nearest to no lag.
candidate_lags <- function(lag, correlation) {
  correlation[!is.finite(correlation)] <- -1
  before <- c(-1, correlation[-length(correlation)])
  after <- c(correlation[-1], -1)
  peaks <- which(correlation >= before & correlation > after)
  # A parabola through three points gives the height between them.
  rise <- (before - after)^2 / (8 * (2 * correlation - before - after))
  height <- correlation + ifelse(pmin(before, after) > -1, rise, 0)
  peaks <- peaks[1 - height[peaks] < 3 * (1 - max(height[peaks], -1)) + 0.02]
  lag[unique(c(utils::head(peaks[order(-height[peaks])], 5), peaks[which.min(abs(lag[peaks]))]))]
}

# Each stretch is twice the last, so that a drift never takes its ends far from where they are expected.
grow_fits <- function(fits, reference, other, rows, drift) {
  repeat {
    fits <- Filter(function(fit) is.finite(fit$misfit), lapply(fits, refine_fit, reference, other, rows, drift))
    if (length(rows) == length(other$time) || length(fits) == 0) {
      return(fits)
    }
    rows <- max(1, rows[1] - length(rows) %/% 2):min(length(other$time), rows[length(rows)] + length(rows) %/% 2)
  }
}

# Gauss-Newton steps for the other as a line in the shifted reference.
refine_fit <- function(fit, reference, other, rows, drift) {
  step <- other$step
  shifted <- function(rows) other$time[rows] - fit$lag - fit$drift * (other$time[rows] - fit$centre)
  rows <- rows[!is.na(other$value[rows])]
  rows <- rows[reference$covers(shifted(rows) - step) & reference$covers(shifted(rows) + step)]
  fit$misfit <- NA
  if (length(rows) < 8) {
    return(fit)
  }
  value <- other$value[rows]
  from_centre <- other$time[rows] - fit$centre
  radius <- max(abs(from_centre))
  for (round in 1:25) {
    time <- shifted(rows)
    level <- reference$at(time)
    slope <- -step * reference$at(time, deriv = 1)
    line <- stats::lm.fit(cbind(1, level, slope, if (drift) slope * from_centre / radius), value)$coefficients
    change <- c(line[-(1:2)] / line[2], 0)
    if (!all(is.finite(change)) || max(abs(change)) < 1e-3) break
    change <- change / max(1, abs(change))
    fit$lag <- fit$lag + step * change[[1]]
    fit$drift <- fit$drift + step * change[[2]] / radius
  }
  residuals <- stats::lm.fit(cbind(1, level), value)$residuals
  squares <- rep(NA_real_, length(other$time))
  squares[rows] <- residuals^2 / stats::var(value)
  timing <- sum(stats::lm.fit(cbind(1, level), slope)$residuals^2) * line[[2]]^2
  # After the smoothing, about every fourth residual is a new one.
  utils::modifyList(fit, list(
    correlation = suppressWarnings(stats::cor(level, value)), squares = squares, misfit = mean(squares[rows]) + 1e-5,
    sharp = isTRUE(all(is.finite(change)) && 4 * mean(residuals^2) < timing)
  ))
}

# What the methods always differ by is in both fits, so they are compared at the same times, in eight stretches.
fits_alike <- function(fit, best) {
  if (fit$misfit > 3 * best$misfit) {
    return(FALSE)
  }
  excess <- stats::na.omit(fit$squares - best$squares)
  if (length(excess) < 24 || fit$misfit < best$misfit + 1e-5) {
    return(fit$misfit < 1.5 * best$misfit)
  }
  means <- tapply(excess, ceiling(8 * seq_along(excess) / length(excess)), mean)
  !isTRUE(mean(means) > 3.5 * stats::sd(means) / sqrt(8))
}

clocks_drift <- function(found, reference, other, max_lag) {
  if (found$misfit < 1e-4) {
    return(FALSE)
  }
  drifting <- match_signals(reference, other, max_lag, TRUE)
  isTRUE(drifting$misfit < 0.5 * found$misfit && abs(drifting$drift) * diff(range(other$time)) > other$step)
}
