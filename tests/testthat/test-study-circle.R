headings <- function() {
  data <- subset(result_curves(), method != "c" & time < 6)
  transform(data, value = 3 * (value - mean(value)))
}

test_that("results do not depend on where the circle is cut", {
  data <- headings()
  single <- subset(data, time == 3)
  once <- value ~ 1 | subject / session / trial
  curves <- value ~ time | subject / session / trial
  fits <- function(turn, ...) {
    turned <- function(data) if (is.na(turn)) data else transform(data, value = (value + turn) %% 360)
    tables <- quietly(list(
      loa(once, turned(single), "method", ...), floa(curves, turned(data), "method", ...),
      icc(once, turned(single), "method", ...), ficc(curves, turned(data), "method", estimator = "pointwise", ...),
      ccc(once, turned(single), "method", replicates = "linked", ...),
      fccc(curves, turned(data), "method", replicates = "linked", estimator = "pointwise", ...)
    ))
    lapply(tables, function(fit) with(tidy(fit), estimate[!term %in% c("cv", "similarity")]))
  }
  linear <- fits(NA)
  for (turn in c(0, 5, 180, 350)) expect_equal(fits(turn, period = 360), linear, tolerance = 1e-4)
})

test_that("readings all round the circle have limits, but no ICC", {
  data <- data.frame(id = 1:36, a = seq(0, 350, 10), error = with_seed(1, rnorm(36, 2, 8)))
  data$b <- (data$a - data$error) %% 360
  expect_equal(tidy(loa(cbind(a, b) ~ 1 | id, data, period = 360))$estimate[1:2], c(mean(data$error), sd(data$error)))
  expect_fails(icc(cbind(a, b) ~ 1 | id, data, rater = TRUE, period = 360), "circular", "all round")
  expect_fails(ccc(cbind(a, b) ~ 1 | id, data, period = 360), "circular", "loa")
  expect_fails(loa(cbind(a, b) ~ 1 | id, data, period = -1), "argument", "period")
})

test_that("times of day are read as text, durations and date-times", {
  text <- data.frame(id = 1:4, a = c("23:50", "00:10", "23:30", "1:00"), b = c("00:05", "23:40", "23:30", "0:45"))
  hours <- lapply(text[-1], function(time) as.difftime(time, "%H:%M", units = "hours"))
  dated <- lapply(hours, function(time) as.POSIXct("2024-03-01", tz = "UTC") + time)
  for (data in list(text, data.frame(id = 1:4, hours), data.frame(id = 1:4, dated))) {
    expect_equal(tidy(quietly(loa(cbind(a, b) ~ 1 | id, data, period = 24)))$estimate[1], mean(c(-15, 30, 0, 15)) / 60)
  }
  expect_fails(loa(cbind(a, b) ~ 1 | id, data.frame(id = 1:4, dated)), "not_numeric", "period = 24")
})

test_that("a bias is never more than half a turn", {
  data <- with_seed(1, data.frame(a = runif(30, 0, 360), e = rnorm(30), f = rnorm(30)))
  data <- transform(data, b = (a + 100 + e) %% 360, c = (a - 100 + f) %% 360)
  three <- limits(loa(cbind(a, b, c) ~ 1, data, period = 360))
  expect_equal(three$bias[3], limits(loa(cbind(b, c) ~ 1, data, period = 360))$bias)
  expect_within(three$bias, c(-100, 100, -160), 1)
})
