first_column <- function(matrix) stats::setNames(c(matrix[, 1]), rownames(matrix))

# Some rows of a column, with no copy if that is the whole matrix.
column_rows <- function(matrix, rows, column) {
  if (length(rows) != length(matrix) || is.unsorted(rows, strictly = TRUE)) {
    return(unname(matrix[rows, column]))
  }
  attributes(matrix) <- NULL
  matrix
}

# As cbind() of a named list of vectors, with no copy if there is only one.
bind_columns <- function(columns) {
  if (length(columns) > 1) {
    return(do.call(cbind, columns))
  }
  names <- if (!is.null(names(columns))) list(NULL, names(columns))
  structure(columns[[1]], dim = c(length(columns[[1]]), 1L), dimnames = names)
}

matrix_columns <- function(matrix) lapply(seq_len(ncol(matrix)), function(j) matrix[, j])

# Consecutive blocks of rows, of the given sizes and with their names.
split_rows <- function(values, sizes) {
  values <- as.matrix(values)
  Map(function(size, end) values[end - size + seq_len(size), , drop = FALSE], sizes, cumsum(sizes))
}

block_diagonal <- function(blocks) {
  row <- rep(seq_along(blocks), vapply(blocks, nrow, 0L))
  do.call(cbind, Map(function(block, k) {
    columns <- matrix(0, length(row), ncol(block))
    columns[row == k, ] <- block
    columns
  }, blocks, seq_along(blocks)))
}

# Each column of `outer` times all the columns of `inner`.
row_products <- function(outer, inner) {
  outer[, rep(seq_len(ncol(outer)), each = ncol(inner)), drop = FALSE] *
    inner[, rep(seq_len(ncol(inner)), ncol(outer)), drop = FALSE]
}

symmetric_root <- function(covariance) {
  if (length(covariance) == 0) {
    return(covariance)
  }
  parts <- eigen(covariance, symmetric = TRUE)
  size <- ifelse(parts$values > 1e-12 * parts$values[1], parts$values, 0)
  parts$vectors %*% (sqrt(size) * t(parts$vectors))
}

# The symmetric root is unique, so a seed gives the same curves under any linear algebra library.
draw_curves <- function(covariance, count) {
  symmetric_root(covariance) %*% matrix(stats::rnorm(nrow(covariance) * count), nrow(covariance))
}

row_quantiles <- function(values, shares) {
  t(vapply(seq_len(nrow(values)), function(i) {
    stats::quantile(values[i, ], shares, na.rm = TRUE, names = FALSE, type = 6)
  }, shares))
}

# Adds up the columns of each group.
sum_columns <- function(values, group) {
  if (max(group) == length(group)) values + 0 else t(unname(rowsum(t(values) + 0, group)))
}

# Degrees of freedom repeat a great deal, and quantiles are slow.
by_distinct <- function(df, quantile) {
  distinct <- unique(df)
  quantile(distinct)[match(df, distinct)]
}

# Rounding left by an exact fit is not variation.
without_rounding <- function(deviation, values) {
  rounding <- which(abs(deviation) < 1e-12 * max(-min(values), max(values)))
  if (length(rounding) > 0) replace(deviation, rounding, 0) else deviation
}

normal_quantile <- function(share) stats::qnorm((1 + share) / 2)

row_variances <- function(values) {
  known <- if (anyNA(values)) rowSums(!is.na(values)) else rep(ncol(values), nrow(values))
  ifelse(known > 1, rowSums((values - rowMeans(values, na.rm = TRUE))^2, na.rm = TRUE) / (known - 1), NA_real_)
}

with_names <- function(values, rows = rownames(values), columns = colnames(values)) {
  dimnames(values) <- list(rows, columns)
  values
}
