# Pooled limits hold their share of all differences, whatever their time or average. They are quantiles of the mixture
# of the points' distributions, in which each point has its share of the readings.

check_pooled_points <- function(newdata, has_axis, axis) {
  if (!is.null(newdata) && has_axis) {
    fail("argument", "Pooled limits are for every {.field {axis}} together, so {.arg newdata} must not have it.")
  }
}

# The `points` run through the `grid` once for each set of covariates, and each such run is pooled. A pool has the
# `rows` of each run, the `weight` of each point, and a `table` with a row for each run. `positions` are the readings'.
new_pool <- function(points, estimates, grid, positions) {
  size <- length(grid)
  counts <- tabulate(findInterval(positions, (grid[-1] + grid[-size]) / 2) + 1L, size)
  weight <- counts * !is.na(estimates$effects$bias$value + total_variance(estimates))
  run <- (seq_along(weight) - 1L) %/% size + 1L
  list(
    rows = lapply(unname(split(seq_along(run), run)), function(rows) rows[weight[rows] > 0]),
    weight = weight / rowsum(weight, run)[run],
    table = take_rows(points$table[-ncol(points$table)], first_rows(run))
  )
}

pool_average <- function(pool, values) {
  vapply(pool$rows, function(rows) if (length(rows) > 0) sum(pool$weight[rows] * values[rows]) else NA_real_, 0)
}

# A value for each run, at each of its points.
at_points <- function(pool, values) rep(values, each = length(pool$weight) / length(pool$rows))

pooled_moments <- function(estimates, pool) {
  bias <- pool_average(pool, estimates$effects$bias$value)
  spread <- (estimates$effects$bias$value - at_points(pool, bias))^2
  list(bias = bias, sd = sqrt(pool_average(pool, total_variance(estimates) + spread)))
}

# The value that has the share `tail` below it, in a mixture of scaled t distributions.
mixture_quantile <- function(tail, centre, scale, df, weight) {
  if (length(centre) == 0) {
    return(NA_real_)
  }
  ends <- range(centre + scale * by_distinct(df, function(df) stats::qt(tail, df)))
  if (ends[1] == ends[2]) {
    return(ends[1])
  }
  excess <- function(value) {
    below <- stats::pt((value - centre) / scale, df)
    # Without any spread, the centre itself gives 0 / 0.
    sum(weight * replace(below, value == centre & scale == 0, 1)) - tail
  }
  stats::uniroot(excess, ends, extendInt = "upX", tol = 1e-12 * diff(ends))$root
}

# The `bias`, `sd`, `lower` and `upper` of each run. A new difference at one point has the distribution that gives that
# point's own limits.
pooled_terms <- function(estimates, pool, settings) {
  bias <- estimates$effects$bias
  tail <- if (is.null(settings$multiplier)) (1 - settings$coverage) / 2 else stats::pnorm(-settings$multiplier)
  df <- rep(Inf, length(bias$value))
  if (settings$type == "prediction") {
    levels <- replace(estimates$components, 1, list(estimates$components[[1]] + bias$variance))
    df <- satterthwaite_df(levels, estimates$df)
  }
  scale <- cpp_half_width(estimates, settings$type, settings$coverage, settings$level) /
    by_distinct(df, function(df) stats::qt((1 + settings$coverage) / 2, df))
  limit <- function(side) {
    -side * vapply(pool$rows, function(rows) {
      mixture_quantile(tail, -side * bias$value[rows], scale[rows], df[rows], pool$weight[rows])
    }, 0)
  }
  c(pooled_moments(estimates, pool), list(lower = limit(-1), upper = limit(1)))
}

# For each run, the differences as they would be at its covariates, as new_scores(). `readings` has their `deviation`
# from the fitted bias, and their `position` and `subject`.
pooled_differences <- function(estimates, grid, readings) {
  lapply(matrix_columns(matrix(estimates$effects$bias$value, length(grid))), function(bias) {
    value <- readings$deviation + interpolate_values(bias, grid, readings$position)
    new_scores(value, readings$subject, rep(1, length(value)))
  })
}

pooled_quantiles <- function(differences, coverage) {
  shares <- limit_shares(coverage)
  warn_few_scores(length(differences[[1]]$value), shares[["upper"]], "difference")
  lapply(shares, function(share) {
    vapply(differences, function(scores) weighted_quantile(scores, quantile_position(scores, share)), 0)
  })
}

# `readings` are those of pooled_differences(), and are evaluated only for nonparametric limits.
pooled_table <- function(pool, estimates, settings, study, grid, readings) {
  terms <- if (settings$type == "nonparametric") {
    quantiles <- pooled_quantiles(pooled_differences(estimates, grid, readings), settings$coverage)
    c(quantiles["bias"], pooled_moments(estimates, pool)["sd"], quantiles[-1])
  } else {
    pooled_terms(estimates, pool, settings)
  }
  terms[-2] <- lapply(terms[-2], from_scale, study)
  new_table(c(pool$table, terms), length(pool$rows))
}

