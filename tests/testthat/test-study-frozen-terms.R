data <- named_study()
single <- data[data$clock == 5, ]

test_that("a centred or shifted covariate keeps its meaning on new data", {
  new <- data.frame(age = c(3, 20), clock = 4, device = "a", reading = 50, c0 = 1e6)
  formulas <- (function(c0) c(~ I(age - mean(age)), ~ I(age - c0), ~ I(2 * scale(age)), ~ I(age / max(age))))(7)
  for (fit in list(
    function(covariates) loa(reading ~ 1 | person / rep, single, "device", covariates = covariates),
    function(covariates) floa(reading ~ clock | person / rep, data, "device", covariates = covariates)
  )) {
    plain <- fit(~age)
    for (covariates in formulas) {
      x <- unserialize(serialize(fit(covariates), NULL))
      expect_equal(limits(x, newdata = new)$bias, limits(plain, newdata = new)$bias, tolerance = 1e-6)
      expect_equal(recalibrate(x, new), recalibrate(plain, new), tolerance = 1e-6)
    }
  }
})

test_that("so does every term of lmm(), fmm() and fp_search(), and the covariate of a variance function", {
  new <- data.frame(age = c(3, 20), clock = 2:3, person = 1)
  centred <- lmm(reading ~ I(age - mean(age)) + clock + (I(clock - mean(clock)) | person), data)
  expect_equal(predict(centred, data[c(5, 80), ]), fitted(centred)[c(5, 80)])
  curves <- function(formula) fmm(formula, data, ~ clock | person / rep, response = "device")
  expect_equal(
    predict(curves(reading ~ I(age - mean(age)) + (1 | person)), new[-2]),
    predict(curves(reading ~ age + (1 | person)), new[-2]),
    tolerance = 1e-6
  )
  search <- (function(start) fp_search(reading ~ I(clock - min(clock) + start), data, order = 1))(1)
  expect_equal(predict(search, new), predict(search)[3:4])
  spread <- function(form) {
    fit <- loa(reading ~ 1 | person / rep, single, "device", weights = varExp(form = form))
    limits(fit, newdata = data.frame(average = mean(single$reading) + 1))$sd
  }
  expect_equal(spread(~ I(average - mean(average))), spread(~average), tolerance = 1e-4)
})

test_that("a constant in the time keeps its value, whatever the workspace or the new data hold", {
  fit <- (function(rate) floa(reading ~ I(clock / rate) | person / rep, data, "device"))(10)
  expect_equal(limits(fit, newdata = data.frame(clock = 4, rate = 1))$time, 0.4)
  share <- floa(reading ~ I(clock / max(clock)) | person / rep, data, "device")
  expect_equal(limits(share, newdata = data.frame(clock = 5.5))$time, 0.5)
})

test_that("a term that depends on the other rows says so when it is computed afresh", {
  fit <- loa(reading ~ 1 | person / rep, single, "device", covariates = ~ rank(age))
  expect_warning(limits(fit, newdata = data.frame(age = 20)), "rank\\(age\\)", class = "agreemix_warning_newdata")
  smooth <- loa(reading ~ 1 | person / rep, single, "device", covariates = ~ poly(age, 2) + factor(group))
  expect_silent(limits(smooth, newdata = data.frame(age = 20, group = "x")))
  expect_fails(loa(reading ~ 1 | person, single, "device", covariates = ~ I(age - absent)), "missing_column", "absent")
})
