# The strata of a design, as src/curves/strata.h defines them: `df` and `size` are matrices with a
# row for each time and a column for each level.

# `values` has a row for each time and a column for each innermost group, and is NA where absent.
analyse_strata <- function(values, groups, used_df = integer(length(groups)), span = NULL) {
  cpp_strata(values, unname(groups), used_df, span %||% matrix(0, 0, 0))
}

balanced_strata <- function(design, rows = 1) {
  groups <- cumprod(design)
  repeated <- function(values) matrix(values, rows, length(design), byrow = TRUE)
  list(df = repeated(pmax(diff(c(1, groups)), 1)), size = repeated(design))
}

# From a list of the levels' variances to a list of the components.
to_components <- function(variances, strata) {
  mean_square <- 0
  for (level in rev(seq_along(variances))) {
    mean_square <- variances[[level]] + mean_square
    variances[[level]] <- mean_square * if (level > 1) 1 - 1 / strata$size[, level] else 1
    mean_square <- mean_square / strata$size[, level]
  }
  variances
}

# The reverse, in which a variance may come out negative. `size` has a column for each level.
from_components <- function(components, size) {
  inner <- 0
  for (level in rev(seq_along(components))) {
    mean_square <- components[[level]] / if (level > 1) 1 - 1 / size[, level] else 1
    components[[level]] <- mean_square - inner
    inner <- mean_square / size[, level]
  }
  components
}

# The outermost level within which each covariate is constant takes its degree of freedom.
covariate_levels <- function(x, groups) {
  vapply(seq_len(ncol(x)), function(j) {
    Position(function(group) constant_within(x[, j], group), groups, nomatch = length(groups))
  }, 0L)
}
