# Which curves and subjects reach each time of the grid. Recordings of unequal length leave ragged ends.

# The first and last time that each curve informs. One with its own times also informs one of its steps beyond them.
curve_ends <- function(curves, grid) {
  points <- tabulate(curves$curve)
  last <- cumsum(points)
  step <- if (curves$shared) 0 else diff(range(grid)) / points
  list(from = curves$time[last - points + 1] - step, to = curves$time[last] + step)
}

count_reaching <- function(from, to, grid) {
  findInterval(grid, sort(from)) - findInterval(grid, sort(to), left.open = TRUE)
}

curves_reaching <- function(curves, grid) {
  ends <- curve_ends(curves, grid)
  count_reaching(ends$from, ends$to, grid)
}

# The ends of groups of curves. `group` has a value for each reading.
group_ends <- function(curves, group, grid) {
  ends <- curve_ends(curves, grid)
  group <- group[first_rows(curves$curve)]
  first <- first_rows(group)
  list(from = ends$from[order(group, ends$from)][first], to = ends$to[order(group, -ends$to)][first])
}

subjects_reaching <- function(curves, grid) {
  ends <- group_ends(curves, curves$groups[[1]], grid)
  count_reaching(ends$from, ends$to, grid)
}

# One subject tells no variance, so the model marks the times of the grid that no second one reaches.
with_unreached <- function(comparison, curves) {
  unreached <- subjects_reaching(curves, comparison$grid) < 2
  comparison$model$unreached <- if (any(unreached)) unreached
  comparison
}

# Under five subjects tell little of an SD. If the whole study is that small, other notes say so.
few_reach <- function(reaching) reaching < 5 & reaching <= max(reaching) / 2

# What print() and the warning say, or NULL.
describe_reach <- function(study, comparison, curves) {
  reaching <- subjects_reaching(curves, comparison$grid)
  few <- few_reach(reaching)
  if (!any(few)) {
    return(NULL)
  }
  unknown <- few & is.na(rowSums(variance_curves(comparison, comparison$grid)))
  stretches <- function(flags) paste(study$time, name_stretches(flags, comparison$grid))
  paste0(
    "Too few subjects reach ", stretches(few), " (at most ", max(reaching[few]), " of ", curves$subjects, "), so ",
    if (all(unknown[few])) "there are no limits there" else "the limits there are uncertain",
    if (any(unknown) && !all(unknown[few])) paste(", and there are none at", stretches(unknown))
  )
}

warn_few_reach <- function(study, comparison, curves) {
  text <- describe_reach(study, comparison, curves)
  if (!is.null(text)) {
    caution("design", c(
      "{text}{locate(comparison$key)}.",
      i = "If trials differ in duration, see {.fn normalise_time}, or cut them to the times that they share."
    ))
  }
}

# For each time of the grid and each curve, the row of the curve's nearest reading; NA beyond the curve's ends.
nearest_readings <- function(curves, grid) {
  span <- 2 * diff(range(grid))
  place <- curves$time - grid[1] + span * curves$curve
  wanted <- outer(grid - grid[1], span * seq_len(curves$count), `+`)
  last <- cumsum(tabulate(curves$curve))[col(wanted)]
  first <- first_rows(curves$curve)[col(wanted)]
  rows <- pmin(pmax(findInterval(wanted, (place[-1] + place[-length(place)]) / 2) + 1L, first), last)
  ends <- curve_ends(curves, grid)
  rows[outer(grid, ends$from, `<`) | outer(grid, ends$to, `>`)] <- NA
  matrix(rows, length(grid))
}
