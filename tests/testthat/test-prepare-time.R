# Covers prepare-regrid.R.

recording <- function(id, system, time, value = 3 + 2 * time) data.frame(id, system, time, value)

test_that("normalise_time() agrees with approx() on each curve", {
  data <- rbind(recording(1, "a", c(2, 3, 7), c(1, 5, 2)), recording(2, "a", 0:9 / 10, sin(0:9)))
  data$sex <- c("f", "m")[data$id]
  data$frame <- seq_len(13)
  normal <- expect_signals(normalise_time(value ~ time | id, data[13:1, ], points = 11), "message_columns", "frame")
  expect_equal(plain_table(normal), data.frame(
    id = rep(1:2, each = 11), system = "a", time = seq(0, 100, 10),
    value = c(stats::approx(c(2, 3, 7), c(1, 5, 2), n = 11)$y, stats::approx(sin(0:9), n = 11)$y),
    sex = rep(c("f", "m"), each = 11)
  ))
})

test_that("missing values are not bridged, and do not spread", {
  data <- recording(1, "a", 0:10 / 10, c(1:3, NA, 5:11))
  expect_equal(normalise_time(value ~ time | id, data, points = 11)$value, data$value)
  expect_equal(which(is.na(normalise_time(value ~ time | id, data, points = 21)$value)), 6:8)
  data$value[11] <- NA
  expect_signals(normalise_time(value ~ time | id, data), "warning_design", "id = 1")
})

test_that("resample_curves() pairs two rates over the time that they share", {
  data <- rbind(recording(1, "a", 0:200 / 100), recording(1, "b", round(3:126 / 60, 3)))
  even <- expect_signals(resample_curves(value ~ time | id, data, "system"), "message_time", "Cut 2 curves")
  expect_equal(even$time, rep(3:120 / 60, 2))
  expect_equal(even$value, 3 + 2 * even$time)
  expect_equal(suppressMessages(resample_curves(value ~ time | id, data, "system", step = 0.5))$time, rep(1:4 / 2, 2))
  frames <- rbind(recording(1, "a", 1:200), recording(1, "b", 1:120))
  expect_signals(suppressMessages(resample_curves(value ~ time | id, frames, "system")), "warning_design", "unit")
  apart <- rbind(recording(1, "a", 1:5), recording(1, "b", 6:9))
  expect_fails(resample_curves(value ~ time | id, apart, "system"), "no_pairs", "id = 1")
})

test_that("resampled dates stay dates", {
  data <- recording(1, "a", as.Date("2024-03-01") + c(0, 10, 14), c(0, 10, 14))
  weekly <- suppressMessages(resample_curves(value ~ time | id, data, step = as.difftime(1, units = "weeks")))
  expect_equal(plain_table(weekly[3:4]), data.frame(time = as.Date("2024-03-01") + c(0, 7, 14), value = c(0, 7, 14)))
})

test_that("subtract_start() keeps the rows in place", {
  data <- data.frame(id = c(2, 1, 1, 2), time = c(1, 1, 0, 0), a = c(5, 7, 1, 2), b = c(1, 2, 3, 5))
  expect_equal(
    plain_table(subtract_start(cbind(a, b) ~ time | id, data)), transform(data, a = c(3, 6, 0, 0), b = c(-4, -1, 0, 0))
  )
  data$a[3] <- NA
  expect_equal(expect_signals(subtract_start(a ~ time | id, data), "warning_design", "id = 1")$a, c(3, NA, NA, 0))
  late <- rbind(recording(1, "a", 0:5), recording(1, "b", 1:5))
  expect_signals(subtract_start(value ~ time | id, late, "system"), "warning_design", "system = b")
})
