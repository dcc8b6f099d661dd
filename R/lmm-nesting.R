# Works out from the data how a model's groupings nest, whatever the formula calls them.

group_codes <- function(groups, data, env) {
  if (length(groups) == 0) {
    return(rep(1L, nrow(data)))
  }
  combine_codes(lapply(groups, function(group) {
    labels <- eval_column(group, data, env)
    if (anyNA(labels)) fail("missing_values", "The group {.code {deparse1(group)}} has missing values.")
    label_codes(labels)
  }))
}

group_labels <- function(term, data, env) {
  labels <- lapply(term$groups, function(group) as.character(eval_column(group, data, env)))
  do.call(paste, c(labels, sep = term$separator))
}

# Adds to each term its `depth`, and returns the terms, outermost first, with the codes of each
# depth. Groupings that split the rows alike share a depth.
nest_terms <- function(terms, data, env) {
  codes <- lapply(terms, function(term) group_codes(term$groups, data, env))
  sizes <- vapply(codes, max, 0L)
  levels <- list()
  for (k in order(sizes)) {
    if (sizes[k] < 2) {
      fail("one_subject", "{.field {terms[[k]]$level}} has only one group, so it has no variance.")
    }
    depth <- length(levels)
    if (depth > 0 && !constant_within(levels[[depth]], codes[[k]])) {
      fail("unsupported", "{.field {terms[[k]]$level}} is crossed with {.field {names(levels)[depth]}}.")
    }
    if (depth == 0 || sizes[k] > max(levels[[depth]])) {
      levels <- c(levels, stats::setNames(codes[k], terms[[k]]$level))
    }
    terms[[k]]$depth <- length(levels)
  }
  list(terms = terms[order(sizes)], levels = levels)
}

# Terms that no data could tell from another, or from independent residuals, are left out.
merge_terms <- function(terms, levels, independent) {
  kept <- list()
  for (term in terms) {
    twin <- Find(function(other) {
      identical(other[c("depth", "columns", "pattern")], term[c("depth", "columns", "pattern")])
    }, kept)
    single_rows <- !anyDuplicated(levels[[term$depth]]) && identical(term$columns, "(Intercept)")
    if (!is.null(twin)) {
      notify("merged", "{.field {term$level}} has the same groups as {.field {twin$level}}, so the
                        two are merged: their variance is reported together.")
    } else if (single_rows && independent) {
      notify("merged", "Each {.field {term$level}} has one row, so its variance is merged with the
                        residual variance.")
    } else {
      kept <- c(kept, list(term))
    }
  }
  kept
}

# The levels, with one more at the end if residuals are correlated in groups finer than the last.
nest_residuals <- function(levels, form, data) {
  groups <- if (!is.null(form)) split_bar(form[[2]])$groups
  depth <- length(levels)
  if (length(groups) == 0 && depth > 0) {
    return(levels)
  }
  codes <- group_codes(groups, data, environment(form))
  if (depth == 0) {
    return(list(codes))
  }
  if (!constant_within(levels[[depth]], codes)) {
    caution("design", "Residuals can be correlated only inside the innermost random groups, so the
                       correlation applies within each {.field {names(levels)[depth]}}.")
    codes <- combine_codes(list(levels[[depth]], codes))
  }
  if (max(codes) > max(levels[[depth]])) c(levels, list(codes)) else levels
}
