#' Has this person changed?
#'
#' Compares each new person's sessions with the error that a reliability study has shown. A change counts as real if
#' error alone would give one as large in under 5% of people who have not changed. For curves, that threshold is for the
#' whole curve, and the result says where it is passed. The pointwise minimal detectable change (MDC) will not do for
#' this, because far more than 5% of unchanged people pass it somewhere.
#'
#' The change is the difference between two sessions' means, which may be of any numbers of trials. The threshold allows
#' for those numbers and for the size of the reliability study, so it differs from the MDC: more trials
#' narrow it, and a small study widens it. On the ratio scale, changes and thresholds are ratios. Covariates that differ
#' between the sessions are adjusted for.
#'
#' `print()` gives any systematic effect of the second session in the reliability study, such as learning. By default it
#' counts as error. With `systematic = "subtract"` it is taken out of both the study and the new changes. Sessions that
#' have the study's labels take its order and its effects; other sessions are counted in their sorted order.
#'
#' The nonparametric threshold is a quantile of the study's own changes, each standardised without its subject. A level
#' of 95% needs 19 subjects; with fewer, the tail is extrapolated. It is never below the normal threshold.
#'
#' @param x A result of [icc()] or [ficc()]; or, for the other verbs, of `detect_change()`. If it has raters, they are
#'   taken as the sessions, as in `cbind(test, retest)`.
#' @param newdata A data frame with the columns of the reliability study, for people with two or more sessions. The
#'   column of the method may be left out if the study had only one.
#' @param between A string: the level of the nesting between whose members a change is sought. The default is the one
#'   below the subject.
#' @param band A string. A `"simultaneous"` threshold is for a whole curve, and a `"joint"` one for all of a person's
#'   `by` groups at once, such as the joints. A `"pointwise"` one is for a single time that you chose in advance.
#' @param ... Not used.
#' @param type A string: whether errors are taken to be normal.
#' @param systematic A string: see Details.
#' @param coverage A number: the share of unchanged people who stay within the threshold.
#' @return An object of class `detected_change`.
#'
#'   `glance()` has a row for each person and pair of sessions, `from` and `to`, with whether the person `changed`, and
#'   the `p.value`. A nonparametric p-value cannot be below one over the study's size plus one. `tidy()` has the same
#'   rows for each `time`, with the `change`, the thresholds `lower` and `upper`, `changed`, and the sessions' means
#'   `before` and `after`.
#'
#'   `plot()` draws one person's curves and their change; for single measurements it draws everyone.
#'   `plot_data(x, "stretches")` lists the stretches that changed, and `plot_data(x, "systematic")` gives the effect of
#'   the second session.
#' @examples
#' # Simulated: in the second session, the first athlete bends the knee 25 degrees further.
#' marker <- subset(lunge, joint == "knee" & system == "marker")
#' reliability <- ficc(angle ~ frame | athlete/session/trial, marker)
#' patient <- subset(marker, athlete == athlete[1])
#' patient$angle <- patient$angle + 25 * exp(-((patient$frame - 50) / 12)^2) * (patient$session == 2)
#' change <- detect_change(reliability, patient)
#' change
#' plot(change)
#' @export
detect_change <- function(x, newdata, between = NULL, band = c("simultaneous", "joint", "pointwise"), ...,
                          type = c("normal", "nonparametric"), systematic = c("error", "subtract"), coverage = NULL) {
  check_no_dots(...)
  x <- open_result(x, c("icc", "ficc"))
  if (inherits(x, "model_icc")) fail("unsupported", "This needs the readings of a study, not a fitted model.")
  if (missing(newdata)) fail("argument", "{.arg newdata}, with the new people's sessions, is missing.")
  study <- as_sessions(x$study)
  settings <- list(
    between = check_choice(between %||% study$nesting[2], study$nesting[-1], "between"), band = check_choice(band),
    type = check_choice(type), systematic = check_choice(systematic),
    coverage = check_share(
      coverage %||% x[["settings"]]$coverage %||% x$comparisons[[1]]$coverage %||% 0.95,
      arg = "coverage"
    )
  )
  refuse_linked_change(x, settings$between)
  new <- as_sessions(parse_new_study(x$study, newdata))
  found <- lapply(matched_series(study, new), session_changes, study, new, settings)
  found <- Filter(function(each) nrow(each$pairs) > 0, found)
  if (length(found) == 0) {
    fail("design", "No one in {.arg newdata} has two of {.field {settings$between}}, so there is no change to judge.")
  }
  outside <- unlist(lapply(found, `[[`, "outside"))
  warn_unlike_times(found, length(outside) / sum(!is.na(new$values)))
  single <- setdiff(unjudged_rows(new, found), outside)
  result <- new_result(c(judged_changes(found, study, settings), list(
    study = study[intersect(c("by", "nesting", "scale", "time", "responses", "layout"), names(study))],
    settings = settings,
    column_units = x[["column_units"]], level = x$level,
    dropped = rbind(
      new$dropped, dropped_table(single, paste("one", settings$between, "only")),
      dropped_table(as.integer(unique(outside)), "outside the study's times")
    )
  )), "detected_change")
  with_call(result, "detect_change")
}

