# Fits the design of components-designs.R to raters who are crossed with the subjects.

# From the numbers of subjects, of their pairings with raters, and of raters.
has_enough_ratings <- function(subjects, pairings, raters) subjects >= 3 & raters >= 2 & pairings >= subjects + raters

# With one repeat for each subject, the two designs are the same.
shares_repeats <- function(study, units) {
  counts <- if (identical(study[["replicates"]], "linked")) {
    cpp_count_groups(
      nesting_labels(study, list(units = units)), length(units)
    )
  }
  length(unique(counts)) > 1
}

# The sorted ratings with their covariates `x`. The levels that have repeats are `kept` as its `facets`.
design_readings <- function(study, units, key) {
  if (shares_repeats(study, units)) {
    return(linked_readings(study, units, key))
  }
  ratings <- sorted_ratings(study, units)
  sizes <- vapply(ratings$groups, function(group) max(group, 0L), 0L)
  if (!has_enough_ratings(sizes[1], sizes[2], max(ratings$rater, 0))) {
    fail("design", c(
      "Too few subjects have ratings from several raters{locate(key)}.",
      i = "For each rater's own reliability, give the raters' column as {.arg method} instead of {.arg rater}."
    ))
  }
  kept <- !duplicated(sizes)
  covariates <- centred_covariates(study, list(units = ratings$cells[, 1]), ratings$groups[[1]])
  check_covariates(covariates$x, covariates$between, sizes[1], key)
  ratings$groups <- ratings$groups[kept]
  c(ratings, list(
    x = covariates$x, kept = kept, used_df = tabulate(covariate_levels(covariates$x, ratings$groups), sum(kept)),
    facets = c(study$rater_name, study$nesting[-1])[kept[-1]], merged = study$nesting[-1][!kept[-(1:2)]]
  ))
}

# The part of a design that the variances do not affect. `strata` are from analyse_strata(), and `raters` counts them at
# each point.
rater_strata <- function(strata, raters, used_df) {
  members <- strata$members
  df <- members - cbind(1, members[, -ncol(members), drop = FALSE]) - rep(used_df, each = nrow(members))
  df[, 2] <- df[, 2] - (raters - 1)
  list(
    size = strata$size, df = cbind(pmax(df, 1), raters - 1),
    each_rater = cbind((members[, 2] - members[, 1]) / (raters - 1))
  )
}

# The `fit` and the `design` of single measurements, from design_readings().
fit_design <- function(readings) {
  if (is_linked(readings)) {
    return(fit_linked_design(readings))
  }
  groups <- readings$groups
  terms <- c(lapply(seq_along(groups[-1]), engine_term, "diagonal", 1), list(rater_term(readings$rater)))
  fit <- fit_problem(engine_problem(readings$response, utils::head(groups, -1), cbind(1, readings$x), terms = terms))
  variances <- vapply(fit$covariances, `[`, 0, 1)
  strata <- rater_strata(analyse_strata(t(readings$response), groups), max(readings$rater), readings$used_df)
  list(fit = fit, design = c(lapply(strata, c), list(
    variances = append(variances, fit$residual_variance, length(variances) - 1), facets = readings$facets,
    mean = fit$beta[1], mean_variance = fit$beta_covariance[1, 1]
  )))
}

# The names of the nested sources and then the rater's.
source_names <- function(subject, readings) {
  facets <- readings$facets
  if (is_linked(readings)) {
    linked_source_names(subject, facets)
  } else {
    c(
      subject, paste0(subject, ":", facets[1]), facets[-1], facets[1]
    )
  }
}

# What print() says of a design with raters.
describe_rater_design <- function(readings, subject) {
  raters <- max(readings$rater)
  counts <- vapply(readings$groups, max, 0L)
  c(
    Design = if (is_linked(readings)) {
      describe_linked_design(readings, subject)
    } else {
      paste0(
        subject, " (", counts[1], ") crossed with ", readings$facets[1], " (", raters, ")",
        paste0(" / ", readings$facets[-1], " (", counts[-(1:2)], ")", collapse = "", recycle0 = TRUE)
      )
    },
    Merged = if (length(readings$merged) > 0) paste("there are no repeats of", join_words(readings$merged)),
    Caution = if (raters < 4) {
      paste(
        "With only", paste0(plural(raters, readings$facets[1]), ","),
        "little is known of how they differ, so the intervals for absolute agreement",
        "are wide. Those for consistency are not affected."
      )
    }
  )
}

rater_form_notes <- c(
  ICC2 = "absolute agreement between raters", ICC3 = "consistency between raters, whatever each one's own bias",
  intra_icc = "between one rater's own repeats"
)

# What print() says below the table of a study with raters.
rater_notes <- function(study, design) {
  c(rater_form_notes, if (is_linked(design)) linked_form_notes(design$facets), Assumed = assumed_repeats(study))
}
