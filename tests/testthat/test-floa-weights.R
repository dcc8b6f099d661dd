# Covers engine-weights.R, limits-weights.R.

wide <- as_wide(
  small_study(c(subject = 40, trial = 2), sd = c(0.5, 0.2), noise = 0, smoothness = 0.5, bias = function(t) 1 + t / 5)
)
noise <- with_seed(1, rnorm(nrow(wide)))
fit_with <- function(data, ...) {
  floa(dif ~ time | subject / trial, data, knots = 0, basis = "spline", correlation = NULL, ...)
}

test_that("limits follow a residual SD that changes over time", {
  wide$dif <- wide$dif + noise * exp(wide$time / 10)
  truth <- sqrt(0.29 + exp(0:20 / 5))
  fit <- quietly(fit_with(wide, weights = varExp()))
  expect_within(limits(fit)$sd / truth, 1, 0.1)
  wide$x <- splines::bs(wide$time, intercept = TRUE)
  direct <- lmm(dif ~ 0 + x, wide, ~ 0 + x | subject / trial, weights = varExp(form = ~time))
  expect_equal(limits(fit)$sd, sqrt(unname(diag(getVarCov(direct, type = "marginal")[[1]])))[1:21], tolerance = 1e-4)
  expect_within(limits(quietly(fit_with(wide, weights = varExp(form = ~ fitted(.)))))$sd / truth, 1, 0.2)
  expect_match(summarised(fit), "varExp\\(time\\): expon = 0\\.(1|09)")
  expect_within(check_coverage(fit, type = "normal")$points, 0.95, 0.02)
})

test_that("limits average over strata, or follow the one in newdata", {
  wide$dif <- wide$dif + noise * c(1, 3)[wide$trial]
  fit <- fit_with(wide, weights = varIdent(form = ~ 1 | trial))
  each <- limits(fit, newdata = data.frame(trial = 1:2))
  expect_within(each$sd / sqrt(0.29 + c(1, 9)[each$trial]), 1, 0.15)
  expect_equal(limits(fit)$sd^2, c(rowsum(each$sd^2, each$time)) / 2)
  expect_true(all(confint(fit, "sd", newdata = data.frame(trial = 2))$conf.high > 3))
  expect_equal(limits(fit_with(wide, weights = c(1, 1 / 9)[trial]))$sd, limits(fit)$sd, tolerance = 0.02)
})

test_that("any correlation structure applies within a curve", {
  pairs <- as_wide(small_study())
  fit <- function(structure) {
    floa(dif ~ time | subject / trial, pairs, variance_explained = 0.99, correlation = structure)
  }
  expect_equal(limits(fit(corExp())), limits(fit(corAR1())), tolerance = 1e-4)
})
