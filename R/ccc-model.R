# The mixed model of all the raters' readings. Its levels are the nesting's outer ones, then the
# visit; the nesting's last level, if there are several, is the replicate. Linked replicates add a last term, the
# part of the error that the raters share.

# With `ridge`, the fit has the `alternative` of ridge_control().
fit_raters <- function(readings, settings, raters, key, ridge = TRUE) {
  size <- length(raters)
  check_rater_pairs(readings, raters, key)
  model <- concordance_model(readings, settings, size)
  levels <- model$levels
  problem <- model$problem
  by_subject <- order(levels$groups[[1]])
  times <- describe_times(readings$time[by_subject], list(levels$groups[[1]][by_subject]))$grid
  if (settings$trend == "visit" || length(unique(readings$time)) == 1) times <- sort(unique(readings$time))
  trend <- model$trend(times)
  fit <- fit_problem(problem, if (ridge) ridge_control() else engine_control())
  if (!levels$has_error || levels$linked && settings$covariance != "shared") fit <- absorb_residual(fit, problem)
  if (levels$linked) fit <- with_linked_errors(fit, problem, arbitrary = settings$covariance != "shared")
  if (any(fit$aliased[seq_len(size * ncol(trend))])) {
    fail("design", "Some rater has too few times for this {.arg trend}{locate(key)}.")
  }
  c(
    list(
      problem = set_aside_columns(problem, fit$aliased),
      variances = fit_variances(fit), aliased = fit$aliased,
      beta = fit$beta, beta_covariance = fit$beta_covariance, alternative = fit$alternative,
      changes = in_engine(cpp_sensitivity(problem, fit))$variances, times = times, centre = model$centre,
      trend = trend, size = size, owners = model$owners, shares = model$shares, subjects = max(levels$groups[[1]]),
      beyond_chance = share_beyond_chance(fit, 2 * size * length(model$shares)),
      effects = fit$effects, names_of_fixed = model$names_of_fixed,
      nobs = nrow(readings), cells = readings[["cell"]][model$sorted, , drop = FALSE], residuals = fit$residuals,
      criteria = information_criteria(fit), strata = concordance_strata(readings, levels, size, ncol(trend))
    ),
    levels[c("names", "has_error", "linked")], fit[c("converged", "singular")]
  )
}

# The engine's `problem`, whose rows are the readings when `sorted`, and the parts that it was made of.
concordance_model <- function(readings, settings, size, covariate_means = colMeans(readings$x)) {
  levels <- concordance_levels(readings, settings)
  trend <- trend_basis(readings$time, settings)
  rater <- diag(size)[readings$rater, , drop = FALSE]
  centre <- mean(range(readings$time))
  patterns <- pattern_terms(readings, rater, settings, centre)
  fixed <- cbind(row_products(rater, trend(readings$time)), sweep(readings$x, 2, covariate_means), patterns$columns)
  owners <- if (settings$covariance == "shared") matrix(1, nrow(rater), 1) else rater
  random <- cbind(owners, if (settings$slopes) owners * (readings$time - centre))
  sorted <- sort_rows(c(residual_groups(readings, levels, settings), list(readings$time, readings$rater)))
  list(
    problem = concordance_problem(readings, sorted, levels, fixed, random, size, settings), sorted = sorted,
    levels = levels, trend = trend, centre = centre, fixed = fixed, owners = ncol(owners), shares = patterns$shares,
    names_of_fixed = colnames(readings$x)
  )
}

# Where each rater has one reading in the last groups, the residual is only a part of their covariance: no parameter,
# and no boundary, of its own.
absorb_residual <- function(fit, problem) {
  fit$parameters <- fit$parameters - 1L
  totals <- fit$covariances
  last <- which.max(vapply(problem$terms, `[[`, 0, "level"))
  totals[[last]] <- totals[[last]] + diag(fit$residual_variance, nrow(totals[[last]]))
  fit$singular <- any(vapply(totals, function(total) rcond(total) < 1e-9, NA))
  fit
}

