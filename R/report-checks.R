# The checks of agreement_report(), each with a verdict, and its appendix.

check_blocks <- function(found, conditions, data) {
  x <- found$limits$fit
  c(
    table_block(check_table(found$limits, conditions, nrow(data))), dropped_blocks(x, data),
    if (length(x$comparisons) <= few_comparisons) diagnostic_figures(x)
  )
}

check_table <- function(limits, conditions, rows) {
  x <- limits$fit
  labels <- comparison_labels(x)
  # `faults` has a text for each comparison, which is empty if it passes.
  verdict <- function(check, faults, passed, handled = FALSE, remedy = NULL) {
    bad <- nzchar(faults)
    listed <- paste0(faults, ifelse(nzchar(labels), paste0(" (", labels, ")"), ""))[bad]
    detail <- if (any(bad)) c(capitalise(paste(utils::head(listed, 4), collapse = "; "))) else passed
    data.frame(
      Check = check, Verdict = if (!any(bad)) "Passed" else if (handled) "Allowed for" else "Look at this",
      Finding = paste0(detail, if (sum(bad) > 4) paste("; and", sum(bad) - 4, "more"), ".", if (any(bad)) remedy)
    )
  }
  each <- function(describe) vapply(limits$checks, function(check) paste(describe(check), collapse = ", "), "")
  said <- function(class) {
    texts <- conditions$text[conditions$class == paste0("agreemix_warning_", class)]
    sub("\\. .*|\\.$", "", texts)
  }
  general <- function(check, texts, passed) {
    data.frame(
      Check = check, Verdict = if (length(texts) == 0) "Passed" else "Look at this",
      Finding = paste0(if (length(texts) == 0) passed else paste(utils::head(texts, 3), collapse = "; "), ".")
    )
  }
  type <- limits$kind$type %||% "normal"
  lost <- length(unique(x$dropped$row[x$dropped$reason != "method not compared"]))
  stack_tables(list(
    general(
      "Completeness", if (lost > 0.05 * rows) paste("Left out", count_dropped(x$dropped)),
      paste("Left out", count_dropped(x$dropped))
    ),
    if (inherits(x, "floa") && !is.null(x$study$methods)) {
      general("Signs and timing", said("alignment"), "No method looks sign-flipped or delayed")
    },
    if (inherits(x, "loa")) general("Independence", said("autocorrelated"), "Neighbouring differences look unrelated"),
    verdict("Normality", each(function(check) shape_words(check$shape)), "The differences look normal",
      handled = type == "nonparametric"
    ),
    verdict("Size of the study", each(function(check) {
      if (is_too_small(check$held, x$coverage)) paste("normal limits would hold about", format_percent(check$held, 2))
    }), "It is large enough for normal limits", handled = type != "normal"),
    if (any(lengths(lapply(limits$checks, `[[`, "level")) > 0)) {
      verdict("Size of the reading", each(function(check) {
        sprintf("the %s changes with it", names(which(check$level < 0.05)))
      }), "No change with it is left out of the model", remedy = " Ratios, or limits that change, may suit better.")
    },
    verdict("Convergence", ifelse(fits_converged(x), "", "the fit stopped early"), "Every fit converged")
  ))
}

shape_words <- function(shape) {
  c(skewness = "skewed", kurtosis = "heavy-tailed", spread = "unequal in spread between subjects")[names(shape)]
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
    table_caption("The ", if (nrow(dropped) > nrow(shown)) paste("first", nrow(shown), ""), "rows left out."),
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
