# From a design (see components-designs.R) to its ICCs, measures of error, intervals and tests. Every analysis of
# reliability but the bootstrap of curves ends here, and that takes its estimates from form_indices() too.

# Each index of src/agreement/indices.h for one form. The components of the `estimates` are the design's variances.
form_indices <- function(estimates, form, coverage = 0.95) cpp_reliability(estimates, form$signal, form$error, coverage)

# The same from the true and the error variance themselves, as vectors.
variance_indices <- function(signal, error, coverage) {
  lapply(cpp_reliability(new_estimates(list(c(signal), c(error))), c(1, 0), c(0, 1), coverage), c)
}

# `method` chooses the intervals:
# - "pivot": the generalised pivot for every index;
# - "f": the F interval for each ICC whose true variance is the subjects' alone, and MOVER for the measures of error;
# - "exact": the same, but the F interval only where it is exact;
# - "delta": the delta method, for the variances of a fitted model. Its design has `delta` in place of mean squares.
# The pivot serves whatever else these leave. `log` says that the readings are logs, and `null` is an ICC to test.
reliability_settings <- function(method, level, coverage = 0.95, log = FALSE, null = NULL, draws = 8000L) {
  list(method = method, level = level, coverage = coverage, log = log, null = null, draws = draws)
}

# A row for each form, each of its terms and each point, in that order. `form` and `point` are their numbers.
reliability_table <- function(design, forms, settings) {
  cases <- design_cases(design, forms)
  indices <- index_intervals(cases, settings)
  indices$repeatability <- indices$mdc
  indices$cv <- cv_interval(indices$sem, cases, settings)
  column <- function(name) unlist(lapply(indices, `[[`, name), use.names = FALSE)
  case <- rep(seq_along(cases$form), length(indices))
  table <- new_table(c(
    list(form = cases$form[case], point = cases$point[case], term = rep(names(indices), each = length(cases$form))),
    lapply(stats::setNames(nm = c("estimate", "conf.low", "conf.high")), function(name) {
      replace(column(name), is.nan(column(name)), NA)
    }),
    list(interval = column("interval"))
  ))
  icc <- table$term == "icc"
  if (!is.null(settings$null)) table <- cbind(table, take_rows(icc_tests(cases, settings$null), ifelse(icc, case, NA)))
  table$term[icc] <- vapply(forms, `[[`, "", "term")[cases$form]
  take_rows(changes_from_scale(table, list(scale = if (settings$log) "ratio" else "difference")), order(table$form))
}

# The table as users see it: the labels of the `forms` stand in place of their numbers.
with_form_columns <- function(table, forms) {
  beside_labels(take_rows(form_labels(forms), table$form), table[!names(table) %in% c("form", "point")], nrow(table))
}

# A case is one form at one point. It has the `signal` and `error` variances, the `parts` of each that come from each
# mean square, and the design's own values at that point.
design_cases <- function(design, forms) {
  points <- nrow(design$variances)
  cases <- list(form = rep(seq_along(forms), each = points), point = rep(seq_len(points), length(forms)))
  for (sum in c("signal", "error")) {
    cases[[sum]] <- c(design$variances %*% vapply(forms, `[[`, numeric(ncol(design$variances)), sum))
    if (!is.null(design[["size"]])) {
      cases$weights[[sum]] <- do.call(rbind, lapply(forms, function(form) square_weights(design, form[[sum]])))
      cases$parts[[sum]] <- cases$weights[[sum]] * mean_squares(design)[cases$point, , drop = FALSE]
    }
  }
  subjects_alone <- vapply(forms, function(form) all(form$signal[-1] == 0), NA)
  c(cases, list(
    df = design[["df"]][cases$point, , drop = FALSE], mean = design[["mean"]][cases$point],
    mean_variance = design[["mean_variance"]][cases$point], negative = isTRUE(design[["negative"]]),
    subjects_alone = subjects_alone[cases$form], delta = design[["delta"]]
  ))
}

# For each index, the `estimate`, `conf.low`, `conf.high` and `interval` of each case.
index_intervals <- function(cases, settings) {
  estimates <- case_indices(cases, cases$signal, cases$error, settings)
  icc <- switch(settings$method,
    pivot = NULL,
    delta = delta_icc_interval(estimates$icc, cases$delta, settings$level),
    f_interval(cases, settings)
  )
  errors <- if (settings$method != "pivot") error_intervals(cases, settings)
  closed <- c(list(icc = icc), errors)
  open <- lapply(stats::setNames(nm = names(estimates)), function(term) {
    is.na(closed[[term]]$interval %||% rep(NA, length(cases$form)))
  })
  pivots <- if (any(unlist(open)) && !is.null(cases$parts)) {
    cpp_pivot_intervals(c(cases$parts, cases["df"]), c(settings, cases["negative"]))
  }
  Map(function(term, estimate, open) {
    choose <- function(name, pivot) ifelse(open, pivot, closed[[term]][[name]])
    ends <- pivots[[term]] %||% matrix(NA_real_, length(estimate), 2)
    list(
      estimate = estimate, conf.low = choose("conf.low", pmin(ends[, 1], estimate)),
      conf.high = choose("conf.high", pmax(ends[, 2], estimate)), interval = choose("interval", "generalised pivot")
    )
  }, names(estimates), estimates, open)
}

