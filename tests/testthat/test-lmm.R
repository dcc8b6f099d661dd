# Covers lmm-data.R, lmm-fit.R, lmm-model.R, lmm-nesting.R, lmm-random.R, study-expressions.R, study-model-matrix.R.
# Covers agreemix-reexports.R.

orthodont <- as.data.frame(nlme::Orthodont)

test_that("small models agree with lme4", {
  skip_if_not_installed("lme4")
  cases <- list(
    list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy),
    list(Reaction ~ Days + (Days || Subject), lme4::sleepstudy),
    list(strength ~ (1 | batch / cask), lme4::Pastes),
    list(Reaction ~ Days + (1 | Subject) - 1, lme4::sleepstudy[-c(3, 20:28), ])
  )
  for (case in cases) {
    for (reml in c(TRUE, FALSE)) {
      ours <- lmm(case[[1]], case[[2]], REML = reml)
      theirs <- lme4::lmer(case[[1]], case[[2]], REML = reml)
      expect_within(c(logLik(ours)), c(logLik(theirs)), 1e-5)
      expect_equal(fixef(ours), fixef(theirs), tolerance = 1e-5)
      for (level in names(ranef(theirs))) {
        effects <- as.matrix(ranef(theirs)[[level]])
        expect_equal(as.matrix(ranef(ours)[[level]])[rownames(effects), , drop = FALSE], effects, tolerance = 1e-3)
      }
    }
  }
})

test_that("small models agree with nlme", {
  skip_on_cran()
  ovary <- transform(as.data.frame(nlme::Ovary), visit = stats::ave(Time, Mare, FUN = seq_along))[-(5:8), ]
  structures <- list(
    NULL, corAR1(), corAR1(form = ~visit), corARMA(form = ~ visit | Mare, p = 1, q = 1), corARMA(q = 2),
    corCAR1(form = ~Time), corAR1(0.4, fixed = TRUE)
  )
  for (structure in structures) {
    for (method in c("REML", "ML")) {
      random <- list(Mare = pdDiag(~ sin(2 * pi * Time)))
      ours <- lmm(follicles ~ sin(2 * pi * Time), ovary, random, structure, method = method)
      theirs <- nlme::lme(follicles ~ sin(2 * pi * Time), ovary, random, structure, method = method)
      expect_within(c(logLik(ours)), c(logLik(theirs)), 1e-5)
      expect_within(BIC(ours), BIC(theirs), 1e-4)
      expect_equal(vcov(ours), vcov(theirs), tolerance = 1e-3)
    }
  }
})

test_that("a fit does not depend on units, offsets or the order of rows", {
  base <- lmm(distance ~ age, orthodont, ~ age | Subject)
  for (unit in c(1e-8, 1e8)) {
    moved <- transform(orthodont, distance = (distance + 1e8) * unit, age = age + 1e8)[108:1, ]
    fit <- lmm(distance ~ age, moved, ~ age | Subject)
    expect_equal(sigma(fit) / unit, sigma(base), tolerance = 1e-5)
    expect_equal(fixef(fit)[[2]] / unit, fixef(base)[[2]], tolerance = 1e-5)
    expect_within(c(logLik(fit)) + 106 * log(unit), c(logLik(base)), 1e-4)
  }
})

test_that("stopping early gives one verdict and a classed warning", {
  expect_warning(
    fit <- lmm(follicles ~ 1, nlme::Ovary, ~ Time | Mare, corARMA(p = 2, q = 1), control = lmm_control(1)),
    class = "agreemix_warning_convergence"
  )
  expect_match(printed(fit), "not converged")
})

test_that("a variance of zero is a fact, not a warning", {
  skip_if_not_installed("lme4")
  expect_silent(fit <- lmm(Yield ~ (1 | Batch), lme4::Dyestuff2))
  expect_true(fit$singular)
  expect_identical(c(VarCorr(fit)$Batch), 0)
})

test_that("levels that cannot be told apart are merged", {
  orthodont$session <- 1
  expect_message(
    fit <- lmm(distance ~ age, orthodont, ~ 1 | Subject / session),
    class = "agreemix_message_merged"
  )
  expect_equal(logLik(fit), logLik(lmm(distance ~ age, orthodont, ~ 1 | Subject)))
})

test_that("bad input names its cause", {
  expect_fails(lmm(distance ~ height, orthodont, ~ 1 | Subject), "missing_column", "height")
  expect_fails(lmm(Sex ~ age, orthodont, ~ 1 | Subject), "not_numeric", "Sex")
  expect_fails(lmm(distance ~ log(age - 8), orthodont, ~ 1 | Subject), "not_finite", "rows 1, 5")
  expect_fails(lmm(distance ~ age, orthodont[1:4, ], ~ 1 | Subject), "one_subject")
  expect_fails(lmm(distance ~ age, orthodont, ~1), "formula", "groups")
  expect_fails(lmm(distance ~ (1 | Subject), orthodont, ~ 1 | Sex), "formula", "not both")
  expect_fails(lmm(distance ~ age, orthodont, ~ 1 | Sex, corAR1(form = ~age)), "duplicate", "age")
})

test_that("diag() makes all columns independent", {
  orthodont$x <- cbind(1, orthodont$age)
  expect_equal(
    c(logLik(lmm(distance ~ age + diag(0 + x | Subject), orthodont))),
    c(logLik(nlme::lme(distance ~ age, orthodont, list(Subject = pdDiag(~age)))))
  )
})
