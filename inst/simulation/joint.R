# Do joint limits hold 95% of pairs of curves, and joint bands both true curves?
#
#   Rscript inst/simulation/joint.R
#
# Two joints share the lunge covariances; their deviations have a correlation of 0.8.

source("inst/simulation/scenarios.R")

lunge <- prepare_scenario(lunge_scenario(0:25))
partner <- function(first, second) lunge$bias + 0.8 * (first - lunge$bias) + 0.6 * (second - lunge$bias)

run_cells("joint", list(`lunge, 10 x 2 x 3, two joints` = c(10, 2, 3)), 500, function(design) {
  hip <- draw_study(lunge, design)
  knee <- transform(hip, dif = partner(dif, c(draw_scenario(lunge, design))))
  fit <- fit_study(rbind(cbind(hip, joint = "hip"), cbind(knee, joint = "knee")), by = "joint")
  new <- list(hip = draw_scenario(lunge, c(2000, 1, 1)))
  new$knee <- partner(new$hip, draw_scenario(lunge, c(2000, 1, 1)))
  held <- function(type) {
    limits <- limits(fit, type, "joint")
    mean(colSums(!do.call(rbind, Map(inside, split(limits, limits$joint), new, list(lunge)))) == 0)
  }
  c(
    prediction_curves = held("prediction"), nonparametric_curves = held("nonparametric"),
    interval_coverage(confint(fit, band = "joint"), lunge, TRUE, "band")
  )
})
