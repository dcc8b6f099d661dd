# The verbs of check_study().

# NULL for a table that the user has cut down, which the sentences no longer describe.
screening_of <- function(x) {
  screening <- attr(x, "screening")
  if (identical(screening$rows, nrow(x))) open_result(structure(screening, class = "agreemix_result"))
}

#' @export
print.agreemix_study_check <- function(x, ...) {
  found <- screening_of(x)
  if (is.null(found)) {
    return(NextMethod())
  }
  groups <- found$groups
  count <- if (nrow(x) == 0) {
    "No problem was"
  } else {
    paste(
      plural(nrow(x), "problem"), if (nrow(x) == 1) "was" else "were"
    )
  }
  writeLines(c(
    if (found$checked > 0) paste0(count, " found in ", plural(found$checked, "curve"), "."),
    if (found$unchecked > 0) {
      paste0("Not checked, for having under 10 readings: ", plural(found$unchecked, "curve"), ".")
    }
  ))
  for (k in seq_len(nrow(groups))) {
    mended <- !is.na(groups$mend[k]) && !groups$mend[k] %in% groups$mend[-seq_len(k)]
    text <- paste(groups$sentence[k], if (mended) mend_lead(groups$problem[k]))
    writeLines(c("", strwrap(text, getOption("width")), if (mended) paste0("  ", groups$mend[k])))
  }
  if (nrow(x) > 0) writeLines(c("", "Nothing was changed. plot() shows the curves, and as.data.frame() lists them."))
  invisible(x)
}

#' @rdname check_study
#' @export
tidy.agreemix_study_check <- function(x, ...) {
  check_no_dots(...)
  new_table(as.list(x), nrow(x))
}

#' @rdname check_study
#' @export
plot_data.agreemix_study_check <- function(x, ...) { # nolint: object_name, object_length.
  check_no_dots(...)
  screening_of(x)[["traces"]] %||% fail("unsupported", c(
    "There is no faulty curve to draw.",
    i = if (nrow(x) > 0) "Plot the whole result of {.fn check_study}, not a part of it."
  ))
}

#' @rdname check_study
#' @export
plot.agreemix_study_check <- function(x, ...) {
  table <- plot_data(x, ...)
  found <- screening_of(x)
  panel <- cumsum(c(TRUE, diff(table$at_fault) > 0 | utils::head(table$curve, -1) != table$curve[-1]))
  first <- take_rows(table, first_rows(panel))
  titles <- paste0(wrap_text(paste0(first$method, ": ", first$problem), 24), "\n", wrap_text(first$curve, 24))
  table$.panel <- factor(panel, labels = make.unique(titles, " "))
  table$.series <- droplevels(factor(table$at_fault, c(FALSE, TRUE), c("Compared with", "At fault")))
  table <- with_stretches(table, c(".panel", ".series"))
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$value)) +
    series_lines(table, width = 0.4) +
    ggplot2::facet_wrap(ggplot2::vars(.data$.panel), scales = "free", ncol = 2) +
    plot_labels(
      x = found$time, y = found[["response"]] %||% "Reading",
      caption = if (max(panel) < nrow(x)) paste(max(panel), "of the", nrow(x), "problems are shown.")
    ) +
    plot_theme()
}

#' @rdname check_study
#' @export
autoplot.agreemix_study_check <- function(object, ...) plot(object, ...)
