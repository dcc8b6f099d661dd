# Times bootstraps of 500 replicates beside lcc and CorrMixed, on their own example data and one thread,
# and the search for a fractional polynomial.
#
#   Rscript inst/bench/longitudinal.R
#
# The peers take several minutes. The table goes to inst/bench/longitudinal.csv.

library(agreemix)
library(nlme)
utils::data("hue", package = "lcc")
utils::data("Example.Data", package = "CorrMixed")

seconds <- function(code) round(sum(system.time(suppressWarnings(code))[1:2]), 2)
task <- function(name, peer, ours, theirs = NULL) {
  row <- data.frame(
    task = name, peer, ours_seconds = seconds(ours), peer_seconds = if (nzchar(peer)) seconds(theirs) else NA
  )
  print(cbind(row, times_ours = round(row$peer_seconds / row$ours_seconds)))
}

mean_model <- Outcome ~ Time + log(Time) + as.factor(Cycle)
lag_task <- function(name, model, correlation) {
  task(
    name, "CorrMixed",
    confint(lag_reliability(lmm(mean_model, Example.Data, ~ 1 | Id, correlation), "Time", lag = 0:46),
      method = "bootstrap", nboot = 500, seed = 1, threads = 1
    ),
    CorrMixed::WS.Corr.Mixed(Example.Data, mean_model, ~ 1 | Id, correlation, "Id", "Time", model, 500)
  )
}

results <- rbind(
  task(
    "CCC over time", "lcc",
    confint(
      ccc(H_mean ~ Time | Fruit, hue, "Method",
        trend = "polynomial", slopes = TRUE, visit_effects = FALSE, covariance = "shared", residual = "common"
      ),
      method = "bootstrap", nboot = 500, seed = 1, threads = 1
    ),
    lcc::lcc(hue, "H_mean", "Fruit", "Method", "Time", qf = 2, qr = 1, ci = TRUE, nboot = 500)
  ),
  lag_task("Reliability, random intercept", 1, NULL),
  lag_task("Reliability, serial correlation", 2, corGaus(form = ~Time, nugget = TRUE)),
  task("Fractional polynomials", "", fp_search(Outcome ~ Time, Example.Data, seq(-3, 3, 0.25)))
)
utils::write.csv(results, "inst/bench/longitudinal.csv", row.names = FALSE)
