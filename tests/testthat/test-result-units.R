curves <- small_study()
plain <- floa(value ~ time | subject / trial, curves, "method")
fit <- with_units(plain, value = "deg", time = "s")

axes <- function(...) as_shown(unlist(plot(...)$labels[c("x", "y")], use.names = FALSE))

test_that("units reach the axes and the print, and change no number", {
  expect_equal(axes(fit), c("Time (s)", "Difference, a - b (deg)"))
  expect_equal(axes(fit, "variance")[2], "Variance (deg\u00b2)")
  expect_equal(axes(fit, "bland_altman")[1], "Average of a and b (deg)")
  expect_equal(axes(agreement_test(fit, 5)), axes(fit))
  expect_match(summarised(fit), "Units value in deg, time in s")
  expect_identical(limits(fit), limits(plain))
  expect_identical(with_units(fit, c(value = "", time = "")), plain)
  expect_equal(axes(with_units(fit, time = "ms")), c("Time (ms)", axes(fit)[2]))
})

test_that("ratios and logs have no unit", {
  ratio <- with_units(loa(value ~ 1 | subject / trial, single_study(), "method", scale = "ratio"), value = "mg")
  expect_equal(axes(ratio), c("Geometric mean of a and b (mg)", "Ratio (a / b)"))
  panels <- function(scale) {
    fit <- icc(value ~ 1 | subject / trial, single_study(), "method", scale = scale)
    levels(plot(with_units(fit, value = "mg"), c("sem", "mdc"))$data$.panel)
  }
  expect_equal(panels("ratio"), c("SEM of logs", "MDC (ratio)"))
  expect_equal(panels("difference"), c("SEM (mg)", "MDC (mg)"))
})

test_that("the responses of fmm() have their own units, and compared methods share one", {
  wide <- as_wide(curves)
  model <- with_units(fmm(cbind(a, b) ~ 1 + (1 | subject), wide, ~ time | subject / trial), a = "deg", b = "N")
  expect_equal(axes(model, "angle_angle"), c("a (deg)", "b (N)"))
  pairs <- loa(cbind(x = a, b) ~ 1, wide[wide$time == 3, ])
  expect_equal(axes(with_units(pairs, c(x = "mm")), "scatter"), c("b (mm)", "x (mm)"))
  expect_fails(with_units(pairs, c(x = "mm", b = "cm")), "argument", "different units")
  expect_fails(with_units(pairs, x = "mm"), "argument", "column called x")
})

test_that("results that come from a fit take its units", {
  model <- with_units(lmm(weight ~ Time, nlme::BodyWeight, random = ~ Time | Rat), weight = "g", Time = "days")
  expect_equal(axes(model)[1], "Fitted weight (g)")
  expect_equal(axes(lag_reliability(model, "Time"))[1], "Lag in Time (days)")
  expect_equal(axes(plan_study(fit, width = 5))[2], "Width of a limit's interval (deg)")
})

test_that("wrong units are refused", {
  expect_fails(with_units(plain, angle = "deg"), "missing_column", "angle.*value")
  expect_fails(with_units(plain, "deg"), "argument", "named")
  expect_fails(with_units(plain, value = 1), "argument", "string")
  expect_fails(with_units(agreement_test(plain, 5), value = "deg"), "unsupported", "that fit")
})
