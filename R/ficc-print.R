#' @export
result_blocks.agreemix_curve_indices <- function(x) { # nolint: object_name, object_length.
  # Refitting the mixed model would hold up a mere look at the result.
  quick <- open_result(x)$settings$estimator != "lmm" && can_bootstrap(x)
  counts <- nesting_counts(lapply(x$comparisons, `[[`, "sizes"))
  design <- c(counts, count_phrase(lengths(lapply(x$comparisons, `[[`, "grid")), "time point"))
  notes <- c(if (!can_bootstrap(x)) {
    "There are no intervals, because a bootstrap needs at least 6 subjects."
  } else if (!quick) {
    "confint() gives the intervals."
  }, convergence_note(glance(x)$converged))
  answer <- if (inherits(x, "ficc")) reliability_answer else concordance_answer
  answer(x, if (quick) stats::confint(x) else tidy(x), design, notes)
}

#' @export
summary.agreemix_curve_indices <- function(object, ...) {
  x <- open_result(object, arg = "object")
  structure(
    list(intervals = if (can_bootstrap(x)) stats::confint(x, ...) else tidy(x), fit = glance(x), result = x),
    class = "summary.agreemix_curve_indices"
  )
}

#' @export
result_blocks.summary.agreemix_curve_indices <- function(x) { # nolint: object_name, object_length.
  curve_index_blocks(x$result, x$intervals)
}

curve_index_blocks <- function(x, table) {
  header <- c(
    Study = deparse1(x$study$formula), Units = describe_units(x), Time = describe_clock(x$study$clock),
    Scale = if (x$study$scale == "ratio") "logs",
    Dropped = format_dropped(x$dropped),
    Intervals = if (!is.null(table$interval)) {
      size <- plural(table$nboot[1], "replicate")
      paste0(table$interval[is.na(table$time)][1], " (", size, ", seed ", table$seed[1], ")")
    } else {
      "none, because a bootstrap needs at least 6 subjects"
    }
  )
  keys <- names(x$comparisons[[1]]$key)
  sections <- Map(function(comparison, part) {
    rows <- global_rows(part[setdiff(names(part), c(keys, "interval", "nboot", "failed", "seed"))])
    title <- if (inherits(x, "ficc")) {
      format_key(x$study, comparison$key)
    } else if (length(keys) > 0) {
      name_key(comparison$key)
    }
    c("", title, fields_block(describe_curve_indices(x, comparison)), "", table_block(rows))
  }, x$comparisons, split(table, key_codes(table, keys)))
  c(
    paste(if (inherits(x, "ficc")) "Reliability" else "Concordance", "of curves"), fields_block(header),
    sections
  )
}

# Each global value, beside the range of its curve.
global_rows <- function(table) {
  curve <- key_codes(table, setdiff(names(table)[seq_len(match("term", names(table)))], "time"))
  global <- is.na(table$time)
  rows <- table[global, names(table) != "time"]
  rows[["over time"]] <- vapply(curve[global], function(own) {
    values <- stats::na.omit(table$estimate[curve == own & !global])
    if (length(values) > 0) paste(format_number(range(values)), collapse = " to ") else ""
  }, "")
  rows
}

describe_curve_indices <- function(x, comparison) {
  model <- comparison$model
  methods <- colnames(x$study$values)[comparison$columns]
  removed <- has_noise(comparison)
  sizes <- comparison$sizes
  c(
    Design = paste0(
      paste0(names(sizes), " (", format_count(sizes), ")", collapse = " / "), "; ",
      plural(length(comparison$grid), "time"),
      if (!comparison$shared) " on an even grid, as the curves have their own"
    ),
    Merged = describe_merged(x$study, comparison),
    Estimator = switch(x$settings$estimator,
      pointwise = "moments at each time",
      mfpca = paste0(
        "multilevel principal components that explain ", format_percent(x$settings$variance_explained), " (",
        toString(paste(comparison$levels, lengths(lapply(model$components, `[[`, "variances")))), ")"
      ),
      lmm = paste0(
        "mixed model with ", toString(lengths(lapply(model$bases, `[[`, "knots"))), " inner knots and ",
        toString(vapply(model$random, function(random) ncol(random$coefficients), 0L)), " eigenfunctions; ",
        describe_fit(model)
      )
    ),
    Replicates = if (inherits(x, "fccc") && comparison$replicated) describe_replicates(x$settings$replicates),
    Precision = if (inherits(x, "fccc") && comparison$replicated) {
      "like accuracy and the shifts, that of the true curves, free of error"
    },
    Covariates = if (!is.null(x$study$covariates)) toString(x$study$covariates$columns),
    Noise = if (any(removed)) {
      paste0(
        "white noise (SD ", format_values(stats::setNames(sqrt(model$left_out), methods)[removed]),
        if (is.null(comparison$with_noise)) {
          ") is left out of the error; smooth = FALSE counts it"
        } else if (inherits(x, "fccc")) {
          ") counts in total_ccc_with_noise; the other terms are those of the curves without it"
        } else {
          ") counts in sem, mdc and icc_with_noise; icc is that of the curves without it"
        }
      )
    },
    Unknown = if (any(comparison$unknown)) paste("too few curves at", plural(sum(comparison$unknown), "time")),
    Constant = if (any(comparison$constant)) {
      paste("no variation at", plural(sum(rowSums(comparison$constant) > 0), "time"))
    },
    Error = if (!comparison$replicated) {
      "without replicates by every method it cannot be told from the true curves, so there is no inter_ccc"
    }
  )
}
