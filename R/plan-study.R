#' Plan the size of an agreement study
#'
#' Finds how many subjects give the limits a confidence interval of a wanted `width`, or give
#' [agreement_test()] a wanted `power` against a `margin`, for each choice of sessions and
#' replicates.
#'
#' The width is that of a limit's pointwise interval at the time where it is widest, when the
#' estimates equal the truth; about half of real studies will be a little wider. The power is the
#' chance that agreement is shown at every time, from 2,000 fixed draws of normal studies, so it has
#' a Monte Carlo error of about one point. Both take the pilot's bias and variances as true. A small
#' pilot knows them poorly, so try pessimistic `variances` too.
#'
#' Curves are planned for their default, jackknife intervals, and single measurements for MOVER's. If
#' `print()` calls a pilot's curves skewed, heavy-tailed or unequal in spread, the plan allows for that.
#' Exchangeable replicates are planned as if they were linked, which is slightly cautious.
#'
#' @param pilot A result of [floa()] or [loa()], or `NULL` to state `variances`.
#' @param ... Not used.
#' @param variances Named numbers: the variance of the differences at each level, outermost first.
#' @param bias A number that goes with `variances`.
#' @param width A number: the full width wanted, in the data's units (in logs on the ratio scale).
#' @param margin The acceptable difference, as in [agreement_test()].
#' @param power A number: the power wanted against `margin`.
#' @param design A named list of counts to try for the levels below the subject, such as
#'   `list(session = 1:2, trial = c(1, 3, 5))`. A level that is not named tries 1, 2 and 3.
#' @param subjects Counts of subjects at which to report the trade-off. The default spans the answers.
#' @param coverage,level Numbers: the limits' coverage and the two-sided confidence level. The
#'   defaults are the pilot's, or 0.95.
#' @param x,object A result of `plan_study()`.
#' @return An object of class `study_plan`. `as.data.frame()` and `tidy()` give a row for each
#'   design: its counts, the `subjects` needed (`NA` if 100,000 are not enough), the total of
#'   `measurements` by each method, and the `width` and `power` reached. `plot()` draws the
#'   trade-off, which is the element `trade_off`, with the same columns.
#' @examples
#' plan_study(variances = c(subject = 4, trial = 2), bias = 1, margin = 8)
#'
#' ankle <- subset(lunge, joint == "ankle")
#' pilot <- floa(angle ~ frame | athlete/session/trial, ankle, method = "system")
#' plan <- plan_study(pilot, width = 2, design = list(session = 1:2, trial = c(1, 3)))
#' plan
#' plot(plan)
#' @export
plan_study <- function(pilot = NULL, ..., variances = NULL, bias = 0, width = NULL, margin = NULL, power = 0.8,
                       design = list(), subjects = NULL, coverage = NULL, level = NULL) {
  check_no_dots(...)
  if (is.null(pilot) == is.null(variances) || (!is.null(pilot) && !missing(bias))) {
    fail("argument", "Give either a {.arg pilot} fit, or {.arg variances} and {.arg bias}.")
  }
  if (is.null(width) && is.null(margin)) fail("argument", "Give a {.arg width} or a {.arg margin} to plan for.")
  worlds <- if (is.null(pilot)) {
    list(stated_world(variances, bias))
  } else {
    pilot_worlds(open_result(pilot, c("floa", "loa"), "pilot"))
  }
  goal <- list(
    width = if (!is.null(width)) check_positive(width), power = if (!is.null(margin)) check_share(power),
    coverage = check_share(coverage %||% pilot$coverage %||% 0.95, arg = "coverage"),
    level = check_share(level %||% pilot$level %||% 0.95, arg = "level")
  )
  for (count in subjects) check_count(count, 2, most_subjects, "subjects")
  designs <- candidate_designs(design, names(worlds[[1]]$variances))
  plans <- lapply(worlds, plan_world, designs = designs, margin = margin, goal = goal, subjects = subjects)
  needed <- stack_tables(lapply(plans, `[[`, "needed"))
  if (anyNA(needed$subjects)) {
    caution("design", c(
      "No number of subjects reaches the goal in {sum(is.na(needed$subjects))} of the
       {plural(nrow(needed), 'design')}.",
      i = if (!is.null(margin)) "No study can show agreement if the true limits reach the margin."
    ))
  }
  new_result(list(
    needed = needed, trade_off = stack_tables(lapply(plans, `[[`, "trade_off")), goal = goal,
    keys = names(worlds[[1]]$key), levels = names(designs), unit = if (!is.null(pilot)) difference_unit(pilot)
  ), "study_plan")
}

most_subjects <- 1e5

candidate_designs <- function(design, levels) {
  inner <- levels[-1]
  if (any(inner %in% c("subjects", "measurements", "width", "power"))) {
    fail("argument", "Rename the levels {.field {inner}}: a plan has columns of its own by such a name.")
  }
  design <- as.list(design)
  if (!all(rlang::names2(design) %in% inner)) {
    fail(
      "argument", "{.arg design} must name levels below the subject, and those are:
       {if (length(inner) > 0) toString(inner) else 'none'}."
    )
  }
  counts <- lapply(stats::setNames(nm = inner), function(level) {
    vapply(design[[level]] %||% 1:3, check_count, 0L, arg = "design")
  })
  if (length(inner) > 0) rev(expand.grid(rev(counts), KEEP.OUT.ATTRS = FALSE)) else new_table(list(), 1)
}