# A true variance is at least zero or, where the analysis of variance allows less, leaves a total of at least zero.
case_indices <- function(cases, signal, error, settings) {
  variance_indices(pmax(signal, if (cases$negative) -error else 0), error, settings$coverage)
}

# An ICC rises with the subjects' mean square, which is compared with a mixture of the others (McGraw and Wong 1996).
# The interval is exact if there is only one other. Its `interval` is NA for the cases that it does not serve.
f_interval <- function(cases, settings) {
  others <- (cases$signal * cases$parts$error - cases$error * cases$parts$signal)[, -1, drop = FALSE]
  df <- satterthwaite_df(matrix_columns(others), cases$df[, -1, drop = FALSE])
  df <- ifelse(is.finite(df) & df > 0, df, cases$df[, 2])
  ends <- lapply(c(conf.low = 1, conf.high = -1), function(side) {
    ratio <- stats::qf((1 + side * settings$level) / 2, cases$df[, 1], df)
    case_indices(cases, cases$signal + cases$parts$signal[, 1] * (1 / ratio - 1), cases$error, settings)$icc
  })
  exact <- rowSums(cases$weights$signal != 0 | cases$weights$error != 0) == 2
  c(ends, list(interval = ifelse(cases$subjects_alone & (exact | settings$method == "f"), "F", NA)))
}

# The intervals of the indices that depend on the error variance alone. MOVER needs that to be a sum of mean squares,
# which it is not for a mean of more repeats than the study had.
error_intervals <- function(cases, settings) {
  if (settings$method == "delta") {
    error <- new_estimates(list(cases$error), cbind(cases$delta$error_df))
    label <- rep("delta method", length(cases$error))
  } else {
    error <- new_estimates(matrix_columns(cases$parts$error), cases$df)
    label <- ifelse(rowSums(cases$weights$error != 0) == 1, "chi-square", "MOVER")
    label[rowSums(cases$weights$error < 0) > 0] <- NA
  }
  ends <- lapply(c(-1, 1), function(side) {
    sd <- cpp_term_bound(error, "sd", 1, normal_quantile(settings$level), side)
    case_indices(cases, cases$signal, sd^2, settings)
  })
  terms <- names(ends[[1]])[term_facts(names(ends[[1]]), "unit") %in% c("sd", "variance", "change")]
  Map(function(low, high) list(conf.low = low, conf.high = high, interval = label), ends[[1]][terms], ends[[2]][terms])
}

# In a balanced design of groups of k, log(1 + k icc / (1 - icc)) is a log F ratio, and nearly normal even about zero.
# `delta` has each ICC's `variance`, its number of `groups`, and the number of readings.
delta_icc_interval <- function(icc, delta, level) {
  icc <- pmin(icc, 1 - 1e-12)
  size <- delta$nobs / delta$groups
  ratio <- 1 + size * icc / (1 - icc)
  spread <- sqrt(delta$variance) * size / (1 - icc)^2 / ratio
  # A variance of zero has no error of its own, but the design does.
  df <- delta$groups - 1
  spread <- ifelse(icc < 1e-8 & !is.na(spread), sqrt(2 / df + 2 / (delta$nobs - df - 1)), spread)
  ends <- lapply(c(conf.low = 1, conf.high = -1), function(side) {
    quantile <- log(stats::qchisq((1 + side * level) / 2, df) / df) / sqrt(2 / df)
    between <- pmax(ratio * exp(-quantile * spread) - 1, 0)
    between / (between + size)
  })
  c(ends, list(interval = rep("delta method", length(icc))))
}

# NULL for a design without a mean.
cv_interval <- function(sem, cases, settings) {
  ends <- c("estimate", "conf.low", "conf.high")
  if (settings$log) {
    return(c(lapply(sem[ends], function(sd) sqrt(expm1(sd^2))), sem["interval"]))
  }
  if (is.null(cases$mean)) {
    return(NULL)
  }
  mean <- ifelse(cases$mean > 0, cases$mean, NA)
  mean_error <- stats::qt((1 + settings$level) / 2, cases$df[, 1]) * sqrt(cases$mean_variance) / mean
  # MOVER on the log of the ratio. A mean that may be zero leaves no upper end.
  values <- Map(function(sd, side) {
    distance <- sqrt(log(sd / sem$estimate)^2 + log(pmax(1 - side * mean_error, 0))^2)
    ifelse(sem$estimate == 0, sd + 0 * mean, sem$estimate / mean * exp(side * distance))
  }, sem[ends], c(0, -1, 1))
  c(values, list(interval = rep("MOVER", length(mean))))
}

# The F test that an ICC is at most `null`. If it equals that, two sums of mean squares have the same expectation.
icc_tests <- function(cases, null) {
  parts <- (1 - null) * cases$parts$signal - null * cases$parts$error
  sides <- list(pmax(parts, 0), pmax(-parts, 0))
  df <- lapply(sides, function(side) {
    replace(satterthwaite_df(matrix_columns(side), cases$df), rowSums(side) == 0, NA)
  })
  statistic <- rowSums(sides[[1]]) / rowSums(sides[[2]])
  new_table(list(
    statistic = statistic, df1 = df[[1]], df2 = df[[2]],
    p.value = stats::pf(statistic, df[[1]], df[[2]], lower.tail = FALSE)
  ))
}
