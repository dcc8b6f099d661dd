# What print() shows of any result: the answer in a few sentences and a small table. summary() has the model.

# `found` are sentences, `tables` a list of data frames, and `notes` further sentences below them.
answer_blocks <- function(x, title, design, found, tables, notes = NULL,
                          more = "summary() has the model and its checks, and plot() draws the result.") {
  dropped <- x[["dropped"]]
  clock <- describe_clock(x[["study"]][["clock"]])
  notes <- c(
    notes, sprintf("Time is in %s.", clock),
    if (NROW(dropped) > 0) sentence("The analysis left out ", format_dropped(dropped))
  )
  c(
    title, if (length(design) > 0) text_block(design) else "",
    if (length(found) > 0) text_block(paste(found, collapse = " ")),
    lapply(Filter(length, tables), function(table) c(table_block(table), "")),
    if (length(notes) > 0) text_block(paste(notes, collapse = " ")), if (!is.null(more)) text_block(more)
  )
}

design_line <- function(x, parts) {
  paste0(toString(parts), if (length(x$study[["by"]]) > 0) paste(" for each", join_words(x$study$by)))
}

# ": angle (deg)", where the readings have a name.
measured_title <- function(x) {
  wide <- !identical(x$study[["layout"]], "long") && length(x$study$responses) > 1
  if (!wide && !is.null(x$study[["formula"]])) paste0(": ", with_unit(names(x$study$responses)[1], reading_unit(x)))
}

# "was 0.92", "was 0.92 for hip and 0.85 for knee", or "ranged from 0.71 for ankle to 0.92 for hip".
values_phrase <- function(texts, values, labels) {
  texts <- paste0(texts, ifelse(nzchar(labels), paste(" for", labels), ""))
  if (all(is.na(values))) {
    return("is not defined")
  }
  if (length(texts) <= 3) {
    return(paste("was", join_labels(texts[!is.na(values)])))
  }
  paste("ranged from", texts[which.min(values)], "to", texts[which.max(values)])
}

# A sentence on one index, whose rows in `table` differ by the `keys`. One value has its interval.
index_sentence <- function(what, table, keys, x, unit = NULL) {
  places <- term_places(table)
  texts <- in_unit(format_places(table$estimate, places), unit)
  if (nrow(table) == 1 && isTRUE(is.finite(table[["conf.low"]]))) {
    texts <- paste0(texts, " (", ci_label(x), " ", format_span(table$conf.low, table$conf.high, places), ")")
  }
  labels <- as.character(key_labels(table, varying_keys(table, keys)))
  sentence("The ", what, " ", values_phrase(texts, table$estimate, labels))
}

ci_label <- function(x) paste(format_percent(x$level), "CI")

# One number of decimals for each term.
term_places <- function(table) {
  unitless <- term_facts(table$term, "unit") %in% c("none", NA) & !table$term %in% c("mard", "cv", "lag", "intercept")
  fine <- abs(table$estimate) >= 0.995 & abs(table$estimate) < 1 & !table$term %in% c("gain", "slope")
  places <- ifelse(unitless, 2 + fine %in% TRUE, decimals_for(abs(table$estimate)))
  ifelse(unitless, stats::ave(places, table$term, FUN = max), stats::ave(places, table$term, FUN = column_places))
}

# The CV is shown in per cent.
shown_terms <- function(table, x) {
  shares <- table$term == "cv"
  for (column in intersect(c("estimate", "conf.low", "conf.high"), names(table))) {
    table[[column]][shares] <- 100 * table[[column]][shares]
  }
  table$.label <- in_order(paste0(index_labels(table$term, x), ifelse(shares, " (%)", "")))
  table
}

# A row for each combination of the `keys`, and a column for each term.
term_cells <- function(table, keys, x) {
  table <- shown_terms(table, x)
  none <- rep(NA_real_, nrow(table))
  text <- format_interval(table$estimate, table$conf.low %||% none, table$conf.high %||% none, term_places(table))
  row <- key_codes(table, keys)
  cells <- lapply(split(seq_along(row), table$.label), function(own) replace(character(max(row)), row[own], text[own]))
  labels <- key_cells(take_rows(table, first_rows(row)), keys)
  take_rows(new_table(c(labels, cells)), natural_order(labels, max(row)))
}

# The keys that tell the rows apart, under headings in words.
key_cells <- function(table, keys) {
  cells <- table[varying_keys(table, keys)]
  stats::setNames(lapply(cells, as.character), capitalise(sub("^pair$", "methods", names(cells))))
}

# As term_cells(), but one analysis has a row for each term.
answer_cells <- function(table, keys, x) {
  if (length(varying_keys(table, keys)) > 0) {
    return(term_cells(table, keys, x))
  }
  table <- shown_terms(table, x)
  estimate_cells(table$.label, table, term_places(table), x)
}

