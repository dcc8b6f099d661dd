#' Tables from functional limits of agreement
#'
#' @param x,object A result of [floa()].
#' @param ... For `tidy()`, arguments of [limits()]. Otherwise not used.
#' @return Data frames that start with the `by` columns and `pair` where they apply.
#'
#' * `tidy()` has `time`, `term` and `estimate`. The terms are `bias`, `sd`, `lower` and `upper`, and
#'   then each covariate's effect on the bias, which is a ratio on the ratio scale.
#' * `coef()` has the rows of the bias and the covariates' effects.
#' * `glance()` has a row for each comparison: its sizes and its `engine`. The columns from `basis` on describe the
#'   model of Das (2022), as `model` says: its REML `logLik`, `AIC` and `BIC`, and whether it `converged` and is
#'   `singular`. The `"smooth"` engine has no likelihood, so for its results that model is fitted now, which takes
#'   longer than the analysis did; the limits do not come from it. A singular fit
#'   has a variance of zero in some direction, which is usual with few subjects and not a fault.
#' * `augment()` has a row for each pair of readings, with `.difference`, `.average`, `.fitted` and
#'   `.resid`, all as logs on the ratio scale. `fitted()` and `residuals()` give the last two as
#'   vectors. Fitted values include the random curves; for the `"smooth"` and `"pointwise"` engines, all but the
#'   innermost.
#' @examples
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint")
#' glance(fit)
#' head(tidy(fit))
#' head(augment(fit))
#' @name tidy.floa
NULL

#' @export
result_table.floa <- function(x, ...) { # nolint: object_name.
  table <- lengthen(limits(x, ...), c("bias", "sd", "lower", "upper"))
  if (!is.null(list(...)[["newdata"]])) {
    return(table)
  }
  effects <- coef.floa(x)
  terms <- match(effects$term, covariate_terms(x))
  stack_tables(list(table, take_rows(effects, order(terms, na.last = NA))))
}

#' @rdname tidy.floa
#' @export
coef.floa <- function(object, ...) {
  check_no_dots(...)
  by_comparison(open_result(object), function(comparison) {
    terms <- c("bias", names(comparison$centre))
    data.frame(
      time = comparison$grid, term = rep(terms, each = length(comparison$grid)),
      estimate = from_scale(c(coefficient_curves(comparison$model, comparison$grid)), object$study)
    )
  })
}

#' @rdname tidy.floa
#' @export
glance.floa <- function(x, ...) {
  check_no_dots(...)
  by_comparison(open_result(x), function(comparison) {
    model <- tryCatch(with_spline_model(x, comparison)$model, agreemix_error = function(error) {
      caution("design", c(
        "There is no likelihood{locate(comparison$key)}, since the model of Das (2022) cannot be fitted.",
        i = "{conditionMessage(error)}"
      ))
      comparison$model
    })
    spline <- model$kind == "spline"
    data.frame(
      subjects = comparison$sizes[[1]], curves = max(comparison$sizes),
      nobs = length(comparison$units), engine = x$settings$engine,
      basis = if (spline) x$settings$basis else NA_character_,
      knots = if (spline) length(model$basis$knots) else NA_integer_,
      components = if (spline) count_components(model$random) else NA_integer_,
      correlation = if (spline) correlation_label(model$correlation) else NA_character_,
      model$criteria, converged = model$converged, singular = model$singular,
      model = if (spline) spline_model_name else NA_character_
    )
  })
}

#' @export
nobs.floa <- function(object, ...) {
  vapply(open_result(object, arg = "object")$comparisons, function(comparison) length(comparison$units), 0L)
}

#' The fitted difference curve of each subject
#'
#' The bias plus the predicted deviations (BLUPs) of a subject, or of any group in the nesting.
#' Covariates are held at the group's averages. The `"smooth"` engine predicts them at each time, joins them across
#' gaps, and gives `NA` beyond the ends of the group's curves.
#'
#' @param x A result of [floa()].
#' @param unit A string: a level of the nesting, such as `"session"`. The default is the outermost.
#' @param level Another name for `unit`.
#' @return A data frame with the nesting columns down to `unit`, `time` and `estimate`, which is a
#'   ratio on the ratio scale.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' head(subject_curves(fit))
#' head(subject_curves(fit, unit = "session"))
#' @export
subject_curves <- function(x, unit = NULL, level = NULL) {
  study <- open_result(x, "floa")$study
  shown <- levels_down_to(study, unit, level, study$nesting[1])
  by_comparison(x, function(comparison) {
    curves <- comparison_curves(study, comparison)
    groups <- curves$groups[comparison$levels %in% shown]
    estimate <- group_curves(comparison, curves, length(groups))
    first <- comparison$units[first_rows(groups[[length(groups)]])]
    labels <- take_rows(study$units[shown], rep(first, each = nrow(estimate)))
    names(labels) <- utils::tail(make.unique(c("time", "estimate", shown)), -2)
    cbind(labels, time = comparison$grid, estimate = from_scale(c(estimate), study))
  })
}

# The fitted curves of the groups at one depth: a row for each time, a column for each group.
group_curves <- function(comparison, curves, depth, times = comparison$grid) {
  group <- curves$groups[[depth]]
  first <- first_rows(group)
  weights <- rowsum(cbind(1, curves$x), group) / tabulate(group)
  model <- with_effects(uncorrected(comparison)$model, curves)
  fitted <- tcrossprod(coefficient_curves(model, times), weights)
  for (level in seq_len(depth)) {
    effects <- effect_curves(model, level, times)
    fitted <- fitted + effects[, curves$groups[[level]][first], drop = FALSE]
  }
  if (model$kind == "smooth") {
    ends <- group_ends(curves, group, times)
    fitted[outer(times, ends$from, `<`) | outer(times, ends$to, `>`)] <- NA
  }
  unname(fitted)
}

#' @export
source_variances.floa <- function(x, comparison) { # nolint: object_name.
  with_within_variances(variance_curves(comparison, comparison$grid), comparison)
}

#' @rdname tidy.floa
#' @export
augment.floa <- function(x, ...) augment_pairs(x, ..., residuals = curve_residuals)
