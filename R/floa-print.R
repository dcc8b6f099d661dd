#' @export
result_blocks.floa <- function(x) { # nolint: object_name.
  limits_answer(with_layouts(open_result(x)))
}

#' @export
difference_checks.floa <- function(x, comparison) { # nolint: object_name.
  layout <- layout_of(comparison, x$study)
  list(
    shape = check_shape(curve_sample(comparison, layout)),
    expected = expected_coverage(reported_estimates(x$study, comparison, layout), x$coverage),
    note = sprintf("%s.", describe_reach(x$study, comparison, layout$curves))
  )
}

#' Print and summarise functional limits of agreement
#'
#' `print()` gives the answer: the bias and the limits of agreement, pooled over time, with their confidence intervals.
#' In a small study it adds prediction limits, and if the differences are clearly not normal it adds nonparametric
#' limits. Several comparisons are printed as one table.
#'
#' `summary()` shows how that answer was reached: the design as it was understood, each automatic choice, the checks,
#' the variance at each level of the nesting, and the likelihood of the model of Das (2022).
#'
#' @param object A result of [floa()].
#' @param ... Not used.
#' @return `summary()` gives a list of class `summary.floa`, with the tables `limits`, `variance`
#'   ([variance_shares()]) and `fit` ([glance.floa()]). `print()` returns its argument invisibly.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' summary(floa(angle ~ frame | athlete/session/trial, hip, method = "system"))
#' @aliases print.floa
#' @export
summary.floa <- function(object, ...) {
  check_no_dots(...)
  structure(
    list(
      limits = limits(object), variance = variance_shares(object), fit = glance(object),
      result = object
    ),
    class = "summary.floa"
  )
}

#' @export
result_blocks.summary.floa <- function(x) { # nolint: object_name.
  limits_blocks(x$result, "Functional limits of agreement", function(one, k) {
    comparison_blocks(one, one$comparisons[[1]], take_rows(x$fit, k))
  })
}

# `x` has this comparison only, and `fit` is its row of glance().
comparison_blocks <- function(x, comparison, fit) {
  model <- comparison$model
  x <- with_layouts(x)
  layout <- x$comparisons[[1]]$layout
  fields <- c(curve_model_fields(x, comparison), fit_field(model, fit))
  c(
    fields_block(fields), "", table_block(limits_overview(x)), "",
    fields_block(describe_uncertainty(x, comparison, layout)),
    detail_blocks(x, model)
  )
}

fit_field <- function(model, fit) {
  if (model$kind != "smooth") {
    return(c(Fit = describe_fit(model)))
  }
  if (!is.na(fit$logLik)) {
    text <- describe_fit(list(criteria = fit, converged = fit$converged, singular = fit$singular))
    c(Likelihood = paste("for the model of Das (2022), which is not the one reported:", text))
  }
}

curve_model_fields <- function(x, comparison) {
  model <- comparison$model
  c(
    describe_design(x$study, comparison),
    switch(model$kind,
      smooth = describe_smooth(comparison),
      spline = describe_splines(comparison, x$settings),
      pointwise = describe_pointwise(model, x$settings)
    ),
    describe_cautions(comparison)
  )
}

describe_design <- function(study, comparison) {
  times <- study$units[[study$time]][comparison$units]
  c(
    Design = describe_sizes(comparison, if (is.null(study$readings)) "difference" else "mean difference"),
    Replicates = if (!is.null(study$readings)) {
      paste(study$readings$level, "is exchangeable; limits are for single curves")
    },
    Times = paste0(
      plural(length(unique(times)), if (comparison$shared) "shared time" else "distinct time"),
      " from ", format_number(min(times), 6), " to ", format_number(max(times), 6),
      if (!comparison$shared) "; reported on an even grid"
    ),
    Merged = describe_merged(study, comparison)
  )
}

describe_smooth <- function(comparison) {
  df <- smooth_df(comparison)
  c(
    Model = "a nested mixed model at each time, smoothed along time",
    Smoothing = paste0(
      "chosen by REML; of ", length(comparison$model$grid), " degrees of freedom, the bias keeps ",
      format_number(df[["bias"]]), if (!is.na(df[["sd"]])) paste(" and the SD", format_number(df[["sd"]]))
    )
  )
}

