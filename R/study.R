# The one parser of studies. Whatever the layout of the data, the result holds
# - `units`: a row for each occasion of measurement, with its `by`, nesting, time and covariate
#   columns and any `others`, sorted in that order;
# - `values`, `rows`: matrices with a column for each method, of the readings (their logs on the
#   ratio scale) and of their row numbers in the data;
# - `dropped`: the rows that were left out, and why;
# - `steps`: the record of the data's preparation, if they have one;
# - `clock`: how the times in `units` were counted, if they were dates or durations.
# With `repeats`, wide rows that share their labels are replicates, and get a level of their own. With
# `own_covariates`, each method's reading may have its own, and they are then coded `by_row` of the data.
parse_study <- function(formula, data, method = NULL, covariates = NULL, by = NULL,
                        scale = "difference", others = character(), exempt = NULL, repeats = FALSE,
                        own_covariates = FALSE, period = NULL) {
  parts <- parse_study_formula(formula)
  data <- check_data(data)
  if (length(parts$nesting) == 0) {
    if (!is.null(method)) {
      fail("formula", "Long data need a subject by which to pair the readings: {.code ~ 1 | subject}.")
    }
    parts$nesting <- ".row"
    # With a time, the rows are one recording.
    data$.row <- if (is.null(parts$time)) seq_len(nrow(data)) else 1L
  }
  study <- list(
    formula = without_environment(formula), layout = study_layout(parts, method),
    responses = parts$responses, time_term = parts$time,
    time = if (!is.null(parts$time)) expression_label(parts$time),
    nesting = parts$nesting, method = method, by = if (!is.null(by)) check_names(by), scale = scale
  )
  if (scale == "percent" && study$layout == "difference") {
    fail("argument", "Percentages need each method's readings, but the response is a difference.")
  }
  check_roles(study, data, exempt)
  study$steps <- data_steps(data)
  env <- environment(formula)
  labels <- read_labels(data, c(study$by, study$nesting, method))
  keys <- labels[c(study$by, study$nesting)]
  if (!is.null(study$time)) {
    time <- eval_term(parts$time, data, env)
    study$clock <- new_clock(time)
    if (is.call(parts$time)) {
      study$frozen_time <- freeze_term(parts$time, data, env)
      study$time_recomputed <- depends_on_rows(study$frozen_time, data, env)
    }
    keys[[study$time]] <- check_measurements(count_time(time, study$time, study$clock), study$time)
  }
  values <- if (scale == "category") {
    read_categories(study$responses, data, env)
  } else {
    read_responses(study, data, env, period)
  }
  study$categories <- attr(values, "categories")
  check_columns(data, others)
  extras <- data[setdiff(c(covariate_columns(covariates, data), others), names(keys))]
  extras[] <- lapply(extras, blanks_as_missing)
  methods <- if (study$layout == "long") labels[method]
  study$method_codes <- if (study$layout == "long") attr(data[[method]], "value_labels")
  check_extras(extras, covariates)

  readings <- complete_readings(keys, methods, extras, values)
  study$dropped <- readings$dropped
  if (!is.null(study$time)) readings$keys[[study$time]] <- reading_times(study, readings)
  replicate <- if (repeats && study$layout == "wide") number_repeats(study, readings$keys, names(data))
  study$nesting <- c(study$nesting, names(replicate))
  readings$keys <- new_table(c(readings$keys, replicate)[c(study$by, study$nesting, study$time)])
  study <- c(study, arrange_units(study, readings, check = !own_covariates))
  study$methods <- if (study$layout != "difference") colnames(study$values)
  study$covariates <- if (own_covariates && study$layout == "long") {
    covariates_by_row(covariates, readings, nrow(data), study$by)
  } else {
    describe_covariates(covariates, study$units, study$rows, study$by)
  }
  with_period(study, period)
}

# The `rows` that lack nothing, their columns, and the table of those `dropped`.
complete_readings <- function(keys, methods, extras, values) {
  response <- if (ncol(values) == 1 && anyNA(values)) as.data.frame(values)
  dropped <- incomplete_rows(c(keys, methods, extras, response))
  kept <- seq_len(nrow(values))
  if (nrow(dropped) > 0) {
    kept <- kept[-dropped$row]
    values <- values[kept, , drop = FALSE]
  }
  if (length(kept) == 0) fail("no_pairs", "No row is complete: {unique(dropped$reason)}.")
  list(
    rows = kept, keys = keep_rows(keys, kept), extras = keep_rows(extras, kept), values = values,
    method = if (!is.null(methods)) used_levels(keep_rows(methods, kept)[[1]]), dropped = dropped
  )
}

parse_scalar_study <- function(formula, ...) {
  time <- parse_study_formula(formula)$time
  if (!is.null(time)) {
    fail("formula", c(
      "Single measurements have {.code 1} in place of a time, not {.code {deparse1(time)}}.",
      i = "For curves use {.fn floa}; give other variables as {.arg covariates}."
    ))
  }
  parse_study(formula, ...)
}

