# check_coverage() by refitting the model without each subject.

shares_by_refits <- function(x, comparison, types, settings) {
  refit <- if (inherits(x, "floa")) curves_without else pairs_without
  refits <- refit(x, comparison, settings, leave_out_plan(comparison$sizes[[1]], settings$threads))
  stack_tables(warn_once(lapply(seq_along(refits$subjects), function(k) {
    rest <- refits$without(k)
    rest$new$subject <- rep(refits$subjects[k], length(rest$new$value))
    stack_tables(lapply(types, function(type) {
      limits <- rest$limits(type)
      shares_inside(rest$new, to_scale(limits$lower, x$study), to_scale(limits$upper, x$study), type)
    }))
  })))
}

# Every refit would repeat what the first has said.
warn_once <- function(expr) {
  said <- FALSE
  withCallingHandlers(expr, agreemix_warning = function(warning) {
    if (said) invokeRestart("muffleWarning")
    said <<- TRUE
  })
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
