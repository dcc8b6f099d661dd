# The words on plots, with their units, and broken to fit a journal's column.

# A break at a comma or a last bracket is tried first, as it keeps the name of a pair whole.
wrap_text <- function(text, width) {
  vapply(as.character(text), function(one) {
    fits <- function(lines) all(nchar(lines, "width", allowNA = TRUE) <= width, na.rm = TRUE)
    halves <- regmatches(one, regexpr("(?<=,) | (?=\\([^()]*\\)$)", one, perl = TRUE), invert = TRUE)[[1]]
    paste(if (fits(one)) one else if (fits(halves)) halves else strwrap(one, width + 1), collapse = "\n")
  }, "", USE.NAMES = FALSE)
}

# "95% pointwise confidence intervals", from a table's column `interval`.
interval_words <- function(label) {
  parts <- strsplit(label[1], ", ", fixed = TRUE)[[1]]
  band <- intersect(c("pointwise", "simultaneous", "joint"), parts)
  paste(c(sub(" .*", "", parts[1]), band, "confidence intervals"), collapse = " ")
}

# As labs(), with long labels broken.
plot_labels <- function(...) {
  labels <- list(...)
  widths <- c(x = 44, y = 32, subtitle = 50, caption = 58)
  for (name in intersect(names(widths), names(Filter(is.character, labels)))) {
    # A first word in lower case gets a capital, but a name such as "pH" or "x2" does not.
    text <- sub("^([a-z])(?=[a-z]{2,}( |,|$))", "\\U\\1", labels[[name]], perl = TRUE)
    labels[[name]] <- wrap_text(if (name == "subtitle") labels[[name]] else text, widths[[name]])
  }
  ggplot2::labs(!!!labels)
}

strip_labels <- function(width = 16) {
  function(labels) list(wrap_text(do.call(paste, c(unname(lapply(labels, as.character)), sep = ", ")), width))
}

difference_label <- function(x) {
  study <- x$study
  if (study$layout == "difference") {
    return(with_unit(names(study$responses), difference_unit(x)))
  }
  kind <- if (study$scale == "ratio") c("Ratio", " of") else c("Difference", " in")
  # A column called "value" does not say what was measured.
  named <- study$layout == "long" && !tolower(names(study$responses)[1]) %in% c("value", "values", "y", "x", "reading")
  what <- paste0(kind[1], if (named) paste(kind[2], names(study$responses)))
  pair <- if (count_pairs(x) == 1) x$comparisons[[1]]$key$pair
  # The brackets go to the unit, if there is one.
  if (is.null(difference_unit(x))) with_unit(what, pair) else with_unit(toString(c(what, pair)), difference_unit(x))
}

average_label <- function(x) {
  if (against_reference(x$study)) {
    return(with_unit(x$study$reference, reading_unit(x)))
  }
  kind <- if (x$study$scale == "ratio") "Geometric mean" else "Average"
  methods <- if (count_pairs(x) == 1) x$comparisons[[1]]$methods else "the two methods"
  with_unit(paste(kind, "of", paste(methods, collapse = " and ")), reading_unit(x))
}

# "SD (deg)", or "SD of the log ratio".
on_analysis_scale <- function(label, x, unit = difference_unit(x)) {
  if (x$study$scale == "ratio") paste(label, "of the log ratio") else with_unit(label, unit)
}

# The names of indices, with the units of those that have any.
index_labels <- function(terms, x) {
  unit <- reading_unit(x)
  endings <- if (identical(x$study$scale, "ratio")) {
    c(none = "", sd = " of logs", variance = " of logs", change = " (ratio)")
  } else {
    c(none = "", sd = with_unit("", unit), variance = with_unit("", squared_unit(unit)), change = with_unit("", unit))
  }
  labels <- term_facts(terms, "label")
  others <- c(kappa = "Kappa", ac = "AC", alpha = "Alpha", slope = "Slope", intercept = "Intercept")
  in_order(
    ifelse(
      is.na(labels), ifelse(terms %in% names(others), others[terms], terms),
      paste0(labels, endings[term_facts(terms, "unit")])
    )
  )
}

with_unit <- function(label, unit) if (is.null(unit)) label else paste0(label, " (", unit, ")")

squared_unit <- function(unit) {
  if (!is.null(unit)) paste0(if (grepl("^[[:alpha:]]+$", unit)) unit else paste0("(", unit, ")"), "\u00b2")
}

# The unit of the first of `columns` that has one, or NULL.
unit_of <- function(x, columns) {
  units <- x[["column_units"]] %||% x[["fit"]][["column_units"]]
  known <- intersect(columns, names(units))
  if (length(known) > 0) units[[known[1]]]
}

reading_unit <- function(x) unit_of(x, names(x$study$responses))

# The unit of differences and SDs.
difference_unit <- function(x) {
  if (x$study$scale == "percent") {
    return(paste("% of", x$study[["reference"]] %||% "the average"))
  }
  if (x$study$scale != "ratio") reading_unit(x)
}

column_label <- function(x, column, label = column) with_unit(label, unit_of(x, column))

time_label <- function(x) column_label(x, x$study$time)

# Each response of an fmm() result, which in long data may have the unit of their common column.
response_labels <- function(x, responses = x$responses) {
  common <- if (x$study$layout == "long") names(x$study$responses)
  vapply(responses, function(response) column_label(x, c(response, common), response), "")
}
