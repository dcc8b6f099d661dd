# How the time and memory of a default floa() call grow with the study.
#
#   Rscript inst/bench/scaling.R
#
# The table goes to inst/bench/scaling.csv.

source("inst/bench/fresh-process.R")

simulate <- function(subjects, frames, sampling, file) {
  data <- lunge_differences(subjects, 2, 3, seed = 4, frames = seq_len(frames) - 1)
  if (sampling == "5% missing") data <- data[stats::runif(nrow(data)) > 0.05, ]
  if (sampling == "own grids") {
    data <- data[stats::runif(nrow(data)) < 0.1, ]
    data$frame <- data$frame + stats::runif(nrow(data), -0.4, 0.4)
  }
  saveRDS(data, file, compress = FALSE)
}

measure <- function(file) {
  formula <- dif ~ frame | sub / ses / rep
  floa(formula, lunge_differences(3, 2, 2, seed = 1, frames = 0:20))
  data <- readRDS(file)
  gc()
  before <- peak_mb(reset = TRUE)
  time <- function() sum(system.time(floa(formula, data))[1:2])
  first <- time()
  peak <- peak_mb()
  seconds <- stats::median(c(first, replicate(if (first < 5) 4 else 2, time())))
  data.frame(rows = nrow(data), seconds = round(seconds, 3), extra_mb = round(peak - before), process_mb = round(peak))
}

cases <- data.frame(
  subjects = c(9, 90, 9, 100, 1000, 100, 10000, 50, 50), frames = c(101, 101, 1001, 101, 101, 1001, 101, 101, 1001),
  sampling = c(rep("complete", 7), "5% missing", "own grids")
)
results <- do.call(rbind, lapply(split(cases, seq_len(nrow(cases))), function(case) {
  file <- tempfile()
  in_fresh_process(simulate, c(case, file = file))
  print(cbind(case, in_fresh_process(measure, list(file))), row.names = FALSE)
}))
utils::write.csv(results, "inst/bench/scaling.csv", row.names = FALSE)
