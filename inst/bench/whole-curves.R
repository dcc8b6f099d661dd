# From the data to limits that hold whole curves, beside funbootband.
#
#   Rscript inst/bench/whole-curves.R
#
# Elapsed seconds on one thread, as the median of 15 runs, go to inst/bench/whole-curves.csv.

library(agreemix)
options(agreemix.threads = 1)
source("inst/simulation/laboratory-scenarios.R")

set.seed(1)
study <- lab_study("gaussian", 12, 5, "shared")
ours <- function(engine) {
  function() limits(floa(d ~ time | subject / trial, study, engine = engine), "nonparametric", "simultaneous")
}
calls <- list(
  `floa(), pointwise engine` = ours("pointwise"), `floa(), default engine` = ours("smooth"),
  funbootband = function() {
    funbootband::band(matrix(study$d, 51), iid = FALSE, id = study$subject[study$time == 0], k.coef = 25)
  }
)
runs <- replicate(15, vapply(calls, function(call) system.time(call())[["elapsed"]], 0))
results <- data.frame(by = names(calls), seconds = round(apply(runs, 1, stats::median), 3))
print(results, row.names = FALSE)
utils::write.csv(results, "inst/bench/whole-curves.csv", row.names = FALSE)
