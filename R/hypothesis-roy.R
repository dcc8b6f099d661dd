#' Roy's tests of agreement between two methods with replicates
#'
#' Fits the model of Roy (2009), in which the two methods have their own means, an unstructured
#' covariance between subjects, and another within subjects. It then tests whether they have
#'
#' * the same mean (`bias`), by a t test with Satterthwaite's degrees of freedom;
#' * the same variance `between` subjects, by a likelihood ratio;
#' * the same variance `within` subjects, by a likelihood ratio.
#'
#' Models are fitted by maximum likelihood. A test that does not reject is no proof of agreement: for
#' that, use [agreement_test()].
#'
#' @inheritParams loa
#' @param formula A formula, `response ~ 1 | subject/replicate`.
#' @param covariates A one-sided formula of fixed effects, common to both methods.
#' @param replicates A string. The errors of `"linked"` replicates may be correlated between methods;
#'   those of `"exchangeable"` ones are independent. Readings without a partner are used either way.
#' @return An object of class `roy_test`. `tidy()` and `as.data.frame()` give a row for each `term`,
#'   with the value for the `first` and the `second` method, their difference as `estimate`, the
#'   `statistic`, `df` and `p.value`.
#' @examples
#' peak <- subset(lunge, joint == "knee" & frame == 50 & session == 1)
#' roy_test(angle ~ 1 | athlete/trial, peak, method = "system")
#' @export
roy_test <- function(formula, data, method = NULL, ..., compare = NULL, covariates = NULL, by = NULL,
                     scale = c("difference", "ratio"), replicates = c("linked", "exchangeable"), reference = NULL) {
  accept_data_first()
  check_no_dots(...)
  linked <- check_choice(replicates) == "linked"
  scale <- check_choice(scale)
  study <- parse_scalar_study(formula, data, method, covariates, by, scale, repeats = TRUE)
  study <- with_reference(study, reference)
  require_methods(study)
  if (length(study$nesting) != 2) {
    fail("formula", "Roy's tests need two levels: {.code response ~ 1 | subject/replicate}.")
  }
  pairs <- method_pairs(study, compare)
  tables <- lapply(by_groups(study), function(units) {
    stack_tables(lapply(group_pairs(units, study, pairs), function(methods) {
      key <- take_rows(study$units[study$by], units[1])
      key$pair <- pair_label(study, methods)
      readings <- roy_readings(study, units, methods, key)
      with_key(key, cbind(roy_table(readings, linked), .nobs = nrow(readings)))
    }))
  })
  dropped <- rbind(study$dropped, missing_cells(study), unused_methods(study, pairs))
  note <- "bias compares the means; between and within compare the variances between and within subjects"
  table <- stack_tables(tables)
  nobs <- table$.nobs[table$term == "bias"]
  result <- new_tests("roy_test", "Roy's tests", table[-ncol(table)], study, dropped, note, nobs)
  with_call(result, "roy_test")
}

# A row for each reading, under names of our own.
roy_readings <- function(study, units, methods, key) {
  values <- study$values[units, match(methods, study$methods), drop = FALSE]
  seen <- which(!is.na(values), arr.ind = TRUE)
  subject <- label_codes(study$units[[study$nesting[1]]][units])[seen[, 1]]
  readings <- data.frame(y = values[seen], method = factor(seen[, 2], 1:2), subject = subject, replicate = seen[, 1])
  counts <- table(subject, readings$method)
  if (sum(counts[, 1] > 0 & counts[, 2] > 0) < 2) {
    fail("one_subject", "Fewer than two subjects have readings by both methods{locate(key)}.")
  }
  if (any(colSums(counts > 1) == 0)) fail("design", "Both methods need replicates{locate(key)}.")
  if (any(tapply(readings$y, readings$method, stats::sd) == 0)) {
    fail("design", "One method's readings are all the same{locate(key)}.")
  }
  readings$x <- cbind(
    1, readings$method == 1, centred_covariates(study, list(units = units[seen[, 1]]), combine_codes(list(subject)))$x
  )
  readings
}

roy_table <- function(readings, linked) {
  fit <- function(between, within) {
    lmm(y ~ 0 + x, readings,
      random = list(subject = between(~ 0 + method)), method = "ML", weights = within,
      correlation = if (linked) nlme::corCompSymm(form = ~ 1 | subject / replicate)
    )
  }
  by_method <- nlme::varIdent(form = ~ 1 | method)
  full <- fit(nlme::pdSymm, by_method)
  ratios <- vapply(list(fit(nlme::pdCompSymm, by_method), fit(nlme::pdSymm, NULL)), function(null) {
    max(2 * (full$criteria$logLik - null$criteria$logLik), 0)
  }, 0)
  bias <- fixed_table(full)[2, ]
  values <- rbind(
    full$beta[1] + c(full$beta[2], 0), diag(full$terms[[1]]$covariance),
    residual_sd(full)[match(1:2, readings$method)]^2
  )
  data.frame(
    term = c("bias", "between", "within"), first = values[, 1], second = values[, 2],
    estimate = values[, 1] - values[, 2],
    statistic = c(bias$statistic, ratios), df = c(bias$df, 1, 1),
    p.value = c(bias$p.value, stats::pchisq(ratios, 1, lower.tail = FALSE))
  )
}
