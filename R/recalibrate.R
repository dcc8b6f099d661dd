#' Remove the estimated bias from new readings
#'
#' Puts readings on the scale of a reference method, by subtracting the bias at each reading's time
#' and covariates (on the ratio scale, by dividing by it). The random differences remain.
#'
#' @param x A result of [floa()].
#' @param newdata A data frame in the layout of the fitted data, with their time, `by` and covariate
#'   columns. It needs no nesting, and no readings of the reference. Long data without the method
#'   column are taken to come from the other method of a single pair.
#' @param to A string: the reference method. The default is the one that is subtracted: the second
#'   of `compare`, or else the last.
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
recalibrate.default <- function(x, newdata, ...) open_result(x, "floa")

#' @rdname recalibrate
#' @export
recalibrate.floa <- function(x, newdata, to = NULL, ...) {
  check_no_dots(...)
  study <- open_result(x)$study
  data <- check_data(newdata)
  check_columns(data, study$by, "newdata")
  check_known_groups(x, data)
  time <- eval_measurements(study$time_term, data, environment(study$formula), "newdata")
  covariates <- new_covariates(study, data)
  correct_readings(x, newdata, to, function(comparison, rows) {
    known <- !is.na(time[rows])
    bias <- rep(NA_real_, length(rows))
    if (any(known)) {
      times <- check_time_range(time[rows[known]], comparison, study$time)
      bias[known] <- bias_curve(comparison, times, covariates[rows[known], , drop = FALSE])
    }
    bias
  })
}

# `bias(comparison, rows)` is the comparison's bias for those rows of the new data.
correct_readings <- function(x, newdata, to, bias) {
  study <- x$study
  methods <- unique(unlist(lapply(x$comparisons, `[[`, "methods")))
  if (is.null(methods) && !is.null(to)) {
    fail("argument", "{.arg to} needs methods, but the study has only differences.")
  }
  if (!is.null(methods)) to <- check_choice(to %||% methods[length(methods)], methods, "to")
  for (source in reading_sources(study, newdata, methods, to)) {
    values <- check_measurements(newdata[[source$column]], source$column)
    for (comparison in x$comparisons) {
      if (!setequal(comparison$methods, c(source$method, to))) next
      rows <- intersect(source$rows, rows_of_group(study, comparison, newdata))
      shift <- bias(comparison, rows) * if (identical(comparison$methods[1], to) && !is.null(to)) 1 else -1
      values[rows] <- if (study$scale == "ratio") values[rows] * exp(shift) else values[rows] + shift
    }
    newdata[[source$column]] <- values
  }
  newdata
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
  labels <- as.character(data[[study$method]])
  if (!all(labels %in% methods)) {
    fail("argument", "No bias was fitted for the method {.val {setdiff(labels, methods)}}.")
  }
  lapply(others, function(method) source(method, columns, which(labels == method)))
}
