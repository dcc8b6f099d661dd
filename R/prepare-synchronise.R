#' Put recordings on one clock
#'
#' Finds by how much each method's clock is ahead of the reference's in each recording, and takes that off its times.
#' One lag is found from all the signals of a recording together, and applied to all of them. No value changes, so the
#' methods still have their own times: go on with [cut_cycles()], [normalise_time()] or [resample_curves()].
#'
#' A recording is a member of the innermost level of the nesting. The methods may differ in rate, offset and gain, and
#' may have gaps, but their times must have one unit, and they must overlap for half of the shorter recording.
#'
#' The lag is the shift at which the methods' signals correlate best, after both are smoothed over one step of the
#' slower. Each signal counts by how well it matches, so a failed sensor has no say, and one that correlates below 0.5
#' at every lag is left out. The lag includes any true delay of the method, such as a filter's, so the limits of
#' agreement no longer include that. If the methods differ in shape, the best match can be a little off the true lag.
#'
#' @section Doubtful lags:
#' These are named in a warning and in the table's `doubt`. A lag that is not applied is `NA`, and the times of that
#' recording stay as they were.
#'
#' | `doubt` | Meaning | Applied |
#' |---|---|---|
#' | a weak match | No signal correlates by 0.7, as in a failed trial | If one reaches 0.5 |
#' | other lags fit as well | The signal repeats too exactly. `max_lag` can settle it | The smallest |
#' | the opposite sign | The signals match when one method's are negated | Yes |
#' | no sharp best lag | It is uncertain by more than a step, as with a slow or noisy signal | Yes |
#' | the clocks drift | `drift = TRUE` would halve the misfit | Yes |
#' | beyond max_lag | The match goes on improving past the limit | No |
#' | too few readings, a flat signal, no overlap | There is nothing to match | No |
#'
#' Where several lags fit as well, the other recordings can settle the matter. The lag is not doubted if it alone is
#' like the lags of three or more recordings that are not in doubt.
#'
#' @inheritParams normalise_time
#' @param method A string: the column that names the method of each row.
#' @param reference A string: the method whose clock is kept. The default is the first.
#' @param signal A string: one level of `by` from which alone the lag is found, with `/` between the levels of several
#'   columns. The default is to use all.
#' @param max_lag A number in the unit of the times or, for date-times, a `difftime`. No larger lag is applied.
#' @param drift A flag: may one clock run faster than the other, by up to about 0.3%?
#' @return `data` with new times, and its events with them. Date-times and durations become seconds since the
#'   reference's start, and dates become days.
#'
#'   [tidy()][prepared] gives a row for each recording and method: the `lag` at its first time, the `drift` as a share
#'   of the time, the `correlation` of the best signal, whether it is `doubtful`, the `doubt`, and the number of
#'   `signals` that matched. [plot()][prepared] draws the match.
#' @examples
#' # Simulated walking, recorded by two systems with their own rates and clocks.
#' folder <- system.file("extdata", "walking", package = "agreemix")
#' raw <- read_curves(folder, "{system}/{subject}", signals = c(knee = "RKneeAngles X", knee = "knee"))
#' synced <- synchronise(value ~ time | subject, raw, method = "system", reference = "optical")
#' tidy(synced)
#' plot(synced)
#' @export
synchronise <- function(formula, data, method = NULL, reference = NULL, ..., by = NULL, signal = NULL, max_lag = Inf,
                        drift = FALSE) {
  accept_data_first()
  check_no_dots(...)
  curves <- parse_recordings(formula, data, method, by, reference)
  require_method_column(curves)
  settings <- list(reference = curves$reference, signal = signal, max_lag = max_lag, drift = check_flag(drift))
  max_lag <- as_duration(max_lag, curves$clock)
  signals <- if (is.null(signal)) shared_signals(curves) else check_signal(signal, curves)
  lags <- recording_lags(curves, signals, max_lag, drift)
  time <- on_reference_clock(curves$time, curves$recording, curves$source, lags, curves, curves$curve)
  data <- curves$data
  data[[curves$time_name]] <- replace(time, curves$row, time)
  table <- beside_labels(
    c(take_rows(curves$recordings, lags$recording), stats::setNames(list(lags$source), method)),
    list(
      lag = lags$lag * clock_scale(curves$clock), drift = lags$drift, correlation = lags$correlation,
      doubtful = nzchar(lags$doubt), doubt = lags$doubt, signals = lags$supporting
    )
  )
  report_lags(curves, lags)
  # Each recording is drawn by its clearest signal.
  clearest <- lags$signal[match(curves$recording, lags$recording)]
  result <- new_prepared(data, "synchronise", curves, table,
    traces = trace_table(curves, which(curves$signal == ifelse(is.na(clearest), signals[1], clearest)), time),
    signal = if (length(unique(lags$signal)) == 1) lags$signal[1] else "",
    priority = unique(lags$recording[order(!nzchar(lags$doubt), abs(lags$correlation))]),
    doubtful = unique(lags$recording[nzchar(lags$doubt)]), events = shifted_events(curves, lags)
  )
  with_step(
    result, curves$data, "synchronise", settings, lag_sentences(curves, lags, settings), lag_doubts(curves, lags)
  )
}

