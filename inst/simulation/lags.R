# How well synchronise() finds known lags in simulated recordings, and whether it flags those that it cannot find.
# Run from the top of the source tree: Rscript inst/simulation/lags.R [recordings]

bump <- function(phase, at, width) exp(-(((phase - at + 0.5) %% 1 - 0.5) / width)^2)

# Strides whose lengths and sizes vary by `variation`.
walking <- function(seconds, variation) {
  strikes <- cumsum(c(-5, stats::rnorm(seconds + 15, 1.1, 1.1 * variation)))
  phase <- stats::splinefun(strikes, seq_along(strikes))
  size <- stats::splinefun(strikes, stats::rnorm(length(strikes), 1, variation))
  function(time) size(time) * (15 * bump(phase(time), 0.15, 0.09) + 60 * bump(phase(time), 0.72, 0.13))
}

lag_signals <- list(
  walking = function(seconds) walking(seconds, 0.03),
  treadmill = function(seconds) walking(seconds, 0.015),
  periodic = function(seconds) walking(seconds, 0),
  jump = function(seconds) function(time) 60 * exp(-((time - 4) / 0.3)^2) - 40 * exp(-((time - 5) / 0.08)^2)
)

lag_scenarios <- list(
  `200 and 60 Hz` = list(), `both at 100 Hz` = list(rates = c(100, 100)), `30 and 1000 Hz` = list(rates = c(30, 1000)),
  `noise of 3 degrees` = list(noise = 3), `a tenth missing, and a gap of 1 s` = list(gaps = TRUE),
  `times rounded to 1 ms` = list(digits = 3), `one jump` = list(signal = "jump"),
  `drift of up to 0.2% over 5 minutes` = list(seconds = 300, drift = 0.002),
  `no variation between strides` = list(signal = "periodic"), `a failed trial` = list(failed = TRUE),
  `steady strides, and errors of 5 degrees in shape` = list(signal = "treadmill", shape = 5),
  `two legs, with those errors` = list(signal = "treadmill", shape = 5, legs = 2),
  `two legs, one with a dead sensor` = list(legs = 2, dead = TRUE),
  `studies of 10 with two legs, those errors, and lags within 0.3 s` = list(
    signal = "treadmill", shape = 5, legs = 2, longest = 0.3, recordings = 10
  )
)

# The other system has its own gain and offset. `true` is the reference's time.
lag_recording <- function(scenario) {
  scenario <- utils::modifyList(
    list(rates = c(200, 60), noise = 0.5, seconds = 12, drift = 0, digits = 9, signal = "walking", longest = 2),
    scenario
  )
  signal <- lag_signals[[scenario$signal]](scenario$seconds)
  time <- lapply(scenario$rates, function(rate) seq(0, scenario$seconds, 1 / rate))
  true <- time[[2]] * (1 + stats::runif(1, -1, 1) * scenario$drift) + stats::runif(1, -1, 1) * scenario$longest
  leg <- function(side) {
    own <- function(time) signal(time - 0.55 * (side - 1))
    sensed <- if (isTRUE(scenario$failed) || isTRUE(scenario$dead) && side == 1) 0 * true else 0.9 * own(true) + 3
    # An error of shape repeats in part with the stride, and in part wanders.
    if (!is.null(scenario$shape)) {
      wander <- stats::splinefun(seq(-3, scenario$seconds + 3, 0.3), stats::rnorm((scenario$seconds + 6) / 0.3 + 1))
      sensed <- sensed + scenario$shape * (0.7 * wander(true) + sin(own(true) / 10 + stats::runif(1, 0, 6)))
    }
    data.frame(
      id = 1, system = rep(c("a", "b"), lengths(time)), time = round(unlist(time), scenario$digits),
      shift = c(0 * time[[1]], true - time[[2]]),
      value = c(own(time[[1]]), sensed) + stats::rnorm(sum(lengths(time)), 0, scenario$noise)
    )
  }
  data <- if (is.null(scenario$legs)) leg(1) else rbind(cbind(leg(1), side = "left"), cbind(leg(2), side = "right"))
  if (isTRUE(scenario$gaps)) data$value[stats::runif(nrow(data)) < 0.1 | abs(data$time - 6) < 0.5] <- NA
  structure(data, rate = min(scenario$rates), drift = scenario$drift > 0)
}

# The largest error of any time, in samples of the slower system.
lag_outcome <- function(scenario) {
  parts <- lapply(seq_len(c(scenario[["recordings"]], 1)[1]), function(id) replace(lag_recording(scenario), "id", id))
  data <- do.call(rbind, parts)
  synced <- suppressWarnings(suppressMessages(
    agreemix::synchronise(value ~ time | id, data, "system",
      by = if ("side" %in% names(data)) "side", drift = attr(data, "drift")
    )
  ))
  error <- tapply(abs(synced$time - data$time - data$shift), data$id, max)
  rbind(error = error * attr(data, "rate"), flagged = agreemix::tidy(synced)$doubtful)
}

if (sys.nframe() == 0) {
  set.seed(1)
  count <- as.integer(c(commandArgs(trailingOnly = TRUE), 200)[1])
  results <- do.call(rbind, lapply(names(lag_scenarios), function(name) {
    outcomes <- do.call(cbind, replicate(
      count / c(lag_scenarios[[name]][["recordings"]], 1)[1], lag_outcome(lag_scenarios[[name]]),
      simplify = FALSE
    ))
    trusted <- outcomes["error", outcomes["flagged", ] == 0]
    data.frame(
      scenario = name, recordings = count, flagged = count - length(trusted),
      false_alarms = sum(outcomes["flagged", ] == 1 & outcomes["error", ] < 1),
      median_error = round(stats::median(trusted), 3), worst_error = round(rev(c(NA, sort(trusted)))[1], 3)
    )
  }))
  utils::write.csv(results, "inst/simulation/lags.csv", row.names = FALSE)
  print(results)
}
