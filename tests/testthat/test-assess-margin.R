# Covers assess-margin-plot.R, assess-margin-print.R.

study <- small_study(c(subject = 30, trial = 2), bias = function(t) 12 * (t %in% 8:12), sd = c(0.5, 0.5))
fit <- floa(value ~ time | subject / trial, study, "method", engine = "pointwise")

test_that("the stretches where agreement fails are found", {
  test <- agreement_test(fit, 5)
  expect_false(test$agreement)
  expect_equal(
    test$stretches[-1],
    data.frame(from = c(0, 8, 13), to = c(7, 12, 20), verdict = c("shown", "exceeded", "shown"))
  )
  expect_equal(glance(test)$share_shown, 16 / 21)
  expect_match(printed(test), "went beyond the margin.*Outside at -5 to 5 no .* 8 to 12 Agreement")
  ends <- confint(fit, c("lower", "upper"))
  expect_draws(plot(test), "Ribbon",
    x = 0:20, ymin = ends$conf.low[ends$term == "lower"], ymax = ends$conf.high[ends$term == "upper"]
  )
  rug <- drawn_layers(plot(test), "Rug")[[1]]
  expect_equal(rug$x[rug$colour != rug$colour[1]], 8:12)
})

test_that("margins may be pairs or functions, and the verdict turns at the confidence bound", {
  expect_true(agreement_test(fit, function(t) if (t %in% 8:12) c(7, 17) else c(-5, 5))$agreement)
  bound <- max(confint(fit, "upper", level = 0.9)$conf.high)
  expect_true(agreement_test(fit, c(-5, bound + 1e-6), level = 0.9)$agreement)
  expect_true("inconclusive" %in% tidy(agreement_test(fit, c(-5, bound - 1e-6), level = 0.9))$verdict)
  expect_fails(agreement_test(fit, -1), "argument", "margin")
  expect_fails(agreement_test(fit, "5"), "argument", "margin")
  expect_fails(agreement_test(fit), "argument", "margin")
})

test_that("on the ratio scale a margin is a ratio", {
  ratios <- floa(exp(value / 100) ~ time | subject / trial, study, "method", scale = "ratio", engine = "pointwise")
  expect_equal(tidy(agreement_test(ratios, exp(0.05)))$verdict, tidy(agreement_test(fit, 5))$verdict)
  expect_fails(agreement_test(ratios, 0.1), "argument", "above 1")
})
