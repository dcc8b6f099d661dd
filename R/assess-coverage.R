#' Check the limits on subjects that they have not seen
#'
#' Leaves out each subject in turn, refits the model to the rest, and counts how many of that
#' subject's differences the limits hold. With few subjects the result is noisy: one unusual subject
#' in ten moves it by up to ten points.
#'
#' Curves are refitted as for the bootstraps of [confint.floa()].
#'
#' @param x A result of [floa()] or [loa()], with three subjects or more.
#' @param type Strings: the types of limits to check, as in [limits()].
#' @param band A string: `"pointwise"` or, for curves, `"simultaneous"`.
#' @param coverage,level As in [limits()].
#' @param by_subject A flag: a row for each subject, or their average?
#' @param threads A count, or `NULL` for the default: see [resampling].
#' @param ... Not used.
#' @return A data frame with a row for each comparison and `type`: `points`, the share of differences
#'   inside the limits, and for [floa()] `curves`, the share of curves that are wholly inside. Subjects count
#'   equally. Averages come with their number of `subjects` and the standard errors `points_se` and
#'   `curves_se`; otherwise there is a column for the subject.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' check_coverage(fit)
#' check_coverage(fit, type = "nonparametric", band = "simultaneous")
#' @export
check_coverage <- function(x, ..., type = c("normal", "prediction"), band = c("pointwise", "simultaneous"),
                           coverage = x$coverage, level = x$level, by_subject = FALSE, threads = NULL) {
  check_no_dots(...)
  x <- open_result(x, c("floa", "loa"))
  for (each in check_names(type)) check_choice(each, c("normal", "prediction", "tolerance", "nonparametric"), "type")
  settings <- list(band = check_choice(band), coverage = check_share(coverage), level = check_share(level))
  if (inherits(x, "loa")) check_pointwise(settings$band)
  check_flag(by_subject)
  by_comparison(x, function(comparison) {
    table <- held_out_table(x, comparison, type, settings, threads)
    if (by_subject) table else stack_tables(lapply(split(table, in_order(table$type)), average_coverage))
  })
}

held_out_table <- function(x, comparison, types, settings, threads) {
  subjects <- comparison$sizes[[1]]
  if (subjects < 3) fail("one_subject", "Leaving one subject out needs three or more{locate(comparison$key)}.")
  refit <- if (inherits(x, "floa")) curves_without else pairs_without
  refits <- refit(x, comparison, settings, leave_out_plan(subjects, threads))
  first <- comparison$units[first_rows(comparison_groups(x$study, comparison)[[1]])]
  shares <- warn_once(lapply(seq_along(refits$subjects), function(k) {
    rest <- refits$without(k)
    vapply(types, function(type) held_shares(rest$new, rest$limits(type), x$study), numeric(2))
  }))
  shares <- matrix(unlist(shares), 2)
  table <- cbind(
    take_rows(x$study$units[x$study$nesting[1]], rep(first[refits$subjects], each = length(types))),
    type = types, points = shares[1, ], curves = shares[2, ]
  )
  if (inherits(x, "loa")) table$curves <- NULL
  table
}

# Every refit would repeat what the first has said.
warn_once <- function(expr) {
  said <- FALSE
  withCallingHandlers(expr, agreemix_warning = function(warning) {
    if (said) invokeRestart("muffleWarning")
    said <<- TRUE
  })
}

# The share of the `new` differences inside the limits, and of their curves.
held_shares <- function(new, limits, study) {
  slack <- 1e-12 * abs(new$value)
  inside <- new$value >= to_scale(limits$lower, study) - slack & new$value <= to_scale(limits$upper, study) + slack
  c(mean(inside, na.rm = TRUE), mean(tapply(inside, new$curve, all, na.rm = TRUE)))
}

# The `subjects` that could be left out, and a function that gives for the k-th of them its `new` differences and a
# function from a type to the others' `limits` for those.
curves_without <- function(x, comparison, settings, plan) {
  study <- x$study
  if (any(comparison$model$correction$share > 0)) {
    caution("format", c(
      "This result of agreemix 0.4.0 has corrected limits{locate(comparison$key)}, but its refits are not corrected.",
      i = "Fit the data again to check the limits that you report."
    ))
  }
  layout <- curve_layout(study, comparison)
  curves <- layout$curves
  refits <- refit_comparisons(x, list(comparison), list(layout), "leave_out", plan)
  subjects <- attr(refits, "numbers")
  list(subjects = subjects, without = function(k) {
    out <- curves$groups[[1]] == subjects[k]
    rest <- comparison
    rest$units <- comparison$units[!out]
    rest$model <- refit_model(refits[[1]], k, comparison)
    rest_curves <- comparison_curves(study, rest)
    if (comparison$model$kind != "pointwise") rest <- with_unreached(rest, rest_curves)
    rest_layout <- curve_layout(study, rest, rest_curves)
    points <- list(time = curves$time[out], x = uncentred(curves)[out, , drop = FALSE])
    list(new = list(value = curves$response[out], curve = curves$curve[out]), limits = function(type) {
      settings$type <- type
      calibration <- calibrate_limits(study, list(rest), list(rest_layout), settings)[[1]]
      curve_limits(points, study, rest, rest_layout, settings, calibration)
    })
  })
}

pairs_without <- function(x, comparison, settings, plan) {
  study <- x$study
  pairs <- comparison_pairs(study, comparison)
  singles <- single_differences(study, comparison)
  all_points <- own_points(comparison, pairs)
  refits <- resample(scalar_sources(study, comparison, pairs), "leave_out", plan)
  subjects <- attr(refits, "numbers")
  list(subjects = subjects, without = function(k) {
    out <- pairs$groups[[1]] == subjects[k]
    rest <- replicate_comparison(k, refits, comparison)
    rest$units <- comparison$units[!out]
    layout <- scalar_layout(study, rest)
    new <- which(out[singles$pair])
    rows <- singles$pair[new]
    points <- list(
      average = all_points$average[rows], x = all_points$x[rows, , drop = FALSE],
      data = if (!is.null(all_points$data)) take_rows(all_points$data, rows)
    )
    list(new = list(value = singles$value[new], curve = new), limits = function(type) {
      scalar_limits(points, study, rest, layout, replace(settings, "type", type))
    })
  })
}

average_coverage <- function(table) {
  average <- data.frame(type = table$type[1], subjects = nrow(table))
  for (column in intersect(c("points", "curves"), utils::tail(names(table), 2))) {
    values <- stats::na.omit(table[[column]])
    average[paste0(column, c("", "_se"))] <- list(mean(values), stats::sd(values) / sqrt(length(values)))
  }
  average
}
