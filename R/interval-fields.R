normal_draws <- 2000L

# Gaussian curves for each stratum, with the correlation of `roots`, by which src/agreement/calibration.h widens bands.
# More than 40 degrees of freedom are simulated as 40, and then rescaled. The draws are the same every time.
draw_fields <- function(roots, df, parts = c("first", "second", "mean_square")) {
  Map(draw_field, roots, matrix_columns(df), seq_along(roots), list(parts))
}

draw_field <- function(root, df, stream, parts) {
  freedom <- field_freedom(df)
  c(cpp_fields(root, freedom, normal_draws, stream, parts), freedom = freedom)
}

field_freedom <- function(df) as.integer(min(round(stats::median(df)), 40))
