# The changes between sessions, and their distribution in people who have not changed. The methods vignette derives it.

# One method's readings as `values`, with a row for each time of the `grid` and a column for each innermost group. It
# has those columns' nested `groups`, their `first` units, and their mean covariates `x`.
session_curves <- function(study, part, grid, x) {
  groups <- comparison_groups(study, list(units = part$units, levels = study$nesting))
  curve <- groups[[length(groups)]]
  readings <- study$values[part$units, part$column]
  values <- t(readings)
  if (!is.null(study$time)) {
    time <- study$units[[study$time]][part$units]
    frame <- match(signif(time, 10), signif(grid, 10))
    values <- matrix(NA_real_, length(grid), max(curve))
    values[cbind(frame, curve)[!is.na(frame), , drop = FALSE]] <- readings[!is.na(frame)]
    # Only curves that have other times than the study's are interpolated.
    for (rows in split(seq_along(curve), curve)[unique(curve[is.na(frame)])]) {
      if (length(rows) > 1) values[, curve[rows[1]]] <- stats::approx(time[rows], readings[rows], grid)$y
    }
  }
  first <- first_rows(curve)
  list(
    values = values, groups = lapply(groups, `[`, first), first = part$units[first],
    x = rowsum(x, curve) / tabulate(curve)
  )
}

# Every two groups at `depth` that share their parent: their numbers `from` and `to`, and each group's `place` in its
# parent.
session_pairs <- function(groups, depth) {
  parent <- groups[[depth - 1]][first_rows(groups[[depth]])]
  place <- sequence(tabulate(parent))
  later <- tabulate(parent)[parent] - place
  list(from = rep(seq_along(parent), later), to = sequence(later, seq_along(parent) + 1), place = place)
}

# Each session's `mean` curve and covariates. `shares` has, for each level from the sessions inwards, the share of its
# variance that remains in that mean.
session_means <- function(curves, depth) {
  session <- curves$groups[[depth]]
  seen <- !is.na(curves$values)
  count <- sum_columns(seen, session)
  shares <- lapply(curves$groups[depth:length(curves$groups)], function(group) {
    sum_columns(sum_columns(seen, group)^2, session[first_rows(group)]) / count^2
  })
  list(
    mean = sum_columns(replace(curves$values, !seen, 0), session) / count, shares = shares,
    x = rowsum(curves$x, session) / tabulate(session)
  )
}

# The labels of the study's sessions in their order, if its subjects share them, as they do when someone has them all.
shared_sessions <- function(labels, curves, depth) {
  distinct <- label_text(sort(unique(labels)))
  if (length(distinct) == max(session_pairs(curves$groups, depth)$place)) distinct
}

# Adds the `place` of each column's session: by its label if all of that person's are `shared`, and otherwise by
# counting.
with_places <- function(curves, depth, labels, shared) {
  place <- match(label_text(labels), shared)
  parent <- curves$groups[[depth - 1]]
  counted <- session_pairs(curves$groups, depth)$place[curves$groups[[depth]]]
  curves$place <- ifelse(parent %in% parent[is.na(place)], counted, place)
  curves
}

# Columns that mark the second, third and later sessions, as far as the study had them in three people.
place_columns <- function(curves, places) outer(pmin(curves$place, places), seq_len(places)[-1], `==`) + 0

# The `slopes` at each time of the covariates that vary between one person's sessions, and their `precision`.
within_slopes <- function(curves, depth) {
  parent <- curves$groups[[depth - 1]]
  within <- function(values) {
    values - (rowsum(values, parent, na.rm = TRUE) / rowsum(1 - is.na(values), parent))[parent, ,
      drop = FALSE
    ]
  }
  x <- zapsmall(within(curves$x) + 1, 10) - 1
  decomposition <- qr(x)
  used <- decomposition$pivot[seq_len(decomposition$rank)]
  x <- x[, used, drop = FALSE]
  if (length(used) == 0) {
    return(list(used = used, slopes = matrix(0, nrow(curves$values), 0), covariance = matrix(0, 0, 0)))
  }
  y <- within(t(curves$values))
  slopes <- t(qr.coef(qr(x), replace(y, is.na(y), 0)))
  for (time in which(is.na(colSums(y)))) {
    seen <- !is.na(y[, time])
    own <- if (any(seen)) qr.coef(qr(within(replace(x, !seen, NA))[seen, , drop = FALSE]), y[seen, time]) else 0
    slopes[time, ] <- replace(own, is.na(own), 0)
  }
  list(used = used, slopes = slopes, covariance = solve(crossprod(x)) * nrow(x) / max(curves$groups[[depth]]))
}

