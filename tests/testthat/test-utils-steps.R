# Covers prepare-cycles-words.R.

knee <- function(time) 15 * exp(-((time %% 1.1 - 0.2) / 0.1)^2) + 60 * exp(-((time %% 1.1 - 0.8) / 0.14)^2)
legs <- expand.grid(time = 0:700 / 100, side = c("left", "right"), system = c("a", "b"), id = 1:4)
legs$value <- with_seed(1, with(legs, knee(time - 0.55 * (side == "right")) + rnorm(nrow(legs), sd = 0.3)))
cut <- function(data = legs, ...) suppressMessages(cut_cycles(value ~ time | id, data, "system", by = "side", ...))
phases <- function(cycles) with(subset(tidy(cycles), !is.na(cycle)), tapply(start %% 1.1, side, range))

test_that("each leg is cut at its own events, however they are given", {
  strikes <- data.frame(side = rep(c("left", "right"), each = 5), time = 1.1 * 1:5 + rep(c(0.8, 0.25), each = 5))
  strikes <- merge(strikes, data.frame(id = 1:4))
  named <- structure(legs, events = data.frame(id = strikes$id, event = paste(strikes$side, "on"), time = strikes$time))
  ways <- list(
    cut(events = c(left = "max", right = "max")), cut(events = strikes),
    cut(named, events = c(right = "Right On", left = "Left On"))
  )
  for (cycles in ways) expect_within(unlist(phases(cycles)), c(0.8, 0.8, 0.25, 0.25), 0.01)
  expect_signals(cut(events = c(right = "max")), "warning_sides", "both cut at the same events")
  expect_fails(cut(events = c(left = "max", other = "max")), "argument", "all the levels")
})

test_that("a signal with several peaks in a stride gets one event in each", {
  shank <- with_seed(1, {
    strikes <- cumsum(rnorm(40, 1.1, 0.03))
    time <- seq(1, 42, 0.01)
    spike <- function(offset, height, width) {
      colSums(rnorm(40, height, 0.15 * height) * exp(-(outer(strikes + offset, time, `-`) / width)^2))
    }
    data.frame(id = 1, time, value = spike(0, 20, 0.02) + spike(0.35, 12, 0.05) + spike(0.65, 17, 0.03) + rnorm(time))
  })
  for (least in list(NULL, 0.8)) {
    found <- tidy(quietly(cut_cycles(value ~ time | id, shank, events = "max", min_length = least)))
    starts <- found$start[found$status == "whole"]
    expect_gte(length(starts), 35)
    expect_within(vapply(starts, function(start) min(abs(start - strikes)), 0), 0, 0.02)
  }
  close <- cut(events = data.frame(id = rep(1:4, each = 4), side = "left", time = c(1, 1.1, 2, 3)), min_length = 0.5) |>
    quietly()
  expect_equal(unique(subset(tidy(close), !is.na(cycle))$start), c(1, 2))
})

test_that("events that no longer fit a moved clock are noticed", {
  raw <- read_curves(sample_file("walking/optical"), "{subject}", signals = "RKneeAngles X")
  raw$time <- raw$time - 0.3
  strides <- function() suppressMessages(cut_cycles(value ~ time | subject, raw, events = "Right Foot Strike"))
  expect_signals(strides(), "warning_events", "0.3 earlier")
  attr(raw, "events")$time <- attr(raw, "events")$time - 0.3
  expect_silent(strides())
})

test_that("one method's short file does not cut the other pairs", {
  three <- rbind(legs, transform(subset(legs, system == "b" & time < 3), system = "c"))
  even <- quietly(resample_curves(value ~ time | id, three, "system", by = "side"))
  expect_equal(c(with(na.omit(even), tapply(time, system, max))), c(a = 7, b = 7, c = 2.99))
  expect_silent(normalise_time(value ~ time | id, even, "system", by = "side"))
  cycles <- cut(three, events = c(left = "max", right = "max"))
  expect_equal(c(with(subset(cycles, side == "left"), tapply(cycle, system, max))), c(a = 5, b = 5, c = 1))
})

test_that("the record survives subsetting and rbind, and says when rows lack it", {
  cycles <- cut(events = c(left = "max", right = "max"))
  curves <- normalise_time(value ~ time | id / cycle, cycles, "system", by = "side", points = 21)
  steps <- tidy(curves, "steps")
  expect_equal(steps$step, c("cut_cycles", "normalise_time"))
  expect_equal(steps$settings[2], "points = 21")
  parts <- split(curves, curves$id > 2)
  ways <- list(
    subset(curves, side == "left"), curves[curves$id > 1, -1], transform(curves, double = 2 * value),
    merge(curves, data.frame(id = 1:4, age = 21:24)), do.call(rbind, unname(parts))
  )
  for (data in ways) expect_equal(tidy(data, "steps"), steps)
  mixed <- rbind(parts[[1]], data.frame(as.list(parts[[2]])))
  expect_match(tidy(mixed, "steps")$doubted[1], "no record")
  expect_match(tidy(subset(mixed, id == 1), "steps")$doubted[1], "no record")

  left <- subset(curves, side == "left")
  left$value <- left$value + 9 * (left$id == 2 & left$cycle == 3 & left$system == "b")
  expect_says(methods_paragraph(floa(value ~ time | id / cycle, left, "system")), c(
    "cut into cycles at the peaks of the a signal, separately for each side", "time-normalised to 21 points",
    "outlying curve (id = 2, cycle = 3)"
  ))
})
