# Covers floa-reach.R.

swing_noise <- function(time) 0.2 + 2 * bell(time, 0.75, 0.1)

test_that("a smooth residual SD follows noise that moves", {
  fit <- quietly(fit_lab(lab("noise_in_swing", 40), residual_sd = "smooth", basis = "spline", knots = 4))
  residual <- subset(variance_shares(fit, over_time = TRUE), level == "residual")
  expect_within(log(sqrt(residual$variance) / swing_noise(residual$time)), 0, 0.3)
  expect_match(summarised(fit), "Residual SD smooth over time, ")
  expect_match(as.character(methods_paragraph(fit)), "smooth function of time")
  steady <- lab("gaussian", 12)
  expect_fails(fit_lab(steady, residual_sd = "wavy"), "argument", "residual_sd")
  both <- capture_warnings(fit_lab(steady, residual_sd = "smooth", weights = varExp()))
  expect_match(both, "residual_sd` is not used", all = FALSE)
})

test_that("a smooth residual SD that is log-linear equals nlme's exponential variance function", {
  data <- expand.grid(time = 0:20, trial = 1:3, subject = 1:30)
  data$d <- with_seed(1, rnorm(30)[data$subject] * 3 + rnorm(nrow(data)) * 0.2 * exp(0.08 * data$time))
  theirs <- nlme::lme(d ~ splines::bs(time), data, ~ 1 | subject / trial, weights = varExp(form = ~time))
  fit <- fit_lab(data, knots = 0, components = 1, correlation = NULL, residual_sd = "smooth")
  residual <- subset(variance_shares(fit, over_time = TRUE), level == "residual")
  expect_within(sqrt(residual$variance) / attr(theirs$residuals, "std")[1:21], 1, 0.05)
})

test_that("the smooth SD allows for the degrees of freedom that the effects take up", {
  data <- expand.grid(time = 1:2, subject = 1:200)
  data$d <- with_seed(1, rnorm(200)[data$subject] + rnorm(400, sd = 0.5))
  problem <- engine_problem(data$d, list(data$subject), matrix(1), rep(1L, 400), terms = list(
    list(level = 1, pattern = "diagonal", columns = 1L)
  ))
  reml <- sigma(nlme::lme(d ~ 1, data, ~ 1 | subject))
  expect_within(exp(cpp_residual_sd(problem, data$time, c(1, 2))$log_sd) / reml, 1, 0.08)
})

test_that("a stated model is left alone, and warns with the times at which it misses the data", {
  swing <- lab("noise_in_swing", 12)
  expect_warning(
    fit <- fit_lab(swing, knots = 2, components = 3, correlation = NULL),
    "below\\s+the\\s+data's\\s+at\\s+time\\s+0.[67].*above",
    class = "agreemix_warning_design"
  )
  expect_length(unique(subset(variance_shares(fit, over_time = TRUE), level == "residual")$variance), 1)
  swing$d <- swing$d + 3 * (swing$time == 0.2)
  expect_warning(fit_lab(swing, knots = 2), "bias\\s+differs\\s+from\\s+the\\s+data's\\s+at\\s+time[^;]*\\s0.2\\b")
  expect_silent(fit_lab(lab("gaussian", 12), variance_explained = 0.99))
})

test_that("every estimate lies strictly inside its interval", {
  for (scenario in c("noise_in_swing", "impact")) {
    data <- lab(scenario, 40)
    for (fit in list(fit_lab(data), quietly(fit_lab(data, variance_explained = 0.99)))) {
      for (method in c("jackknife", "mover")) {
        expect_true(with(confint(fit, method = method), all(conf.low < estimate & estimate < conf.high)))
      }
    }
  }
})

test_that("times that few subjects reach are named, and do not set the plot's scale", {
  skip_on_cran()
  data <- subset(lab("gaussian", 8, 3), time <= c(1, 0.9, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7)[subject] + 1e-9)
  expect_warning(fit <- fit_lab(data), "0.72\\s+to\\s+1.*none\\s+at\\s+time\\s+0.92", class = "agreemix_warning_design")
  table <- limits(fit, "prediction", "simultaneous")
  expect_equal(is.na(table$upper), table$time > 0.91)
  expect_equal(is.na(confint(fit, "bias")$conf.low), table$time > 0.91)
  expect_match(printed(fit), "Too few subjects reach time 0.72 to 1")
  expect_gt(max(confint(fit)$conf.high, na.rm = TRUE), 5 * max(data$d))
  for (type in c("normal", "prediction", "nonparametric")) {
    expect_lt(diff(ggplot2::layer_scales(plot(fit, type = type))$y$range$range), 3 * diff(range(data$d)))
  }
  expect_false(agreement_test(fit, 1000)$agreement)
  expect_lt(max(ggplot2::layer_scales(plot(agreement_test(fit, 10)))$y$range$range), 31)
  expect_true(is.finite(tidy(plan_study(fit, width = 5, design = list(trial = 2)))$subjects))
  expect_true(all(is.finite(quietly(check_coverage(fit))$points)))
})
