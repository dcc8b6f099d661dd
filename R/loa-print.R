#' Print and summarise limits of agreement
#'
#' `print()` gives the answer: the bias and the limits of agreement, with their confidence intervals. In a small study
#' it adds prediction limits, and if the differences are clearly not normal it adds nonparametric limits.
#'
#' `summary()` shows the design as it was understood, the model, and the variance at each level of the nesting. It also
#' tests whether the bias or the spread changes
#' with the average in a way that the model leaves out. The tests are likelihood ratios against a
#' line, a cubic and an exponential variance function. With replicates or a variance function, Glejser's test also looks
#' for a trend in the size of the standardised differences. They need ten distinct averages.
#'
#' @param object A result of [loa()].
#' @param ... Not used.
#' @return `summary()` gives a list of class `summary.agreemix_loa`, with the tables `limits`, `intervals`,
#'   `variance`, `fit` and `checks` (a `p.value` for each `check`). `print()` returns its argument
#'   invisibly.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' summary(loa(angle ~ 1 | athlete/session/trial, peak, method = "system"))
#' @export
summary.agreemix_loa <- function(object, ...) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  checks <- lapply(x$comparisons, check_level_effects, study = x$study)
  table <- stack_tables(Map(function(comparison, values) {
    with_key(comparison$key, data.frame(check = as.character(names(values)), p.value = as.numeric(values)))
  }, x$comparisons, checks))
  structure(
    list(
      limits = limits(x), intervals = stats::confint(x), variance = variance_shares(x), fit = glance(x), checks = table,
      notes = Map(level_notes, checks, x$comparisons), result = x
    ),
    class = "summary.agreemix_loa"
  )
}

level_notes <- function(checks, comparison) {
  model <- comparison$model
  advice <- c(
    bias = if (is.null(model$basis)) "bias = \"linear\" or \"spline\"" else "bias = \"spline\"",
    spread = if (!"average" %in% weights_variables(model$weighting$specs)) {
      paste0(if (!model$log) "scale = \"ratio\" or ", "weights = varPower()")
    } else if (length(comparison$levels) > 1 && !scales_all_levels(model)) {
      "weighted_levels = \"all\""
    } else {
      "another variance function, such as varPower() or varConstPower()"
    }
  )
  found <- checks[checks < 0.05]
  notes <- sprintf(
    "The %s changes with the level of the measurement (p %s), in a way that this model leaves out. Try %s.",
    names(found), ifelse(found < 0.001, "< 0.001", paste("=", signif(as.numeric(found), 2))), advice[names(found)]
  )
  stats::setNames(notes, rep("Caution", length(notes)))
}

#' @export
result_blocks.agreemix_loa <- function(x) { # nolint: object_name.
  limits_answer(open_result(x))
}

#' @export
difference_checks.agreemix_loa <- function(x, comparison) { # nolint: object_name, object_length.
  layout <- scalar_layout(x$study, comparison)
  estimates <- scalar_estimates(comparison, layout, list(average = stats::median(comparison$grid %||% NA_real_)))
  list(
    shape = check_shape(scalar_sample(x$study, comparison, layout)), expected = expected_coverage(estimates, x$coverage)
  )
}

#' @export
result_blocks.summary.agreemix_loa <- function(x) { # nolint: object_name, object_length.
  limits_blocks(x$result, "Limits of agreement", function(one, k) {
    model <- one$comparisons[[1]]$model
    c(pairs_blocks(one), "", shares_block(one), "", fields_block(c(Fit = describe_fit(model), x$notes[[k]])))
  })
}

# `x` holds one comparison.
pairs_blocks <- function(x) {
  study <- x$study
  comparison <- x$comparisons[[1]]
  intervals <- stats::confint(x)
  shown <- comparison$grid[seq(1, grid_points, length.out = 3)]
  if (!is.null(shown)) intervals <- intervals[intervals$average %in% c(shown, NA), ]
  layout <- scalar_layout(study, comparison)
  estimates <- scalar_estimates(comparison, layout, list(average = stats::median(comparison$grid %||% NA_real_)))
  columns <- intersect(c("average", "term", "estimate", "conf.low", "conf.high"), names(intervals))
  c(
    fields_block(scalar_model_fields(x, comparison)), "", table_block(intervals[columns], digits = 4), "",
    fields_block(c(
      Intervals = intervals$interval[1], small_study_note(estimates, x$coverage),
      shape_note(scalar_sample(study, comparison, layout), curves = FALSE)
    ))
  )
}

scalar_model_fields <- function(x, comparison) {
  study <- x$study
  model <- comparison$model
  c(
    Design = describe_sizes(comparison, if (is.null(study$readings)) "difference" else "mean difference"),
    Replicates = if (!is.null(study$readings)) {
      paste(study$readings$level, "is exchangeable; limits are for single readings")
    },
    Merged = describe_merged(study, comparison), Bias = describe_bias(x, model),
    Residuals = if (!is.null(model$serial)) {
      paste0(
        describe_correlation(model$serial$spec, model$serial$values), "; each pair is worth ",
        format_number(model$serial$worth, 2), " of an independent one"
      )
    },
    Weights = describe_scalar_weights(comparison),
    describe_cautions(comparison)
  )
}

describe_scalar_weights <- function(comparison) {
  model <- comparison$model
  text <- describe_weights(model$weighting$specs, model$weights$values)
  if (is.null(text) || length(comparison$levels) == 1) {
    return(text)
  }
  paste0(text, if (scales_all_levels(model)) "; for every level" else "; for the innermost level only")
}

describe_bias <- function(x, model) {
  line <- stats::coef(x)$estimate
  switch(x$settings$bias,
    constant = "constant",
    linear = paste(
      format_number(line[1]), if (line[2] < 0) "-" else "+", format_number(abs(line[2])),
      if (model$log) "* log(average), in logs" else "* average"
    ),
    spline = paste0(
      "cubic B-splines of the average, ", plural(length(model$basis$knots), "inner knot"),
      if (!is.null(model$selection)) paste0(" (chosen by ", x$settings$criterion, ")")
    )
  )
}
