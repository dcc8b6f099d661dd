# Chapter 4 of Das (2022): do the engines agree, and what do normal limits hold?
#
#   Rscript inst/simulation/engines.R
#
# A gap is the root mean square distance from the eigenbasis limits, in true SDs.

source("inst/simulation/scenarios.R")

lunge <- prepare_scenario(lunge_scenario(0:100))
cells <- list(`lunge, 10 x 1 x 1` = 10, `lunge, 50 x 1 x 1` = 50, `lunge, 100 x 1 x 1` = 100)

run_cells("engines", cells, 200, function(subjects) {
  data <- draw_study(lunge, c(subjects, 1, 1))
  new <- draw_scenario(lunge, c(2000, 1, 1))
  settings <- list(eigen = list(), spline = list(basis = "spline"), fda = list(engine = "fda"))
  tables <- lapply(settings, function(setting) limits(do.call(fit_das, c(list(data), setting))))
  gap <- function(table) {
    sqrt(mean(as.matrix((table[c("lower", "upper")] - tables$eigen[c("lower", "upper")]) / lunge$sd)^2))
  }
  c(
    held = vapply(tables, function(table) mean(inside(table, new, lunge)), 0), gap = vapply(tables[-1], gap, 0),
    whole_curves = mean(colSums(!inside(tables$eigen, new, lunge)) == 0)
  )
})
