#' Pair spot checks with a monitor
#'
#' Pairs each reading of the sparser method, such as a laboratory's, with the other method's nearest reading, and gives
#' both the sparser one's time. Nothing is interpolated. Of two readings that are equally near, the earlier is taken.
#'
#' @inheritParams normalise_time
#' @param method A string: the column that names the method of each row.
#' @param within A number in the unit of the times or, for date-times, a `difftime`: how far apart a pair may be.
#' @param reference A string: the method whose readings are the spot checks. The default is the one with fewest.
#' @return The rows that were paired, ready for `loa(value ~ 1 | subject/time, ...)`. A message counts the spot checks
#'   without a partner, and the monitor's readings that serve twice.
#'
#'   [tidy()][prepared] gives a row for each spot check and other method: its time, the `offset` of the nearest reading
#'   (for date-times and durations, in seconds), and whether it was `paired`. [plot()][prepared] draws the spot checks
#'   on the monitor's trace.
#' @examples
#' # Simulated: a sensor reads every 5 minutes, and a meter now and then.
#' set.seed(1)
#' glucose <- rbind(
#'   expand.grid(minute = seq(0, 600, 5), id = 1:4, device = "sensor"),
#'   expand.grid(minute = c(62, 188, 301, 444, 640), id = 1:4, device = "meter")
#' )
#' glucose$value <- with(glucose, 140 + 40 * sin(minute / 90 + id) + rnorm(length(id), 0, 5))
#' pairs <- pair_nearest(value ~ minute | id, glucose, method = "device", within = 3)
#' plot(pairs)
#' loa(value ~ 1 | id/minute, pairs, method = "device", reference = "meter")
#' @export
pair_nearest <- function(formula, data, method = NULL, within = NULL, ..., by = NULL, reference = NULL) {
  accept_data_first()
  check_no_dots(...)
  curves <- parse_recordings(formula, data, method, by, reference)
  require_method_column(curves)
  stated <- within
  within <- as_duration(within, curves$clock)
  known <- which(!is.na(curves$values[, 1]))
  rows <- split(known, factor(curves$curve[known], seq_along(curves$first)))
  if (is.null(reference)) curves$reference <- names(which.min(tapply(lengths(rows), curves$source, sum)))
  pairs <- nearest_rows(curves, rows)
  offset <- curves$time[pairs$other] - curves$time[pairs$spot]
  paired <- (abs(offset) <= within * (1 + 1e-9)) %in% TRUE
  report_pairs(curves, pairs, offset, paired)
  spots <- unique(pairs$spot[paired])
  at <- c(spots, pairs$spot[paired])
  result <- take_rows(curves$data, curves$row[c(spots, pairs$other[paired])][order(at)])
  result[[curves$time_name]] <- curves$data[[curves$time_name]][curves$row[sort(at)]]
  labels <- take_rows(curves$data[c(by, curves$nesting, curves$time_name)], curves$row[pairs$spot])
  labels[[method]] <- pairs$source
  table <- beside_labels(labels, list(offset = offset * clock_scale(curves$clock), paired = paired))
  # Each signal of a recording gets a panel of its own.
  curves$recording <- curve_groups(curves, c(by, curves$nesting))
  curves$recordings <- take_rows(curve_keys(curves, c(by, curves$nesting)), first_rows(curves$recording))
  traces <- trace_table(curves, seq_along(curves$first))
  traces$paired <- ifelse(traces$method == curves$reference, seq_along(curves$time) %in% spots, NA)
  missed <- tabulate(curves$recording[curves$curve[pairs$spot[!paired]]], nrow(curves$recordings))
  with_step(
    new_prepared(result, "pair_nearest", curves, table, traces, order(-missed), clock = curves$clock), curves$data,
    "pair_nearest", list(within = stated, reference = curves$reference),
    paste0(
      "Each reading by ", curves$reference, " was paired with the other method's nearest reading within ",
      format(stated),
      ", which gave ", plural(sum(paired), "pair"), "."
    ),
    if (!all(paired)) paste0("There was no partner that near for ", plural(sum(!paired), "reading"), ".")
  )
}

# A row for each `spot` check and other `source`, with that source's nearest row. `rows` are each curve's readings.
nearest_rows <- function(curves, rows) {
  group <- curve_groups(curves, c(curves$by, curves$nesting))
  spots <- which(curves$source == curves$reference)
  pairs <- stack_tables(lapply(setdiff(curves$sources, curves$reference), function(source) {
    others <- which(curves$source == source)
    nearest <- Map(function(spot, other) {
      time <- curves$time[other]
      c(other, NA)[findInterval(curves$time[spot], (time[-1] + time[-length(time)]) / 2, left.open = TRUE) + 1]
    }, rows[spots], rows[others[match(group[spots], group[others])]])
    spot <- unlist(rows[spots], use.names = FALSE)
    new_table(list(spot = spot, source = rep(source, length(spot)), other = as.integer(unlist(nearest))))
  }))
  take_rows(pairs, order(pairs$spot))
}

report_pairs <- function(curves, pairs, offset, paired) {
  if (!any(paired)) {
    fail("no_pairs", c(
      "No reading of {.val {curves$reference}} has another method's {.arg within} that time.",
      i = if (!all(is.na(offset))) {
        "The nearest is {paste(c(signif(min(abs(offset), na.rm = TRUE), 3), curves$clock$unit), collapse = ' ')} away."
      }
    ))
  }
  twice <- sum(duplicated(pairs$other[paired]))
  empty <- sum(is.na(curves$values[curves$source[curves$curve] == curves$reference, 1]))
  notify(
    "pairs", "Found ", plural(sum(paired), "pair"), " for the ", plural(length(unique(pairs$spot)), "reading"), " of ",
    curves$reference, ".", if (!all(paired)) paste(" Left out", sum(!paired), "with no partner that near."),
    if (empty > 0) paste0(" Left out ", plural(empty, "row"), " of it with no value."),
    if (twice > 0) paste0(" In ", plural(twice, "pair"), " the partner serves another reading too.")
  )
}
