# The width and the power of one design, for the intervals that its analysis will use.

# As confint() will choose.
planned_method <- function(world, inner) {
  if (!is.null(world$tails)) "jackknife" else if (all(inner == 1) && !isTRUE(world$weighted)) "exact" else "MOVER"
}

# A function that gives one end of a limit's interval in studies of which `truth` is typical.
planned_bound <- function(method, truth, reach, z) {
  if (method != "exact") {
    return(function(studies, term, side) cpp_term_bound(studies, term, reach, z, side))
  }
  # Exact ends lie a fixed number of SDs from the bias. That number is smooth in the bias's error, and slow to find.
  error <- sqrt(truth$effects$bias$variance / total_variance(truth))
  error[!is.finite(error)] <- 1
  nodes <- unique(signif(exp(seq(log(min(error)), log(max(error)), length.out = 6)), 10))
  factors <- lapply(c(inner = -1, outer = 1), function(side) {
    at_nodes <- nodes * cpp_noncentral_t(stats::pnorm(side * z), truth$df[1, 1], reach / nodes)
    if (length(nodes) == 1) rep(at_nodes, length(error)) else stats::spline(nodes, at_nodes, xout = error)$y
  })
  function(studies, term, side) {
    outward <- if (term == "lower") -1 else 1
    studies$effects$bias$value + outward * factors[[if (side == outward) 2 else 1]] * sqrt(total_variance(studies))
  }
}

# For one exact interval: the mean must lie within the margins less a multiple of the SD, which is independent of it.
exact_power <- function(truth, margin, bound) {
  bias <- truth$effects$bias
  sd_ratios <- sqrt(stats::qchisq(stats::ppoints(2000), truth$df[1]) / truth$df[1])
  outer <- (bound(truth, "upper", 1) - bias$value) * sd_ratios
  below <- function(end) stats::pnorm(end, bias$value, sqrt(bias$variance))
  mean(pmax(below(margin[2] - outer) - below(margin[1] + outer), 0))
}

# A function from a number of subjects to the width and the power, for one design of inner levels.
design_assessor <- function(world, inner, goal) {
  reach <- normal_quantile(goal$coverage)
  z <- normal_quantile(goal$level)
  truth_for <- function(subjects) {
    strata <- balanced_strata(c(subjects, inner), length(world$bias))
    components <- to_components(world$variances, strata)
    bias <- mean_effect(world$bias, components[[1]] / subjects * (world$leverage %||% 1))
    last <- ncol(strata$df)
    strata$df[, last] <- pmax(strata$df[, last] * (world$df_share %||% 1), 1)
    truth <- new_estimates(components, strata$df, bias)
    if (!is.null(world$tails)) truth$jackknife <- planned_jackknife(world$tails, truth, subjects)
    truth
  }
  power_for <- if (!is.null(world$margin)) power_function(world, inner, truth_for, reach, z)
  method <- planned_method(world, inner)
  function(subjects) {
    if (is.na(subjects)) {
      return(c(width = NA_real_, power = NA_real_))
    }
    truth <- truth_for(subjects)
    bound <- planned_bound(method, truth, reach, z)
    widths <- lapply(c("lower", "upper"), function(term) bound(truth, term, 1) - bound(truth, term, -1))
    c(width = max(unlist(widths)), power = if (is.null(power_for)) NA else power_for(truth))
  }
}

power_function <- function(world, inner, truth_for, reach, z) {
  sd <- sqrt(Reduce(`+`, world$variances))
  room <- pmin(world$margin[, 2] - world$bias, world$bias - world$margin[, 1]) - reach * sd
  if (any(room < 0)) {
    return(function(truth) 0)
  }
  method <- planned_method(world, inner)
  if (method == "exact" && length(world$bias) == 1) {
    return(function(truth) exact_power(truth, world$margin, planned_bound(method, truth, reach, z)))
  }
  fields <- planned_fields(world, inner, truth_for(25))
  function(truth) {
    # Times with five standard errors to spare never fail, and are most of the work.
    half <- cpp_term_bound(truth, "upper", reach, z, 1) - term_estimate(truth, "upper", reach)
    tight <- which(room <= half * (1 + 5 / z))
    if (length(tight) == 0) {
      return(1)
    }
    if (method == "exact") {
      return(exact_share_shown(truth, fields, tight, world$margin, reach, z))
    }
    draws <- list(
      bias = fields[[1]]$first, correlation = fields[[1]]$second, cube_roots = lapply(fields, `[[`, "cube_root"),
      freedom = vapply(fields, `[[`, 0, "freedom")
    )
    # The likeliest to fail come first.
    tight <- tight[order(room[tight] / half[tight])]
    cpp_share_shown(truth, draws, jackknife_batches(truth, world$tails), world$margin, tight, reach, z)
  }
}

# Designs have many of their fields in common, so the world keeps those that it has `drawn`.
planned_fields <- function(world, inner, truth) {
  roots <- world$roots
  for (level in rev(seq_along(inner))) {
    roots[[level]] <- cbind(roots[[level]], roots[[level + 1]] / sqrt(inner[[level]]))
  }
  exact <- planned_method(world, inner) == "exact"
  draw <- function(root, df, stream) {
    key <- rlang::hash(list(root, field_freedom(df), stream, exact))
    parts <- c("cube_root", if (stream < 2) c("first", "second"), if (exact) "mean_square")
    if (is.null(world$drawn[[key]])) world$drawn[[key]] <- draw_field(root, df, stream, parts)
    world$drawn[[key]]
  }
  fields <- list(draw(roots[[1]], truth$df[, 1], 1L))
  # A level with one member has no mean square, and any field will do.
  for (level in seq_along(inner) + 1L) {
    fields[[level]] <- if (inner[[level - 1]] == 1) fields[[1]] else draw(roots[[level]], truth$df[, level], level)
  }
  if (!is.null(world$bias_root)) fields[[1]]$first <- draw(world$bias_root, 1, 0L)$first
  fields
}

exact_share_shown <- function(truth, fields, rows, margin, reach, z) {
  truth <- map_estimates(truth, function(values) values[rows])
  truth$df <- truth$df[rows, , drop = FALSE]
  fields <- lapply(fields, lapply, function(x) if (is.matrix(x)) x[rows, , drop = FALSE] else x)
  studies <- cpp_normal_replicates(truth, fields, list())
  bound <- planned_bound("exact", truth, reach, z)
  mean(colSums(bound(studies, "upper", 1) > margin[rows, 2] | bound(studies, "lower", -1) < margin[rows, 1]) == 0)
}

# Batches of studies, each with one excess of the jackknife; that is about log-normal. See src/agreement/power.h.
jackknife_batches <- function(truth, tails) {
  if (is.null(tails)) {
    return(list(tails = 1, excess = numeric(), ends = normal_draws, correlation = numeric(), spread = numeric()))
  }
  edges <- c(0, 0.5, 0.7, 0.85, 0.95, 1)
  subjects <- truth$df[1, 1] + 1
  chance <- exp(1.6 * stats::qnorm((edges[-1] + edges[-length(edges)]) / 2) / sqrt(subjects))
  spread <- truth$jackknife$spread
  list(
    tails = tails$ratio, excess = upper_ratio(pmax(tails$ratio * chance, 1), subjects),
    ends = round(edges[-1] * normal_draws), correlation = rep(atanh(0.99 * tails$correlation), length(spread)),
    spread = spread
  )
}
