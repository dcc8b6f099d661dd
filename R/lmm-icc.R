# icc() of a fitted model: the shares of its variance, on average over the rows.

#' @export
model_icc.agreemix_lmm <- function(x, level) { # nolint: object_name.
  if (length(open_result(x)$terms) == 0) fail("design", "This model has no random effects, and so no ICC.")
  groups <- in_order(term_levels(x))
  loadings <- lapply(x$terms, term_loading, x)
  # A row for each grouping and one for the residual, and a column for each set of parameters.
  components <- function(flat) {
    parts <- split_variances(flat, x$variances)
    random <- rowsum(do.call(rbind, Map(function(loading, entries) {
      crossprod(loading, entries[seq_along(loading), , drop = FALSE])
    }, loadings, parts$covariances)), groups)
    residual <- vapply(seq_len(ncol(random)), function(k) {
      weights <- list(values = parts$weights[, k], centre = parts$centre[k])
      parts$residual[k] * mean(cpp_relative_sd(x$problem$weights, length(x$problem$response), weights)^2)
    }, 0)
    unname(rbind(random, residual))
  }
  forms <- model_forms(nlevels(groups))
  # Each form's ICC, and then the residual variance.
  indices <- function(flat) {
    variances <- components(flat)
    estimates <- new_estimates(split_rows(variances, rep(1, nrow(variances))))
    rbind(do.call(rbind, lapply(forms, function(form) form_indices(estimates, form)$icc)), variances[nrow(variances), ])
  }
  flat <- flat_variances(x$variances)
  error <- length(forms) + 1
  variance <- delta_variances(indices, flat, lmm_sensitivity(x)$variances, c(rep("identity", error - 1), "log"))
  variance[on_ridge(indices, flat, lmm_alternative(x), c(rep(0.1, error - 1), 0))] <- NA
  counts <- c(tapply(lengths(lapply(x$terms, `[[`, "label")), groups, max))
  comparison <- list(
    key = new_table(list(), 1), variances = c(components(flat)), variance = variance[-error],
    error_df = 2 / variance[error], glance = glance.agreemix_lmm(x),
    group = if (nlevels(groups) > 1) c("all", levels(groups)),
    counts = unname(c(max(counts), if (nlevels(groups) > 1) counts)),
    notes = c(Model = deparse1(x$formula), icc = "the random effects' share of the variance that the fixed ones leave")
  )
  study <- list(responses = stats::setNames(list(NULL), expression_label(x$formula[[2]])))
  new_indices("model_icc", "Intraclass correlation", study, list(comparison), x$dropped, level)
}

# The mean of z z' over the rows, which weights the entries of the term's covariance.
term_loading <- function(term, x) {
  c(crossprod(recode_lmm(x, term$coding, x$data)$matrix)) / nrow(x$data)
}

# The share of all the groupings together and, if there are several, that of each.
model_forms <- function(groupings) {
  form <- function(shares, term) {
    signal <- as.numeric(seq_len(groupings + 1) %in% shares)
    list(term = term, signal = signal, error = 1 - signal)
  }
  c(list(form(seq_len(groupings), "icc")), if (groupings > 1) lapply(seq_len(groupings), form, "share"))
}

# Up to format 4 a result has only the shares, as its `estimate`, and so no measures of error.
model_design <- function(comparison) {
  shares <- comparison[["estimate"]]
  list(
    variances = t(comparison[["variances"]] %||% c(if (length(shares) > 1) shares[-1] else shares, 1 - shares[1])),
    delta = list(
      variance = comparison[["variance"]], groups = comparison$counts, nobs = comparison$glance$nobs,
      error_df = comparison[["error_df"]] %||% NA_real_
    )
  )
}

#' @export
confint.model_icc <- function(object, parm = NULL, level = object$level, method = "delta", ...) {
  check_no_dots(...)
  check_method(method)
  interval_rows(open_result(object, arg = "object"), parm, level, errors = asks_for_errors(parm))
}

#' @export
index_table.model_icc <- function(x, comparison, level, errors = FALSE, ...) { # nolint: object_name.
  design <- model_design(comparison)
  table <- reliability_table(design, model_forms(ncol(design$variances) - 1), reliability_settings("delta", level))
  errors <- errors && !is.null(comparison[["variances"]])
  table <- take_rows(table, which(table$term %in% c("icc", "share") | errors & table$form == 1))
  new_table(c(Filter(length, list(group = comparison[["group"]][table$form])), table[-(1:2)]))
}

#' @export
result_blocks.model_icc <- function(x) { # nolint: object_name.
  table <- stats::confint(open_result(x))
  labels <- ifelse(table$term == "icc", "ICC", paste("Share of", table$group))
  found <- index_sentence("intraclass correlation (ICC)", table[table$term == "icc", ], character(), x)
  note <- "It is the random effects' share of the variance that the fixed effects leave."
  answer_blocks(x, x$title, toString(index_design(x)), c(found, note), list(estimate_cells(labels, table, 2, x)))
}
