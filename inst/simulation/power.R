# Is the power that plan_study() promises met?
#
#   Rscript inst/simulation/power.R
#
# The pilot has 1,000 subjects, so that this tests the plan and not the pilot.

source("inst/simulation/scenarios.R")

# The truth that a pilot's fit describes differs from the scenario it came from by sampling error, so
# the studies are drawn from a scenario with the pilot's own bias and SD.
planned <- function(scenario, sessions, replicates, margin, power) {
  set.seed(1)
  pilot <- fit_study(draw_study(scenario, c(1000, 2, 3)))
  fitted <- limits(pilot)
  scenario$bias <- fitted$bias
  scenario$roots <- lapply(scenario$roots, `*`, fitted$sd / scenario$sd)
  plan <- tidy(plan_study(pilot, margin = margin, power = power, design = list(ses = sessions, rep = replicates)))
  list(scenario = scenario, design = c(plan$subjects, sessions, replicates), margin = margin, promised = plan$power)
}

lunge <- prepare_scenario(lunge_scenario(0:50))
hip <- prepare_scenario(hip_scenario())
cells <- list(
  `lunge, 1 x 1, margin 33` = planned(lunge, 1, 1, 33, 0.8),
  `lunge, 2 x 3, margin 35` = planned(lunge, 2, 3, 35, 0.8),
  `hip, 1 x 3, margin 17` = planned(hip, 1, 3, 17, 0.8),
  `hip, 1 x 2, margin 19` = planned(hip, 1, 2, 19, 0.9)
)

run_cells("power", cells, 1000, function(cell) {
  test <- agreement_test(fit_study(draw_study(cell$scenario, cell$design)), cell$margin)
  c(subjects = cell$design[1], promised = cell$promised, power = test$agreement)
})

# Single measurements, with a bias of 0.5 and an SD of 1, half of whose variance is the subject's.
scalar_cells <- list(
  `one pair, margin 3.2` = list(trials = 1, margin = 3.2), `one pair, margin 4.2` = list(trials = 1, margin = 4.2),
  `three pairs, margin 3.5` = list(trials = 3, margin = 3.5)
)
scalar_cells <- lapply(scalar_cells, function(cell) {
  c(cell, tidy(plan_study(
    variances = c(subject = 0.5, trial = 0.5), bias = 0.5, margin = cell$margin, design = list(trial = cell$trials)
  ))[c("subjects", "power")])
})

run_cells("power-scalar", scalar_cells, 2000, first_seed = 11, function(cell) {
  data <- expand.grid(trial = seq_len(cell$trials), subject = seq_len(cell$subjects))
  data$d <- 0.5 + sqrt(0.5) * (stats::rnorm(cell$subjects)[data$subject] + stats::rnorm(nrow(data)))
  test <- agreement_test(suppressMessages(loa(d ~ 1 | subject / trial, data)), cell$margin)
  c(subjects = cell$subjects, promised = cell$power, power = test$agreement)
})
