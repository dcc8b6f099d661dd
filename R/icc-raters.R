# The six intraclass correlations of Shrout and Fleiss (1979).

rater_icc <- function(study, coverage, level) {
  comparisons <- lapply(by_groups(study), function(units) {
    key <- rater_key(study, units)
    units <- units[rowSums(!is.na(study$values[units, , drop = FALSE])) > 0]
    mean <- mean(study$values[units, ], na.rm = TRUE)
    c(list(key = key, coverage = coverage, mean = mean, log = study$scale == "ratio"), rater_squares(study, units, key))
  })
  new_indices("icc", "Intraclass correlations between raters", study, comparisons, rbind(
    study$dropped, missing_cells(study)
  ), level, c(
    ICC1 = "raters are not told apart", ICC2 = "absolute agreement", ICC3 = "consistency",
    k = "for the mean of k ratings"
  ))
}

# Raters who are told apart are `crossed` with the subjects. The `one_way` analysis, for ICC1, ignores who they are.
rater_squares <- function(study, units, key) {
  seen <- which(!is.na(study$values[units, , drop = FALSE]), arr.ind = TRUE)
  seen <- seen[order(seen[, 1]), , drop = FALSE]
  cells <- cbind(units[seen[, 1]], seen[, 2])
  ratings <- list(value = study$values[cells], subject = seen[, 1], rater = label_codes(seen[, 2]))
  counts <- tabulate(ratings$subject)
  n <- length(units)
  k <- max(ratings$rater)
  nobs <- sum(counts)
  if (n < 2) fail("one_subject", "Only one {.field {study$nesting}} has ratings{locate(key)}.")
  if (sum(counts > 1) < 2) fail("design", "Too few subjects have ratings from several raters{locate(key)}.")
  note_constant(ratings$value, "the raters", key)
  covariates <- centred_covariates(study, list(units = units), seq_len(n))
  check_covariates(covariates$x, covariates$between, n, key)
  ratings$x <- covariates$x[ratings$subject, , drop = FALSE]
  ratings$each <- (nobs - sum(counts^2) / nobs) / (n - 1)
  obstacle <- if (nobs < n + k) {
    "too few raters rated the same subjects"
  } else if (min(n, k) > size_limits[["crossed"]] && (nobs < n * k || ncol(ratings$x) > 0)) {
    paste("an incomplete table can have", size_limits[["crossed"]], "raters")
  }
  one_way <- one_way_squares(ratings)
  crossed <- if (is.null(obstacle)) crossed_squares(ratings)
  fits <- Filter(Negate(is.null), list(one_way$fit, crossed$fit))
  converged <- all(vapply(fits, `[[`, NA, "converged"))
  if (!converged) warn_unconverged(locate(key))
  mean_of <- 1 / mean(1 / counts)
  list(
    squares = c(crossed$squares, one_way$squares),
    df = c(subjects = n - 1 - ncol(ratings$x), raters = k - 1, error = nobs - n - k + 1, within = nobs - n),
    subjects = n, raters = k, each = ratings$each, each_rater = crossed$each_rater, mean_of = mean_of, cells = cells,
    residuals = (crossed %||% one_way)$residuals,
    glance = data.frame(
      subjects = n, raters = k, nobs = nobs, converged = converged,
      singular = any(vapply(fits, `[[`, NA, "singular")), k = mean_of
    ),
    notes = c(
      Design = paste0(
        plural(n, "subject"), ", ", plural(k, "rater"), ", ", plural(nobs, "rating"),
        if (length(fits) > 0) "; REML variances"
      ),
      k = describe_rating_counts(counts, mean_of), `No ICC2, ICC3` = obstacle,
      Caution = if (k < 4 && !is.null(crossed)) {
        paste(
          "With only", k, "raters, little is known of how raters differ, so the interval of ICC2 is wide. The usual",
          "F interval, from confint(method = \"F\"), is narrower but covers too seldom if raters differ much."
        )
      }
    )
  )
}

describe_rating_counts <- function(counts, mean_of) {
  if (all(counts == counts[1])) {
    return(paste(counts[1], "ratings of each subject"))
  }
  paste(paste0(format_number(mean_of, 3), ","), "the harmonic mean of", min(counts), "to", max(counts), "ratings each")
}

# The mean squares `between` and `within` subjects. Unequal numbers of ratings, and covariates, give those that the REML
# variances imply.
one_way_squares <- function(ratings) {
  means <- c(rowsum(ratings$value, ratings$subject)) / tabulate(ratings$subject)
  if (ncol(ratings$x) == 0 && all(tabulate(ratings$subject) == sum(ratings$subject == 1))) {
    residuals <- ratings$value - means[ratings$subject]
    within <- sum(residuals^2) / (length(residuals) - length(means))
    return(list(squares = c(between = ratings$each * stats::var(means), within = within), residuals = residuals))
  }
  fit <- fit_problem(engine_problem(ratings$value, list(ratings$subject), cbind(1, ratings$x),
    terms = list(list(level = 1, pattern = "diagonal", columns = 1))
  ))
  squares <- fit$residual_variance + c(between = ratings$each * fit$covariances[[1]][1, 1], within = 0)
  list(squares = squares, residuals = fit$residuals, fit = fit)
}

