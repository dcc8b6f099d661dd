#' @export
print.lmm <- function(x, ...) {
  writeLines(c(format_lmm(open_result(x)), "", "Fixed effects"))
  print(x$beta, digits = 4)
  invisible(x)
}

format_lmm <- function(x) {
  levels <- x$terms[!duplicated(term_levels(x))]
  groups <- vapply(levels, function(term) {
    paste0(term$level, " (", format_count(nrow(term$effects)), ")")
  }, "")
  estimates <- correlation_estimates(x$correlation, x$correlation_values)
  fields <- c(
    Formula = deparse1(x$formula),
    Data = paste(c(plural(nobs.lmm(x), "row"), groups), collapse = "; "),
    Dropped = if (nrow(x$dropped) > 0) format_dropped(x$dropped),
    Residuals = if (length(estimates) > 0) {
      paste0(
        correlation_label(x$correlation), if (x$correlation$fixed) " (fixed)", ": ",
        format_values(estimates)
      )
    },
    Fit = describe_fit(x, if (x$reml) "REML" else "ML"),
    Note = if (x$noise_free) "the effects leave no residual variance to speak of"
  )
  c("Linear mixed model", format_fields(fields), "", "Variances", format_varcorr(VarCorr.lmm(x)))
}
