#' Intervals, tables and plots of the indices of curves
#'
#' Intervals come from a bootstrap of subjects (see [resampling]). They take the standard error on Fisher's z for
#' correlations and on logs for positive terms, with t quantiles, and are lengthened on one side by the bootstrap's
#' estimate of the bias. That of `cmc` and `similarity` allows for their skew. The default seed is fixed, so that
#' `print()`, `summary()`, `plot()` and `confint()` agree.
#'
#' @inheritParams confint.floa
#' @param object,x A result of [ficc()] or [fccc()].
#' @param parm Strings: the terms. The default is all, or for `plot()` those of `which`.
#' @param method A string; only `"bootstrap"`.
#' @param band A string. A `"simultaneous"` band covers a whole curve, and a `"joint"` one all the curves of a term.
#'   Global values keep their own intervals. A band widens only the confidence interval of the `mdc`, which stays a
#'   threshold for one time; [detect_change()] gives one for the whole curve.
#'   A band shrinks each time's standard error towards the curve's average.
#' @param which A string: the plot. `"indices"` draws the ICC and SEM curves, or the concordances; `"shifts"` the
#'   precision, scale shift and location shift; `"global"` the global values; `"components"` and `"scree"` the
#'   eigenfunctions and eigenvalues of `estimator = "mfpca"`. `"means"` draws each method's mean and SD, `"variance"`
#'   each level's variance, and `"scatter"` one method against another at the times `at`.
#' @param ... For `plot()` and `plot_data()`, arguments of `confint()`. Otherwise not used.
#' @return `tidy()` and `as.data.frame()` give the `by` columns, `method` and `between` or else `pair`, `time`,
#'   `term` and `estimate`. `confint()` adds `conf.low`, `conf.high` and `interval`. `glance()` gives a row for each
#'   analysis, `augment()` the readings with their method's mean, given any covariates, as
#'   `.fitted`, and `plot_data()` the table
#'   that `plot()` draws.
#' @examples
#' knee <- subset(lunge, joint == "knee")
#' fit <- ficc(angle ~ frame | athlete/session/trial, knee, method = "system")
#' subset(confint(fit, "icc"), is.na(time))
#' plot(fit, band = "simultaneous")
#' @name curve-indices
NULL

#' @rdname curve-indices
#' @export
confint.agreemix_curve_indices <- function(object, parm = NULL, level = object$level, method = "bootstrap",
                                           band = c("pointwise", "simultaneous", "joint"), ...,
                                           nboot = 500, seed = 1, threads = NULL) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  check_method(method, "bootstrap")
  band <- check_choice(band)
  check_share(level)
  table <- analysis_scale_indices(x)
  kept <- which(table$term %in% check_terms(parm, unique(table$term)))
  note_mdc_band(parm, band)
  if (!can_bootstrap(x)) caution("design", "A bootstrap of fewer than 6 subjects is not to be trusted.")
  with_progress("Calculating", curve_intervals(x, table, kept, level, band, resampling_plan(nboot, seed, threads)))
}

# Those of confint() for the indices of whole curves, without the work for each time.
global_intervals <- function(x, nboot = 500, seed = 1, threads = NULL) {
  table <- analysis_scale_indices(x)
  curve_intervals(x, table, which(is.na(table$time)), x$level, "pointwise", resampling_plan(nboot, seed, threads))
}

