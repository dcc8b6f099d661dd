# The width and the power of one design, for the intervals that its analysis will use.

# As confint() will choose.
planned_method <- function(scenario, inner) {
  if (!is.null(scenario$tails)) "jackknife" else if (all(inner == 1) && !isTRUE(scenario$weighted)) "exact" else "MOVER"
}

# A function that gives one end of a limit's interval in studies of which `truth` is typical.
planned_bound <- function(method, truth, multiplier, z) {
  if (method != "exact") {
    return(function(studies, term, side) cpp_term_bound(studies, term, multiplier, z, side))
  }
  # Exact ends lie a fixed number of SDs from the bias. That number is smooth in the bias's error, and slow to find.
  error <- sqrt(truth$effects$bias$variance / total_variance(truth))
  error[!is.finite(error)] <- 1
  nodes <- unique(signif(exp(seq(log(min(error)), log(max(error)), length.out = 6)), 10))
  factors <- lapply(c(inner = -1, outer = 1), function(side) {
    at_nodes <- nodes * cpp_noncentral_t(stats::pnorm(side * z), truth$df[1, 1], multiplier / nodes)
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

# The search for the fewest subjects asks for some numbers more than once.
remembered <- function(assess) {
  force(assess)
  known <- list()
  function(subjects) {
    show_progress()
    key <- paste(subjects)
    if (is.null(known[[key]])) known[[key]] <<- assess(subjects)
    known[[key]]
  }
}

# A function from a number of subjects to the width and the power, for one design of inner levels.
design_assessor <- function(scenario, inner, goal) {
  multiplier <- normal_quantile(goal$coverage)
  z <- normal_quantile(goal$level)
  over_time <- if (!is.null(scenario$tails)) moment_correlations(stratum_roots(scenario, inner)[[1]])
  truth_for <- remembered(planned_truth(scenario, inner, over_time))
  power_for <- if (!is.null(scenario$margin)) {
    tightest <- tightest_times(scenario, multiplier)
    whole <- length(tightest$bias) == length(scenario$bias)
    power_function(tightest, inner, if (whole) truth_for else planned_truth(tightest, inner, over_time), multiplier, z)
  }
  method <- planned_method(scenario, inner)
  function(subjects) {
    if (is.na(subjects)) {
      return(c(width = NA_real_, power = NA_real_))
    }
    truth <- truth_for(subjects)
    bound <- planned_bound(method, truth, multiplier, z)
    widths <- lapply(c("lower", "upper"), function(term) bound(truth, term, 1) - bound(truth, term, -1))
    c(width = max(unlist(widths)), power = if (is.null(power_for)) NA else power_for(subjects))
  }
}

# A function from a number of subjects to the estimates of a typical study.
planned_truth <- function(scenario, inner, over_time) {
  function(subjects) {
    strata <- balanced_strata(c(subjects, inner), length(scenario$bias))
    components <- to_components(scenario$variances, strata)
    bias <- mean_effect(scenario$bias, components[[1]] / subjects * (scenario$leverage %||% 1))
    last <- ncol(strata$df)
    strata$df[, last] <- pmax(strata$df[, last] * (scenario$df_share %||% 1), 1)
    with_planned_jackknife(new_estimates(components, strata$df, bias), scenario$tails, subjects, over_time)
  }
}

# How far the nearer of the true limits lies inside the margin, at each time.
room_to_margin <- function(scenario, multiplier) {
  sd <- sqrt(Reduce(`+`, scenario$variances))
  pmin(scenario$margin[, 2] - scenario$bias, scenario$bias - scenario$margin[, 1]) - multiplier * sd
}

# Power is simulated at no more times than this.
most_planned_times <- 250

# Longer curves are cut into stretches, whose smoothed estimates move together. Each is represented by its time with
# the least room, in SDs.
tightest_times <- function(scenario, multiplier) {
  count <- length(scenario$bias)
  if (count <= most_planned_times || is.null(scenario$tails)) {
    return(scenario)
  }
  stretch <- as.integer(ceiling(seq_len(count) * most_planned_times / count))
  room <- room_to_margin(scenario, multiplier) / sqrt(Reduce(`+`, scenario$variances))
  kept <- order(stretch, room)[first_rows(stretch)]
  scenario$bias <- scenario$bias[kept]
  scenario$margin <- scenario$margin[kept, , drop = FALSE]
  scenario$variances <- lapply(scenario$variances, `[`, kept)
  scenario$roots <- lapply(scenario$roots, function(root) root[kept, , drop = FALSE])
  scenario
}

# A function from a number of subjects to the power.
power_function <- function(scenario, inner, truth_for, multiplier, z) {
  room <- room_to_margin(scenario, multiplier)
  if (any(room < 0)) {
    return(function(subjects) 0)
  }
  method <- planned_method(scenario, inner)
  if (method == "exact" && length(scenario$bias) == 1) {
    return(function(subjects) {
      truth <- truth_for(subjects)
      exact_power(truth, scenario$margin, planned_bound(method, truth, multiplier, z))
    })
  }
  processes <- planned_processes(scenario, inner, truth_for(25))
  function(subjects) {
    truth <- truth_for(subjects)
    # Times with five standard errors to spare never fail, and are most of the work.
    half <- cpp_term_bound(truth, "upper", multiplier, z, 1) - term_estimate(truth, "upper", multiplier)
    tight <- which(room <= half * (1 + 5 / z))
    if (length(tight) == 0) {
      return(1)
    }
    if (method == "exact") {
      return(exact_share_shown(truth, processes, tight, scenario$margin, multiplier, z))
    }
    draws <- list(
      bias = processes[[1]]$first, cube_roots = lapply(processes, `[[`, "cube_root"),
      freedom = vapply(processes, `[[`, 0, "freedom")
    )
    # The likeliest to fail come first.
    tight <- tight[order(room[tight] / half[tight])]
    cpp_share_shown(truth, draws, truth$studies, scenario$margin, tight, multiplier, z)
  }
}

# For each level, a root of the covariance over time of its groups' mean curves.
stratum_roots <- function(scenario, inner) {
  roots <- scenario$roots
  for (level in rev(seq_along(inner))) {
    roots[[level]] <- cbind(roots[[level]], roots[[level + 1]] / sqrt(inner[[level]]))
  }
  roots
}

# The designs of one plan share their normal numbers and many of their Gaussian processes, so the plan's scenario keeps
# what has been `drawn`.
drawn_once <- function(scenario, key, value) {
  key <- rlang::hash(key)
  if (is.null(scenario$drawn[[key]])) scenario$drawn[[key]] <- value
  scenario$drawn[[key]]
}

planned_processes <- function(scenario, inner, truth) {
  roots <- stratum_roots(scenario, inner)
  exact <- planned_method(scenario, inner) == "exact"
  draw <- function(root, df, stream) {
    axes <- min(dim(root))
    normals <- drawn_once(scenario, c(axes, stream), process_normals(axes, stream))
    parts <- c("cube_root", if (stream < 2) "first", if (exact) "mean_square")
    process <- new_process(root, df, normals)
    drawn_once(scenario, list(root, process$freedom, stream, exact), simulate_process(process, parts))
  }
  processes <- list(draw(roots[[1]], truth$df[, 1], 1L))
  # A level with one member has no mean square, and any process will do.
  for (level in seq_along(inner) + 1L) {
    single <- inner[[level - 1]] == 1
    processes[[level]] <- if (single) processes[[1]] else draw(roots[[level]], truth$df[, level], level)
  }
  if (!is.null(scenario$bias_root)) processes[[1]]$first <- draw(scenario$bias_root, 1, 0L)$first
  processes
}

exact_share_shown <- function(truth, processes, rows, margin, multiplier, z) {
  truth <- map_estimates(truth, function(values) values[rows])
  truth$df <- truth$df[rows, , drop = FALSE]
  processes <- lapply(processes, lapply, function(x) if (is.matrix(x)) x[rows, , drop = FALSE] else x)
  studies <- cpp_normal_replicates(truth, processes, list())
  bound <- planned_bound("exact", truth, multiplier, z)
  mean(colSums(bound(studies, "upper", 1) > margin[rows, 2] | bound(studies, "lower", -1) < margin[rows, 1]) == 0)
}
