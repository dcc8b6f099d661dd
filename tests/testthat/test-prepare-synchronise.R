# Covers prepare-recordings.R and draw-prepared.R.

source(system.file("simulation", "lags.R", package = "agreemix"), local = TRUE)
recorded <- function(..., seed = 1) with_seed(seed, lag_recording(list(...)))
synced <- function(data, ...) quietly(synchronise(value ~ time | id, data, "system", ...))

test_that("known lags are found within a tenth of the slower system's sample", {
  scenarios <- c(lag_scenarios[c(1:3, 5:7)], list(drift = list(seconds = 60, drift = 0.002)))
  for (name in names(scenarios)) {
    outcomes <- with_seed(2, cbind(lag_outcome(scenarios[[name]]), lag_outcome(scenarios[[name]])))
    expect_lt(max(outcomes["error", ]), 0.1, label = name)
    expect_equal(sum(outcomes["flagged", ]), 0, label = name)
  }
})

test_that("a long recording gives its lag and its drift", {
  data <- recorded(seconds = 120, drift = 0.002)
  found <- synced(data, drift = TRUE)
  expect_lt(max(abs(found$time - data$time - data$shift)), 0.1 / 60)
  expect_warning(
    suppressMessages(synchronise(value ~ time | id, data, "system")), "drift",
    class = "agreemix_warning_lag"
  )
})

test_that("brief bursts in a long recording are not overlooked, nor a brief reference", {
  time <- 0:29999 / 100
  both <- function(a, b) rbind(data.frame(id = 1, system = "a", a), data.frame(id = 1, system = "b", time, value = b))
  tap <- function(at) exp(-((time - at) / 0.02)^2 / 2) + rnorm(length(time), 0, 0.001)
  taps <- with_seed(1, both(list(time = time, value = tap(206.2) + tap(209.2)), tap(206.703)))
  expect_equal(tidy(synced(taps))$doubt, "other lags fit as well")
  signal <- splinefun(0:1500 / 5, with_seed(1, rnorm(1501)))
  excerpt <- both(list(time = time[9001:9200], value = signal(time[9001:9200] + 0.5)), signal(time))
  expect_within(tidy(synced(excerpt))$lag, 0.5, 0.002)
})

test_that("a lag added to real recordings is found again", {
  gait <- subset(published("lbmc_markerless.csv.gz"), replicate == "gait" & method %in% c("Markers", "Method1"))
  lags <- function(data) {
    tidy(quietly(synchronise(value ~ time | subject, data, "method", by = "joint", signal = "RKnee_FE")))$lag
  }
  late <- transform(subset(gait, method == "Markers" | time > 2), time = time + 3.217 * (method == "Method1"))
  expect_within(lags(late) - lags(gait), c(3.217, 3.217), 0.1 / 60)
})

test_that("doubtful lags are flagged with their cause", {
  doubt <- function(data, ...) tidy(synced(data, ...))$doubt
  expect_equal(doubt(recorded(signal = "periodic")), "other lags fit as well")
  expect_equal(doubt(recorded(failed = TRUE)), "a weak match")
  expect_equal(doubt(recorded(seconds = 60, drift = 0.003, seed = 3)), "the clocks drift")
  data <- recorded()
  flipped <- transform(data, value = ifelse(system == "b", -value, value))
  expect_equal(doubt(flipped), "the opposite sign")
  expect_equal(synced(flipped)$time, synced(data)$time, tolerance = 1e-4)
  flat <- transform(data, value = ifelse(system == "b", 1, value))
  expect_equal(doubt(flat), "a flat signal")
  expect_equal(synced(flat)$time, data$time)
  expect_equal(doubt(transform(data, time = time + 100 * (system == "b")), max_lag = 1), "no overlap")
  expect_signals(suppressMessages(synchronise(value ~ time | id, flat, "system")), "warning_lag", "id = 1: a flat")
})

test_that("one signal's lag moves all signals and the events, whatever the order of the rows", {
  knee <- cbind(recorded(), signal = "knee")
  data <- rbind(knee, transform(knee, signal = "emg", value = with_seed(1, rnorm(nrow(knee)))))
  data <- data[with_seed(1, sample(nrow(data))), ]
  attr(data, "events") <- data.frame(id = 1, system = c("a", "b"), event = "tap", time = 5)
  result <- expect_signals(synchronise(value ~ time | id, data, "system", by = "signal"), "message_time", "in knee")
  expect_within(result$time, data$time + data$shift, 0.1 / 60)
  expect_equal(result$value, data$value)
  expect_within(attr(result, "events")$time, 5 + c(0, knee$shift[nrow(knee)]), 0.1 / 60)
  expect_within(tidy(synced(knee, reference = "b"))$lag, -tidy(result)$lag, 0.1 / 60)
})

