main_curve_indices <- c("icc", "icc_with_noise", "sem", "inter_ccc", "total_ccc")

#' @rdname curve-indices
#' @export
plot_data.agreemix_curve_indices <- function(x, # nolint: object_name, object_length.
                                             which = "indices", parm = NULL, ...) {
  choice <- plot_choice(which, parm, curve_index_plots(open_result(x)))
  which <- choice$which
  parm <- choice$parm
  if (which %in% names(reading_tables)) {
    return(reading_tables[[which]](x, ...))
  }
  if (which %in% c("components", "scree")) {
    return(curve_components(x, if (which == "scree") "values" else "functions", ...))
  }
  table <- stats::confint(x, parm, ...)
  terms <- switch(which,
    indices = main_curve_indices,
    shifts = c("precision", "scale_shift", "location_shift"),
    global = c("icc", "icc_with_noise", "sem", "cmc", "inter_ccc", "total_ccc", "total_ccc_with_noise", "precision")
  )
  several <- any(lengths(x$settings[["mean_of"]]) > 1)
  shown <- table$term %in% (parm %||% terms) & is.na(table$time) == (which == "global" || several)
  if (!any(shown)) fail("argument", "{.val {parm}} {?has/have} no curve: use {.code which = \"global\"}.")
  take_rows(table, which(shown))
}

#' @rdname curve-indices
#' @export
plot.agreemix_curve_indices <- function(x, which = "indices", parm = NULL, ...) {
  draw_curve_indices(plot_data(x, which, parm, ...), x, plot_choice(which, parm, curve_index_plots(x))$which)
}

draw_curve_indices <- function(table, x, which) {
  series <- intersect(c("method", "pair"), names(table))
  if (which %in% c("components", "scree")) {
    return(draw_components(table, time_label(x), c(x$study$by, series, "level")))
  }
  if (which %in% names(reading_tables)) {
    return(draw_readings(table, x, which))
  }
  counts <- varying_keys(table, count_keys(names(table), x))
  if (length(counts) > 0 && anyNA(table$time)) {
    return(draw_by_counts(table, x, varying_keys(table, c(x$study$by, series, "between", counts))))
  }
  table$term <- index_labels(table$term, x)
  if (!is.null(table$between)) table$between <- between_words(table$between)
  panels <- varying_keys(table, c(x$study$by, intersect("between", names(table)), counts))
  if (which == "global") {
    return(draw_intervals(table, c(panels, series), "term"))
  }
  draw_bands(table, time_label(x), series, "term", panels)
}

curve_index_plots <- function(x) {
  c("indices", if (inherits(x, "fccc")) c("shifts", "scatter"), "global", "means", "variance", "components", "scree")
}
