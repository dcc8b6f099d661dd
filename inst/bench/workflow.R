# What a user waits for between opening R and having a report.
#
#   Rscript inst/bench/workflow.R
#
# It runs three times, each in a process of its own, and the least elapsed seconds go to inst/bench/workflow.csv. Work
# is on one thread unless its name says two.

time_workflow <- function() {
  suppressMessages(library(agreemix))
  options(agreemix.threads = 1, warn = -1)
  set.seed(1)
  timed <- function(step, runs = 1) {
    stats::median(replicate(runs, system.time(utils::capture.output(suppressMessages(step())))[["elapsed"]]))
  }
  study <- angle ~ frame | athlete / session / trial
  noisier <- function(data, sd) replace(data, "angle", list(data$angle + stats::rnorm(nrow(data), 0, sd)))
  joints <- noisier(agreemix::lunge, 0.05)
  knee <- joints[joints$joint == "knee", ]
  holes <- knee[stats::runif(nrow(knee)) > 0.025, ]
  signals <- do.call(rbind, lapply(1:30, function(j) replace(noisier(knee, 0.1), "joint", j)))
  dir.create(folder <- tempfile())
  for (file in file.path(folder, sprintf("S%d_%d.csv", 1:1000 %/% 10, 1:1000 %% 10))) {
    table <- data.frame(time = 0:200 / 100, hip = stats::rnorm(201), knee = stats::rnorm(201))
    utils::write.csv(table, file, row.names = FALSE)
  }
  first <- timed(function() lmm(distance ~ age + (age | Subject), as.data.frame(nlme::Orthodont)))
  fit <- floa(study, knee, "system")
  gappy <- floa(study, holes, "system")
  one <- c(
    `First formula with bars` = first, `Default fit` = timed(function() floa(study, knee, "system"), 7),
    `Default fit with scattered gaps` = timed(function() floa(study, holes, "system"), 3),
    `Simultaneous band` = timed(function() confint(fit, band = "simultaneous"), 3),
    `Bootstrap of 1,000` = timed(function() confint(fit, method = "bootstrap", nboot = 1000, seed = 1)),
    `Bootstrap of 100, with gaps` = timed(function() confint(gappy, method = "bootstrap", nboot = 100, seed = 1)),
    `plan_study()` = timed(function() plan_study(fit, margin = 15)),
    `Reading 1,000 small files` = timed(function() read_curves(folder, pattern = "{subject}_{trial}.csv")),
    `The same again, without printing the table` = timed(function() {
      invisible(read_curves(folder, pattern = "{subject}_{trial}.csv"))
    })
  )
  options(agreemix.threads = 2)
  c(one,
    `30 signals on two threads` = timed(function() floa(study, signals, "system", by = "joint")),
    `Report of 3 joints on two threads` = timed(function() {
      agreement_report(study, joints, "system", by = "joint", file = tempfile(fileext = ".html"))
    })
  )
}

seconds <- round(apply(replicate(3, callr::r(time_workflow)), 1, min), 3)
table <- data.frame(step = names(seconds), seconds)
print(table, row.names = FALSE)
utils::write.csv(table, "inst/bench/workflow.csv", row.names = FALSE)
