#' Register curves at their landmarks
#'
#' Stretches the time of each trial so that its landmarks, such as peak knee flexion, fall at their average
#' times. All the joints and methods of a trial share one warp, so their timing against each other is kept, and
#' so is any disagreement about it.
#'
#' A trial is a member of the innermost level of the nesting. All curves must start together and end together,
#' as they do after [normalise_time()]. The warp is linear between landmarks and leaves the ends in place.
#' Values are interpolated as in [normalise_time()].
#'
#' @inheritParams normalise_time
#' @param landmarks Strings, each `"max"` or `"min"` and named after the curve that has that extreme: a level of
#'   the `by` column, as in `c(knee = "max", ankle = "min")`. Without `by` they need no names. Or a data frame
#'   with a row for each trial, the columns of the nesting, and a column of times for each landmark.
#' @param reference A string: the method (or the response, of several) whose extremes are used. The default is
#'   the first.
#' @return `data`, with the registered values in the same rows. Its attribute `"landmarks"` is a data frame with
#'   the nesting, and each `landmark`'s original `time` and `target`.
#' @examples
#' registered <- register_curves(angle ~ frame | athlete/session/trial, lunge,
#'   method = "system", by = "joint", landmarks = c(knee = "max")
#' )
#' head(attr(registered, "landmarks"))
#' @export
register_curves <- function(formula, data, method = NULL, ..., by = NULL, landmarks = "max", reference = NULL,
                            max_gap = NULL) {
  accept_data_first()
  check_no_dots(...)
  curves <- parse_curves(formula, data, method, by)
  require_spans(curves)
  ends <- shared_ends(curves)
  trial <- curve_groups(curves, curves$nesting)
  trials <- take_rows(curve_keys(curves, curves$nesting), first_rows(trial))
  if (is.data.frame(landmarks) && !is.null(reference)) {
    caution("unused", "With a table of {.arg landmarks}, {.arg reference} is not used.")
  }
  marks <- if (is.data.frame(landmarks)) {
    stated_landmarks(curves, trials, check_data(landmarks))
  } else {
    extreme_landmarks(curves, trial, landmarks, reference)
  }
  marks <- check_landmarks(marks, trials, ends)
  target <- colMeans(marks)
  times <- Map(function(time, trial) {
    stats::approx(c(ends[1], target, ends[2]), c(ends[1], marks[trial, ], ends[2]), time, rule = 2)$y
  }, split(curves$time, curves$curve), trial)
  table <- c(take_rows(trials, c(row(marks))), list(
    landmark = colnames(marks)[col(marks)], time = from_clock(c(marks), curves$clock),
    target = from_clock(unname(target)[col(marks)], curves$clock)
  ))
  values <- curves_at(curves, times, longest_gaps(curves, max_gap))
  with_step(
    structure(replace_values(curves, values), landmarks = new_table(table)), curves$data, "register_curves",
    list(landmarks = landmarks, reference = reference, max_gap = max_gap),
    paste0(
      "Curves were registered to the mean time of ", plural(ncol(marks), "landmark"), " (", toString(colnames(marks)),
      ") by piecewise linear warping, with one warp for all the curves of a trial."
    )
  )
}

shared_ends <- function(curves) {
  ends <- range(curves$time)
  short <- which(curves$time[curves$last] - curves$time[curves$first] < diff(ends) * (1 - 1e-9))
  if (length(short) > 0) {
    fail("design", c(
      "The curves must all start and end together, but that of {name_curve(curves, short)} is shorter.",
      i = "Use {.fn normalise_time} first."
    ))
  }
  ends
}

# Both kinds of landmark give a matrix with a row for each trial and a named column for each landmark.
stated_landmarks <- function(curves, trials, landmarks) {
  check_columns(landmarks, union(curves$nesting, names(landmarks)), "landmarks")
  names <- setdiff(names(landmarks), curves$nesting)
  if (length(names) == 0) fail("argument", "{.arg landmarks} needs a column of times besides the nesting.")
  repeated <- anyDuplicated(match_labels(landmarks, landmarks[curves$nesting]))
  if (repeated > 0) {
    fail("duplicate", "{.arg landmarks} has more than one row for
                       {name_key(take_rows(landmarks[curves$nesting], repeated))}. Keep one for each trial.")
  }
  times <- lapply(stats::setNames(nm = names), function(name) {
    check_measurements(to_clock(landmarks[[name]], curves$clock, name), name)
  })
  do.call(cbind, times)[match_labels(trials, landmarks[curves$nesting]), , drop = FALSE]
}

extreme_landmarks <- function(curves, trial, landmarks, reference) {
  if (!is.character(landmarks) || length(landmarks) == 0 || !all(landmarks %in% c("max", "min"))) {
    bad_argument("landmarks", "strings that are \"max\" or \"min\", or a data frame", landmarks)
  }
  keys <- curve_keys(curves)
  long <- !is.null(curves$method)
  sources <- if (long) levels(factor(keys[[curves$method]])) else unname(curves$responses)
  reference <- check_choice(reference %||% sources[1], sources, "reference")
  values <- curves$values[, if (long) 1 else match(reference, sources)]
  group <- if (length(curves$by) > 0) do.call(paste, c(unname(keys[curves$by]), sep = "/")) else rep("", nrow(keys))
  groups <- if (length(unique(group)) == 1 && is.null(names(landmarks))) group[1] else rlang::names2(landmarks)
  if (!all(groups %in% group)) {
    if (length(curves$by) == 0) fail("argument", "{.arg landmarks} has names, so give their column as {.arg by}.")
    fail("argument", "Name each of {.arg landmarks} after the curve that has it: one of {.val {unique(group)}}.")
  }
  marks <- do.call(cbind, Map(function(name, extreme) {
    chosen <- which(group == name & (if (long) keys[[curves$method]] == reference else TRUE))
    found <- vapply(chosen, function(curve) {
      rows <- curves$first[curve]:curves$last[curve]
      extreme_time(curves$time[rows], if (extreme == "max") values[rows] else -values[rows])
    }, 0)
    found[match(seq_len(max(trial)), trial[chosen])]
  }, groups, landmarks))
  with_names(marks, columns = trimws(paste(groups, landmarks)))
}

# Beside a missing value, the true extreme may lie in the gap.
extreme_time <- function(time, values) {
  top <- which.max(values)
  if (length(top) == 0 || anyNA(values[max(1, top - 1):min(length(values), top + 1)])) NA_real_ else time[top]
}

# The landmarks in their order in time, which every trial must share.
check_landmarks <- function(marks, trials, ends) {
  refuse <- function(bad, problem) {
    cell <- which(bad, arr.ind = TRUE)
    if (length(cell) > 0) {
      fail("design", c(
        "The landmark {.val {colnames(marks)[cell[1, 2]]}} of {name_key(take_rows(trials, cell[1, 1]))} {problem}.",
        i = "Choose other landmarks, give their times in a data frame, or leave out the trial."
      ))
    }
  }
  refuse(is.na(marks), "is missing, or next to a missing value")
  refuse(marks <= ends[1] | marks >= ends[2], "is not between the first and the last time")
  marks <- marks[, order(colMeans(marks)), drop = FALSE]
  refuse(marks <= cbind(-Inf, marks)[, seq_len(ncol(marks)), drop = FALSE], "does not follow the one before it")
  marks
}
