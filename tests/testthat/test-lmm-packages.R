# Covers lmm-easystats.R, lmm-hypotheses.R, lmm-lme4.R.

skip_if_not_installed("lmerTest")
growth <- as.data.frame(nlme::Orthodont)[-c(3, 8, 9, 70), ]
growth$stage <- cut(growth$age, c(0, 9, 11, 20))
model <- distance ~ stage * Sex + (1 | Subject)
ours <- lmm(model, growth)
theirs <- lme4::lmer(model, growth)

numbers_in <- function(x) {
  if (is.list(x)) unlist(lapply(unclass(x), numbers_in), use.names = FALSE) else if (is.numeric(x)) c(x)
}

expect_as_lmer <- function(read, fit = ours, peer = theirs) {
  found <- lapply(list(fit, peer), function(x) numbers_in(quietly(read(x))))
  expect_gt(length(found[[2]]), 0)
  expect_equal(found[[1]], found[[2]], tolerance = 1e-3, ignore_attr = TRUE, label = deparse1(substitute(read)))
}

test_that("each type of test is lmerTest's, whatever the contrasts", {
  # lmerTest has a partial match of its own.
  withr::local_options(warnPartialMatchAttr = FALSE, warnPartialMatchDollar = FALSE)
  for (formula in c(model, distance ~ age * Sex + stage + (1 | Subject))) {
    peer <- lmerTest::lmer(formula, growth)
    for (type in 1:3) {
      found <- anova(lmm(formula, growth, contrasts = list(stage = "contr.helmert")), type = type)
      expect_equal(found$`F value`, anova(peer, type = type)$`F value`, tolerance = 1e-4)
      expect_equal(found$DenDF, anova(peer, type = type)$DenDF, tolerance = 0.01)
    }
  }
  empty <- quietly(lmm(model, subset(growth, Sex == "Male" | age > 8)))
  expect_fails(anova(empty, type = 3), "design", "empty cells")
})

test_that("lme4's generics give lme4's answers", {
  expect_as_lmer(function(x) drop1(x, test = "Chisq"))
  expect_as_lmer(extractAIC)
  expect_as_lmer(hatvalues)
  expect_as_lmer(lme4::ngrps)
  expect_as_lmer(function(x) lme4::getME(x, c("theta", "lower", "beta", "X")))
  expect_as_lmer(function(x) logLik(lme4::refitML(x)))
  expect_as_lmer(function(x) as.data.frame(ranef(x, condVar = TRUE)))
  changed <- growth$distance + sin(seq_len(nrow(growth)))
  expect_equal(fitted(lme4::refit(ours, changed)), fitted(lmm(model, transform(growth, distance = changed))))
  expect_false(lme4::isSingular(ours) || lme4::isSingular(lmm(distance ~ age, growth)))
  expect_true(lme4::isSingular(lmm(Yield ~ (1 | Batch), lme4::Dyestuff2)))
  expect_fails(lme4::getME(ours, "L"), "unsupported", "ranef")
})

test_that("car and multcomp give their answers for lmer()", {
  skip_if_not_installed("car")
  skip_if_not_installed("multcomp")
  expect_as_lmer(car::vif)
  expect_as_lmer(car::Anova)
  expect_as_lmer(function(x) car::Anova(x, type = 3))
  expect_as_lmer(function(x) car::linearHypothesis(x, "SexFemale = -1"))
  expect_as_lmer(function(x) {
    found <- multcomp::glht(x, multcomp::mcp(stage = "Tukey"))
    list(coef(found), vcov(found), found$df)
  })
})

test_that("mice pools as it does for lmer()", {
  skip_if_not_installed("mice")
  sets <- lapply(1:3, function(k) transform(growth, distance = distance + sin(k * seq_along(distance))))
  pooled <- mice::pool(lapply(sets, function(data) lmm(model, data)))$pooled
  peers <- lapply(sets, function(data) lme4::lmer(model, data))
  expected <- mice::pool.scalar(sapply(peers, fixef)[2, ], sapply(peers, function(x) vcov(x)[2, 2]), 104, 8)
  expect_equal(with(pooled[2, ], c(estimate, t, df)), with(expected, c(qbar, t, df)), tolerance = 1e-3)
})

test_that("insight, performance and parameters give their answers for lmer(), in either spelling", {
  skip_on_cran()
  skip_if_not_installed("performance")
  skip_if_not_installed("parameters")
  for (fit in list(ours, lmm(distance ~ stage * Sex, growth, ~ 1 | Subject))) {
    expect_as_lmer(insight::get_variance, fit)
    expect_as_lmer(insight::get_parameters, fit)
    expect_as_lmer(performance::r2, fit)
    expect_as_lmer(performance::icc, fit)
    expect_as_lmer(performance::model_performance, fit)
    expect_as_lmer(function(x) parameters::model_parameters(x, effects = "fixed"), fit)
    expect_equal(insight::find_random(fit), list(random = "Subject"))
  }
  logs <- log(distance) ~ age + (1 | Subject)
  expect_as_lmer(performance::performance_aic, lmm(logs, growth), lme4::lmer(logs, growth))
  expect_false(performance::check_singularity(ours))
  expect_true(performance::check_singularity(lmm(Yield ~ (1 | Batch), lme4::Dyestuff2)))
})
