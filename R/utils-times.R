# Times that differ only by rounding, such as 0.3 and 0.1 + 0.2, become one time.
merge_close_times <- function(time) {
  distinct <- sorted_unique(time)
  apart <- c(TRUE, diff(distinct) > 1e-10 * diff(range(distinct)))
  if (all(apart)) time else distinct[apart][cumsum(apart)][match(time, distinct)]
}

# For sorted distinct times on an even grid, perhaps with holes: how many steps each lies from the
# first. NULL if there is no such grid. Times may be rounded, as exports at 120 Hz are.
grid_steps <- function(times) {
  gaps <- diff(times)
  if (length(gaps) == 0) {
    return(0)
  }
  integers <- all(times == round(times))
  step <- if (integers) Reduce(common_divisor, unique(gaps)) else mean(gaps[gaps < 1.5 * min(gaps)])
  steps <- c(0, cumsum(round(gaps / step)))
  position <- (times - times[1]) / diff(range(times)) * max(steps)
  if (max(abs(position - steps)) < 0.06 && max(steps) < 1e9) steps
}

common_divisor <- function(a, b) if (b == 0) a else common_divisor(b, a %% b)

# How the curves of one analysis lie in time. Rows must be sorted by subject, curve and time.
describe_times <- function(time, groups) {
  times <- sorted_unique(time)
  frame <- cpp_match_sorted(time, times)
  subject <- groups[[1]]
  curve <- groups[[length(groups)]]
  steps <- grid_steps(times)
  counts <- cpp_count_frames(frame, length(times), subject, curve, steps %||% numeric())
  shared <- stats::median(counts$subjects) >= max(2, max(subject) / 4)
  list(
    times = times, frame = frame, steps = steps, shared = shared,
    even = counts$single_steps > (length(curve) - sum(tabulate(curve) > 0)) / 2,
    grid = if (shared) times else seq(times[1], times[length(times)], length.out = grid_points)
  )
}

# Each of the `times` lies a `share` of the way from the time `left` of the sorted `grid` to the next.
grid_places <- function(grid, times) {
  left <- findInterval(times, grid, all.inside = TRUE)
  list(left = left, share = (times - grid[left]) / (grid[left + 1] - grid[left]))
}

# Straight lines between the rows of `values`, which belong to the sorted times `grid`.
interpolate_rows <- function(values, grid, times) {
  if (identical(times, grid)) {
    return(values)
  }
  place <- grid_places(grid, times)
  share <- place$share
  # At a time of the grid, a missing neighbour must not spread.
  (1 - share) * values[place$left + (share == 1), , drop = FALSE] +
    share * values[place$left + (share > 0), , drop = FALSE]
}

# Fills each column's gaps with straight lines, and carries its first and last values to the ends.
bridge_gaps <- function(values, grid) {
  for (j in which(is.na(colSums(values)))) {
    known <- !is.na(values[, j])
    values[, j] <- if (sum(known) < 2) values[known, j][1] else stats::approx(grid, values[, j], grid, rule = 2)$y
  }
  values
}

interpolate_values <- function(values, grid, times) drop(interpolate_rows(as.matrix(values), grid, times))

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

# By the trapezoid rule, over the times at which the values are known.
time_average <- function(values, times) {
  known <- !is.na(values)
  if (sum(known) < 2) {
    return(mean(values[known]))
  }
  gaps <- diff(times[known])
  stats::weighted.mean(values[known], c(gaps, 0) + c(0, gaps))
}

# The trapezoid rule.
quadrature_weights <- function(grid) (c(diff(grid), 0) + c(0, diff(grid))) / 2

require_shared_times <- function(curves, what) {
  if (!curves$shared) {
    fail("design", c(
      "{what} needs curves that share their times, but each has its own{locate(curves$key)}.",
      i = "The default engine takes any times."
    ))
  }
}

# The points of the grid on which curves with their own times, and limits that change with the average, are reported.
grid_points <- 101

# The share of the curves, or of the times, that counts as all but complete.
nearly_all <- 0.8
