# Coverage of the intervals of error_measures(), of loa() for autocorrelated monitors, and of the regressions, in
# simulated studies. Run from the top of the source tree: Rscript inst/simulation/errors.R [studies]

library(agreemix)

knee_curve <- function(time) 10 + 15 * exp(-((time - 15) / 9)^2) + 55 * exp(-((time - 72) / 13)^2)

# Each subject has its own offset, gain, lag and noise; each trial its own size and offset.
curve_scenario <- function(subjects, offset = 2, gain = 0.95, lag = 1, between = 1) {
  data <- expand.grid(time = seq(0, 100, 2), trial = 1:4, id = seq_len(subjects))
  by_subject <- function(mean, sd) stats::rnorm(subjects, mean, between * sd)[data$id]
  by_trial <- function(sd) stats::rnorm(4 * subjects, 0, between * sd)[data$trial + 4 * (data$id - 1)]
  size <- by_subject(1, 0.1) + by_trial(0.03)
  data$b <- size * knee_curve(data$time) + stats::rnorm(nrow(data), 0, 0.2)
  data$a <- by_subject(offset, 2) + by_trial(0.7) + stats::rnorm(nrow(data), 0, 0.5 * exp(by_subject(0, 0.3))) +
    by_subject(gain, 0.04) * size * knee_curve(data$time - by_subject(lag, 0.7))
  data
}

# A meter whose error is in proportion to the level, with `readings` of each subject.
meter_scenario <- function(subjects, readings) {
  data <- expand.grid(k = seq_len(readings), id = seq_len(subjects))
  data$b <- 130 * exp(stats::rnorm(subjects, 0, 0.2)[data$id] + stats::rnorm(nrow(data), 0, 0.25))
  data$a <- data$b * (1.03 + stats::rnorm(subjects, 0, 0.05)[data$id] + stats::rnorm(nrow(data), 0, 0.08))
  data
}

measured <- list(
  curves = function(subjects) {
    error_measures(floa(cbind(a, b) ~ time | id / trial, curve_scenario(subjects), engine = "pointwise"))
  },
  `10 readings each` = function(subjects) {
    error_measures(loa(cbind(a, b) ~ 1 | id / k, meter_scenario(subjects, 10)), margin = 15, relative = 0.15)
  },
  `1 reading each` = function(subjects) {
    error_measures(loa(cbind(a, b) ~ 1, meter_scenario(subjects, 1)), margin = 15, relative = 0.15)
  }
)

# A bias of 1 and an SD of 2. A share of the variance within subjects may be white noise. One subject alone is
# recorded ten times as long.
monitor_scenario <- function(subjects, times, phi, white = 0) {
  if (subjects == 1) times <- 10 * times
  data <- expand.grid(time = seq_len(times), id = seq_len(subjects))
  serial <- c(replicate(subjects, stats::arima.sim(list(ar = phi), times, sd = sqrt(1 - phi^2), n.start = 300)))
  between <- if (subjects > 1) 1 else 0
  noise <- sqrt(1 - white) * serial + sqrt(white) * stats::rnorm(nrow(data))
  data$d <- 1 + stats::rnorm(subjects, 0, between)[data$id] + sqrt(4 - between) * noise
  data[stats::runif(nrow(data)) > 0.05, ]
}

monitors <- list(
  `AR(1) of 0.9, 100 times` = function(subjects) {
    loa(d ~ time | id, monitor_scenario(subjects, 100, 0.9), correlation = corAR1())
  },
  `AR(1) of 0.95 and white noise, 200 times` = function(subjects) {
    loa(d ~ time | id, monitor_scenario(subjects, 200, 0.95, 0.3), correlation = corARMA(p = 1, q = 1))
  }
)
monitor_truth <- c(bias = 1, sd = 2, lower = 1 - 2 * stats::qnorm(0.975), upper = 1 + 2 * stats::qnorm(0.975))

