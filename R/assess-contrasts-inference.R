# From the items of assess-contrasts-indices.R to contrasts and rankings. The methods vignette states the method.

# With fewer subjects, leaving one out tells too little of an index's error.
fewest_to_compare <- 4

# An item's `errors` are its changes, centred and scaled so that their sum of squares is the jackknife variance.
with_errors <- function(item) {
  count <- rowSums(!is.na(item$changes))
  item$errors <- less_row_means(item$changes) * sqrt(pmax(count - 1, 0) / pmax(count, 1))
  item$errors[count < fewest_to_compare, ] <- NA
  item$changes <- NULL
  item
}

# The `rows` of an item's errors, with a column for each of the `subjects`, and zero for those that it lacks.
errors_among <- function(item, subjects, rows) {
  errors <- matrix(0, length(rows), length(subjects))
  errors[, match(item$subjects, subjects)] <- item$errors[rows, ]
  errors
}

# One item for the mean of several, on their link's scale.
pooled_item <- function(items, key) {
  subjects <- unique(unlist(lapply(items, `[[`, "subjects")))
  time <- unique(lapply(items, `[[`, "time"))
  time <- if (length(time) == 1) time[[1]]
  rows <- function(item) utils::tail(seq_along(item$estimate), length(time) + 1)
  average <- function(part) Reduce(`+`, lapply(items, part)) / length(items)
  link <- links[[items[[1]]$link]]
  list(
    key = key, subjects = subjects, link = items[[1]]$link, time = time, categorical = items[[1]][["categorical"]],
    estimate = link$from(average(function(item) link$to(item$estimate[rows(item)]))),
    errors = average(function(item) errors_among(item, subjects, rows(item)))
  )
}

# What the intervals of a contrast need, for the global values or at the times that both items have: each `estimate`
# with its standard error on the link's scale, their `correlation`, and the degrees of freedom.
contrast_parts <- function(first, second, over_time = FALSE) {
  time <- if (over_time) intersect(first$time, second$time)
  rows <- function(item) if (over_time) match(time, item$time) else length(item$estimate)
  subjects <- union(first$subjects, second$subjects)
  one <- errors_among(first, subjects, rows(first))
  other <- errors_among(second, subjects, rows(second))
  estimates <- cbind(first$estimate[rows(first)], second$estimate[rows(second)])
  link <- first$link
  # A band rests on the far tail of a t statistic, which is too heavy for logs of errors. Mean squares are linear.
  if (over_time && link %in% c("log", "log_log")) {
    link <- if (link == "log") "square" else "square_log"
    one <- 2 * links[[link]]$to(estimates[, 1]) * one
    other <- 2 * links[[link]]$to(estimates[, 2]) * other
  }
  se <- sqrt(cbind(rowSums(one^2), rowSums(other^2)))
  # Ratings that happen not to vary give a jackknife error of zero, which is no sign of certainty.
  if (isTRUE(first[["categorical"]])) se[which(rowSums((one - other)^2) < 1e-20), ] <- NA
  sizes <- lengths(list(first$subjects, second$subjects))
  # Welch's formula for separate groups, moving to n - 1 as they come to share their subjects.
  welch <- rowSums(se^2)^2 / c(se^4 %*% (1 / (sizes - 1)))
  shared <- (sum(sizes) - length(subjects)) / min(sizes)
  list(
    time = time, link = link, estimates = estimates,
    se = se, correlation = ifelse(se[, 1] * se[, 2] > 0, rowSums(one * other) / (se[, 1] * se[, 2]), 0),
    df = ifelse(is.finite(welch), (1 - shared) * welch + shared * pmin(welch, length(subjects) - 1), min(sizes) - 1),
    errors = one - other
  )
}

# The parts of several global contrasts, one below another.
stack_parts <- function(parts) {
  gather <- function(name) do.call(rbind, lapply(parts, `[[`, name))
  list(
    link = parts[[1]]$link, estimates = gather("estimates"), se = gather("se"), correlation = c(gather("correlation")),
    df = c(gather("df"))
  )
}

# One end of the interval of the difference: its extreme over the ellipse of `quantile` standard errors around the two
# estimates, on the link's scale. That is the profile likelihood interval if the estimates are normal on that scale.
difference_bound <- function(parts, quantile, side) {
  link <- links[[parts$link]]
  centre <- link$to(parts$estimates)
  apart <- sqrt(pmax(1 - parts$correlation^2, 0))
  at <- function(angle) {
    other <- parts$correlation * cos(angle) + apart * sin(angle)
    first <- link$from(centre[, 1] + quantile * parts$se[, 1] * cos(angle))
    side * (first - link$from(centre[, 2] + quantile * parts$se[, 2] * other))
  }
  rows <- seq_along(apart)
  best <- 0 * rows
  # Each search is around the best angle of the one before.
  for (step in pi / 8^(1:4)) {
    angles <- outer(best, step * (-8:8), `+`)
    best <- angles[cbind(rows, max.col(at(angles), "first"))]
  }
  side * at(best)
}

