test_that("the pointwise engine equals lmer at each time, with gaps and a covariate", {
  wide <- as_wide(small_study(c(subject = 8, session = 2, trial = 2), times = 0:5))[-c(3, 40:60), ]
  wide$age <- as.integer(wide$subject)^2 - mean(as.integer(wide$subject)^2)
  fit <- floa(dif ~ time | subject / session / trial, wide, engine = "pointwise", covariates = ~age)
  reference <- frame_by_frame(dif ~ age + (1 | subject / session), wide)
  expect_within(as.matrix(limits(fit)[c("bias", "sd")]), reference, 1e-4)
})

test_that("a time with one subject has no limits, and says so", {
  wide <- as_wide(small_study())
  wide <- wide[wide$time < 20 | wide$subject == 1, ]
  expect_warning(fit <- floa(dif ~ time | subject / trial, wide, engine = "pointwise"), "time 20")
  expect_equal(is.na(limits(fit)$sd), 0:20 == 20)
  expect_match(printed(summary(fit)), "pooled")
})

test_that("the fda engine equals smooth.spline at the penalty that minimises GCV", {
  times <- (0:30)^1.3
  wide <- as_wide(small_study(c(subject = 7), times = times, ar = 0))
  fit <- quietly(floa(dif ~ time | subject, wide, engine = "fda"))
  smooth <- function(penalty) {
    lapply(split(wide$dif, wide$subject), stats::smooth.spline, x = times, all.knots = TRUE, lambda = penalty)
  }
  gcv <- function(penalty) sum(vapply(smooth(penalty), `[[`, 0, "cv.crit"))
  penalty <- fit$comparisons[[1]]$model$smoothing$penalty
  expect_lt(gcv(penalty), min(gcv(penalty * 1.2), gcv(penalty / 1.2)))
  curves <- vapply(smooth(penalty), `[[`, times, "y")
  expect_within(limits(fit)$bias, rowMeans(curves), 1e-3)
  expect_within(limits(fit)$sd, apply(curves, 1, sd), 1e-3)
  expect_within(fitted(fit), c(curves), 1e-3)
})

test_that("the fda engine interpolates curves on their own times", {
  wide <- as_wide(small_study(c(subject = 5), times = 0:15, ar = 0))
  wide$time <- wide$time + withr::with_seed(1, stats::runif(80, -0.4, 0.4)) * (wide$time %in% 1:14)
  fit <- quietly(floa(dif ~ time | subject, wide, engine = "fda"))
  curves <- vapply(split(cbind(wide, smooth = fitted(fit)), wide$subject), function(curve) {
    stats::splinefun(curve$time, curve$smooth, "natural")(limits(fit)$time)
  }, numeric(101))
  expect_within(limits(fit)$bias, rowMeans(curves), 1e-8)
})

test_that("the fda engine refuses replicates", {
  expect_fails(floa(value ~ time | subject / trial, small_study(), "method", engine = "fda"), "design", "replicates")
})
