#' Reliability between measurements at two times
#'
#' The correlation that a mixed model implies between two measurements of one subject (Van der Elst et
#' al. 2016). With a random intercept it is the same at every lag; serial correlation makes it fall with
#' the lag, and a random slope makes it depend on both times.
#'
#' The two measurements share the random effects of the `shared` levels and no others. So by default a
#' random rater adds to the variance alone: the reliability is that between different raters. They
#' share the serial correlation if its groups are shared too. At lag 0 they are two measurements at one
#' time, which differ by the nugget, or by the whole residual if it is not correlated.
#'
#' Intervals are made on Fisher's z, with the standard error from the delta method or from refits.
#'
#' @inheritParams confint.floa
#' @param fit A result of [lmm()].
#' @param time A string: the column of times.
#' @param at Numbers, or dates or durations like those of `time`: the times to pair with each other. The
#'   default is the observed times, or 50 of them. Results count dates from the earliest in the data.
#' @param ... For `plot()`, arguments of `confint()`. Otherwise not used.
#' @param lag Numbers or a `difftime`: in place of all pairs, lags from the first of `at`.
#' @param shared Strings: levels of the random effects. The default is the outermost or, of
#'   crossed ones, the first in the formula.
#' @param newdata A data frame of one row, with any other variables of the random effects and weights.
#' @param x,object,model A result of `lag_reliability()`.
#' @param parm Not used: there is one term.
#' @param method A string: `"delta"`, `"bootstrap"` (of subjects) or `"parametric"`.
#' @param which A string: `"lag"`, `"heatmap"`, or `"influence"` for the change without each subject.
#' @return An object of class `lag_reliability`. `tidy()` and `as.data.frame()` give `time`, `time2`,
#'   `lag`, `term` and `estimate`, and `confint()` adds the intervals. `influence()` gives those rows
#'   without each subject in turn, with their `change`.
#' @examples
#' fit <- lmm(weight ~ Time * Diet, nlme::BodyWeight,
#'   random = ~ 1 | Rat, correlation = corGaus(form = ~Time, nugget = TRUE)
#' )
#' reliability <- lag_reliability(fit, "Time")
#' reliability
#' plot(reliability)
#' confint(lag_reliability(fit, "Time", lag = c(7, 28)))
#' @export
lag_reliability <- function(fit, time = NULL, at = NULL, ..., lag = NULL, shared = NULL, newdata = NULL, level = 0.95) {
  check_no_dots(...)
  fit <- open_result(fit, "lmm", "fit")
  check_names(time, 1)
  clock <- new_clock(fit$data[[time]] %||% at)
  at <- to_clock(at, clock, "at")
  if (inherits(lag, "difftime") && !is.null(clock)) lag <- as.numeric(lag, units = clock$unit)
  if (is.null(at)) {
    if (!time %in% names(fit$data)) {
      fail("missing_column", "The model does not use {.field {time}}, so give its values as {.arg at}.")
    }
    at <- sort(unique(check_measurements(to_clock(fit$data[[time]], clock), time)))
    at <- at[unique(round(seq(1, length(at), length.out = min(50, length(at)))))]
  }
  if (!is_numbers(at) || length(at) > 500) bad_argument("at", "up to 500 times", at)
  if (!is.null(lag) && !(is_numbers(lag) && all(lag >= 0))) bad_argument("lag", "numbers, none negative", lag)
  at <- sort(unique(at))
  pairs <- if (is.null(lag)) expand.grid(time2 = at, time = at)[2:1] else data.frame(time = at[1], time2 = at[1] + lag)
  pairs <- take_rows(pairs, which(pairs$time2 >= pairs$time))
  x <- list(fit = fit, time = time, pairs = pairs, shared = shared_levels(fit, shared), level = check_share(level))
  x$clock <- clock
  x$design <- reliability_design(x, sort(unique(unlist(pairs))), newdata)
  if (any(undetermined_reliability(x))) warn_undetermined("the reliability at some lags")
  with_call(new_result(c(x, list(dropped = fit$dropped)), "lag_reliability"), "lag_reliability")
}

undetermined_reliability <- function(x) {
  on_ridge(function(flat) reliability_values(x, flat), flat_variances(x$fit$variances), lmm_alternative(x$fit))
}

shared_levels <- function(fit, shared) {
  levels <- term_levels(fit)
  if (!is.null(shared)) {
    if (!all(check_names(shared) %in% levels)) bad_argument("shared", paste("among", toString(unique(levels))), shared)
    return(shared)
  }
  if (!any(vapply(fit$terms, `[[`, NA, "crossed"))) {
    return(unique(levels[vapply(fit$terms, `[[`, 0L, "depth") == subject_depth(fit)]))
  }
  first <- levels[order(match(levels, all.vars(fit$formula[[3]])))[1]]
  notify(
    "random", "The groupings are crossed, so the first, ", first,
    ", is taken for the subject. If it is not, give `shared`."
  )
  first
}

# The resampler draws the nested groups, so these must be the ones that the measurements share.
count_subjects <- function(x, resampled) {
  subjects <- subject_table(x$fit)
  if (length(x$shared) == 0 || !any(vapply(x$fit$terms, `[[`, NA, "crossed")) || names(subjects) %in% x$shared) {
    return(nrow(subjects))
  }
  if (resampled) {
    fail("unsupported", c(
      "Of crossed groupings only the one with most levels, {.field {names(subjects)}}, can be resampled or left out.",
      i = "For intervals, use {.code method = \"parametric\"}."
    ))
  }
  min(vapply(x$fit$terms[term_levels(x$fit) %in% x$shared], function(term) length(term$label), 0L))
}

