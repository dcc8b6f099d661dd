normal_draws <- 2000L

# Gaussian curves for each stratum, with the correlation of `roots`, by which src/agreement/calibration.h widens bands.
# More than 40 degrees of freedom are simulated as 40, and then rescaled. The draws are the same every time.
simulate_processes <- function(roots, df, parts = c("first", "second", "mean_square")) {
  Map(simulate_process, roots, matrix_columns(df), seq_along(roots), list(parts))
}

simulate_process <- function(root, df, stream, parts) {
  freedom <- process_df(df)
  c(cpp_process(root, freedom, normal_draws, stream, parts), freedom = freedom)
}

process_df <- function(df) as.integer(min(round(stats::median(df)), 40))