# What raters share would cancel between them, and sessions share nothing.
refuse_linked_change <- function(x, between) {
  if (between == (x$study[["rater_name"]] %||% "") && is_linked(x$comparisons[[1]][["design"]])) {
    fail("unsupported", c(
      "The raters of this study rated the same {.field {x$study$nesting[-1]}}, so they cannot stand for sessions.",
      i = "For a change that one rater sees, give {.code between = {deparse(x$study$nesting[2])}}."
    ))
  }
}

warn_unlike_times <- function(found, share_outside) {
  judged <- unlist(lapply(found, function(each) colMeans(!is.na(each$change))))
  if (share_outside > most_outside || (!is.null(found[[1]]$grid) && min(judged) < 0.5)) {
    caution("design", c(
      if (share_outside > most_outside) {
        "{format_percent(share_outside, 2)} of the new readings lie outside the study's times, and were not judged."
      } else {
        "A change could be judged at only {format_percent(min(judged), 2)} of the study's times."
      },
      i = "Give {.arg newdata} the times of the reliability study, as with {.fn normalise_time}."
    ))
  }
}

# Labels such as "pre" and "post" keep the study's order, and any others follow them.
in_study_order <- function(labels, levels) {
  known <- as.character(labels) %in% levels
  ordered <- (is.character(labels) && any(known)) || (is.factor(labels) && all(known | is.na(labels)))
  if (ordered) factor(labels, union(levels, sort(unique(as.character(labels))))) else labels
}

unjudged_rows <- function(new, found) {
  rows <- new$rows[!is.na(new$values)]
  unique(rows[tabulate(unlist(lapply(found, `[[`, "rows")), max(rows))[rows] == 0])
}

# New data, read as the study's were.
parse_new_study <- function(study, newdata) {
  newdata <- check_data(newdata)
  for (column in setdiff(c(study$by, study$method), names(newdata))) {
    levels <- if (identical(column, study$method)) study$methods else unique(study$units[[column]])
    if (length(levels) == 1) newdata[[column]] <- levels
  }
  for (column in intersect(c(study$nesting[-1], study$method), names(newdata))) {
    levels <- if (identical(column, study$method)) study$methods else sort(unique(study$units[[column]]))
    newdata[[column]] <- in_study_order(newdata[[column]], as.character(levels))
  }
  formula <- study$formula
  if (!is.null(study$time)) formula[[3]][[2]] <- frozen_time(study)
  covariates <- setdiff(study$covariates$columns, study$time)
  new <- suppressMessages(parse_study(formula, newdata, study$method, NULL, study$by, study$scale,
    others = as.character(covariates), exempt = study[["method_column"]],
    repeats = is.null(study$time) && is.null(study[["rater_name"]]),
    period = study[["period"]]
  ))
  if (!is.null(study$time)) {
    new$units[[study$time]] <- to_clock(from_clock(new$units[[new$time]], new[["clock"]]), study[["clock"]], study$time)
    new$time <- study$time
  }
  new$rater_name <- study[["rater_name"]]
  new
}

