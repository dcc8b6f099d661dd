# The tables and plots of the kappas.

#' @rdname cohen_kappa
#' @param x,object A result of one of these functions.
#' @param parm Strings: the terms. The default is the coefficient, and with a nesting or a `reference` also the terms
#'   for each category.
#' @export
confint.agreemix_kappa <- function(object, parm = NULL, level = object$level, ...) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  interval_rows(x, parm, level, categories = any(parm %in% category_terms) || is.null(parm) && lists_categories(x))
}

lists_categories <- function(x) {
  !is.null(x$comparisons[[1]][["categories"]]) && (length(x$study[["nesting"]]) > 1 || !is.null(x$study[["reference"]]))
}

#' @export
index_table.agreemix_kappa <- function(x, comparison, level, categories = lists_categories(x), # nolint: object_name.
                                       ...) {
  if (is.null(comparison[["ratings"]])) {
    return(NextMethod())
  }
  table <- comparison$estimates
  found <- list(ends = c(NA_real_, NA_real_), name = "score")
  if (!is.na(table$estimate)) found <- coefficient_interval(comparison$ratings, level)
  table <- cbind(table, conf.low = found$ends[1], conf.high = found$ends[2], interval = found$name)
  if (!categories || is.null(comparison[["categories"]])) {
    return(table)
  }
  rbind(cbind(table, category = NA_character_), category_table(comparison, !is.null(x$study[["reference"]]), level))
}

#' @rdname cohen_kappa
#' @param which A string: `"counts"` for the table of counts, or terms as for `parm`.
#' @export
plot.agreemix_kappa <- function(x, parm = NULL, ..., which = NULL) {
  table <- plot_data(x, parm, ..., which = which)
  if (!is.null(table[["count"]])) {
    return(draw_counts(table, x))
  }
  if (is.null(table[["category"]])) {
    return(NextMethod())
  }
  table$.label <- paste0(index_labels(table$term, x), ifelse(is.na(table$category), "", paste0(": ", table$category)))
  keys <- varying_keys(table, columns_before(table, "term"))
  draw_intervals(table, ".label", if (length(keys) > 0) keys)
}

#' @export
plot_data.agreemix_kappa <- function(x, parm = NULL, ..., which = NULL) { # nolint: object_name.
  if (!identical(parm %||% which, "counts")) {
    return(NextMethod())
  }
  check_no_dots(...)
  by_comparison(open_result(x), function(comparison) {
    labels <- comparison[["categories"]] %||% fail("format", "This saved result has no table of counts. Fit it again.")
    counts <- pair_counts(comparison$ratings)
    labels <- factor(labels, labels)
    new_table(list(first = labels[row(counts)], second = labels[col(counts)], count = c(counts)))
  })
}

# With more than two raters, each pair of one item's ratings is counted in both orders.
pair_counts <- function(ratings) {
  weight <- round(ratings$shares * ratings$subjects)
  counts <- ratings[["counts"]]
  if (is.null(counts)) weight else crossprod(counts * weight, counts) - diag(colSums(counts * weight), ncol(counts))
}

draw_counts <- function(table, x) {
  table$.panel <- plot_keys(table, varying_keys(table, columns_before(table, "first")))
  table$.share <- table$count / stats::ave(table$count, table$.panel, FUN = max)
  methods <- unique(lapply(x$comparisons, `[[`, "methods"))
  two <- is.null(x$comparisons[[1]]$ratings[["counts"]])
  axes <- (if (length(methods) == 1) methods[[1]]) %||% if (two) {
    c("First rater", "Second rater")
  } else {
    c(
      "One rating", "Another rating"
    )
  }
  ggplot2::ggplot(table, ggplot2::aes(.data$second, .data$first)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$.share), colour = "grey60", show.legend = FALSE) +
    ggplot2::geom_text(ggplot2::aes(label = format_count(.data$count)), size = 2.8) +
    ggplot2::scale_fill_gradient(low = "white", high = "#7FB8DE", limits = c(0, 1)) +
    ggplot2::scale_y_discrete(limits = rev) +
    list(if (nlevels(table$.panel) > 1) wrap_panels(".panel", "free")) +
    plot_labels(x = axes[2], y = axes[1]) +
    plot_theme() +
    ggplot2::theme(panel.grid = ggplot2::element_blank())
}

#' @export
method_sentences.agreemix_kappa <- function(x, interval, ...) { # nolint: object_name, object_length.
  sources <- c(
    Cohen = "(Cohen 1960)", Fleiss = "(Fleiss 1971)", Conger = "(Conger 1980)", Gwet = "(Gwet 2008)",
    Brennan = "(Brennan and Prediger 1981)", Krippendorff = "(Krippendorff 2004)"
  )
  interval <- interval %||% stats::confint(x)
  clustered <- any(vapply(x$comparisons, function(comparison) isTRUE(comparison[["items"]]$clustered), NA))
  terms <- c(specific_agreement = "specific agreement", sensitivity = "sensitivity", specificity = "specificity")
  terms <- terms[intersect(names(terms), interval$term)]
  c(
    sentence(
      "Agreement beyond chance was measured by ", x$title, " ", sources[startsWith(x$title, names(sources))],
      separately_phrase(x$study[["by"]])
    ),
    data_sentences(x, function(comparison) {
      subjects <- plural(comparison$glance$subjects, "subject")
      if (clustered) paste(plural(comparison$glance$nobs, "rated item"), "of", subjects) else subjects
    }),
    if (length(terms) > 0) {
      sentence(
        "For each category we give the ", join_words(terms),
        if (!is.null(x$study[["reference"]])) c(", with ", x$study$reference, " as the reference")
      )
    },
    sentence(
      "Confidence intervals were two-sided ", sub(" .*", "", interval$interval[1]), " ",
      join_words(unique(sub(".*, ", "", interval$interval)), "or"), " intervals",
      if (clustered) ", which allowed for several items in one subject by a design effect from a jackknife of subjects"
    )
  )
}

#' @export
result_blocks.agreemix_kappa <- function(x) { # nolint: object_name, object_length.
  table <- stats::confint(open_result(x))
  keys <- columns_before(table, "term")
  own <- !table$term %in% category_terms
  main <- table[own, ]
  sizes <- glance(x)
  share <- function(values) paste0(format_places(100 * values, 0), "%")
  found <- c(
    index_sentence("agreement beyond chance", main, keys, x),
    if (nrow(main) == 1) {
      sentence(
        "The observed agreement was ", share(sizes$observed), ", and chance alone would give ", share(sizes$expected)
      )
    }
  )
  cells <- new_table(
    c(answer_cells(main, keys, x), list(Observed = share(sizes$observed), `By chance` = share(sizes$expected)))
  )
  categories <- if (!all(own)) term_cells(table[!own, ], c(keys, "category"), x)
  notes <- c(
    brackets_note(table, c(keys, if (!all(own)) "category"), x),
    if (any(sizes[["nobs"]] != sizes$subjects)) sentence("The intervals take the ", subject_noun(x), " as the unit")
  )
  pair <- if (length(unique(table[["pair"]])) == 1) paste0(": ", table$pair[1])
  answer_blocks(x, paste0(x$title, pair), design_line(x, index_design(x)), found, list(cells, categories), notes,
    more = "summary() lists the categories, and plot(x, \"counts\") draws the table of counts."
  )
}
