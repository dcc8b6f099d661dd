# Covers plan-study-jackknife.R.
# Covers plan-study-plot.R, plan-study-power.R, plan-study-print.R, plan-study-scenarios.R.

test_that("single pairs are planned for the exact interval that they will get", {
  skip_on_cran()
  width <- function(n) {
    data <- data.frame(d = 2 * c(scale(seq_len(n))))
    with(confint(loa(d ~ 1, data), "upper"), conf.high - conf.low)
  }
  plan <- tidy(plan_study(variances = c(subject = 4), width = 2))
  expect_equal(plan$width, width(plan$subjects))
  expect_true(plan$width <= 2 && width(plan$subjects - 1) > 2)
  plan <- tidy(plan_study(variances = c(subject = 0.001129^2), bias = 0.001167, margin = 0.004))
  n <- plan$subjects
  outer <- quietly(qt(0.975, n - 1, qnorm(0.975) * sqrt(n))) / sqrt(n)
  shown <- with_seed(1, replicate(2e4, with(list(d = rnorm(n, 0.001167, 0.001129)), mean(d) + outer * sd(d) < 0.004)))
  expect_equal(n, 97)
  expect_within(plan$power, mean(shown), 3 * sqrt(0.8 * 0.2 / 2e4))
})

test_that("the promised power is met by studies simulated from scratch", {
  plan <- tidy(plan_study(variances = c(subject = 4, trial = 2), bias = 1, margin = 8.5, design = list(trial = 3)))
  n <- plan$subjects
  shown <- with_seed(1, replicate(4000, {
    d <- 1 + rnorm(n, sd = 2) + matrix(rnorm(3 * n, sd = sqrt(2)), n)
    parts <- c(var(rowMeans(d)), 2 / 3 * sum((d - rowMeans(d))^2) / (2 * n))
    df <- c(n - 1, 2 * n)
    high <- sqrt(sum(parts) + sqrt(sum((parts * (df / qchisq(0.025, df) - 1))^2)))
    abs(mean(d)) + 1.96 * (sqrt(sum(parts)) + sqrt(parts[1] / n + (high - sqrt(sum(parts)))^2)) <= 8.5
  }))
  expect_gte(plan$power, 0.8)
  expect_within(mean(shown), plan$power, 0.03)
})

test_that("a pilot gives a plan for each design, and more replicates need no more subjects", {
  pilot <- floa(value ~ time | subject / trial, small_study(c(subject = 12, trial = 3), times = 0:10), "method")
  plan <- plan_study(pilot, margin = 11, design = list(trial = c(1, 4)), subjects = c(10, 40))
  expect_equal(as.data.frame(plan)$trial, c(1, 4))
  expect_lt(diff(tidy(plan)$subjects), 0)
  expect_equal(plan$trade_off$measurements, c(10, 40, 40, 160))
  expect_match(printed(plan), "80% power")
  expect_draws(plot(plan), "Line", x = c(10, 40, 10, 40), y = plan$trade_off$power)
})

test_that("goals out of reach and bad input are named", {
  expect_warning(plan <- plan_study(variances = 4, margin = 3), "true limits", class = "agreemix_warning_design")
  expect_true(is.na(tidy(plan)$subjects))
  expect_fails(plan_study(width = 1), "argument", "pilot")
  expect_fails(plan_study(variances = 4), "argument", "width")
  expect_fails(plan_study(variances = c(subject = 4), width = 1, design = list(trial = 2)), "argument", "design")
})

test_that("the power is the share of the simulated studies whose intervals lie inside the margin", {
  truth <- new_estimates(list(c(1, 2), c(0.5, 0.2)), cbind(c(11, 11), 24), mean_effect(c(0.2, -0.5), c(1, 2) / 12))
  processes <- lapply(new_processes(list(diag(2), matrix(1, 2)), truth$df), simulate_process)
  studies <- cpp_normal_replicates(replace(truth, "df", list(truth$df / 1.3)), processes, list())
  studies$df <- truth$df
  correlation <- tanh(0.2 + 0.4 * processes[[1]]$second[1, ])
  studies$jackknife <- list(ratio = 1.5, upper = 2.5, correlation = rbind(correlation, correlation))
  ends <- Map(cpp_term_bound, list(studies), c("lower", "upper"), 1.96, 1.96, c(-1, 1))
  expected <- mean(colSums(ends[[1]] < -8 | ends[[2]] > 7) == 0)
  draws <- list(
    bias = processes[[1]]$first, freedom = c(11, 24),
    cube_roots = lapply(processes, function(process) process$mean_square^(1 / 3))
  )
  jackknife <- list(tails = 1.3, excess = c(2.5, 2.5), correlation = correlation)
  expect_true(expected > 0.2 && expected < 0.8)
  expect_equal(cpp_share_shown(truth, draws, jackknife, cbind(c(-8, -8), 7), 2:1, 1.96, 1.96), expected)
})

test_that("a plan has the distribution of the jackknife that normal studies give", {
  n <- 200
  found <- with_seed(1, replicate(1000, {
    d <- rnorm(n)
    means <- (sum(d) - d) / (n - 1)
    logs <- log((sum(d^2) - d^2 - (n - 1) * means^2) / (n - 2))
    c(ratio = (n - 1)^2 / n * var(logs) / (2 / (n - 1)), correlation = cor(means, logs))
  }))
  truth <- new_estimates(list(1), cbind(n - 1), mean_effect(0, 1 / n))
  planned <- planned_jackknife(list(ratio = 1, correlation = 0), truth, n, c(kurtosis = 1, skewness = 1))
  # About three Monte Carlo errors.
  expect_within(mean(planned$ratios), mean(pmax(found["ratio", ], 1)), 0.02)
  expect_within(sd(planned$correlations) / sd(found["correlation", ]), 1, 0.07)
})

test_that("the power of long curves is simulated at the tightest time of each stretch", {
  skip_on_cran()
  study <- simulate_curves(c(subject = 12), times = 1:750, smoothness = 0.2, noise = 0.1, seed = 1)
  scenario <- pilot_scenarios(floa(value ~ time | subject, study, "method"))[[1]]
  scenario$margin <- cbind(rep(-30, 750), max(scenario$bias + 3.2 * sqrt(scenario$variances$subject)))
  tightest <- tightest_times(scenario, 1.96)
  in_sds <- function(own) room_to_margin(own, 1.96) / sqrt(own$variances$subject)
  expect_equal(in_sds(tightest), apply(matrix(in_sds(scenario), 3), 2, min))
  power <- function(own) {
    own$drawn <- new.env()
    power_function(own, NULL, planned_truth(own, NULL, moment_correlations(scenario$roots[[1]])), 1.96, 1.96)(30)
  }
  expect_true(power(scenario) > 0.2 && power(scenario) < 0.95)
  # Each has a standard error of one point.
  expect_within(power(tightest), power(scenario), 0.03)
})
