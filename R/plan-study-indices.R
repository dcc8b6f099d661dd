# Plans for the width of an ICC's or a CCC's interval. Their scenarios have the `term`, the `levels` whose counts may be
# chosen, and either the `variances` of a design or the `estimate` and `spread` of a pilot.

index_scenarios <- function(pilot, parm) {
  if (inherits(pilot, "kappa")) {
    return(lapply(pilot$comparisons, kappa_scenario, parm))
  }
  if (!inherits(pilot, "icc")) {
    return(scaled_scenarios(pilot, parm))
  }
  lapply(pilot$comparisons, function(comparison) {
    design <- icc_design(comparison)
    if (is_linked(design)) {
      return(linked_scenario(comparison$key, design, parm))
    }
    variances <- pmax(design$variances[1, ], 0)
    if (!has_raters(design)) names(variances)[-1] <- design$facets
    design_scenario(comparison$key, variances, has_raters(design), parm)
  })
}

design_scenario <- function(key, variances, crossed, parm) {
  levels <- names(variances)
  if (crossed) levels <- replace(levels, 2, levels[length(levels)])[-length(levels)]
  if (length(levels) < 2) fail("argument", "An ICC needs the {.arg variances} of two levels or more.")
  terms <- if (crossed) c("ICC2", "ICC3") else "icc"
  list(
    key = key, variances = unname(variances), crossed = crossed, levels = levels, least = stats::setNames(2, levels[2]),
    term = check_choice(parm %||% terms[1], terms, "parm"),
    intervals = if (!crossed && length(levels) == 2) "F" else "generalised pivot"
  )
}

linked_scenario <- function(key, design, parm) {
  levels <- c(colnames(design$variances)[1], design$facets)
  list(
    key = key, design = design, levels = levels, least = stats::setNames(rep(2, length(design$facets)), design$facets),
    term = check_choice(parm %||% "ICC2", c("ICC2", "ICC3", "intra_icc"), "parm"), intervals = "generalised pivot"
  )
}

# A clustered pilot's subjects keep their numbers of items.
kappa_scenario <- function(comparison, parm) {
  ratings <- comparison[["ratings"]] %||% fail("format", "This saved result has no ratings to plan from. Fit it again.")
  if (is.na(comparison$estimates$estimate)) {
    fail("design", "The pilot's {ratings$term} is not defined{locate(comparison$key)}.")
  }
  list(
    key = comparison$key, ratings = ratings, items_each = ratings$subjects / comparison$glance$subjects,
    levels = "subject", term = check_choice(parm %||% ratings$term, ratings$term, "parm"),
    intervals = coefficient_interval(ratings, 0.95)$name
  )
}

scaled_scenarios <- function(pilot, parm) {
  table <- stats::confint(pilot)
  indices <- intersect(c("total_ccc", "icc", "ICC3", "inter_ccc", "intra_icc"), table$term)
  parm <- check_choice(parm %||% indices[1], indices, "parm")
  comparison <- key_codes(table, names(pilot$comparisons[[1]]$key))
  wanted <- table$term == parm & is.na(table[["time"]] %||% NA)
  kept <- wanted & !is.na(table$conf.low)
  if (!any(kept)) fail("design", "The pilot has no interval for {.val {parm}}.")
  keys <- Filter(function(key) !anyNA(table[[key]][kept]), setdiff(columns_before(table, "term"), "time"))
  if (any(wanted & !kept)) {
    lacking <- name_keys(take_rows(table[keys], which(wanted & !kept)))
    caution("design", "There is no plan for {lacking}, where the pilot has no interval for {.val {parm}}.")
  }
  table <- table[kept, ]
  subjects <- glance(pilot)$subjects[comparison[kept]]
  each <- vapply(pilot$comparisons, measurements_each, 0, pilot$study)[comparison[kept]]
  lapply(seq_len(nrow(table)), function(row) {
    half_width <- diff(links$atanh$to(c(table$conf.low[row], table$conf.high[row]))) / 2
    list(
      key = take_rows(table[keys], row), term = parm, levels = "subject", estimate = table$estimate[row],
      each = each[row],
      spread = half_width / stats::qt((1 + pilot$level) / 2, subjects[row] - 1) * sqrt(subjects[row] - 1),
      intervals = sub(".*, ", "", table$interval[row])
    )
  })
}

# How many readings, or curves, one method gave of the average subject.
measurements_each <- function(comparison, study) {
  units <- comparison[["units"]] %||% unique(comparison$cells[, 1])
  counts <- cpp_count_groups(nesting_labels(study, list(units = sort(units))), length(units))
  counts[length(counts)] / counts[1]
}

# As design_assessor().
index_assessor <- function(scenario, inner, goal) {
  assess <- if (!is.null(scenario[["ratings"]])) {
    assess_kappa
  } else if (!is.null(scenario[["spread"]])) {
    assess_scaled
  } else {
    assess_design
  }
  function(subjects) {
    if (is.na(subjects)) c(width = NA_real_, power = NA_real_) else assess(scenario, c(subjects, inner), goal)
  }
}

assess_kappa <- function(scenario, counts, goal) {
  if (!is.null(goal[["null"]])) fail("unsupported", "A kappa is planned by the {.arg width} of its interval.")
  ratings <- scenario$ratings
  ratings$subjects <- counts[[1]] * scenario$items_each
  if (!is.null(ratings[["df"]])) ratings$df <- counts[[1]] - 1
  c(width = diff(coefficient_interval(ratings, goal$level)$ends), power = NA_real_)
}

assess_scaled <- function(scenario, counts, goal) {
  df <- counts[[1]] - 1
  ends <- link_ends(scenario$estimate, scenario$spread^2 / df, "atanh", goal$level, df)
  shift <- (atanh(scenario$estimate) - atanh(goal[["null"]] %||% NA_real_)) * sqrt(df) / scenario$spread
  c(width = ends$conf.high - ends$conf.low, power = stats::pnorm(shift - stats::qt(goal$level, df)))
}

assess_design <- function(scenario, counts, goal) {
  design <- planned_design(scenario, counts)
  form <- Filter(function(form) form$term == scenario$term, design_forms(design))[1]
  row <- reliability_table(
    design, form, reliability_settings("pivot", goal$level, null = goal[["null"]], draws = 4000L)
  )[1, ]
  # With the true variances, the statistic is the factor by which the alternative stretches the F distribution.
  power <- if (!is.null(goal[["null"]])) {
    stats::pf(stats::qf(goal$level, row$df1, row$df2) / row$statistic, row$df1, row$df2, lower.tail = FALSE)
  }
  c(width = row$conf.high - row$conf.low, power = power %||% NA_real_)
}

# `counts` are of the subjects, and then of any raters and each level of repeats.
planned_design <- function(scenario, counts) {
  design <- scenario[["design"]]
  if (!is.null(design)) {
    shared <- c(balanced_strata(counts[-2])$df)
    parts <- list(
      size = counts[-2], df = c(shared, c(shared, 1) * (counts[2] - 1)), each_rater = counts[1], raters_each = counts[2]
    )
    return(replace(design, names(parts), lapply(parts, function(part) t(unname(part)))))
  }
  # A level with one member cannot be told from the one above, whose variance it joins.
  source <- c(cumsum(counts > 1), if (scenario$crossed) sum(counts > 1) + 1)
  balanced_design(c(rowsum(scenario$variances, source)), counts[counts > 1], scenario$crossed)
}
