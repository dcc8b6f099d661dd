# Times lmm() beside lme(), gls() and lmer() on the models of inst/bench/models.R, by REML.
#
#   Rscript inst/bench/peers.R
#
# The table goes to inst/bench/peers.csv.

source("inst/bench/models.R")

# CPU milliseconds for each call, over at least a third of a second, after a first call.
milliseconds <- function(call, ours) {
  fit_model(call, TRUE, ours)
  invisible(gc())
  spent <- function() sum(proc.time()[1:2])
  start <- spent()
  runs <- 0
  while (spent() - start < 1 / 3) {
    fit_model(call, TRUE, ours)
    runs <- runs + 1
  }
  round(1000 * (spent() - start) / runs, 1)
}

models <- peer_models()
results <- data.frame(
  model = names(models), peer = vapply(models, function(call) as.character(call[[1]]), ""),
  ours_ms = vapply(models, milliseconds, 0, TRUE), peer_ms = vapply(models, milliseconds, 0, FALSE)
)
results$times_ours <- round(results$peer_ms / results$ours_ms, 1)
print(results, row.names = FALSE)
utils::write.csv(results, "inst/bench/peers.csv", row.names = FALSE)
