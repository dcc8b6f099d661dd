#' A methods paragraph for a paper
#'
#' Describes what was fitted: the design, the rows left out, the model with every automatic choice, and
#' the kind of limits and intervals, with citations. It starts with any [steps of preparation][prepared],
#' and names the curves that look faulty or outlying. Read it before you use it: it knows the analysis, but not how the
#' data were collected.
#'
#' @param x A result of [floa()], [loa()], [icc()], [ccc()], [ficc()], [fccc()], [fmm()], [cohen_kappa()] and its kin,
#'   [compare_agreement()] or [detect_change()].
#' @param ... For `floa()` and `loa()`, the arguments of [limits()] that you used, such as `type` and
#'   `band`.
#' @param interval The table from `confint()` that you report. By default the paragraph describes the
#'   intervals that `summary()` shows.
#' @return A string of class `methods_paragraph`, with the works that it cites in the attribute
#'   `references`. It prints with them, and can be used in R Markdown: see [knitting].
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' methods_paragraph(fit)
#' methods_paragraph(fit, type = "prediction", interval = confint(fit, band = "simultaneous"))
#' @export
methods_paragraph <- function(x, ..., interval = NULL) {
  analyses <- c("floa", "loa", "icc", "ccc", "ficc", "fccc", "fmm", "kappa")
  x <- open_result(x, c(analyses, "agreement_contrasts", "detected_change"))
  if (!is.null(interval)) check_interval(check_data(interval))
  sentences <- c(preparation_sentences(x), describe_methods(x, interval, ...), screening_sentences(x))
  text <- paste(c(sentences, software_sentence()), collapse = " ")
  structure(text, references = cited_works(text), class = "methods_paragraph")
}

#' @export
result_blocks.methods_paragraph <- function(x) { # nolint: object_name, object_length.
  lapply(c(as.character(x), attr(x, "references")), text_block)
}

describe_methods <- function(x, interval, ...) {
  if (!inherits(x, c("floa", "loa"))) check_no_dots(...)
  sentences <- c(method_sentences(x, interval, ...), period_sentence(x))
  paste(c(sentences, if (!all(fits_converged(x))) "At least one fit did not converge."), collapse = " ")
}

preparation_sentences <- function(x) {
  steps <- x$study[["steps"]]
  c(stats::na.omit(c(rbind(steps$done, steps$doubted))))
}

screening_sentences <- function(x, flagged = if (inherits(x, c("floa", "loa"))) flagged_outliers(x)) {
  faults <- x$study[["screening"]]$groups$sentence
  c(
    if (length(faults) > 0) c("Some curves looked faulty, and were analysed as they were.", utils::head(faults, 4)),
    if (length(faults) > 4) paste("There were", length(faults) - 4, "more such findings."),
    if (NROW(flagged) > 0) outlying_sentence(x, flagged)
  )
}

# The labels of what outlying() flags, or NULL if it cannot be run.
flagged_outliers <- function(x) {
  table <- tryCatch(outlying(x), agreemix_error = function(error) NULL)
  if (!is.null(table)) {
    labels <- setdiff(
      columns_before(table, if (inherits(x, "floa")) "time" else "score"), if (count_pairs(x) == 1) "pair"
    )
    take_rows(table[labels], which(table$flagged))
  }
}

outlying_sentence <- function(x, flagged) {
  sentence(
    "The analysis kept ", plural(nrow(flagged), if (inherits(x, "floa")) "outlying curve" else "outlying pair"),
    " (", name_keys(flagged, 5), ")"
  )
}

# glance() would fit Das's model for a result of the smooth engine.
fits_converged <- function(x) {
  if (inherits(x, "floa")) vapply(x$comparisons, function(each) each$model$converged, NA) else glance(x)[["converged"]]
}

method_sentences <- function(x, interval, ...) UseMethod("method_sentences")
