test_that("a plan for an ICC has the F interval's width, and near the size that Bonett (2002) gives", {
  plan <- tidy(plan_study(variances = c(subject = 8, trial = 2), width = 0.2, parm = "icc", design = list(trial = 3)))
  ratio <- (1 + 3 * 4) / qf(c(0.025, 0.975), plan$subjects - 1, 2 * plan$subjects)
  expect_within(plan$width, -diff((ratio - 1) / (ratio + 2)), 0.002)
  expect_within(plan$subjects, 8 * 1.96^2 * 0.2^2 * 2.6^2 / (6 * 0.2^2) + 1, 2)
})

test_that("a plan at the pilot's size has the pilot's width", {
  peak <- subset(lunge, joint == "knee" & frame == 50 & session == 1)
  apart <- subset(lunge, joint == "knee" & frame == 50 & (session == 1) == (system == "marker"))
  pilots <- list(
    ICC3 = icc(angle ~ 1 | athlete / trial, apart, rater = "system"),
    total_ccc = ccc(angle ~ 1 | athlete / trial, peak, "system", replicates = "linked")
  )
  for (term in names(pilots)) {
    interval <- confint(pilots[[term]], term)
    design <- if (term == "ICC3") list(system = 2, trial = 3) else list()
    width <- 1.03 * (interval$conf.high - interval$conf.low)
    expect_equal(tidy(plan_study(pilots[[term]], width = width, parm = term, design = design))$subjects, 9)
  }
  expect_fails(plan_study(pilots$ICC3, margin = 3), "argument")
})

test_that("a group's plan does not depend on another group", {
  data <- with_seed(1, data.frame(group = 1 + (1:68 > 8), id = 1:68, true = rnorm(68), e = rnorm(68), f = rnorm(68)))
  data <- transform(data, a = (true + e / 2) * (group == 2), b = (true + f / 2) * (group == 2))
  pilot <- function(data, ...) quietly(ccc(cbind(a, b) ~ 1 | id, data, ...))
  expect_warning(both <- plan_study(pilot(data, by = "group"), width = 0.2), "no plan for group = 1")
  expect_equal(tidy(both)$subjects, tidy(plan_study(pilot(data[data$group == 2, ]), width = 0.2))$subjects)
  repeated <- ficc(value ~ time | subject / trial, small_study(c(subject = 8, trial = 3), times = 0:5), "method")
  expect_equal(with(tidy(plan_study(repeated, width = 0.3)), measurements / subjects), c(3, 3))
})
