#' Plan the size of an agreement study
#'
#' Finds how many subjects give the limits a confidence interval of a wanted `width`, or give
#' [agreement_test()] a wanted `power` against a `margin`, for each choice of sessions and
#' replicates.
#'
#' The width is that of a limit's pointwise interval at the time where it is widest, when the
#' estimates equal the truth; about half of real studies will be a little wider. The power is the
#' chance that agreement is shown at every time, in normal studies. For independent pairs with a constant bias
#' it is exact; otherwise it comes from 2,000 fixed draws, with an error of about one point. Curves with more than 250
#' times are cut into 250 stretches, and power is simulated at the time in each where a limit is nearest to the margin.
#' Width and power both take the pilot's bias and variances as true. A small pilot knows them poorly, so try pessimistic
#' `variances` too.
#'
#' The plan is for the intervals that [agreement_test()] uses by default: exact ones for one pair a subject, MOVER's
#' with replicates, and the jackknife's for curves. If `print()` calls a pilot's curves skewed, heavy-tailed or
#' unequal in spread, the plan allows for that.
#'
#' @section An ICC or a CCC:
#' With a pilot from [icc()], or with `variances` and `parm = "icc"`, the `width` is that of the ICC's interval, for
#' single readings, between the outermost repeats or the raters. That level needs two members or more, as does
#' every level if the raters are linked. With raters, `parm` may be `"ICC3"`: no number of subjects narrows the interval
#' of `"ICC2"` beyond what a few raters allow. With a pilot from [ccc()], [ficc()] or [fccc()] the rest of its design is
#' kept, and its interval for the global index is scaled on Fisher's z.
#'
#' With `null`, the plan is for the `power` to show that the index exceeds that value, by a one-sided test at
#' `1 - level`: the F test for an ICC, and otherwise a t test on Fisher's z. For an expected ICC of 0.8, give
#' `variances = c(subject = 0.8, rating = 0.2)`.
#'
#' @section A kappa:
#' With a pilot from [cohen_kappa()] or its kin, the `width` is that of the interval in a study with the pilot's shares
#' of ratings. Without data, give as the pilot a table of the counts that you expect.
#'
#' @param null A number: the value that an index is to be shown to exceed.
#' @param pilot A result of [floa()], [loa()], [icc()], [ccc()], [ficc()], [fccc()] or a kappa, or `NULL` to state
#'   `variances`.
#' @param parm A string: the index to plan for. The default is the pilot's first ICC, or `"total_ccc"`.
#' @param ... Not used.
#' @param variances Named numbers: the variance of the differences at each level, outermost first.
#' @param bias A number that goes with `variances`.
#' @param width A number: the full width wanted, in the data's units (in logs on the ratio scale). Like a
#'   margin, it may be named by the pilot's groups.
#' @param margin The acceptable difference, as in [agreement_test()].
#' @param power A number: the power wanted against `margin`.
#' @param design A named list of counts to try for the levels below the subject, such as
#'   `list(session = 1:2, trial = c(1, 3, 5))`. A level that is not named tries 1, 2 and 3.
#' @param subjects Counts of subjects at which to report the trade-off. The default spans the answers.
#' @param coverage,level Numbers: the limits' coverage and the two-sided confidence level. The
#'   defaults are the pilot's, or 0.95.
#' @param x A result of `plan_study()`.
#' @return An object of class `study_plan`. `as.data.frame()` and `tidy()` give a row for each
#'   design: its counts, the `subjects` needed (`NA` if 100,000 are not enough), the total of
#'   `measurements` by each method, and the `width` and `power` reached. `plot()` draws the
#'   trade-off, which is the element `trade_off`, with the same columns.
#' @examples
#' plan_study(variances = c(subject = 4, trial = 2), bias = 1, margin = 8)
#'
#' plan_study(variances = c(subject = 0.8, rating = 0.2), null = 0.6)
#' plan_study(cohen_kappa(matrix(c(25, 5, 5, 65), 2)), width = 0.2)
#'
#' ankle <- subset(lunge, joint == "ankle")
#' pilot <- floa(angle ~ frame | athlete/session/trial, ankle, method = "system")
#' plan <- plan_study(pilot, width = 2, design = list(session = 1:2, trial = c(1, 3)))
#' plan
#' plot(plan)
#' @export
plan_study <- function(pilot = NULL, ..., variances = NULL, bias = 0, width = NULL, margin = NULL, power = 0.8,
                       design = list(), subjects = NULL, coverage = NULL, level = NULL, parm = NULL,
                       null = NULL) {
  check_no_dots(...)
  if (is.null(pilot) == is.null(variances) || (!is.null(pilot) && !missing(bias))) {
    fail("argument", "Give either a {.arg pilot} fit, or {.arg variances} and {.arg bias}.")
  }
  if (is.null(c(width, null)) && is.null(margin)) {
    fail("argument", "Give a {.arg width}, a {.arg margin} or a {.arg null} value to plan for.")
  }
  scenarios <- planned_scenarios(pilot, variances, bias, parm %||% if (is.null(pilot) && !is.null(null)) "icc")
  parm <- scenarios[[1]][["term"]]
  check_goal(parm, margin, null)
  keys <- stack_tables(lapply(scenarios, `[[`, "key"))
  widths <- positive_by_group(width, keys, "width")
  margins <- margins_by_group(margin, keys, scenarios[[1]][["scale"]] %||% "difference")
  goal <- list(
    width = if (length(unique(widths)) == 1) widths[[1]] else unlist(width),
    power = if (!is.null(margin %||% null)) check_share(power),
    coverage = check_share(coverage %||% pilot[["coverage"]] %||% 0.95, arg = "coverage"),
    level = check_share(level %||% pilot$level %||% 0.95, arg = "level")
  )
  for (count in subjects) check_count(count, 2, most_subjects, "subjects")
  goal$term <- parm
  goal$null <- null
  first <- scenarios[[1]]
  designs <- candidate_designs(design, first[["levels"]] %||% names(first$variances), first[["least"]])
  plans <- with_progress("Planning", Map(function(scenario, width, margin) {
    plan_scenario(scenario, designs, margin, replace(goal, "width", list(width)), subjects)
  }, scenarios, widths, margins))
  needed <- stack_tables(lapply(plans, `[[`, "needed"))
  if (anyNA(needed$subjects)) {
    caution("design", c(
      "No number of subjects reaches the goal in {sum(is.na(needed$subjects))} of the
       {plural(nrow(needed), 'design')}.",
      i = if (!is.null(margin)) "No study can show agreement if the true limits reach the margin.",
      i = if (!is.null(null)) "No study can show that an index exceeds {null} unless it truly does."
    ))
  }
  result <- new_result(list(
    needed = needed, trade_off = stack_tables(lapply(plans, `[[`, "trade_off")), goal = goal,
    keys = names(first$key), levels = names(designs),
    unit = if (!is.null(pilot) && is.null(parm)) difference_unit(pilot),
    intervals = first[["intervals"]] %||% unique(vapply(seq_len(nrow(designs)), function(row) {
      planned_method(first, unlist(take_rows(designs, row)))
    }, ""))
  ), "study_plan")
  with_call(result, "plan_study")
}

