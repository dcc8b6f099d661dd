series <- as_wide(small_study(times = 0:30, noise = 1.5))

serial_fit <- function(data, ...) lmm(dif ~ 1, data, ~ 1 | subject / trial, ...)

test_that("lags come from the times, and an even grid counts in steps", {
  gaps <- series[!series$time %in% 7:9, ]
  whole <- serial_fit(gaps, corAR1(form = ~time))
  expect_equal(logLik(serial_fit(transform(gaps, time = time / 100), corAR1(form = ~time))), logLik(whole))
  expect_equal(logLik(serial_fit(transform(gaps, time = round(time / 120, 4)), corAR1(form = ~time))), logLik(whole))
  expect_equal(logLik(serial_fit(gaps, corCAR1(form = ~time))), logLik(whole))
  expect_gt(logLik(whole), logLik(serial_fit(gaps, corAR1())))
})

test_that("uneven times get a continuous-time structure", {
  uneven <- transform(series, time = sqrt(time))
  expect_message(fit <- serial_fit(uneven, corAR1(form = ~time)), class = "agreemix_message_correlation")
  expect_equal(logLik(fit), logLik(serial_fit(uneven, corCAR1(form = ~time))))
  expect_fails(serial_fit(uneven, corARMA(form = ~time, p = 2, q = 1)), "design", "corCAR1")
  expect_equal(glance(quietly(floa(dif ~ time | subject / trial, uneven, engine = "lmm")))$correlation, "CAR(1)")
})

test_that("any stationary value is accepted as a start", {
  fit <- lmm(dif ~ 1, series, ~ 1 | subject / trial, corARMA(c(1.307, -0.390), p = 2))
  expect_equal(logLik(fit), logLik(serial_fit(series, corARMA(p = 2))))
  fixed <- lmm(dif ~ 1, series, ~ 1 | subject / trial, corARMA(c(1.307, -0.390), p = 2, fixed = TRUE))
  expect_equal(fixed$variances$correlation, c(1.307, -0.390))
  expect_fails(serial_fit(series, corARMA(c(1.3, 0.4), p = 2)), "argument", "stationary")
})

test_that("roots at the edge are rejected steps, not errors", {
  differenced <- transform(series, dif = withr::with_seed(1, diff(stats::rnorm(nrow(series) + 1))))
  fit <- serial_fit(differenced, corARMA(q = 1))
  expect_true(fit$converged)
  expect_lt(fit$variances$correlation, -0.9)
})
