# Covers result-indices.R.

readings <- peers()$readings
first <- as.data.frame(peers()$first)

test_that("the published reliabilities are reproduced", {
  table <- tidy(icc(value ~ 1 | subject / replicate, published("sbp.csv"), "method"))
  expect_within(table$estimate[table$term == "icc"][c(1, 3)], c(0.96154, 0.92203), 5e-6)
  expect_within(table$estimate[table$term == "sem"][c(1, 3)]^2, c(37.408, 83.141), 5e-4)
})

test_that("the six forms and their intervals equal psych's and irr's", {
  fit <- icc(value ~ 1 | subject, readings[readings$replicate == 1, ], rater = "method")
  expect_equal(interval_columns(confint(fit, method = "F")), unname(peers()$values$icc))
  expect_equal(c(interval_columns(confint(fit, "ICC2", method = "F"))), unname(peers()$values$icc_agreement))
  expect_equal(tidy(icc(cbind(a, b, c) ~ 1, first, rater = TRUE)), tidy(fit))
  expect_equal(augment(fit)$.resid, unname(residuals(lm(.value ~ factor(subject) + .method, augment(fit)))))
  incomplete <- icc(cbind(a, b, c) ~ 1, as.data.frame(peers()$incomplete), rater = TRUE)
  expect_equal(tidy(incomplete)$estimate[2:3], unname(peers()$values$icc_incomplete)[2:3], tolerance = 1e-4)
  expect_equal(nrow(dropped_rows(incomplete)), 6)
  each <- icc(value ~ 1 | subject, readings, "method", rater = "replicate")
  expect_equal(as.character(unique(tidy(each)$method)), c("a", "b", "c"))
})

test_that("two levels give the one-way analysis of variance", {
  one <- readings[readings$method == "a", ]
  table <- confint(icc(value ~ 1 | subject / replicate, one), level = 0.9)
  forms <- confint(icc(value ~ 1 | subject, one, rater = "replicate"), "ICC1", level = 0.9)
  sem <- sigma(lm(value ~ factor(subject), one)) * sqrt(60 / c(60, qchisq(c(0.95, 0.05), 60)))
  expect_equal(
    interval_columns(table)[1:3, ], rbind(interval_columns(forms), sem, 2.771808 * sem),
    tolerance = 1e-5,
    ignore_attr = TRUE
  )
  expect_equal(table$estimate[5], sem[1] / mean(one$value), tolerance = 1e-5)
  logs <- tidy(icc(value ~ 1 | subject / replicate, one, scale = "ratio"))$estimate
  expect_equal(logs[c(3, 5)], c(exp(2.771808 * logs[2]), sqrt(exp(logs[2]^2) - 1)), tolerance = 1e-6)
})

test_that("sessions give named indices from nlme's variances, with intervals that cover", {
  skip_on_cran()
  draw <- function(seed) {
    data <- expand.grid(trial = 1:3, session = 1:2, subject = 1:15)
    data$age <- data$subject %% 4
    data$y <- with_seed(seed, 50 + data$age + rep(rnorm(15, sd = 2), each = 6) + rep(rnorm(30), each = 3) + rnorm(90))
    data[-c(1, 20:22), ]
  }
  analyse <- function(seed) icc(y ~ 1 | subject / session / trial, draw(seed), covariates = ~age)
  peer <- nlme::lme(y ~ age, draw(1), ~ 1 | subject / session)
  v <- as.numeric(VarCorr(peer)[c(2, 4, 5), 1])
  expect_within(augment(analyse(1))$.fitted, fitted(peer), 1e-3)
  table <- confint(analyse(1), "icc")
  expect_equal(
    stats::setNames(table$estimate, table$between), c(session = v[1], trial = v[1] + v[2]) / sum(v),
    tolerance = 1e-4
  )
  expect_match(summarised(analyse(1)), "icc = (subject + session) / (subject + session + trial)", fixed = TRUE)
  held <- vapply(1:80, function(seed) {
    with(confint(analyse(seed), "icc"), conf.low < 4:5 / 6 & 4:5 / 6 < conf.high)
  }, logical(2))
  expect_within(rowMeans(held), 0.95, 3 * sqrt(0.95 * 0.05 / 80))
})

test_that("constant readings get a message, not NaN", {
  flat <- transform(readings, value = 1)
  for (rater in list(NULL, "replicate")) {
    formula <- if (is.null(rater)) value ~ 1 | subject / replicate else value ~ 1 | subject
    expect_message(fit <- icc(formula, flat[flat$method == "a", ], rater = rater), class = "agreemix_message_constant")
    expect_false(any(is.nan(interval_columns(confint(fit)))))
    expect_true(is.na(tidy(fit)$estimate[1]))
  }
  expect_fails(icc(cbind(a, b) ~ 1, first), "formula", "repeated")
})

test_that("intervals are plotted", {
  repeats <- icc(value ~ 1 | subject / replicate, readings, "method")
  expect_draws_ranges(plot(repeats, c("icc", "sem")), confint(repeats, c("icc", "sem")))
  raters <- icc(cbind(a, b, c) ~ 1, first, rater = TRUE)
  expect_draws_ranges(plot(raters), confint(raters))
})

test_that("the interval of the CV counts the error of the mean", {
  skip_on_cran()
  data <- expand.grid(replicate = 1:20, subject = 1:8)
  covered <- vapply(1:150, function(seed) {
    data$value <- with_seed(seed, 10 + rnorm(8, sd = 3)[data$subject] + rnorm(160))
    with(confint(icc(value ~ 1 | subject / replicate, data), "cv"), conf.low <= 0.1 && 0.1 <= conf.high)
  }, NA)
  expect_within(mean(covered), 0.95, 3 * sqrt(0.95 * 0.05 / 150))
})