test_that("clock times become seconds since the reference's start", {
  data <- recorded()
  clocked <- transform(data, time = as.POSIXct("2024-03-01 09:30", "UTC") + time + 3600 * (system == "b"))
  expect_within(synced(clocked)$time, data$time + data$shift, 0.1 / 60)
  expect_fails(synced(clocked, max_lag = 5), "argument", "needs a unit")
})

test_that("bad input names its cause, and messages name the step that helps", {
  data <- recorded()
  expect_fails(synced(data[data$system == "a", ]), "one_method", "two or more methods")
  expect_fails(synced(data, reference = "c"), "argument", "reference")
  expect_fails(synced(data, signal = "knee"), "argument", "by")
  apart <- rbind(data, transform(data, id = 2))
  apart$time <- apart$time + 100 * (apart$system == "b")
  expect_fails(floa(value ~ time | id, apart, "system"), "no_pairs", "synchronise.*pair_nearest")
})

test_that("a folder of uncut recordings becomes a report in five calls", {
  skip_on_cran()
  raw <- walking_sample()
  synced <- quietly(synchronise(value ~ time | subject, raw, "system", reference = "optical"))
  strides <- quietly(cut_cycles(value ~ time | subject, synced, "system", events = "Right Foot Strike"))
  knee <- quietly(normalise_time(value ~ time | subject / cycle, strides, "system"))
  report <- quietly(
    agreement_report(value ~ time | subject / cycle, knee, "system", reference = "optical", file = NULL)
  )
  found <- limits(report$fits$limits)
  # The sensor was simulated with an SD of about 2 degrees. One sample's offset would add 6.
  expect_lt(max(found$sd), 3)
  expect_equal(unique(found$pair), "sensor - optical")
  expect_setequal(plot_data(synced, recordings = 2)$subject, "S02")
  expect_equal(nrow(plot_data(synced)), nrow(raw))
  expect_equal(nrow(ggplot2::ggplot_build(plot(strides, 1:2, c(1, 3)))$layout$layout), 2)
  expect_fails(plot(strides[1:3]), "unsupported", "no longer")
})

test_that("a failed sensor has no say, whichever leg it is on", {
  legs <- do.call(rbind, lapply(1:4, function(id) {
    data <- recorded(legs = 2, dead = TRUE, seed = id)
    if (id > 2) data$side <- ifelse(data$side == "left", "right", "left")
    replace(data, "id", id)
  }))
  found <- synced(legs, by = "side")
  expect_within(found$time, legs$time + legs$shift, 0.1 / 60)
  expect_equal(tidy(found)[c("doubtful", "signals")], data.frame(doubtful = logical(4), signals = 1))
})

test_that("a lag beyond max_lag, or without support, is not applied", {
  data <- recorded(signal = "jump")
  lag <- abs(data$shift[nrow(data)])
  for (found in list(synced(data, max_lag = 0.8 * lag), synced(recorded(failed = TRUE)))) {
    expect_equal(found$time, data$time)
    expect_equal(tidy(found)$lag, NA_real_)
    expect_match(tidy(found, "steps")$doubted, "none was applied, for 1 of 1 recording \\(id = 1\\)")
  }
  expect_within(abs(tidy(synced(data, max_lag = 1.1 * lag))$lag), lag, 0.1 / 60)
  walk <- function(id, system, step) {
    data.frame(id, system, time = seq(0, 900, step), value = cumsum(rnorm(900 / step + 1)))
  }
  walks <- with_seed(1, do.call(rbind, lapply(1:10, function(id) rbind(walk(id, "a", 1), walk(id, "b", 10)))))
  for (drift in c(FALSE, TRUE)) expect_lte(
    max(abs(tidy(synced(walks, max_lag = 5, drift = drift))$lag), 0, na.rm = TRUE), 5
  )
})

test_that("the other recordings settle a lag that repeats too exactly", {
  lags <- data.frame(
    source = "b", lag = c(0.1, 0.15, 0.2, 0.12, 0.14, 0.14), doubt = rep(c("", "other lags fit as well"), c(4, 2))
  )
  expect_equal(settled_by_others(lags, c(rep(list(numeric()), 4), list(c(-0.96, 1.24), 0.25))), 1:6 == 5)
})
