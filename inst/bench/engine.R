# Times whole lmm() and floa() calls on the workloads, on one thread, beside the peers.
#
#   Rscript inst/bench/engine.R [peers ...]
#
# Peers are any of glmmTMB (two minutes), nlme (twenty) and lme4 (half an hour).
# The table goes to inst/bench/engine.csv. Peers that are not run keep the times that it holds.

library(agreemix)
options(agreemix.threads = 1)
source("inst/bench/workloads.R")

models <- function(nesting) {
  bars <- stats::as.formula(paste("dif ~ 0 + B + (0 + B |", nesting, ")"))
  form <- stats::as.formula(paste("~ frame |", nesting))
  levels <- all.vars(form)[-1]
  diagonal <- stats::setNames(rep(list(pdDiag(~ 0 + E)), length(levels)), levels)
  arma <- corARMA(form = form, p = 2, q = 1)
  list(
    spline = list(
      agreemix = function(d) lmm(bars, d),
      glmmTMB = function(d) {
        limits <- glmmTMB::glmmTMBControl(optCtrl = list(iter.max = 1e4, eval.max = 1e4), parallel = 1)
        glmmTMB::glmmTMB(bars, d, REML = TRUE, se = FALSE, control = limits)
      },
      lme4 = function(d) lme4::lmer(bars, d, control = lme4::lmerControl(calc.derivs = FALSE))
    ),
    `spline + ARMA` = list(agreemix = function(d) lmm(bars, d, correlation = arma)),
    `eigen + ARMA` = list(
      agreemix = function(d) lmm(dif ~ 0 + B, d, random = diagonal, correlation = arma),
      nlme = function(d) {
        limits <- nlme::lmeControl(maxIter = 5000, msMaxIter = 5000, msMaxEval = 5000, apVar = FALSE)
        nlme::lme(dif ~ 0 + B, d, random = diagonal, correlation = arma, control = limits)
      }
    ),
    `floa(engine = "lmm")` = list(
      agreemix = function(d) floa(stats::as.formula(paste("dif ~ frame |", nesting)), d, engine = "lmm")
    )
  )
}

# CPU seconds: the median of nine runs after a first that loads packages, or a peer's one run.
measure <- function(fit, data, runs) {
  seconds <- numeric(runs)
  for (run in seq_len(runs)) {
    seconds[run] <- sum(system.time(result <- suppressWarnings(fit(data)))[1:2])
  }
  log_lik <- if (inherits(result, "floa")) {
    glance(result)$logLik
  } else if (inherits(result, "glmmTMB")) {
    -result$fit$objective
  } else {
    c(stats::logLik(result))
  }
  data.frame(log_lik = round(log_lik, 4), seconds = round(stats::median(utils::tail(seconds, 9)), 3))
}

peers <- commandArgs(trailingOnly = TRUE)
for (peer in peers) loadNamespace(peer)
peer_workloads <- list(study = peers, gaps = setdiff(peers, "lme4"), n100 = intersect(peers, "glmmTMB"))
earlier <- utils::read.csv("inst/bench/engine.csv")
results <- NULL
for (name in c("study", "gaps", "n100", "n1000")) {
  data <- workload(name)
  fits <- models(if (name == "n100") "sub/rep" else "sub/ses/rep")
  for (model in names(fits)) {
    ours <- NULL
    kept <- earlier[earlier$workload == name & earlier$model == model, ]
    run <- c("agreemix", peer_workloads[[name]])
    for (package in intersect(c(run, kept$package), names(fits[[model]]))) {
      row <- if (package %in% run) {
        measure(fits[[model]][[package]], data, if (package == "agreemix") 10 else 1)
      } else {
        kept[kept$package == package, c("log_lik", "seconds")]
      }
      ours <- c(ours, row$seconds)[1]
      row <- cbind(workload = name, model, package, row, times_ours = round(row$seconds / ours))
      print(row, digits = 10, row.names = FALSE)
      results <- rbind(results, row)
    }
  }
}
utils::write.csv(results, "inst/bench/engine.csv", row.names = FALSE)
