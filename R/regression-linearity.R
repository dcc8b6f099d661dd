# Whether a straight line describes the relation between two methods.

# The cusum test of Passing and Bablok (1983). Along the line, it compares where the points above it lie with where
# those below it do, by the test of Kolmogorov and Smirnov.
cusum_test <- function(points, line) {
  residual <- without_rounding(points$y - line[[1]] - line[[2]] * points$x, points$y)
  above <- sum(residual > 0)
  below <- sum(residual < 0)
  if (!isTRUE(min(above, below) > 0)) {
    return(list(cusum = 0, cusum_p = 1))
  }
  scores <- (residual > 0) * sqrt(below / above) - (residual < 0) * sqrt(above / below)
  cusum <- max(abs(cumsum(rowsum(scores, signif(points$y + points$x / line[[2]], 12)))))
  terms <- seq_len(100)
  p <- 2 * sum((-1)^(terms - 1) * exp(-2 * terms^2 * cusum^2 / (above + below)))
  list(cusum = cusum, cusum_p = if (cusum < 0.2 * sqrt(above + below)) 1 else min(p, 1))
}

# The p-value of a parabola in the residuals along the line. Its variance (HC3) allows for errors that grow with the
# level.
curvature_p <- function(points, line) {
  along <- points$y + line[[2]] * points$x
  residual <- without_rounding(points$y - line[[1]] - line[[2]] * points$x, points$y)
  if (length(unique(signif(along, 10))) < 6 || !all(is.finite(along)) || all(residual == 0)) {
    return(1)
  }
  basis <- cbind(1 / sqrt(length(along)), stats::poly(along, 2))
  left <- (residual - basis %*% crossprod(basis, residual)) / (1 - rowSums(basis^2))
  statistic <- sum(basis[, 3] * residual) / sqrt(sum((basis[, 3] * left)^2))
  min(2 * stats::pt(-abs(statistic), length(along) - 3), 1, na.rm = TRUE)
}

# Warns if the relation is curved, and gives the note that print() shows. `cusum_p` is NULL for Deming's line.
check_linearity <- function(points, line, cusum_p, key) {
  if (curvature_p(points, line) < 0.01 || isTRUE(cusum_p < 0.05)) {
    caution("design", c(
      "The relation between the methods looks curved{locate(key)}, so one line misstates the bias at some levels.",
      i = "See {.code plot(fit)}. Fit a narrower range, or use {.code loa(bias = \"spline\")}."
    ))
    c(Caution = "The relation looks curved, so one line misstates the bias at some levels.")
  }
}
