# Runs 10,000 random awkward studies through the analyses. For one in seven, each model that the call fitted is also
# restarted from three random points, apart from those that floa() only screened; see peaks.R.
#
#   Rscript inst/simulation/stress.R
#
# SEEDS="1:500" runs fewer.
# The counts go to inst/simulation/stress.csv, and the seeds of all but clean fits to the console.

library(agreemix)
options(agreemix.threads = 1)
source("inst/simulation/stress-worlds.R")

engine <- asNamespace("agreemix")
fitted <- new.env()
record <- quote(if (control$tolerance < 0.01) {
  fitted$all <- c(fitted$all, list(list(problem, returnValue())))
})
trace("fit_problem", exit = record, where = engine, print = FALSE)

restart_gain <- function(fits) {
  gains <- lapply(Filter(function(pair) {
    isTRUE(is.finite(pair[[2]]$log_lik)) && !pair[[2]]$rivals_left
  }, fits), function(pair) {
    restarts <- replicate(
      3, engine$cpp_fit(pair[[1]], engine$engine_control(), random_start(pair[[1]], pair[[2]]))$log_lik
    )
    max(restarts) - pair[[2]]$log_lik
  })
  max(0, unlist(gains))
}

seeds <- eval(str2lang(Sys.getenv("SEEDS", "1:10000")))
rows <- parallel::mclapply(seeds, function(seed) {
  case <- stress_case(seed)
  fitted$all <- list()
  seconds <- sum(system.time(outcome <- stress_outcome(case), gcFirst = FALSE)[1:2])
  gain <- if (seed %% as.integer(Sys.getenv("EVERY", "7")) == 0) restart_gain(fitted$all) else NA
  if (outcome != "converged" || isTRUE(gain > 0.01)) cat(seed, case$kind, outcome, signif(gain, 3), "\n")
  data.frame(kind = case$kind, outcome, seconds, gain)
}, mc.cores = as.integer(Sys.getenv("CORES", "2")))
stopifnot(vapply(rows, is.data.frame, NA))

rows <- do.call(rbind, rows)
table <- do.call(rbind, lapply(split(rows, factor(rows$kind, stress_kinds), drop = TRUE), function(own) {
  count <- function(start) sum(startsWith(own$outcome, start))
  data.frame(
    call = own$kind[1], studies = nrow(own), converged = count("converged"), said_not = count("said"),
    refused = count("refused"), faults = count("fault"), longest_seconds = round(max(own$seconds), 1),
    restarted = sum(!is.na(own$gain)), gained = sum(own$gain > 0.01, na.rm = TRUE),
    largest_gain = signif(max(own$gain, 0, na.rm = TRUE), 2)
  )
}))
print(table, row.names = FALSE)
utils::write.csv(table, "inst/simulation/stress.csv", row.names = FALSE)
