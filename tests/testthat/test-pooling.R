# Large enough that the subjects of the commonest design are pooled, and the others are not.
many_subjects <- function() {
  data <- as_wide(small_study(c(subject = 90, session = 2, trial = 3), times = 1:6))
  data$age <- sin(as.integer(data$subject))
  data[!(as.integer(data$subject) <= 10 & data$trial == 3 & data$time > 3), ]
}

test_that("pooled subjects have nlme's likelihood, estimates and residuals", {
  skip_on_cran()
  data <- many_subjects()
  random <- list(subject = ~time, session = ~1, trial = ~1)
  for (method in c("REML", "ML")) {
    ours <- lmm(dif ~ time, data, random, corAR1(form = ~time), varExp(form = ~time), method = method)
    theirs <- nlme::lme(dif ~ time, data, random, corAR1(form = ~time), varExp(form = ~time),
      method = method, control = nlme::lmeControl(msMaxIter = 500, apVar = FALSE)
    )
    expect_within(c(logLik(ours)), c(logLik(theirs)), 1e-5)
    expect_within(fixef(ours), fixef(theirs), 1e-4)
    expect_within(residuals(ours), residuals(theirs), 1e-3)
  }
})

test_that("covariates of pooled subjects give the fit of the same columns in the design", {
  data <- many_subjects()
  groups <- lapply(data[c("subject", "session", "trial")], as.integer)
  terms <- lapply(1:3, function(level) list(level = level, pattern = "diagonal", columns = 1:2))
  span <- cbind(1, data$time)
  sorted <- sort_rows(groups)
  problem <- function(design, ...) {
    engine_problem(data$dif[sorted], lapply(groups, `[`, sorted), design[sorted, ], terms = terms, ...)
  }
  pooled <- fit_problem(problem(span, unit_covariates = as.matrix(sin(1:90)), varying_columns = 2L))
  plain <- fit_problem(problem(cbind(span, data$age * span)))
  fields <- c("log_lik", "beta", "beta_covariance", "covariances", "effects", "residuals")
  expect_equal(pooled[fields], plain[fields], tolerance = 1e-4)
})
