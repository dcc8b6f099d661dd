#' Test margins on two raters' shift, scale and correlation
#'
#' Do two raters' means differ by less than `shift`, their SDs by a ratio of less than `scale_ratio`,
#' and do their readings correlate by more than `correlation`? Small p-values say that they do.
#'
#' The row `sinha_dutta` is the likelihood-ratio test of Sinha and Dutta (2013), against the four points
#' at which all three margins are just reached. Its statistic is zero unless every estimate is inside its
#' margin, and its p-value is the largest from 20,000 fixed simulations at each point.
#'
#' That test can reject too often when only one margin is in doubt. So each margin also gets a one-sided
#' test of its own (t, Pitman-Morgan and Fisher's z), and the row `all` has the largest of their
#' p-values, which is valid wherever any margin fails.
#'
#' @inheritParams loa
#' @param formula A formula with one pair for each subject: `response ~ 1 | subject`, or `cbind(a, b) ~ 1`.
#' @param shift A positive number, in the data's units.
#' @param scale_ratio A number above 1.
#' @param correlation A number between 0 and 1.
#' @return An object of class `sinha_dutta_test`. `tidy()` and `as.data.frame()` give a row for each
#'   `term`, with its `estimate`, `margin`, `statistic` and `p.value`.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50 & session == 1 & trial == 1)
#' sinha_dutta_test(angle ~ 1 | athlete, peak, "system",
#'   shift = 6, scale_ratio = 1.5, correlation = 0.7
#' )
#' @export
sinha_dutta_test <- function(formula, data, method = NULL, ..., shift = NULL, scale_ratio = NULL, correlation = NULL,
                             compare = NULL, by = NULL, reference = NULL) {
  accept_data_first()
  check_no_dots(...)
  margins <- c(check_positive(shift), check_positive(scale_ratio), check_share(correlation))
  if (scale_ratio <= 1) bad_argument("scale_ratio", "a number above 1", scale_ratio)
  study <- parse_scalar_study(formula, data, method, NULL, by)
  study <- with_reference(study, reference)
  require_methods(study)
  paired <- pair_study(study, compare)
  table <- by_comparison(paired, function(comparison) {
    values <- study$values[comparison$units, match(comparison$methods, study$methods)]
    if (length(comparison$levels) > 1) {
      fail("design", "This test needs one pair for each subject{locate(comparison$key)}.")
    }
    if (nrow(values) < 4 || !isTRUE(det(suppressWarnings(stats::cor(values))) > 1e-14)) {
      fail("design", "This test needs four or more pairs that do not lie on one line{locate(comparison$key)}.")
    }
    margins_table(values, margins)
  })
  result <- new_tests(
    "sinha_dutta_test", "Tests of margins", table, study, paired$dropped,
    "a small p-value says that the raters are within the margin", lengths(lapply(paired$comparisons, `[[`, "units"))
  )
  with_call(result, "sinha_dutta_test")
}

margins_table <- function(values, margins) {
  n <- nrow(values)
  s <- (n - 1) * stats::cov(values)
  observed <- list(shift = mean(values[, 1] - values[, 2]), xx = s[1, 1], yy = s[2, 2], xy = s[1, 2])
  estimates <- c(observed$shift, sqrt(s[1, 1] / s[2, 2]), stats::cov2cor(s)[1, 2])
  ratio <- margins[2] / max(estimates[2], 1 / estimates[2])
  single <- c(
    (margins[1] - abs(estimates[1])) / stats::sd(values[, 1] - values[, 2]) * sqrt(n),
    (ratio - 1 / ratio) * sqrt(n - 2) / (2 * sqrt(1 - estimates[3]^2)),
    (atanh(estimates[3]) - atanh(margins[3])) * sqrt(n - 3)
  )
  p <- stats::pt(single, c(n - 1, n - 2, Inf), lower.tail = FALSE)
  points <- expand.grid(shift = c(-1, 1) * margins[1], ratio = margins[2]^c(-1, 1), correlation = margins[3])
  points <- split(points, seq_len(4))
  statistic <- margins_ratio(observed, n, points, margins)
  tails <- with_seed(1, vapply(points, function(point) {
    covariance <- boundary_variance(observed, n, point) * boundary_shape(point)
    draws <- stats::rWishart(20000, n - 1, covariance)
    shift <- stats::rnorm(20000, point$shift, sqrt(sum(covariance * c(1, -1, -1, 1)) / n))
    simulated <- margins_ratio(
      list(shift = shift, xx = draws[1, 1, ], yy = draws[2, 2, ], xy = draws[1, 2, ]), n, points, margins
    )
    (1 + sum(simulated >= statistic)) / 20001
  }, 0))
  data.frame(
    term = c("shift", "scale_ratio", "correlation", "all", "sinha_dutta"), estimate = c(estimates, NA, NA),
    margin = c(margins, NA, NA), statistic = c(single, NA, statistic), p.value = c(p, max(p), max(tails))
  )
}

boundary_shape <- function(point) matrix(c(1, rep(point$correlation * point$ratio, 2), point$ratio^2), 2)

# The first rater's variance by maximum likelihood, at a boundary point.
boundary_variance <- function(sums, n, point) {
  shape <- boundary_shape(point)
  inverse <- solve(shape)
  squares <- inverse[1, 1] * sums$xx + 2 * inverse[1, 2] * sums$xy + inverse[2, 2] * sums$yy
  (squares + n * (sums$shift - point$shift)^2 / sum(shape * c(1, -1, -1, 1))) / (2 * n)
}

# Minus twice the log-likelihood ratio against the likeliest point.
margins_ratio <- function(sums, n, points, margins) {
  restricted <- lapply(points, function(point) boundary_variance(sums, n, point)^2 * det(boundary_shape(point)))
  inside <- abs(sums$shift) < margins[1] & abs(log(sums$xx / sums$yy)) < 2 * log(margins[2]) &
    sums$xy > margins[3] * sqrt(sums$xx * sums$yy)
  inside * n * log(do.call(pmin, unname(restricted)) * n^2 / (sums$xx * sums$yy - sums$xy^2))
}
