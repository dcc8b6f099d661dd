# The default floa() beside other programs for the same estimator.
#
#   Rscript inst/bench/two-step.R [RSCRIPT]
#
# RSCRIPT is the Rscript of an R that has fastFMM, if this one does not. Each figure is a median of CPU seconds on one
# thread, in a fresh process. They go to inst/bench/two-step.csv.

source("inst/bench/fresh-process.R")

simulate <- function(subjects, frames, missing, file) {
  data <- lunge_differences(subjects, 2, 3, seed = 4, frames = seq_len(min(frames, 1001)) - 1)
  if (frames > 1001) {
    # A Cholesky factor of so many frames is out of reach, so the curves are resampled and get fresh noise.
    curves <- apply(matrix(data$dif, 1001), 2, function(curve) stats::spline(curve, n = frames)$y)
    data <- data[rep(which(data$frame == 0), each = frames), ]
    data$frame <- seq_len(frames) - 1
    data$dif <- c(curves) + stats::rnorm(length(curves), sd = 0.1)
  }
  data <- data[stats::runif(nrow(data)) >= missing, ]
  row.names(data) <- NULL
  saveRDS(data, file, compress = FALSE)
}

time_floa <- function(file) {
  formula <- dif ~ frame | sub / ses / rep
  floa(formula, lunge_differences(3, 2, 2, seed = 1, frames = 0:20))
  data <- readRDS(file)
  gc()
  before <- peak_mb(reset = TRUE)
  time <- function(calls) sum(system.time(for (call in seq_len(calls)) floa(formula, data))[1:2]) / calls
  first <- time(1)
  extra_mb <- round(peak_mb() - before)
  seconds <- stats::median(c(first, replicate(if (first < 3) 6 else 2, time(if (first < 0.1) 10 else 1))))
  data.frame(seconds = signif(seconds, 2), extra_mb)
}

time_lmer <- function(file) {
  frames <- split(readRDS(file), ~frame)
  fit <- function(frame) suppressMessages(suppressWarnings(lme4::lmer(dif ~ 1 + (1 | sub / ses), frame)))
  fit(frames[[1]])
  seconds <- replicate(3, sum(system.time(lapply(frames, fit))[1:2]))
  data.frame(seconds = signif(stats::median(seconds), 2), extra_mb = NA)
}

# Its point estimates alone, which is the least that it can do.
time_fast_fmm <- function(file) {
  code <- quote({
    data <- readRDS(commandArgs(trailingOnly = TRUE))
    curves <- data[data$frame == 0, c("sub", "ses", "rep")]
    curves$Y <- matrix(data$dif, nrow(curves), byrow = TRUE)
    fit <- function() fastFMM::fui(Y ~ 1 + (1 | sub / ses), curves, var = FALSE, silent = TRUE)
    cat(stats::median(replicate(3, sum(system.time(suppressMessages(suppressWarnings(fit())))[1:2]))))
  })
  data.frame(seconds = signif(in_peers_r(code, file), 2), extra_mb = NA)
}

cases <- data.frame(subjects = c(9, 9, 9, 10000), frames = c(101, 101, 10000, 101), missing = c(0, 0.3, 0, 0))
results <- do.call(rbind, lapply(seq_len(nrow(cases)), function(k) {
  file <- tempfile()
  in_fresh_process(simulate, c(cases[k, ], file = file))
  rows <- list(agreemix = in_fresh_process(time_floa, list(file)))
  if (k == 1) {
    rows$`lmer() at each frame` <- in_fresh_process(time_lmer, list(file))
    rows$fastFMM <- time_fast_fmm(file)
  }
  table <- cbind(cases[rep(k, length(rows)), ], by = names(rows), do.call(rbind, rows))
  print(cbind(table, times_ours = signif(table$seconds / table$seconds[1], 2)), row.names = FALSE)
}))
utils::write.csv(results, "inst/bench/two-step.csv", row.names = FALSE)
