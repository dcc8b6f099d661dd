source(system.file("simulation", "errors.R", package = "agreemix"), local = TRUE)

test_that("monitors get nlme's fit, with lags counted across gaps", {
  skip_on_cran()
  data <- with_seed(1, monitor_scenario(6, 40, 0.8))
  fit <- loa(d ~ time | id, data, correlation = corAR1())
  theirs <- nlme::lme(d ~ 1, data, ~ 1 | id, nlme::corAR1(form = ~time))
  expect_within(glance(fit)$logLik, c(logLik(theirs)), 1e-5)
  expect_within(limits(fit)$sd, sqrt(c(nlme::getVarCov(theirs)) + theirs$sigma^2), 1e-3)
  # Each series may start at its own moment, and uneven times get CAR(1).
  shifted <- transform(data, time = as.POSIXct("2024-01-01", "UTC") + 300 * time + 37 * id)
  expect_equal(limits(quietly(loa(d ~ time | id, shifted, correlation = corAR1()))), limits(fit), tolerance = 1e-5)
  uneven <- transform(data, time = time + sin(time) / 3)
  found <- expect_signals(loa(d ~ time | id, uneven, correlation = corAR1()), "message_correlation")
  expect_within(glance(found)$logLik, c(logLik(nlme::lme(d ~ 1, uneven, ~ 1 | id, nlme::corCAR1(form = ~time)))), 1e-5)
  expect_equal(nrow(check_coverage(fit, type = "normal", by_subject = TRUE)), 6)
  # The variance of the mean is nlme's. The jackknife only ever widens an interval.
  half_width <- function(...) with(confint(fit, ...), (conf.high - conf.low) / 2)
  error <- sqrt(c(vcov(theirs)))
  expect_within(half_width("bias") / error, qt(0.975, 5), 1e-4)
  expect_true(all(half_width(method = "jackknife") >= half_width() * (1 - 1e-8)))
  # No estimate of the subjects' variance is below zero, so the simulated t has lighter tails than Student's.
  simulated <- half_width("bias", method = "parametric", nboot = 1000, seed = 1) / error
  expect_true(simulated > qnorm(0.975) && simulated < qt(0.975, 5))
  expect_match(as.character(methods_paragraph(fit)), "AR(1) errors over time", fixed = TRUE)
})

test_that("one long recording gets gls's fit, and intervals for what its pairs are worth", {
  skip_on_cran()
  data <- with_seed(1, monitor_scenario(1, 40, 0.8))
  fit <- loa(d ~ time, data, correlation = corAR1())
  theirs <- nlme::gls(d ~ 1, data, nlme::corAR1(form = ~time))
  expect_within(unlist(limits(fit)[c("bias", "sd")]), c(coef(theirs), theirs$sigma), 1e-3)
  width <- function(table) table$conf.high - table$conf.low
  expect_within(width(confint(fit, "bias")) / diff(c(confint(theirs))), 1.07, 0.07)
  independent <- expect_signals(loa(d ~ 1, data), "warning_autocorrelated", "corAR1")
  medians <- lapply(list(fit, independent), confint, "bias", type = "nonparametric")
  expect_gt(width(medians[[1]]), 1.5 * width(medians[[2]]))
  expect_match(summarised(fit), "each pair is worth")
  expect_signals(loa(d ~ time | id, data, correlation = corAR1()), "message_merged", "one id")
  expect_signals(loa(d ~ time, data), "warning_autocorrelated")
  expect_fails(confint(fit, method = "bootstrap"), "unsupported", "One series")
  expect_fails(loa(d ~ 1, data, correlation = corAR1()), "formula", "needs a time")
  expect_fails(plan_study(fit, width = 1), "unsupported", "serial")
})

test_that("rows sorted by size are not taken for a series", {
  data <- with_seed(1, data.frame(b = sort(runif(100, 10, 90)), noise = rnorm(100)))
  expect_no_warning(loa(cbind(a = 1.2 * b + noise, b) ~ 1, data))
})

test_that("percentages are of the reference or the average, and can be removed again", {
  data <- with_seed(1, meter_scenario(30, 1))
  for (reference in list("b", "a", NULL)) {
    fit <- loa(cbind(a, b) ~ 1, data, scale = "percent", reference = reference)
    base <- if (is.null(reference)) (data$a + data$b) / 2 else data[[reference]]
    percent <- 100 * (data$a - data$b) / base * if (identical(reference, "a")) -1 else 1
    expect_equal(unlist(limits(fit)[c("bias", "sd")], use.names = FALSE), c(mean(percent), sd(percent)))
    exact <- transform(data, a = 1.25 * b + 1e-9 * id)
    fit <- quietly(loa(cbind(a, b) ~ 1, exact, scale = "percent", reference = reference))
    for (to in c("a", "b")) with(recalibrate(fit, exact, to = to), expect_equal(a, b, tolerance = 1e-8))
  }
  expect_match(plot(loa(cbind(a, b) ~ 1, data, scale = "percent", reference = "b"))$labels$y, "%\\sof\\sb")
  expect_fails(loa(cbind(a, b) ~ 1, transform(data, b = b * (id > 1)), scale = "percent", reference = "b"),
    "not_positive", "row 1"
  )
})

test_that("the reference can be the level", {
  data <- with_seed(1, meter_scenario(30, 1))
  fit <- loa(cbind(a, b) ~ 1, data, reference = "b", against = "reference", bias = "linear")
  line <- unname(coef(lm(I(a - b) ~ b, data)))
  expect_equal(coef(fit)$estimate, line)
  expect_equal(quietly(recalibrate(fit, data))$a, (data$a - line[1]) / (1 + line[2]))
  expect_fails(plot(fit, against = "average"), "argument", "other axis")
  plain <- loa(cbind(a, b) ~ 1, data, reference = "b")
  expect_equal(plot_data(plain, against = "reference")$average, data$b)
  expect_equal(plot(plain, against = "reference")$labels$x, "b")
  expect_fails(loa(cbind(a, b) ~ 1, data, against = "reference"), "argument", "reference")
})

test_that("the warning stays until the stated correlation has removed its cause", {
  data <- with_seed(1, data.frame(time = 1:3000, d = c(arima.sim(list(ar = 0.97), 3000)) + rnorm(3000, 0, 4)))
  expect_warning(suppressMessages(loa(d ~ time, data, correlation = corAR1())), "still autocorrelated")
  expect_silent(suppressMessages(loa(d ~ time, data, correlation = corARMA(p = 1, q = 1))))
})