plan_world <- function(world, designs, margin, goal, subjects) {
  if (!is.null(margin)) {
    world$margin <- margin_values(margin, world$time, world$scale)
    if (world$scale == "ratio") world$margin <- log(world$margin)
  }
  rows <- lapply(seq_len(nrow(designs)), take_rows, table = designs)
  assessors <- lapply(rows, function(row) design_assessor(world, unlist(row), goal))
  needed <- vapply(assessors, fewest_subjects, 0, goal = goal)
  top <- max(20, 1.5 * needed, na.rm = TRUE)
  subjects <- subjects %||% unique(round(seq(max(3, top / 12), top, length.out = 10)))
  tabulate <- function(counts) {
    with_key(world$key, stack_tables(Map(function(row, assess, counts) {
      values <- do.call(rbind, lapply(counts, assess))
      with_key(row, data.frame(subjects = counts, measurements = counts * prod(unlist(row)), values))
    }, rows, assessors, counts)))
  }
  list(needed = tabulate(needed), trade_off = tabulate(list(subjects)))
}

# A function from a number of subjects to the width and the power, for one design of inner levels.
design_assessor <- function(world, inner, goal) {
  reach <- normal_quantile(goal$coverage)
  z <- normal_quantile(goal$level)
  truth_for <- function(subjects) {
    strata <- balanced_strata(c(subjects, inner), length(world$bias))
    components <- to_components(world$variances, strata)
    bias <- list(value = world$bias, variance = components[[1]] / subjects * (world$leverage %||% 1), stratum = 1L)
    last <- ncol(strata$df)
    strata$df[, last] <- pmax(strata$df[, last] * (world$df_share %||% 1), 1)
    truth <- list(effects = list(bias = bias), components = components, df = strata$df)
    if (!is.null(world$tails)) truth$jackknife <- planned_jackknife(world$tails, truth, subjects)
    truth
  }
  power_for <- if (!is.null(world$margin)) power_function(world, inner, truth_for, reach, z)
  function(subjects) {
    if (is.na(subjects)) {
      return(c(width = NA_real_, power = NA_real_))
    }
    truth <- truth_for(subjects)
    widths <- lapply(c("lower", "upper"), function(term) {
      term_bound(truth, term, reach, z, 1) - term_bound(truth, term, reach, z, -1)
    })
    c(width = max(unlist(widths)), power = if (is.null(power_for)) NA else power_for(truth))
  }
}

power_function <- function(world, inner, truth_for, reach, z) {
  sd <- sqrt(Reduce(`+`, world$variances))
  room <- pmin(world$margin[, 2] - world$bias, world$bias - world$margin[, 1]) - reach * sd
  if (any(room < 0)) {
    return(function(truth) 0)
  }
  roots <- world$roots
  for (level in rev(seq_along(inner))) {
    roots[[level]] <- cbind(roots[[level]], roots[[level + 1]] / sqrt(inner[[level]]))
  }
  fields <- lapply(draw_fields(roots, truth_for(25)$df), function(field) {
    c(field[c("first", "second", "mean_square", "freedom")], list(cube_root = field$mean_square^(1 / 3)))
  })
  if (!is.null(world$bias_root)) fields[[1]]$first <- cpp_fields(world$bias_root, 1L, normal_draws, 0L)$first
  function(truth) {
    # Times with five standard errors to spare never fail, and are most of the work.
    half <- term_bound(truth, "upper", reach, z, 1) - term_estimate(truth, "upper", reach)
    tight <- room <= half * (1 + 5 / z)
    if (!any(tight)) {
      return(1)
    }
    truth <- map_estimates(truth, function(values) values[tight])
    truth$df <- truth$df[tight, , drop = FALSE]
    own <- lapply(fields, lapply, function(x) if (is.matrix(x)) x[tight, , drop = FALSE] else x)
    shown <- function(studies) {
      outside <- term_bound(studies, "upper", reach, z, 1) > world$margin[tight, 2] |
        term_bound(studies, "lower", reach, z, -1) < world$margin[tight, 1]
      sum(colSums(outside) == 0)
    }
    batches <- if (is.null(world$tails)) {
      list(normal_replicates(truth, own))
    } else {
      jackknifed_studies(truth, own, tight, world$tails)
    }
    sum(vapply(batches, shown, 0)) / normal_draws
  }
}

# Batches of studies, each with one ratio of the jackknife; that is about log-normal. Heavy tails make a study's SD
# less certain, as well as its intervals wider.
jackknifed_studies <- function(truth, fields, rows, tails) {
  studies <- normal_replicates(replace(truth, "df", list(pmax(truth$df / tails$ratio, 1))), fields)
  studies$df <- truth$df
  correlation <- tanh(atanh(0.99 * tails$correlation) + truth$jackknife$spread[rows] * fields[[1]]$second)
  edges <- c(0, 0.5, 0.7, 0.85, 0.95, 1)
  Map(function(from, to) {
    columns <- seq(round(from * normal_draws) + 1, round(to * normal_draws))
    batch <- map_estimates(studies, function(values) values[, columns, drop = FALSE])
    chance <- exp(1.6 * stats::qnorm((from + to) / 2) / sqrt(truth$df[1, 1] + 1))
    batch$jackknife <- list(ratio = max(tails$ratio * chance, 1), correlation = correlation[, columns, drop = FALSE])
    batch
  }, edges[-length(edges)], edges[-1])
}

fewest_subjects <- function(assess, goal) {
  enough <- function(subjects) {
    values <- assess(subjects)
    all(values[["width"]] <= goal$width, values[["power"]] >= goal$power)
  }
  low <- 2
  high <- 16
  while (!enough(high)) {
    if (high == most_subjects) {
      return(NA_real_)
    }
    low <- high
    high <- min(4 * high, most_subjects)
  }
  while (high - low > 1) {
    middle <- (low + high) %/% 2
    if (enough(middle)) high <- middle else low <- middle
  }
  high
}
