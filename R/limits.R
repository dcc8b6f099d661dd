#' The limits of agreement as a table
#'
#' The bias, the SD and the limits. For their uncertainty, see [confint.floa()] and [confint.agreemix_loa()].
#'
#' @section Types:
#' * `"normal"`: the bias plus and minus a normal quantile times the SD. These estimate the
#'   population's limits, but treat the estimates as known: with 10 subjects, 95% limits contain about
#'   92% of new differences.
#' * `"prediction"`: limits that contain `coverage` of new differences on average over studies. They
#'   add the error of the bias, and use a t quantile with Satterthwaite's degrees of freedom.
#' * `"tolerance"`: limits that contain at least `coverage`, with confidence `level` (Hoffman and
#'   Kringle 2005).
#' * `"nonparametric"`: limits that need no normality, and need not be symmetric. `bias` is then the median.
#'   For [floa()] they follow the CV+ method (Barber et al. 2021): each subject's differences are standardised by the
#'   bias and SD of the other subjects, and turned back at each time with that same bias and SD. The limits are
#'   quantiles of the results. Subjects count equally, and each time borrows the others' scores, allowing for a
#'   skewness that clearly changes along the curve. Like prediction
#'   limits, they allow for a small study; they need three subjects. For [loa()] they are the quantiles of
#'   the differences, after any fitted change in the bias and the SD is taken out. Every difference counts
#'   equally.
#'
#' A new difference is one from a new subject. The first three types assume that differences are normal.
#'
#' @section Bands:
#' * `"pointwise"` limits contain their share of the differences at each time, and far fewer whole
#'   curves.
#' * `"pooled"` limits contain that share of all differences, whatever their time. Quote these as two numbers.
#'   They are quantiles of the mixture of the times' distributions, in which each time has its share of the readings.
#'   `bias` and `sd` are the mixture's, so the SD includes the movement of the bias. Nonparametric ones are quantiles of
#'   all the differences. For [loa()], limits that change with the average are pooled over it.
#' * `"simultaneous"` limits contain that share of whole curves.
#' * `"joint"` limits contain that share of sets of curves, one from each `by` group, such as the hip
#'   and the knee of one trial. Groups are linked through their shared nesting labels.
#'
#' The last two are for curves only. They widen the pointwise limits by one factor, found from 2,000 fixed draws of
#' Gaussian curves with the data's correlation over time and between groups. They are the same every time.
#' Nonparametric ones take the quantile of each curve's largest score instead, and are nearly symmetric about
#' the mean. For `"joint"`, groups that do not share their labels each get an equal part of the share of
#' curves that may fall outside.
#'
#' @param x A result of [floa()] or [loa()].
#' @param type,band Strings: see Types and Bands.
#' @param coverage A number: the share of differences that the limits contain.
#' @param level A number: the confidence of tolerance limits.
#' @param multiplier A number of SDs to use in place of the normal quantile, such as 2, for
#'   pointwise normal limits. Pooled limits then contain the same share as those.
#' @param newdata A data frame of covariate values, each row of which gets its own curve. If it has
#'   the time column, or `average` for [loa()], each row gets the limits just there. `by` columns restrict a row to its
#'   group.
#' @param mean_of Named counts, such as `c(trial = 3)`: the limits are then those of a mean of so many differences, from
#'   one subject. They must be pointwise or pooled, and not nonparametric. They have no bootstrap intervals.
#' @param row.names,optional,... Not used, but `as.data.frame()` passes `...` to `limits()`.
#' @return A data frame with `time`, `bias`, `sd`, `lower` and `upper`, after the `by` columns,
#'   `pair` and the covariates where they apply. The times are those observed if the curves share
#'   them, and otherwise 101 evenly spaced ones. On the ratio scale `bias`, `lower` and `upper` are
#'   ratios, and `sd` is the SD of the log ratio. For [loa()] there is no `time`; if the limits change
#'   with the level, they are given at 101 values of `average`, a geometric mean on the ratio scale.
#'   Pooled limits have neither column.
#' @references
#' `r help_references("Barber et al. 2021", "Hoffman and Kringle 2005")`
#' @examples
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint")
#' limits(fit, newdata = data.frame(frame = c(25, 50)))
#' limits(fit, band = "pooled")
#' head(limits(fit, type = "prediction", band = "joint"))
#' @export
limits <- function(x, ...) UseMethod("limits")

#' @export
limits.default <- function(x, ...) open_result(x, c("floa", "loa"))

check_multiplier <- function(multiplier, settings) {
  if (!is.null(multiplier) && check_positive(multiplier) &&
    (settings$type != "normal" || !settings$band %in% c("pointwise", "pooled"))) {
    fail("argument", "{.arg multiplier} applies only to pointwise and pooled normal limits; the others find their own.")
  }
}

multiplier_coverage <- function(multiplier) min(2 * stats::pnorm(multiplier) - 1, 1 - 1e-15)

# Nonparametric limits lie so many of a `unit` from the mean as their `quantiles` say.
quantile_table <- function(points, estimates, quantiles, unit, study) {
  values <- lapply(quantiles, function(quantile) from_scale(estimates$effects$bias$value + quantile * unit, study))
  new_table(c(points, values["bias"], list(sd = sqrt(total_variance(estimates))), values[-1]), length(unit))
}

limits_table <- function(points, estimates, settings, factor, multiplier, study) {
  bias <- estimates$effects$bias$value
  sd <- sqrt(total_variance(estimates))
  width <- if (is.null(multiplier)) {
    factor * cpp_half_width(estimates, settings$type, settings$coverage, settings$level)
  } else {
    multiplier * sd
  }
  values <- lapply(list(bias = bias, lower = bias - width, upper = bias + width), from_scale, study)
  new_table(c(points, values["bias"], list(sd = sd), values[-1]), length(sd))
}

#' @rdname limits
#' @export
as.data.frame.floa <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name.
  # data.frame() adds this argument when it converts its inputs.
  arguments <- list(...)
  do.call(limits, c(list(x), arguments[rlang::names2(arguments) != "stringsAsFactors"]))
}

require_readings <- function(comparison) {
  if (is.null(comparison$methods)) {
    fail("unsupported", "This check needs each method's readings, but the study has differences.")
  }
}
