# Inner knots that are tried.
knot_counts <- c(0, 1, 2, 3, 4, 6, 9, 14, 19, 24, 32, 39)

# A cubic spline has this many coefficients besides one for each inner knot.
cubic_terms <- 4

# Knots are also enough once they leave at most this many times what the best number leaves.
knot_slack <- 1.1

# The pooled readings that a coefficient needs, where curves have their own times.
readings_per_term <- 100

# Up to this many times make a coarse grid.
coarse_times <- 15

# The bases worth trying, smallest first.
knot_bases <- function(curves, zero_start) {
  times <- curves$times
  most <- max(length(times) - cubic_terms, 0)
  if (!curves$shared) {
    # Pooling the curves' own times supports more detail than one curve does only in large studies.
    rows <- length(curves$frame)
    most <- min(most, max(rows / curves$count - cubic_terms, rows / readings_per_term - cubic_terms, 0))
  }
  counts <- knot_counts[knot_counts <= most]
  if (curves$shared && most <= max(knot_counts)) counts <- union(counts, most)
  candidates <- lapply(counts, function(count) {
    basis <- spline_basis(times, knots_by_count(times, count), zero_start)
    list(count = count, basis = basis, values = spline_values(basis, times))
  })
  supported <- vapply(candidates, function(candidate) is_supported(candidate$values), NA)
  candidates[supported | counts == 0]
}

# The same, each with its fit to every single curve.
knot_candidates <- function(curves, zero_start) {
  candidates <- knot_bases(curves, zero_start)
  problem <- engine_problem(curves$response, curves$groups, candidates[[1]]$values, curves$frame)
  Map(c, candidates, cpp_curve_fits(problem, lapply(candidates, `[[`, "values")))
}

# The fewest knots that follow both the single curves and their mean.
choose_knots <- function(curves, zero_start, missed = 0.01) {
  candidates <- knot_candidates(curves, zero_start)
  enough <- seq_along(candidates) >= first_to_follow_curves(candidates, curves, missed) &
    follows_mean(candidates, curves)
  candidates[[match(TRUE, enough, length(candidates))]]$basis
}

# The least-squares mean at each distinct time, within the `span`.
fit_by_time <- function(curves, span, sums = sums_by_time(curves)) {
  root <- sqrt(sums$count)
  qr.fitted(qr(root * span), sums$response / root) / root
}

sums_by_time <- function(curves) {
  count <- tabulate(curves$frame)
  list(count = count, response = cpp_group_sums(curves$response, curves$frame, length(count)))
}

# Three curves in four must have an adjusted R-squared within `missed` of 1 or, if they are noisy, near the best that
# any number of knots gives.
first_to_follow_curves <- function(candidates, curves, missed) {
  unexplained <- vapply(candidates, function(candidate) {
    if (mean(is.na(candidate$r_squared)) > 0.5) NA else 1 - stats::quantile(candidate$r_squared, 0.25, na.rm = TRUE)
  }, 0)
  # A coarse grid leaves no room to tell detail from noise, so interpolation is a candidate too.
  coarse <- length(curves$times) <= coarse_times && curves$shared &&
    min(tabulate(curves$frame)) >= nearly_all * curves$count
  if (coarse) unexplained[length(candidates)] <- 0
  if (all(is.na(unexplained))) {
    return(1)
  }
  which(unexplained <= knot_slack * min(unexplained, na.rm = TRUE) + missed)[1]
}

# A feature that all curves share can be small beside each curve and still large beside the standard
# error of the bias. So the mean curve must lie within a quarter of that error of the richest
# candidate's, beyond what noise and gaps explain.
follows_mean <- function(candidates, curves) {
  sums <- sums_by_time(curves)
  seen <- sums$count
  rows <- length(curves$frame)
  fitted <- lapply(candidates, function(candidate) fit_by_time(curves, candidate$values, sums))
  richest <- length(candidates)
  squares <- sum((curves$response - fitted[[richest]][curves$frame])^2)
  variance <- squares / max(rows - ncol(candidates[[richest]]$values), 1)
  holes <- 1 - mean(seen) / curves$count
  vapply(seq_along(candidates), function(k) {
    candidate <- candidates[[k]]
    noise <- if (candidate$freedom > 0) min(candidate$squares / rows, variance) else variance
    spare <- candidates[[richest]]$count - candidate$count
    allowed <- (variance / 16 + noise) / curves$subjects + variance * holes * (2 * spare + 6) / rows
    sum(seen * (fitted[[k]] - fitted[[richest]])^2) / rows <= allowed + 1e-26 * mean(seen * fitted[[richest]]^2)
  }, NA)
}

# One whole number is a count of knots; anything else is their positions.
stated_knots <- function(knots, curves, zero_start) {
  times <- curves$times
  if (is_number(knots) && knots == round(knots) && !inherits(knots, "AsIs")) {
    most <- max(length(times) - cubic_terms, 0)
    if (knots < 0 || knots > most) {
      fail("argument", "{.arg knots} must be from 0 to {most} for {length(times)} times, not {knots}.")
    }
    knots <- knots_by_count(times, knots)
  } else if (!is_numbers(knots) || any(knots <= times[1] | knots >= max(times))) {
    bad_argument("knots", paste("a count, or positions between", times[1], "and", max(times)), knots)
  }
  if (length(knots) > 500) fail("unsupported", "More than 500 knots are not supported.")
  require_memory(
    6 * length(times) * length(knots), paste(plural(length(knots), "knot"), "on", plural(length(times), "time"))
  )
  basis <- spline_basis(times, sort(as.numeric(knots)), zero_start)
  if (!is_supported(spline_values(basis, times))) {
    fail("design", c(
      "There are too few times between some of the {length(knots)} knots.",
      i = "Use fewer knots, move them to where the times are, or leave {.arg knots} out."
    ))
  }
  basis
}
