# The order of agreement_report(), and its sections on limits, errors and features.

report_blocks <- function(found, conditions, data) {
  limits <- found$limits
  x <- limits$fit
  methods <- c(
    if (!is.null(x$study[["steps"]])) paste(preparation_sentences(x), collapse = " "),
    paste(
      c(do.call(describe_methods, c(list(x, limits$intervals), limits$kind)), screening_sentences(x, limits$outliers)),
      collapse = " "
    ),
    if (!is.null(x$comparisons[[1]]$grid)) quoted_limits_sentence(x, limits$kind), usual_limits_sentence(limits),
    margin_sentence(limits),
    error_sentences(found), if (!is.null(found$contrasts)) describe_methods(found$contrasts, NULL),
    found$reliability$methods, found$concordance$methods
  )
  list(
    report_section("Findings", findings_blocks(found)),
    report_section(readings_title(x), if (!is.null(x$study$methods)) {
      readings_figures(x)
    }),
    report_section("Limits of agreement", limits_section(found)),
    report_section("Size and sources of error", error_section(limits)),
    report_section("Comparison of the methods", contrast_section(found$contrasts)),
    report_section("Features", feature_section(found$features, x)),
    report_section("Reliability and concordance", index_section(found)),
    report_section("Checks", check_blocks(found, conditions, data)),
    report_section("Methods", lapply(c(methods, software_sentence()), text_block)),
    report_section("Reporting checklist", checklist_blocks(found)),
    report_section("References", lapply(cited_works(c(methods, guidelines)), text_block)),
    report_section("Appendix: the models", appendix_blocks(found, conditions))
  )
}

quoted_limits_sentence <- function(x, kind) {
  if (!all(kind$band == "pointwise")) {
    "Limits that are quoted without a time were the lowest and highest values of the band."
  } else if (interval_type(kind) == "nonparametric") {
    sentence("Limits pooled over ", axis_words(x), " were the quantiles of all the differences")
  } else {
    pooled_sentence(x)
  }
}

limits_section <- function(found) {
  limits <- found$limits
  x <- limits$fit
  many <- length(x$comparisons) > few_comparisons
  if (many && !is.null(x$comparisons[[1]]$grid)) {
    return(c(limits_figures(limits), usual_limits_blocks(limits), margin_stretches(limits)))
  }
  c(
    if (many) limits_figures(limits),
    table_caption(
      "The bias and the ", limits_label(x, limits$kind), " for the ", difference_words(x),
      if (!is.null(x$comparisons[[1]]$grid)) c(", at selected points of ", axis_words(x)), ". Brackets give ",
      format_percent(x$level), " confidence intervals.",
      if (!"lower" %in% limits$intervals$term) {
        own <- any(limits$kind$type %in% c("prediction", "tolerance"))
        c(" Only the bias has an interval", if (own) ", since these limits already allow for the study's size", ".")
      }
    ),
    table_block(limits_cells(limits)), usual_limits_blocks(limits), margin_figure(limits)
  )
}

usual_limits_sentence <- function(limits) {
  if (any(limits$kind$type %in% c("prediction", "tolerance"))) {
    sentence(
      "The usual limits of agreement, which are the bias \u00b1 ", format_number(normal_quantile(limits$fit$coverage)),
      " SD, are also given, with confidence intervals by the same method as those of the bias"
    )
  }
}

# Guidelines ask for the limits of agreement with their intervals, which prediction and tolerance limits lack.
usual_limits_blocks <- function(limits) {
  if (!any(limits$kind$type %in% c("prediction", "tolerance"))) {
    return(NULL)
  }
  x <- limits$fit
  table <- stats::confint(x, c("lower", "upper"), band = "pooled")
  places <- column_places(limit_places(limits$overview$table, x))
  ends <- lapply(
    split(table, table$term), function(own) format_interval(own$estimate, own$conf.low, own$conf.high, places)
  )
  labels <- key_cells(comparison_keys(x), names(x$comparisons[[1]]$key))
  cells <- new_table(c(labels, stats::setNames(ends, c("Lower limit", "Upper limit"))))
  c(
    table_caption(
      "The usual ", limits_label(x, list()), " for the ", difference_words(x),
      if (!is.null(x$comparisons[[1]]$grid)) c(", pooled over ", axis_words(x)), ". Brackets give ",
      format_percent(x$level), " confidence intervals."
    ),
    table_block(take_rows(cells, natural_order(labels, nrow(cells))))
  )
}

margin_stretches <- function(limits) {
  if (!is.null(limits$test)) {
    x <- limits$fit
    cells <- c(
      key_cells(comparison_keys(x), names(x$comparisons[[1]]$key)), list(`Within the margin` = margin_verdicts(limits))
    )
    c(
      table_caption("Whether the limits of agreement, with their confidence intervals, lie within the margin."),
      table_block(new_table(cells))
    )
  }
}

