# The checks of agreement_report(), each with a verdict, and its appendix.

check_blocks <- function(found, conditions, data) {
  x <- found$limits$fit
  c(
    table_caption("Checks of the data and of the assumptions of the limits of agreement."),
    table_block(check_table(found$limits, conditions, nrow(data))), dropped_blocks(x, data),
    if (length(x$comparisons) <= few_comparisons) diagnostic_figures(x)
  )
}

check_row <- function(check, verdict, finding) data.frame(Check = check, Verdict = verdict, Finding = finding)

# `faults` are whole sentences.
fault_row <- function(check, faults, passed, most = 4) {
  if (length(faults) == 0) {
    return(check_row(check, "Passed", passed))
  }
  more <- if (length(faults) > most) paste("There are", length(faults) - most, "more such findings.")
  check_row(check, "Look at this", paste(c(utils::head(faults, most), more), collapse = " "))
}

check_table <- function(limits, conditions, rows) {
  x <- limits$fit
  type <- limits$kind$type %||% "normal"
  # `describe` gives a comparison's faults in words, and `ran` says whether it could be checked.
  each <- function(check, describe, passed, ran = function(found) TRUE, ...) {
    faults <- vapply(limits$checks, function(found) toString(describe(found)), "")
    comparison_row(check, faults, vapply(limits$checks, ran, NA), comparison_labels(x), passed, ...)
  }
  stack_tables(list(
    data_rows(x, rows), outlying_row(x, limits$outliers),
    if (inherits(x, "loa")) independence_row(limits$checks, conditions),
    each("Normality", function(found) shape_words(found$shape), "The differences look normal",
      ran = function(found) found$shape_checked, handled = type == "nonparametric"
    ),
    each("Size of the study", function(found) {
      if (is_too_small(found$held, x$coverage)) {
        paste("the usual limits of agreement would cover about", format_percent(found$held, 2))
      }
    }, "It is large enough for the usual limits of agreement",
    ran = function(found) !is.na(found$held),
    handled = type != "normal"
    ),
    if (any(lengths(lapply(limits$checks, `[[`, "level")) > 0)) {
      each("Size of the reading", function(found) sprintf("the %s changes with it", names(which(found$level < 0.05))),
        "No change with it is left out of the model",
        ran = function(found) !all(is.na(found$level)), remedy = " Ratios, or limits that change, may suit better."
      )
    },
    comparison_row(
      "Convergence", ifelse(fits_converged(x), "", "the fit stopped early"), TRUE, comparison_labels(x),
      "Every fit converged"
    )
  ))
}

# `faults` has a text for each comparison, which is empty if it passes.
comparison_row <- function(check, faults, ran, labels, passed, handled = FALSE, remedy = NULL) {
  bad <- nzchar(faults)
  skipped <- if (!all(ran)) paste0(" There are too few data to check ", name_some(labels[!ran], 4), ".")
  if (!any(ran)) {
    return(check_row(check, "Not checked", "There are too few data for this check."))
  }
  if (!any(bad)) {
    return(check_row(check, if (all(ran)) "Passed" else "Partly checked", paste0(passed, ".", skipped)))
  }
  where <- vapply(split(labels[bad], in_order(faults[bad])), name_some, "", 4)
  listed <- paste0(names(where), ifelse(nzchar(where), paste0(" (", where, ")"), ""))
  check_row(check, if (handled) "Allowed for" else "Look at this", paste0(
    capitalise(paste(utils::head(listed, 4), collapse = "; ")),
    if (length(listed) > 4) paste("; and", length(listed) - 4, "more"),
    ".", remedy, skipped
  ))
}

# The checks of the data themselves, which any analysis has.
data_rows <- function(x, rows) {
  lost <- length(unique(x$dropped$row[x$dropped$reason != "method not compared"]))
  left_out <- paste0("The analysis left out ", count_dropped(x$dropped), ".")
  stack_tables(list(
    preparation_row(x$study), fault_row("Completeness", if (lost > 0.05 * rows) left_out, left_out),
    if (inherits(x, c("floa", "ficc"))) screening_rows(x$study)
  ))
}

preparation_row <- function(study) {
  steps <- study[["steps"]]
  if (!is.null(steps)) {
    fault_row("Preparation", stats::na.omit(steps$doubted), "No step of the preparation was in doubt.")
  } else if (!is.null(study$time)) {
    check_row("Preparation", "Not checked", "The data have no record of how they were synchronised, cut or resampled.")
  }
}