# What the model needs at each of the `times`: each term's columns `z`, the `weights`, and the
# `positions` for the serial correlation if it is shared.
reliability_design <- function(x, times, newdata) {
  fit <- x$fit
  if (!is.null(newdata) && nrow(check_data(newdata)) != 1) fail("argument", "{.arg newdata} must have one row.")
  data <- take_rows(plain_columns(newdata %||% list()), rep(1L, length(times)))
  data <- match_clocks(data, own_clocks(fit$data))
  data[[x$time]] <- from_clock(times, x$clock)
  data[[weights_column]] <- data[[weights_column]] %||% 1
  check_columns(data, intersect(weights_variables(fit$weighting), names(fit$data)), "newdata")
  fitted <- if (uses_fitted(fit$weighting)) unname(predict.agreemix_lmm(fit, data, level = 0))
  depths <- vapply(fit$terms, `[[`, 0L, "depth")[term_levels(fit) %in% x$shared]
  serial <- fit$problem$correlation$name != "none" && length(fit$problem$groups) <= max(depths, subject_depth(fit))
  list(
    times = times, z = lapply(fit$terms, function(term) recode_lmm(fit, term$coding, data)$matrix),
    weights = weights_terms(fit$weighting, data, fitted), positions = if (serial) serial_positions(fit, x$time, times)
  )
}

# The times on the scale of the fitted correlation, which may count steps or rows.
serial_positions <- function(fit, time, times) {
  problem <- fit$problem
  if (problem$correlation$name == "exchangeable") {
    return(seq_along(times))
  }
  check_columns(fit$data, time, "fit")
  observed <- to_clock(fit$data[[time]], new_clock(fit$data[[time]]))[fit$sorted]
  inside <- diff(sorted_leaves(fit)) == 0 & diff(observed) != 0
  scale <- (diff(problem$time) / diff(observed))[inside]
  positions <- if (problem$correlation$name == "general") {
    problem$time[match(times, observed)]
  } else {
    (times - times[1]) * stats::median(scale)
  }
  uneven <- problem$correlation$name != "general" && any(abs(scale / stats::median(scale) - 1) > 0.15)
  if (ncol(problem$space) > 0 || anyNA(positions) || uneven) {
    fail("unsupported", "The model's correlation is not a function of {.field {time}} at these times.")
  }
  if (problem$correlation$name != "arma") {
    return(positions)
  }
  if (any(abs(positions - round(positions)) > 0.15) || anyDuplicated(round(positions))) {
    fail("argument", "An ARMA correlation is known only at whole steps: choose {.arg at} or {.arg lag} from those.")
  }
  round(positions)
}

# The correlation of two measurements' residuals, for each two times.
serial_matrix <- function(fit, positions, values) {
  spec <- fit$problem$correlation
  count <- length(positions)
  if (spec$name == "exchangeable") {
    return(matrix(values, count, count))
  }
  times <- if (spec$name == "general") seq_len(max(fit$problem$time)) else c(positions, max(positions) + 1)
  problem <- engine_problem(
    numeric(length(times)), list(rep(1L, length(times))), matrix(0, length(times), 0),
    time = as.numeric(times),
    correlation = spec
  )
  chosen <- if (spec$name == "general") positions else seq_len(count)
  correlation <- cpp_leaf_correlations(problem, values, 1L)[[1]][chosen, chosen, drop = FALSE]
  diag(correlation) <- if (spec$nugget) 1 - values[2] else 1
  correlation
}

# A row for each pair of times, and a column for each of the `flat` variance parameters.
reliability_values <- function(x, flat) {
  fit <- x$fit
  design <- x$design
  pair <- cbind(match(x$pairs$time, design$times), match(x$pairs$time2, design$times))
  parts <- split_variances(flat, fit$variances)
  draws <- seq_len(ncol(parts$residual))
  # Each term's covariance between the times `one` and `other`. An older crossed term repeats one variance.
  between <- function(one, other) {
    Map(function(z, entries) {
      row_products(z[one, , drop = FALSE], z[other, , drop = FALSE]) %*% entries[seq_len(ncol(z)^2), , drop = FALSE]
    }, design$z, parts$covariances)
  }
  times <- seq_along(design$times)
  sd <- outer(rep(1, length(times)), sqrt(c(parts$residual)))
  for (k in draws[length(design$weights) > 0]) {
    weights <- list(values = parts$weights[, k], centre = parts$centre[, k])
    sd[, k] <- sd[, k] * cpp_relative_sd(design$weights, length(times), weights)
  }
  serial <- matrix(0, nrow(pair), length(draws))
  for (k in draws[length(design$positions) > 0 && nrow(parts$correlation) > 0]) {
    serial[, k] <- serial_matrix(fit, design$positions, parts$correlation[, k])[pair]
  }
  both <- function(values) values[pair[, 1], , drop = FALSE] * values[pair[, 2], , drop = FALSE]
  shared <- between(pair[, 1], pair[, 2])[term_levels(fit) %in% x$shared]
  values <- Reduce(`+`, shared, serial * both(sd)) / sqrt(both(Reduce(`+`, between(times, times), sd^2)))
  replace(unname(values), !is.finite(values), NA)
}
