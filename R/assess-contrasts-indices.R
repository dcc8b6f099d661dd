# An index of each analysis in a result, and how it moves when each subject is left out.
#
# An item has its `key`, the labels of its `subjects`, and the `link` on whose scale it is compared. Its `estimate` has
# a value for each `time`, if any, and then the global one. `changes` has those rows and a column for each subject: the
# estimate without that subject less the estimate with all, on the link's scale.

new_item <- function(key, subjects, link, estimate, changes, time = NULL) {
  changes <- matrix(changes, length(estimate))
  changes[!is.finite(changes)] <- NA
  list(key = key, subjects = subjects, link = link, estimate = estimate, changes = changes, time = time)
}

contrasted_limits <- c("bias", "sd", "width", "lower", "upper")

# The term that is compared unless the user names one.
main_term <- function(x) {
  if (inherits(x, c("floa", "loa", "error_measures"))) {
    return(if (inherits(x, "error_measures") || has_errors(x$study)) "rmse" else "width")
  }
  terms <- tidy(x)$term
  c(intersect(c("icc", "ICC2", "total_ccc"), terms), terms)[1]
}

index_items <- function(x, term) {
  if (inherits(x, c("floa", "loa"))) {
    return(if (term %in% contrasted_limits) limit_items(x, term) else error_items(error_measures(x), term, x))
  }
  if (inherits(x, "error_measures")) {
    return(error_items(x, term))
  }
  find <- if (inherits(x, "kappa")) {
    kappa_items
  } else if (inherits(x, "ccc")) {
    concordance_items
  } else if (!is.null(x$study[["rater_name"]])) {
    rater_items
  } else if (inherits(x, "icc")) {
    reliability_items
  } else {
    curve_index_items
  }
  find(x, term)
}

contrast_link <- function(term) {
  link <- term_facts(term, "link")
  if (is.na(link)) link <- if (startsWith(term, "ICC")) "atanh" else "identity"
  # A share can be exactly 0 or 1, where its logit is not.
  if (link == "logit") "identity" else link
}

# The fit gives the estimates, and the moments at each time their changes.
limit_items <- function(x, term) {
  ratio <- x$study$scale == "ratio"
  link <- if (term %in% c("sd", "width") || ratio) "log" else "identity"
  value <- function(table) {
    if (term == "width") to_scale(table$upper, x$study) - to_scale(table$lower, x$study) else table[[term]]
  }
  timed <- if (inherits(x, "floa")) split_comparisons(limits(x), x)
  Map(function(comparison, pooled, k) {
    own <- if (!is.null(timed)) timed[[k]]
    sample <- difference_sample(x, comparison)
    held <- held_out_moments(sample)
    # Single measurements are sampled in units of their SD.
    unit <- if (is.null(own)) pooled$sd / sqrt(total_variance(held$all)) else 1
    bias <- if (is.null(own)) 0 else to_scale(own$bias, x$study)
    weights <- rowSums(!is.na(sample$values))
    figures <- function(mean, variance) limit_figures(term, bias + unit * mean, unit^2 * variance, weights, x$coverage)
    known <- function(without, all) ifelse(is.na(without), all, without)
    all <- list(mean = held$all$mean, variance = total_variance(held$all))
    changes <- figures(known(held$mean, all$mean), known(total_variance(held), all$variance)) -
      c(figures(cbind(all$mean), cbind(all$variance)))
    rows <- if (is.null(own)) 2 else TRUE
    new_item(
      comparison$key, unit_subjects(x$study, comparison$units), link, c(if (!is.null(own)) value(own), value(pooled)),
      changes[rows, ], own[["time"]]
    )
  }, x$comparisons, split_comparisons(limits(x, band = "pooled"), x), seq_along(x$comparisons))
}

# On the link's scale, at each time and then pooled, with a column for each set of moments.
limit_figures <- function(term, bias, variance, weights, coverage) {
  weights <- weights * !is.na(rowSums(bias + variance))
  pool <- function(values) colSums(values * weights, na.rm = TRUE) / sum(weights)
  sd <- sqrt(rbind(variance, pool(variance + sweep(bias, 2, pool(bias))^2)))
  bias <- rbind(bias, pool(bias))
  switch(term,
    bias = bias,
    lower = bias - normal_quantile(coverage) * sd,
    upper = bias + normal_quantile(coverage) * sd,
    log(sd)
  )
}

