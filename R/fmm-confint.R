#' Coefficient functions and the ICC of a functional mixed model
#'
#' * `"wald"` intervals take each score's standard errors from its mixed model. The scores' estimates are correlated
#'   wherever the components do not suit every level; that correlation is estimated from the subjects' influences.
#'   Bands take their width from fixed draws, and allow for the error of that correlation. The ICC has the delta
#'   method, and its variance allows for correlated scores too.
#' * `"bootstrap"` draws subjects and refits every score, with the components held fixed: see [resampling].
#'
#' Both use t quantiles, on the number of subjects less that of their own fixed effects, or the same for a crossed
#' factor's effects.
#'
#' The term `icc` is the share of the variance, integrated over time and responses, that lies between the outermost
#' groups. With further levels, `icc_<level>` adds each one's share to those before it.
#'
#' @inheritParams confint.floa
#' @param object,x A result of [fmm()].
#' @param parm Strings: coefficient names, or `"icc"`. The default is all.
#' @param method A string: see above.
#' @param band A string. A `"simultaneous"` band covers a coefficient's functions at all times and responses;
#'   `"joint"` means the same.
#' @param independent A flag: take the scores' estimates as independent, as Gunning et al. (2024) do for `"wald"`?
#' @param ... For `summary()`, arguments of `confint()`. Otherwise not used.
#' @return `tidy()` and `as.data.frame()` give `term`, `response`, `time` and `estimate`. `confint()` adds
#'   `std.error`, `conf.low`, `conf.high` and `interval`. `glance()` gives the sizes, and the likelihood summed over
#'   the scores, which compares only fits with the same components and fixed effects.
#' @examples
#' fit <- fmm(angle ~ session + (1 | athlete), subset(lunge, system == "marker"),
#'   curves = ~ frame | athlete/session/trial, response = "joint"
#' )
#' confint(fit, "icc")
#' head(confint(fit, "session2", band = "simultaneous"))
#' @export
confint.fmm <- function(object, parm = NULL, level = object$level, method = c("wald", "bootstrap"),
                        band = c("pointwise", "simultaneous", "joint"), ..., independent = FALSE,
                        nboot = 1000, seed = NULL, threads = NULL) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  method <- check_method(method)
  band <- check_choice(band)
  check_share(level)
  table <- tidy(x)
  terms <- check_terms(parm, unique(table$term))
  coefficients <- which(names(x$template$beta) %in% terms)
  plan <- interval_plan(method, nboot, seed, threads)
  warn_unused(c(independent = check_flag(independent) && method != "wald"), "The bootstrap")
  spread <- if (method == "wald") {
    wald_spread(x, coefficients, level, band != "pointwise", independent)
  } else {
    refit_spread(x, coefficients, level, band != "pointwise", plan)
  }
  table <- take_rows(table, which(table$term %in% terms | is.na(table$time)))
  shares <- is.na(table$time)
  if (any(shares)) spread$variance[which(shares)[undetermined_icc(x)]] <- NA
  ends <- link_ends(
    table$estimate, spread$variance, ifelse(shares, "atanh", "identity"), spread$level,
    row_freedom(x, table$term, method)
  )
  table$std.error <- sqrt(spread$variance) * ifelse(shares, 1 - table$estimate^2, 1)
  table$conf.low <- ifelse(shares, pmax(ends$conf.low, 0), ends$conf.low)
  table$conf.high <- ends$conf.high
  table$interval <- interval_label(level, method, ifelse(shares, NA, band))
  with_replicates(take_rows(table, which(table$term %in% terms)), plan, spread$failed)
}

# The independent unit of each curve. Without random effects the model takes every curve as one, and the bootstrap
# every subject.
model_subjects <- function(x, method = "wald") {
  template <- x$template
  if (length(template$terms) > 0) {
    return(engine_groups(template, subject_depth(template)))
  }
  if (method == "wald") seq_along(template$sorted) else x$groups[[1]]
}

# The groups' degrees of freedom, and which coefficients are their `own`.
group_freedom <- function(x, group) {
  own <- vapply(matrix_columns(fixed_matrix(x$template)), constant_within, NA, group)
  list(df = max(max(group) - max(sum(own), 1), 1), own = names(x$template$beta)[own])
}

row_freedom <- function(x, terms, method) {
  df <- rep(group_freedom(x, model_subjects(x, method))$df, length(terms))
  for (term in Filter(function(term) term$crossed, x$template$terms)) {
    crossed <- group_freedom(x, term$group)
    df[terms %in% crossed$own] <- pmin(df[terms %in% crossed$own], crossed$df)
  }
  df
}