most_subjects <- 1e5

check_goal <- function(parm, margin, null) {
  if (!is.null(parm) && !is.null(margin)) {
    fail("argument", "An index is planned by its {.arg width} or a {.arg null} value, not a margin.")
  }
  if (is.null(parm) && !is.null(null)) {
    fail("argument", "Limits are planned by a {.arg margin}, not a {.arg null} value.")
  }
  if (!is.null(null) && !(is_number(null) && null >= 0 && null < 1)) {
    bad_argument("null", "a number from 0 to under 1", null)
  }
}

planned_scenarios <- function(pilot, variances, bias, parm) {
  if (is.null(pilot)) {
    scenario <- stated_scenario(variances, bias)
    if (!is.null(parm)) scenario <- design_scenario(scenario$key, unlist(scenario$variances), FALSE, parm)
    return(list(scenario))
  }
  if (!inherits(
    open_result(pilot, c("floa", "loa", "icc", "ficc", "ccc", "fccc", "kappa"), "pilot"), c("floa", "loa")
  )) {
    return(index_scenarios(pilot, parm))
  }
  warn_unused(c(parm = !is.null(parm)), "A plan for limits")
  pilot_scenarios(pilot)
}

# `least` has the lowest count that some levels may have.
candidate_designs <- function(design, levels, least = NULL) {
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
    fewest <- c(least[names(least) == level], 1)[[1]]
    vapply(design[[level]] %||% fewest:3, check_count, 0L, fewest, arg = "design")
  })
  all_combinations(counts)
}

plan_scenario <- function(scenario, designs, margin, goal, subjects) {
  if (!is.null(margin)) {
    scenario$margin <- margin_values(margin, scenario$time, scenario$scale)
    if (scenario$scale == "ratio") scenario$margin <- log(scenario$margin)
  }
  scenario$drawn <- new.env()
  rows <- lapply(seq_len(nrow(designs)), take_rows, table = designs)
  assessor <- if (is.null(goal$term)) design_assessor else index_assessor
  assessors <- lapply(rows, function(row) remembered(assessor(scenario, unlist(row), goal)))
  needed <- vapply(assessors, fewest_subjects, 0, goal = goal)
  top <- max(20, 1.5 * needed, na.rm = TRUE)
  subjects <- subjects %||% unique(round(seq(max(3, top / 12), top, length.out = 10)))
  tabulate <- function(counts) {
    with_key(scenario$key, stack_tables(Map(function(row, assess, counts) {
      values <- do.call(rbind, lapply(counts, assess))
      measurements <- round(counts * prod(unlist(row), scenario[["each"]], scenario[["items_each"]]))
      with_key(row, data.frame(subjects = counts, measurements, values))
    }, rows, assessors, counts)))
  }
  list(needed = tabulate(needed), trade_off = tabulate(list(subjects)))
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
