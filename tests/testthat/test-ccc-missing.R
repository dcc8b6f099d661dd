# Covers ccc-impute.R, explore-missing.R.

test_that("missing readings are tabulated and handled in five ways", {
  full <- visits(60)
  data <- full[!(full$subject <= 10 & full$time == 2), ]
  data$b[data$subject %in% 11:15 & data$time == 1 & data$reading == 2] <- NA
  formula <- cbind(a, b) ~ time | subject / reading
  patterns <- missing_patterns(formula, data)
  expect_equal(tidy(patterns)[c("subjects", "missing")], data.frame(subjects = c(45, 10, 5), missing = c(0, 4, 1)))
  all <- compare_missing(formula, data, imputations = 5)
  table <- tidy(all)
  expect_equal(table$estimate[table$missing == "complete"], tidy(over_time(full[full$subject > 15, ]))$estimate)
  expect_within(
    table$estimate[table$term == "total_ccc" & is.na(table$time)], estimate(over_time(full), "total_ccc")[4], 0.04
  )
  expect_fails(confint(all, method = "pivot"), "unsupported", "delta")
  expect_draws(plot(patterns), "Tile", x = rep(1:12, 3), y = rep(1:3, each = 12))
  expect_equal(sort(unname(c(table(ggplot2::layer_data(plot(patterns))$fill)))), c(4 + 1, 31))
  expect_places(plot(all), table$estimate[table$term == "total_ccc" & is.na(table$time)])
})

test_that("imputation is right with three raters and 29 complete subjects of 44", {
  skip_on_cran()
  data <- expand.grid(reading = 1:2, rater = c("a", "b", "c"), time = 0:2, subject = 1:44)
  data$y <- with_seed(1, rnorm(44)[data$subject] + rnorm(nrow(data), 0, 0.4))
  data <- subset(data, subject <= 29 | (reading == 1 & rater == "a"))
  average <- function(missing, ...) {
    table <- confint(ccc(y ~ time | subject / reading, data, "rater", missing = missing), "total_ccc", ...)
    interval_columns(table[is.na(table$time), ])
  }
  for (way in c("multiple", "regression")) expect_within(average(way), average("likelihood"), 0.02)
  expect_within(average("multiple", method = "pivot"), average("likelihood", method = "pivot"), 0.02)
  expect_within(average("multiple", method = "parametric", nboot = 400, seed = 1), average("likelihood"), 0.02)
})

test_that("gaps are drawn from the conditional normal distribution", {
  covariance <- matrix(c(4, 1, 2, 1, 2, 0.5, 2, 0.5, 3), 3)
  drawn <- with_seed(1, draw_missing(matrix(c(NA, 1.5, NA), 2e4, 3, byrow = TRUE), covariance))
  expect_within(colMeans(drawn), 1.5 * covariance[, 2] / 2, 0.04)
  expect_within(cov(drawn), covariance - tcrossprod(covariance[, 2]) / 2, 0.1)
})

test_that("a regression's draws vary about the truth as the readings do", {
  errors <- with_seed(1, replicate(3000, {
    x <- cbind(1, matrix(rnorm(4 * 30), 30))
    y <- drop(x %*% 1:5) + rnorm(30)
    draw_from_regression(cbind(x, x[, 2])[-1, ], y[-1], cbind(x, x[, 2])[1, , drop = FALSE]) - sum(x[1, ] * 1:5)
  }))
  expect_within(c(mean(errors), var(errors)), c(0, 1), 0.08)
})

test_that("the pattern-mixture model averages the patterns' means and counts their spread beyond chance", {
  data <- visits(60)
  data$a <- data$a + 0.5 * (data$subject <= 20)
  data <- data[!(data$subject <= 20 & data$time == 2), ]
  long <- transform(as_long(data), gone = subject <= 20)
  direct <- lmm(
    value ~ rater * time * gone, long, list(subject = ~ 0 + rater, time = ~ 0 + rater),
    weights = varIdent(form = ~ 1 | rater)
  )
  shifts <- grep("gone", names(fixef(direct)))
  wald <- drop(fixef(direct)[shifts] %*% solve(vcov(direct)[shifts, shifts], fixef(direct)[shifts]))
  new <- expand.grid(rater = c("a", "b"), gone = c(FALSE, TRUE), time = 2)
  bias <- -diff(matrix(predict(direct, new, level = 0), 2))
  average <- sum(c(2, 1) / 3 * bias)
  within <- getVarCov(direct, type = "marginal")[[1]][c(1, 5), c(1, 5)]
  expected <- average^2 + (1 - 4 / wald) * sum(c(2, 1) / 3 * (bias - average)^2) + sum(within * c(1, -1, -1, 1))
  expect_equal(estimate(over_time(data, missing = "pattern"), "msd")[3], expected, tolerance = 1e-4)
})

test_that("imputations are pooled by Rubin's rules", {
  estimates <- c(1, 1.3, 0.8)
  increase <- 4 / 3 * var(estimates) / 0.25
  many_subjects <- 2 * (1 + 1 / increase)^2
  many_imputations <- 30 / 32 * 29 / (1 + increase)
  expect_equal(
    pool_imputations(t(estimates), t(c(0.2, 0.25, 0.3)), 29),
    list(estimate = 3.1 / 3, variance = 0.25 * (1 + increase), df = 1 / (1 / many_subjects + 1 / many_imputations))
  )
})

test_that("the pattern-mixture model's interval counts the error of the patterns' shares", {
  data <- visits(100)
  data$a <- data$a + 20 * (data$subject <= 30)
  data <- data[!(data$subject <= 30 & data$time == 2), ]
  # The MSD is about 400 times the share, whose log has a binomial error.
  ends <- interval_columns(confint(over_time(data, missing = "pattern"), "msd"))[1, 2:3]
  expect_within(diff(log(ends)) / 2, qt(0.975, 99) * sqrt(0.7 / 30), 0.01)
})
