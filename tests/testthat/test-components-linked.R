# Covers ficc-raters-verbs.R.

shared_days <- function(trials = 1, seed = 1) {
  data <- expand.grid(trial = seq_len(trials), day = 1:3, rater = c("a", "b", "c"), id = 1:14)
  sources <- list("id", c("id", "day"), "rater", c("id", "rater"), c("id", "day", "rater"), c("id", "day", "trial"))
  effects <- with_seed(seed, Map(function(columns, sd) {
    group <- as.integer(interaction(data[columns], drop = TRUE))
    rnorm(max(group), sd = sd)[group]
  }, c(sources, list(names(data))), c(3, 1.5, 1.5, 1, 1, 1, 0.7)))
  transform(data, y = 30 + Reduce(`+`, effects))
}

lme4_variances <- function(formula, data) {
  control <- lme4::lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
  with(as.data.frame(lme4::VarCorr(lme4::lmer(formula, data, control = control))), stats::setNames(vcov, grp))
}

one_level <- y ~ (1 | id) + (1 | id:day) + (1 | id:rater) + (1 | rater)
one_level_order <- c("id", "id:day", "id:rater", "Residual", "rater")

test_that("linked designs have lme4's variances, balanced or not", {
  skip_if_not_installed("lme4")
  for (lost in c(0, 0.2)) {
    data <- shared_days()
    data <- data[with_seed(2, runif(nrow(data))) >= lost, ]
    fit <- icc(y ~ 1 | id / day, data, rater = "rater", replicates = "linked")
    v <- lme4_variances(one_level, data)[one_level_order]
    expect_equal(unname(fit$comparisons[[1]]$design$variances), unname(v), tolerance = 1e-4)
    expected <- c(sum(v[1:2]) / sum(v), sum(v[1:2]) / sum(v[1:4]), v[1] / sum(v), v[1] / sum(v[1:4]))
    expect_equal(with(tidy(fit), estimate[term %in% c("ICC2", "ICC3")]), unname(expected), tolerance = 1e-4)

    means <- tidy(update(fit, mean_of = c(day = 3, rater = 3)))
    expect_equal(
      with(means, estimate[term == "ICC2" & between == "rater and day"]), unname(v[1] / sum(v / c(1, 3, 3, 9, 3))),
      tolerance = 1e-4
    )

    data <- shared_days(2)
    data <- data[with_seed(2, runif(nrow(data))) >= lost, ]
    fit <- icc(y ~ 1 | id / day / trial, data, rater = "rater", replicates = "linked")
    v <- lme4_variances(update(one_level, ~ . + (1 | id:day:trial) + (1 | id:day:rater)), data)
    expect_equal(sort(unname(fit$comparisons[[1]]$design$variances)), sort(unname(v)), tolerance = 1e-4)
  }
})

test_that("two eyes at test and retest need not all be there", {
  skip_if_not_installed("lme4")
  eyes <- subset(shared_days(), rater != "c" & day < 3 & (day == 1 | id > 5))
  fit <- icc(y ~ 1 | id / day, eyes, rater = "rater", replicates = "linked")
  expect_within(
    fit$comparisons[[1]]$design$variances, suppressMessages(lme4_variances(one_level, eyes))[one_level_order], 1e-3
  )
})

test_that("curves have the linked model at each time, and bands that contain the intervals", {
  data <- do.call(rbind, lapply(1:5, function(time) cbind(shared_days(seed = time), time = time)))
  fit <- ficc(y ~ time | id / day, data, rater = "rater", replicates = "linked")
  third <- tidy(icc(y ~ 1 | id / day, data[data$time == 3, ], rater = "rater", replicates = "linked"))
  expect_equal(subset(tidy(fit), time == 3)$estimate, subset(third, term != "cv")$estimate, tolerance = 1e-5)
  # At independent times a band has Sidak's level.
  band <- subset(confint(fit, "ICC3", band = "simultaneous"), !is.na(time))
  sidak <- subset(confint(fit, "ICC3", level = 0.95^(1 / 5)), !is.na(time))
  expect_within(band[c("conf.low", "conf.high")], sidak[c("conf.low", "conf.high")], 0.03)
  expect_true(all(band$conf.low < subset(confint(fit, "ICC3"), !is.na(time))$conf.low))
})

test_that("an unstated design is named as an assumption", {
  fit <- quietly(icc(y ~ 1 | id / day, shared_days(), rater = "rater"))
  expect_says(printed(fit), "each rater scored days of its own")
  expect_says(methods_paragraph(fit), "was assumed to have scored days of its own")
  stated <- quietly(update(fit, replicates = "exchangeable"))
  expect_false(grepl("Assumed", printed(stated)))
  own_days <- transform(shared_days(), day = day + 3 * as.integer(rater))
  expect_fails(icc(y ~ 1 | id / day, own_days, rater = "rater", replicates = "linked"), "design", "exchangeable")
})

test_that("laboratory precision is that of a nested analysis of variance", {
  runs <- expand.grid(replicate = 1:2, run = factor(1:2), day = factor(1:20))
  runs$y <- with_seed(1, 100 + rnorm(20, sd = 2)[runs$day] + rep(rnorm(40), each = 2) + rnorm(80))
  squares <- anova(lm(y ~ day / run, runs))[["Mean Sq"]]
  variances <- c(-diff(squares) / c(4, 2), squares[3])
  found <- confint(icc(y ~ 1 | day / run / replicate, runs), c("level_sd", "total_sd", "total_cv"))
  expect_equal(
    found$estimate, c(sqrt(c(variances, sum(variances))), sqrt(sum(variances)) / mean(runs$y)), tolerance = 1e-5
  )
  expect_equal(
    c(found$conf.low[3], found$conf.high[3]), sqrt(40 * squares[3] / qchisq(c(0.975, 0.025), 40)), tolerance = 1e-5
  )
})

test_that("a plain table's SEM has the chi-square interval", {
  table <- subset(shared_days(), day == 1)
  square <- anova(lm(y ~ factor(id) + rater, table))[["Mean Sq"]][3]
  found <- subset(confint(icc(y ~ 1 | id, table, rater = "rater"), "sem"), form == "ICC3")
  expect_equal(c(found$conf.low, found$conf.high), sqrt(26 * square / qchisq(c(0.975, 0.025), 26)))
})

test_that("a plan against a null value needs the subjects of Walter, Eliasziw and Donner (1998)", {
  plan <- tidy(plan_study(variances = c(subject = 0.8, rating = 0.2), null = 0.6, design = list(rating = 2)))
  expect_equal(plan$subjects, 39)
  expect_equal(plan$power, pf(qf(0.95, 38, 39) * 4 / 9, 38, 39, lower.tail = FALSE))
  expect_fails(plan_study(variances = c(subject = 0.8, rating = 0.2), null = 1), "argument", "null")

  counts <- matrix(c(25, 5, 5, 65), 2)
  subjects <- tidy(plan_study(cohen_kappa(counts), width = 0.2))$subjects
  expect_within(with(confint(cohen_kappa(2 * counts)), conf.high - conf.low) * sqrt(200 / subjects), 0.2, 0.001)
})
