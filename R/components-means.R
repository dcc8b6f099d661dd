# Figures for a mean of several readings.

# A table with a column of counts for each of the `levels`, and a row for each combination of those in `mean_of`.
mean_counts <- function(mean_of, levels, several = TRUE) {
  valid <- is.vector(mean_of) && rlang::is_named(mean_of) && !anyDuplicated(names(mean_of)) && all(lengths(mean_of) > 0)
  if (!is.null(mean_of) && (!valid || (!several && any(lengths(mean_of) > 1)))) {
    bad_argument("mean_of", "named counts, such as c(trial = 3)", mean_of)
  }
  unknown <- setdiff(names(mean_of), levels)
  if (length(unknown) > 0) {
    fail("argument", c(
      "{.arg mean_of} names {.field {unknown}}, whose variance the study does not tell.",
      i = if (length(levels) > 0) "It can name {.field {levels}}."
    ))
  }
  counts <- lapply(stats::setNames(nm = levels), function(level) {
    unique(vapply(as.list(mean_of)[[level]] %||% 1, check_count, 0L, arg = "mean_of"))
  })
  if (prod(lengths(counts)) > 1000) fail("too_large", "{.arg mean_of} gives over 1,000 combinations.")
  all_combinations(counts)
}

describe_means <- function(mean_of) join_words(plural(unlist(mean_of), names(mean_of)))

# Gives each comparison of limits its `mean_of`: a count for each level, and an unnamed one for pooled replicates.
with_means <- function(x, mean_of, settings) {
  if (is.null(mean_of)) {
    return(x)
  }
  plain <- settings$type != "nonparametric" && all(settings$band %in% c("pointwise", "pooled"))
  if (!plain || isTRUE(settings$method %in% c("bootstrap", "parametric")) || !is.null(x$study[["series"]])) {
    fail("unsupported", "{.arg mean_of} takes no series, no band, no nonparametric limits and no bootstrap.")
  }
  pooled <- x$study$readings$level
  x$comparisons <- lapply(x$comparisons, function(comparison) {
    counts <- unlist(mean_counts(mean_of, c(comparison$levels[-1], pooled[length(comparison[["within"]]) > 0]), FALSE))
    all <- c(x$study$nesting, pooled)
    counts <- ifelse(all %in% names(counts), counts[all], 1)
    comparison$mean_of <- stats::setNames(counts, replace(all, all %in% pooled, ""))
    comparison
  })
  x
}

# The `estimates` of differences, for their mean. Their components are those of the levels, whose `size` is a matrix,
# and then any of pooled replicates, which have the `weights`.
for_means <- function(estimates, counts, size, weights = list()) {
  share <- 1 / cumprod(counts)
  levels <- ncol(size)
  factors <- c(
    list(1), lapply(seq_len(levels)[-1], function(j) (share[j] - share[j - 1] / size[, j]) / (1 - 1 / size[, j])),
    lapply(weights, function(weight) (share[levels + 1] - share[levels] * (1 - weight)) / weight)
  )
  estimates$components <- Map(function(component, factor) {
    component * replace(unname(factor), !is.finite(factor), 0)
  }, estimates$components, factors)
  if (all(unlist(estimates$components) >= 0, na.rm = TRUE)) {
    return(estimates)
  }
  # A mean of more than the study had subtracts a mean square, so the sum is taken as one chi-square.
  total <- pmax(total_variance(estimates), 0)
  df <- replace(satterthwaite_df(estimates$components, estimates$df), total == 0, 1)
  estimates$components <- c(lapply(estimates$components, `*`, 0), list(total))
  estimates$df <- cbind(estimates$df, pmax(df, 1, na.rm = TRUE))
  estimates
}
