#' Prepare curves for analysis
#'
#' * `normalise_time()` puts each curve on even steps from 0 to 100 per cent of its own duration.
#' * `resample_curves()` puts the methods of each trial on one grid, over the time that at least two of them
#'   cover. A method with a shorter file has `NA` for the rest. The times must have the same unit and origin.
#' * `subtract_start()` subtracts from each curve its value at its first time.
#'
#' New values lie on straight lines between the two nearest rows. Nothing is extrapolated, and a value next to
#' an `NA` is `NA`. Nothing is filtered either, so smooth a noisy signal before you lower its rate.
#'
#' A gap with no rows is bridged if it is at most ten of the curve's usual steps. In a longer one the new values are
#' `NA`, with a warning. Spot checks say nothing of the hours between them, so `resample_curves()` also tries a slow
#' method's times on the fastest method's curves: if lines between them are off by over a quarter of the signal's SD,
#' it counts in the fastest method's steps.
#'
#' A curve runs from its first row to its last, whether or not these have values. `normalise_time()` warns if
#' they do not, unless two other methods have values there, because `NA` that only pads a short curve must be removed
#' first.
#'
#' @inheritParams floa
#' @param formula A formula, `response ~ time | subject/session/replicate`, of plain columns. The response may
#'   be several, in `cbind()`.
#' @param method A string: the column that names the method of each row, if there is one.
#' @param by Strings: other columns that tell curves apart, such as the joint.
#' @param points A count: the times in each new curve.
#' @param step A number: the time between points, which lie at its multiples. It is in the unit of the times
#'   (for dates, the one that a message names), or a `difftime`. The default is the slowest method's step in each
#'   `by` group.
#' @param max_gap A number or a `difftime`, as for `step`: the longest time between two rows to bridge. `Inf` bridges
#'   all. For the default, see above.
#' @return A data frame with the columns of `data`. From `subtract_start()` it has the same rows. From the
#'   others it is sorted by curve and time, and lacks any other columns that change along a curve. It keeps
#'   a record of the step: see [prepared].
#' @seealso [register_curves()], [check_alignment()], and `zero_start` in [floa()].
#' @examples
#' # Simulated: one system keeps every frame, and the other every fourth.
#' hip <- subset(lunge, joint == "hip" & (system == "marker" | frame %% 4 == 0))
#' study <- angle ~ frame | athlete/session/trial
#' head(resample_curves(study, hip, method = "system"))
#' head(normalise_time(study, hip, method = "system", points = 51))
#' head(subtract_start(study, hip, method = "system"))
#' @export
normalise_time <- function(formula, data, method = NULL, ..., by = NULL, points = 101, max_gap = NULL) {
  accept_data_first()
  check_no_dots(...)
  percent <- seq(0, 100, length.out = check_count(points, 2, 1e6))
  curves <- parse_curves(formula, data, method, by)
  require_spans(curves)
  check_new_rows(length(curves$first) * as.numeric(points), "points")
  open <- is.na(rowSums(curves$values[curves$first, , drop = FALSE] + curves$values[curves$last, ]))
  # Two whole curves over the same time show that the rows are no padding.
  span <- combine_codes(list(
    curve_groups(curves, c(curves$by, curves$nesting)), curves$time[curves$first], curves$time[curves$last]
  ))
  open <- which(open & tabulate(span[!open], max(span))[span] < 2)
  if (length(open) > 0) {
    caution("design", c(
      "{length(open)} curve{?s} start{?s/} or end{?s/} with a missing value, such as {name_curve(curves, open)}.",
      i = "Those rows count towards the duration. If they are only padding, remove them first."
    ))
  }
  at_percent <- function(from, to) from + (to - from) * percent / 100
  times <- Map(at_percent, curves$time[curves$first], curves$time[curves$last])
  result <- regrid(curves, times, rep(percent, length(times)), longest_gaps(curves, max_gap))
  with_step(
    result, curves$data, "normalise_time", list(points = points, max_gap = max_gap),
    paste0("Each curve was time-normalised to ", points, " points from 0 to 100% by linear interpolation."),
    missing_values_sentence(result, curves)
  )
}

missing_values_sentence <- function(result, curves) {
  lost <- sum(is.na(result[curves$responses]))
  if (lost > 0) paste0("The interpolated curves lacked ", plural(lost, "value"), ", where nothing was recorded.")
}