# A function like that of normal_bounds(), for nonparametric limits.
pooled_quantile_bounds <- function(estimates, grid, readings, settings) {
  differences <- pooled_differences(estimates, grid, readings)
  quantiles <- pooled_quantiles(differences, settings$coverage)
  function(term, z, side) {
    if (side == 0) {
      return(quantiles[[term]])
    }
    ends <- vapply(differences, quantile_interval, numeric(2), limit_shares(settings$coverage)[[term]], settings$level)
    side * pmax(side * ends[if (side < 0) 1 else 2, ], side * quantiles[[term]])
  }
}

# How fast a pooled term changes with each point's `bias` and `sd`.
pooled_slopes <- function(term, fitted, pool, terms) {
  sd <- sqrt(total_variance(fitted))
  distance <- at_points(pool, terms[[if (term == "sd") "bias" else term]]) - fitted$effects$bias$value
  if (term == "bias") {
    return(list(bias = pool$weight, sd = 0 * sd))
  }
  if (term == "sd") {
    share <- pool$weight / at_points(pool, pmax(terms$sd, .Machine$double.xmin))
    return(list(bias = -share * distance, sd = share * sd))
  }
  standard <- ifelse(sd > 0, distance / sd, 0)
  density <- ifelse(sd > 0, stats::dnorm(standard) / sd, 0)
  share <- pool$weight * density / at_points(pool, pmax(pool_average(pool, density), .Machine$double.xmin))
  list(bias = share, sd = share * standard)
}

# The standard error of the sum of the points' terms, over the sum of their standard errors: 1 if their errors move as
# one. `changes` has the changes in the `bias` and the `sd` when each subject is left out, with a row for each time.
averaging_factor <- function(slopes, rows, changes) {
  if (is.null(changes) || length(rows) == 0) {
    return(1)
  }
  times <- (rows - 1) %% nrow(changes$bias) + 1
  terms <- slopes$bias[rows] * changes$bias[times, , drop = FALSE] + slopes$sd[rows] * changes$sd[times, , drop = FALSE]
  factor <- sqrt(sum(colSums(terms)^2)) / sum(sqrt(rowSums(terms^2)))
  if (is.finite(factor)) factor else 1
}

# A function like that of normal_bounds(). To first order a pooled term is a sum, over the points, of multiples of the
# bias and the SD. Each of those has its MOVER interval, and their widths add up but for the averaging_factor().
pooled_bounds <- function(fitted, estimates, pool, settings, changes = NULL) {
  with_limits <- any(c("lower", "upper") %in% settings$terms)
  terms <- if (with_limits) pooled_terms(fitted, pool, settings) else pooled_moments(fitted, pool)
  if (!is.null(changes)) {
    # The factor averages out the noise of single times, so that must not have been smoothed away already.
    unsmoothed <- rowSums(changes$bias^2) * (1 - 1 / ncol(changes$bias))
    estimates$effects$bias$variance <- pmax(estimates$effects$bias$variance, unsmoothed)
  }
  function(term, z, side) {
    if (side == 0) {
      return(terms[[term]])
    }
    slopes <- pooled_slopes(term, fitted, pool, terms)
    widths <- if (term == "bias") {
      slopes$bias * abs(cpp_term_bound(estimates, "bias", 0, z, side) - estimates$effects$bias$value)
    } else {
      combination_widths(estimates, slopes, z, side)
    }
    end <- terms[[term]] + side * vapply(pool$rows, function(rows) {
      sum(widths[rows]) * averaging_factor(slopes, rows, changes)
    }, 0)
    if (term == "sd") pmax(end, 0) else end
  }
}

# From a sum of multiples of the bias and the SD to one end of its interval. Such a sum is a multiple of a limit.
combination_widths <- function(estimates, slopes, z, side) {
  size <- pmax(abs(slopes$bias), 1e-6 * abs(slopes$sd), .Machine$double.xmin)
  multiplier <- abs(slopes$sd) / size
  width <- function(term, side) {
    size * abs(cpp_term_bound(estimates, term, multiplier, z, side) - term_estimate(estimates, term, multiplier))
  }
  towards <- side * ifelse(slopes$bias < 0, -1, 1) > 0
  ifelse(slopes$bias * slopes$sd < 0,
    ifelse(towards, width("lower", 1), width("lower", -1)),
    ifelse(side * ifelse(slopes$sd < 0, -1, 1) > 0, width("upper", 1), width("upper", -1))
  )
}