describe_splines <- function(comparison, settings) {
  model <- comparison$model
  random <- model$random
  size <- ncol(random$coefficients)
  c(
    Model = "the functional mixed model of Das (2022), fitted by REML",
    Bias = paste0(
      c("linear", "quadratic", "cubic")[model$basis$degree], " B-splines, ",
      plural(length(model$basis$knots), "inner knot"),
      if (is.null(settings$knots)) " (chosen to follow the curves and their mean)",
      if (settings$zero_start) ", zero at the start"
    ),
    Random = if (settings$basis == "spline") {
      paste(plural(size, "B-spline"), "at each level,", random$pattern)
    } else if (!is.null(random$sizes)) {
      paste0(
        "eigenvectors for each level (", toString(paste(comparison$levels, random$sizes)),
        "; chosen to explain its variance at every time)"
      )
    } else {
      paste0(
        plural(size, if (settings$basis == "eigen") "eigenvector" else "raw eigenvector"),
        " at each level, holding ", format_percent(random$explained, 3), " of the variance",
        if (is.null(settings$components)) {
          paste0(" (chosen to reach ", format_percent(settings$variance_explained %||% 0.99), ")")
        }
      )
    },
    Residuals = describe_correlation(
      model$correlation, model$correlation_values, if (nrow(model$selection) > 1) describe_selection(model)
    ),
    `Residual SD` = describe_residual_sd(model),
    Weights = describe_weights(stated_specs(model), model$weights$values),
    Corrected = if (any(model$correction$share > 0)) {
      paste("towards the data's own mean and variances at", corrected_times(model))
    }
  )
}

corrected_times <- function(model) {
  paste(sum(model$correction$share > 0), "of", plural(length(model$correction$share), "time"))
}

describe_residual_sd <- function(model) {
  curve <- smooth_curve(model)
  if (!is.null(curve)) {
    ends <- sqrt(model$residual_variance) * exp(range(curve$log_sd) - model$weights$centre)
    paste0(
      "smooth over time, from ", paste(format_number(ends), collapse = " to "), ", with ",
      format_number(curve$parameters, 2), " degrees of freedom"
    )
  }
}

describe_selection <- function(model) {
  paste0(" (", paste(c("chosen by BIC", passed_over(model)), collapse = ", passing over "), ")")
}

# The structure with the lowest BIC and why it is not in use, or NULL if it is.
passed_over <- function(model) {
  selection <- model$selection
  lowest <- which.min(selection$BIC)
  if (nrow(selection) < 2 || selection$correlation[lowest] == correlation_label(model$correlation)) {
    return(NULL)
  }
  reason <- if (selection$converged[lowest]) "distorts the SD" else "did not converge"
  paste0(selection$correlation[lowest], ", which ", reason)
}

describe_pointwise <- function(model, settings) {
  c(Model = if (is.null(model$smoothing)) {
    "one mixed model at each time"
  } else {
    paste(
      "mean and SD of smoothed curves, with", format_number(model$smoothing$freedom),
      "degrees of freedom each", if (is.null(settings[["penalty"]])) "(chosen by GCV)" else "(by the stated penalty)"
    )
  })
}

limits_overview <- function(x) {
  terms <- c("bias", "sd", "lower", "upper")
  values <- rbind(unlist(limits(x, band = "pooled")[terms]), vapply(limits(x)[terms], range, numeric(2), na.rm = TRUE))
  cbind(`over time` = c("pooled", "lowest", "highest"), as.data.frame(zapsmall(values, 10)))
}

describe_uncertainty <- function(x, comparison, layout) {
  estimates <- reported_estimates(x$study, comparison, layout)
  intervals <- stats::confint(x, c("bias", "lower", "upper"), band = "pooled")
  ends <- mapply(function(low, high) {
    paste(format_number(c(low, high)), collapse = " to ")
  }, intervals$conf.low, intervals$conf.high)
  c(
    Intervals = paste0(toString(paste(intervals$term, ends)), " (", intervals$interval[1], ")"),
    small_study_note(estimates, x$coverage), shape_note(curve_sample(comparison, layout), curves = TRUE),
    Caution = sprintf("%s.", describe_reach(x$study, comparison, layout$curves))
  )
}

detail_blocks <- function(x, model) {
  selection <- model$selection
  c("", shares_block(x), if (NROW(selection) > 1) {
    selection[c("AIC", "BIC")] <- lapply(selection[c("AIC", "BIC")], function(values) {
      format(round(values, 1), nsmall = 1)
    })
    c("", table_block(selection[c("correlation", "df", "AIC", "BIC", "converged")]))
  })
}
