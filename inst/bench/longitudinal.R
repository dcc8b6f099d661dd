# Times bootstraps of 500 replicates beside lcc and CorrMixed, on their own example data, and the
# search for a fractional polynomial.
#
#   Rscript inst/bench/longitudinal.R
#
# The peers take a few minutes. The table goes to inst/bench/longitudinal.csv.

library(agreemix)
library(nlme)
utils::data("hue", package = "lcc")
utils::data("Example.Data", package = "CorrMixed")

seconds <- function(code) round(system.time(suppressWarnings(code))[["elapsed"]], 3)

# Ours is the median of three runs, on one thread and on the default two; the peer runs once.
task <- function(name, ours, peer = "", theirs = NULL) {
  times <- vapply(1:2, function(threads) stats::median(replicate(3, seconds(ours(threads)))), 0)
  peer_seconds <- if (nzchar(peer)) seconds(theirs) else NA
  print(data.frame(
    task = name, one_thread = times[1], two_threads = times[2], peer, peer_seconds,
    times_one = round(peer_seconds / times[1]), times_two = round(peer_seconds / times[2])
  ))
}

bootstrap <- function(x, ...) confint(x, ..., method = "bootstrap", nboot = 500, seed = 1)

concordance <- function(threads) {
  fit <- ccc(H_mean ~ Time | Fruit, hue, "Method",
    trend = "polynomial", slopes = TRUE, visit_effects = FALSE, covariance = "shared", residual = "common"
  )
  bootstrap(fit, "total_ccc", threads = threads)
}

lag_task <- function(name, model, correlation) {
  fixed <- Outcome ~ Time + log(Time) + as.factor(Cycle)
  ours <- function(threads) {
    bootstrap(lag_reliability(lmm(fixed, Example.Data, ~ 1 | Id, correlation), "Time", lag = 1:47), threads = threads)
  }
  task(
    name, ours, "CorrMixed",
    CorrMixed::WS.Corr.Mixed(Example.Data, fixed, ~ 1 | Id, correlation, "Id", "Time", model, 500)
  )
}

results <- rbind(
  task(
    "CCC over time", concordance, "lcc",
    lcc::lcc(hue, "H_mean", "Fruit", "Method", "Time", qf = 2, qr = 1, ci = TRUE, nboot = 500)
  ),
  lag_task("Reliability, random intercept", 1, NULL),
  lag_task("Reliability, serial correlation", 2, corGaus(form = ~Time, nugget = TRUE)),
  task("Fractional polynomials", function(threads) fp_search(Outcome ~ Time, Example.Data, seq(-3, 3, 0.25)))
)
utils::write.csv(results, "inst/bench/longitudinal.csv", row.names = FALSE)
