#' Peaks, ranges and other features of curves
#'
#' Reduces each curve to a few numbers, which [loa()], [icc()] and [ccc()] take with `by = "feature"`.
#'
#' | Feature | Value |
#' |---|---|
#' | `"max"`, `"min"`, `"range"` | The highest and the lowest reading, and their difference |
#' | `"time_of_max"`, `"time_of_min"` | When those first occur |
#' | `"mean"` | The mean of the readings |
#' | `"area"` | The area under the curve, by the trapezoid rule |
#' | `"start"`, `"end"` | The first and the last reading |
#'
#' Features come from the readings that there are, with a warning if some are missing. An extreme next to a missing
#' value may not be the true one, so it is `NA`. For a feature of one phase, such as stance, keep only its times first.
#'
#' @inheritParams normalise_time
#' @param features Strings from the table; or a function of a curve's values, or of its values and times, that gives one
#'   number; or a list of both. Names become the features' labels, and functions in a list need them.
#' @return A data frame with a row for each curve and `feature`: the labels, any other columns that are constant along
#'   each curve, and the response under its own name.
#' @examples
#' knee <- subset(lunge, joint == "knee")
#' peaks <- curve_features(angle ~ frame | athlete/session/trial, knee, method = "system",
#'   features = list("max", "range", halfway = function(angle, frame) angle[frame == 50])
#' )
#' limits(loa(angle ~ 1 | athlete/session/trial, peaks, method = "system", by = "feature"))
#' @export
curve_features <- function(formula, data, method = NULL, features = c("max", "min", "range"), ..., by = NULL) {
  accept_data_first()
  check_no_dots(...)
  features <- feature_functions(features)
  curves <- parse_curves(formula, data, method, by)
  if ("feature" %in% c(curves$keys, curves$responses)) {
    fail("argument", "Rename the column {.field feature}: the result uses that name.")
  }
  labels <- setdiff(names(curves$data)[setdiff(seq_along(curves$data), varying_columns(curves))], curves$time_name)
  first <- rep(curves$row[curves$first], each = length(features))
  result <- take_rows(curves$data[setdiff(labels, curves$responses)], first)
  values <- lapply(seq_along(curves$responses), function(column) {
    unlist(lapply(seq_along(curves$first), function(curve) features_of(curves, curve, column, features)))
  })
  gappy <- unique(curves$curve[is.na(rowSums(curves$values))])
  if (length(gappy) > 0) {
    caution("gaps", "{length(gappy)} curve{?s} ha{?s/ve} missing values, such as that of {name_curve(curves, gappy)}.
                     Their features come from the rest, and {sum(is.na(unlist(values)))} {?is/are} NA.")
  }
  feature <- list(feature = factor(rep(names(features), length(curves$first)), names(features)))
  with_step(
    beside_labels(result, c(feature, stats::setNames(values, curves$responses))), curves$data, "curve_features",
    list(features = names(features)), paste0("Each curve was reduced to its ", join_words(names(features)), "."),
    if (length(gappy) > 0) paste0("The features of ", plural(length(gappy), "curve"), " came from incomplete data.")
  )
}

highest <- function(value, time) value[match(extreme_time(time, value), time)]

named_features <- list(
  max = highest, min = function(value, time) -highest(-value, time),
  range = function(value, time) highest(value, time) + highest(-value, time),
  time_of_max = function(value, time) extreme_time(time, value),
  time_of_min = function(value, time) extreme_time(time, -value),
  mean = function(value, time) mean(value, na.rm = TRUE),
  area = function(value, time) sum(quadrature_weights(time[!is.na(value)]) * value[!is.na(value)]),
  start = function(value, time) value[1], end = function(value, time) value[length(value)]
)

# A named list of functions of the values and the times.
feature_functions <- function(features) {
  if (is.function(features)) features <- list(custom = features)
  if (!is.vector(features) || length(features) == 0) bad_argument("features", "strings or functions", features)
  labels <- rlang::names2(features)
  functions <- lapply(features, function(feature) {
    if (!is.function(feature)) {
      return(named_features[[check_choice(feature, names(named_features), "features")]])
    }
    # A second argument with a default, such as na.rm, is not meant for the times.
    needed <- vapply(formals(args(feature)), rlang::is_missing, NA)
    if (sum(needed[names(needed) != "..."]) > 1) feature else function(value, time) feature(value)
  })
  stated <- vapply(features, is.character, NA) & labels == ""
  labels[stated] <- unlist(features[stated])
  if (any(labels == "") || anyDuplicated(labels)) fail("argument", "Give each of {.arg features} a name of its own.")
  stats::setNames(functions, labels)
}

features_of <- function(curves, curve, column, features) {
  rows <- curves$first[curve]:curves$last[curve]
  value <- curves$values[rows, column]
  if (all(is.na(value))) {
    return(rep(NA_real_, length(features)))
  }
  vapply(names(features), function(name) {
    found <- with_context(
      features[[name]](value, curves$time[rows]), "argument",
      "The feature {.val {name}} failed on the curve of {name_curve(curves, curve)}."
    )
    if (length(found) != 1 || !(is.numeric(found) || is.logical(found))) {
      fail("argument", "The feature {.val {name}} must give one number, but gave {length(found)} value{?s} of class
                        {.cls {class(found)}} for {name_curve(curves, curve)}.")
    }
    as.numeric(found)
  }, 0, USE.NAMES = FALSE)
}