# Raters become the level below the subject.
as_sessions <- function(study) {
  name <- study[["rater_name"]]
  if (is.null(name)) {
    return(study)
  }
  if (name == "rater" && study$layout == "wide") name <- "occasion"
  unit <- c(row(study$values))
  units <- take_rows(study$units, unit)
  units[[name]] <- factor(study$methods, study$methods)[c(col(study$values))]
  study$nesting <- append(study$nesting, name, 1)
  sorted <- sort_rows(lapply(units[c(study$by, study$nesting, study$time)], label_codes))
  study$units <- take_rows(units, sorted)
  if (!is.null(study$covariates)) study$covariates$matrix <- study$covariates$matrix[unit[sorted], , drop = FALSE]
  study[c("values", "rows")] <- lapply(study[c("values", "rows")], function(cells) cbind(cells[sorted]))
  study$methods <- NULL
  study
}

# For each `by` group and method of the new data: its `key`, and its units and column in the `study` and in the `new`.
matched_series <- function(study, new) {
  groups <- by_groups(study)
  keys <- take_rows(study$units[study$by], vapply(groups, `[`, 0L, 1))
  unlist(lapply(by_groups(new), function(units) {
    key <- take_rows(new$units[study$by], units[1])
    own <- if (length(study$by) > 0) groups[[match_labels(key, keys)]] else groups[[1]]
    lapply(which(colSums(!is.na(new$values[units, , drop = FALSE])) > 0), function(column) {
      known <- if (is.null(study$methods)) 1 else match(new$methods[column], study$methods)
      if (!is.null(study$methods)) key <- beside_labels(key, list(method = new$methods[column]), 1)
      seen <- if (!is.na(known)) own[!is.na(study$values[own, known])]
      if (length(seen) == 0) fail("argument", "The reliability study has no readings{locate(key)}.")
      list(
        key = key, study = list(units = seen, column = known),
        new = list(units = units[!is.na(new$values[units, column])], column = column)
      )
    })
  }), recursive = FALSE)
}

# The tables of all the series. Sidak's rule makes a threshold joint over a person's `by` groups.
judged_changes <- function(found, study, settings) {
  people <- stack_tables(lapply(found, function(each) with_key(each$key, each$pairs)))
  series <- rep(seq_along(found), vapply(found, function(each) nrow(each$pairs), 0L))
  person <- key_codes(people, setdiff(names(people), study$by))
  together <- if (settings$band == "joint") tabulate(person)[person] else rep(1, nrow(people))
  judged <- Map(judge_series, found, split(settings$coverage^(1 / together), series), list(settings))
  people$changed <- unlist(lapply(judged, `[[`, "changed"), use.names = FALSE)
  people$p.value <- unlist(lapply(judged, `[[`, "p.value"), use.names = FALSE)
  table <- stack_tables(Map(function(each, verdict) {
    times <- nrow(each$change)
    columns <- lapply(list(change = each$change, lower = -verdict$threshold, upper = verdict$threshold), c)
    columns <- c(
      if (!is.null(study$time)) list(time = rep(each$grid, nrow(each$pairs))), lapply(columns, from_scale, study),
      list(changed = c(verdict$passed)), lapply(lapply(each[c("before", "after")], c), from_scale, study)
    )
    table <- beside_labels(
      take_rows(with_key(each$key, each$pairs), rep(seq_len(nrow(each$pairs)), each = times)), columns
    )
    keep_rows(table, which(!is.na(table$change)))
  }, found, judged))
  if (settings$band == "joint") {
    least <- c(tapply(people$p.value, person, function(p) 1 - (1 - min(p))^length(p)))
    changed <- c(tapply(people$changed, person, any))
    people <- cbind(take_rows(people[setdiff(names(people), c(study$by, "changed", "p.value"))], first_rows(person)),
      changed = unname(changed), p.value = unname(least)
    )
  }
  list(
    table = table, people = people, subjects = range(vapply(found, function(each) each$errors$subjects, 0)),
    systematic = stack_tables(lapply(found, function(each) with_key(each$key, each$errors$systematic)))
  )
}
