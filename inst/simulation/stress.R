# Runs 10,000 random awkward studies through the analyses. For one in seven, each model that the call fitted is also
# restarted from three random points, apart from those that floa() only screened; see peaks.R.
#
#   Rscript inst/simulation/stress.R
#
# SEEDS="1:500" runs fewer, and STATEMENTS sets the number of studies for each check of stress-statements.R.
# The counts go to stress.csv and stress-statements.csv, and the seeds of all but clean fits to the console.

library(agreemix)
options(agreemix.threads = 1)
source("inst/simulation/stress-scenarios.R")
source("inst/simulation/stress-statements.R")

statements <- do.call(rbind, Map(function(statement, check) {
  outcomes <- vapply(seq_len(as.integer(Sys.getenv("STATEMENTS", "150"))), statement_outcome, "", check)
  for (seed in which(startsWith(outcomes, "fault"))) cat(seed, statement, outcomes[seed], "\n")
  count <- function(start) sum(startsWith(outcomes, start))
  data.frame(statement, true = count("true"), refused = count("refused"), faults = count("fault"))
}, names(statement_checks), statement_checks))
print(statements, row.names = FALSE)
utils::write.csv(statements, "inst/simulation/stress-statements.csv", row.names = FALSE)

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
