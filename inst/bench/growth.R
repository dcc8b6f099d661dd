# Whether the steps around the fits cost in proportion to the job.
#
#   Rscript inst/bench/growth.R
#
# Each step runs at a usual size and at ten times that, on one thread in a fresh process. The median CPU seconds of
# three runs, and the growth of the peak memory in the first, go to inst/bench/growth.csv.

source("inst/bench/fresh-process.R")

prepare <- quote({
  curves <- value ~ time | subject / trial
  study <- function(subjects = 15, frames = 101) {
    simulate_curves(c(subject = subjects, trial = 3), seq(0, 100, length.out = frames + 1))
  }
  signals <- function(count) do.call(rbind, lapply(seq_len(count), function(signal) cbind(study(), signal)))
  pairs <- function(count) {
    stats::runif(count, 10, 200) * data.frame(new = stats::rnorm(count, 1, 0.05), old = stats::rnorm(count, 1, 0.05))
  }
  recording <- function(seconds) {
    data <- expand.grid(time = seq(0, seconds, 0.01), system = 0:1, id = 1)
    true <- data$time - 0.4 * data$system
    cbind(data, angle = (1 + 0.3 * sin(true / 7)) * sin(6 * true + sin(true / 3)) + stats::rnorm(nrow(data), 0, 0.05))
  }
  files <- function(count, table, ...) {
    dir.create(folder <- tempfile())
    for (file in seq_len(count)) data.table::fwrite(table, file.path(folder, paste0(file, ".csv")), ...)
    folder
  }
  readings <- function(rows) {
    row <- seq_len(rows)
    data.frame(subject = paste0("S", row %/% 1000), time = row %% 1000, value = round(stats::rnorm(rows), 3))
  }
  marker <- data.frame(round(outer(sin(1:500 / 40), c(50, 20, 30)) + rep(c(-900, 130, 400), each = 500), 1))
})

# Each has its usual size, how to make the `input` of a `size`, and the call.
steps <- list(
  `floa(), by frames` = expression(1000, study(frames = size), floa(curves, input, "method")),
  `floa(), by signals` = expression(10, signals(size), floa(curves, input, "method", by = "signal")),
  `Whole-curve limits, by frames` = expression(
    1000, floa(curves, study(frames = size), "method"), limits(input, band = "simultaneous")
  ),
  `plan_study(), by frames` = expression(
    1000, floa(curves, study(frames = size), "method"), plan_study(input, margin = 10)
  ),
  `Joint limits, by signals` = expression(
    3, floa(curves, signals(size), "method", by = "signal"), limits(input, band = "joint")
  ),
  `check_coverage(), by subjects` = expression(20, floa(curves, study(size), "method"), check_coverage(input)),
  `ficc() with raters, by frames` = expression(
    1000, study(frames = size), ficc(curves, input, rater = "method", replicates = "exchangeable")
  ),
  `passing_bablok(), by pairs` = expression(10000, pairs(size), passing_bablok(cbind(new, old) ~ 1, input)),
  `Weighted deming(), by pairs` = expression(10000, pairs(size), deming(cbind(new, old) ~ 1, input, weighted = TRUE)),
  `synchronise(), by seconds at 100 Hz` = expression(
    600, recording(size), synchronise(angle ~ time | id, input, "system")
  ),
  `Reading a long table, by rows` = expression(1e5, files(1, readings(size)), read_curves(input)),
  `The same by data.table::fread()` = expression(
    1e5, files(1, readings(size)), data.table::fread(file.path(input, "1.csv"), nThread = 1)
  ),
  `Reading markers without a header, by files` = expression(
    150, files(size, marker, col.names = FALSE), read_curves(input, header = FALSE)
  ),
  `agreement_report(), by signals` = expression(
    3, signals(size), agreement_report(curves, input, "method", by = "signal", file = tempfile(fileext = ".html"))
  )
)

measure <- function(prepare, step, size) {
  set.seed(1)
  eval(prepare)
  input <- eval(step[[2]], list(size = size))
  seconds <- function() {
    sum(system.time(suppressMessages(suppressWarnings(eval(step[[3]], list(input = input)))))[1:2])
  }
  gc()
  before <- peak_mb(reset = TRUE)
  first <- seconds()
  extra_mb <- round(peak_mb() - before)
  c(seconds = signif(stats::median(c(first, if (first < 10) replicate(2, seconds()))), 2), extra_mb = extra_mb)
}

results <- do.call(rbind, Map(function(name, step) {
  found <- lapply(c(1, 10) * step[[1]], function(size) in_fresh_process(measure, list(prepare, step, size)))
  print(data.frame(step = name, size = step[[1]], t(found[[1]]), tenfold = t(found[[2]])), row.names = FALSE)
}, names(steps), steps))
utils::write.csv(results, "inst/bench/growth.csv", row.names = FALSE)