# What the reliability study tells of error: for each level from the sessions inwards, its mean `squares` with their
# `df`, group `size` and `roots` over time. `curves` are adjusted for the covariates by `fit`.
study_errors <- function(curves, depth, settings, grid, study, key) {
  pairs <- session_pairs(curves$groups, depth)
  first_two <- which(pairs$place[pairs$to] == 2)
  if (length(first_two) < 3) {
    fail(
      "design", "Under three subjects of the reliability study repeat a {.field {settings$between}}{locate(key)}."
    )
  }
  adjusted <- function(fit) {
    replace(curves, "values", list(curves$values - fit$slopes %*% t(curves$x[, fit$used, drop = FALSE])))
  }
  changes <- function(curves, chosen = first_two) {
    means <- session_means(curves, depth)
    list(
      change = means$mean[, pairs$to[chosen], drop = FALSE] - means$mean[, pairs$from[chosen], drop = FALSE],
      shares = pair_shares(means$shares, lapply(pairs[1:2], `[`, chosen))
    )
  }
  place <- curves$place[first_rows(curves$groups[[depth]])]
  second <- which(place[pairs$to] == 2)
  to_second <- changes(adjusted(within_slopes(curves, depth)), if (length(second) >= 3) second else first_two)
  systematic <- systematic_effect(to_second$change, grid, study)
  places <- if (settings$systematic == "subtract") max(1, which(tabulate(place) >= 3)) else 1
  curves$x <- cbind(curves$x, place_columns(curves, places))
  fit <- within_slopes(curves, depth)
  curves <- adjusted(fit)
  used_df <- tabulate(rep(depth, length(fit$used)), length(curves$groups))
  held <- held_out_moments(new_sample(curves$values, curves$groups, used_df, curves$x[, 0, drop = FALSE]))
  levels <- depth:length(curves$groups)
  strata <- held$all$strata
  as_squares <- function(components) {
    lapply(levels, function(level) components[[level]] / pmax(1 - 1 / strata$size[, level], 1e-12))
  }
  subject <- curves$groups[[1]][first_rows(curves$groups[[depth]])][pairs$from[first_two]]
  list(
    squares = as_squares(held$all$components), df = pmax(sweep(held$all$df, 2, used_df), 1)[, levels, drop = FALSE],
    size = strata$size[, levels, drop = FALSE], roots = strata$deviations[levels], fit = fit, places = places,
    own = c(
      changes(curves), list(squares = lapply(as_squares(held$components), function(each) each[, subject, drop = FALSE]))
    ),
    systematic = systematic, subjects = length(unique(subject))
  )
}

pair_shares <- function(shares, pairs) {
  lapply(shares, function(share) share[, pairs$from, drop = FALSE] + share[, pairs$to, drop = FALSE])
}

# The mean change from the first session to the second at each time, and then over the whole curve, with t intervals.
systematic_effect <- function(change, grid, study) {
  if (!is.null(grid)) change <- rbind(change, colMeans(change, na.rm = TRUE))
  count <- rowSums(!is.na(change))
  mean <- rowMeans(change, na.rm = TRUE)
  half_width <- stats::qt(0.975, pmax(count - 1, 1)) * sqrt(row_variances(change) / count)
  ends <- list(estimate = mean, conf.low = mean - half_width, conf.high = mean + half_width)
  new_table(c(if (!is.null(grid)) list(time = c(grid, NA)), lapply(ends, from_scale, study)))
}

