# The section of agreement_report() on reliability and concordance.

index_section <- function(found) {
  c(
    index_blocks(found$reliability, "reliability", c("icc", "icc_with_noise", "sem", "mdc")),
    if (!is.null(found$reliability$fit) && repeats_are_times(found$limits$fit)) {
      text_block(
        "These repeats look like the times of one recording. Real changes between them count as error here, so a ",
        "method that smooths its readings seems more reliable. Do not compare the methods by these figures."
      )
    },
    reliability_figure(found$reliability),
    index_blocks(
      found$concordance, "concordance", c("total_ccc", "total_ccc_with_noise", "inter_ccc", "precision", "accuracy")
    )
  )
}

index_blocks <- function(part, name, terms) {
  if (is.null(part$fit)) {
    return(c("", text_block("No ", name, " is given. ", part$omitted)))
  }
  x <- part$fit
  table <- part$table
  table <- table[table$term %in% terms & is.na(table[["time"]] %||% NA), ]
  if (!is.null(table[["between"]])) table$between <- plural_words(table$between)
  keys <- intersect(c(x$study$by, if (name == "reliability") c("method", "between") else "pair"), names(table))
  c(
    table_caption(
      capitalise(name), if (length(unique(table[["between"]])) == 1) paste(" between", table$between[1]),
      if (!is.null(x$study$time)) " of whole curves", if (part$bounded) {
        paste0(", with ", format_percent(x$level), " confidence intervals. ")
      } else {
        ". There are no intervals, because a bootstrap needs at least 6 subjects. "
      },
      paste(glossary(table$term), collapse = " ")
    ),
    table_block(term_cells(table, keys, x))
  )
}
