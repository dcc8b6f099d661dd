# What print() shows of icc().

#' @export
result_blocks.agreemix_icc <- function(x) { # nolint: object_name.
  if (!is.null(open_result(x)$comparisons[[1]][["squares"]])) {
    return(classical_answer(x))
  }
  reliability_answer(x, stats::confint(x), index_design(x), index_notes(x))
}

# The six forms of Shrout and Fleiss.
classical_answer <- function(x) {
  table <- stats::confint(x)
  keys <- columns_before(table, "term")
  main <- if ("ICC2" %in% table$term) "ICC2" else "ICC1"
  forms <- c(ICC1 = "one-way", ICC2 = "absolute agreement", ICC3 = "consistency")
  own <- table[table$term == main, ]
  ratio <- x$study$scale == "ratio"
  mdc <- cbind(own[keys], term = "mdc", estimate = own$mdc)
  found <- c(
    index_sentence(paste0("ICC of a single rating (", main, ", ", forms[[main]], ")"), own, keys, x),
    index_sentence(
      paste0("minimal detectable change between two ratings", if (ratio) ", as a ratio,"), mdc, keys, x,
      if (!ratio) reading_unit(x)
    )
  )
  if (length(varying_keys(table, keys)) > 0) {
    cells <- term_cells(table[table$term %in% names(forms), ], keys, x)
    notes <- c(
      brackets_note(table, keys, x), sprintf("%s: %s.", names(forms), forms), "tidy() also has the means of k."
    )
  } else {
    errors <- lapply(c(if (ratio) "cv" else "sem", "mdc"), function(term) {
      shown <- shown_terms(data.frame(term = term, estimate = table[[term]]), x)
      stats::setNames(list(as_figures(format_places(shown$estimate, term_places(shown)))), levels(shown$.label))
    })
    ratings <- ifelse(endsWith(table$term, "k"), "mean of k", "one rating")
    labels <- paste0(format(table$term), "  ", forms[sub("k$", "", table$term)], ", ", ratings)
    cells <- new_table(c(estimate_cells(labels, table, term_places(table), x), unlist(errors, recursive = FALSE)))
    notes <- sentence("Here k is ", format_number(glance(x)[["k"]] %||% glance(x)$raters))
  }
  notes <- c(notes, glossary(c("icc", if (ratio) "cv" else "sem", "mdc")), index_notes(x))
  title <- paste0("Reliability between raters", measured_title(x))
  answer_blocks(x, title, design_line(x, index_design(x)), found, list(cells), notes)
}
