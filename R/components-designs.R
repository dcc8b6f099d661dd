# A design is the variance components of a reliability study: nested repeats, with or without raters who are crossed
# with the subjects. Its matrices have a row for each point, such as a time:
# - `variances` of the nested sources, outermost first. With raters, the second source is the subject by rater, and
#   the rater comes last;
# - `size` of each nested stratum, and `df` of each source's mean square;
# - with raters, `each_rater`: how many subjects a rater has;
# - the `mean` reading and its `mean_variance`, for the CV.
# `facets` names what can be averaged over, which is every nested source but the first. If `negative` is set, the
# variances come from an analysis of variance and may be below zero. components-linked.R describes the design of
# raters who share the repeats.

design_parts <- c("variances", "size", "df", "each_rater", "raters_each", "mean", "mean_variance")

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
  depth <- ncol(design$size)
  for (start in chain_starts(design)) {
    for (level in rev(seq_len(depth)[-1])) {
      squares[, start + level - 1] <- squares[, start + level - 1] + squares[, start + level] / design$size[, level]
    }
  }
  shared <- if (is_linked(design)) seq_len(depth)
  squares[, shared] <- squares[, shared] + squares[, depth + shared] / c(design[["raters_each"]])
  last <- ncol(squares)
  if (has_raters(design)) squares[, last] <- squares[, last] + squares[, rater_interaction(design)] / design$each_rater
  squares
}

is_linked <- function(design) isTRUE(design[["linked"]])

# The nested sources run through the levels once or, in a linked design, once more for their interactions.
chain_starts <- function(design) c(0, if (is_linked(design)) ncol(design$size))

# The column of the subject by rater.
rater_interaction <- function(design) if (is_linked(design)) ncol(design$size) + 1 else 2

# From `weights` on the variances to the weights on the mean squares that give the same sum, at each point.
square_weights <- function(design, weights) {
  found <- outer(rep(1, nrow(design$size)), weights)
  depth <- ncol(design$size)
  for (start in chain_starts(design)) {
    for (level in seq_len(depth)[-1]) {
      found[, start + level] <- weights[start + level] - weights[start + level - 1] / design$size[, level]
    }
  }
  shared <- if (is_linked(design)) seq_len(depth)
  found[, depth + shared] <- found[, depth + shared] - found[, shared] / c(design[["raters_each"]])
  own <- rater_interaction(design)
  if (has_raters(design)) found[, own] <- found[, own] - weights[length(weights)] / design$each_rater
  found
}

# A form is one ICC of a design: its `term`, its `labels` in a table, and the weights on the variances that give its
# true variance (`signal`) and its `error` variance. `counts` has the number that is averaged of each facet.
design_forms <- function(design, counts = list()) {
  if (is_linked(design)) {
    return(linked_forms(design, counts))
  }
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

# First the raters of one and the same trial, and then of different ones at each level from the outermost.
linked_forms <- function(design, counts) {
  raters <- counts[[design$facets[1]]] %||% 1
  levels <- seq_along(design$facets)
  counts <- c(1, vapply(design$facets[-1], function(facet) counts[[facet]] %||% 1, 0, USE.NAMES = FALSE))
  shares <- 1 / cumprod(counts)
  between_raters <- function(first, term, type) {
    same <- levels < first
    list(
      labels = list(between = join_words(design$facets[unique(c(1, first[first %in% levels]))]), type = type),
      term = term, signal = c(shares * same, 0 * levels, 0),
      error = c(shares * !same, shares / raters, (type == "agreement") / raters)
    )
  }
  within_rater <- function(first) {
    same <- levels < first
    error <- (!same) / cumprod(replace(counts, same, 1))
    list(
      labels = list(between = design$facets[first], type = "intra-rater"), term = "intra_icc",
      signal = c(same, same, TRUE) + 0, error = c(error, error, 0)
    )
  }
  firsts <- c(length(levels) + 1, levels[-1])
  c(
    unlist(lapply(firsts, function(first) {
      list(between_raters(first, "ICC2", "agreement"), between_raters(first, "ICC3", "consistency"))
    }), recursive = FALSE),
    lapply(levels[-1], within_rater)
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
