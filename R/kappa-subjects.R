# Ratings by subject: the error of a coefficient when subjects have several rated items, and agreement on each category.
#
# A comparison's `items` have the labels of the `subjects` and, for each item, the number of its `subject` and of its
# `kind`: its cell in two raters' table, or its row of counts. They are `clustered` if any subject has several.

rated_items <- function(study, units, kind) {
  labels <- study$units[[study$nesting[1]]][units]
  subject <- label_codes(labels)
  subject <- match(subject, unique(subject))
  list(
    subjects = label_text(labels[first_rows(subject)]), subject = subject, kind = kind,
    clustered = max(subject) < length(subject)
  )
}

# How far leaving out each subject moves the ratio of two sums over the items.
ratio_changes <- function(above, below, items) {
  above <- c(rowsum(above[items$kind], items$subject))
  below <- c(rowsum(below[items$kind], items$subject))
  ifelse(below < sum(below), (below * sum(above) / sum(below) - above) / (sum(below) - below), 0)
}

# To first order, a coefficient is the mean of its items' influence values.
coefficient_changes <- function(ratings, items) {
  influence <- c(rating_agreement(ratings)$influence)
  ratio_changes(influence, rep(1, length(influence)), items)
}

jackknife_variance <- function(changes) (length(changes) - 1) * mean((changes - mean(changes))^2)

# The design effect (Kish 1965) carries the subjects' jackknife over to the score interval.
with_design_effect <- function(ratings, items) {
  if (isTRUE(items$clustered)) {
    effect <- jackknife_variance(coefficient_changes(ratings, items)) / rating_agreement(ratings)$variance
    # Where all agree, the data cannot show that a subject's items tell more than one of them would.
    ratings$design_effect <- if (is.finite(effect)) max(effect, 1) else length(items$kind) / length(items$subjects)
    ratings$df <- length(items$subjects) - 1
  }
  ratings
}

category_terms <- c("specific_agreement", "sensitivity", "specificity")

# For each term and category, what each kind of item adds `above` and `below` the line of a ratio. The second of two
# raters is the reference.
category_ratios <- function(ratings, reference) {
  counts <- ratings[["counts"]]
  size <- ncol(ratings$weights)
  first <- c(row(ratings$weights))
  second <- c(col(ratings$weights))
  unlist(lapply(seq_len(size), function(category) {
    own <- if (is.null(counts)) (first == category) + (second == category) else counts[, category]
    given <- if (is.null(counts)) 2 else rowSums(counts)
    ratio <- function(term, above, below) list(term = term, category = category, above = above + 0, below = below + 0)
    c(list(ratio("specific_agreement", own * (own - 1), own * (given - 1))), if (reference) {
      list(ratio("sensitivity", own == 2, second == category), ratio("specificity", own == 0, second != category))
    })
  }), recursive = FALSE)
}

category_table <- function(comparison, reference, level) {
  ratios <- category_ratios(comparison$ratings, reference)
  table <- stack_tables(lapply(ratios, function(ratio) {
    new_table(c(
      list(term = ratio$term), ratio_interval(ratio, comparison$ratings, comparison[["items"]], level),
      list(interval = "score", category = comparison$categories[ratio$category])
    ))
  }))
  take_rows(table, order(match(table$term, category_terms)))
}

# Wilson's interval, for the number of independent items that the data are worth (Korn and Graubard 1998).
ratio_interval <- function(ratio, ratings, items, level) {
  weight <- c(ratings$shares) * ratings$subjects
  total <- sum(weight * ratio$below)
  share <- if (total > 0) sum(weight * ratio$above) / total else NA_real_
  variance <- sum(weight * (ratio$above - share * ratio$below)^2) / total^2
  most <- fewest <- sum(weight[ratio$below > 0])
  z <- normal_quantile(level)
  if (isTRUE(items$clustered) && total > 0) {
    variance <- jackknife_variance(ratio_changes(ratio$above, ratio$below, items))
    fewest <- length(unique(items$subject[ratio$below[items$kind] > 0]))
    z <- stats::qt((1 + level) / 2, max(fewest - 1, 1))
  }
  worth <- if (isTRUE(variance > 0)) min(share * (1 - share) / variance, most) else fewest
  ends <- (share + z^2 / (2 * worth) + c(-z, z) * sqrt(share * (1 - share) / worth + z^2 / (4 * worth^2))) /
    (1 + z^2 / worth)
  list(estimate = share, std.error = sqrt(variance), conf.low = max(ends[1], 0), conf.high = min(ends[2], 1))
}
