# What print() shows of floa() and loa(). Where normal limits would mislead, the limits to trust stand beside them.

# The `shape` of one comparison's differences, as from check_shape(), the share of new differences that normal limits
# are `expected` to cover, and any other `note`.
difference_checks <- function(x, comparison) UseMethod("difference_checks")

limits_answer <- function(x) {
  checks <- lapply(x$comparisons, difference_checks, x = x)
  pooled <- limits(x, band = "pooled")
  trusted <- trusted_limits(x, checks)
  places <- column_places(limit_places(pooled, x))
  one <- length(x$comparisons) == 1
  intervals <- stats::confint(x, c("bias", if (one) c("lower", "upper")), band = "pooled")
  found <- if (one) {
    c(
      capitalise(sentence(bias_phrase(x, 1, pooled$bias, places))),
      range_sentence(x, trusted$table %||% pooled, places, trusted$label),
      extremes_sentence(x, places)
    )
  } else {
    extreme_comparisons(x, pooled, places)
  }
  cells <- if (one) one_comparison_cells else many_comparison_cells
  notes <- c(
    if (!is.null(x$comparisons[[1]]$grid)) sentence("The table pools the differences over ", axis_words(x)),
    trusted$note, unique(unlist(lapply(checks, `[[`, "note"))),
    convergence_note(vapply(x$comparisons, function(comparison) comparison$model$converged, NA)),
    if (!is.null(x$study$covariates)) "The figures are for the average values of the covariates."
  )
  answer_blocks(x, limits_title(x), limits_design(x), found, list(cells(x, pooled, intervals, trusted, places)), notes)
}

limit_places <- function(table, x) decimals_for(table$sd * if (x$study$scale == "ratio") table$bias else 1)

limits_title <- function(x) {
  pair <- if (count_pairs(x) == 1) x$comparisons[[1]]$key[["pair"]]
  measured <- measured_title(x) %||% if (!is.null(reading_unit(x))) paste0(" (", reading_unit(x), ")")
  paste0("Agreement", if (inherits(x, "floa")) " of curves", measured, if (!is.null(pair)) paste0(", ", pair))
}

limits_design <- function(x) {
  sizes <- lapply(x$comparisons, `[[`, "sizes")
  counts <- nesting_counts(sizes)
  pairs <- vapply(sizes, function(size) size[[length(size)]], 0)
  kind <- if (inherits(x, "floa")) "curve" else "reading"
  if (!is.null(x$study$readings)) kind <- paste("mean", kind)
  pairs <- if (x$study$layout == "difference") {
    count_phrase(pairs, if (inherits(x, "floa")) "curve" else "difference")
  } else {
    paste(count_phrase(pairs, "pair"), "of", plural_words(kind))
  }
  # One long recording has only its times.
  if (identical(names(sizes[[1]]), x$study[["series"]])) counts <- NULL
  design_line(x, c(utils::head(counts, max(length(counts) - 1, 1)), pairs, if (inherits(x, "floa")) {
    count_phrase(lengths(lapply(x$comparisons, `[[`, "grid")), "time point")
  }))
}

# The `table` of other limits with their `label` and a `note`, if normal limits are not enough.
trusted_limits <- function(x, checks) {
  shapes <- lapply(checks, `[[`, "shape")
  odd <- lengths(shapes) > 0
  share <- format_percent(x$coverage)
  where <- if (length(odd) > 1) paste(" for", name_some(comparison_labels(x)[odd], 4))
  doubt <- if (any(odd)) {
    sentence("The differences", where, " are ", join_words(shape_words(unlist(unname(shapes)))), "; see outlying()")
  }
  # Too few differences give an error or a warning.
  table <- if (any(odd)) {
    tryCatch(
      limits(x, "nonparametric", "pooled"),
      agreemix_error = function(e) NULL, agreemix_warning = function(w) NULL
    )
  }
  if (!is.null(table)) {
    note <- c(doubt, "Report the nonparametric limits, which do not assume a normal distribution.")
    return(list(table = table, label = paste(share, "nonparametric limits"), note = note))
  }
  if (is_too_small(min(vapply(checks, `[[`, 0, "expected"), 1, na.rm = TRUE), x$coverage)) {
    note <- paste(
      "The limits of agreement treat the bias and SD as known. The prediction limits also allow for the small size of",
      "the study, so use them to judge a new measurement."
    )
    return(
      list(table = limits(x, "prediction", "pooled"), label = paste(share, "prediction limits"), note = c(note, doubt))
    )
  }
  list(note = doubt)
}

