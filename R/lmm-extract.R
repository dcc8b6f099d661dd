#' Read a fitted mixed model
#'
#' @param object,x A result of [lmm()].
#' @param sigma Not used; it belongs to the generic.
#' @param ... Not used.
#' @return
#' * `fixef()` and `vcov()`: the fixed effects and their covariance.
#' * `ranef()`: a list with a data frame of BLUPs for each level, outermost first.
#' * `VarCorr()`: a list with the covariance matrix of each term, laid out as in `lme4`;
#'   `as.data.frame()` makes a table of it.
#' * `sigma()`, `logLik()`, `nobs()`: as for any model.
#' @examples
#' fit <- lmm(distance ~ age + (age | Subject), nlme::Orthodont)
#' fixef(fit)
#' VarCorr(fit)
#' @name lmm-methods
NULL

#' @rdname lmm-methods
#' @export
fixef.lmm <- function(object, ...) open_result(object)$beta

#' @rdname lmm-methods
#' @export
vcov.lmm <- function(object, ...) open_result(object)$beta_covariance

#' @rdname lmm-methods
#' @importFrom stats sigma
#' @export
sigma.lmm <- function(object, ...) sqrt(open_result(object)$residual_variance)

#' @rdname lmm-methods
#' @importFrom stats nobs
#' @export
nobs.lmm <- function(object, ...) length(open_result(object)$response)

#' @rdname lmm-methods
#' @export
logLik.lmm <- function(object, ...) {
  check_no_dots(...)
  criteria <- open_result(object)$criteria
  structure(criteria$logLik,
    df = criteria$df, nobs = object$likelihood_rows, nall = nobs.lmm(object), class = "logLik"
  )
}

term_levels <- function(object) vapply(object$terms, `[[`, "", "level")

#' @rdname lmm-methods
#' @export
ranef.lmm <- function(object, ...) {
  check_no_dots(...)
  by_level <- split(open_result(object)$terms, in_order(term_levels(object)))
  lapply(by_level, function(terms) as.data.frame(do.call(cbind, lapply(terms, `[[`, "effects"))))
}

#' @rdname lmm-methods
#' @export
VarCorr.lmm <- function(x, sigma = 1, ...) {
  check_no_dots(...)
  if (!identical(sigma, 1)) fail("unsupported", "{.arg sigma} cannot rescale the variances.")
  matrices <- lapply(open_result(x)$terms, function(term) {
    sd <- sqrt(diag(term$covariance))
    correlation <- term$covariance / tcrossprod(ifelse(sd > 0, sd, NA))
    diag(correlation) <- 1
    structure(term$covariance,
      stddev = sd, correlation = pmin(pmax(correlation, -1), 1), pattern = term$pattern
    )
  })
  names(matrices) <- make.unique(term_levels(x))
  structure(matrices, sc = sigma.lmm(x), class = "lmm_varcorr")
}

#' @export
as.data.frame.lmm_varcorr <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name.
  rows <- function(grp, var1, var2, vcov, sdcor) {
    data.frame(grp = rep(grp, length(vcov)), var1, var2, vcov, sdcor)
  }
  tables <- Map(function(group, covariance) {
    names <- colnames(covariance)
    pairs <- which(lower.tri(covariance) & is_correlated(covariance), arr.ind = TRUE)
    rbind(
      rows(group, names, NA_character_, diag(covariance), attr(covariance, "stddev")),
      rows(
        group, names[pairs[, 2]], names[pairs[, 1]], covariance[pairs],
        attr(covariance, "correlation")[pairs]
      )
    )
  }, names(x), x)
  residual <- rows("Residual", NA_character_, NA_character_, attr(x, "sc")^2, attr(x, "sc"))
  stack_tables(c(tables, list(residual)))
}

is_correlated <- function(covariance) !attr(covariance, "pattern") %in% c("diagonal", "identity")

#' @export
print.lmm_varcorr <- function(x, ...) {
  writeLines(format_varcorr(x))
  invisible(x)
}

format_varcorr <- function(x) {
  variances <- as.data.frame(x)
  variances <- variances[is.na(variances$var2), ]
  table <- data.frame(
    Group = ifelse(duplicated(variances$grp), "", variances$grp),
    Term = ifelse(is.na(variances$var1), "", variances$var1),
    Variance = variances$vcov, SD = variances$sdcor
  )
  # The first few correlations of each row are enough for the console.
  correlations <- unlist(lapply(x, function(covariance) {
    vapply(seq_len(nrow(covariance)), function(row) {
      values <- attr(covariance, "correlation")[row, seq_len((row - 1) * is_correlated(covariance))]
      paste(c(sprintf("%5.2f", utils::head(values, 5)), if (length(values) > 5) "..."), collapse = " ")
    }, "")
  }))
  if (any(nzchar(correlations))) table$Correlations <- c(correlations, "")
  format_table(table, digits = 4)
}