#' @rdname normalise_time
#' @export
resample_curves <- function(formula, data, method = NULL, ..., by = NULL, step = NULL, max_gap = NULL) {
  accept_data_first()
  check_no_dots(...)
  curves <- parse_curves(formula, data, method, by)
  require_spans(curves)
  settings <- list(step = step, max_gap = max_gap)
  if (inherits(step, "difftime") && !is.null(curves$clock)) step <- as.numeric(step, units = curves$clock$unit)
  step <- if (is.null(step)) slowest_steps(curves) else rep(check_positive(step), length(curves$first))
  trial <- curve_groups(curves, c(curves$by, curves$nesting))
  second <- function(values) sort(values)[min(2, length(values))]
  from <- stats::ave(curves$time[curves$first], trial, FUN = second)
  to <- -stats::ave(-curves$time[curves$last], trial, FUN = second)
  # The slack keeps an end that rounded times have put just off the grid.
  first <- ceiling(from / step - 1e-3)
  last <- floor(to / step + 1e-3)
  short <- which(last <= first)
  if (length(short) > 0) {
    fail("no_pairs", c(
      "The curves of {name_curve(curves, short, c(curves$by, curves$nesting))} share fewer than two times that are
       {signif(step[short[1]], 6)} apart.",
      i = "Give the methods' times one unit and, as with {.fn synchronise}, one origin; or give a smaller {.arg step}."
    ))
  }
  check_new_rows(sum(last - first + 1), "step")
  own <- list(from = curves$time[curves$first], to = curves$time[curves$last])
  report_resampling(curves, step, pmax(pmin(to, own$to) - pmax(from, own$from), 0) / (own$to - own$from))
  times <- Map(function(first, last, step) signif((first:last) * step, 15), first, last, step)
  max_gap <- longest_gaps(curves, max_gap, telling_steps(curves, trial))
  result <- regrid(curves, times, from_clock(unlist(times), curves$clock), max_gap)
  curve <- rep(seq_along(times), lengths(times))
  beyond <- pmax(own$from[curve] - unlist(times), unlist(times) - own$to[curve]) > 1.001e-3 * step[curve]
  if (any(beyond)) {
    result[beyond, curves$responses] <- NA
    short <- unique(curve[beyond])
    notify(
      "time", "Filled ", plural(length(short), "short curve"), " with NA, such as that of ", name_curve(curves, short),
      "."
    )
  }
  done <- paste0(
    "The methods were resampled by linear interpolation to common steps of ", name_some(format_number(unique(step), 6)),
    " in ", curves$time_name, ", over the time that they shared."
  )
  with_step(result, curves$data, "resample_curves", settings, done, missing_values_sentence(result, curves))
}

# For each curve, the step of the slowest method in its `by` group.
slowest_steps <- function(curves) {
  groups_of <- function(columns) if (is.null(columns)) rep(1L, length(curves$first)) else curve_groups(curves, columns)
  group <- groups_of(curves$by)
  method <- groups_of(curves$method)
  gaps <- diff(curves$time)
  inside <- which(diff(curves$curve) == 0)
  steps <- vapply(split(inside, group[curves$curve[inside]]), function(rows) {
    step <- max(vapply(split(gaps[rows], method[curves$curve[rows]]), mean_step, 0))
    whole_rate <- 1 / round(1 / step)
    if (abs(whole_rate / step - 1) < 5e-4) whole_rate else signif(step, 10)
  }, 0)
  unname(steps[as.character(group)])
}

report_resampling <- function(curves, step, covered) {
  notify(
    "time", "`", curves$time_name, "` now has steps of ", name_some(format_number(unique(step), 6)),
    if (!is.null(curves$clock)) paste0(" (", describe_clock(curves$clock), ")"), ".",
    if (any(covered < 1)) paste0(" Cut ", plural(sum(covered < 1), "curve"), " to the time that the methods share.")
  )
  if (min(covered) < 0.75) {
    caution("design", c(
      "Only {format_percent(min(covered), 2)} of the curve of {name_curve(curves, which.min(covered))} is covered by
       the other methods.",
      i = "Check that the times have one unit and origin: frame numbers at different rates do not."
    ))
  }
}

#' @rdname normalise_time
#' @export
subtract_start <- function(formula, data, method = NULL, ..., by = NULL) {
  accept_data_first()
  check_no_dots(...)
  curves <- parse_curves(formula, data, method, by)
  start <- curves$values[curves$first, , drop = FALSE]
  unknown <- which(is.na(rowSums(start)))
  if (length(unknown) > 0) {
    caution("design", c(
      "{length(unknown)} curve{?s} ha{?s/ve} no first value and became NA, such as {name_curve(curves, unknown)}.",
      i = "To start at a later time, remove the rows before it."
    ))
  }
  time <- curves$time[curves$first]
  earliest <- stats::ave(time, curve_groups(curves, c(curves$by, curves$nesting)), FUN = min)
  late <- which(time - earliest > 1e-9 * (curves$time[curves$last] - earliest))
  if (length(late) > 0) {
    caution("design", c(
      "The curve of {name_curve(curves, late)} starts later than another method's, so their zeros differ.",
      i = "Use {.fn resample_curves} or {.fn normalise_time} first."
    ))
  }
  with_step(
    replace_values(curves, curves$values - start[curves$curve, , drop = FALSE]), curves$data, "subtract_start", list(),
    "Each curve's first value was subtracted from it, which removes any constant offset between the methods.",
    if (length(unknown) > 0) paste0("For lack of a first value, ", plural(length(unknown), "curve"), " became missing.")
  )
}