shared_signals <- function(curves) {
  reference <- curves$source == curves$reference
  shared <- intersect(curves$signal[reference], curves$signal[!reference])
  if (length(shared) == 0) {
    fail("no_pairs", c(
      "The methods have no signal in common: {name_some(unique(curves$signal), 8)}.",
      i = "Give them the same names, as with {.arg signals} in {.fn read_curves}."
    ))
  }
  shared
}

# A row for each recording and other method that it has. `start` is the time to which the lag belongs.
recording_lags <- function(curves, signals, max_lag, drift) {
  curves_of <- function(source) do.call(cbind, lapply(signals, recording_curves, curves = curves, source = source))
  references <- curves_of(curves$reference)
  cli::cli_progress_bar("Synchronising", total = nrow(references) * (length(curves$sources) - 1))
  found <- list()
  for (source in setdiff(curves$sources, curves$reference)) {
    others <- curves_of(source)
    for (recording in sort(unique(curves$recording[curves$source == source]))) {
      pairs <- Map(function(reference, other) {
        list(reference = known_points(curves, reference), other = known_points(curves, other))
      }, references[recording, ], others[recording, ])
      fit <- recording_lag(pairs, max_lag, drift)
      found[[length(found) + 1]] <- c(list(recording = recording, source = source, signal = signals[fit$clearest]), fit)
      cli::cli_progress_update()
    }
  }
  lags <- as.data.frame(data.table::rbindlist(lapply(found, function(fit) fit[names(fit) != "rivals"])))
  lags$doubt[settled_by_others(lags, lapply(found, `[[`, "rivals"))] <- ""
  take_rows(lags, order(lags$recording))
}

recording_lag <- function(pairs, max_lag, drift) {
  for (time in lapply(unlist(pairs, recursive = FALSE), `[[`, "time")) {
    # Gaps are filled on an even grid.
    if (length(time) >= 20) require_memory(20 * diff(range(time)) / cpp_usual_step(time), "Matching these recordings")
  }
  fit <- with_progress("Synchronising", cpp_find_lag(pairs, max_lag, drift))
  fit$start <- c(pairs[[fit$clearest]]$other$time, 0)[1]
  fit$lag <- fit$lag + fit$drift * (fit$start - fit$centre)
  if (isTRUE(abs(fit$lag) > max_lag)) fit[c("lag", "doubt")] <- list(NaN, "beyond max_lag")
  if (is.na(fit$lag)) fit[c("lag", "drift")] <- list(NA_real_, 0)
  if (is.na(fit$correlation)) fit$correlation <- NA_real_
  fit
}

# Whether each lag, and none of its `rivals`, lies in the 99% prediction interval of its method's sure lags.
settled_by_others <- function(lags, rivals) {
  vapply(seq_along(rivals), function(k) {
    sure <- lags$lag[lags$source == lags$source[k] & lags$doubt == ""]
    if (lags$doubt[k] != "other lags fit as well" || length(sure) < 3) {
      return(FALSE)
    }
    half_width <- stats::qt(0.995, length(sure) - 1) * stats::sd(sure) * sqrt(1 + 1 / length(sure))
    abs(lags$lag[k] - mean(sure)) <= half_width && all(abs(rivals[[k]] - mean(sure)) > half_width)
  }, NA)
}

