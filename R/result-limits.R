# What the summaries and tables of floa() and loa() share.

# `section(x, k)` gives the blocks of the k-th comparison, from a result that holds only that one.
limits_blocks <- function(x, title, section) {
  study <- x$study
  header <- c(
    Study = deparse1(study$formula),
    Units = describe_units(x),
    Time = describe_clock(study$clock),
    Scale = if (study$scale == "ratio") "ratios, analysed as logs; the SD is that of the log ratio",
    Scale = if (study$scale == "percent") paste("differences in", difference_unit(x)),
    Level = if (against_reference(study)) paste("the reading of", study$reference, "stands for the average"),
    Limits = paste0(
      format_percent(x$coverage), " of differences",
      if (!is.null(study$time)) " at each time, or pooled over all times", " (normal limits)"
    ),
    Dropped = format_dropped(x$dropped)
  )
  sections <- Map(function(comparison, k) {
    x$comparisons <- list(comparison)
    c("", format_key(study, comparison$key), section(x, k))
  }, x$comparisons, seq_along(x$comparisons))
  c(title, fields_block(header), sections)
}

describe_sizes <- function(comparison, noun) {
  sizes <- comparison$sizes[names(comparison$sizes) != ".row"]
  levels <- paste0(names(sizes), " (", format_count(sizes), ")", collapse = " / ")
  paste(c(if (length(sizes) > 0) levels, plural(length(comparison$units), noun)), collapse = "; ")
}

describe_merged <- function(study, comparison) {
  notes <- merged_notes(study, comparison)
  if (length(notes) > 0) paste(notes, collapse = " ")
}

describe_cautions <- function(comparison) {
  c(
    Covariates = if (length(comparison$centre) > 0) {
      drifting <- names(comparison$centre) %in% drifting_covariates(comparison)
      paste("limits are at", join_words(c(
        if (!all(drifting)) paste("the averages,", format_values(comparison$centre[!drifting])),
        if (any(drifting)) paste("each time's own average of", toString(names(comparison$centre)[drifting]))
      )))
    },
    Warning = if (!comparison$model$converged) "the fit did not converge; its limits may be too narrow"
  )
}

shares_block <- function(x) {
  shares <- variance_shares(x)
  table_block(data.frame(
    `variance by level` = sub("^\\.row$", "pair", shares$level), SD = sqrt(shares$variance),
    `share (%)` = round(100 * shares$share, 1), check.names = FALSE
  ))
}

# Normal limits are not to be trusted once they let a fifth more differences out than they claim.
is_too_small <- function(held, coverage) isTRUE(1 - held > 1.2 * (1 - coverage))

expected_coverage <- function(estimates, coverage) mean(cpp_expected_coverage(estimates, coverage), na.rm = TRUE)

small_study_note <- function(estimates, coverage) {
  held <- expected_coverage(estimates, coverage)
  c(Caution = if (is_too_small(held, coverage)) {
    paste0(
      "In a study this small, normal limits cover only about ", format_percent(held, 3),
      " of new differences. limits(type = \"prediction\") allows for that."
    )
  })
}

augment_pairs <- function(x, ..., residuals = function(study, comparison) comparison$model$residuals) {
  check_no_dots(...)
  study <- x$study
  by_comparison(open_result(x), function(comparison) {
    rows <- take_rows(study$units[setdiff(names(study$units), study$by)], comparison$units)
    rows$.difference <- differences(study, comparison)
    rows$.average <- averages(study, comparison)
    own <- residuals(study, comparison)
    rows$.fitted <- rows$.difference - own
    rows$.resid <- own
    rows
  })
}
