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
    text_block(paste(c(study_sentence(x), found$assumed, agreement_findings(limits)), collapse = " ")),
    text_block(paste(c(margin_findings(limits), reliability_findings(found$reliability), kind_sentence(limits)),
      collapse = " "
    )),
    figure, table_caption(
      difference_label(x), sprintf(", with limits %s", limits$overview[["values"]]), ".",
      if (!is.null(found$reliability$fit)) " ICC: the intraclass correlation of each method's repeats."
    ),
    table_block(findings_table(found))
  )
}

study_sentence <- function(x) {
  methods <- unique(unlist(lapply(x$comparisons, `[[`, "methods")))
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
  places <- decimals_for(table$sd * if (x$study$scale == "ratio") table$bias else 1)
  span <- paste(format_places(table$lower, places), "to", format_places(table$upper, places))
  span <- in_unit(span, difference_unit(x))
  rmse <- if (!is.null(table$rmse)) in_unit(format_places(table$rmse, decimals_for(table$rmse)), reading_unit(x))
  pooled <- sprintf(" (%s)", limits$overview[["values"]])
  if (nrow(table) > few_comparisons) {
    width <- to_scale(table$upper, x$study) - to_scale(table$lower, x$study)
    ends <- c(which.min(width), which.max(width))
    return(c(
      sentence(
        "Of the ", nrow(table), " comparisons, the limits of agreement", pooled, " were narrowest for ",
        labels[ends[1]], " (", span[ends[1]], ") and widest for ", labels[ends[2]], " (", span[ends[2]], ")"
      ),
      if (!is.null(rmse)) {
        sentence("The RMSE ran from ", rmse[which.min(table$rmse)], " to ", rmse[which.max(table$rmse)])
      }
    ))
  }
  vapply(seq_len(nrow(table)), function(k) {
    capitalise(sentence(
      if (nzchar(labels[k])) c("for ", labels[k], ", "), bias_phrase(x, k, table$bias[k], places[k], limits$kind),
      ", with limits of agreement of ", span[k], if (k == 1) pooled,
      if (!is.null(rmse)) c("; the RMSE was ", rmse[k])
    ))
  }, "")
}

bias_phrase <- function(x, k, bias, places, kind) {
  methods <- x$comparisons[[k]]$methods
  usual <- if (interval_type(kind) == "nonparametric") "typically " else "on average "
  size <- function(value) in_unit(format_places(value, places), difference_unit(x))
  if (is.null(methods) || is.na(bias)) {
    return(c("the ", if (x$study$scale == "ratio") "ratio" else "difference", " was ", usual, size(bias)))
  }
  if (x$study$scale == "ratio") {
    return(c("the readings of ", methods[1], " were ", usual, size(bias), " times those of ", methods[2]))
  }
  amount <- if (x$study$scale == "percent") paste0(format_places(abs(bias), places), "%") else size(abs(bias))
  side <- if (bias < 0) " below" else " above"
  c("the readings of ", methods[1], " were ", usual, amount, side, " those of ", methods[2])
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
  new_table(c(cells, if (!is.null(found$limits$test)) list(Agreement = margin_verdicts(found$limits, brief = TRUE))))
}
