# Indices of numbers and of curves alike, as src/agreement/indices.h gives them.

# A list of terms for each pair of the `methods`, under its name, and for all pairs together if there are several.
pair_concordances <- function(estimates, rule, methods, study) {
  groups <- cpp_concordance(estimates, rule)
  names(groups) <- c(utils::combn(methods, 2, pair_label, study = study), "overall")[seq_along(groups)]
  if (is.null(study[["reference"]])) groups else groups[reported_pairs(study, methods)]
}

# `groups` are named lists of terms. A term has a row for each of the `times` and then one for them all, or that alone.
# This gives the matrix of all their `values`, and each row's `group`, its `label`, the `time` and the `term`.
stack_indices <- function(groups, times) {
  terms <- unlist(unname(groups), recursive = FALSE)
  sizes <- vapply(terms, nrow, 0L, USE.NAMES = FALSE)
  values <- unname(do.call(rbind, terms))
  group <- rep(rep(seq_along(groups), lengths(groups)), sizes)
  list(
    values = if (is.finite(sum(values))) values else replace(values, !is.finite(values), NA),
    group = group, label = names(groups)[group],
    time = unlist(lapply(sizes, function(size) c(if (size > 1) times, NA_real_))), term = rep(names(terms), sizes)
  )
}