# The `variance` and `level` of the rows of these coefficients, and then of the ICCs on Fisher's z.
wald_spread <- function(x, coefficients, level, whole, independent) {
  design <- fixed_matrix(x$template)[x$template$sorted, , drop = FALSE]
  subject <- model_subjects(x)[x$template$sorted]
  influences <- lapply(x$fits, function(fit) rowsum(design * fit$residuals, subject) %*% fit$beta_covariance)
  parts <- lapply(coefficients, function(j) {
    se <- vapply(x$fits, function(fit) sqrt(fit$beta_covariance[j, j]), 0)
    influence <- vapply(influences, function(values) values[, j], numeric(max(subject)))
    correlation <- stats::cov2cor(
      (!independent) * crossprod(influence) + diag(1e-300 + 1e-12 * colSums(influence^2), length(se))
    )
    root <- x$functions %*% (se * symmetric_root(correlation))
    if (whole && any(root != 0)) {
      df <- if (independent) Inf else row_freedom(x, names(x$template$beta)[j], "wald")
      level <- wald_band_level(root, df, rowsum(qr.resid(qr(design[, -j]), design[, j])^2, subject), level)
    }
    cbind(rowSums(root^2), level)
  })
  flat <- unlist(lapply(x$fits, score_variances))
  if (length(x$template$terms) > 0) {
    changes <- block_diagonal(Map(function(fit, score) {
      in_engine(cpp_sensitivity(score_problem(x$template, score), fit))$variances
    }, x$fits, matrix_columns(x$scores)))
    index <- function(flat) functional_icc(x, flat)
    variance <- delta_variances(index, flat, changes, rep("atanh", nrow(index(flat))))
    parts <- c(parts, list(cbind(variance * if (independent) 1 else icc_dependence(x, c(index(flat))), level)))
  }
  stats::setNames(matrix_columns(do.call(rbind, parts)), c("variance", "level"))
}

# With few subjects each time's standard error errs in its own way, which a band must allow for. The correlations rest
# on the subjects in proportion to their `weights`, and so on fewer of them than `df`.
wald_band_level <- function(root, df, weights, level) {
  gaussian <- band_level(cpp_largest_deviations(root, 10000L), level)
  effective <- if (is.finite(df)) max(min(df, satterthwaite_df(as.list(weights), 1)), min(df, 4)) else Inf
  if (effective > 60) {
    return(gaussian)
  }
  process <- new_process(root, effective, process_normals(min(dim(root)), 1L), most_df = 60)
  process <- simulate_process(process, c("first", "mean_square"))
  largest <- apply(abs(process$first) / sqrt(process$mean_square), 2, max)
  min(max(gaussian, 2 * stats::pt(stats::quantile(largest, level, names = FALSE), df) - 1), 1 - 1e-12)
}

# For each ICC, the factor by which the correlation of the scores' estimates raises its variance. A subject's influence
# on a score is taken from moments: the products of its different subgroups' means, and its squares.
icc_dependence <- function(x, shares) {
  template <- x$template
  beta <- do.call(cbind, lapply(x$fits, `[[`, "beta"))
  residuals <- x$scores - fixed_matrix(template) %*% beta
  nested <- Filter(function(term) !term$crossed, template$terms)
  nested <- nested[!duplicated(term_levels(list(terms = nested)))]
  groups <- c(lapply(nested, `[[`, "group"), list(seq_len(nrow(residuals))))
  influence <- function(values, subject) {
    sums <- matrix(0, max(groups[[1]]), ncol(values))
    sums[sort(unique(subject)), ] <- rowsum(sweep(values, 2, colMeans(values)), subject) / nrow(values)
    sums
  }
  total <- influence(residuals^2, groups[[1]])
  vapply(seq_along(shares), function(level) {
    inner <- groups[[level + 1]]
    means <- rowsum(residuals, inner) / tabulate(inner)
    group <- groups[[level]][first_rows(inner)]
    count <- tabulate(group)
    products <- (rowsum(means, group)^2 - rowsum(means^2, group)) / (count * (count - 1))
    subject <- groups[[1]][first_rows(groups[[level]])]
    influences <- influence(products[count > 1, , drop = FALSE], subject[count > 1]) - shares[level] * total
    # Estimates of variances correlate as squares do, so a ratio under 1 is noise.
    max(1, sum(rowSums(influences)^2) / sum(influences^2), na.rm = TRUE)
  }, 0)
}

undetermined_icc <- function(x) {
  alternative <- x$fits[[1]]$alternative
  flat <- unlist(lapply(x$fits, score_variances))
  if (!is.null(alternative)) alternative <- replace(flat, seq_along(alternative), alternative)
  on_ridge(function(flat) functional_icc(x, flat), flat, alternative)
}

refit_spread <- function(x, coefficients, level, whole, plan) {
  template <- x$template
  problem <- template$problem
  if (length(template$terms) == 0) problem$groups <- list(x$groups[[1]][template$sorted])
  subject <- model_subjects(x, "bootstrap")
  crossed <- term_levels(template)[vapply(template$terms, `[[`, NA, "crossed")]
  if (length(crossed) > 0) {
    caution("design", c(
      "The bootstrap holds {.field {unique(crossed)}} fixed, so intervals of the intercept and of what
       varies only with it
       are too narrow.",
      i = "Use {.code method = \"wald\"} for those."
    ))
  }
  recipe <- list(kind = "responses", responses = x$scores[template$sorted, , drop = FALSE], starts = x$fits)
  refits <- resample(list(resampling_source(problem, recipe, seq_len(max(subject)))), "subjects", plan)
  coefficient <- rep(seq_along(template$beta), length(x$fits))
  parts <- lapply(coefficients, function(j) {
    curves <- x$functions %*% refits[[1]]$beta[coefficient == j, , drop = FALSE]
    bootstrap_spread(curves, level, if (whole) rep(1L, nrow(curves)))
  })
  if (length(template$terms) > 0) {
    shares <- functional_icc(x, refits[[1]]$variances)
    parts <- c(parts, list(bootstrap_spread(links$atanh$to(shares), level)))
  }
  gather <- function(field) unlist(lapply(parts, `[[`, field), use.names = FALSE)
  list(
    variance = gather("variance") * max(subject) / group_freedom(x, subject)$df, level = gather("level"),
    failed = plan$nboot - length(attr(refits, "numbers"))
  )
}
