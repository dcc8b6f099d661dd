# fmm() at the size of the study of Gunning et al.: 288 runners, 2 sides, 2 joints and 38 components.
#
#   Rscript inst/bench/fmm.R [RSCRIPT]
#
# Times are elapsed. The lmer() loop runs for 20 replicates and is scaled to 1,000. fastFMM takes one joint at a time
# and fits another model: one lmer() for each frame, then smoothed. RSCRIPT is the Rscript of an R that has it, if this
# one does not. The table goes to inst/bench/fmm.csv.

library(agreemix)
source("inst/bench/fresh-process.R")
source("inst/simulation/curve-scenarios.R")
options(cli.progress_show_after = Inf)

set.seed(1)
scenario <- runners_scenario(38, times = 0:100, decay = 0.85)
data <- draw_runners(scenario, 288)
analyse <- function() {
  fmm(cbind(hip, knee) ~ speed + age + sex + side + (1 | id), data, ~ frame | id / side, variance_explained = 0.99999)
}
fit <- analyse()
stopifnot(glance(fit)$components == 38)
scores <- split(curve_components(fit, "scores"), ~component)
loop <- function(scores) {
  control <- lme4::lmerControl(calc.derivs = FALSE, check.conv.singular = "ignore")
  lapply(scores, function(own) {
    lme4::fixef(lme4::lmer(score ~ speed + age + sex + side + (1 | id), own, control = control))
  })
}
drawn_loop <- function() {
  rows <- c(rbind(-1, 0) %*% rep(1, 288)) + rep(2 * sample(288, replace = TRUE), each = 2)
  loop(lapply(scores, function(own) transform(own[rows, ], id = rep(1:288, each = 2))))
}
invisible(loop(scores[1]))

seconds <- function(code) round(system.time(code)[["elapsed"]], 2)
bootstrap <- function(threads) confint(fit, method = "bootstrap", band = "simultaneous", seed = 1, threads = threads)
results <- rbind(
  data.frame(task = "fit", by = "fmm()", seconds = seconds(analyse())),
  data.frame(task = "fit", by = "lmer() on the scores", seconds = seconds(loop(scores))),
  data.frame(task = "1,000 replicates", by = "fmm(), 2 threads", seconds = seconds(bootstrap(2))),
  data.frame(task = "1,000 replicates", by = "fmm(), 1 thread", seconds = seconds(bootstrap(1))),
  data.frame(
    task = "1,000 replicates", by = "lmer() on the scores", seconds = 50 * seconds(replicate(20, drawn_loop()))
  ),
  data.frame(task = "fit and bands", by = "fmm(), Wald", seconds = seconds(confint(analyse(), band = "simultaneous")))
)

saveRDS(data, file <- tempfile())
fast_fmm <- in_peers_r(file = file, quote({
  data <- readRDS(commandArgs(trailingOnly = TRUE))
  curves <- data[data$frame == 0, c("id", "side", "speed", "age", "sex")]
  one_joint <- function(joint) {
    curves$Y <- t(matrix(data[[joint]], 101))
    suppressMessages(fastFMM::fui(Y ~ speed + age + sex + side + (1 | id), curves, silent = TRUE))
  }
  loadNamespace("fastFMM")
  cat("\n", system.time(lapply(c("hip", "knee"), one_joint))[["elapsed"]], "\n")
}))
results <- rbind(results, data.frame(task = "fit and bands", by = "fastFMM", seconds = round(fast_fmm, 2)))
print(results, row.names = FALSE)
utils::write.csv(results, "inst/bench/fmm.csv", row.names = FALSE)
