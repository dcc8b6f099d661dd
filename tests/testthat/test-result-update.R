peak <- subset(lunge, joint == "knee" & frame == 50)
nested <- angle ~ 1 | athlete / session / trial

test_that("update() gives what the changed call gives", {
  fit <- loa(nested, peak, "system")
  expect_equal(limits(update(fit, coverage = 0.8)), limits(loa(nested, peak, "system", coverage = 0.8)))
  expect_equal(limits(update(update(fit, scale = "ratio"), scale = NULL)), limits(fit))
  first <- subset(peak, session == 1)
  direct <- icc(angle ~ 1 | athlete / trial, first, "system")
  expect_equal(confint(update(icc(nested, peak, "system"), . ~ 1 | athlete / trial, data = first)), confint(direct))
  piped <- peak |> loa(nested, "system")
  expect_equal(limits(update(piped, data = peak[-(1:3), ])), limits(loa(nested, peak[-(1:3), ], "system")))
  expect_equal(tidy(update(agreement_test(fit, 5), margin = 50)), tidy(agreement_test(fit, 50)))
})

test_that("every class keeps its call, and says why if it has none", {
  for (x in every_result()) expect_true(is.call(update(x, evaluate = FALSE)))
  old <- readRDS(test_path("fixtures", "format-4-0.5.0.rds"))$loa$result
  expect_fails(update(old, coverage = 0.9), "unsupported", "0.5.0")
  expect_fails(update(loa(nested, peak, "system"), NULL, 3), "argument", "named")
})

test_that("logLik() is that of the model that was fitted", {
  marker <- subset(peak, system == "marker")
  theirs <- nlme::lme(angle ~ 1, marker, ~ 1 | athlete / session)
  fit <- icc(nested, marker)
  expect_within(c(logLik(fit), AIC(fit), BIC(fit)), c(logLik(theirs), AIC(theirs), BIC(theirs)), 1e-5)
  expect_fails(logLik(icc(nested, peak, "system")), "unsupported", "2 models")
  expect_fails(logLik(every_result()$kappa), "unsupported", "one mixed model")
  expect_fails(logLik(every_result()$floa), "unsupported", "one mixed model")
})

test_that("an argument's two names mean the same", {
  data <- small_study(c(subject = 6, trial = 2), 0:5)
  formula <- value ~ time | subject / trial
  fit <- floa(formula, data, "method", engine = "pointwise")
  expect_equal(limits(floa(formula, data, "method", estimator = "pointwise")), limits(fit))
  reliability <- function(...) tidy(ficc(formula, data, "method", ...))
  expect_equal(reliability(engine = "pointwise"), reliability(estimator = "pointwise"))
  expect_fails(reliability(engine = "lmm", estimator = "pointwise"), "argument", "only one")
  expect_equal(outlying(fit, unit = "subject"), outlying(fit, level = "subject"))
  expect_equal(subject_curves(fit, unit = "subject"), subject_curves(fit, level = "subject"))
})