screening_rows <- function(study) {
  found <- study[["screening"]]
  checks <- c("Sensors and units", "Signs and timing")
  if (!isTRUE(found$checked > 0)) {
    reason <- if (is.null(found)) "The data are differences, not readings." else "The curves have under 10 readings."
    return(check_row(checks, "Not checked", reason))
  }
  timing <- found$groups$problem %in% c("sign", "shift")
  rows <- rbind(
    fault_row(
      checks[1], found$groups$sentence[!timing], "No curve looks wrapped, flat, clipped, dead or in another unit."
    ),
    fault_row(checks[2], found$groups$sentence[timing], if (length(study$methods) > 1) {
      "No curve looks sign-flipped or delayed."
    } else {
      "No curve looks sign-flipped. Timing cannot be checked with one method."
    })
  )
  if (found$unchecked > 0) {
    rows$Verdict[rows$Verdict == "Passed"] <- "Partly checked"
    rows$Finding <- paste0(rows$Finding, " Too short to check: ", plural(found$unchecked, "curve"), ".")
  }
  rows
}

outlying_row <- function(x, flagged) {
  check <- if (inherits(x, "floa")) "Outlying curves" else "Outlying pairs"
  if (is.null(flagged)) {
    return(check_row(check, "Not checked", "This needs four subjects or more."))
  }
  fault_row(check, if (nrow(flagged) > 0) outlying_sentence(x, flagged), "None was found.")
}

independence_row <- function(checks, conditions) {
  said <- conditions$text[conditions$class == "agreemix_warning_autocorrelated"]
  if (length(said) == 0 && !all(vapply(checks, `[[`, NA, "order_checked"))) {
    return(check_row("Independence", "Not checked", "This needs long series of differences in the order of time."))
  }
  fault_row("Independence", sub("\\. .*", ".", said), "Neighbouring differences look unrelated.", 3)
}

most_dropped_rows <- 10

dropped_blocks <- function(x, data) {
  dropped <- unique(x$dropped[x$dropped$reason != "method not compared", c("row", "reason")])
  if (nrow(dropped) == 0) {
    return(NULL)
  }
  shown <- take_rows(dropped, utils::head(order(dropped$row), most_dropped_rows))
  labels <- intersect(c(x$study$by, x$study$nesting, x$study$time, x$study$method), names(data))
  c(
    table_caption(
      "The ", if (nrow(dropped) > nrow(shown)) paste("first", nrow(shown), ""), "rows of the data that were left out."
    ),
    table_block(new_table(c(
      list(Row = shown$row, Reason = shown$reason), take_rows(as.data.frame(data)[labels], shown$row)
    )), 6)
  )
}

appendix_blocks <- function(found, conditions) {
  x <- found$limits$fit
  shares <- variance_shares(x)
  shares$level <- sub("^\\.row$", "pair", shares$level)
  shares$cell <- paste0(
    format_places(sqrt(shares$variance), decimals_for(sqrt(shares$variance))), " (", round(100 * shares$share), "%)"
  )
  sources <- vapply(split_comparisons(shares, x), function(part) toString(paste(part$level, part$cell)), "")
  models <- Map(function(comparison, label, source) {
    fields <- model_fields(x, comparison)
    if (comparison$model$kind != "smooth") fields[["Fit"]] <- describe_fit(comparison$model)
    fields[[on_analysis_scale("SD by level", x)]] <- source
    c("", label, fields_block(fields))
  }, x$comparisons, comparison_labels(x), sources)
  c(
    fields_block(c(Formula = deparse1(x$study$formula), Units = describe_units(x))), models,
    conditions_blocks(conditions)
  )
}

conditions_blocks <- function(conditions) {
  c("", "Messages and warnings", if (nrow(conditions) == 0) {
    text_block("There were none.")
  } else {
    table_block(stats::setNames(conditions[c("part", "kind", "text")], c("Analysis", "Kind", "Text")))
  })
}

model_fields <- function(x, comparison) {
  x$comparisons <- list(comparison)
  if (inherits(x, "floa")) curve_model_fields(x, comparison) else scalar_model_fields(x, comparison)
}