# The same for `subjects`, `raters` and `error`, with the effective number of ratings by `each_rater`.
crossed_squares <- function(ratings) {
  n <- max(ratings$subject)
  k <- max(ratings$rater)
  nobs <- length(ratings$value)
  each_rater <- (nobs - n) / (k - 1)
  if (nobs == n * k && ncol(ratings$x) == 0) {
    values <- matrix(ratings$value, n, byrow = TRUE)
    within <- values - rowMeans(values)
    residuals <- c(t(within) - colMeans(within))
    squares <- c(
      subjects = k * stats::var(rowMeans(values)), raters = n * stats::var(colMeans(within)),
      error = sum(residuals^2) / ((n - 1) * (k - 1))
    )
    return(list(squares = squares, residuals = residuals, each_rater = n))
  }
  fit <- fit_crossed(ratings)
  added <- c(subjects = ratings$each * fit$covariances[[2]][1, 1], raters = each_rater * fit$covariances[[1]][1, 1])
  squares <- fit$residual_variance + c(added, error = 0)
  list(squares = squares, residuals = fit$residuals, each_rater = each_rater, fit = fit)
}

fit_crossed <- function(ratings) {
  terms <- list(rater_term(ratings$rater), engine_term(1, "diagonal", 1))
  fit_problem(engine_problem(ratings$value, list(ratings$subject), cbind(1, ratings$x), terms = terms))
}

# The `one_way` design, for ICC1, and the `two_way` one if the raters are told apart. Results of the first format have
# only some of these values.
rating_designs <- function(comparison) {
  squares <- as.list(comparison$squares)
  df <- comparison$df
  design <- function(subjects, error, df, rater = NULL, each_rater = NULL) {
    stack_designs(list(list(
      variances = c(subject = (subjects - error) / comparison$each, error = error, rater = rater), facets = "rater",
      size = c(comparison$subjects, comparison$each), df = unname(df), each_rater = each_rater, negative = TRUE,
      mean = comparison[["mean"]] %||% NA_real_,
      mean_variance = subjects / comparison$each / comparison$subjects + max(rater, 0) / comparison$raters
    )))
  }
  designs <- list(one_way = design(squares$between %||% squares$subjects, squares$within, df[c("subjects", "within")]))
  if (!is.null(squares$error)) {
    each_rater <- comparison$each_rater %||% comparison$subjects
    rater <- (squares$raters - squares$error) / each_rater
    designs$two_way <- design(squares$subjects, squares$error, df[c("subjects", "error", "raters")], rater, each_rater)
  }
  designs
}

# A row for each ICC, with its measures of error in columns. With `errors` these have rows of their own.
rating_table <- function(comparison, settings, errors) {
  table <- stack_tables(lapply(rating_designs(comparison), function(design) {
    forms <- c(rating_forms(design, 1, ""), rating_forms(design, comparison$mean_of %||% comparison$raters, "k"))
    table <- reliability_table(design, forms, settings)
    table$form <- vapply(forms, `[[`, "", "term")[table$form]
    table[table$term != "repeatability", names(table) != "point"]
  }))
  table <- cut_at_minus_one(take_rows(table, order(match(table$form, names(other_names)))))
  if (errors) {
    return(table)
  }
  icc <- table$term == table$form
  rows <- take_rows(table[names(table) != "form"], which(icc))
  described <- seq_len(match("interval", names(rows)))
  measures <- split(table$estimate[!icc], in_order(table$term[!icc]))
  new_table(c(rows[described], list(name = unname(other_names[rows$term])), measures, rows[-described]))
}

rating_forms <- function(design, raters, suffix) {
  lapply(design_forms(design, list(rater = raters)), function(form) {
    replace(form, "term", paste0(if (has_raters(design)) form$term else "ICC1", suffix))
  })
}

# Those of McGraw and Wong (1996).
other_names <- c(
  ICC1 = "ICC(1)", ICC2 = "ICC(A,1)", ICC3 = "ICC(C,1)", ICC1k = "ICC(k)", ICC2k = "ICC(A,k)", ICC3k = "ICC(C,k)"
)

# The ICC of a mean has no lower bound, but an interval that goes far below -1 tells no more than one that stops there.
cut_at_minus_one <- function(table) {
  icc <- table$term == table$form
  least <- pmin(table$estimate, -1)
  cut <- which(icc & table$conf.low < least)
  table$conf.low[cut] <- least[cut]
  table$interval[cut] <- paste0(ifelse(least[cut] < -1, "cut at the estimate, ", "cut at -1, "), table$interval[cut])
  for (column in c("estimate", "conf.low", "conf.high")) table[[column]][icc & !is.finite(table[[column]])] <- NA
  table
}
