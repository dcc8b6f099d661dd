monthly <- function(subjects = 35, seed = 1) {
  data <- expand.grid(month = 1:4, id = seq_len(subjects))
  with_seed(seed, {
    true <- rnorm(subjects, 0, 0.3)[data$id] + rnorm(nrow(data))
    transform(data, a = true + rnorm(nrow(data), 0, 0.1), b = true + rnorm(nrow(data), 0, 0.1))
  })
}

test_that("linked replicates give the concordance and the spread of the pairs", {
  data <- monthly()
  fit <- ccc(cbind(a, b) ~ 1 | id / month, data, replicates = "linked")
  expect_within(estimate(fit, "total_ccc"), with(data, 2 * cov(a, b) / (var(a) + var(b) + mean(a - b)^2)), 5e-4)
  expect_within(estimate(fit, "tdi"), 1.96 * sqrt(mean((data$a - data$b)^2)), 0.005)
  expect_match(summarised(fit), "linked")
})

test_that("linked curves are set against their own partners", {
  data <- merge(monthly(), data.frame(time = 0:10))
  data <- transform(data, a = a * (1 + time / 10), b = b * (1 + time / 10))
  pairs <- estimate(ccc(cbind(a, b) ~ 1 | id / month, monthly(), replicates = "linked"), "total_ccc")
  for (estimator in c("mfpca", "lmm", "pointwise")) {
    fit <- unscreened(fccc(cbind(a, b) ~ time | id / month, data, estimator = estimator, replicates = "linked"))
    expect_within(estimate(fit, "total_ccc"), pairs, 0.002)
  }
  expect_warning(unscreened(fccc(cbind(a, b) ~ time | id / month, data)), class = "agreemix_warning_linked")
})

test_that("the default warns of linked replicates, and only of them", {
  formula <- cbind(a, b) ~ 1 | id / month
  expect_warning(fit <- ccc(formula, monthly()), "same moment", class = "agreemix_warning_linked")
  expect_equal(tidy(expect_silent(ccc(formula, monthly(), replicates = "exchangeable"))), tidy(fit))
  for (seed in 1:20) expect_no_warning(over_time(visits(10, seed)))
})

test_that("designs with raters warn if the raters share a level of the repeats, and only then", {
  draw <- function(day, trial, seed = 1) {
    data <- expand.grid(trial = 1:2, day = 1:3, id = 1:15)
    with_seed(seed, {
      days <- function() rep(rnorm(45), each = 2)
      true <- rnorm(15)[data$id] + day * days() + trial * rnorm(90)
      transform(data, a = true + (days() + rnorm(90)) / 2, b = true + (days() + rnorm(90)) / 2)
    })
  }
  analyse <- function(data) icc(cbind(a, b) ~ 1 | id / day / trial, data, rater = TRUE)
  expect_warning(analyse(draw(2, 0)), "one day to", class = "agreemix_warning_linked")
  expect_warning(analyse(draw(0, 2)), "one trial to", class = "agreemix_warning_linked")
  for (seed in 1:20) expect_no_warning(analyse(draw(0, 0, seed)))
  expect_no_warning(analyse(transform(draw(0, 0), a = a + trial + day, b = b + trial + day)))
  rising <- transform(merge(draw(0, 0), data.frame(time = 1:3)), a = a + 20 * time, b = b + 20 * time)
  expect_no_warning(ficc(cbind(a, b) ~ time | id / day / trial, subset(rising, day < 3 | id < 5), rater = TRUE))
  curves <- transform(merge(draw(2, 0), data.frame(time = 1:3)), a = a * time, b = b * time)
  expect_warning(
    ficc(cbind(a, b) ~ time | id / day / trial, curves, rater = TRUE), "linked",
    class = "agreemix_warning_linked"
  )
})

test_that("wide rows are replicates without a column that says so", {
  data <- monthly(10)[-c(1, 2, 7), ]
  both <- function(analyse, ...) {
    expect_message(bare <- analyse(cbind(a, b) ~ 1 | id, data, ...), class = "agreemix_message_replicates")
    expect_equal(tidy(bare)$estimate, tidy(analyse(cbind(a, b) ~ 1 | id / month, data, ...))$estimate)
  }
  both(loa)
  both(icc)
  both(deming)
  both(ccc, replicates = "linked")
})
