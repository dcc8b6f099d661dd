#' A methods paragraph for a paper
#'
#' Describes what was fitted: the design, the rows left out, the model with every automatic choice, and
#' the kind of limits and intervals, with citations. Read it before you use it: it knows the analysis,
#' but not how the data were collected.
#'
#' @param x A result of [floa()], [loa()], [icc()], [ccc()], [ficc()], [fccc()] or [fmm()].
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
  x <- open_result(x, c("floa", "loa", "icc", "ccc", "ficc", "fccc", "fmm"))
  if (!is.null(interval)) check_interval(check_data(interval))
  text <- paste(describe_methods(x, interval, ...), software_sentence())
  structure(text, references = cited_works(text), class = "methods_paragraph")
}

#' @export
print.methods_paragraph <- function(x, ...) print_blocks(x)

#' @export
result_blocks.methods_paragraph <- function(x) { # nolint: object_name, object_length.
  lapply(c(as.character(x), attr(x, "references")), text_block)
}

describe_methods <- function(x, interval, ...) {
  sentences <- if (inherits(x, c("floa", "loa"))) {
    limits_methods(x, interval, ...)
  } else {
    check_no_dots(...)
    switch(class(x)[1],
      agreemix_icc = icc_methods(x, interval),
      agreemix_ccc = ccc_methods(x, interval),
      fmm = fmm_methods(x, interval),
      curve_index_methods(x, interval)
    )
  }
  paste(c(sentences, if (!all(glance(x)$converged)) "At least one fit did not converge."), collapse = " ")
}

sentence <- function(...) paste0(paste(c(...), collapse = ""), ".")

software_sentence <- function() {
  sentence("Results were computed with the R package agreemix, version ", format(utils::packageVersion("agreemix")))
}

join_words <- function(words, last = "and") {
  count <- length(words)
  if (count < 2) paste(words, collapse = "") else paste(toString(words[-count]), last, words[count])
}

# What `describe(comparison)` says, and of which comparisons if they differ.
by_analysis <- function(x, describe) {
  texts <- vapply(x$comparisons, describe, "")
  if (length(unique(texts)) == 1) {
    return(texts[1])
  }
  keys <- stack_tables(lapply(x$comparisons, `[[`, "key"))
  labels <- split(as.character(key_labels(keys, varying_keys(keys, names(keys)))), in_order(texts))
  join_words(paste0(names(labels), " (", vapply(labels, paste, "", collapse = "; "), ")"))
}

# " in angle (deg)", unless the responses are the methods themselves.
measured_phrase <- function(x, preposition) {
  wide <- x$study$layout == "wide"
  if (!wide || !is.null(reading_unit(x))) {
    paste("", preposition, with_unit(if (wide) "the readings" else names(x$study$responses), reading_unit(x)))
  }
}

separately_phrase <- function(groups) if (length(groups) > 0) paste(", separately for each", join_words(groups))

# "54 readings, from 9 levels of athlete and 18 of session".
size_phrase <- function(count, noun, sizes) {
  sizes <- sizes[names(sizes) != ".row"]
  levels <- paste0(format_count(sizes), ifelse(seq_along(sizes) == 1, " levels of ", " of "), names(sizes))
  paste0(plural(count, noun), if (length(sizes) > 0) paste(" from", join_words(levels)))
}

# `size(comparison)` is a size_phrase().
data_sentences <- function(x, size) {
  nested <- Filter(function(comparison) !is.null(comparison[["levels"]]), x$comparisons)
  c(
    sentence(if (length(x$comparisons) > 1) "Each analysis" else "The analysis", " used ", by_analysis(x, size)),
    dropped_sentence(x),
    unique(unlist(lapply(nested, merged_notes, study = x$study)))
  )
}

dropped_sentence <- function(x) {
  if (nrow(x$dropped) > 0) sentence("Readings were left out from ", count_dropped(x$dropped))
}

log_sentence <- function(x) if (x$study$scale == "ratio") "Readings were analysed as natural logarithms."

covariate_sentence <- function(x, role) {
  covariates <- x$study$covariates
  if (!is.null(covariates)) {
    sentence("The model was adjusted for ", join_words(attr(covariates$terms, "term.labels")), role)
  }
}

interval_methods <- c(
  exact = "exact distributions", MOVER = "the method of variance estimates recovery (MOVER; Zou 2013)",
  `parametric bootstrap` = "a parametric bootstrap", `bootstrap of subjects` = "a bootstrap of subjects",
  `delta method` = "the delta method", `generalised pivot` = "a generalised pivot", F = "the F distribution",
  `chi-square` = "the chi-square distribution", `Rubin's rules` = "the delta method and Rubin's rules",
  Wald = "Wald's method", `order statistics` = "order statistics",
  jackknife = "the method of variance estimates recovery (MOVER; Zou 2013), widened by a jackknife of subjects"
)

# From the `interval` column of confint(), which has the level, perhaps the band, and the method.
interval_sentence <- function(table, what = NULL, calibrated = FALSE) {
  parts <- strsplit(unique(as.character(table$interval)), ", ", fixed = TRUE)
  methods <- unique(vapply(parts, utils::tail, "", 1))
  if (!all(methods %in% names(interval_methods))) bad_argument("interval", "a table from confint()", table)
  phrases <- interval_methods[methods]
  if (calibrated) {
    refits <- grepl("bootstrap", methods)
    phrases[refits] <- paste0(interval_methods[["MOVER"]], ", calibrated by ", phrases[refits])
  }
  band <- intersect(c("pointwise", "simultaneous", "joint"), unlist(parts))
  sentence(
    "Two-sided ", join_words(unique(sub(" .*", "", vapply(parts, `[`, "", 1)))), " ",
    if (length(band) > 0) paste0(join_words(band), " "), "confidence intervals",
    if (!is.null(what)) paste(" for", what), " came from ", join_words(phrases, "or"),
    if (!is.null(table[["nboot"]])) paste(" with", plural(table$nboot[1], "replicate")),
    if (any(table[["failed"]] > 0)) paste(", of which up to", format_count(max(table$failed)), "could not be fitted")
  )
}
