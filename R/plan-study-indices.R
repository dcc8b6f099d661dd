# Plans for the width of an ICC's or a CCC's interval. Their scenarios have the `term`, the `levels` whose counts may be
# chosen, and either the `variances` of a design or the `estimate` and `spread` of a pilot.

index_scenarios <- function(pilot, parm) {
  if (!inherits(pilot, "icc")) {
    return(scaled_scenarios(pilot, parm))
  }
  lapply(pilot$comparisons, function(comparison) {
    design <- icc_design(comparison)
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
    term = check_choice(parm %||% terms[1], terms, "parm"), intervals = "generalised pivot"
  )
}

scaled_scenarios <- function(pilot, parm) {
  table <- stats::confint(pilot)
  indices <- intersect(c("total_ccc", "icc", "ICC3", "inter_ccc", "intra_icc"), table$term)
  parm <- check_choice(parm %||% indices[1], indices, "parm")
  table <- table[table$term == parm & is.na(table[["time"]] %||% NA) & !is.na(table$conf.low), ]
  if (nrow(table) == 0) fail("design", "The pilot has no interval for {.val {parm}}.")
  keys <- setdiff(columns_before(table, "term"), "time")
  keys <- Filter(function(key) !anyNA(table[[key]]), keys)
  subjects <- glance(pilot)$subjects[key_codes(table, names(pilot$comparisons[[1]]$key))]
  lapply(seq_len(nrow(table)), function(row) {
    half_width <- diff(links$atanh$to(c(table$conf.low[row], table$conf.high[row]))) / 2
    list(
      key = take_rows(table[keys], row), term = parm, levels = "subject", estimate = table$estimate[row],
      spread = half_width / stats::qt((1 + pilot$level) / 2, subjects[row] - 1) * sqrt(subjects[row] - 1),
      intervals = sub(".*, ", "", table$interval[row])
    )
  })
}

# As design_assessor().
index_assessor <- function(scenario, inner, goal) {
  function(subjects) {
    width <- if (is.na(subjects)) {
      NA_real_
    } else if (is.null(scenario[["variances"]])) {
      ends <- link_ends(scenario$estimate, scenario$spread^2 / (subjects - 1), "atanh", goal$level, subjects - 1)
      ends$conf.high - ends$conf.low
    } else {
      design_width(scenario, c(subjects, inner), goal)
    }
    c(width = width, power = NA_real_)
  }
}

# A level with one member cannot be told from the one above, whose variance it joins.
design_width <- function(scenario, counts, goal) {
  source <- c(cumsum(counts > 1), if (scenario$crossed) sum(counts > 1) + 1)
  design <- balanced_design(c(rowsum(scenario$variances, source)), counts[counts > 1], scenario$crossed)
  forms <- Filter(function(form) form$term == scenario$term, design_forms(design))
  table <- reliability_table(design, forms[1], reliability_settings("pivot", goal$level, draws = 4000L))
  table$conf.high[1] - table$conf.low[1]
}
