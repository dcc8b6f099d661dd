test_that("the variances of a balanced design of raters are lmer()'s, also where some are zero", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  data <- expand.grid(trial = 1:2, day = 1:2, rater = 1:3, id = 1:6)
  data[c("pairing", "visit")] <- list(rep(1:18, each = 4), rep(1:36, each = 2))
  groups <- list(data$id, data$pairing, data$visit, 1:72)
  values <- with_seed(1, t(replicate(12, {
    effects <- Map(function(group, sd) rnorm(max(group), 0, sd)[group], c(groups, list(data$rater)), c(
      rbinom(3, 1, 0.5), 1, rbinom(1, 1, 0.5)
    ))
    Reduce(`+`, effects)
  })))
  found <- fit_balanced_raters(values, groups, data$rater)
  expect_true(all(colSums(found$variances == 0)[-4] > 0))
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-9))
  for (time in 1:12) {
    data$y <- values[time, ]
    peer <- quietly(lme4::lmer(y ~ (1 | id) + (1 | pairing) + (1 | visit) + (1 | rater), data, control = control))
    variances <- as.data.frame(lme4::VarCorr(peer))
    places <- match(c("id", "pairing", "visit", "Residual", "rater"), variances$grp)
    expect_within(found$variances[time, ], variances$vcov[places], 1e-5)
    expect_within(found$residuals[time, ], unname(residuals(peer)), 1e-5)
  }
  expect_null(fit_balanced_raters(replace(values, 1, NA), groups, data$rater))
  expect_null(fit_balanced_raters(values[, -72], lapply(groups, `[`, -72), data$rater[-72]))
  expect_null(fit_balanced_raters(rbind(values, data$id), groups, data$rater))
})
