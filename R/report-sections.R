# The parts of agreement_report(). A section has its `fit`, its `blocks` and its `methods` paragraph.

report_blocks <- function(sections, fits, diagnostics, conditions, data) {
  methods <- unlist(lapply(sections[c("limits", "reliability", "concordance")], `[[`, "methods"), use.names = FALSE)
  list(
    section_block("Design"), design_blocks(fits$limits, data),
    section_block("Data checks"), dropped_blocks(fits, data), condition_blocks(conditions),
    section_block("Reliability"), sections$reliability$blocks,
    section_block("Concordance"), sections$concordance$blocks,
    section_block("Limits of agreement"), sections$limits$blocks,
    section_block("Diagnostics"), diagnostics,
    section_block("Methods"), lapply(c(methods, software_sentence()), text_block),
    section_block("References"), lapply(cited_works(methods), text_block)
  )
}

design_blocks <- function(x, data) {
  study <- x$study
  sizes <- by_comparison(x, function(comparison) {
    counts <- as.list(comparison$sizes[names(comparison$sizes) != ".row"])
    new_table(c(counts, list(`pairs of values` = length(comparison$units))))
  })
  c(
    fields_block(c(
      Study = deparse1(study$formula),
      Data = paste(plural(nrow(data), "row"), "of", if (is.null(study$time)) "single measurements" else "curves"),
      Methods = if (is.null(study$methods)) "not named; the response compares them" else toString(study$methods),
      Groups = if (length(study$by) > 0) toString(study$by), Units = describe_units(x)
    )),
    "", "Numbers analysed", table_block(sizes)
  )
}

most_dropped_rows <- 30

dropped_blocks <- function(fits, data) {
  counts <- fields_block(vapply(fits, function(fit) count_dropped(fit$dropped), ""))
  dropped <- unique(stack_tables(lapply(fits, function(fit) fit$dropped[c("row", "reason")])))
  shown <- take_rows(dropped, utils::head(order(dropped$row), most_dropped_rows))
  study <- fits$limits$study
  labels <- intersect(c(study$by, study$nesting, study$time, study$method), names(data))
  c("Rows left out", counts, if (nrow(dropped) > 0) {
    c(
      "", table_block(new_table(c(shown, take_rows(as.data.frame(data)[labels], shown$row))), 6), "",
      if (nrow(dropped) > nrow(shown)) {
        text_block("These are the first ", nrow(shown), "; dropped_rows() of each fit lists them all.")
      }
    )
  })
}

condition_blocks <- function(conditions) {
  c("", "Messages and warnings", if (nrow(conditions) > 0) table_block(conditions) else text_block("There were none."))
}

# A summary's blocks without its title, which the section has already.
summary_blocks <- function(summary) flatten_blocks(result_blocks(summary))[-1]

# Taller as there are more rows of panels, or of intervals.
report_figure <- function(plot, ...) {
  intervals <- nlevels(plot$data[[".row"]]) * is.null(plot$data[["time"]])
  height <- if (intervals > 0) 1 + 0.3 * intervals else 1.7 + 1.4 * max(ggplot2::ggplot_build(plot)$layout$layout$ROW)
  figure_block(plot, paste0(...), min(height, 8.5))
}

# `kind` holds the arguments of limits().
limits_section <- function(x, kind) {
  with_kind <- function(verb, ...) do.call(verb, c(list(x, ...), kind))
  plain <- is.null(kind$multiplier) && all(c(kind$type, kind$band) %in% c("normal", "pointwise"))
  table <- with_kind(limits)
  label <- limits_label(x, kind)
  list(fit = x, methods = with_kind(describe_methods, NULL), blocks = c(
    report_figure(with_kind(plot), "The observed values (grey), and the ", label, "."),
    if (!plain) c("", label, table_block(chosen_points(table), 4), ""),
    if (!plain) text_block("What follows is for the ", format_percent(x$coverage), " normal limits."),
    if (inherits(x, "floa")) times_blocks(x),
    summary_blocks(summary(x))
  ))
}

# Up to six evenly spread times, or averages, of each comparison.
chosen_points <- function(table) {
  axis <- intersect(c("time", "average"), names(table))
  if (length(axis) == 0) {
    return(table)
  }
  rows <- split(seq_len(nrow(table)), key_codes(table, names(table)[seq_len(match(axis, names(table)) - 1)]))
  take_rows(table, unlist(lapply(rows, function(own) own[unique(round(seq(1, length(own), length.out = 6)))])))
}

times_blocks <- function(x) {
  intervals <- stats::confint(x, c("bias", "lower", "upper"))
  terms <- lapply(split(intervals, in_order(intervals$term)), chosen_points)
  # Three figures of the SD, in each comparison's own units.
  spread <- stats::ave((terms$upper$estimate - terms$lower$estimate) / 4, key_codes(terms$bias, x$study$by),
    FUN = function(values) mean(values, na.rm = TRUE)
  )
  decimals <- as.integer(ifelse(is.finite(spread) & spread > 0, pmin(pmax(2 - floor(log10(spread)), 0), 15), 2))
  cells <- lapply(terms, function(term) {
    sprintf("%.*f (%.*f to %.*f)", decimals, term$estimate, decimals, term$conf.low, decimals, term$conf.high)
  })
  keys <- terms$bias[c(x$study$by, if (count_pairs(x) > 1) "pair")]
  c(
    "", paste0("Bias and normal limits at chosen times, with intervals (", intervals$interval[1], ")"),
    table_block(new_table(c(keys, stats::setNames(list(terms$bias$time), time_label(x)), cells)), 4), ""
  )
}

diagnostic_blocks <- function(x) {
  captions <- if (inherits(x, "floa")) {
    c(
      moments = "The model's mean and SD beside the raw ones. They should follow each other.",
      variance = "The variance of each level over time. The largest does most to widen the limits.",
      bland_altman = if (!is.null(x$study$methods)) {
        "Against the methods' average. A trend or a fan means that agreement depends on the size of the reading."
      },
      residuals = "Residuals over time. Their spread should be even, unless the model lets it change."
    )
  } else {
    c(
      residuals = "Standardised residuals. A trend or a fan calls for another shape of bias, scale or weights.",
      qq = "Residuals against normal quantiles. The limits and their intervals assume that they follow the line."
    )
  }
  Map(function(which, caption) report_figure(plot(x, which), caption), names(captions), captions)
}
