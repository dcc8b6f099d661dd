normal_draws <- 2000L

# Gaussian curves for each stratum, with the correlation of `roots`, by which src/agreement/calibration.h widens bands.
# More than 40 degrees of freedom are simulated as 40, and then rescaled. The draws are the same every time.
simulate_processes <- function(roots, df, parts = c("first", "second", "mean_square")) {
  Map(function(root, df, stream) {
    simulate_process(root, df, process_normals(min(dim(root)), stream), parts)
  }, roots, matrix_columns(df), seq_along(roots))
}

process_normals <- function(axes, stream) cpp_normals(2L * normal_draws, axes, stream)

simulate_process <- function(root, df, normals, parts) {
  freedom <- process_df(df)
  c(cpp_process(root, freedom, normals, parts), freedom = freedom)
}

process_df <- function(df) as.integer(min(round(stats::median(df)), 40))
