# The events at which cut_cycles() cuts: for each recording, their `time`s in order and whether each is `unsure`.

is_rule <- function(events) is_number(events) || (rlang::is_string(events) && events %in% c("max", "min"))

each_event <- function(events) if (is.data.frame(events)) list(events) else as.list(events)

# The columns whose levels have events of their own: those that name the `events`, or the `by` columns of their table.
columns_apart <- function(curves, events) {
  if (is.data.frame(events)) {
    found <- intersect(curves$by, names(events))
    return(if (length(found) > 0) found)
  }
  if (length(events) < 2) {
    return(NULL)
  }
  choices <- c(as.list(c(curves$by, rev(curves$nesting))), if (length(curves$by) > 1) list(curves$by))
  named <- function(columns) all(signal_names(curve_keys(curves), columns) %in% names(events))
  Find(named, choices) %||% fail("argument", c(
    "Several {.arg events} must be named by all the levels of one {.arg by} column.",
    i = "For example, {.code events = c(left = \"max\", right = \"max\"), by = \"side\"}."
  ))
}

# `listed` is the table in which a name is looked up. A threshold is passed upwards if the event `starts` a cycle.
find_events <- function(curves, events, listed, signal, rule, starts) {
  found <- vector("list", nrow(curves$recordings))
  if (is.data.frame(events) || length(events) < 2) {
    return(events_of(curves, events, listed, signal, rule, starts, seq_along(found)))
  }
  level <- signal_names(curves$recordings, curves$apart)
  if (!all(level %in% names(events))) {
    fail("argument", "{.arg until} must be one event, or be named as {.arg events} are.")
  }
  for (name in unique(level)) {
    own <- which(level == name)
    found[own] <- events_of(curves, events[[name]], listed, signal, rule, starts, own)
  }
  found
}

events_of <- function(curves, events, listed, signal, rule, starts, recordings) {
  arg <- if (starts) "events" else "until"
  if (is.data.frame(events)) {
    return(lapply(listed_events(curves, check_data(events, arg), NULL, arg)[recordings], far_enough, rule))
  }
  if (!is_rule(events)) {
    if (!rlang::is_string(events)) bad_argument(arg, "\"max\", \"min\", a threshold, a name or a table", events)
    if (!is.data.frame(listed)) {
      fail("argument", c(
        "{.arg {arg}} names the event {.val {events}}, but the data have no events.",
        i = "{.fn read_curves} keeps them in the attribute {.val events}, which {.fn subset} and {.fn transform} drop.
             Put it back, or give its rows as {.arg {arg}}."
      ))
    }
    return(lapply(listed_events(curves, listed, events, arg)[recordings], far_enough, rule))
  }
  lapply(recording_curves(curves, signal, curves$reference)[recordings], function(curve) {
    points <- known_points(curves, curve)
    if (is.numeric(events)) {
      far_enough(threshold_crossings(points$time, points$value, events[[1]], starts), rule)
    } else {
      cycle_peaks(points$time, if (events == "max") points$value else -points$value, rule)
    }
  })
}

# Passes over any event that follows the last too soon.
far_enough <- function(events, rule) {
  kept <- rep(TRUE, length(events$time))
  last <- -Inf
  for (k in if (!is.null(rule$min_length)) seq_along(kept)) {
    kept[k] <- events$time[k] - last >= rule$min_length
    if (kept[k]) last <- events$time[k]
  }
  lapply(events, `[`, kept)
}

listed_events <- function(curves, table, name, arg) {
  column <- c(intersect(c(curves$time_name, "time"), names(table)), curves$time_name)[1]
  # A label that all the recordings share tells none apart, and a file's events serve both of its sides.
  labels <- names(curves$recordings)
  needed <- if (nrow(unique(curves$recordings[setdiff(labels, curves$apart)])) > 1) setdiff(labels, curves$apart)
  nesting <- union(needed, intersect(labels, names(table)))
  check_columns(table, c(nesting, column, if (!is.null(name)) "event"), arg)
  table <- one_kind_of_event(table, name, arg)
  if (isTRUE(curves$method %in% names(table))) {
    sources <- as.character(as_labels(table[[curves$method]]))
    if (!curves$reference %in% sources && length(unique(sources)) > 1) {
      fail("argument", "{.arg {arg}} has events of {.val {unique(sources)}}. Name one of them as {.arg reference}.")
    }
    if (curves$reference %in% sources) table <- take_rows(table, which(sources == curves$reference))
  }
  time <- check_measurements(to_clock(table[[column]], curves$clock, column), column)
  first_alike <- function(rows) {
    if (length(nesting) > 0) {
      match_labels(
        rows, curves$recordings[nesting]
      )
    } else {
      rep(1L, nrow(rows))
    }
  }
  recording <- first_alike(table)
  unused <- is.na(recording) | is.na(time)
  if (any(unused)) {
    notify("cycles", "Left out ", plural(sum(unused), "event"), " without a time or a recording in the data.")
  }
  if (column != "frame") warn_moved_clock(curves, replace(recording, unused, NA), time, table[["frame"]])
  times <- split(
    time[!unused], factor(recording[!unused], seq_len(nrow(curves$recordings)))
  )[first_alike(curves$recordings)]
  lapply(unname(times), function(time) list(time = sort(unique(time)), unsure = logical(length(unique(time)))))
}

# A file's events and its rows have both a frame and a time, and these must tell the same story.
warn_moved_clock <- function(curves, recording, time, frame) {
  frames <- curves$data[["frame"]]
  if (!is.numeric(frame) || !is.numeric(frames)) {
    return()
  }
  members <- split(seq_along(time), recording)
  moved <- vapply(members, function(events) {
    own <- which(curves$recording == recording[events[1]])
    curve <- own[which.max(curves$source[own] == curves$reference)]
    rows <- curves$first[curve]:curves$last[curve]
    rows <- rows[!duplicated(frames[curves$row[rows]]) & !is.na(frames[curves$row[rows]])]
    if (length(rows) < 2) {
      return(0)
    }
    line <- stats::.lm.fit(cbind(1, frames[curves$row[rows]]), curves$time[rows])$coefficients
    distance <- line[1] + line[2] * frame[events] - time[events]
    if (isTRUE(stats::median(abs(distance)) > 1.5 * abs(line[2]))) stats::median(distance) else 0
  }, 0)
  if (any(moved != 0)) {
    first <- which(moved != 0)[1]
    caution("events", c(
      "The events no longer fit the times of {plural(sum(moved != 0), 'recording')}. By their frames, those of
       {name_recording(curves, as.integer(names(members)[first]))} belong {signif(abs(moved[first]), 3)}
       {if (moved[first] > 0) 'later' else 'earlier'}. The cycles were cut at the events as they are.",
      i = "If you changed {.field {curves$time_name}}, change {.code attr(data, \"events\")$time} in the same way."
    ))
  }
}

one_kind_of_event <- function(table, name, arg) {
  kinds <- unique(as.character(table[["event"]]))
  if (is.null(name) && length(kinds) > 1) {
    fail("ambiguous", c(
      "{.arg {arg}} has several kinds of {.field event}: {quoted(kinds)}.",
      i = "Keep the rows of one kind or, to cut at all of them, remove that column."
    ))
  }
  if (is.null(name)) {
    return(table)
  }
  if (!tolower(name) %in% tolower(kinds)) {
    fail("argument", "The data have no event {.val {name}}, only {.val {kinds}}.")
  }
  take_rows(table, which(tolower(table$event) == tolower(name)))
}
