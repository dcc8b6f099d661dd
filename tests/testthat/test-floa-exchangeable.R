days <- subset(lunge, joint == "knee" & system == "marker" & frame %% 5 == 0 & !(session == 2 & trial == 3))
trials <- angle ~ frame | athlete / trial

test_that("exchangeable curves have the limits of Bland and Altman (1999) at each time, and lose no curve", {
  expected <- vapply(split(days, days$frame), function(at) {
    cells <- at[c("athlete", "session")]
    means <- tapply(at$angle, cells, mean)
    within <- colMeans(tapply(at$angle, cells, var))
    sqrt(var(means[, 1] - means[, 2]) + sum((1 - 1 / c(3, 2)) * within))
  }, 0)
  fit <- floa(trials, days, "session", replicates = "exchangeable", engine = "pointwise")
  expect_equal(limits(fit)$sd, unname(expected))
  expect_equal(nrow(dropped_rows(fit)), 0)
  smooth <- floa(trials, days, "session", replicates = "exchangeable")
  expect_within(limits(smooth)$sd / unname(expected), rep(1, 21), 0.1)
  expect_within(mean(limits(smooth)$sd^2) / mean(expected^2), 1, 0.02)
})

test_that("the order of exchangeable trials does not matter", {
  turned <- transform(days, trial = ifelse(session == 1, 4 - as.integer(trial), as.integer(trial) + 7))
  fits <- lapply(list(days, turned), function(data) {
    floa(trials, data, "session", replicates = "exchangeable", engine = "pointwise")
  })
  expect_equal(confint(fits[[1]]), confint(fits[[2]]))
  expect_fails(limits(fits[[1]], "nonparametric"), "unsupported")
  expect_fails(error_measures(fits[[1]]), "unsupported")
})

test_that("a stated penalty smooths as much as it says", {
  one <- subset(lunge, joint == "hip" & session == 1 & trial == 1)
  fit <- function(...) floa(angle ~ frame | athlete, one, "system", ...)
  expect_equal(limits(fit(engine = "fda", penalty = 1e-14))$sd, limits(fit(engine = "pointwise"))$sd, tolerance = 1e-3)
  bias <- limits(fit(engine = "pointwise"))$bias
  straight <- quietly(fit(engine = "fda", penalty = 1e6))
  expect_within(limits(straight)$bias, unname(fitted(lm(bias ~ seq_along(bias)))), 1e-3)
  expect_signals(fit(engine = "pointwise", penalty = 1), "warning_unused", "penalty")
})

test_that("random splines may be fewer than the bias's, and diagonal", {
  one <- subset(lunge, joint == "hip" & session == 1 & trial == 1 & frame %% 4 == 0)
  fit <- quietly(floa(angle ~ frame | athlete, one, "system",
    basis = "spline", knots = 3, random_knots = 0, covariance = "diagonal", correlation = NULL, residual_sd = "constant"
  ))
  data <- augment(fit)
  data$z <- splines::bs(data$frame, df = 4, intercept = TRUE)
  peer <- nlme::lme(.difference ~ splines::bs(frame, knots = c(25, 50, 75)), data,
    random = list(athlete = nlme::pdDiag(~ z - 1))
  )
  expect_within(data$.fitted, unname(c(fitted(peer))), 1e-3)
})
