# The uncertainty of a fitted line at stated levels.

# Deming's line: the jackknife's t interval. Where a few subjects decide its variance, as the highest ones do under a
# constant CV, that has fewer degrees of freedom (Satterthwaite 1946). Results before format 4 lack the `lines`.
deming_ends <- function(comparison, x, level) {
  count <- length(comparison$points$x)
  if (is.null(comparison[["lines"]])) {
    variance <- rowSums((cbind(1, x) %*% line_covariance(comparison)) * cbind(1, x))
    df <- count - 2
  } else {
    # About the middle of the data, so that a large offset costs no precision.
    middle <- mean(comparison$points$x)
    rows <- cbind(1, x - middle)
    changes <- scale(comparison$lines %*% rbind(c(1, 0), c(middle, 1)), scale = FALSE)
    power_sum <- function(rows, changes) rowSums((rows %*% crossprod(changes)) * rows)
    squares <- power_sum(rows, changes)
    kurtosis <- count * power_sum(row_products(rows, rows), row_products(changes, changes)) / squares^2
    variance <- pmax(squares, 0) * (count - 1) / count
    df <- pmin(count - 2, 2 * count / pmin(pmax(kurtosis - 1, 0), count), na.rm = TRUE)
  }
  half_width <- stats::qt((1 + level) / 2, df) * sqrt(variance)
  drop(cbind(1, x) %*% line_of(comparison)) + cbind(-half_width, half_width)
}

# Passing and Bablok's line: percentiles of lines that solve its estimating equations with their errors added (Parzen,
# Wei and Ying 1994). The interval always holds the estimate, which ties can put far from the middle.
rank_ends <- function(comparison, x, level, study) {
  lines <- perturbed_lines(untied_points(comparison$points, study))
  count <- length(comparison$points$x)
  tail <- stats::pnorm(stats::qt((1 - level) / 2, count - 2))
  t(vapply(x, function(at) {
    values <- lines$intercept + lines$slope * at
    ends <- vapply(c(-1, 1), function(side) {
      # A line of infinite slope may lie on either side.
      beyond <- replace(side * values, !is.finite(values), Inf)
      sorted <- order(beyond, decreasing = TRUE)
      side * beyond[sorted][match(TRUE, cumsum(lines$weight[sorted]) >= tail)]
    }, 0)
    range(ends, sum(c(1, at) * line_of(comparison)))
  }, numeric(2)))
}

# The slope makes Kendall's sum between the residuals and the positions along the line zero, and the intercept the sum
# of the residuals' signs. Their errors are jointly normal, and a grid over them gives each line a `weight`.
perturbed_lines <- function(points) {
  count <- length(points$x)
  slope <- cpp_shifted_slopes(points$x, points$y, 0)
  residual <- points$y - slope * points$x
  sums <- rank_sums(residual - stats::median(residual), points$y + slope * points$x)
  steps <- seq(-4.5, 4.5, by = 0.15)
  slopes <- cpp_shifted_slopes(points$x, points$y, steps * sqrt(sums$variance) / 2)
  intercepts <- vapply(seq_along(steps), function(k) {
    signs <- sums$link * steps[k] + sqrt(1 - sums$link^2) * steps
    share <- pmin(pmax(0.5 + signs / (2 * sqrt(count)), 0), 1)
    if (is.finite(slopes[k])) stats::quantile(points$y - slopes[k] * points$x, share, names = FALSE) else NA * steps
  }, steps)
  weight <- tcrossprod(stats::dnorm(steps))
  list(intercept = c(intercepts), slope = rep(slopes, each = length(steps)), weight = c(weight) / sum(weight))
}

# The `variance` of Kendall's sum, and its correlation with the sum of the signs, the `link`. Errors that change with
# the level make it vary more than the `usual` variance of the rank interval.
rank_sums <- function(residual, along) {
  count <- length(residual)
  kendall <- cpp_kendall_scores(residual, along)
  usual <- choose(count, 2) * (2 * count + 5) / 9
  list(
    usual = usual, variance = max(sum(kendall^2) - choose(count, 2), usual),
    link = sum(kendall * sign(residual)) / sqrt(max(sum(kendall^2) * count, 1))
  )
}

# A median of rounded readings moves in whole steps, and can miss the truth by half of one however many there are. So
# the readings that share a value are spread evenly over the step that was rounded to it.
untied_points <- function(points, study) {
  readings <- lapply(points[c("x", "y")], function(values) signif(from_scale(values, study), 12))
  step <- min(diff(sort(unique(unlist(readings)))), if (study$scale == "ratio") unlist(readings))
  # The places must be unrelated to the other method's reading, and to the order of the rows.
  sorted <- order(readings$x, readings$y)
  Map(function(values, turn) {
    scattered <- (seq_along(values) * turn) %% 1
    place <- stats::ave(scattered, values[sorted], FUN = function(own) (rank(own) - 0.5) / length(own) - 0.5)
    to_scale(values[sorted] + step * place, study)
  }, readings, c(sqrt(2), (1 + sqrt(5)) / 2))
}

line_covariance <- function(comparison) {
  if (!is.null(comparison[["table"]])) {
    return(rank_covariance(comparison))
  }
  comparison[["covariance"]] %||% fail("unsupported", "This result was saved without its covariance. Fit it again.")
}

# The intercept is the median residual, less the slope's error times the level at which residuals crowd about zero.
rank_covariance <- function(comparison) {
  x <- comparison$points$x
  line <- line_of(comparison)
  residual <- comparison$points$y - line[[1]] - line[[2]] * x
  along <- comparison$points$y + line[[2]] * x
  z <- normal_quantile(comparison$level)
  slope_error <- (comparison$table$conf.high[2] - comparison$table$conf.low[2]) / (2 * z)
  if (!is.finite(slope_error)) {
    return(matrix(NA_real_, 2, 2))
  }
  half_width <- min(1 / sqrt(length(x)), 0.5)
  middle <- stats::quantile(residual, 0.5 + c(-half_width, half_width), names = FALSE, type = 6)
  median_error <- diff(middle) / (4 * half_width * sqrt(length(x)))
  nearness <- stats::dnorm(residual, 0, max(diff(middle) / 2, 1e-12 * max(abs(along))))
  sums <- rank_sums(residual, along)
  errors <- c(median_error, slope_error * sqrt(sums$variance / sums$usual))
  change <- rbind(c(1, -stats::weighted.mean(x, nearness)), c(0, 1))
  change %*% (tcrossprod(errors) * rbind(c(1, sums$link), c(sums$link, 1))) %*% t(change)
}

line_terms <- c("intercept", "slope")

line_of <- function(comparison) stats::setNames((comparison$estimates %||% comparison$table)$estimate, line_terms)
