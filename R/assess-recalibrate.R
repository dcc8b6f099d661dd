#' Remove the estimated bias from new readings
#'
#' Puts readings on the scale of a reference method, by subtracting the bias at each reading's time
#' and covariates (for ratios and percentages, by dividing). The random differences remain. If the bias
#' of [loa()] changes with the average, that is the average of the reading and its corrected value.
#'
#' @param x A result of [floa()] or [loa()].
#' @param newdata A data frame in the layout of the fitted data, with their time, `by` and covariate
#'   columns. It needs no nesting, and no readings of the reference. Long data without the method
#'   column are taken to come from the other method of a single pair.
#' @param to A string: the reference method. The default is the one that is subtracted: the fit's
#'   `reference`, the second of `compare`, or else the last.
#' @param ... Not used.
#' @return `newdata`, with the readings of the other methods corrected and everything else as it
#'   was. If the study gave differences, these are corrected. A reading whose time or covariates are
#'   missing becomes `NA`.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' readings <- data.frame(system = "markerless", frame = c(25, 50), angle = c(40, 70))
#' recalibrate(fit, readings, to = "marker")
#' @export
recalibrate <- function(x, newdata, ...) UseMethod("recalibrate")

#' @export
recalibrate.default <- function(x, newdata, ...) open_result(x, c("floa", "loa"))

#' @rdname recalibrate
#' @export
recalibrate.floa <- function(x, newdata, to = NULL, ...) {
  check_no_dots(...)
  study <- open_result(x)$study
  data <- check_readings(x, newdata)
  time <- new_times(study, data)
  correct_readings(x, newdata, to, function(comparison, rows, ...) {
    known <- !is.na(time[rows])
    bias <- rep(NA_real_, length(rows))
    if (any(known)) {
      times <- check_time_range(time[rows[known]], comparison, study$time)
      bias[known] <- bias_curve(comparison, times, new_covariates(study, take_rows(data, rows[known]), comparison$key))
    }
    bias
  })
}

#' @rdname recalibrate
#' @export
recalibrate.agreemix_loa <- function(x, newdata, to = NULL, ...) {
  check_no_dots(...)
  study <- open_result(x)$study
  data <- check_readings(x, newdata)
  correct_readings(x, newdata, to, function(comparison, rows, values, direction) {
    known <- !is.na(values)
    if (study$scale == "ratio" && any(values[known] <= 0)) {
      fail(
        "not_positive", "Readings are zero or negative in {name_rows(rows[which(values <= 0)])}, so they have no ratio."
      )
    }
    bias <- rep(NA_real_, length(rows))
    if (any(known)) {
      covariates <- new_covariates(study, take_rows(data, rows[known]), comparison$key)
      bias[known] <- settle_bias(comparison, study, values[known], covariates, direction)
    }
    bias
  })
}

check_readings <- function(x, newdata) {
  data <- check_data(newdata)
  check_columns(data, c(x$study$by, x$study$covariates$columns), "newdata")
  check_known_groups(x, data)
  data
}

# The bias depends on the average, and the average on the bias, so the two are found by turns.
settle_bias <- function(comparison, study, values, x, direction) {
  bias <- 0
  for (round in 1:500) {
    other <- shifted_readings(values, direction * bias, direction, study)
    average <- if (!against_reference(study)) {
      from_scale((to_scale(values, study) + to_scale(other, study)) / 2, study)
    } else if (direction < 0) {
      other
    } else {
      values
    }
    change <- bias_curve(comparison, average, x) - bias
    bias <- bias + change / 2
    if (!any(abs(change) > 1e-12 * (abs(bias) + abs(to_scale(values, study))), na.rm = TRUE)) {
      if (!is.null(comparison$model$basis)) check_averages(average, comparison)
      return(bias + change / 2)
    }
  }
  fail("design", "The bias changes so steeply with the average that some readings have no single corrected value.")
}

# `bias(comparison, rows, values, direction)` is the comparison's bias for those rows of the new data,
# whose `values` will move by `direction` times it.
correct_readings <- function(x, newdata, to, bias) {
  study <- x$study
  methods <- unique(unlist(lapply(x$comparisons, `[[`, "methods")))
  if (is.null(methods) && !is.null(to)) {
    fail("argument", "{.arg to} needs methods, but the study has only differences.")
  }
  if (!is.null(methods)) to <- check_choice(to %||% study[["reference"]] %||% rev(methods)[1], methods, "to")
  for (source in reading_sources(study, newdata, methods, to)) {
    values <- check_measurements(newdata[[source$column]], source$column)
    left <- source$rows[!is.na(values[source$rows])]
    for (comparison in x$comparisons) {
      if (!setequal(comparison$methods, c(source$method, to))) next
      rows <- intersect(source$rows, rows_of_group(study, comparison, newdata))
      left <- setdiff(left, rows)
      direction <- if (!is.null(to) && comparison$methods[1] == to) 1 else -1
      shift <- direction * bias(comparison, rows, values[rows], direction)
      values[rows] <- shifted_readings(values[rows], shift, direction, study)
    }
    if (length(left) > 0) {
      fail("argument", "No bias between {.val {source$method}} and {.val {to}} was fitted for {name_rows(left)}.")
    }
    newdata[[source$column]] <- values
  }
  unshared(newdata)
}

# `shift` is the bias, with the sign that takes these readings to the other method's.
shifted_readings <- function(values, shift, direction, study) {
  if (study$scale != "percent") {
    return(if (study$scale == "ratio") values * exp(shift) else values + shift)
  }
  if (percent_base(study) == "average") {
    values * (200 + shift) / (200 - shift)
  } else {
    values * (1 + direction * shift / 100)^direction
  }
}

# Where the new data hold the readings to correct: a list of their method, column and rows.
reading_sources <- function(study, data, methods, to) {
  if (!all(vapply(study$responses, is.name, NA))) {
    fail("unsupported", "Readings can be corrected only if the response is a plain column.")
  }
  columns <- vapply(study$responses, as.character, "")
  others <- setdiff(methods, to)
  source <- function(method, column, rows = seq_len(nrow(data))) {
    check_columns(data, column, "newdata")
    list(method = method, column = unname(column), rows = rows)
  }
  if (study$layout == "wide") {
    present <- others[columns[others] %in% names(data)]
    if (length(present) == 0) check_columns(data, columns[others], "newdata")
    return(Map(source, present, columns[present]))
  }
  if (study$layout == "difference" || (length(others) == 1 && !study$method %in% names(data))) {
    return(list(source(others, columns)))
  }
  check_columns(data, study$method, "newdata")
  labels <- as.character(as_labels(data[[study$method]]))
  if (!all(labels %in% methods)) {
    fail("argument", "No bias was fitted for the method {.val {setdiff(labels, methods)}}.")
  }
  lapply(others, function(method) source(method, columns, which(labels == method)))
}
