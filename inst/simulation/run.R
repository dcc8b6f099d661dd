# Runs the cells of a simulation study. Source this file.

library(agreemix)
options(cli.progress_show_after = Inf)

# The mean of each of a study's measures over many studies, with its Monte Carlo error.
run_cell <- function(studies, measure, seed) {
  rows <- parallel::mclapply(seq_len(studies), function(study) {
    set.seed(1e4 * seed + study)
    measure()
  }, mc.cores = as.integer(Sys.getenv("CORES", "2")))
  failed <- vapply(rows, inherits, NA, "try-error")
  if (any(failed)) stop(rows[[which(failed)[1]]])
  values <- do.call(rbind, rows)
  data.frame(
    measure = colnames(values), studies = studies, estimate = round(colMeans(values), 4),
    mc_error = round(apply(values, 2, stats::sd) / sqrt(studies), 4), row.names = NULL
  )
}

# Runs the cells and writes inst/simulation/<name>.csv. STUDIES overrides their size, for a trial.
run_cells <- function(name, cells, studies, measure, first_seed = 1) {
  studies <- as.integer(Sys.getenv("STUDIES", studies))
  table <- do.call(rbind, Map(function(label, cell, seed) {
    table <- cbind(cell = label, run_cell(studies, function() measure(cell), seed))
    cat(label, "\n")
    print(stats::setNames(round(table$estimate, 3), table$measure))
    table
  }, names(cells), cells, first_seed - 1 + seq_along(cells)))
  utils::write.csv(table, file.path("inst/simulation", paste0(name, ".csv")), row.names = FALSE)
}
