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
  stretches <- split(x$stretches, key_codes(x$stretches, x$keys))
  verdicts <- vapply(stretches, overall_verdict, "")
  keys <- take_rows(table, first_rows(key_codes(table, x$keys)))
  where <- function(verdict) vapply(stretches, verdict_runs, "", verdict)
  cells <- c(
    key_cells(keys, x$keys), list(Margin = unname(margins), `Within the margin` = unname(margin_words[verdicts]))
  )
  if (!is.null(x$axis) && any(verdicts != "shown")) {
    cells[c("Inside at", "Outside at")] <- list(where("shown"), where("exceeded"))
  }
  found <- margin_answer(
    verdicts, as.character(key_labels(keys, varying_keys(keys, x$keys))),
    if (own) "their margin" else paste("the margin of", margins[[1]])
  )
  note <- paste0(
    "Agreement is shown where the confidence intervals (", x$interval, ") of both ", format_percent(x$coverage),
    " limits lie inside the margin."
  )
  axis <- if ("Inside at" %in% names(cells)) sentence("The stretches are ranges of ", x$labels[["x"]])
  answer_blocks(x["table"], "Test of agreement", x$labels[["y"]], found, list(new_table(cells)), c(note, axis), NULL)
}

margin_words <- c(shown = "yes", inconclusive = "uncertain", exceeded = "no")

# The worst verdict of any stretch.
overall_verdict <- function(stretches) intersect(rev(names(margin_words)), stretches$verdict)[1]

verdict_runs <- function(stretches, verdict) {
  own <- stretches[stretches$verdict == verdict, ]
  ends <- lapply(own[c("from", "to")], format_number, 6)
  name_some(paste0(ends$from, ifelse(own$to > own$from, paste(" to", ends$to), "")), 3)
}

# A sentence for each of the `verdicts` that occurs among comparisons with these `labels`.
margin_answer <- function(verdicts, labels, margin) {
  words <- c(
    shown = paste("the limits of agreement were within", margin),
    inconclusive = paste0(
      "the confidence interval of a limit of agreement crossed ", margin, ", so the study is inconclusive"
    ),
    exceeded = paste("the limits of agreement went beyond", margin)
  )
  vapply(intersect(names(words), verdicts), function(verdict) {
    own <- verdicts == verdict
    who <- if (length(own) == 1) {
      NULL
    } else if (sum(own) > 4) {
      paste0("for ", if (all(own)) "all" else paste(sum(own), "of the"), " ", length(own), " comparisons, ")
    } else {
      paste0("for ", join_labels(labels[own]), ", ")
    }
    capitalise(sentence(who, words[[verdict]]))
  }, "", USE.NAMES = FALSE)
}

describe_margin <- function(table) {
  span <- function(values) paste(unique(format_number(range(values), 6)), collapse = " to ")
  if (nrow(unique(table[c("margin_low", "margin_high")])) == 1) {
    return(span(c(table$margin_low, table$margin_high)))
  }
  paste0("varying size: lower ", span(table$margin_low), ", upper ", span(table$margin_high))
}