# The error of linked readings is the last term and the residual together, and its `residuals` are that whole. Where the
# split is `arbitrary` it is set by rule, or what a seed simulates would depend on where the search happened to stop.
with_linked_errors <- function(fit, problem, arbitrary) {
  last <- length(problem$terms)
  if (arbitrary && fit$residual_variance > 0) {
    total <- fit$covariances[[last]] + diag(fit$residual_variance, nrow(fit$covariances[[last]]))
    fit$residual_variance <- max(min(eigen(total, TRUE, TRUE)$values), fit$residual_variance) / 2
    fit$covariances[[last]] <- total - diag(fit$residual_variance, nrow(total))
    fit[c("effects", "residuals")] <- in_engine(cpp_predict_subjects(problem, fit))
  }
  term <- problem$terms[[last]]
  effects <- t(fit$effects[[last]])[term_groups(problem, term), , drop = FALSE]
  fit$residuals <- fit$residuals + rowSums(problem$design[problem$design_row, term$columns, drop = FALSE] * effects)
  fit
}

# The `groups` and `names` of the levels with random effects, whether the raters' error can be told from the
# last of them, and whether that error is `linked`. Levels with one member are merged.
concordance_levels <- function(readings, settings) {
  labels <- matrix_columns(readings$nesting)
  names(labels) <- colnames(readings$nesting)
  outer <- labels[seq_len(max(length(labels) - 1, 1))]
  if (settings$visit_effects) outer <- c(outer, list(visit = label_codes(readings$time)))
  groups <- lapply(seq_along(outer), function(depth) combine_codes(outer[seq_len(depth)]))
  distinct <- !duplicated(vapply(groups, max, 0L))
  last <- groups[[length(groups)]]
  replicated <- anyDuplicated(combine_codes(list(last, readings$rater))) > 0
  list(
    groups = groups[distinct], names = names(outer)[distinct],
    has_error = settings$covariance == "shared" || replicated,
    linked = replicated && identical(settings$replicates, "linked")
  )
}

# A function from times to the columns of each rater's mean.
trend_basis <- function(time, settings) {
  distinct <- sort(unique(time))
  if (length(distinct) == 1 || settings$trend == "constant") {
    return(function(times) matrix(1, length(times), 1))
  }
  if (settings$trend == "visit") {
    if (length(distinct) > 100) {
      fail("unsupported", "A mean for each visit takes up to 100 times, not {length(distinct)}.")
    }
    return(function(times) outer(times, distinct, `==`) + 0)
  }
  degree <- if (settings$trend == "linear") 1 else settings$degree
  if (degree >= length(distinct)) fail("design", "{length(distinct)} times are too few for a trend of degree {degree}.")
  if (settings$trend == "spline") {
    basis <- splines::ns(distinct, df = degree)
    return(function(times) cbind(1, stats::predict(basis, times)))
  }
  function(times) outer(times - mean(range(distinct)), 0:degree, `^`)
}

# Linked replicates add a level, the readings that were taken together. So does a serial correlation: the series of one
# rater's one replicate.
residual_groups <- function(readings, levels, settings) {
  if (levels$linked) {
    together <- c(levels$groups, matrix_columns(readings$nesting), list(readings$time))
    return(c(levels$groups, list(combine_codes(together))))
  }
  if (settings$correlation$name == "none") {
    return(levels$groups)
  }
  c(nested_groups(levels, settings), list(combine_codes(c(matrix_columns(readings$nesting), list(readings$rater)))))
}

# A series runs across the visits, so their effects are then columns of the level above, and no level of their own.
nested_groups <- function(levels, settings) {
  crossed <- settings$correlation$name != "none" && settings$visit_effects && "visit" %in% levels$names
  if (crossed) utils::head(levels$groups, -1) else levels$groups
}