# With the `fit` of curves, the RMSE and the mean absolute difference are also found at each time.
error_items <- function(errors, term, fit = NULL) {
  check_terms(term, c(colnames(errors$comparisons[[1]]$held), if (!is.null(fit)) contrasted_limits[-1]))
  link <- contrast_link(term)
  Map(function(comparison, k) {
    subjects <- comparison[["subjects"]] %||% fail("format", "This needs subjects, but these measures of error are of
                                                               one series, or were saved without them.")
    values <- t(comparison$held[, term])
    time <- NULL
    if (inherits(fit, "floa") && term %in% c("rmse", "mae") && fit$study$scale == "difference") {
      time <- fit$comparisons[[k]]$grid
      values <- rbind(errors_over_time(fit$study, fit$comparisons[[k]], if (term == "rmse") 2 else 1), values)
    }
    linked <- links[[link]]$to(values)
    new_item(comparison$key, subjects, link, unname(values[, 1]), linked[, -1] - linked[, 1], time)
  }, errors$comparisons, seq_along(errors$comparisons))
}

# A column for all the subjects, and then one without each.
errors_over_time <- function(study, comparison, power) {
  grid <- comparison$grid
  time <- study$units[[study$time]][comparison$units]
  cell <- findInterval(time, (grid[-1] + grid[-length(grid)]) / 2) + 1 +
    length(grid) * (comparison_groups(study, comparison)[[1]] - 1)
  sums <- rowsum(cbind(abs(differences(study, comparison))^power, 1), cell)
  means <- matrix(NA_real_, length(grid), comparison$sizes[[1]])
  means[sort(unique(cell))] <- sums[, 1] / sums[, 2]
  cbind(rowMeans(means, na.rm = TRUE), cpp_means_without_each(means))^(1 / power)
}

# A table of `rows` with their estimates, and the same `without` each subject, as an item for each series of the `term`.
table_items <- function(key, rows, without, term, subjects, study, all = rows$estimate) {
  own <- which(rows$term == term)
  # Changes on the ratio scale are found from the logs of the readings, and it is those that are errors.
  as_read <- function(values) {
    changes_from_scale(list(term = rep(term, length(values)), estimate = values), study)$estimate
  }
  link <- if (contrast_link(term) == "log" && as_read(0) == 1) "log_log" else contrast_link(term)
  labels <- Filter(function(column) !all(is.na(rows[[column]][own])), setdiff(columns_before(rows, "term"), "time"))
  lapply(unname(split(own, key_codes(take_rows(rows, own), labels))), function(series) {
    values <- links[[link]]$to(matrix(as_read(c(cbind(all[series], without[series, , drop = FALSE]))), length(series)))
    new_item(
      with_key(key, take_rows(rows[labels], series[1])), subjects, link, as_read(rows$estimate[series]),
      values[, -1] - values[, 1], if (length(series) > 1) utils::head(rows$time[series], -1)
    )
  })
}

check_index <- function(term, rows) check_terms(term, unique(rows$term))

# The fit gives the estimates, and the analysis of variance their changes.
reliability_items <- function(x, term) {
  study <- x$study
  unlist(lapply(x$comparisons, function(comparison) {
    units <- comparison$cells[, 1]
    groups <- comparison_groups(study, list(units = units, levels = names(comparison$variances)))
    covariates <- centred_covariates(study, list(units = units), groups[[1]])$x
    values <- stats::.lm.fit(cbind(1, covariates), study$values[comparison$cells])$residuals
    held <- held_out_moments(new_sample(t(values), groups, integer(length(groups)), covariates[, 0, drop = FALSE]))
    design <- icc_design(comparison)
    forms <- averaged_forms(design, x[["mean_of"]])
    variances <- from_components(Map(cbind, held$all$components, held$components), design$size)
    means <- c(design$mean) + c(0, held$mean - held$all$mean)
    rows <- form_rows(forms, design$variances, design$mean, comparison, study)
    check_index(term, rows)
    found <- form_values(forms, do.call(rbind, variances), means, comparison, study)
    table_items(comparison$key, rows, found[, -1, drop = FALSE], term, unit_subjects(study, units), study, found[, 1])
  }), recursive = FALSE)
}

# A row for each form and index, and a column for each set of `variances`.
form_values <- function(forms, variances, means, comparison, study) {
  estimates <- new_estimates(split_rows(variances, rep(1, nrow(variances))))
  do.call(rbind, lapply(forms, function(form) {
    found <- form_indices(estimates, form, comparison[["coverage"]] %||% 0.95)
    cv <- if (study$scale == "ratio") sqrt(expm1(found$sem^2)) else found$sem / ifelse(means > 0, means, NA)
    rbind(found$icc, found$sem, found$mdc, cv)
  }))
}

form_rows <- function(forms, variances, mean, comparison, study) {
  terms <- rbind(vapply(forms, `[[`, "", "term"), "sem", "mdc", "cv")
  estimate <- c(form_values(forms, t(variances), mean, comparison, study))
  beside_labels(take_rows(form_labels(forms), c(col(terms))), list(term = c(terms), estimate = estimate))
}

# Designs with raters are fitted again without each subject. The raters stay the same.
rater_items <- function(x, term) {
  study <- x$study
  unlist(Map(function(comparison, units) {
    units <- units[rowSums(!is.na(study$values[units, , drop = FALSE])) > 0]
    subject <- label_text(study$units[[study$nesting[1]]][units])
    rows <- rater_estimates_of(x, comparison)
    check_index(term, rows)
    without <- vapply(unique(subject), function(left_out) {
      found <- tryCatch(
        rater_estimates_of(
          x, suppressMessages(suppressWarnings(refit_raters_design(x, comparison, units[subject != left_out])))
        ),
        agreemix_error = function(error) NULL
      )
      if (NROW(found) == nrow(rows)) found$estimate else rep(NA_real_, nrow(rows))
    }, rows$estimate)
    table_items(comparison$key, rows, without, term, unique(subject), study)
  }, x$comparisons, by_groups(study)), recursive = FALSE)
}

refit_raters_design <- function(x, comparison, units) {
  if (inherits(x, "rater_curves")) {
    return(fit_rater_curves(units, x$study, comparison$coverage))
  }
  if (is.null(comparison[["squares"]])) {
    return(fit_crossed_raters(units, x$study, comparison$coverage))
  }
  c(list(mean = mean(x$study$values[units, ], na.rm = TRUE)), rater_squares(x$study, units, comparison$key))
}

rater_estimates_of <- function(x, comparison) {
  if (inherits(x, "rater_curves")) {
    design <- curve_design(comparison)
    forms <- averaged_forms(design, x[["mean_of"]])
    rows <- form_rows(forms, design$variances[1, , drop = FALSE], NA, comparison, x$study)
    values <- form_values(forms, t(design$variances), NA, comparison, x$study)
    rows <- take_rows(rows, c(col(t(values))))
    return(
      new_table(
        c(list(time = rep(c(comparison$grid, NA), nrow(values))), replace(rows, "estimate", list(c(t(values)))))
      )
    )
  }
  if (is.null(comparison[["squares"]])) {
    design <- icc_design(comparison)
    return(form_rows(averaged_forms(design, x[["mean_of"]]), design$variances, design$mean, comparison, x$study))
  }
  stack_tables(lapply(rating_designs(comparison), function(design) {
    forms <- c(rating_forms(design, 1, ""), rating_forms(design, comparison$mean_of %||% comparison$raters, "k"))
    rows <- form_rows(forms, design$variances, design$mean, comparison, x$study)
    form <- rep(vapply(forms, `[[`, "", "term"), each = 4)
    new_table(c(list(form = replace(form, form == rows$term, NA)), rows[c("term", "estimate")]))
  }))
}

curve_index_items <- function(x, term) {
  unlist(lapply(x$comparisons, function(comparison) {
    found <- curve_indices(x, comparison)
    check_index(term, found$rows)
    subjects <- unit_subjects(x$study, comparison$units)
    alone <- replace(x, "comparisons", list(list(comparison)))
    without <- matrix(NA_real_, nrow(found$values), length(subjects))
    if (length(subjects) >= fewest_to_compare) {
      refits <- bootstrap_indices(alone, leave_out_plan(length(subjects), NULL), "leave_out")
      without[, attr(refits, "numbers")] <- refits[[1]]
    }
    table_items(comparison$key, cbind(found$rows, estimate = c(found$values)), without, term, subjects, x$study)
  }), recursive = FALSE)
}

concordance_items <- function(x, term) {
  if (!x$settings$missing %in% c("likelihood", "complete") || "missing" %in% names(x$comparisons[[1]]$key)) {
    fail("unsupported", "Concordances can be compared only with {.code missing = \"likelihood\"} or {.val complete}.")
  }
  unlist(lapply(x$comparisons, function(comparison) {
    fit <- comparison$fits[[1]]
    indices <- function(parameters) concordance_indices(rater_estimates(fit, parameters), fit, comparison$raters, x)
    found <- indices(concordance_parameters(fit))
    check_index(term, found$rows)
    without <- matrix(NA_real_, nrow(found$values), fit$subjects)
    if (fit$subjects >= fewest_to_compare) {
      refits <- refit_raters(fit, "leave_out", leave_out_plan(fit$subjects, NULL))
      without[, attr(refits, "numbers")] <- indices(refits)$values
    }
    subjects <- unit_subjects(x$study, sort(fit$cells[, 1]))
    table_items(comparison$key, cbind(found$rows, estimate = c(found$values)), without, term, subjects, x$study)
  }), recursive = FALSE)
}

kappa_items <- function(x, term) {
  unlist(lapply(x$comparisons, function(comparison) {
    items <- comparison[["items"]] %||% fail(
      "unsupported", "Contrasts need each subject's ratings, not a table of counts."
    )
    ratings <- comparison$ratings
    ratios <- category_ratios(ratings, !is.null(x$study[["reference"]]))
    check_terms(term, unique(c(ratings$term, vapply(ratios, `[[`, "", "term"))))
    if (term == ratings$term) {
      changes <- coefficient_changes(ratings, items)
      return(list(rated_item(comparison$key, items, comparison$estimates$estimate, changes)))
    }
    lapply(Filter(function(ratio) ratio$term == term, ratios), function(ratio) {
      key <- with_key(comparison$key, data.frame(category = comparison$categories[ratio$category]))
      estimate <- sum(ratio$above[items$kind]) / sum(ratio$below[items$kind])
      counted <- length(unique(items$subject[ratio$below[items$kind] > 0]))
      changes <- ratio_changes(ratio$above, ratio$below, items)
      rated_item(key, items, estimate, if (counted >= fewest_to_compare) changes else NA * changes)
    })
  }), recursive = FALSE)
}

rated_item <- function(key, items, estimate, changes) {
  c(new_item(key, items$subjects, "identity", estimate, changes), list(categorical = TRUE))
}
