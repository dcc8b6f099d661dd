# Do the limits of Das's model hold new differences, and MOVER intervals the truth, as often as they claim?
#
#   Rscript inst/simulation/coverage.R
#
# Everything is meant to be 0.95. Each study's limits are tried on 2,000 new curves of its own.

source("inst/simulation/scenarios.R")

lunge <- prepare_scenario(lunge_scenario(0:50))
hip <- prepare_scenario(hip_scenario())
skewed <- prepare_scenario(lunge_scenario(0:50), function(count) (stats::rgamma(count, 2) - 2) / sqrt(2))
cells <- list(
  `lunge, 6 x 2 x 3` = list(lunge, c(6, 2, 3)),
  `lunge, 10 x 1 x 1` = list(lunge, c(10, 1, 1)),
  `lunge, 10 x 1 x 3` = list(lunge, c(10, 1, 3)),
  `lunge, 10 x 2 x 3, 101 frames` = list(prepare_scenario(lunge_scenario(0:100)), c(10, 2, 3)),
  `lunge, 10 x 2 x 3, gaps` = list(lunge, c(10, 2, 3), gaps = TRUE),
  `lunge, 50 x 1 x 1` = list(lunge, c(50, 1, 1)),
  `lunge, 50 x 2 x 2, gaps` = list(lunge, c(50, 2, 2), gaps = TRUE),
  `lunge, 100 x 1 x 3` = list(lunge, c(100, 1, 3)),
  `hip, 10 x 1 x 10` = list(hip, c(10, 1, 10)),
  `hip, 50 x 1 x 3` = list(hip, c(50, 1, 3)),
  `hip, 100 x 1 x 1` = list(hip, c(100, 1, 1)),
  `skewed, 50 x 1 x 3` = list(skewed, c(50, 1, 3))
)

run_cells("coverage", cells, 500, function(cell) {
  scenario <- cell[[1]]
  fit <- fit_das(do.call(draw_study, cell))
  new <- draw_scenario(scenario, c(2000, 1, 1))
  points <- function(...) inside(limits(fit, ...), new, scenario)
  curves <- function(type) mean(colSums(!points(type, "simultaneous")) == 0)
  c(
    normal = mean(points()), prediction = mean(points("prediction")), prediction_curves = curves("prediction"),
    tolerance = mean(rowMeans(points("tolerance")) >= 0.95), tolerance_curves = curves("tolerance") >= 0.95,
    interval_coverage(confint(fit, method = "mover"), scenario, FALSE, "interval"),
    interval_coverage(confint(fit, method = "mover", band = "simultaneous"), scenario, TRUE, "band")
  )
})
