# Covers prepare-events.R, prepare-peaks.R and prepare-nearest.R.

two_rates <- function(signal, seconds = 6) {
  time <- list(a = seq(0, seconds, 1 / 200), b = seq(0.004, seconds, 1 / 60))
  data.frame(id = 1, system = rep(names(time), lengths(time)), time = unlist(time), value = signal(unlist(time)))
}
stride <- function(time) 15 * exp(-((time %% 1 - 0.25) / 0.09)^2) + 60 * exp(-((time %% 1 - 0.7213) / 0.1)^2)
cycles <- function(data, ...) quietly(cut_cycles(value ~ time | id, data, "system", ...))
kept <- function(result) subset(tidy(result), !is.na(cycle))

test_that("every method is cut at the same instants, between its samples", {
  data <- two_rates(function(time) 3 * time)
  data$frame <- seq_len(nrow(data))
  result <- cycles(data, data.frame(id = 1, time = c(3.0011, 1.0007, 2)))
  ends <- aggregate(time ~ system + cycle, result, range)$time
  expect_equal(unname(ends), cbind(c(1.0007, 1.0007, 2, 2), c(2, 2, 3.0011, 3.0011)))
  expect_equal(result$value, 3 * result$time)
  inside <- data$frame[data$time > 1.0007 & data$time < 3.0011 & abs(data$time - 2) > 1e-9]
  expect_equal(sort(result$frame), inside)
  expect_equal(tidy(result)$status, c("part", "whole", "whole", "part"))
})

test_that("dominant peaks are found between samples, despite noise, spikes and a drifting baseline", {
  data <- two_rates(stride)
  expect_within(kept(cycles(data, "max", reference = "b"))$start, 0.7213 + 0:4, 0.1 / 60)
  expect_within(kept(cycles(transform(data, value = -value), "min"))$start, 0.7213 + 0:4, 0.1 / 200)
  rough <- transform(data, value = value + 8 * time + with_seed(1, rnorm(nrow(data), 0, 1.5)))
  rough$value[c(290, 700)] <- 400
  expect_within(kept(cycles(rough, "max"))$start, 0.7213 + 0:4, 0.03)
  expect_equal(nrow(kept(cycles(data, "max", prominence = 0.1))), 11)
})

test_that("real walking gives 17 and 20 strides from the knee's minima", {
  gait <- subset(published("lbmc_markerless.csv.gz"), replicate == "gait")
  result <- quietly(cut_cycles(value ~ time | subject, gait, "method", c(RKnee_FE = "min"), "Markers", by = "joint"))
  expect_equal(c(table(kept(result)$subject)), c(`1` = 17, `2` = 20))
  expect_setequal(kept(result)$status, "whole")
  expect_fails(cut_cycles(value ~ time | subject, gait, "method", "min", by = "joint"), "argument", "which `signal`")
})

test_that("a threshold gives strides or contacts, and passes over noise", {
  data <- two_rates(function(time) pmax(800 * sin(2 * pi * (time - 0.3)), 0))
  data$value[c(190, 192, 400)] <- 35
  rise <- 0.3 + asin(100 / 800) / (2 * pi)
  expect_within(kept(cycles(data, 100))$start, rise + 0:4, 1e-4)
  expect_equal(nrow(kept(cycles(data, 30))), 5)
  expect_within(kept(cycles(data, 100, until = 100))$end, 1.1 - rise + 0:5, 1e-4)
  expect_fails(cycles(data[data$time < 1, ], 100), "design", "until")
})

test_that("odd cycles, gaps and stretches that a method lacks are reported", {
  data <- two_rates(stride, 9)
  events <- data.frame(time = c(1:4, 6:8))
  expect_signals(suppressMessages(cut_cycles(value ~ time | id, data, "system", events)), "warning_cycles", "cycle 4")
  dropped <- expect_signals(
    cut_cycles(value ~ time | id, data, "system", events, odd = "drop"), "message_cycles", "1 cycle of odd length"
  )
  expect_equal(kept(dropped)$start, c(1:3, 6:7))
  expect_equal(kept(cycles(subset(data, system == "a" | time > 2.5), events))$start, c(3, 4, 6, 7))
  data$value[abs(data$time - 3.72) < 0.05] <- NA
  expect_equal(sum(tidy(cycles(data, "max"))$status == "event in a gap"), 2)
})

test_that("named events come from the files, and may end a cycle too", {
  data <- two_rates(stride)
  events <- data.frame(id = 1, event = c("on", "off", "on", "on", "off"), time = c(1, 1.6, 2, 3, 3.6))
  expect_fails(cycles(data, "on"), "argument", "no events")
  expect_fails(cycles(data, events), "ambiguous", "several kinds")
  attr(data, "events") <- events
  expect_fails(cycles(data, "strike"), "argument", "only")
  expect_equal(kept(cycles(data, "on"))$end, c(2, 3))
  expect_equal(kept(cycles(data, "on", until = "off"))$end, c(1.6, 3.6))
  clocked <- transform(data, time = as.POSIXct("2024-03-01", "UTC") + time)
  expect_within(kept(cycles(clocked, "max"))$duration, rep(1, 5), 1e-3)
  expect_places(plot(cycles(clocked, "max")), max(quietly(cycles(clocked, "max"))$value))
})

test_that("each spot check gets the nearest reading, as a search of all finds it", {
  data <- with_seed(1, data.frame(
    id = rep(1:3, 50), device = rep(c("sensor", "meter"), c(120, 30)), minute = runif(150, 0, 200), value = rnorm(150)
  ))
  data$value[c(4, 9, 130)] <- NA
  result <- expect_signals(pair_nearest(value ~ minute | id, data, "device", 2), "message_pairs", "1 row of it with no")
  all <- merge(subset(na.omit(data), device == "meter"), subset(na.omit(data), device == "sensor"), by = "id")
  all$apart <- abs(all$minute.y - all$minute.x)
  nearest <- subset(all, apart == ave(apart, minute.x, FUN = min) & apart <= 2)
  nearest <- nearest[order(nearest$id, nearest$minute.x), ]
  expect_equal(result$value, c(rbind(nearest$value.x, nearest$value.y)))
  expect_equal(result$minute, rep(nearest$minute.x, each = 2))
  expect_equal(with(tidy(result), offset[paired]), nearest$minute.y - nearest$minute.x)
  expect_equal(nrow(ggplot2::ggplot_build(plot(result))$layout$layout), 3)
  clocked <- transform(data, minute = as.POSIXct("2024-03-01", "UTC") + 60 * minute)
  paired <- function(data, within) quietly(pair_nearest(value ~ minute | id, data, "device", within))
  expect_equal(paired(clocked, as.difftime(2, units = "mins"))$value, result$value)
  expect_fails(paired(clocked, 2), "argument", "needs a unit")
  expect_fails(paired(data, NULL), "argument", "within")
  expect_fails(paired(data, 1e-6), "no_pairs", "The nearest is")
  expect_equal(sum(tidy(paired(subset(data, id != 2 | device == "meter"), Inf))$paired), 19)
})
