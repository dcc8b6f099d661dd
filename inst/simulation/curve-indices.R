# Bias and coverage of ficc() and fccc(), and the size of permutation_test().
#
#   Rscript inst/simulation/curve-indices.R

source("inst/simulation/run.R")
source("inst/simulation/curve-scenarios.R")

`%||%` <- rlang::`%||%`
formula <- value ~ time | subject / replicate

# Each index is averaged over times, methods and pairs. A band must hold at every time.
score_indices <- function(cell) {
  scenario <- multilevel_scenario(cell$methods)
  data <- draw_multilevel(scenario, cell$subjects, noise = cell$noise, skewed = isTRUE(cell$skewed))
  fits <- list(ficc(formula, data, "method"), fccc(formula, data, "method", replicates = "exchangeable"))
  unlist(lapply(fits, function(fit) {
    table <- confint(fit, band = cell$band %||% "pointwise", nboot = 200, seed = NULL, threads = 1)
    table$truth <- multilevel_truth(scenario, table, cell$noise)
    # Only noisy cells have the ICC with noise in every study.
    table <- table[!is.na(table$truth) & (cell$noise > 0 | table$term != "icc_with_noise"), ]
    index <- paste(ifelse(is.na(table$time), "global", "curve"), table$term)
    held <- table$conf.low <= table$truth & table$truth <= table$conf.high
    if (!is.null(cell$band)) held <- ave(held, index, table$pair %||% table$method, FUN = all)
    bias <- tapply(table$estimate - table$truth, index, mean)
    c(
      stats::setNames(bias, paste("bias:", names(bias))),
      stats::setNames(tapply(held, index, mean), paste("coverage:", names(bias)))
    )
  }))
}

as_cells <- function(table, label) stats::setNames(split(table, seq_len(nrow(table))), label)

design <- expand.grid(noise = c(0, 0.4), subjects = c(100, 200), methods = 2:3)
cells <- as_cells(design, sprintf("%d methods, %d subjects, noise %g", design$methods, design$subjects, design$noise))
run_cells("curve-indices", cells, 500, score_indices, first_seed = 101)

design <- expand.grid(noise = 0, subjects = c(12, 30, 100), methods = 2, skewed = c(FALSE, TRUE))[-6, ]
design$band <- "simultaneous"
cells <- as_cells(design, paste0(design$subjects, " subjects", ifelse(design$skewed, ", skewed", "")))
run_cells("curve-bands", cells, 400, score_indices, first_seed = 111)

design <- data.frame(subjects = c(12, 30, 100))
run_cells("permutation", as_cells(design, paste(design$subjects, "subjects")), 1000, function(cell) {
  data <- draw_multilevel(multilevel_scenario(3, related = FALSE), cell$subjects)
  fit <- fccc(formula, data, "method", estimator = "pointwise", replicates = "exchangeable")
  tests <- tidy(permutation_test(fit, nperm = 399, seed = NULL, threads = 1))
  c(`size of a pair's test` = mean(tests$p.value <= 0.05), `family-wise error` = any(tests$p.adjusted <= 0.05))
})