# For the rows that are `kept` of the `table` of analysis_scale_indices().
curve_intervals <- function(x, table, kept, level, band, plan) {
  comparison <- key_codes(table, names(x$comparisons[[1]]$key))
  replicates <- bootstrap_indices(x, plan, rows = split(seq_along(comparison) %in% kept, comparison))
  subjects <- vapply(x$comparisons, function(each) each$sizes[[1]], 0L)[comparison[kept]]
  least <- skewed_variances(x, table)[kept]
  table <- take_rows(table, kept)
  # The accuracy of curves takes Fisher's z, as their concordance does.
  link <- sub("logit", "atanh", term_facts(table$term, "link"))
  linked <- link_replicates(do.call(rbind, replicates), link)
  grouped <- function(keys) if (band != "pointwise") ifelse(is.na(table$time), NA, key_codes(table, keys))
  curve <- grouped(setdiff(names(table), c("time", "estimate")))
  spread <- bootstrap_spread(linked, level, if (band == "joint") grouped("term") else curve)
  bias <- rowMeans(linked, na.rm = TRUE) - c(apply_links(table$estimate, link, "to"))
  # A shift beyond the standard error comes from an estimate on the edge of its range, not from bias.
  bias <- pmin(pmax(bias, -sqrt(spread$variance)), sqrt(spread$variance))
  ends_for <- function(variance, level) {
    link_ends(table$estimate, pmax(variance * subjects / (subjects - 1), least), link, level, subjects - 1, bias)
  }
  ends <- ends_for(spread$variance, level)
  if (band != "pointwise") {
    # Where a large variance is shrunk, the band must still contain the pointwise interval.
    wide <- ends_for(moderated_variances(spread$variance, curve, subjects), spread$level)
    ends <- list(conf.low = pmin(ends$conf.low, wide$conf.low), conf.high = pmax(ends$conf.high, wide$conf.high))
  }
  ends$conf.low <- pmax(ends$conf.low, term_facts(table$term, "least"))
  # What is zero in every replicate, such as the error of curves that start at zero, is known.
  ends <- lapply(ends, function(end) ifelse(table$estimate == 0 & link == "log", 0, end))
  table[names(ends)] <- ends
  table$interval <- interval_label(level, "bootstrap", ifelse(is.na(table$time), NA, band))
  with_replicates(changes_from_scale(table, x$study), plan, plan$nboot - ncol(linked))
}

note_mdc_band <- function(parm, band) {
  if ("mdc" %in% parm && band != "pointwise") {
    notify(
      "mdc", "This band widens only the confidence interval. The MDC is still a threshold for one time, which many ",
      "unchanged people pass somewhere on the curve. For a whole curve, use detect_change()."
    )
  }
}

# A band fails at the time whose standard error is smallest by chance. So the variances along a `curve` are shrunk
# towards their average, by the share of their variation that chance explains (empirical Bayes, as in Smyth 2004).
#
# A subject's influence on Fisher's z is a product of two normal variables, whose kurtosis is 9. A variance of n such
# values has 2 (n - 1) / (9 - 1) degrees of freedom.
moderated_variances <- function(variance, curve, subjects) {
  for (rows in split(seq_along(curve), curve)) {
    rows <- rows[which(variance[rows] > 0)]
    chance <- trigamma((min(subjects[rows], Inf) - 1) / 8)
    share <- if (length(rows) > 1) min(chance / stats::var(log(variance[rows])), 1) else 0
    variance[rows] <- share * mean(variance[rows]) + (1 - share) * variance[rows]
  }
  variance
}

# A few subjects fall far short of a CMC or a similarity of 1, and a small study may have none of them. The mean's
# variance, on Fisher's z, is then at least what lognormal shortfalls would give it.
skewed_variances <- function(x, table) {
  variances <- numeric(nrow(table))
  rows <- which(table$term %in% c("cmc", "distance", "similarity"))
  if (length(rows) > 0) {
    found <- unlist(lapply(x$comparisons, function(comparison) {
      spread <- row_variances(log(pmax(1 - comparison$repeats, 1e-12)))
      subjects <- rowSums(!is.na(comparison$repeats))
      spread / subjects + spread^2 / (2 * (subjects - 1))
    }))
    variances[rows] <- ifelse(table$term[rows] == "distance", 0, found / (1 + table$estimate[rows])^2)
  }
  replace(variances, !is.finite(variances), 0)
}

# A replicate on the edge of its range would be infinite, so it takes the nearest value of the others.
link_replicates <- function(values, link) {
  for (name in setdiff(link, "identity")) {
    own <- values[link == name, , drop = FALSE]
    linked <- links[[name]]$to(own)
    # Such replicates are rare, and always beyond 10 on the link's scale, so only rows with such a value are searched.
    far <- min(linked, 0, na.rm = TRUE) < -10 || max(linked, 0, na.rm = TRUE) > 10
    for (row in if (far) which(rowSums(abs(linked) > 10, na.rm = TRUE) > 0)) {
      edge <- if (name == "atanh") abs(own[row, ]) > 1 - 1e-9 else own[row, ] < 1e-150
      inside <- linked[row, which(!edge)]
      if (length(inside) > 1) linked[row, ] <- pmin(pmax(linked[row, ], min(inside)), max(inside))
    }
    values[link == name, ] <- linked
  }
  values
}

can_bootstrap <- function(x) all(vapply(x$comparisons, function(comparison) comparison$sizes[[1]] >= 6, NA))
