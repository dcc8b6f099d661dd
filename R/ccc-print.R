#' @export
result_blocks.agreemix_ccc <- function(x) { # nolint: object_name.
  sizes <- glance(open_result(x))
  design <- c(
    count_phrase(sizes$subjects, subject_noun(x)), count_phrase(sizes$raters, "method"),
    count_phrase(sizes$nobs, "reading")
  )
  missing <- unique(unlist(lapply(x$comparisons, `[[`, "note")))
  concordance_answer(
    x, stats::confint(x), design, c(sprintf("Missing readings: %s.", missing), convergence_note(sizes$converged))
  )
}

#' @export
summary.agreemix_ccc <- function(object, ...) {
  check_no_dots(...)
  structure(
    list(intervals = stats::confint(object), fit = glance(object), result = object),
    class = "summary.agreemix_ccc"
  )
}

#' @export
result_blocks.summary.agreemix_ccc <- function(x) { # nolint: object_name, object_length.
  ccc_blocks(x$result)
}

# Every index on average, and the total concordance at each time.
ccc_blocks <- function(x) {
  header <- c(
    Study = deparse1(x$study$formula), Units = describe_units(x), Time = describe_clock(x$study$clock),
    Scale = if (x$study$scale == "ratio") "logs", Dropped = format_dropped(x$dropped)
  )
  sections <- lapply(x$comparisons, function(comparison) {
    x$comparisons <- list(comparison)
    table <- stats::confint(x)
    average <- is.na(positions(table, if (!is.null(x$study$time)) "time"))
    shown <- average | table$term == "total_ccc"
    rows <- data.frame(
      raters = rater_labels(table),
      table[intersect(c("time", "term", "estimate", "conf.low", "conf.high"), names(table))]
    )
    if (!is.null(rows[["time"]])) rows$time <- ifelse(average, "average", format_number(rows$time, 6))
    fields <- c(describe_concordance(comparison, x), Intervals = table$interval[1])
    c(
      "", if (length(comparison$key) > 0) name_key(comparison$key), fields_block(fields), "",
      table_block(rows[shown, ])
    )
  })
  c("Concordance", fields_block(header), sections)
}

rater_labels <- function(table) ifelse(is.na(table$pair), table[["method"]] %||% NA, table$pair)

describe_concordance <- function(comparison, x) {
  fit <- comparison$fits[[1]]
  settings <- x$settings
  timed <- length(fit$times) > 1
  c(
    Design = toString(c(plural(fit$subjects, "subject"), plural(fit$size, "rater"), plural(fit$nobs, "reading"))),
    Means = if (timed) {
      paste0(settings$trend, " for each rater; indices are averaged over ", plural(length(fit$times), "time"))
    },
    Effects = paste0(
      toString(sub("^\\.row$", "subject", fit$names)), if (settings$slopes) ", with random slopes", "; ",
      settings$covariance, " across raters"
    ),
    Error = if (fit$has_error) {
      paste0(
        if (settings$residual == "rater") "a variance for each rater, " else "one variance, ",
        describe_correlation(fit$problem$correlation, fit$variances$correlation)
      )
    } else {
      "without replicates it cannot be told from the effects, so there is no inter_ccc or intra_ccc"
    },
    Replicates = if (fit$has_error && length(x$study$nesting) > 1) describe_replicates(settings$replicates),
    Precision = "like accuracy and the shifts, that of single readings, error included",
    Missing = comparison$note, Fit = if (length(comparison$fits) == 1) describe_fit(fit, lmm_method(fit))
  )
}
