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
    index_blocks(found$concordance, "concordance", c("total_ccc", "total_ccc_with_noise", "inter_ccc", "precision", "accuracy"))
  )
}

index_blocks <- function(part, name, terms) {
  if (is.null(part$fit)) {
    return(c("", text_block("No ", name, " is given. ", part$omitted)))
  }
  x <- part$fit
  table <- part$table
  table <- table[table$term %in% terms & is.na(table[["time"]] %||% NA), ]
  if (!is.null(table[["between"]])) table$between <- paste0(table$between, "s")
  keys <- intersect(c(x$study$by, if (name == "reliability") c("method", "between") else "pair"), names(table))
  used <- index_terms[rownames(index_terms) %in% table$term & !is.na(index_terms$meaning), ]
  c(
    table_caption(
      capitalise(name), if (length(unique(table[["between"]])) == 1) paste(" between", table$between[1]),
      if (!is.null(x$study$time)) " of whole curves", if (part$bounded) {
        paste0(", with ", format_percent(x$level), " confidence intervals. ")
      } else {
        ". It has no intervals, as a bootstrap of fewer than 6 subjects is not to be trusted. "
      },
      paste0(used$label, ": ", used$meaning, ".", collapse = " ")
    ),
    table_block(term_cells(table, keys, x))
  )
}

# A row for each combination of the `keys`, and a column for each term.
term_cells <- function(table, keys, x) {
  unitless <- term_facts(table$term, "unit") == "none" & table$term != "mard"
  places <- ifelse(unitless, 2 + (abs(table$estimate) >= 0.995 & table$term != "gain"), decimals_for(table$estimate))
  none <- rep(NA_real_, nrow(table))
  places[is.na(places)] <- 2
  text <- format_interval(table$estimate, table$conf.low %||% none, table$conf.high %||% none, places)
  row <- key_codes(table, keys)
  cells <- lapply(split(seq_along(row), index_labels(table$term, x)), function(own) {
    replace(character(max(row)), row[own], text[own])
  })
  new_table(c(key_cells(take_rows(table, first_rows(row)), keys), cells))
}
