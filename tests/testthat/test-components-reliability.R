# Covers components-raters.R, icc-tables.R.

ratings <- with_seed(3, {
  data <- expand.grid(id = 1:15, rater = 1:3)
  transform(data, y = 50 + rnorm(15, sd = 3)[id] + c(-2, 0, 1.5)[rater] + rnorm(45))
})
fit <- icc(y ~ 1 | id, ratings, rater = "rater")
squares <- anova(lm(y ~ factor(id) + factor(rater), ratings))[["Mean Sq"]]
ends <- function(table) unlist(table[c("conf.low", "conf.high")], use.names = FALSE)

test_that("the interval of ICC2 is that of Tian and Cappelleri", {
  pivots <- with_seed(1, Map(function(square, df) square * df / rchisq(1e6, df), squares, c(14, 2, 28)))
  subject <- (pivots[[1]] - pivots[[3]]) / 3
  error <- pivots[[3]] + (pivots[[2]] - pivots[[3]]) / 15
  tails <- function(values) unname(quantile(values, c(0.025, 0.975)))
  expect_within(ends(confint(fit, "ICC2")), tails(subject / (subject + error)), 0.003)
  expect_within(ends(confint(fit, "ICC2k")), tails(subject / (subject + error / 3)), 0.005)
  expect_match(confint(fit, "ICC2")$interval, "generalised pivot")
  expect_match(as.character(methods_paragraph(fit)), "generalised pivot (Weerahandi 1993)", fixed = TRUE)
})

test_that("the F interval stays by name, and the pivot agrees with it where it is exact", {
  # The formula of McGraw and Wong (1996), table 7.
  icc <- confint(fit, "ICC2")$estimate
  parts <- (3 * icc / (15 * (1 - icc)) * c(1, 14) + 0:1) * squares[2:3]
  df <- sum(parts)^2 / sum(parts^2 / c(2, 28))
  f <- qf(c(0.975, 0.025), 14, df)
  expected <- 15 * (squares[1] - f * squares[3]) / (f * (3 * squares[2] + 27 * squares[3]) + 15 * squares[1])
  expect_equal(ends(confint(fit, "ICC2", method = "F")), expected)
  expect_within(ends(confint(fit, "ICC3", method = "pivot")), ends(confint(fit, "ICC3")), 0.002)
  expect_fails(confint(fit, method = "bootstrap"), "argument", "method")
})

test_that("the measures of error of the six forms have intervals", {
  table <- confint(fit, c("sem", "mdc"))
  sem <- table[table$form == "ICC3" & table$term == "sem", ]
  expect_equal(sem$estimate, sqrt(squares[3]))
  expect_equal(ends(sem), sqrt(squares[3] * 28 / qchisq(c(0.975, 0.025), 28)))
  expect_equal(table$conf.high[table$term == "mdc"], qnorm(0.975) * sqrt(2) * table$conf.high[table$term == "sem"])
  expect_equal(table$estimate[table$term == "sem"], confint(fit)$sem)
})

test_that("one design gives one ICC and SEM, by whichever call", {
  nested <- confint(icc(y ~ 1 | id / rater, ratings), c("icc", "sem"))
  model <- confint(icc(lmm(y ~ 1, ratings, ~ 1 | id)), c("icc", "sem"))
  one_way <- subset(confint(fit, c("ICC1", "sem")), form == "ICC1")
  expect_equal(nested$estimate, one_way$estimate, tolerance = 1e-6)
  expect_equal(model$estimate, one_way$estimate, tolerance = 1e-6)
  expect_equal(ends(nested), ends(one_way), tolerance = 1e-6)
})

test_that("a band's variances are shrunk only as far as chance explains their spread", {
  chance <- with_seed(1, rchisq(2000, 5) / 5)
  expect_lt(sd(moderated_variances(chance, rep(1, 2000), rep(21, 2000))), 0.1 * sd(chance))
  real <- rep(c(1, 100), 50)
  expect_within(moderated_variances(real, rep(1, 100), rep(1e5, 100)) / real, 1, 0.001)
})
