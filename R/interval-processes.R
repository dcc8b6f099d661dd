normal_draws <- 2000L

# Gaussian curves with the correlation of `root`, by which src/agreement/calibration.h widens bands. Degrees of
# freedom beyond `most_df` are simulated as that, and then rescaled. The draws are the same every time. `normals` come
# from process_normals() if several processes share them; otherwise the core draws just those that it needs.
new_process <- function(root, df, normals, most_df = 40) {
  list(root = root, freedom = as.integer(min(round(stats::median(df)), most_df)), normals = normals)
}

# One for each stratum.
new_processes <- function(roots, df) {
  Map(function(root, df, stream) {
    new_process(root, df, list(rows = 2L * normal_draws, stream = stream))
  }, roots, matrix_columns(df), seq_along(roots))
}

process_normals <- function(axes, stream) cpp_normals(2L * normal_draws, axes, stream)

# The `parts` are matrices with a row for each time and a column for each draw.
simulate_process <- function(process, parts = c("first", "second", "mean_square")) {
  c(cpp_process(process, parts), process["freedom"])
}