# The standard error on the link's scale of the first estimate less the second, or their sum where `signs` is -1.
linked_se <- function(parts, signs = 1) {
  sqrt(pmax(rowSums(parts$se^2) - 2 * signs * parts$correlation * parts$se[, 1] * parts$se[, 2], 0))
}

# The t test on the link's scale, which rejects just where the interval of the difference excludes zero.
equality_p <- function(parts) {
  linked <- links[[parts$link]]$to(parts$estimates)
  gap <- abs(linked[, 1] - linked[, 2])
  # Rounding is no difference, however small its error.
  2 * stats::pt(-ifelse(gap > 1e-8 * rowSums(parts$se), gap / linked_se(parts), 0), parts$df)
}

# The one-sided p-value that the difference lies on this `side` of `value`: that of the interval which just meets it.
difference_p <- function(parts, value, side) {
  direction <- sign(parts$estimates[, 1] - parts$estimates[, 2] - value)
  low <- 0 * parts$df
  high <- low + 50
  for (step in 1:26) {
    middle <- (low + high) / 2
    short <- direction * (difference_bound(parts, middle, -direction) - value) > 0
    low <- ifelse(short, middle, low)
    high <- ifelse(short, high, middle)
  }
  ifelse(is.na(rowSums(parts$se)), NA, stats::pt(-side * direction * low, parts$df))
}

contrast_columns <- function(parts, quantile) {
  columns <- list(
    estimate = parts$estimates[, 1] - parts$estimates[, 2], conf.low = difference_bound(parts, quantile, -1),
    conf.high = difference_bound(parts, quantile, 1)
  )
  rounding <- 1e-12 * rowSums(abs(parts$estimates))
  columns <- lapply(columns, function(values) values * (abs(values) > rounding))
  ratio <- if (parts$link == "log") parts$estimates[, 1] / parts$estimates[, 2] else NA_real_ * parts$df
  se <- linked_se(parts)
  c(columns, list(ratio = ratio, ratio.low = ratio * exp(-quantile * se), ratio.high = ratio * exp(quantile * se)))
}

# The level at which each time's interval must be taken for all to cover at once. Each subject's errors are given random
# signs, and the largest t statistic over time is noted (Telschow and Schwartzman 2022).
simultaneous_level <- function(errors, level) {
  errors <- errors[which(rowSums(errors^2) > 0), , drop = FALSE]
  count <- ncol(errors)
  if (nrow(errors) < 2) {
    return(level)
  }
  largest <- stats::quantile(cpp_largest_flips(errors / sqrt(rowSums(errors^2)), 2000L), level, names = FALSE, type = 6)
  statistic <- largest * sqrt((count - 1) / max(count - largest^2, 0))
  min(max(2 * stats::pt(statistic, count - 1) - 1, level), 1 - (1 - level) / nrow(errors))
}

# 1 if more is better and -1 if less is. Otherwise the `ideal` value is best.
better_direction <- function(term, link) {
  ideals <- c(bias = 0, lower = 0, upper = 0, offset = 0, lag = 0, location_shift = 0, gain = 1, scale_shift = 1)
  if (term %in% names(ideals)) {
    return(list(sign = 0, ideal = max(ideals[[term]], link == "log")))
  }
  smaller <- link %in% c("log", "log_log") || endsWith(term, "_share")
  list(sign = if (smaller) -1 else 1)
}

# A method is among the best unless another is shown to be better (Hsu 1984). Each is tested against the k - 1 others,
# one-sided, with Bonferroni's critical value. `parts` are those of every pair, in the order of combn().
rank_items <- function(items, parts, term, level) {
  link <- links[[items[[1]]$link]]
  better <- better_direction(term, items[[1]]$link)
  estimate <- vapply(items, function(item) item$estimate[length(item$estimate)], 0)
  value <- link$to(estimate) - if (better$sign == 0) link$to(better$ideal) else 0
  signs <- if (better$sign == 0) -sign(value) else rep(better$sign, length(value))
  score <- signs * value
  pairs <- utils::combn(length(items), 2)
  se <- pmax(linked_se(parts, signs[pairs[1, ]] * signs[pairs[2, ]]), 1e-8 * rowSums(parts$se))
  lead <- score[pairs[1, ]] - score[pairs[2, ]]
  # The distance from an ideal can err on either side of it.
  tail <- (1 - level) / (length(items) - 1) / (1 + (better$sign == 0))
  beaten <- ifelse(lead > 0, pairs[2, ], pairs[1, ])[which(abs(lead) > stats::qt(1 - tail, parts$df) * se)]
  own <- vapply(items, function(item) sum(item$errors[nrow(item$errors), ]^2), 0)
  ends <- link_ends(estimate, own, items[[1]]$link, level, pmax(lengths(lapply(items, `[[`, "subjects")) - 1, 1))
  new_table(c(
    list(estimate = estimate), ends,
    list(rank = rank(-score, "keep", "min"), among_best = !seq_along(items) %in% beaten & !is.na(score))
  ))
}
