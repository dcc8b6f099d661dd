source(system.file("simulation", "stress-scenarios.R", package = "agreemix"), local = TRUE)
source(system.file("simulation", "stress-statements.R", package = "agreemix"), local = TRUE)

stressed <- function(seed, kinds = stress_kinds[1:4]) withr::with_preserve_seed(stress_case(seed, kinds))

test_that("awkward studies converge to numbers", {
  skip_on_cran()
  outcomes <- vapply(1:80, function(seed) stress_outcome(stressed(seed)), "")
  others <- vapply(1:55, function(seed) stress_outcome(stressed(seed, stress_kinds[-(1:4)])), "")
  expect_equal(grep("^fault", others, value = TRUE), character())
  expect_equal(unique(outcomes), "converged")
})

test_that("the search finds the peak at a covariate's slope within subjects", {
  withr::local_seed(1)
  data <- expand.grid(reading = 1:4, subject = 1:40)
  level <- stats::rnorm(40)[data$subject]
  data$x <- level + stats::rnorm(160, sd = 0.1)
  data$y <- 5 * level - 5 * (data$x - level) + stats::rnorm(160, sd = 0.01) + stats::rnorm(40, sd = 0.1)[data$subject]
  # The REML profile over the ratio of the variances, by generalised least squares.
  profile <- function(log_ratio) {
    shrink <- 1 - 1 / sqrt(1 + 4 * exp(log_ratio))
    whiten <- function(values) values - shrink * ave(values, data$subject)
    fit <- stats::lm(whiten(data$y) ~ 0 + whiten(rep(1, 160)) + whiten(data$x))
    c(logLik(fit, REML = TRUE)) + 40 * log(1 - shrink)
  }
  heights <- vapply(seq(-8, 18, 0.1), profile, 0)
  expect_gt(heights[1], heights[100])
  expect_within(c(logLik(lmm(y ~ x, data, ~ 1 | subject))), max(heights), 0.05)
})

test_that("the search finds the peaks at which the series takes over, or its MA root changes sides", {
  for (case in list(list(seed = 204, p = 1, q = 1), list(seed = 840, p = 1, q = 0), list(seed = 936, p = 2, q = 1))) {
    study <- stressed(case$seed)
    fit <- quietly(
      floa(
        value ~ time | subject / session / replicate, study$data, "method",
        variance_explained = 0.99, correlation = corARMA(p = case$p, q = case$q)
      )
    )
    comparison <- fit$comparisons[[1]]
    curves <- comparison_curves(fit$study, comparison)
    problem <- with_correlation(spline_problem(curves, comparison$model), curves, comparison$model$correlation)
    nearest <- fit_problem(problem, screening_control())
    expect_true(nearest$rivals_left)
    expect_gt(glance(fit)$logLik, nearest$log_lik + 5)
  }
})

test_that("requests that cannot fit are refused with the reason", {
  series <- data.frame(subject = rep(1:2, each = 30000), time = 1:30000, y = sin(1:60000))
  expect_fails(floa(y ~ time | subject, series, basis = "eigen_raw"), "too_large", "30,000 times")
  expect_fails(floa(y ~ time | subject, series, correlation = corGaus()), "design", "up to 2000")
  expect_fails(lmm(y ~ factor(time), series), "too_large", "30,000 levels")
  expect_fails(simulate_curves(times = 1:1e6), "too_large", "GB of memory")
})

test_that("what is said of awkward studies is true", {
  skip_on_cran()
  for (check in statement_checks) {
    outcomes <- withr::with_preserve_seed(vapply(1:3, statement_outcome, "", check))
    expect_equal(grep("^fault", outcomes, value = TRUE), character())
    expect_true("true" %in% outcomes)
  }
})
