#' Cut recordings into cycles
#'
#' Cuts each recording into strides or repetitions, from one event to the next. All its methods and signals are cut at
#' the same instants, so they must share a clock: see [synchronise()]. An instant between two samples gets a row of its
#' own, on the line between them, so that [normalise_time()] stretches every method over just the same time.
#'
#' @section Events:
#' | `events` | A cycle starts |
#' |---|---|
#' | `"max"`, `"min"` | At each dominant peak or trough of the reference's signal, found between samples by a parabola |
#' | A number | Where that signal rises through it, as at foot contact on a force plate |
#' | Any other string | At each event of that name from [read_curves()], such as `"Left Foot Strike"` |
#' | A data frame | At its times. It has the columns of the nesting, and the formula's time or `time` |
#'
#' If the events are those of several methods, the reference's are used. There is a warning if a file's events no
#' longer fit the data's frames, as when you have changed the times yourself.
#'
#' To cut each leg at its own events, name them by the levels of a `by` column, as in
#' `events = c(left = "Left Foot Strike", right = "Right Foot Strike"), by = "side"`. A table of events that has such a
#' column does the same. There is a warning if one set of events is applied to both a left and a right side.
#'
#' A peak is dominant if the signal rises to it and falls from it by `prominence` times what it does at the larger
#' peaks. A signal such as a shank's acceleration has several such peaks in a stride. The stride's length is then found
#' from the autocorrelation, and one peak is kept in each: the one whose surroundings best match those of the peak that
#' is highest on average. Stating `prominence` or `min_length` turns this search for the length off.
#'
#' A stretch above a threshold counts if it gets a quarter of the way to the usual top, and a dip of under 5% of its
#' usual length does not end it.
#'
#' @section What is left out:
#' | `status` | The stretch | Kept |
#' |---|---|---|
#' | whole | Is a cycle | Yes |
#' | odd length | Is over 25% longer or shorter than the recording's median, as if an event is missed | As `odd` says |
#' | part | Lacks its start or its end, or is not covered by the reference and one other method | No |
#' | event in a gap | Starts or ends next to four or more missing samples | No |
#'
#' @inheritParams normalise_time
#' @param events A string, a number or a data frame, or several that are named by the levels of a column: see Events.
#' @param reference A string: the method (or the response, of several) whose events are used. The default is the first.
#' @param signal A string: the level of `by` in which events are found, with `/` between the levels of several columns.
#'   A name on `events` does the same, as in `c(knee = "min")`.
#' @param until Like `events`: what ends a cycle, if not the next start. A number is passed downwards, so
#'   `events = 20, until = 20` gives each contact with a plate.
#' @param prominence A number between 0 and 1: see Events.
#' @param min_length A number in the unit of the times, or a `difftime`: the shortest cycle. Of peaks that are closer,
#'   the best matching is kept, and of other events the first.
#' @param odd A string: what to do with cycles of odd length. If they are kept, there is a warning.
#' @return The rows of the cycles, with a column `cycle` that numbers them within each recording. Times stay on the
#'   recording's clock. In the added rows, other columns that change along a curve are `NA`.
#'
#'   [tidy()][prepared] gives a row for each stretch: its `cycle` (`NA` if left out), `start`, `end`, `duration` and
#'   `status`. [plot()][prepared] draws them on the signal.
#' @examples
#' # Simulated walking, with the events that were marked in the optical system's files.
#' folder <- system.file("extdata", "walking", "optical", package = "agreemix")
#' raw <- read_curves(folder, "{subject}", signals = "RKneeAngles X")
#' strides <- cut_cycles(value ~ time | subject, raw, events = "Right Foot Strike")
#' head(tidy(strides))
#' plot(cut_cycles(value ~ time | subject, raw, events = "max"))
#' @export
cut_cycles <- function(formula, data, method = NULL, events = NULL, reference = NULL, ..., by = NULL, signal = NULL,
                       until = NULL, prominence = 0.5, odd = c("keep", "drop"), max_gap = NULL,
                       min_length = NULL) {
  accept_data_first()
  check_no_dots(...)
  odd <- check_choice(odd)
  curves <- parse_recordings(formula, data, method, by, reference)
  if ("cycle" %in% c(curves$keys, curves$time_name, curves$responses)) {
    fail("argument", "Rename the column {.field cycle}: the result uses that name.")
  }
  require_spans(curves)
  rule <- list(
    prominence = check_share(prominence), min_length = if (!is.null(min_length)) as_duration(min_length, curves$clock),
    one_per_period = missing(prominence) && is.null(min_length)
  )
  settings <- list(
    events = events, until = until, signal = signal, prominence = prominence, min_length = min_length, odd = odd
  )
  curves$apart <- columns_apart(curves, events)
  curves <- with_recordings(curves, curves$apart)
  by_rule <- any(vapply(c(each_event(events), each_event(until)), is_rule, NA))
  if (is.null(curves$apart) && is_rule(events)) signal <- signal %||% names(events)
  signal <- event_signal(curves, signal, by_rule)
  if (is.null(curves$apart)) warn_both_sides(curves)
  listed <- attr(curves$data, "events")
  starts <- find_events(curves, events, listed, signal, rule, starts = TRUE)
  ends <- if (!is.null(until)) find_events(curves, until, listed, signal, rule, starts = FALSE)
  stretches <- stack_tables(lapply(seq_along(starts), function(recording) {
    recording_stretches(curves, recording, starts[[recording]], ends[[recording]], odd)
  }))
  report_cycles(curves, stretches, odd, contacts = is.numeric(events) && is.null(until))
  table <- beside_labels(take_rows(curves$recordings, stretches$recording), list(
    cycle = stretches$cycle, start = from_clock(stretches$start, curves$clock),
    end = from_clock(stretches$end, curves$clock),
    duration = (stretches$end - stretches$start) * clock_scale(curves$clock), status = stretches$status
  ))
  whole <- tabulate(stretches$recording[stretches$status == "whole"], length(starts))
  faults <- tabulate(stretches$recording[!stretches$status %in% c("whole", "part")], length(starts))
  result <- new_prepared(cycle_rows(curves, stretches, max_gap), "cut_cycles", curves, table,
    traces = trace_table(curves, which(curves$signal == signal)), signal = signal, stretches = stretches,
    priority = order(whole > 0, -faults), doubtful = which(whole == 0 | faults > 0), clock = curves$clock,
    events = listed
  )
  done <- cycle_sentences(curves, stretches, settings, signal)
  with_step(result, curves$data, "cut_cycles", settings, done, cycle_doubts(curves, stretches))
}