# The `variance` of changes with these `shares` of each level's variance, its `df`, and the `weights` of the mean
# squares in it. A mean of more trials than the study had gives a weight below zero; no level's variance is then taken
# below zero.
change_variance <- function(squares, shares, errors) {
  levels <- seq_along(squares)
  weights <- shares
  variance <- shares[[length(levels)]] * squares[[length(levels)]]
  for (level in levels[-1]) {
    weights[[level]] <- shares[[level]] - shares[[level - 1]] / errors$size[, level]
    variance <- variance + shares[[level - 1]] * pmax(squares[[level - 1]] - squares[[level]] / errors$size[, level], 0)
  }
  parts <- Map(`*`, weights, squares)
  variance <- ifelse(Reduce(`&`, lapply(weights, `>`, -1e-9)), Reduce(`+`, parts), variance)
  uncertainty <- Reduce(`+`, lapply(levels, function(level) parts[[level]]^2 / errors$df[, level]))
  df <- pmin(pmax(variance^2 / uncertainty, 1), rowSums(errors$df))
  list(variance = variance, df = replace(df, is.na(df), 1), weights = weights)
}

# For one series: the labels of the `pairs` of sessions; matrices of the `change`, its `sd` and `df`, and the means
# `before` and `after`, with a column for each pair; the study's `errors`; and the data's `rows` that
# are paired, and those `outside` the study's times.
session_changes <- function(series, study, new, settings) {
  depth <- match(settings$between, study$nesting)
  grid <- if (!is.null(study$time)) {
    groups <- comparison_groups(study, list(units = series$study$units, levels = study$nesting))
    describe_times(study$units[[study$time]][series$study$units], groups)$grid
  }
  known <- session_curves(study, series$study, grid, group_covariates(study$covariates$matrix, series$study$units))
  known_labels <- study$units[[settings$between]][known$first]
  shared <- shared_sessions(known_labels, known, depth)
  errors <- study_errors(with_places(known, depth, known_labels, shared), depth, settings, grid, study, series$key)
  curves <- session_curves(
    new, series$new, grid, new_covariates(study, take_rows(new$units, series$new$units), series$key)
  )
  if (all(is.na(curves$values))) {
    fail("argument", "The times of {.arg newdata} lie outside the study's{locate(series$key)}.")
  }
  curves <- with_places(curves, depth, new$units[[settings$between]][curves$first], shared)
  curves$x <- cbind(curves$x, place_columns(curves, errors$places))[, errors$fit$used, drop = FALSE]
  pairs <- session_pairs(curves$groups, depth)
  means <- session_means(curves, depth)
  moved <- means$x[pairs$to, , drop = FALSE] - means$x[pairs$from, , drop = FALSE]
  found <- change_variance(errors$squares, pair_shares(means$shares, pairs), errors)
  before <- means$mean[, pairs$from, drop = FALSE]
  after <- means$mean[, pairs$to, drop = FALSE]
  change <- after - before - errors$fit$slopes %*% t(moved)
  if (!is.null(study[["period"]])) change <- nearest_turn(change, 0, study$period)
  first <- curves$first[first_rows(curves$groups[[depth]])]
  sessions <- new$units[[settings$between]][first]
  labels <- take_rows(new$units[study$nesting[seq_len(depth - 1)]], first[pairs$from])
  units <- series$new$units
  paired <- comparison_groups(new, list(units = units, levels = settings$between))[[1]] %in% unlist(pairs[1:2])
  # A reading within a step of the grid's ends helps to interpolate them.
  step <- max(diff(c(grid, grid[length(grid)])), 0)
  outside <- if (!is.null(grid)) abs(new$units[[study$time]][units] - mean(range(grid))) > diff(range(grid)) / 2 + step
  list(
    key = series$key, grid = grid, errors = errors, change = change, before = before, after = after, df = found$df,
    sd = sqrt(found$variance + outer(errors$squares[[1]], rowSums((moved %*% errors$fit$covariance) * moved))),
    weights = found$weights, rows = new$rows[units[paired], series$new$column],
    outside = new$rows[units[outside], series$new$column],
    pairs = beside_labels(labels, list(from = sessions[pairs$from], to = sessions[pairs$to]), length(pairs$from))
  )
}