study_layout <- function(parts, method) {
  with_context(force(method), "argument", "{.arg method} must be a column name in quotes.")
  wide <- length(parts$responses) > 1
  if (is.null(method)) {
    return(if (wide) "wide" else "difference")
  }
  check_names(method, 1)
  if (wide) {
    fail("argument", "Give either a {.arg method} column or {.code cbind()} of methods, not both.")
  }
  "long"
}

result_columns <- c(
  "time", "pair", "bias", "sd", "lower", "upper", "term", "estimate", "level", "variance", "share", "average", "between"
)

# Results rename the `exempt` columns, so those may have any name.
check_roles <- function(study, data, exempt) {
  labels <- c(study$by, study$nesting, study$method)
  check_columns(data, labels)
  roles <- c(labels, study$time, names(study$responses))
  if (anyDuplicated(roles)) {
    fail("formula", "{.field {roles[duplicated(roles)]}} has more than one role in the study.")
  }
  for (label in labels) {
    if (!is.atomic(data[[label]]) || !is.null(dim(data[[label]])) || is.raw(data[[label]])) {
      fail("argument", "{.field {label}} must be a plain column of labels: text, numbers or a factor.")
    }
  }
  taken <- intersect(setdiff(study$by, exempt), result_columns)
  if (length(taken) > 0) {
    fail("argument", "Rename the {.arg by} column {.field {taken}}: results use that name.")
  }
}

read_responses <- function(study, data, env, period) {
  values <- clock_readings(lapply(study$responses, eval_term, data, env), period)
  values <- Map(check_measurements, values, vapply(study$responses, expression_label, ""))
  if (study$scale == "ratio") {
    for (label in names(values)) {
      rows <- which(values[[label]] <= 0)
      if (length(rows) > 0) {
        fail("not_positive", c(
          "{.field {label}} is zero or negative in {name_rows(rows)}.",
          i = "Ratios need positive readings. Use {.code scale = \"difference\"}, or set these to NA."
        ))
      }
    }
    values <- lapply(values, log)
  }
  bind_columns(values)
}

reading_times <- function(study, readings) {
  delayedAssign("curve", combine_codes(lapply(readings$keys[c(study$by, study$nesting)], label_codes)))
  match_rounded_times(
    readings$keys[[study$time]], curve,
    if (is.null(readings$method)) curve else combine_codes(list(curve, as.integer(readings$method))), study$time
  )
}

# A column that numbers the rows with the same keys, as a named list; NULL if all keys differ.
number_repeats <- function(study, keys, taken) {
  unit <- combine_codes(lapply(keys, label_codes))
  if (max(unit) == length(unit)) {
    return(NULL)
  }
  notify(
    "replicates", "Rows with the same ", toString(paste0("`", c(study$nesting, study$time), "`")),
    " are taken as replicates, up to ", max(tabulate(unit)), ". If a column tells them apart in another way, ",
    "add it to the nesting or to `by`."
  )
  number <- integer(length(unit))
  number[order(unit)] <- sequence(tabulate(unit))
  stats::setNames(list(number), utils::tail(make.unique(c(taken, names(study$responses), "replicate")), 1))
}

arrange_units <- function(study, readings, check) {
  keys <- readings$keys
  long <- study$layout == "long"
  if (!long && rows_rise(keys)) {
    rows <- bind_columns(rep(list(readings$rows), ncol(readings$values)))
    return(list(units = new_table(c(keys, readings$extras)), values = readings$values, rows = rows))
  }
  unit <- combine_codes(lapply(keys, label_codes))
  first <- first_rows(unit)
  cell <- if (long) unit + length(first) * (as.numeric(readings$method) - 1) else unit
  methods <- if (long) stats::setNames(list(readings$method), study$method)
  check_unique(cell, c(keys, methods), readings$rows, study$layout == "difference")
  if (long) {
    if (check) check_shared_covariates(readings, first[unit])
    methods <- levels(readings$method)
    values <- matrix(NA_real_, length(first), length(methods), dimnames = list(NULL, methods))
    rows <- matrix(NA_integer_, length(first), length(methods))
    values[cell] <- readings$values
    rows[cell] <- readings$rows
  } else {
    values <- readings$values[first, , drop = FALSE]
    rows <- matrix(readings$rows[first], length(first), ncol(values))
  }
  list(units = take_rows(c(keys, readings$extras), first), values = values, rows = rows)
}

check_shared_covariates <- function(readings, partner) {
  for (name in names(readings$extras)) {
    values <- as.matrix(readings$extras[[name]])
    differs <- which(rowSums(values != values[partner, , drop = FALSE]) > 0)[1]
    if (!is.na(differs)) {
      fail("design", c(
        "{.field {name}} differs between the methods' readings of one measurement, as in
         {name_rows(readings$rows[c(partner[differs], differs)])}.",
        i = "A covariate must describe the measurement, whichever method took it."
      ))
    }
  }
}

# The levels of the nesting from the subject down to the `unit` that a user has named, by that argument or as `level`.
levels_down_to <- function(study, unit, level, default) {
  named <- either_argument(unit, !is.null(unit), level, c("unit", "level"))
  named <- check_choice(named %||% default, study$nesting, if (is.null(level)) "unit" else "level")
  study$nesting[seq_len(match(named, study$nesting))]
}
