# What the C++ engine takes and gives. src/convert.cpp reads these lists.

# Rows must be sorted by `groups` (integer codes, outermost level first), then by time. The design
# holds the columns of X and then any others that the terms use; it has a row for each response
# unless `design_row` says which row each uses. The list may be given a
# `variance_floor`: see src/engine/problem.h.
engine_problem <- function(response, groups, design, design_row = integer(), time = numeric(),
                           fixed_columns = ncol(design), terms = list(),
                           correlation = correlation_spec(), reml = TRUE,
                           unit_covariates = matrix(0, 0, 0), varying_columns = 0L,
                           space = matrix(0, 0, 0), weights = list()) {
  list(
    response = response, groups = groups, design = design, design_row = design_row, time = time,
    fixed_columns = fixed_columns, terms = terms, correlation = correlation, reml = reml,
    unit_covariates = unit_covariates, varying_columns = varying_columns, space = space, weights = weights
  )
}

# A crossed term has each row's `group`, numbered from 1.
engine_term <- function(level, pattern, columns, group = NULL) {
  c(list(level = level, pattern = pattern, columns = columns), if (!is.null(group)) list(group = group))
}

# A random intercept for groups that are crossed with the nesting.
rater_term <- function(rater) engine_term(1, "diagonal", 1, rater)

term_groups <- function(problem, term) term[["group"]] %||% cumsum(starts_group(problem$groups[seq_len(term$level)]))

# If a control is given `pooled = TRUE`, the fit has no normalised residuals, and one of many like subjects has no
# effects or residuals either.
engine_control <- function(max_iterations = 2000L, tolerance = 1e-9) {
  list(max_iterations = max_iterations, tolerance = tolerance)
}

# For comparing many models: a fit says if it has `rivals_left`, other peaks that it did not search.
screening_control <- function() c(engine_control(), screen = TRUE)

# The fit then has an `alternative`, if there is one: other flat variances that fit as well. See src/fit/ridge.h.
ridge_control <- function(control = engine_control()) c(control, ridge = TRUE)

# Which rows of `index(flat)` the data do not determine, since they differ for the `alternative`. Changes
# count against the value, or against its `scale` where that is larger.
on_ridge <- function(index, flat, alternative, scale = 0.1) {
  fitted <- c(index(flat))
  if (length(alternative) == 0) {
    return(logical(length(fitted)))
  }
  other <- c(index(alternative))
  (abs(other - fitted) > 1e-3 * pmax(abs(fitted), scale)) %in% TRUE | is.na(fitted) != is.na(other)
}

warn_undetermined <- function(what) {
  caution("undetermined", c(
    "The data do not determine {what}: other values fit as well.",
    i = "Those estimates are arbitrary, and have no intervals. Leave out a random effect or a residual structure."
  ))
}

# The core throws std::domain_error when the data cannot support a model.
in_engine <- function(expr, memory = memory_limit()) {
  cpp_set_memory_limit(1e9 * memory)
  tryCatch(with_progress("Fitting", expr),
    `std::domain_error` = function(error) fail("design", "The model cannot be fitted: {conditionMessage(error)}."),
    `std::bad_alloc` = function(error) fail("too_large", "There is not enough memory for this model.")
  )
}

fit_problem <- function(problem, control = engine_control(), start = list()) {
  with_ranks(in_engine(cpp_fit(problem, control, start)), problem)
}

# Side by side on the threads, unless they are so large that memory matters more.
fit_problems <- function(problems, control = engine_control(), starts = rep(list(list()), length(problems))) {
  threads <- default_threads()
  if (threads == 1 || length(problems) < 2 || length(problems[[1]]$response) > 2e5) {
    return(Map(fit_problem, problems, list(control), starts))
  }
  Map(with_ranks, in_engine(cpp_fit_each(problems, control, starts, threads)), problems)
}

default_threads <- function() check_count(getOption("agreemix.threads", 2), 1, 1024, "agreemix.threads")

with_ranks <- function(fit, problem) {
  fit$fixed_rank <- sum(!fit$aliased)
  # As in nlme, a REML likelihood is that of the contrasts, which BIC then counts.
  fit$likelihood_rows <- length(problem$response) - if (problem$reml) fit$fixed_rank else 0
  fit
}

# The covariance of some of a problem's rows, which must be whole innermost groups, in order. It is that of the
# residuals alone unless `marginal`.
problem_covariance <- function(problem, variances, rows, marginal = TRUE) {
  leaf <- cumsum(starts_group(problem$groups))[rows]
  out <- block_diagonal(in_engine(cpp_leaf_correlations(problem, variances$correlation, unique(leaf))))
  sd <- cpp_relative_sd(problem$weights, length(problem$response), variances$weights)[rows]
  out <- out * variances$residual_variance * tcrossprod(sd)
  for (k in seq_len(marginal * length(problem$terms))) {
    term <- problem$terms[[k]]
    z <- problem$design[problem$design_row[rows], term$columns, drop = FALSE]
    group <- term_groups(problem, term)[rows]
    out <- out + outer(group, group, `==`) * (z %*% variances$covariances[[k]] %*% t(z))
  }
  out
}

information_criteria <- function(fit) {
  new_table(list(
    df = fit$parameters, logLik = fit$log_lik,
    AIC = -2 * fit$log_lik + 2 * fit$parameters,
    BIC = -2 * fit$log_lik + log(fit$likelihood_rows) * fit$parameters
  ))
}

no_criteria <- function() new_table(list(df = NA_integer_, logLik = NA_real_, AIC = NA_real_, BIC = NA_real_))

warn_unconverged <- function(where = "") {
  caution("convergence", c(
    "The search for the maximum likelihood stopped early{where}.",
    i = "This is the best fit found; its variances may be too small. Try a simpler model."
  ))
}

# Moves aliased columns out of X; a random term may still use them.
set_aside_columns <- function(problem, aliased) {
  if (!any(aliased)) {
    return(problem)
  }
  order <- order(seq_len(ncol(problem$design)) %in% which(aliased))
  problem$design <- problem$design[, order, drop = FALSE]
  problem$fixed_columns <- sum(!aliased)
  problem$terms <- lapply(problem$terms, function(term) replace(term, "columns", list(match(term$columns, order))))
  problem
}

lmm_method <- function(x) if (x$problem$reml) "REML" else "ML"
