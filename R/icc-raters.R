# The six intraclass correlations of Shrout and Fleiss (1979).

rater_icc <- function(formula, data, method, rater, covariates, by, scale, level) {
  # To the parser the raters are the methods, and each method is one more group.
  study <- parse_scalar_study(
    formula, data, if (!isTRUE(rater)) check_names(rater, 1), covariates, c(by, method), scale,
    exempt = method
  )
  require_methods(study)
  if (length(study$nesting) > 1) {
    fail("formula", "With {.arg rater}, each subject has one rating from each rater: write {.code ~ 1 | subject}.")
  }
  comparisons <- lapply(by_groups(study), function(units) {
    key <- take_rows(study$units[study$by], units[1])
    names(key)[names(key) %in% method] <- "method"
    units <- units[rowSums(!is.na(study$values[units, , drop = FALSE])) > 0]
    c(list(key = key), rater_squares(study, units, key))
  })
  new_indices("icc", "Intraclass correlations between raters", study, comparisons, rbind(
    study$dropped, missing_cells(study)
  ), level, c(
    ICC1 = "raters are not told apart", ICC2 = "absolute agreement", ICC3 = "consistency",
    k = "for the mean of all raters"
  ))
}

# The mean squares of `subjects`, `raters`, `error` and `within` subjects. An incomplete table has
# those that its REML variances imply, with its average numbers of ratings.
rater_squares <- function(study, units, key) {
  values <- study$values[units, , drop = FALSE]
  columns <- which(colSums(!is.na(values)) > 0)
  values <- values[, columns, drop = FALSE]
  n <- nrow(values)
  k <- ncol(values)
  seen <- which(!is.na(values), arr.ind = TRUE)
  seen <- seen[order(seen[, 1]), , drop = FALSE]
  if (n < 2) fail("one_subject", "Only one {.field {study$nesting}} has ratings{locate(key)}.")
  if (k < 2 || nrow(seen) < n + k) fail("design", "Too few subjects have ratings from several raters{locate(key)}.")
  note_constant(values[seen], "the raters", key)
  x <- centred_covariates(study, list(units = units), seq_len(n))
  check_covariates(x$x, x$between, n, key)
  each <- (nrow(seen) - sum(tabulate(seen[, 1])^2) / nrow(seen)) / (n - 1)
  fit <- NULL
  if (nrow(seen) == n * k && ncol(x$x) == 0) {
    within <- values - rowMeans(values)
    residuals <- sweep(within, 2, colMeans(within))[seen]
    squares <- c(
      k * stats::var(rowMeans(values)), n * stats::var(colMeans(within)),
      sum(residuals^2) / ((n - 1) * (k - 1))
    )
  } else {
    fit <- fit_crossed(values, seen, x$x)
    residuals <- fit$residuals
    if (!fit$converged) warn_unconverged(locate(key))
    squares <- fit$residual_variance + c(each * fit$covariances[[2]], n * fit$covariances[[1]][1, 1], 0)
  }
  list(
    squares = stats::setNames(
      c(squares, (squares[2] + (n - 1) * squares[3]) / n), c("subjects", "raters", "error", "within")
    ),
    df = c(subjects = n - 1 - ncol(x$x), raters = k - 1, error = nrow(seen) - n - k + 1, within = nrow(seen) - n),
    subjects = n, raters = k, each = each, cells = cbind(units[seen[, 1]], columns[seen[, 2]]), residuals = residuals,
    glance = data.frame(
      subjects = n, raters = k, nobs = nrow(seen), converged = fit$converged %||% TRUE,
      singular = fit$singular %||% FALSE
    ),
    notes = c(
      Design = paste0(
        plural(n, "subject"), ", ", plural(k, "rater"), ", ", plural(nrow(seen), "rating"),
        if (!is.null(fit)) "; REML variances"
      )
    )
  )
}

fit_crossed <- function(values, seen, x) {
  if (ncol(values) > most_crossed_levels) {
    fail("unsupported", "An incomplete table can have {most_crossed_levels} raters, not {ncol(values)}.")
  }
  fixed <- 1 + ncol(x)
  design <- cbind(1, x[seen[, 1], , drop = FALSE], diag(ncol(values))[seen[, 2], ])
  fit_problem(engine_problem(values[seen], list(
    rep(1L, nrow(seen)), seen[, 1]
  ), design, fixed_columns = fixed, terms = list(
    list(level = 1, pattern = "identity", columns = fixed + seq_len(ncol(values))),
    list(level = 2, pattern = "diagonal", columns = 1)
  )))
}

rater_reliability <- function(comparison, level) {
  squares <- as.list(comparison$squares)
  df <- as.list(comparison$df)
  each <- comparison$each
  # Each form falls as the subjects' mean square does, so an F quantile on that gives its interval.
  single <- function(error, rater, error_df) {
    subjects <- squares$subjects / c(1, stats::qf((1 + c(1, -1) * level) / 2, df$subjects, error_df))
    (subjects - error) / (subjects + (each - 1) * error + each * rater)
  }
  rater <- (squares$raters - squares$error) / comparison$subjects
  singles <- rbind(
    single(squares$within, 0, df$within),
    single(squares$error, rater, agreement_df(comparison, single(squares$error, rater, 1)[1])),
    single(squares$error, 0, df$error)
  )
  k <- comparison$raters
  values <- rbind(singles, ifelse(singles > -1 / (k - 1), k * singles / (1 + (k - 1) * singles), -Inf))
  values[, 2] <- pmax(values[, 2], pmin(values[, 1], -1))
  values[!is.finite(values)] <- NA
  data.frame(
    term = c("ICC1", "ICC2", "ICC3", "ICC1k", "ICC2k", "ICC3k"), estimate = values[, 1], conf.low = values[, 2],
    conf.high = values[, 3], interval = "F"
  )
}

# Satterthwaite's degrees of freedom for the mixture of rater and error variance in ICC2.
agreement_df <- function(comparison, icc) {
  each <- comparison$each
  weights <- c(each * icc, comparison$subjects * (1 + (each - 1) * icc) - each * icc)
  parts <- weights * comparison$squares[c("raters", "error")]
  df <- sum(parts)^2 / sum(parts^2 / comparison$df[c("raters", "error")])
  if (isTRUE(df > 0)) df else comparison$df[["error"]]
}
