# agreement_report() for a study of reliability alone, such as a test and retest of one method.

# What is `found` when every reading is by one method, or when the methods are a test and its retests.
reliability_alone <- function(fit, arguments, occasions) {
  warn_unused(
    stats::setNames(nm = setdiff(names(c(arguments$limits, arguments$kind)), names(arguments$reliability))) != "",
    "A report of reliability"
  )
  x <- fit("reliability", occasions)
  part <- fitted_indices(x, arguments$bootstrap)
  if (!is.null(occasions)) {
    part$table <- as_occasions(part$table, x)
    occasions <- sentence("The occasions, ", join_words(x$study$methods), ", stood for the raters")
    part$methods <- paste(part$methods, occasions)
  }
  list(reliability = part)
}

# The rows for absolute agreement, in the form of a table of nested repeats.
as_occasions <- function(table, x) {
  keys <- setdiff(columns_before(table, "term"), c("between", "type"))
  ends <- c("term", "estimate", "conf.low", "conf.high")
  if (is.null(table[["sem"]])) {
    table <- table[table$type == "agreement", c(keys, ends)]
  } else {
    table <- stats::confint(x, c(if ("ICC2" %in% table$term) "ICC2" else "ICC1", "sem", "mdc", "cv"))
    table <- table[table$form == table$term[startsWith(table$term, "ICC")][1], c(keys, ends)]
  }
  table$term[startsWith(table$term, "ICC")] <- "icc"
  cbind(between = "occasion", table)
}

reliability_blocks <- function(found, conditions, data) {
  part <- found$reliability
  x <- part$fit
  prepared <- paste(c(preparation_sentences(x), screening_sentences(x)), collapse = " ")
  list(
    report_section("Findings", c(
      text_block(paste(c(repeats_sentence(x), found$assumed), collapse = " ")),
      text_block(paste(reliability_sentences(part), collapse = " ")),
      index_blocks(part, "reliability", c("icc", "icc_with_noise", "sem", "mdc", "cv")), reliability_figure(part)
    )),
    report_section("Checks", c(
      table_caption("Checks of the data."), table_block(data_rows(x, nrow(data))), dropped_blocks(x, data),
      conditions_blocks(conditions)
    )),
    report_section("Methods", lapply(c(prepared[nzchar(prepared)], part$methods, software_sentence()), text_block)),
    report_section("Reporting checklist", checklist_blocks(found)),
    report_section("References", lapply(cited_works(c(part$methods, guidelines[1])), text_block))
  )
}

repeats_sentence <- function(x) {
  subjects <- paste(unique(format_count(range(glance(x)$subjects))), collapse = " to ")
  sentence(
    "Reliability was assessed from repeated ", if (is.null(x$study$time)) "readings" else "curves",
    " of ", subjects, " subjects", if (length(x$study$by) > 0) c(" for each ", join_words(x$study$by))
  )
}

# Between the outermost repeats: a sentence for each row of the table, or one for all if there are many.
reliability_sentences <- function(part) {
  x <- part$fit
  table <- part$table[is.na(part$table[["time"]] %||% NA) & part$table$term %in% c("icc", "sem", "mdc"), ]
  keys <- intersect(c(x$study$by, "method"), names(table))
  group <- key_codes(table, keys)
  table <- table[table$between == table$between[first_rows(group)][group], ]
  if (max(group) > few_comparisons) {
    return(reliability_findings(part))
  }
  cells <- term_cells(table, keys, x)[levels(index_labels(table$term, x))]
  first <- first_rows(key_codes(table, keys))
  labels <- key_labels(take_rows(table, first), varying_keys(table, keys))
  vapply(seq_along(first), function(k) {
    indices <- take_rows(cells, k)
    capitalise(sentence(
      if (nzchar(as.character(labels[k]))) c("for ", as.character(labels[k]), ", "), "from one ",
      table$between[first[k]], " to another ", join_words(paste("the", names(indices), "was", unlist(indices)))
    ))
  }, "")
}
