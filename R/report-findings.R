# The opening of agreement_report(): a few sentences, one figure and one table.

findings_blocks <- function(found) {
  limits <- found$limits
  x <- limits$fit
  if (repeats_are_times(x)) found$reliability <- NULL
  figure <- if (length(x$comparisons) <= few_comparisons) {
    limits_figures(limits)
  } else {
    overview_figure(limits$overview)
  }
  c(
    text_block(
      paste(c(study_sentence(x), found$assumed, agreement_findings(limits), kind_sentence(limits)), collapse = " ")
    ),
    lapply(Filter(length, list(margin_findings(limits), reliability_findings(found$reliability))), function(sentences) {
      text_block(paste(sentences, collapse = " "))
    }),
    figure, table_caption(
      "Agreement in brief: the ", difference_words(x),
      sprintf(", with limits %s", limits$overview[["values"]]), ".",
      if (!is.null(limits$errors)) " RMSE: root mean square error.",
      if (!is.null(found$reliability$fit)) " ICC: the intraclass correlation of each method's repeats."
    ),
    table_block(findings_table(found))
  )
}

study_sentence <- function(x) {
  methods <- unique(unlist(lapply(x$comparisons, `[[`, "methods")))
  if (length(methods) > 2) methods <- intersect(x$study$methods, methods)
  methods <- methods[natural_order(list(methods), length(methods))]
  reference <- x$study[["reference"]]
  sizes <- do.call(rbind, lapply(x$comparisons, `[[`, "sizes"))
  count <- function(level) paste(unique(format_count(range(sizes[, level]))), collapse = " to ")
  sentence(
    if (is.null(methods)) {
      "Two methods were compared"
    } else if (is.null(reference)) {
      c("The methods ", join_words(methods), " were compared")
    } else {
      c("The reference, ", reference, ", was compared with ", join_words(setdiff(methods, reference)))
    },
    " in ", count(1), if (colnames(sizes)[1] == ".row") " pairs of readings" else " subjects",
    if (ncol(sizes) > 1) {
      kind <- c(if (!is.null(x$study$readings)) "mean ", if (inherits(x, "floa")) "curves" else "readings")
      c(", with ", count(ncol(sizes)), " pairs of ", kind)
    },
    if (length(x$study$by) > 0) c(" for each ", join_words(x$study$by))
  )
}

agreement_findings <- function(limits) {
  x <- limits$fit
  table <- limits$overview$table
  labels <- comparison_labels(x)
  places <- column_places(limit_places(table, x))
  span <- in_unit(format_span(table$lower, table$upper, places), difference_unit(x))
  rmse <- if (!is.null(table$rmse)) {
    in_unit(
      format_places(table$rmse, column_places(decimals_for(table$rmse))), reading_unit(x)
    )
  }
  kind <- if (is.null(limits$kind$multiplier)) limits$overview$labels[["limits"]] else "limits of agreement"
  pooled <- sprintf(" (%s)", limits$overview[["values"]])
  if (nrow(table) > few_comparisons) {
    width <- limit_widths(table, x)
    ends <- c(which.min(width), which.max(width))
    return(c(
      sentence(
        "Of the ", nrow(table), " comparisons, the ", kind, pooled, " were narrowest for ",
        labels[ends[1]], " (", span[ends[1]], ") and widest for ", labels[ends[2]], " (", span[ends[2]], ")"
      ),
      if (!is.null(rmse)) {
        sentence("The RMSE ran from ", rmse[which.min(table$rmse)], " to ", rmse[which.max(table$rmse)])
      }
    ))
  }
  usual <- if (interval_type(limits$kind) == "nonparametric") "typically" else "on average"
  vapply(seq_len(nrow(table)), function(k) {
    capitalise(sentence(
      if (nzchar(labels[k])) c("for ", labels[k], ", "), bias_phrase(x, k, table$bias[k], places[k], usual),
      ", with ", kind, " of ", span[k], if (k == 1) pooled,
      if (!is.null(rmse)) c("; the RMSE was ", rmse[k])
    ))
  }, "")
}

kind_sentence <- function(limits) {
  label <- limits_label(limits$fit, limits$kind)
  sentence(
    "The limits are ", sub("^Bias", "the bias", sub(" limits of agreement", " normal limits", label)),
    if (is.null(limits$reason)) ", as was asked for" else c(", because ", limits$reason)
  )
}

# The global ICCs between the outermost repeats.
main_iccs <- function(reliability) {
  table <- reliability$table
  table <- table[table$term == "icc" & is.na(table[["time"]] %||% NA), ]
  keys <- intersect(c(reliability$fit$study$by, "method"), names(table))
  take_rows(table, which(!duplicated(key_codes(table, keys))))
}

reliability_findings <- function(reliability) {
  if (is.null(reliability$fit)) {
    return(NULL)
  }
  iccs <- main_iccs(reliability)
  iccs <- iccs[!is.na(iccs$estimate), ]
  # Groups with different designs have different outermost repeats.
  vapply(split(iccs, in_order(iccs$between)), function(own) {
    methods <- in_order(own[["method"]] %||% character(nrow(own)))
    spans <- vapply(split(own$estimate, methods), function(values) {
      paste(unique(format_places(range(values), 2)), collapse = " to ")
    }, "")
    spans <- spans[natural_order(list(names(spans)), length(spans))]
    sentence(
      "Reliability from one ", own$between[1], " to another (ICC) was ",
      join_words(if (is.null(own[["method"]])) spans else paste(spans, "for", names(spans)))
    )
  }, "", USE.NAMES = FALSE)
}

findings_table <- function(found) {
  x <- found$limits$fit
  cells <- overview_cells(found$limits$overview)
  if (!is.null(found$reliability$fit)) {
    iccs <- main_iccs(found$reliability)
    text <- vapply(x$comparisons, function(comparison) {
      same <- function(by) iccs[[key_columns(iccs, by)]] == comparison$key[[by]]
      own <- Reduce(`&`, lapply(x$study$by, same), rep(TRUE, nrow(iccs)))
      paste(format_places(iccs$estimate[own][match(comparison$methods, iccs$method[own])], 2), collapse = ", ")
    }, "")
    methods <- if (count_pairs(x) == 1) x$comparisons[[1]]$methods else c("first", "second")
    cells <- new_table(c(cells, stats::setNames(list(text), paste0("ICC (", toString(methods), ")"))))
  }
  if (!is.null(found$limits$test)) cells[["Within the margin"]] <- margin_verdicts(found$limits, brief = TRUE)
  take_rows(
    cells, natural_order(cells[seq_along(varying_keys(comparison_keys(x), names(comparison_keys(x))))], nrow(cells))
  )
}
