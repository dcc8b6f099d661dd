# What the functions that prepare curves share. Unlike an analysis, they need no pairs and drop no rows.

# The curves of a study: the `data`; the columns that are its `keys`, `responses` and `time_name`; and, in
# the order of the curves and their times, each row's place in the data (`row`), `curve`, `time` and `values`.
parse_curves <- function(formula, data, method, by) {
  require_time(formula)
  parts <- parse_study_formula(formula)
  if (!all(vapply(c(parts$responses, parts$time), is.name, NA))) {
    fail("formula", "The response and the time must be plain columns, as they are given new values.")
  }
  data <- check_data(data)
  attr(data, "preparation") <- NULL
  study_layout(parts, method)
  curves <- list(
    by = if (!is.null(by)) check_names(by), nesting = parts$nesting, method = method,
    responses = stats::setNames(nm = vapply(parts$responses, as.character, "")), time = as.character(parts$time)
  )
  check_roles(curves, data, by)
  check_columns(data, c(curves$responses, curves$time))
  keys <- c(by, parts$nesting, method)
  data[keys] <- read_labels(data, keys)
  clock <- new_clock(data[[curves$time]])
  time <- check_measurements(to_clock(data[[curves$time]], clock), curves$time)
  reason <- missing_reasons(data[c(keys, curves$time)])
  if (!all(is.na(reason))) {
    fail("missing_values", "No curve can be told for {name_rows(which(!is.na(reason)))}
                            ({unique(reason[!is.na(reason)])}). Complete or remove such rows.")
  }
  curve <- combine_codes(lapply(data[keys], label_codes))
  check_unique(combine_codes(list(curve, time)), data[c(keys, curves$time)], seq_along(time), is.null(method))
  row <- order(curve, time)
  values <- vapply(curves$responses, function(name) check_measurements(data[[name]], name)[row], numeric(nrow(data)))
  c(curves[c("by", "nesting", "method", "responses")], list(
    data = data, keys = keys, time_name = curves$time, clock = clock, row = row, curve = curve[row], time = time[row],
    values = matrix(values, nrow(data)), first = first_rows(curve[row]), last = cumsum(tabulate(curve))
  ))
}

# A row for each curve.
curve_keys <- function(curves, columns = curves$keys) take_rows(curves$data[columns], curves$row[curves$first])

name_curve <- function(curves, curve, columns = curves$keys) name_key(take_rows(curve_keys(curves, columns), curve[1]))

# Numbers the curves' combinations of the `columns`.
curve_groups <- function(curves, columns) combine_codes(lapply(curve_keys(curves, columns), label_codes))

require_spans <- function(curves) {
  single <- which(curves$first == curves$last)
  if (length(single) > 0) {
    fail("design", "A curve needs two or more times, but that of {name_curve(curves, single)} has one. Remove it.")
  }
}
