# The methods paragraph of fmm().

#' @export
method_sentences.fmm <- function(x, interval, ...) { # nolint: object_name.
  sizes <- vapply(x$groups, max, 0L)
  effects <- vapply(x$template$terms, function(term) paste0(term$level, " (", toString(term$columns), ")"), "")
  effects <- gsub("(Intercept)", "intercept", effects, fixed = TRUE)
  smoothed <- x$splines < length(x$grid)
  c(
    sentence(
      "The curves of ", join_words(response_labels(x)), " over ", time_label(x), " were analysed with a functional ",
      "mixed model (Gunning et al. 2024), ", deparse1(x$formula)
    ),
    sentence("The analysis used ", size_phrase(max(sizes), "curve", sizes), ", at ", plural(length(x$grid), "time")),
    dropped_sentence(x), if (!x$shared) "Curves were smoothed onto an even grid.",
    if (x$filled > 0) {
      sentence("Gaps, ", format_percent(x$filled, 2), " of the values, were predicted from the rest of their curves")
    },
    if (any(smoothed)) {
      sentence("Curves were projected on B-splines: ", join_words(paste(x$splines, "for", x$responses)[smoothed]))
    },
    sentence(
      "The ", if (x$settings$standardise) "standardised ", "curves were reduced to their scores on ",
      plural(length(x$fits), "principal component"), ", which explained ", format_percent(explained_share(x), 5),
      " of the variance"
    ),
    sentence(
      "Each score was fitted by restricted maximum likelihood (REML), with ",
      if (length(effects) > 0) c("random effects for ", join_words(effects)) else "no random effects",
      ", and the estimates were mapped back to functions of time"
    ),
    interval_sentence(interval %||% summary(x)$intervals)
  )
}