event_signal <- function(curves, signal, needed) {
  if (!is.null(signal)) {
    return(check_signal(signal, curves))
  }
  signals <- unique(curves$signal[curves$source == curves$reference])
  if (needed && length(signals) > 1) {
    fail("argument", "Say in which {.arg signal} to find the events: {quoted(signals)}.")
  }
  signals[1]
}

odd_length <- 0.25

# A row for each stretch of one recording. Without `ends`, each start ends the cycle before it.
recording_stretches <- function(curves, recording, starts, ends, odd) {
  own <- curves$recording == recording
  first <- tapply(curves$time[curves$first[own]], curves$source[own], max)
  last <- tapply(curves$time[curves$last[own]], curves$source[own], min)
  slack <- 1e-9 * (max(last) - min(first))
  start <- c(-Inf, starts$time)
  following <- c(starts$time, Inf)
  ends <- ends %||% starts
  closing <- findInterval(start, ends$time) + 1
  end <- c(ends$time, Inf)[closing]
  status <- ifelse(c(FALSE, starts$unsure) | c(ends$unsure, FALSE)[closing], "event in a gap", "whole")
  # One method's short file must not cost the other pairs their cycles.
  covers <- outer(start, first - slack, `>=`) & outer(end, last + slack, `<=`)
  paired <- rowSums(covers) >= min(2, length(first)) & rowSums(
    !covers[, names(first) == curves$reference, drop = FALSE]
  ) == 0
  status[!paired | end > following] <- "part"
  # What comes before the first start is a part cycle only if something ends it.
  end <- if (end[1] > following[1]) c(-Inf, pmin(end, following)[-1]) else pmin(end, following)
  usual <- stats::median((end - start)[status == "whole"])
  status[status == "whole" & abs((end - start) / usual - 1) > odd_length] <- "odd length"
  kept <- status == "whole" | (status == "odd length" & odd == "keep")
  stretches <- list(
    recording = rep(recording, length(start)), cycle = ifelse(kept, cumsum(kept), NA_integer_),
    start = pmax(start, min(first)), end = pmin(end, max(last)), status = status
  )
  take_rows(stretches, which(stretches$end > stretches$start + slack))
}

# Each curve's rows within each cycle, between two added rows at the cycle's ends.
cycle_rows <- function(curves, stretches, max_gap) {
  cycles <- take_rows(stretches, which(!is.na(stretches$cycle)))
  members <- split(seq_len(nrow(cycles)), factor(cycles$recording, seq_len(nrow(curves$recordings))))[curves$recording]
  steps <- usual_steps(curves)
  members <- Map(function(own, first, last, slack) {
    own[cycles$start[own] >= first - slack & cycles$end[own] <= last + slack]
  }, members, curves$time[curves$first], curves$time[curves$last], 1e-3 * steps)
  lacking <- sum(tabulate(cycles$recording, nrow(curves$recordings))[curves$recording] - lengths(members))
  if (lacking > 0) notify("cycles", "Left out ", plural(lacking, "curve"), " of cycles that only other methods cover.")
  ends <- lapply(members, function(own) c(rbind(cycles$start[own], cycles$end[own])))
  # For each cycle of each curve, the first and the last row inside it.
  inside <- do.call(rbind, Map(function(first, last, own, step) {
    time <- curves$time[first:last]
    before <- findInterval(cycles$start[own] + 1e-6 * step, time)
    first - 1 + cbind(before + 1, findInterval(cycles$end[own] - 1e-6 * step, time))
  }, curves$first, curves$last, members, steps))
  sizes <- pmax(inside[, 2] - inside[, 1] + 1, 0) + 2
  added <- c(rbind(cumsum(sizes) - sizes + 1, cumsum(sizes)))
  source <- sequence(sizes, inside[, 1] - 1)
  source[added] <- rep(curves$first, 2 * lengths(members))
  values <- curves$values[source, , drop = FALSE]
  values[added, ] <- curves_at(curves, ends, longest_gaps(curves, max_gap, steps))
  result <- take_rows(curves$data, curves$row[source])
  for (column in varying_columns(curves)) is.na(result[[column]]) <- added
  result[[curves$time_name]] <- from_clock(replace(curves$time[source], added, unlist(ends)), curves$clock)
  result[curves$responses] <- as.data.frame(values)
  if ("cycle" %in% names(result)) notify("columns", "The data's own `cycle` is now `cycle.1`.")
  beside_labels(result, list(cycle = rep(cycles$cycle[unlist(members)], sizes)))
}