concordance_problem <- function(readings, sorted, levels, fixed, random, size, settings) {
  groups <- residual_groups(readings, levels, settings)
  pattern <- if (settings$covariance == "equal") "compound_symmetry" else "unstructured"
  term <- function(level, columns, kind = pattern) list(level = level, pattern = kind, columns = ncol(fixed) + columns)
  owners <- ncol(random) / (1 + settings$slopes)
  depth <- length(nested_groups(levels, settings))
  terms <- lapply(seq_len(depth), term, seq_len(owners))
  if (depth < length(levels$groups)) {
    visit <- label_codes(readings$time)
    columns <- row_products(diag(max(visit))[visit, , drop = FALSE], random[, seq_len(owners), drop = FALSE])
    visits <- term(depth, ncol(random) + seq_len(ncol(columns)), paste0(max(visit), "*", pattern))
    # Every visit has the same covariance, so the first one's stands for them all.
    terms <- c(terms, list(c(visits, list(stands_for = c(seq_len(owners), numeric(ncol(columns) - owners))))))
    random <- cbind(random, columns)
  }
  if (settings$slopes) {
    # Slopes are correlated with the levels, unless the raters' covariances are to be equal.
    if (pattern == "unstructured") {
      terms[[1]] <- term(1, seq_len(2 * owners))
    } else {
      terms <- c(terms, list(term(1, size + seq_len(size))))
    }
  }
  own_errors <- levels$has_error && settings$residual == "rater"
  if (levels$linked) {
    kind <- if (own_errors || owners == 1) "unstructured" else "compound_symmetry"
    terms <- c(terms, list(term(length(groups), seq_len(owners), kind)))
    own_errors <- own_errors && owners == 1
  }
  distinct <- cpp_distinct_rows(cbind(fixed, random))
  problem <- engine_problem(readings$value[sorted], lapply(groups, `[`, sorted), distinct$design, distinct$row[sorted],
    fixed_columns = ncol(fixed), terms = terms, reml = levels$has_error || length(levels$groups) > 1
  )
  if (own_errors) problem$weights <- rater_variances(readings$rater[sorted], size)
  if (settings$correlation$name == "none") {
    return(problem)
  }
  curve <- cumsum(starts_group(problem$groups))
  curves <- c(
    list(time = readings$time[sorted], curve = curve),
    describe_times(readings$time[sorted], list(problem$groups[[1]], curve))
  )
  with_correlation(problem, curves, adapt_correlation(settings$correlation, !is.null(curves$steps)))
}

# The strata of the levels, and each rater's replicates: their harmonic mean number and their freedom.
concordance_strata <- function(readings, levels, size, trend_terms) {
  last <- levels$groups[[length(levels$groups)]]
  first <- first_rows(last)
  used_df <- tabulate(c(rep(1, ncol(readings$x)), rep(length(levels$groups), trend_terms - 1)), length(levels$groups))
  counts <- table(last, factor(readings$rater, seq_len(size)))
  c(
    lapply(analyse_strata(matrix(0, 1, length(first)), lapply(levels$groups, `[`, first), used_df)[c("df", "size")], c),
    list(
      replicates = unname(apply(counts, 2, function(n) 1 / mean(1 / n[n > 0]))),
      error_df = pmax(unname(colSums(pmax(counts - 1, 0))), 1)
    )
  )
}

# For the pattern-mixture model: the `shares` of the incomplete patterns, and for each a level and a
# slope for every rater.
pattern_terms <- function(readings, rater, settings, centre) {
  pattern <- readings[["pattern"]]
  if (settings$missing != "pattern" || length(unique(pattern)) < 2) {
    return(list(shares = numeric()))
  }
  kinds <- sort(unique(pattern))[-1]
  of_subjects <- pattern[!duplicated(readings$nesting[, 1])]
  list(
    columns = row_products(outer(pattern, kinds, `==`), cbind(rater, rater * (readings$time - centre))),
    shares = vapply(kinds, function(kind) mean(of_subjects == kind), 0)
  )
}

# The estimated means of small patterns differ widely by chance. This is the share of their spread that the Wald
# statistic of the last `count` fixed effects leaves to real differences.
share_beyond_chance <- function(fit, count) {
  shifts <- setdiff(length(fit$beta) - seq_len(count) + 1, which(fit$aliased))
  if (length(shifts) == 0) {
    return(1)
  }
  weighted <- qr.coef(qr(fit$beta_covariance[shifts, shifts, drop = FALSE]), fit$beta[shifts])
  max(0, 1 - length(shifts) / sum(fit$beta[shifts] * weighted, na.rm = TRUE))
}

# The parameters of refits, a column for each.
refit_raters <- function(fit, method, plan) {
  problem <- fit$problem
  beta <- fit$beta[!fit$aliased]
  if (length(fit$variances$correlation) > 0) problem$correlation$values <- fit$variances$correlation
  mean <- drop(problem$design[, seq_along(beta), drop = FALSE] %*% beta)[problem$design_row]
  source <- resampling_source(problem, list(kind = "model"), seq_len(fit$subjects), mean, fit$variances)
  all <- resample(list(source), resampling_scheme(method), plan)
  refits <- all[[1]]
  betas <- matrix(0, length(fit$beta), ncol(refits$beta))
  betas[!fit$aliased, ] <- refits$beta
  structure(rbind(betas, refits$variances), numbers = attr(all, "numbers"))
}

# For each column of a term, its place among the raters' levels and then their slopes; 0 for a later visit's.
random_places <- function(problem, term) term[["stands_for"]] %||% (term$columns - min(problem$terms[[1]]$columns) + 1)
