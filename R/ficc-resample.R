# The bootstrap of ficc() and fccc().

# For each comparison, the `values` of curve_indices() in each replicate that worked, as "numbers" says. `rows`
# flags the ones that are wanted of each.
bootstrap_indices <- function(x, plan, scheme = "subjects", rows = list(TRUE)) {
  sources <- lapply(x$comparisons, moment_sources, x, subject_labels(x$study, x$comparisons))
  rows <- rep_len(rows, length(sources))
  resample_sets(sources, scheme, plan, function(blocks, k) {
    comparison <- x$comparisons[[k]]
    moments <- blocks$model[["moments"]] %||%
      joint_moments(comparison$model, comparison$grid, blocks$model$beta, blocks$model$variances)
    found <- curve_indices(x, comparison, moments, blocks$repeats$means, blocks$with_noise$moments)
    found$values[rows[[k]], , drop = FALSE]
  })
}

# The `model`, any averages of the `repeats`, and any moments `with_noise`. `labels` are those of all subjects.
moment_sources <- function(comparison, x, labels) {
  curves <- grid_curves(x$study, comparison)
  subjects <- match(unique(x$study$units[[x$study$nesting[1]]][curves$first]), labels)
  model <- comparison$model
  from_curves <- function(...) resampling_source(NULL, list(...), subjects)
  Filter(length, list(
    model = if (x$settings$estimator == "lmm") {
      problem <- joint_problem(x$study, comparison, curves, model)
      resampling_source(problem, list(kind = "model"), subjects, variances = model$variances)
    } else {
      from_curves(kind = "multilevel", curves = curve_set(curves, model))
    },
    repeats = if (!is.null(comparison$repeats)) from_curves(kind = "means", values = comparison$repeats),
    with_noise = if (!is.null(comparison$with_noise)) from_curves(kind = "multilevel", curves = curve_set(curves))
  ))
}