# The `threshold` and whether it is `passed`, at each time and for each pair of sessions, and each pair's verdict.
judge_series <- function(series, coverage, settings) {
  size <- abs(series$change) / series$sd
  # Where the study showed no error at all, rounding is no change.
  size[which(abs(series$change) <= 1e-14 * (abs(series$before) + abs(series$after)))] <- 0
  pointwise <- 2 * stats::pt(-size, series$df)
  least <- -column_maxima(-pointwise)
  found <- if (nrow(size) > 1 && settings$band != "pointwise") {
    whole_curve_tails(series, least, coverage)
  } else {
    list(tail = 1 - coverage, p.value = least)
  }
  multiple <- by_distinct(c(series$df + 0i) + 1i * rep(found$tail, each = nrow(size)), function(both) {
    stats::qt(1 - Im(both) / 2, Re(both))
  })
  if (settings$type == "nonparametric") {
    scores <- study_scores(series$errors, settings$band != "pointwise")
    multiple <- pmax(
      multiple, rep(by_distinct(coverage, function(each) vapply(each, score_limit, 0, scores)), each = nrow(size))
    )
    count <- series$errors$subjects
    beyond <- 1 - findInterval(column_maxima(size), scores, left.open = TRUE) / length(scores)
    found$p.value <- pmax(found$p.value, (1 + count * beyond) / (count + 1))
  }
  passed <- size > multiple
  judged <- colSums(!is.na(passed)) > 0
  list(
    threshold = multiple * series$sd, passed = passed, changed = ifelse(judged, colSums(passed, na.rm = TRUE) > 0, NA),
    p.value = ifelse(judged, found$p.value, NA)
  )
}

column_maxima <- function(values) {
  values[is.na(values)] <- -Inf
  values[cbind(max.col(t(values), "first"), seq_len(ncol(values)))]
}

# The pointwise `tail` that the whole curve passes with the chance 1 - coverage, and the `p.value` of each pair's
# `least` pointwise p-value. Pairs with the same numbers of trials share one simulation of unchanged people.
whole_curve_tails <- function(series, least, coverage) {
  errors <- series$errors
  weights <- lapply(series$weights, function(weight) pmax(colMeans(weight, na.rm = TRUE), 0, na.rm = TRUE))
  design <- key_codes(
    new_table(lapply(unname(weights), round, 1)) |> stats::setNames(seq_along(weights)),
    as.character(seq_along(weights))
  )
  tail <- p <- least
  roots <- Map(function(root, df) root / sqrt(df), errors$roots, matrix_columns(errors$df))
  normals <- process_normals(min(nrow(series$sd), sum(vapply(roots, ncol, 0L))), 1L)
  for (own in split(seq_along(design), design)) {
    root <- do.call(
      cbind, Map(function(root, weight) if (weight[own[1]] > 0) root * sqrt(weight[own[1]]), roots, weights)
    )
    if (is.null(root)) next
    process <- simulate_process(new_process(root, series$df[, own], normals), c("first", "mean_square"))
    simulated <- sort(2 * stats::pt(-column_maxima(abs(process$first) / sqrt(process$mean_square)), process$freedom))
    tail[own] <- pmin(simulated[pmax(floor((1 - coverage[own]) * (length(simulated) + 1)), 1)], 1 - coverage[own])
    p[own] <- pmax((1 + findInterval(least[own], simulated)) / (length(simulated) + 1), least[own])
  }
  # Bonferroni's bound serves where the simulation is too coarse.
  times <- nrow(series$sd)
  list(tail = pmax(tail, (1 - coverage) / times), p.value = pmin(p, times * least, 1))
}

# The study's own standardised changes, sorted: the largest of each curve if `whole`, and otherwise all.
study_scores <- function(errors, whole) {
  own <- errors$own
  scores <- abs(own$change) / sqrt(change_variance(own$squares, own$shares, errors)$variance)
  scores[!is.finite(scores)] <- NA
  structure(sort(Filter(is.finite, if (whole) column_maxima(scores) else c(scores))), subjects = errors$subjects)
}

# The score that a new subject passes with the chance 1 - coverage. Beyond the largest, the upper half of the scores is
# extended as an exponential tail (Weissman 1978).
score_limit <- function(coverage, scores) {
  count <- attr(scores, "subjects")
  if (length(scores) == 0) {
    return(0)
  }
  if (coverage * (count + 1) <= count + 1e-9) {
    return(scores[ceiling(coverage * (count + 1) / count * length(scores) - 1e-9)])
  }
  middle <- stats::median(scores)
  max(scores) + mean(
    c(scores[scores > middle] - middle, if (max(scores) == middle) 0)
  ) * -log((1 - coverage) * (count + 1))
}
