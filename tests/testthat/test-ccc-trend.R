# Subjects of SD 1, read twice by two raters with errors of SD 0.7: a concordance of 0.67 at every time.
visits_about <- function(mean, subjects = 20, times = 0:3, jitter = 0) {
  data <- expand.grid(reading = 1:2, rater = c("a", "b"), time = times, id = seq_len(subjects))
  visit <- as.integer(interaction(data$time, data$id))
  data$time <- data$time + stats::runif(max(visit), -jitter, jitter)[visit]
  data$y <- mean(data$time) + sqrt(0.8) * stats::rnorm(subjects)[data$id] +
    sqrt(0.2) * stats::rnorm(max(visit))[visit] + 0.7 * stats::rnorm(nrow(data))
  data
}

overall <- function(fit) with(tidy(fit), estimate[term == "total_ccc" & is.na(time)])

test_that("means that bend away from the trend get a warning, and a mean for each visit gives the truth", {
  data <- with_seed(1, visits_about(function(time) 6 * (time %in% 1:2), 600))
  formula <- y ~ time | id / reading
  expect_warning(straight <- ccc(formula, data, "rater"), "linear trend misses", class = "agreemix_warning_design")
  expect_gt(overall(straight), 0.9)
  expect_no_warning(free <- ccc(formula, data, "rater", trend = "visit"))
  expect_within(overall(free), 1 / 1.49, 0.05)
  expect_no_warning(ccc(formula, data, "rater", trend = "polynomial"))
  own_times <- with_seed(2, visits_about(function(time) 2 * (time - 1.5)^2, jitter = 0.4))
  expect_warning(ccc(formula, own_times, "rater"), "linear trend misses", class = "agreemix_warning_design")
})

test_that("straight means get none, in small studies and when low subjects drop out", {
  skip_on_cran()
  with_seed(3, for (case in 1:40) {
    data <- visits_about(function(time) 1e6 + 3 * time, sample(c(5, 10, 60), 1), jitter = sample(c(0, 0.4), 1))
    low <- stats::ave(data$y * (data$time < 0.5), data$id) < stats::median(data$y[data$time < 0.5]) / 4
    data <- data[!(case %% 2 == 0 & low & data$time > 1.5), ]
    expect_no_warning(ccc(y ~ time | id / reading, data, "rater", replicates = "exchangeable"), message = "misses")
  })
})