# At up to six evenly spread times, or levels, of each comparison.
limits_cells <- function(limits) {
  x <- limits$fit
  table <- limits$table
  codes <- key_codes(table, names(x$comparisons[[1]]$key))
  rows <- unlist(lapply(split(seq_along(codes), codes), function(own) {
    own[unique(round(seq(1, length(own), length.out = 6)))]
  }), use.names = FALSE)
  overall <- limits$overview$table
  places <- column_places(limit_places(overall, x))[codes[rows]]
  cells <- lapply(c("bias", "lower", "upper"), function(term) {
    ends <- limits$intervals[limits$intervals$term == term, ]
    format_interval(table[[term]][rows], ends$conf.low[rows], ends$conf.high[rows], places)
  })
  kind <- paste(c(setdiff(limits$kind$type, "normal"), "limit"), collapse = " ")
  names(cells) <- c(limits$overview$labels[["centre"]], paste(c("Lower", "Upper"), kind))
  axis <- intersect(c("time", "average"), names(table))
  along <- lapply(table[axis], function(values) format_number(values[rows], 4))
  if (length(axis) > 0) names(along) <- capitalise(if (axis == "time") time_label(x) else average_label(x))
  new_table(c(key_cells(take_rows(table, rows), names(x$comparisons[[1]]$key)), along, cells))
}

error_section <- function(limits) {
  if (is.null(limits$errors)) {
    return(NULL)
  }
  x <- limits$errors
  table <- limits$error_table
  keys <- names(x$comparisons[[1]]$key)
  shares <- table[endsWith(table$term, "_share"), ]
  sizes <- table[table$term %in% c("mae", "centred_rmse", "mard", "correlation", "gain", "cmc"), ]
  c(
    table_caption(
      "Measures of error for the ", difference_words(limits$fit),
      if (!all(is.na(table$conf.low))) c(", with ", format_percent(x$level), " confidence intervals"),
      if (any(endsWith(table$interval, "too few subjects"))) ". A study of two subjects is too small for intervals",
      ". MAE: mean absolute difference. ",
      "Centred RMSE: with ", if (is.null(x$study$time)) "the" else "each curve's", " mean difference removed.",
      if ("cmc" %in% sizes$term) " CMC: coefficient of multiple correlation.",
      if ("mard" %in% sizes$term) " MARD: mean absolute difference relative to the reference."
    ),
    table_block(term_cells(sizes, keys, x)),
    if (nrow(shares) > 0) {
      causes <- lapply(split(shares$estimate, index_labels(shares$term, x)), function(share) {
        format_places(100 * share, 0)
      })
      c(
        table_caption(
          "The sources of the mean squared error, in per cent: a constant offset, a gain that stretches the curve ",
          "about its mean, a shift in time, and all else."
        ),
        table_block(new_table(c(key_cells(shares[shares$term == "rest_share", ], keys), causes)))
      )
    }
  )
}

contrast_section <- function(contrasts) {
  if (is.null(contrasts)) {
    return(NULL)
  }
  index <- in_sentence(as.character(contrast_index_labels(contrasts$table$term[1], contrasts)))
  what <- paste0(index, if (contrasts$settings$pool) paste(", on average over", join_words(contrasts$study$by)))
  panels <- length(contrasts$families)
  c(
    text_block(paste(c(ranking_sentences(contrasts), size_sentence(contrasts)), collapse = " ")),
    table_caption("The ", across_words(contrasts), ", ranked by their ", what, "."),
    table_block(ranking_cells(contrasts)),
    figure_block(
      plot(contrasts, "ranking"), paste0(
        "The ", what, " of the ", across_words(contrasts), ", with ", format_percent(contrasts$level),
        " confidence intervals. Filled points could not be shown to be worse than any other."
      ),
      min(1 + ggplot2::wrap_dims(panels)[1] * (0.4 + 0.2 * nrow(contrasts$ranking) / panels), 8)
    )
  )
}

feature_section <- function(features, x) {
  if (is.null(features$fit)) {
    return(if (!is.null(features)) text_block("No features are compared. ", features$omitted))
  }
  overview <- features$overview
  words <- c(
    max = "Maximum", min = "Minimum", time_of_max = "Time of maximum", time_of_min = "Time of minimum"
  )[as.character(overview$table$feature)]
  overview$table$feature <- ifelse(is.na(words), capitalise(as.character(overview$table$feature)), words)
  plain <- all(levels(features$fit$study$units$feature) %in% c("max", "min", "range", "mean", "start", "end"))
  c(
    table_caption(
      "Agreement in the features of the curves, such as their peaks",
      if (count_pairs(x) == 1) paste0(", ", pair_label(features$fit$study, features$fit$comparisons[[1]]$methods)),
      if (plain && !is.null(reading_unit(x))) paste0(" (", reading_unit(x), ")"),
      ". RMSE: root mean square error."
    ),
    table_block(overview_cells(overview))
  )
}

error_sentences <- function(found) {
  x <- found$limits$fit
  if (!is.null(found$limits$errors)) {
    paste(c(
      if (inherits(x, "floa")) {
        "Measures of error were computed for each curve, and averaged within and then over subjects."
      } else {
        "Measures of error were computed with all subjects weighted equally."
      },
      if (!all(is.na(found$limits$error_table$conf.low))) {
        "Their intervals came from a jackknife of subjects (Efron and Tibshirani 1993)."
      },
      if ("cmc" %in% found$limits$error_table$term) {
        "The coefficient of multiple correlation follows Ferrari et al. (2010)."
      },
      if (!is.null(found$features$fit)) {
        "Features were taken from the times that the methods shared, and compared by limits of agreement."
      }
    ), collapse = " ")
  }
}
