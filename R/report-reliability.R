# agreement_report() for a study of reliability alone, such as a test and retest of one method.

# Which `analysis` the data get, and for data that could be either, the sentence that says what was `assumed`.
choose_analysis <- function(stated, formula, data, method, arguments, margin) {
  parts <- parse_study_formula(formula)
  if (stated != "auto" || length(parts$responses) > 1) {
    return(list(analysis = if (stated == "auto") "agreement" else stated))
  }
  if (!is.null(method)) {
    labels <- if (rlang::is_string(method)) stats::na.omit(as_labels(check_data(data)[[method]]))
    return(list(analysis = if (length(unique(labels)) == 1) "reliability" else "agreement"))
  }
  if (rlang::is_call(without_identity(parts$responses[[1]]), c("-", "/")) && length(all.vars(parts$responses[[1]])) > 1) {
    return(list(analysis = "agreement"))
  }
  label <- names(parts$responses)
  named <- grepl("^d$|dif|delta|err|bias|ratio", label, ignore.case = TRUE)
  asks_for_limits <- !is.null(margin) || length(arguments$kind) > 0 ||
    !all(names(arguments$limits) %in% names(arguments$reliability))
  if (!named && !asks_for_limits && looks_like_readings(formula, data, arguments$limits)) {
    return(list(analysis = "reliability", assumed = sentence(
      "The values of ", label, " were taken as repeated readings by one method. If they are differences between two, ",
      "give analysis = \"agreement\""
    )))
  }
  list(analysis = "agreement", assumed = sentence(
    "The values of ", label, " were taken as differences or ratios between two methods. If they are repeated readings ",
    "by one, give analysis = \"reliability\""
  ))
}

without_identity <- function(expr) {
  if (rlang::is_call(expr, c("I", "("), n = 1)) without_identity(expr[[2]]) else expr
}

# Readings have repeats, and lie to one side of zero or far from it. Differences between two methods seldom do.
looks_like_readings <- function(formula, data, arguments) {
  ratios <- identical(rlang::eval_tidy(arguments$scale), "ratio")
  study <- suppressWarnings(parse_study(formula, data,
    by = rlang::eval_tidy(arguments$by), scale = if (ratios) "ratio" else "difference", repeats = FALSE
  ))
  values <- c(study$values)
  usual <- stats::ave(values, key_codes(study$units, c(study$by, study$time)))
  length(study$nesting) > 1 && (all(values > 0) || all(values < 0) || mean(usual^2) > 4 * mean((values - usual)^2))
}

# What is `found` when every reading is by one method, or when the methods are a test and its retests.
reliability_alone <- function(fit, arguments, occasions) {
  warn_unused(
    stats::setNames(nm = setdiff(names(c(arguments$limits, arguments$kind)), names(arguments$reliability))) != "",
    "A report of reliability"
  )
  x <- fit("reliability", occasions)
  part <- fitted_indices(x, arguments$bootstrap)
  if (!is.null(occasions)) {
    part$table <- as_occasions(part$table)
    part$methods <- paste(part$methods, sentence("The occasions, ", join_words(x$study$methods), ", stood for the raters"))
  }
  list(reliability = part)
}

# The `rater` of icc() if the methods have no repeats of their own, and so must be the occasions. Otherwise NULL.
occasions_as_raters <- function(formula, data, method) {
  parts <- parse_study_formula(formula)
  several <- length(parts$responses) > 1 || rlang::is_string(method) && length(unique(check_data(data)[[method]])) > 1
  if (length(parts$nesting) < 2 && several) method %||% TRUE
}

# The rows for absolute agreement, in the form of a table of nested repeats.
as_occasions <- function(table) {
  keys <- setdiff(columns_before(table, "term"), c("between", "type"))
  ends <- c("term", "estimate", "conf.low", "conf.high")
  if (is.null(table[["sem"]])) {
    table <- table[table$type == "agreement", c(keys, ends)]
  } else {
    own <- table[table$term == if ("ICC2" %in% table$term) "ICC2" else "ICC1", ]
    errors <- cbind(lengthen(own[c(keys, "sem", "mdc", "cv")], c("sem", "mdc", "cv")), conf.low = NA, conf.high = NA)
    table <- rbind(own[c(keys, ends)], errors)
  }
  table$term[startsWith(table$term, "ICC")] <- "icc"
  cbind(between = "occasion", table)
}

reliability_blocks <- function(found, conditions, data) {
  part <- found$reliability
  x <- part$fit
  list(
    report_section("Findings", c(
      text_block(paste(c(repeats_sentence(x), found$assumed), collapse = " ")),
      text_block(paste(reliability_sentences(part), collapse = " ")),
      index_blocks(part, "reliability", c("icc", "icc_with_noise", "sem", "mdc", "cv")), reliability_figure(part)
    )),
    report_section("Checks", c(
      text_block("Left out ", count_dropped(x$dropped), "."), dropped_blocks(x, data), conditions_blocks(conditions)
    )),
    report_section("Methods", lapply(c(part$methods, software_sentence()), text_block)),
    report_section("References", lapply(cited_works(part$methods), text_block))
  )
}

repeats_sentence <- function(x) {
  subjects <- paste(unique(format_count(range(glance(x)$subjects))), collapse = " to ")
  sentence(
    "Reliability was assessed from repeated ", if (is.null(x$study$time)) "readings" else "curves", " of ", subjects, " subjects",
    if (length(x$study$by) > 0) c(" for each ", join_words(x$study$by))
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
  cells <- term_cells(table, keys, x)[levels(droplevels(index_labels(table$term, x)))]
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

# In a monitor's recording the true value moves between repeats, and a device that smooths would seem more reliable.
repeats_are_times <- function(x) {
  study <- x$study
  level <- study$nesting[2]
  if (!is.null(study$time) || is.na(level)) {
    return(FALSE)
  }
  repeats <- vapply(x$comparisons, function(comparison) comparison$sizes[[2]] / comparison$sizes[[1]], 0)
  !is.null(time_kind(study$units[[level]])) || max(repeats) > 20 ||
    grepl("time|^t$|^sec|^min|hour|epoch|frame|beat", level, ignore.case = TRUE)
}
