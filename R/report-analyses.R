# What agreement_report() finds, before any of it is put into words.

# `kind` holds the user's arguments of limits(). The `fit` is the `result` with its layouts, for the report's own use.
limits_findings <- function(result, kind, margin) {
  x <- with_layouts(result)
  checks <- lapply(x$comparisons, check_differences, x = x)
  chosen <- if (length(kind) == 0) choose_limits(x, checks)
  kind <- chosen$kind %||% kind
  tested <- kind
  # Limits that are quoted without a time are always pooled, and those at each time never.
  if (identical(kind$band, "pooled")) kind$band <- NULL
  table <- do.call(limits, c(list(x), kind))
  intervals <- limits_intervals(x, "pointwise", kind)
  errors <- if (has_errors(x$study)) error_measures(result)
  error_table <- if (!is.null(errors)) stats::confint(errors)
  list(
    result = result, fit = x, checks = checks, kind = kind, reason = chosen$reason, table = table,
    intervals = intervals, errors = errors, error_table = error_table, outliers = flagged_outliers(x),
    overview = new_overview(x, error_table, kind, table),
    test = if (!is.null(margin)) test_printed_limits(x, margin, tested, table)
  )
}

# What is clearly wrong with the `shape` of the differences, the share that normal limits can be expected to have
# `held`, and for single measurements the p values of changes with the `level`.
check_differences <- function(comparison, x) {
  if (inherits(x, "floa")) {
    layout <- layout_of(comparison, x$study)
    estimates <- reported_estimates(x$study, comparison, layout)
    sample <- curve_sample(comparison, layout)
  } else {
    layout <- scalar_layout(x$study, comparison)
    estimates <- scalar_estimates(comparison, layout, list(average = stats::median(comparison$grid %||% NA_real_)))
    sample <- scalar_sample(x$study, comparison, layout)
  }
  list(
    shape = check_shape(sample), held = expected_coverage(estimates, x$coverage),
    level = if (inherits(x, "loa")) check_level_effects(x$study, comparison, layout),
    shape_checked = can_check_shape(standard_scores(sample)),
    order_checked = inherits(x, "loa") && can_check_autocorrelation(x$study, layout$pairs)
  )
}

# One comparison in twenty looks odd by chance, so a few among many do not decide.
choose_limits <- function(x, checks) {
  unusual <- vapply(checks, function(check) length(check$shape) > 0, NA)
  odd <- mean(unusual) > 0.25
  among <- function(flags) if (!all(flags)) paste(" in", sum(flags), "of the", length(flags), "comparisons")
  needed <- if (inherits(x, "loa")) 2 / (1 - x$coverage) - 1 else if (is.null(x$study$readings)) 0 else Inf
  subjects <- vapply(x$comparisons, function(comparison) comparison$sizes[[1]], 0L)
  enough <- all(nobs(x) >= needed - 1e-9, subjects >= 4)
  held <- min(vapply(checks, `[[`, 0, "held"), 1, na.rm = TRUE)
  if (odd && enough) {
    reason <- paste0("the differences are clearly not normal", among(unusual))
    return(list(kind = list(type = "nonparametric"), reason = reason))
  }
  doubt <- if (odd) {
    paste0("; the differences are not normal", among(unusual), ", but do not suit nonparametric limits")
  }
  if (is_too_small(held, x$coverage)) {
    return(list(kind = list(type = "prediction"), reason = paste0(
      "in a study of this size the usual limits of agreement would cover ",
      if (length(checks) > 1) "as little as " else "only about ",
      format_percent(held, 2), " of new differences", doubt
    )))
  }
  doubt <- doubt %||% paste0(" and the differences look normal", among(!unusual))
  list(kind = list(), reason = paste0("the study is large enough for them", doubt))
}

# The limits of the curves' features, from the times that the methods share. NULL where there are none to compare.
feature_findings <- function(x, features, kind) {
  study <- x$study
  if (is.null(features) || is.null(study$time) || study$layout == "difference" || !is.null(study$readings)) {
    return(NULL)
  }
  if (isTRUE(study[["all_round"]])) {
    return(list(omitted = "The readings go all round the circle, so they have no maximum or minimum."))
  }
  methods <- unique(unlist(lapply(x$comparisons, `[[`, "methods")))
  values <- from_scale(study$values[, match(methods, study$methods)], study)
  complete <- which(!is.na(rowSums(values)))
  labels <- make.unique(c("feature", study$by, study$nesting))[-1]
  columns <- utils::tail(make.unique(c("feature", labels, "time", "method", "value")), 3)
  rows <- rep(complete, length(methods))
  data <- new_table(stats::setNames(c(take_rows(study$units[c(study$by, study$nesting, study$time)], rows), list(
    factor(rep(methods, each = length(complete)), methods), c(values[complete, ])
  )), c(labels, columns)))
  by <- utils::head(labels, length(study$by))
  nesting <- Reduce(function(outer, inner) call("/", outer, inner), lapply(setdiff(labels, by), as.name))
  formula <- function(time) rlang::new_formula(as.name(columns[3]), call("|", time, nesting))
  omitted <- function(error) list(omitted = condition_text(error))
  tryCatch(
    {
      table <- curve_features(formula(as.name(columns[1])), data, columns[2], features, by = if (length(by) > 0) by)
      fit <- loa(formula(1), table, columns[2],
        by = c(by, "feature"), reference = study[["reference"]], coverage = x$coverage, level = x$level
      )
      # A feature has one value for each curve, which is seldom enough for nonparametric limits.
      type <- if (length(kind) > 0 && interval_type(kind) == "normal") kind$type %||% "normal" else "prediction"
      list(fit = fit, overview = overview(fit, type = type))
    },
    agreemix_error_design = omitted,
    agreemix_error_one_subject = omitted,
    agreemix_error_no_pairs = omitted
  )
}

# `fit(part)` runs the analysis of reliability or concordance. One bootstrap serves every table and figure.
index_findings <- function(part, fit, study, bootstrap) {
  if (study$layout == "difference") {
    return(list(omitted = "It needs each method's readings, but the data hold only their differences or ratios."))
  }
  if (part == "reliability" && length(c(study$nesting, study$readings$level)) < 2) {
    return(list(omitted = paste(
      "It needs repeated readings by the same method, but the study has no replicates. If", join_words(study$methods),
      "are a test and a retest, give analysis = \"reliability\"."
    )))
  }
  omitted <- function(error) list(omitted = condition_text(error))
  # The limits have warned of any faulty curves already.
  tryCatch(fitted_indices(suppressWarnings(fit(part), "agreemix_warning_data"), bootstrap),
    agreemix_error_design = omitted, agreemix_error_one_subject = omitted, agreemix_error_no_pairs = omitted,
    agreemix_error_circular = omitted
  )
}

fitted_indices <- function(x, bootstrap) {
  resampled <- !is.null(x$study$time) && !inherits(x, "rater_curves")
  # Only the figure of a few groups' reliability shows intervals at each time.
  drawn <- inherits(x, "ficc") && length(by_groups(x$study)) <= few_comparisons
  table <- if (!resampled) {
    stats::confint(x)
  } else if (drawn || !can_bootstrap(x)) {
    do.call(summary, c(list(x), bootstrap))$intervals
  } else {
    do.call(global_intervals, c(list(x), bootstrap))
  }
  bounded <- !is.null(table$interval)
  list(fit = x, table = table, bounded = bounded, methods = describe_methods(x, if (bounded) table))
}
