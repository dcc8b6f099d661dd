# From moments to the indices of curves. Everything has a column for each set of moments, so that the same code
# serves the estimate and the bootstrap.

# The matrix of `values`, and the `rows` that describe them.
curve_indices <- function(x, comparison, moments = comparison$model$moments, repeats = NULL,
                          with_noise = comparison$with_noise$moments) {
  estimates <- moment_estimates(moments, comparison, comparison$model$error)
  unknown <- Reduce(`|`, lapply(c(list(estimates$effects$bias$value), estimates$components), function(part) {
    if (anyNA(part)) is.na(rowsum(part, rep_len(seq_along(comparison$grid), nrow(part)))) else FALSE
  }))
  # A time at which any moment is unknown has no index, and no part in the global ones.
  known_only <- function(estimates) {
    if (!any(unknown)) {
      return(estimates)
    }
    blank <- function(values) replace(values, unknown[rep_len(seq_len(nrow(unknown)), nrow(values)), ], NA)
    map_estimates(estimates, function(values) if (!is.null(values)) blank(values))
  }
  counts <- if (!is.null(x$settings[["mean_of"]])) mean_counts(x$settings$mean_of, comparison$levels[-1])
  noisy <- if (length(with_noise) > 0) known_only(moment_estimates(with_noise, comparison, comparison$with_noise$error))
  groups <- if (inherits(x, "ficc")) {
    repeats <- repeats %||% as.matrix(rowMeans(comparison$repeats, na.rm = TRUE))
    unlist(lapply(seq_len(max(NROW(counts), 1)), function(row) {
      own <- if (!is.null(counts)) take_rows(counts, row)
      reliability_curves(known_only(estimates), noisy, repeats, comparison, x$settings, own)
    }), recursive = FALSE)
  } else {
    linked <- identical(x$settings$replicates, "linked")
    rule <- list(replicated = comparison$replicated, linked = linked, with_error = FALSE)
    concordances <- function(estimates) pair_concordances(estimates, rule, x$study$methods[comparison$columns], x$study)
    groups <- lapply(concordances(known_only(estimates)), function(terms) terms[order(names(terms) != "inter_ccc")])
    if (is.null(noisy)) {
      groups
    } else {
      Map(
        function(terms, own) c(terms, list(total_ccc_with_noise = own$total_ccc)), groups, concordances(noisy)
      )
    }
  }
  found <- stack_indices(groups, comparison$grid)
  rows <- new_table(found[c("label", "time", "term")])
  names(rows)[1] <- if (inherits(x, "ficc")) "between" else "pair"
  stated <- names(x$settings[["mean_of"]])
  if (length(stated) > 0) {
    shown <- take_rows(counts[stated], (found$group - 1) %/% ncol(counts) + 1)
    rows <- new_table(c(stats::setNames(shown, paste0("n_", stated)), rows))
  }
  list(values = found$values, rows = rows)
}

# A user's readings contain any white noise, so the SEM and the MDC come from the `noisy` estimates if there are such.
reliability_curves <- function(estimates, noisy, repeats, comparison, settings, counts = NULL) {
  forms <- design_forms(list(facets = comparison$levels[-1]), counts)
  Map(function(form, repeats) {
    indices <- form_indices(estimates, form, settings$coverage)
    if (!is.null(noisy)) {
      as_read <- form_indices(noisy, form, settings$coverage)
      errors <- term_facts(names(indices), "unit") != "none"
      indices <- append(replace(indices, errors, as_read[errors]), list(icc_with_noise = as_read$icc), 1)
    }
    c(indices, if (is.null(counts)) split_rows(repeats, c(cmc = 1, distance = 1, similarity = 1)))
  }, stats::setNames(forms, comparison$levels[-1]), split_rows(repeats, rep(3, length(forms))))
}
