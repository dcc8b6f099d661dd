#' @rdname agreement_test
#' @export
glance.agreement_test <- function(x, ...) {
  warn_dots("glance", ...)
  stack_tables(lapply(split(tidy(x), key_codes(x$table, x$keys)), function(part) {
    shown <- part$verdict == "shown"
    with_key(take_rows(part[x$keys], 1), data.frame(agreement = all(shown), share_shown = mean(shown)))
  }))
}

#' @export
result_blocks.agreement_test <- function(x) { # nolint: object_name.
  table <- tidy(x)
  margins <- vapply(split(table, key_codes(table, x$keys)), describe_margin, "")
  own <- length(unique(margins)) > 1
  header <- c(
    Margin = if (own) "one for each group" else margins[[1]],
    Limits = paste(format_percent(x$coverage), "of", x$labels[["y"]]),
    Intervals = x$interval
  )
  stretches <- split(x$stretches, key_codes(x$stretches, x$keys))
  sections <- Map(stretch_blocks, stretches, list(x), if (own) paste(", with a margin of", margins) else "")
  c("Test of agreement", fields_block(header), sections)
}

describe_margin <- function(table) {
  span <- function(values) paste(unique(format_number(range(values), 6)), collapse = " to ")
  if (nrow(unique(table[c("margin_low", "margin_high")])) == 1) {
    return(span(c(table$margin_low, table$margin_high)))
  }
  paste0("varying size: lower ", span(table$margin_low), ", upper ", span(table$margin_high))
}

stretch_blocks <- function(stretches, x, margin) {
  shown <- all(stretches$verdict == "shown")
  title <- paste0(
    if (length(x$keys) > 0) paste0(name_key(take_rows(stretches[seq_along(x$keys)], 1)), margin, ": "),
    if (shown) "agreement is shown" else "agreement is not shown"
  )
  if (is.null(x$axis)) {
    return(c("", paste0(title, if (!shown) paste0(" (", stretches$verdict, ")"))))
  }
  runs <- ifelse(stretches$from == stretches$to, format_number(stretches$from, 4),
    paste(format_number(stretches$from, 4), "to", format_number(stretches$to, 4))
  )
  verdicts <- droplevels(factor(stretches$verdict, c("exceeded", "inconclusive", "shown")))
  fields <- vapply(split(runs, verdicts), function(each) paste(x$labels[["x"]], name_some(each, 8)), "")
  c("", title, if (!shown) fields_block(fields))
}
