# Do the bootstrap intervals and bands hold the truth 95% of the time?
#
#   Rscript inst/simulation/bootstrap.R

source("inst/simulation/scenarios.R")

lunge <- prepare_scenario(lunge_scenario(0:20))
cells <- list(`lunge, 10 x 2 x 3` = c(10, 2, 3), `lunge, 50 x 1 x 1` = c(50, 1, 1))

run_cells("bootstrap", cells, 200, function(design) {
  fit <- fit_das(draw_study(lunge, design))
  settings <- expand.grid(band = c("pointwise", "simultaneous"), method = c("parametric", "bootstrap"))
  unlist(Map(function(band, method) {
    intervals <- suppressWarnings(confint(fit, method = method, band = band, nboot = 200, threads = 1))
    name <- paste(method, if (band == "pointwise") "interval" else "band", sep = "_")
    c(
      interval_coverage(intervals, lunge, band == "simultaneous", name),
      stats::setNames(intervals$failed[1] / 200, paste0(name, "_failed"))
    )
  }, as.character(settings$band), as.character(settings$method), USE.NAMES = FALSE))
})

# The default engine.
defaults <- list(`lunge, 10 x 2 x 3` = c(10, 2, 3), `lunge, 30 x 1 x 3` = c(30, 1, 3))

run_cells("bootstrap-default", defaults, 400, first_seed = 11, function(design) {
  fit <- fit_study(draw_study(lunge, design))
  settings <- expand.grid(band = c("pointwise", "simultaneous"), method = c("parametric", "bootstrap"))
  unlist(Map(function(band, method) {
    intervals <- confint(fit, method = method, band = band, nboot = 500, threads = 1)
    name <- paste(method, if (band == "pointwise") "interval" else "band", sep = "_")
    interval_coverage(intervals, lunge, band == "simultaneous", name)
  }, as.character(settings$band), as.character(settings$method), USE.NAMES = FALSE))
})
