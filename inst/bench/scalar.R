# Times loa() on very large studies, each in a fresh R process so that its peak memory is its own.
#
#   Rscript inst/bench/scalar.R
#
# The table goes to inst/bench/scalar.csv.

source("inst/bench/fresh-process.R")

measure <- function(subjects, replicates, bias) {
  set.seed(1)
  data <- expand.grid(replicate = seq_len(replicates), subject = seq_len(subjects))
  data$a <- stats::rnorm(subjects, 100, 10)[data$subject] + stats::rnorm(nrow(data))
  data$b <- data$a + stats::rnorm(subjects)[data$subject] + stats::rnorm(nrow(data))
  formula <- if (replicates > 1) cbind(a, b) ~ 1 | subject / replicate else cbind(a, b) ~ 1
  before <- peak_mb()
  seconds <- sum(system.time(confint(loa(formula, data, bias = bias)))[1:2])
  data.frame(subjects, replicates, bias, seconds = round(seconds, 2), extra_mb = round(peak_mb() - before))
}

cases <- data.frame(subjects = as.integer(c(1e5, 1e6, 1e4, 1e5)), replicates = c(1, 1, 3, 3))
cases <- rbind(cbind(cases, bias = "constant"), cbind(cases, bias = "linear"))
results <- do.call(rbind, lapply(split(cases, seq_len(nrow(cases))), in_fresh_process, measure = measure))
print(results, row.names = FALSE)
utils::write.csv(results, "inst/bench/scalar.csv", row.names = FALSE)
