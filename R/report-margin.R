# The verdict of agreement_report() on a margin, which is about the limits that the report prints.

# `table` holds those limits, and `kind` their arguments. Agreement is shown where they, and the confidence intervals of
# the population's limits for the same share of points or of curves, lie inside the margin.
test_printed_limits <- function(x, margin, kind, table) {
  pooled <- identical(kind$band, "pooled")
  margins <- comparison_margins(margin, x, pooled)
  if (pooled) table <- do.call(limits, c(list(x), kind))
  intervals <- population_intervals(x, kind)
  for (term in c("lower", "upper")) intervals$estimate[intervals$term == term] <- table[[term]]
  intervals$conf.low <- pmin(intervals$conf.low, intervals$estimate)
  intervals$conf.high <- pmax(intervals$conf.high, intervals$estimate)
  coverage <- if (is.null(kind$multiplier)) x$coverage else multiplier_coverage(kind$multiplier)
  judge_limits(x, intervals, margins, coverage)
}

population_intervals <- function(x, kind) {
  band <- kind$band %||% "pointwise"
  whole <- band %in% c("simultaneous", "joint")
  ends <- function(x, ...) stats::confint(x, c("lower", "upper"), band = if (whole) "pointwise" else band, ...)
  if (interval_type(kind) == "nonparametric") {
    return(if (whole) ends(x, type = "nonparametric", limit_band = band) else ends(x, type = "nonparametric"))
  }
  if (!whole) {
    return(ends(x, coverage = if (is.null(kind$multiplier)) x$coverage else multiplier_coverage(kind$multiplier)))
  }
  # Normal limits for whole curves lie one number of SDs from the bias, which is taken as known.
  stack_tables(Map(function(comparison, own) {
    multiples <- (to_scale(own$upper, x$study) - to_scale(own$bias, x$study)) / own$sd
    multiplier <- max(multiples[is.finite(multiples)], normal_quantile(x$coverage))
    ends(replace(x, "comparisons", list(list(comparison))), coverage = multiplier_coverage(multiplier))
  }, x$comparisons, split_comparisons(limits(x, band = band), x)))
}

# For each comparison, whether agreement is shown, and if only in part, where.
margin_verdicts <- function(limits, brief = FALSE) {
  test <- limits$test
  vapply(split_comparisons(test$stretches, limits$fit), function(part) {
    verdict <- margin_words[[overall_verdict(part)]]
    if (brief || verdict == "yes" || !any(part$verdict == "shown")) {
      return(verdict)
    }
    paste0(
      verdict, "; shown only at ", if (test$axis == "time") limits$fit$study$time else "readings of", " ",
      verdict_runs(part, "shown")
    )
  }, "", USE.NAMES = FALSE)
}

# Each comparison's margin in words.
margin_texts <- function(limits) {
  vapply(split_comparisons(limits$test$table, limits$fit), function(part) {
    ends <- unique(part[c("margin_low", "margin_high")])
    if (nrow(ends) > 1) {
      return("the stated margin")
    }
    in_unit(paste(format_number(unlist(ends), 6), collapse = " to "), difference_unit(limits$fit))
  }, "", USE.NAMES = FALSE)
}

margin_findings <- function(limits) {
  if (is.null(limits$test)) {
    return(NULL)
  }
  margins <- margin_texts(limits)
  shared <- length(unique(margins)) == 1
  stretches <- split_comparisons(limits$test$stretches, limits$fit)
  verdicts <- vapply(stretches, overall_verdict, "", USE.NAMES = FALSE)
  labels <- comparison_labels(limits$fit)
  if (!shared) labels <- paste0(labels, " (", margins, ")")
  margin <- if (shared && margins[1] != "the stated margin") paste("the margin of", margins[1]) else "the stated margin"
  partly <- verdicts != "shown" & vapply(stretches, function(part) any(part$verdict == "shown"), NA)
  each <- if (!is.null(limits$test$axis)) sentence("The margin was applied at each point of ", axis_words(limits$fit))
  c(each, margin_answer(verdicts, labels, margin), if (any(partly) && length(verdicts) <= few_comparisons) {
    axis <- if (limits$test$axis == "time") limits$fit$study$time else "readings of"
    runs <- vapply(stretches[partly], verdict_runs, "", "shown")
    sentence(
      "Agreement within the margin was shown only at ",
      paste0(axis, " ", runs, if (length(verdicts) > 1) paste(" for", labels[partly]), collapse = "; ")
    )
  })
}

margin_sentence <- function(limits) {
  if (!is.null(limits$test)) {
    paste(
      "Agreement was taken as shown where the reported limits, and the confidence intervals of the population's",
      "limits, lay inside the margin."
    )
  }
}