estimate_cells <- function(labels, table, places, x) {
  cells <- list(` ` = as.character(labels), Estimate = as_figures(format_places(table$estimate, places)))
  if (any(!is.na(table[["conf.low"]]))) cells[[ci_label(x)]] <- format_span(table$conf.low, table$conf.high, places)
  new_table(cells)
}

# What the abbreviations among the `terms` stand for.
glossary <- function(terms) {
  used <- index_terms[rownames(index_terms) %in% terms & !is.na(index_terms$meaning), ]
  sprintf("%s: %s.", used$label, used$meaning)
}

brackets_note <- function(table, keys, x) {
  if (length(varying_keys(table, keys)) > 0 && any(!is.na(table[["conf.low"]]))) {
    sentence("Brackets give ", format_percent(x$level), " confidence intervals")
  }
}

# The rows of a table of indices that are for the whole curve or study.
global_values <- function(table) take_rows(table, which(is.na(table[["time"]] %||% rep(NA, nrow(table)))))

# The answer of icc() and ficc(), from the table of confint(). `design` are the parts of the line on the study's size.
reliability_answer <- function(x, table, design, notes = NULL) {
  curves <- !is.null(x$study$time)
  ratio <- x$study$scale == "ratio"
  error <- if (ratio && !curves) "cv" else "sem"
  table <- global_values(with_form_labels(table))
  table <- take_rows(table, which(table$term %in% c("icc", "icc_with_noise", error, "mdc")))
  for (key in count_keys(columns_before(table, "term"), x)) {
    table[[key]] <- plural(table[[key]], substring(key, 3))
    names(table)[names(table) == key] <- make.unique(c(names(table), "mean of"), " ")[ncol(table) + 1]
  }
  keys <- setdiff(columns_before(table, "term"), "time")
  groups <- setdiff(keys, c("between", "type"))
  forms <- key_codes(table, keys)
  main <- take_rows(table, which(forms == forms[first_rows(key_codes(table, groups))][key_codes(table, groups)]))
  between <- join_words(unique(between_words(main$between)), "or")
  coverage <- format_percent(x[["settings"]]$coverage %||% x$comparisons[[1]]$coverage %||% 0.95)
  found <- c(
    index_sentence(
      paste0(if (curves) "whole curve's ", "ICC ", between, if (!is.null(main[["type"]])) ", for absolute agreement,"),
      main[main$term == "icc", ], groups, x
    ),
    index_sentence(
      paste0("minimal detectable change ", between, if (ratio) ", as a ratio,", if (curves) " at a typical time"),
      main[main$term == "mdc", ], groups, x, if (!ratio) reading_unit(x)
    ),
    sentence(
      "Measurement error alone gives a smaller change than ", if (curves) "each time's own threshold" else "that",
      " in ", coverage, " of cases"
    )
  )
  table$between <- plural_words(table$between)
  title <- paste0("Reliability", if (curves) " of curves", measured_title(x))
  types <- if (!is.null(table[["type"]])) {
    c(
      "Agreement counts a constant offset as error, and consistency does not.",
      sentence("Intra-rater rows are for one ", level_noun(x$study$rater_name, FALSE), "'s own repeats")
    )
  }
  notes <- c(brackets_note(table, keys, x), glossary(table$term), types, means_sentence(x[["settings"]] %||% x), notes)
  answer_blocks(x, title, design_line(x, design), found, list(answer_cells(table, keys, x)), notes)
}

# The answer of ccc() and fccc().
concordance_answer <- function(x, table, design, notes = NULL) {
  table <- global_values(table)
  terms <- c("total_ccc", "total_ccc_with_noise", "precision", "accuracy")
  table <- take_rows(table, which(table$term %in% terms))
  table$pair <- sub("^overall$", "all together", table$pair)
  keys <- setdiff(columns_before(table, "term"), c("time", "method"))
  main <- table[table$term == "total_ccc" & table$pair != "all together", ]
  pair <- if (length(unique(main$pair)) == 1) paste(" of", sub(" [-/] ", " and ", main$pair[1]))
  what <- paste0("concordance correlation (CCC)", pair, if (!is.null(x$study$time)) ", over all times,")
  notes <- c(brackets_note(table, keys, x), glossary(table$term), notes)
  answer_blocks(
    x, paste0("Concordance", if (inherits(x, "fccc")) " of curves", measured_title(x)), design_line(x, design),
    index_sentence(what, main, keys, x), list(answer_cells(table, keys, x)), notes
  )
}

convergence_note <- function(converged) {
  if (!all(converged, na.rm = TRUE)) "The fit did not converge, so the figures may be wrong; see summary()."
}