shape_words <- function(shape) {
  words <- c(skewness = "skewed", kurtosis = "heavy-tailed", spread = "unequal in spread between subjects")
  words[unique(sub("[0-9]$", "", names(shape)))]
}

# `k` is the number of the comparison.
bias_phrase <- function(x, k, bias, places, usual = "on average") {
  methods <- x$comparisons[[k]]$methods
  size <- function(value) in_unit(format_places(value, places), difference_unit(x))
  if (is.null(methods) || is.na(bias)) {
    return(c(usual, " the ", if (x$study$scale == "ratio") "ratio" else "difference", " was ", size(bias)))
  }
  if (x$study$scale == "ratio") {
    return(c(usual, " ", methods[1], " read ", size(bias), " times as much as ", methods[2]))
  }
  if (round(bias, places) == 0) {
    return(c(usual, " ", methods[1], " and ", methods[2], " read the same, to within rounding"))
  }
  amount <- if (x$study$scale == "percent") paste0(format_places(abs(bias), places), "%") else size(abs(bias))
  c(usual, " ", methods[1], " read ", amount, if (bias < 0) " lower" else " higher", " than ", methods[2])
}

range_sentence <- function(x, table, places, label) {
  sentence(
    "We expect ", format_percent(x$coverage), " of ", if (x$study$scale == "ratio") "ratios" else "differences",
    " in new ", plural_words(subject_noun(x)), " to lie between ", format_places(table$lower, places), " and ",
    in_unit(format_places(table$upper, places), difference_unit(x)), sprintf(" (the %s)", sub("^\\S+ ", "", label))
  )
}

limit_widths <- function(table, x) to_scale(table$upper, x$study) - to_scale(table$lower, x$study)

# Where the limits of one comparison are widest and narrowest or, if their width is constant, at the two ends.
extremes_sentence <- function(x, places) {
  table <- limits(x)
  axis <- intersect(c("time", "average"), names(table))
  width <- limit_widths(table, x)
  if (length(axis) == 0 || all(is.na(width))) {
    return(NULL)
  }
  at <- function(row) {
    place <- if (axis == "time") paste(x$study$time, format_number(table$time[row], 4))
    place <- place %||% paste("a reading of", format_number(table$average[row]))
    paste0("at ", place, " (", format_span(table$lower[row], table$upper[row], places), ")")
  }
  if (max(width, na.rm = TRUE) > 1.01 * min(width, na.rm = TRUE)) {
    return(
      sentence("The limits of agreement were widest ", at(which.max(width)), " and narrowest ", at(which.min(width)))
    )
  }
  sentence(
    "The limits of agreement were lowest ", at(which.min(table$bias)), " and highest ", at(which.max(table$bias))
  )
}

extreme_comparisons <- function(x, table, places) {
  width <- limit_widths(table, x)
  spans <- in_unit(format_span(table$lower, table$upper, places), difference_unit(x))
  named <- paste0(comparison_labels(x), " (", spans, ")")
  sentence(
    "Of the ", nrow(table), " comparisons, the limits of agreement were narrowest for ", named[which.min(width)],
    " and widest for ", named[which.max(width)]
  )
}

one_comparison_cells <- function(x, pooled, intervals, trusted, places) {
  share <- format_percent(x$coverage)
  labels <- c(
    bias = if (x$study$scale == "ratio") "Mean ratio" else "Bias", lower = paste("Lower", share, "limit of agreement"),
    upper = paste("Upper", share, "limit of agreement")
  )
  rows <- intervals[c("estimate", "conf.low", "conf.high")]
  labels <- labels[intervals$term]
  if (!is.null(trusted$table)) {
    rows <- rbind(
      rows, data.frame(estimate = c(trusted$table$lower, trusted$table$upper), conf.low = NA, conf.high = NA)
    )
    labels <- c(labels, paste(c("Lower", "Upper"), sub("s$", "", trusted$label)))
  }
  estimate_cells(labels, rows, places, x)
}

many_comparison_cells <- function(x, pooled, intervals, trusted, places) {
  bias <- intervals[intervals$term == "bias", ]
  cells <- list(
    format_interval(pooled$bias, bias$conf.low, bias$conf.high, places),
    format_span(pooled$lower, pooled$upper, places),
    if (!is.null(trusted$table)) format_span(trusted$table$lower, trusted$table$upper, places)
  )
  names(cells) <- c(
    paste0(if (x$study$scale == "ratio") "Mean ratio" else "Bias", " (", ci_label(x), ")"), limits_label(x, list()),
    trusted$label %||% ""
  )
  labels <- key_cells(pooled, names(x$comparisons[[1]]$key))
  take_rows(new_table(c(labels, Filter(length, cells))), natural_order(labels, nrow(pooled)))
}
