# Covers components-held-out.R.

test_that("the moments without a subject are those of the other subjects", {
  data <- with_seed(1, lab_study("skewed", 7, 3))
  age <- c(20, 31, 25, 44, 38, 29, 52)
  values <- matrix(data$d, 51)[c(10, 30), ]
  subject <- rep(1:7, each = 3)
  values <- t(residuals(lm(t(values) ~ age[subject])))
  held <- held_out_moments(new_sample(values, list(subject, 1:21), c(1L, 0L), matrix(age[subject] - mean(age))))
  for (out in 1:7) {
    rest <- data.frame(d = values[2, ], subject, age = age[subject])[subject != out, ]
    means <- lm(d ~ age, aggregate(cbind(d, age) ~ subject, rest, mean))
    predicted <- unname(predict(means, list(age = c(mean(age), age[out]))))
    expect_equal(c(held$mean[2, out], held$predicted[2, out]), predicted)
    expect_equal(total_variance(held)[2, out], sigma(means)^2 + 2 / 3 * sigma(lm(d ~ factor(subject), rest))^2)
  }
})

test_that("the jackknife of independent pairs follows its formulas", {
  d <- with_seed(1, rexp(30)^1.5)
  logs <- vapply(1:30, function(k) log(var(d[-k])), 0)
  ratio <- mean((logs - mean(logs))^2) / (trigamma(14) - trigamma(14.5))
  correlation <- cor(logs, -d)
  df <- c(29 / ratio, max(29 / (3 * ratio - 2), 4))
  sd_ends <- sd(d) * sqrt(df / qchisq(c(0.975, 0.025), df))
  z <- qnorm(0.975)
  parts <- cbind(z * sd(d) / sqrt(30), z * abs(sd_ends - sd(d)))
  intervals <- confint(loa(d ~ 1, data.frame(d)), method = "jackknife")
  ends <- function(term) c(interval_columns(intervals[intervals$term == term, ])[, -1])
  expect_equal(ends("sd"), sd_ends)
  expect_equal(ends("bias"), c(t.test(d)$conf.int))
  cross <- 2 * correlation * parts[, 1] * parts[, 2]
  expect_equal(ends("upper"), mean(d) + z * sd(d) + c(-1, 1) * sqrt(rowSums(parts^2) + cross))
  expect_equal(ends("lower"), mean(d) - z * sd(d) + c(-1, 1) * rev(sqrt(rowSums(parts^2))))
})

test_that("the jackknife is the default for curves only, and is never narrower than MOVER", {
  data <- with_seed(1, lab_study("noisy_subjects", 12))
  fit <- floa(d ~ time | subject / trial, data, engine = "pointwise")
  wide <- confint(fit)
  narrow <- confint(fit, method = "mover")
  expect_match(c(wide$interval[1], agreement_test(fit, 9)$interval, summarised(fit)), "jackknife")
  expect_true(all(wide$conf.low <= narrow$conf.low & wide$conf.high >= narrow$conf.high))
  frame <- loa(d ~ 1 | subject / trial, data[data$time == 0.5, ])
  expect_match(confint(frame)$interval, "MOVER")
  text <- methods_paragraph(frame, interval = confint(frame, method = "jackknife"))
  expect_match(as.character(text), "jackknife of subjects")
})

test_that("the jackknife covers where subjects differ in spread and MOVER does not", {
  skip_on_cran()
  truth <- qnorm(0.975) * sqrt(0.25 + 2 * exp(0.5))
  held <- with_seed(1, replicate(250, {
    data <- expand.grid(method = c("a", "b"), trial = 1:5, subject = 1:25)
    data$y <- rnorm(25, sd = 0.5)[data$subject] * (data$method == "a") + rnorm(250) * rlnorm(25, 0, 0.5)[data$subject]
    fit <- loa(y ~ 1 | subject / trial, data, "method", replicates = "exchangeable")
    vapply(c("jackknife", "mover"), function(method) {
      with(confint(fit, "upper", method = method), conf.low < truth && truth < conf.high)
    }, NA)
  }))
  expect_gt(mean(held["jackknife", ]), 0.9)
  expect_lt(mean(held["mover", ]), 0.8)
})

test_that("a plan asks for more subjects when the pilot's tails are heavy", {
  pilot <- with_seed(1, lab_study("noisy_subjects", 60))
  fit <- floa(d ~ time | subject / trial, pilot)
  plan <- plan_study(fit, width = 1, design = list(trial = 5), subjects = 60)
  width <- function(method) with(confint(fit, c("lower", "upper"), method = method), max(conf.high - conf.low))
  expect_lt(abs(log(plan$trade_off$width / width("jackknife"))), abs(log(plan$trade_off$width / width("mover"))))
})

test_that("each end of the SD's interval has its own ratio, which divides the degrees of freedom", {
  estimates <- list(components = list(4), df = matrix(60), jackknife = list(ratio = 2, upper = 4))
  ends <- vapply(c(-1, 1), function(side) cpp_term_bound(estimates, "sd", 1.96, qnorm(0.975), side), 0)
  expect_equal(ends, 2 * sqrt(c(30 / qchisq(0.975, 30), 15 / qchisq(0.025, 15))))
})

test_that("the intervals of the hip angles are as smooth as MOVER's", {
  fit <- floa(value ~ time | subject / replicate, published("hip_imu_vs_optical.csv.gz"), "method")
  largest_step <- function(method) max(abs(diff(confint(fit, "upper", method = method)$conf.high)))
  expect_lt(largest_step("jackknife"), 1.25 * largest_step("mover"))
})
