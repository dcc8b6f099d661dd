#' The limits of agreement as a table
#'
#' Normal limits are the bias plus and minus a normal quantile times the SD. They treat the
#' estimates as known, so with few subjects they hold less than `coverage`, and they hold that share
#' of the differences at each time, not of whole curves.
#'
#' @param x A result of [floa()].
#' @param type A string: `"normal"`.
#' @param band A string: `"pointwise"`.
#' @param coverage A number: the share of differences that the limits hold.
#' @param multiplier A number of SDs to use in place of the normal quantile, such as 2.
#' @param newdata A data frame of covariate values, each row of which gets its own curve. If it has
#'   the time column, each row gets the limits at its own time. `by` columns restrict a row to its
#'   group.
#' @param row.names,optional,... Not used, but `as.data.frame()` passes `...` to `limits()`.
#' @return A data frame with `time`, `bias`, `sd`, `lower` and `upper`, after the `by` columns,
#'   `pair` and the covariates where they apply. The times are those observed if the curves share
#'   them, and otherwise 101 evenly spaced ones. On the ratio scale `bias`, `lower` and `upper` are
#'   ratios, and `sd` is the SD of the log ratio.
#' @examples
#' fit <- floa(angle ~ frame | athlete/session/trial, lunge, method = "system", by = "joint")
#' limits(fit, newdata = data.frame(frame = c(25, 50)))
#' @export
limits <- function(x, ...) UseMethod("limits")

#' @export
limits.default <- function(x, ...) open_result(x, "floa")

#' @rdname limits
#' @export
limits.floa <- function(x, type = "normal", band = "pointwise", coverage = x$coverage,
                        multiplier = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  x <- restrict_to(open_result(x), newdata)
  check_choice(type)
  check_choice(band)
  check_share(coverage)
  multiplier <- check_positive(multiplier %||% stats::qnorm((1 + coverage) / 2), "multiplier")
  by_comparison(x, function(comparison) {
    points <- report_points(x$study, comparison, newdata)
    bias <- bias_curve(comparison, points$time, points$x)
    sd <- sqrt(rowSums(variance_curves(comparison, points$time)))
    cbind(points$table,
      bias = from_scale(bias, x$study), sd = sd,
      lower = from_scale(bias - multiplier * sd, x$study),
      upper = from_scale(bias + multiplier * sd, x$study)
    )
  })
}

#' @rdname limits
#' @export
as.data.frame.floa <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name.
  # data.frame() adds this argument when it converts its inputs.
  arguments <- list(...)
  do.call(limits, c(list(x), arguments[rlang::names2(arguments) != "stringsAsFactors"]))
}