# The line is 1.05 x, with errors of 8% of the level, or of 4 throughout.
line_intervals <- function(fit, subjects, proportional, ...) {
  true <- exp(stats::runif(subjects, log(20), log(200)))
  noise <- function(level) stats::rnorm(subjects, 0, if (proportional) 0.08 * level else 4)
  fit <- fit(cbind(y, x) ~ 1, data.frame(x = true + noise(true), y = 1.05 * true + noise(true)), ...)
  bias <- predict(fit, c(30, 150), "bias", "confidence")
  bias$term <- paste("bias at", bias$x)
  rbind(confint(fit)[c("term", "conf.low", "conf.high")], bias[c("term", "conf.low", "conf.high")])
}
lines <- list(
  Deming = function(subjects) line_intervals(deming, subjects, FALSE),
  `weighted Deming` = function(subjects) line_intervals(deming, subjects, TRUE, weighted = TRUE),
  `Passing-Bablok` = function(subjects) line_intervals(passing_bablok, subjects, TRUE)
)
line_truth <- c(intercept = 0, slope = 1.05, `bias at 30` = 1.5, `bias at 150` = 7.5)

# The `data` of an assay with a CV of 5% from 3 to 3,000, and of whole numbers with errors of 0.7 and a bias of 0.4.
hard_lines <- list(
  `wide range` = list(at = c(52, 2000), bias = 0, data = function(subjects) {
    true <- exp(stats::runif(subjects, log(3), log(3000)))
    data.frame(y = true * stats::rnorm(subjects, 1, 0.05), x = true * stats::rnorm(subjects, 1, 0.05))
  }),
  `whole numbers` = list(at = c(135, 140), bias = 0.4, data = function(subjects) {
    true <- stats::rnorm(subjects, 140, 4)
    round(data.frame(y = true + stats::rnorm(subjects, 0.4, 0.7), x = true + stats::rnorm(subjects, 0, 0.7)))
  })
)

hard_line_coverage <- function(name, line, studies) {
  unlist(lapply(names(hard_lines), function(scenario) {
    own <- hard_lines[[scenario]]
    truth <- stats::setNames(rep(own$bias, 2), paste("bias at", own$at))
    study <- function(subjects) {
      cbind(predict(line(cbind(y, x) ~ 1, own$data(subjects)), own$at, "bias", "confidence"), term = names(truth))
    }
    lapply(c(40, 100), coverage,
      analysis = "lines", scenario = paste0(name, ", ", scenario), study = study, truth = truth, studies = studies
    )
  }), recursive = FALSE)
}

coverage <- function(analysis, scenario, subjects, study, truth, studies) {
  cores <- as.integer(Sys.getenv("CORES", "2"))
  held <- do.call(rbind, parallel::mclapply(seq_len(studies), mc.cores = cores, function(seed) {
    set.seed(seed)
    table <- suppressWarnings(suppressMessages(study(subjects)))
    if (!is.data.frame(table)) table <- confint(table)
    table <- table[match(names(truth), table$term), ]
    table$conf.low <= truth & truth <= table$conf.high
  }))
  data.frame(analysis, scenario, subjects, term = names(truth), coverage = round(100 * colMeans(held, na.rm = TRUE), 1))
}

if (sys.nframe() == 0) {
  studies <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])
  set.seed(0)
  results <- list()
  for (scenario in names(measured)) {
    large <- tidy(suppressWarnings(measured[[scenario]](if (scenario == "curves") 8000 else 50000)))
    # The range of single measurements grows with the study, so their nrmse has no true value.
    truth <- stats::setNames(large$estimate, large$term)[scenario == "curves" | large$term != "nrmse"]
    results <- c(results, lapply(c(12, 40), coverage,
      analysis = "errors", scenario = scenario, study = measured[[scenario]], truth = truth, studies = studies
    ))
  }
  for (scenario in names(monitors)) {
    results <- c(results, lapply(c(1, 12, 40), coverage,
      analysis = "monitors", scenario = scenario, study = monitors[[scenario]], truth = monitor_truth, studies = studies
    ))
  }
  for (scenario in names(lines)) {
    results <- c(results, lapply(c(10, 20, 40), coverage,
      analysis = "lines", scenario = scenario, study = lines[[scenario]], truth = line_truth, studies = studies
    ))
  }
  results <- c(
    results, hard_line_coverage("Deming", deming, studies),
    hard_line_coverage("Passing-Bablok", passing_bablok, studies)
  )
  results <- do.call(rbind, results)
  utils::write.csv(results, "inst/simulation/errors.csv", row.names = FALSE)
  print(results, row.names = FALSE)
}
