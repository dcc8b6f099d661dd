# Covers limits-newdata.R, result-limits.R.

long <- small_study()
fit <- floa(value ~ time | subject / trial, long, "method")

test_that("normal limits use the quantile or the multiplier", {
  table <- limits(fit)
  expect_named(table, c("pair", curve_columns))
  expect_equal(table$upper, table$bias + 1.959964 * table$sd, tolerance = 1e-6)
  expect_equal(limits(fit, coverage = 0.8)$lower, table$bias - 1.281552 * table$sd, tolerance = 1e-6)
  expect_equal(limits(fit, multiplier = 2)$upper, table$bias + 2 * table$sd)
  expect_equal(data.frame(fit), table)
  expect_equal(limits(fit, newdata = data.frame(time = c(7, 3)))$sd, table$sd[c(8, 4)])
  expect_fails(limits(fit, newdata = data.frame(time = 21)), "argument", "outside")
  expect_fails(limits(fit, coverage = 95), "argument", "coverage")
  expect_fails(limits(long), "argument", "floa")
})

test_that("tidy, augment and the variance shares agree with the limits and the data", {
  expect_equal(tidy(fit)$estimate[tidy(fit)$term == "lower"], limits(fit)$lower)
  rows <- augment(fit)
  expect_equal(rows$.fitted + rows$.resid, as_wide(long)$dif)
  expect_equal(rows$.average, with(as_wide(long), (a + b) / 2))
  shares <- variance_shares(fit, over_time = TRUE)
  expect_equal(c(rowsum(shares$variance, shares$time)), limits(fit)$sd^2)
  expect_equal(variance_shares(fit)$level, c("subject", "trial"))
  spline <- quietly(floa(value ~ time | subject / trial, long, "method", engine = "lmm"))
  expect_equal(variance_shares(spline)$level, c("subject", "trial", "residual"))
  expect_equal(sum(variance_shares(fit)$share), 1)
  expect_match(printed(summary(fit)), "subject \\(6\\) / trial \\(18\\).*variance by level")
})

test_that("averages over time use quadrature weights", {
  expect_equal(time_average(c(0, 1, 10), c(0, 1, 10)), 5)
})
