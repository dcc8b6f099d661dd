# The design of raters who rate the same days, trials or sides. Each level of the nesting is then a source that the
# raters share, and has an interaction with the rater; the innermost interaction is the residual.
#
# Such a design is `linked`. Its variances are those of the shared sources, of their interactions, and of the rater.
# `size` has a column for each level, and `raters_each` counts the ratings of one innermost group.

# The ratings of a study's `units`, sorted by the nesting and then the rater. Levels without repeats are left out.
linked_readings <- function(study, units, key) {
  ratings <- sorted_ratings(study, units, linked = TRUE)
  shared <- utils::head(ratings$groups, -1)
  kept <- !duplicated(vapply(shared, max, 0L))
  ratings$groups <- shared[kept]
  strata <- linked_strata(ratings$groups, ratings$rater)
  if (!is_linked_enough(strata)) {
    fail("design", c(
      "Too few {.field {study$nesting[length(study$nesting)]}}s have ratings from several raters{locate(key)}.",
      i = "If each rater has repeats of its own, give {.code replicates = \"exchangeable\"}."
    ))
  }
  covariates <- centred_covariates(study, list(units = ratings$cells[, 1]), ratings$groups[[1]])
  check_covariates(covariates$x, covariates$between, max(ratings$groups[[1]]), key)
  c(ratings, list(
    x = covariates$x, kept = kept, linked = TRUE,
    used_df = tabulate(covariate_levels(covariates$x, ratings$groups), sum(kept)),
    facets = c(study$rater_name, study$nesting[-1][kept[-1]]), merged = study$nesting[!kept]
  ))
}

# The part of the design that the variances do not affect, with harmonic means for unequal numbers.
linked_strata <- function(groups, rater, used_df = 0) {
  harmonic <- function(parent) 1 / mean(1 / tabulate(label_codes(parent)))
  first <- lapply(groups, function(group) which(!duplicated(group)))
  members <- lengths(first)
  raters <- length(unique(rater))
  cells <- vapply(groups, function(group) sum(!duplicated(group * as.numeric(max(rater, 0)) + rater)), 0)
  shared_df <- diff(c(1, members))
  list(
    size = unname(c(members[1], vapply(seq_along(groups)[-1], function(k) harmonic(groups[[k - 1]][first[[k]]]), 0))),
    df = unname(c(shared_df - used_df, diff(c(raters, cells)) - shared_df, raters - 1)),
    each_rater = unname((cells[1] - members[1]) / (raters - 1)), raters_each = harmonic(groups[[length(groups)]])
  )
}

is_linked_enough <- function(strata) isTRUE(strata$size[1] >= 3 && all(strata$df >= 1))

# The engine's terms beyond the shared levels: each interaction but the innermost, and the rater.
linked_terms <- function(groups, rater, rows = TRUE) {
  cells <- lapply(utils::head(groups, -1), function(group) combine_codes(list(group, rater)))
  lapply(c(cells, list(rater)), function(group) rater_term(label_codes(group[rows])))
}

fit_linked_design <- function(readings) {
  groups <- readings$groups
  terms <- c(lapply(seq_along(groups), engine_term, "diagonal", 1), linked_terms(groups, readings$rater))
  fit <- fit_problem(engine_problem(readings$response, groups, cbind(1, readings$x), terms = terms))
  variances <- vapply(fit$covariances, `[`, 0, 1)
  strata <- linked_strata(groups, readings$rater, readings$used_df)
  strata$df <- pmax(strata$df, 1)
  list(fit = fit, design = c(strata, list(
    variances = append(variances, fit$residual_variance, length(variances) - 1), facets = readings$facets,
    linked = TRUE,
    mean = fit$beta[1], mean_variance = fit$beta_covariance[1, 1]
  )))
}

linked_source_names <- function(subject, facets) {
  shared <- c(subject, facets[-1])
  c(shared, paste0(shared, ":", facets[1]), facets[1])
}

describe_linked_design <- function(readings, subject) {
  counts <- vapply(readings$groups, max, 0L)
  levels <- c(subject, readings$facets[-1])
  paste0(
    paste0(levels, " (", counts, ")", collapse = " / "), ", each crossed with ", readings$facets[1], " (",
    max(readings$rater), ")"
  )
}

# What each value of the column `between` means.
linked_form_notes <- function(facets) {
  inner <- facets[-1]
  stats::setNames(
    c(
      paste("two", plural_words(facets[1]), "on the same", inner[length(inner)]),
      paste("two", plural_words(facets[1]), "on different", plural_words(inner))
    ),
    c(facets[1], paste(facets[1], "and", inner))
  )
}
