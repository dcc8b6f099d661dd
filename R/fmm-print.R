#' @export
result_blocks.fmm <- function(x) { # nolint: object_name.
  table <- stats::confint(open_result(x), band = "simultaneous")
  by <- x$study$by
  effects <- stack_tables(lapply(split(table, key_codes(table, by)), function(part) {
    with_key(take_rows(part[key_columns(part, by)], 1), coefficient_summary(part))
  }))
  shown <- setdiff(effects$term[nzchar(effects$`not zero`)], "(Intercept)")
  icc <- table[is.na(table$time) & table$term == "icc", ]
  found <- c(
    if (length(shown) > 0) {
      sentence("The effect of ", join_words(shown), " was shown to differ from zero over part or all of the curve")
    } else if (any(effects$term != "(Intercept)")) {
      "No effect was shown to differ from zero at any time."
    },
    if (nrow(icc) > 0) index_sentence("share of the variance between subjects (ICC)", icc, by, x)
  )
  places <- column_places(decimals_for(effects$conf.high - effects$conf.low))
  cells <- c(key_cells(effects, c(by, "response")), stats::setNames(list(
    effects$term, format_interval(effects$largest, effects$conf.low, effects$conf.high, places),
    format_number(effects$at, 4), effects$`not zero`
  ), c(
    "Term", paste0("Largest effect (", format_percent(x$level), " band)"), paste("At", x$study$time),
    "Not zero at"
  )))
  counts <- nesting_counts(
    lapply(if (length(by) > 0) group_fits(x) else list(x), function(fit) vapply(fit$groups, max, 0L))
  )
  answer_blocks(
    x, "Functional mixed model", design_line(x, counts), found, list(new_table(cells)),
    convergence_note(glance(x)$converged)
  )
}

#' @rdname confint.fmm
#' @export
summary.fmm <- function(object, ..., band = "simultaneous") {
  structure(
    list(intervals = stats::confint(object, band = band, ...), fit = glance(object), result = object),
    class = "summary.fmm"
  )
}

#' @export
result_blocks.summary.fmm <- function(x) { # nolint: object_name.
  by <- x$result$study$by
  if (length(by) == 0) {
    return(c("Functional mixed model", fmm_blocks(x$result, x$intervals)))
  }
  c("Functional mixed model", Map(function(group, fit, intervals) {
    c("", name_key(group$key), fmm_blocks(fit, intervals))
  }, x$result$comparisons, group_fits(x$result), split(x$intervals, key_codes(x$intervals, by))))
}

fmm_blocks <- function(fit, intervals) {
  status <- glance(fit)
  sizes <- vapply(fit$groups, max, 0L)
  shares <- intervals[is.na(intervals$time), c("term", "estimate", "conf.low", "conf.high")]
  header <- c(
    Model = deparse1(fit$formula), Units = describe_units(fit), Time = describe_clock(fit$study$clock),
    Design = paste0(
      paste0(names(sizes), " (", format_count(sizes), ")", collapse = " / "), "; ", toString(fit$responses), " at ",
      plural(length(fit$grid), "time"), if (!fit$shared) " on an even grid, as the curves have their own"
    ),
    Dropped = format_dropped(fit$dropped),
    Filled = if (fit$filled > 0) paste(format_percent(fit$filled, 2), "of the values, from the rest of their curves"),
    Splines = if (any(fit$splines < length(fit$grid))) format_values(stats::setNames(fit$splines, fit$responses)),
    Components = paste0(
      length(fit$fits), ", which explain ", format_percent(explained_share(fit), 5),
      " of the variance", if (fit$settings$standardise) " of the standardised responses"
    ),
    Fit = paste0(
      "REML for each score; ", if (status$converged) "converged" else "not converged",
      if (status$singular) "; some scores have a variance of zero"
    ),
    Intervals = intervals$interval[1]
  )
  c(
    fields_block(header), "", table_block(coefficient_summary(intervals)),
    if (nrow(shares) > 0) c("", table_block(shares))
  )
}

explained_share <- function(x) sum(x$variances[seq_along(x$fits)]) / sum(x$variances)

# Each coefficient function where it is largest, and the stretches where its interval excludes zero.
coefficient_summary <- function(table) {
  table <- table[!is.na(table$time), ]
  stack_tables(lapply(split(table, key_codes(table, c("term", "response"))), function(part) {
    part$verdict <- sign(part$conf.low > 0) - sign(part$conf.high < 0)
    stretches <- find_stretches(part, character(), "time")
    stretches <- stretches[stretches$verdict != 0, ]
    peak <- part[which.max(abs(part$estimate)), ]
    data.frame(
      peak[c("term", "response")],
      largest = peak$estimate, at = peak$time, peak[c("conf.low", "conf.high")],
      `not zero` = if (nrow(stretches) == 0) {
        ""
      } else {
        name_some(paste(format_number(stretches$from), "to", format_number(stretches$to)), 3)
      },
      check.names = FALSE
    )
  }))
}
