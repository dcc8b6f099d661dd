# A design is the variance components of a reliability study: nested repeats, with or without raters who are crossed
# with the subjects. Its matrices have a row for each point, such as a time:
# - `variances` of the nested sources, outermost first. With raters, the second source is the subject by rater, and
#   the rater comes last;
# - `size` of each nested stratum, and `df` of each source's mean square;
# - with raters, `each_rater`: how many subjects a rater has;
# - the `mean` reading and its `mean_variance`, for the CV.
# `facets` names what can be averaged over, which is every nested source but the first. If `negative` is set, the
# variances come from an analysis of variance and may be below zero.

design_parts <- c("variances", "size", "df", "each_rater", "mean", "mean_variance")

# One design with the points of all the `designs`. A result stores a design of one point as vectors, and up to format 4
# it stored a point that it could not estimate as NULL.
stack_designs <- function(designs) {
  design <- designs[[length(designs)]]
  for (part in intersect(design_parts, names(Filter(length, design)))) {
    design[[part]] <- do.call(rbind, lapply(designs, function(each) each[[part]] %||% (NA * design[[part]])))
  }
  design
}

has_raters <- function(design) !is.null(design[["each_rater"]])

# For so many `counts` at each level; the second is the raters if the design is `crossed`.
balanced_design <- function(variances, counts, crossed) {
  df <- c(balanced_strata(counts)$df)
  if (crossed) df <- c(replace(df, 2, (counts[1] - 1) * (counts[2] - 1)), counts[2] - 1)
  stack_designs(list(list(
    variances = variances, facets = names(counts)[-1], size = unname(counts), df = pmax(unname(df), 1),
    each_rater = if (crossed) counts[[1]]
  )))
}

# The variance of each source's group means about their parent's. These are multiples of independent mean squares.
mean_squares <- function(design) {
  squares <- unname(design$variances)
  for (level in rev(seq_len(ncol(design$size))[-1])) {
    squares[, level - 1] <- squares[, level - 1] + squares[, level] / design$size[, level]
  }
  if (has_raters(design)) squares[, ncol(squares)] <- squares[, ncol(squares)] + squares[, 2] / design$each_rater
  squares
}

# From `weights` on the variances to the weights on the mean squares that give the same sum, at each point.
square_weights <- function(design, weights) {
  found <- outer(rep(1, nrow(design$size)), weights)
  for (level in seq_len(ncol(design$size))[-1]) {
    found[, level] <- weights[level] - weights[level - 1] / design$size[, level]
  }
  if (has_raters(design)) found[, 2] <- found[, 2] - weights[length(weights)] / design$each_rater
  found
}

# A form is one ICC of a design: its `term`, its `labels` in a table, and the weights on the variances that give its
# true variance (`signal`) and its `error` variance. `counts` has the number that is averaged of each facet.
design_forms <- function(design, counts = list()) {
  crossed <- has_raters(design)
  levels <- seq_len(length(design$facets) + 1)
  counts <- c(1, vapply(design$facets, function(facet) counts[[facet]] %||% 1, 0, USE.NAMES = FALSE))
  form <- function(first, term, type, rater = 0) {
    list(
      labels = list(between = design$facets[first - 1], type = if (crossed) type), term = term,
      signal = c(levels < first, if (crossed) first > 2) + 0,
      error = c((levels >= first) / cumprod(replace(counts, levels < first, 1)), if (crossed) rater)
    )
  }
  if (!crossed) {
    return(lapply(levels[-1], form, "icc"))
  }
  c(
    list(form(2, "ICC2", "agreement", 1 / counts[2]), form(2, "ICC3", "consistency")),
    lapply(levels[-(1:2)], form, "intra_icc", "intra-rater")
  )
}

# The forms for each combination of the counts in `mean_of`, which join their labels.
averaged_forms <- function(design, mean_of) {
  counts <- mean_counts(mean_of, design$facets)
  unlist(lapply(seq_len(nrow(counts)), function(row) {
    own <- as.list(take_rows(counts, row))
    shown <- stats::setNames(own[names(mean_of)], sprintf("n_%s", names(mean_of)))
    lapply(design_forms(design, own), function(form) replace(form, "labels", list(c(shown, form$labels))))
  }), recursive = FALSE)
}

# A table with a column for each label of the `forms`.
form_labels <- function(forms) {
  names <- names(Filter(length, forms[[1]]$labels))
  new_table(lapply(stats::setNames(nm = names), function(name) {
    unlist(lapply(forms, function(form) form$labels[[name]]))
  }), length(forms))
}
