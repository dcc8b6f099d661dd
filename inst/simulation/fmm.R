# Coverage of fmm()'s bands, over time and both joints, and of its ICC's interval.
#
#   Rscript inst/simulation/fmm.R

source("inst/simulation/run.R")
source("inst/simulation/curve-scenarios.R")

cells <- list(
  "288 runners, shared components" = list(subjects = 288, scenario = runners_scenario()),
  "288 runners, different components" = list(subjects = 288, scenario = runners_scenario(aligned = FALSE)),
  "30 runners, different components" = list(subjects = 30, scenario = runners_scenario(aligned = FALSE)),
  "288 runners, Fourier and Legendre" = list(subjects = 288, scenario = mixed_runners_scenario()),
  "30 runners, Fourier and Legendre" = list(subjects = 30, scenario = mixed_runners_scenario()),
  "12 runners, Fourier and Legendre" = list(subjects = 12, scenario = mixed_runners_scenario()),
  "288 runners, overlapping shapes" = list(subjects = 288, scenario = overlapping_runners_scenario()),
  "12 runners, overlapping shapes" = list(subjects = 12, scenario = overlapping_runners_scenario())
)

run_cells("fmm", cells, 500, function(cell) {
  scenario <- cell$scenario
  fit <- fmm(
    cbind(hip, knee) ~ speed + age + sex + side + (1 | id), draw_runners(scenario, cell$subjects), ~ frame | id / side
  )
  score <- function(...) {
    table <- confint(fit, c("speed", "sideright", "icc"), band = "simultaneous", ...)
    truth <- c(scenario$beta[, c("speed", "sideright")], runners_icc(scenario))
    tapply(table$conf.low <= truth & truth <= table$conf.high, table$term, all)
  }
  unlist(list(
    wald = score(), independent = score(independent = TRUE),
    bootstrap = score(method = "bootstrap", nboot = 500, threads = 1)
  ))
})