# `owner` says, for each time, which `recording` and `source` are its own.
on_reference_clock <- function(time, recording, source, lags, curves, owner = seq_along(time)) {
  code <- function(recording, source) recording * length(curves$sources) + match(source, curves$sources)
  own <- match(code(recording, source), code(lags$recording, lags$source))[owner]
  shift <- lags$lag[own] + lags$drift[own] * (time - lags$start[own])
  time <- time - replace(shift, is.na(shift), 0)
  if (is.null(curves$clock)) {
    return(time)
  }
  starts <- order(curves$source != curves$reference, curves$time[curves$first])
  origin <- curves$time[curves$first[starts[match(recording, curves$recording[starts])]]]
  (time - origin[owner]) * clock_scale(curves$clock)
}

# Events that do not name their method are taken to be on the reference's clock.
shifted_events <- function(curves, lags) {
  events <- attr(curves$data, "events")
  if (!is.data.frame(events) || !all(c(curves$nesting, curves$method, "time") %in% names(events))) {
    return(events)
  }
  recording <- match_labels(events, curves$recordings)
  events$time <- on_reference_clock(events$time, recording, as.character(events[[curves$method]]), lags, curves)
  events
}

lag_range <- function(curves, lags) {
  found <- lags$lag[!is.na(lags$lag)] * clock_scale(curves$clock)
  if (length(found) > 0) paste(unique(format_number(range(found))), collapse = " to ")
}

lag_sentences <- function(curves, lags, settings) {
  signals <- if (!is.null(settings$signal)) {
    paste0(" of ", lags$signal[1])
  } else if (!is.null(curves$by)) {
    " of all signals"
  }
  paste0(
    "Each recording by ", join_words(setdiff(curves$sources, curves$reference)), " was synchronised with ",
    curves$reference, " at the lag that maximised the cross-correlation", signals,
    if (is.finite(settings$max_lag)) paste(", up to", format(settings$max_lag)),
    if (settings$drift) ", allowing for a steady drift of the clocks",
    if (!all(is.na(lags$lag))) paste0(" (lags ", lag_range(curves, lags), ")"), "."
  )
}

lag_doubts <- function(curves, lags) {
  describe <- function(rows, what) {
    if (length(rows) > 0) {
      keys <- take_rows(curves$recordings, unique(lags$recording[rows]))
      paste0(what, " for ", length(rows), " of ", plural(nrow(lags), "recording"), " (", name_keys(keys), ").")
    }
  }
  c(
    describe(which(is.na(lags$lag)), "No lag could be found, and none was applied,"),
    describe(which(!is.na(lags$lag) & nzchar(lags$doubt)), "The lag that was applied was doubtful")
  )
}

report_lags <- function(curves, lags) {
  if (!all(is.na(lags$lag))) {
    used <- unique(lags$signal[!is.na(lags$lag)])
    notify(
      "time", "Took lags of ", lag_range(curves, lags), " off `", curves$time_name, "`, to match ", curves$reference,
      if (length(used) > 1 || max(lags$supporting) > 1) {
        " in all usable signals"
      } else if (nzchar(used)) {
        paste(
          " in",
          used
        )
      },
      ".", if (!is.null(curves$clock)) {
        paste(" It is now in", if (curves$clock$kind == "Date") "days" else "seconds", "since each recording's start.")
      }
    )
  }
  doubtful <- which(nzchar(lags$doubt))
  if (length(doubtful) > 0) {
    caution("lag", c(
      "{length(doubtful)} of {plural(nrow(lags), 'lag')} {cli::qty(length(doubtful))}{?is/are} doubtful, such as that of
       {.val {lags$source[doubtful[1]]}} for {name_recording(curves, lags$recording[doubtful])}:
       {lags$doubt[doubtful[1]]}.",
      x = if (anyNA(lags$lag)) "In {plural(sum(is.na(lags$lag)), 'recording')} no lag was applied.",
      i = "{.fn tidy} and {.fn plot} of the result show them. See {.help synchronise} for what to do."
    ))
  }
}
