# Times 1,000 bootstrap refits of the "study" workload, with ARMA(2,1) residuals.
#
#   Rscript inst/bench/resample.R
#
# The table goes to inst/bench/resample.csv.

library(agreemix)
source("inst/bench/workloads.R")

fit <- floa(dif ~ frame | sub / ses / rep, workload("study"), correlation = corARMA(p = 2, q = 1))
results <- expand.grid(threads = 1:2, method = c("parametric", "bootstrap"), stringsAsFactors = FALSE)
results$seconds <- mapply(function(threads, method) {
  round(system.time(confint(fit, method = method, nboot = 1000, seed = 1, threads = threads))[["elapsed"]], 2)
}, results$threads, results$method)
print(results, row.names = FALSE)
utils::write.csv(results, "inst/bench/resample.csv", row.names = FALSE)
