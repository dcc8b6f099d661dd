test_that("the mean of raters counts those who rated a subject", {
  skip_if_not_installed("lme4")
  data <- with_seed(1, {
    data <- do.call(rbind, lapply(1:40, function(item) data.frame(item, judge = sample(60, sample(2:12, 1)))))
    transform(data, y = rnorm(40, 0, 0.6)[item] + rnorm(60, 0, 0.5)[judge] + rnorm(nrow(data)))
  })
  variances <- function(formula) with(as.data.frame(lme4::VarCorr(lme4::lmer(formula, data))), setNames(vcov, grp))
  one <- variances(y ~ (1 | item))
  two <- variances(y ~ (1 | item) + (1 | judge))
  signal <- c(one[["item"]], two[["item"]], two[["item"]])
  noise <- c(one[["Residual"]], two[["judge"]] + two[["Residual"]], two[["Residual"]])
  k <- 1 / mean(1 / table(data$item))
  fit <- icc(y ~ 1 | item, data, rater = "judge")
  expect_within(tidy(fit)$estimate, signal / (signal + c(noise, noise / k)), 1e-4)
  expect_equal(glance(fit)$k, k)
  expect_match(summarised(fit), "harmonic mean of 2 to 12")
})

test_that("subjects with raters of their own have the one-way forms", {
  data <- data.frame(item = rep(1:20, each = 3), judge = 1:60)
  data$y <- with_seed(1, rnorm(20)[data$item] + rnorm(60, 0, 0.7))
  table <- confint(icc(y ~ 1 | item, data, rater = "judge"))
  f <- anova(lm(y ~ factor(item), data))$`F value`[1] / c(1, qf(c(0.975, 0.025), 19, 40))
  expect_equal(table$term, c("ICC1", "ICC1k"))
  expect_equal(interval_columns(table), rbind((f - 1) / (f + 2), 1 - 1 / f))
})

test_that("an interval that is cut at -1 says so", {
  data <- data.frame(a = c(1, 2, 3, 4, 5), b = c(3, 1, 5, 2, 4))
  table <- confint(icc(cbind(a, b) ~ 1, data, rater = TRUE))
  expect_equal(grepl("cut at -1", table$interval), table$conf.low == -1)
  expect_equal(table$conf.low[table$term == "ICC3k"], -1)
})
