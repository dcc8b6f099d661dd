# The basis of the random curves: combinations of a spline `basis`, or of values on a `grid`. All levels share its
# columns, except in results of formats 2 and 3, where `sizes` may say how many each has in turn.

random_basis <- function(curves, basis, settings) {
  if (settings$basis == "spline") {
    if (!is.null(settings$random_knots)) basis <- stated_knots(settings$random_knots, curves, basis$zero_start)
    return(replace(spline_random_basis(basis, curves), "pattern", settings[["covariance"]] %||% "unstructured"))
  }
  raw <- settings$basis == "eigen_raw"
  if (raw) require_shared_times(curves, "The raw eigenbasis")
  span <- spline_values(basis, curves$times)
  found <- in_engine(cpp_eigenbasis(bias_problem(curves, span), curves$frame, eigenbasis_rule(span, settings)))
  kept <- ncol(found$coefficients)
  if (kept > 0 && kept < (settings$components %||% 0)) {
    fail("argument", "{.arg components} is {settings$components}, but the curves vary in only
                      {kept} direction{?s}{locate(curves$key)}.")
  }
  list(
    pattern = "diagonal", basis = if (!raw) basis, grid = if (raw) curves$times,
    coefficients = found$coefficients, explained = found$explained
  )
}

eigenbasis_rule <- function(span, settings) {
  list(
    span = if (settings$basis == "eigen_raw") matrix(0, 0, 0) else span,
    components = settings$components %||% 0L, variance_explained = settings$variance_explained %||% 0.99
  )
}

spline_random_basis <- function(basis, curves) {
  size <- ncol(spline_values(basis, curves$times[1]))
  list(pattern = "unstructured", basis = basis, coefficients = diag(size))
}

random_values <- function(random, times) {
  if (is.null(random$grid)) {
    spline_values(random$basis, times) %*% random$coefficients
  } else {
    interpolate_rows(random$coefficients, random$grid, times)
  }
}

level_columns <- function(random, level) {
  sizes <- random$sizes
  if (is.null(sizes)) seq_len(ncol(random$coefficients)) else sum(sizes[seq_len(level - 1)]) + seq_len(sizes[level])
}

# The most columns that any level has.
count_components <- function(random) max(random$sizes %||% ncol(random$coefficients))

# A row for each time; a column for each level, then one for the residual, whose variance has the factor `shape`.
level_variances <- function(fit, random, times, shape = 1) {
  values <- random_values(random, times)
  levels <- lapply(seq_along(fit$covariances), function(level) {
    columns <- values[, level_columns(random, level), drop = FALSE]
    pmax(rowSums((columns %*% fit$covariances[[level]]) * columns), 0)
  })
  cbind(do.call(cbind, levels), fit$residual_variance * shape)
}

# A row for each time and a column for each covariate.
drift_at <- function(comparison, times) if (is.null(comparison$drift)) 0 else random_values(comparison$drift, times)

drifting_covariates <- function(comparison) {
  if (!is.null(comparison$drift)) names(comparison$centre)[colSums(comparison$drift$coefficients != 0) > 0]
}

spline_problem <- function(curves, model) {
  random <- random_values(model$random, curves$times)
  problem <- bias_problem(curves, spline_values(model$basis, curves$times), random)
  problem$terms <- lapply(seq_along(curves$groups), function(level) {
    list(
      level = level, pattern = model$random$pattern,
      columns = problem$fixed_columns + level_columns(model$random, level)
    )
  })
  problem
}
