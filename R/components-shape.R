# Whether differences are clearly not normal: beyond chance, and by enough to matter. Together the three checks raise
# a false alarm in about one normal study of twenty.

# The `skewness`, the `kurtosis` and the range of the subjects' `spread` relative to the usual one; each is NULL
# unless it is clear. `sample` is laid out as in components-held-out.R.
check_shape <- function(sample) {
  scores <- standard_scores(sample)
  if (!can_check_shape(scores)) {
    return(list())
  }
  # R is slow at any other power.
  squares <- scores^2
  second <- mean(squares, na.rm = TRUE)
  skewness <- mean(squares * scores, na.rm = TRUE) / second^1.5
  kurtosis <- mean(squares^2, na.rm = TRUE) / second^2
  errors <- cpp_moment_errors(scores, sample$groups)
  skewed <- abs(skewness) > max(0.5, 2.3 * errors[["skewness"]]) ||
    abs(skewness) > 0.3 && sign(skewness) * subject_asymmetry(scores, sample$groups[[1]]) > 1.85
  Filter(length, list(
    skewness = if (skewed) skewness, kurtosis = if (kurtosis - 3 > max(1, 3.5 * errors[["kurtosis"]])) kurtosis,
    spread = unequal_spread(scores, sample$groups)
  ))
}

can_check_shape <- function(scores) sum(!is.na(scores)) >= 10

# At up to 60 of the times at which the differences vary.
standard_scores <- function(sample) {
  centred <- sample$values - rowMeans(sample$values, na.rm = TRUE)
  variance <- rowMeans(centred^2, na.rm = TRUE)
  rows <- which(variance > 1e-12 * max(variance, 0, na.rm = TRUE) & rowSums(!is.na(centred)) >= 5)
  rows <- rows[unique(round(seq(1, length(rows), length.out = min(length(rows), 60))))]
  centred[rows, , drop = FALSE] / sqrt(variance[rows])
}

# The L-skewness of the subjects' averages, in standard errors. It sees a lopsided group of subjects
# sooner than the third moment does.
subject_asymmetry <- function(scores, subject) {
  averages <- sort(c(rowsum(colSums(scores, na.rm = TRUE), subject) / rowsum(colSums(!is.na(scores)), subject)))
  count <- length(averages)
  if (count < 8 || averages[count] - averages[1] < 1e-8) {
    return(0)
  }
  below <- (seq_len(count) - 1) / (count - 1)
  both_below <- below * (seq_len(count) - 2) / (count - 2)
  asymmetry <- sum(averages * (6 * both_below - 6 * below + 1)) / sum(averages * (2 * below - 1))
  asymmetry / sqrt(0.1866 / count + 0.8 / count^2)
}

# An analysis of variance of the sizes of independent contrasts between replicates.
unequal_spread <- function(scores, groups) {
  parents <- Filter(function(group) max(group) < ncol(scores), groups)
  if (length(parents) == 0) {
    return(NULL)
  }
  squares <- cpp_contrast_mean_squares(scores, parents[[length(parents)]])
  subject <- label_codes(groups[[1]][!is.na(squares)])
  squares <- squares[!is.na(squares)]
  spare <- length(subject) - max(subject, 0)
  if (spare < 4 || max(subject) < 3) {
    return(NULL)
  }
  # The cube root of a mean square is nearly normal. Its coefficient of variation is two thirds of the SD's.
  size <- squares^(1 / 3)
  means <- c(rowsum(size, subject)) / tabulate(subject)
  between <- sum((means[subject] - mean(size))^2) / (max(subject) - 1)
  within <- sum((size - means[subject])^2) / spare
  variation <- 1.5 * sqrt(max(between - within, 0) * max(subject) / length(subject)) / mean(size)
  if (isTRUE(variation > 0.25 && stats::pf(between / within, max(subject) - 1, spare, lower.tail = FALSE) < 0.005)) {
    range(sqrt(c(rowsum(squares, subject)) / tabulate(subject) / mean(squares)))
  }
}

# A field for print(), or NULL.
shape_note <- function(sample, curves) {
  shape <- lapply(check_shape(sample), format_number, 2)
  tails <- c(
    sprintf("skewed (skewness %s)", shape$skewness), sprintf("heavy-tailed (kurtosis %s; 3 is normal)", shape$kurtosis)
  )
  found <- c(
    if (length(tails) > 0) paste("the differences are", join_words(tails)),
    sprintf("subjects differ much in spread (from %s to %s times the usual SD)", shape$spread[1], shape$spread[2])
  )
  c(Caution = if (length(found) > 0) {
    paste0(
      "Normal limits may mislead: ", paste(found, collapse = ", and "), ". Use limits(type = \"nonparametric\")",
      if (!curves) ", or confint(method = \"jackknife\") for the normal ones", ", and see outlying()."
    )
  })
}
