#' Use a fitted line
#'
#' The coefficients of [deming()] and [passing_bablok()], their covariance, and the line or the bias at stated levels of
#' the reference, such as the limits for a clinical decision.
#'
#' Deming's covariance and intervals are from the jackknife. They use t with two degrees of freedom fewer than there are
#' subjects, or fewer still where a few subjects dominate.
#'
#' The covariance of Passing and Bablok's line is for large samples. Its intervals do not use that: they are percentiles
#' of the lines that solve its estimating equations with their sampling errors added (Parzen, Wei and Ying 1994). Tied
#' readings are first spread over the step to which they were rounded, since a median of whole numbers can miss the bias
#' by half a step. The interval may then lie to one side of the estimate.
#'
#' @param object A result of [deming()] or [passing_bablok()].
#' @param newdata Numbers: levels of the reference. Or a data frame that has them, in a column named after the
#'   reference, the response, or `x`. The default is each subject's own.
#' @param type A string: the other method's `"response"`, or its `"bias"`, which is that minus the level. On the ratio
#'   scale the bias is a ratio.
#' @param interval A string: `"confidence"` gives a table with intervals.
#' @param level A number: the two-sided confidence level.
#' @param ... Not used.
#' @return `coef()` gives the `intercept` and the `slope`, `vcov()` their covariance, and `predict()` numbers. With
#'   several comparisons they give a matrix with a row for each, a list, and one comparison's numbers after another's.
#'   With an interval, `predict()` gives a data frame of the keys, `x`, `estimate`, `conf.low` and `conf.high`.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50)
#' fit <- deming(angle ~ 1 | athlete/session/trial, peak, method = "system", reference = "marker")
#' coef(fit)
#' predict(fit, c(90, 110), type = "bias", interval = "confidence")
#' @export
predict.agreemix_line <- function(object, newdata = NULL, type = c("response", "bias"),
                                  interval = c("none", "confidence"), level = object$level, ...) {
  check_no_dots(...)
  type <- check_choice(type)
  bounded <- check_choice(interval) != "none"
  study <- open_result(object, arg = "object")$study
  table <- by_comparison(object, function(comparison) {
    x <- if (is.null(newdata)) comparison$points$x else to_scale(stated_levels(newdata, study, comparison), study)
    ends <- if (!bounded) {
      matrix(NA_real_, length(x), 2)
    } else if (inherits(object, "passing_bablok")) {
      rank_ends(comparison, x, check_share(level), study)
    } else {
      deming_ends(comparison, x, check_share(level))
    }
    values <- cbind(cbind(1, x) %*% line_of(comparison), ends) - if (type == "bias") x else 0
    columns <- stats::setNames(matrix_columns(unname(cbind(x, values))), c("x", "estimate", "conf.low", "conf.high"))
    new_table(lapply(columns, from_scale, study))
  })
  if (bounded) table else table$estimate
}

stated_levels <- function(newdata, study, comparison) {
  if (is.data.frame(newdata)) {
    names <- c(comparison$methods[2], if (study$layout == "long") names(study$responses), "x")
    column <- c(intersect(names, names(newdata)), names)[1]
    check_columns(newdata, column, "newdata")
    newdata <- newdata[[column]]
  }
  levels <- check_measurements(newdata, "newdata")
  if (length(levels) == 0) fail("argument", "{.arg newdata} has no levels.")
  if (study$scale == "ratio" && any(levels <= 0, na.rm = TRUE)) {
    fail("not_positive", "Levels must be positive on the ratio scale.")
  }
  levels
}

comparison_names <- function(x) {
  keys <- comparison_keys(x)
  as.character(key_labels(keys, names(keys)))
}

#' @rdname predict.agreemix_line
#' @export
coef.agreemix_line <- function(object, ...) {
  check_no_dots(...)
  lines <- lapply(open_result(object, arg = "object")$comparisons, line_of)
  if (length(lines) == 1) lines[[1]] else do.call(rbind, stats::setNames(lines, comparison_names(object)))
}

#' @rdname predict.agreemix_line
#' @export
vcov.agreemix_line <- function(object, ...) {
  check_no_dots(...)
  covariances <- lapply(open_result(object, arg = "object")$comparisons, function(comparison) {
    with_names(line_covariance(comparison), line_terms, line_terms)
  })
  if (length(covariances) == 1) covariances[[1]] else stats::setNames(covariances, comparison_names(object))
}

#' @rdname indices
#' @export
plot.agreemix_line <- function(x, ...) {
  check_no_dots(...)
  points <- with_panels(plot_data.agreemix_line(x), x)
  terms <- with_panels(tidy(x), x)
  lines <- cbind(terms[terms$term == "intercept", ], slope = terms$estimate[terms$term == "slope"])
  draw_methods(points, x) +
    ggplot2::geom_abline(
      ggplot2::aes(intercept = .data$estimate, slope = .data$slope), lines,
      colour = ink$main, linewidth = 0.8
    ) +
    facet_panels(x, scales = "free") +
    plot_labels(
      caption = paste0(
        x$title, if (x$study$scale == "ratio") " of the logs", " (solid) and the line of equality (dashed)"
      )
    ) +
    plot_theme()
}

#' @rdname indices
#' @export
plot_data.agreemix_line <- function(x, ...) { # nolint: object_name.
  check_no_dots(...)
  by_comparison(open_result(x), function(comparison) as.data.frame(comparison$points[c("x", "y")]))
}

#' @rdname indices
#' @export
augment.agreemix_line <- function(x, ...) {
  check_no_dots(...)
  by_comparison(open_result(x), function(comparison) {
    line <- index_table(x, comparison, x$level)$estimate
    rows <- as.data.frame(comparison$points[c("x", "y")])
    rows$.fitted <- line[1] + line[2] * rows$x
    rows$.resid <- rows$y - rows$.fitted
    rows
  })
}

#' @export
result_blocks.agreemix_line <- function(x) { # nolint: object_name.
  table <- stats::confint(open_result(x))
  keys <- columns_before(table, "term")
  slopes <- table[table$term == "slope", ]
  differs <- slopes$conf.low > 1 | slopes$conf.high < 1
  labels <- as.character(key_labels(slopes, varying_keys(slopes, keys)))
  found <- c(index_sentence("slope", slopes, keys, x), if (any(differs, na.rm = TRUE)) {
    sentence(
      "It differs from 1", if (nrow(slopes) > 1) c(" for ", name_some(labels[which(differs)], 4)),
      ", so the bias changes with the size of the reading"
    )
  } else if (!anyNA(differs)) {
    "A slope of 1, which means no proportional bias, cannot be ruled out."
  })
  lines <- unique(vapply(x$comparisons, function(comparison) comparison$notes[["Line"]], ""))
  notes <- c(brackets_note(table, keys, x), if (length(lines) == 1) sentence("The line is ", lines), index_notes(x))
  answer_blocks(
    x, paste0(x$title, measured_title(x)), design_line(x, index_design(x)), found, list(answer_cells(table, keys, x)),
    notes
  )
}
