#' @export
print.agreemix_lmm <- function(x, ...) {
  writeLines(c(format_lmm(open_result(x)), "", "Fixed effects"))
  print(x$beta, digits = 4)
  invisible(x)
}

#' @export
print.summary.agreemix_lmm <- function(x, ...) {
  criteria <- sprintf("AIC %.1f, BIC %.1f", x$AIC, x$BIC)
  writeLines(c(format_lmm(x$result), "", "Fixed effects, with Satterthwaite's degrees of freedom"))
  stats::printCoefmat(x$coefficients, digits = 4, cs.ind = 1:2, tst.ind = 4, signif.stars = FALSE)
  writeLines(c("", criteria))
  invisible(x)
}

lmm_method <- function(x) if (x$problem$reml) "REML" else "ML"

format_lmm <- function(x) {
  levels <- x$terms[!duplicated(term_levels(x))]
  groups <- vapply(levels, function(term) {
    paste0(term$level, " (", format_count(nrow(term$effects)), ")")
  }, "")
  fields <- c(
    Formula = deparse1(x$formula),
    Data = paste(c(plural(nobs.agreemix_lmm(x), "row"), groups), collapse = "; "),
    Dropped = if (nrow(x$dropped) > 0) format_dropped(x$dropped),
    Residuals = if (x$problem$correlation$name != "none") {
      describe_correlation(x$problem$correlation, x$variances$correlation)
    },
    Weights = describe_weights(x$weighting, x$variances$weights$values),
    Fit = describe_fit(x, lmm_method(x)),
    Aliased = if (any(x$aliased)) toString(x$names[x$aliased]),
    Note = if (x$noise_free) "the effects leave no residual variance to speak of"
  )
  c("Linear mixed model", format_fields(fields), "", "Variances", format_varcorr(VarCorr.agreemix_lmm(x)))
}
