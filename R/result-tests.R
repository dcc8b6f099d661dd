# Results that are a table of hypothesis tests for each pair of methods.

new_tests <- function(class, title, table, study, dropped, note, nobs) {
  fields <- list(title = title, table = table, keys = c(study$by, "pair"), dropped = dropped, note = note, nobs = nobs)
  new_result(c(fields, study[c("formula", "scale")]), c(class, "agreemix_tests"))
}

#' @export
result_blocks.agreemix_tests <- function(x) { # nolint: object_name.
  table <- tidy(x)
  chances <- intersect(c("p.value", "p.adjusted"), names(table))
  table[chances] <- lapply(table[chances], format.pval, digits = 2, eps = 1e-4)
  header <- c(
    Study = deparse1(x$formula), Dropped = format_dropped(x$dropped), Scale = if (x$scale == "ratio") "logs",
    Terms = x$note
  )
  sections <- lapply(split(table, key_codes(table, x$keys)), function(part) {
    c("", name_key(take_rows(part[x$keys], 1)), table_block(part[setdiff(names(part), x$keys)]))
  })
  c(
    x$title, "", text_block(tests_sentence(x)), utils::tail(unlist(sections, recursive = FALSE, use.names = FALSE), -1),
    "", fields_block(header)
  )
}

tests_sentence <- function(x) {
  table <- tidy(x)
  labels <- as.character(key_labels(table, varying_keys(table, x$keys)))
  small <- (table[["p.adjusted"]] %||% table$p.value) < 0.05
  where <- function(rows) if (any(nzchar(labels))) c(" for ", name_some(labels[rows], 4))
  if (inherits(x, "sinha_dutta_test")) {
    rows <- which(small & table$term == "all")
    return(
      sentence(
        "At the 5% level, the raters were ", if (length(rows) == 0) "not ", "shown to be within all the margins",
        if (length(rows) > 0) where(rows)
      )
    )
  }
  words <- c(bias = "means", between = "variances between subjects", within = "variances within subjects")
  found <- vapply(intersect(names(words), table$term[which(small)]), function(term) {
    paste(c("their ", words[[term]], where(which(small & table$term == term))), collapse = "")
  }, "")
  if (length(found) == 0) {
    return("At the 5% level, the methods were not shown to differ in their means or variances.")
  }
  sentence("At the 5% level, the methods differed in ", join_words(found))
}
