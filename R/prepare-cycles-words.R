# What cut_cycles() says of its work, at the time and in its record.

report_cycles <- function(curves, stretches, odd, contacts) {
  counts <- tabulate(stretches$recording[!is.na(stretches$cycle)], nrow(curves$recordings))
  if (sum(counts) == 0) {
    fail("design", c(
      "No recording has a whole cycle that all its curves cover.",
      i = "Check {.arg events}, and that the methods share a clock: see {.fn synchronise}.",
      i = if (contacts) "For single contacts, give the threshold as {.arg until} too."
    ))
  }
  left <- left_out_cycles(stretches)
  notify(
    "cycles", "Cut ", plural(sum(counts), "cycle"), " from ", plural(sum(counts > 0), "recording"),
    if (length(counts) > 1) paste0(", ", paste(unique(range(counts)), collapse = " to "), " in each"), ".",
    if (length(left) > 0) paste0(" Left out ", left, ".")
  )
  strange <- which(stretches$status == "odd length")
  if (any(counts == 0)) {
    caution("cycles", "{sum(counts == 0)} recording{?s} ha{?s/ve} no whole cycle and {?is/are} left out, such as that of
                       {name_recording(curves, which(counts == 0))}.")
  }
  if (odd == "keep" && length(strange) > 0) {
    caution("cycles", c(
      "{length(strange)} cycle{?s} ha{?s/ve} an odd length, such as cycle {stretches$cycle[strange[1]]} of
       {name_recording(curves, stretches$recording[strange])}.",
      i = "An event may be missed or false: {.fn plot} the result. {.code odd = \"drop\"} leaves such cycles out."
    ))
  }
}

left_out_cycles <- function(stretches) {
  left <- table(stretches$status[is.na(stretches$cycle)])
  reasons <- c(part = "recorded in part", `odd length` = "of odd length", `event in a gap` = "with an event in a gap")
  if (length(left) > 0) join_words(paste(plural(c(left), "cycle"), reasons[names(left)]))
}

cycle_sentences <- function(curves, stretches, settings, signal) {
  source <- paste(c(if (!is.null(curves$method)) curves$reference, signal[nzchar(signal)], "signal"), collapse = " ")
  describe <- function(events, way) {
    join_words(unique(vapply(each_event(events), function(event) {
      if (is.data.frame(event)) {
        "the listed events"
      } else if (is.numeric(event)) {
        paste("each", way, "of the", source, "through", format_number(event, 6))
      } else if (is_rule(event)) {
        paste("the", c(max = "peaks", min = "troughs")[[event]], "of the", source)
      } else {
        paste0("the event \"", event, "\"")
      }
    }, "")))
  }
  left <- left_out_cycles(stretches)
  paste0(
    "Recordings were cut into cycles at ", describe(settings$events, "rise"),
    if (!is.null(settings$until)) paste(", ending at", describe(settings$until, "fall")),
    if (!is.null(curves$apart)) paste(", separately for each", join_words(curves$apart)),
    if (!is.null(settings$min_length)) paste(", with a minimum length of", format(settings$min_length)),
    ". This gave ", plural(sum(!is.na(stretches$cycle)), "cycle"),
    if (!is.null(left)) paste(", after leaving out", left), "."
  )
}

cycle_doubts <- function(curves, stretches) {
  kept <- !is.na(stretches$cycle)
  strange <- stretches$recording[kept & stretches$status == "odd length"]
  empty <- setdiff(seq_len(nrow(curves$recordings)), stretches$recording[kept])
  named <- function(recordings) paste0(" (", name_keys(take_rows(curves$recordings, unique(recordings))), ").")
  c(
    if (length(empty) > 0) paste0("No whole cycle was found in ", plural(length(empty), "recording"), named(empty)),
    if (length(strange) > 0) {
      paste0(
        "Of the cycles that were kept, ", length(strange), " differed from the usual length by over 25%", named(strange)
      )
    }
  )
}

# Labels such as left and right, L and R, LKnee and RKnee, or knee_l and knee_r.
warn_both_sides <- function(curves) {
  for (column in curves$by) {
    labels <- unique(as.character(curve_keys(curves, column)[[1]]))
    stems <- function(word, letter) {
      form <- paste0("(?i:", word, ")|^", toupper(letter), "(?![a-z])|(?i:(?<![a-z])", letter, "t?(?![a-z]))")
      sided <- grepl(form, labels, perl = TRUE)
      stats::setNames(sub(form, "", labels[sided], perl = TRUE), labels[sided])
    }
    left <- stems("left", "l")
    right <- stems("right", "r")
    if (any(left %in% right)) {
      both <- c(names(left)[left %in% right][1], names(right)[match(left[left %in% right][1], right)])
      return(caution("sides", c(
        "{.val {both}} are both cut at the same events, so one side's cycles start in the middle of its stride.",
        i = "To cut each at its own, name the {.arg events} by the levels of {.field {column}}, as in
             {.code {deparse1(stats::setNames(c('max', 'max'), both))}}."
      )))
    }
  }
}
