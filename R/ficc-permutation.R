#' Test which methods' curves are related
#'
#' For each pair of methods, tests whether the global concordance of their true curves is zero, by permuting the
#' subjects of one method (Yue, Jang and Manatunga 2024). The statistic is studentised, so the test keeps its size
#' also when the curves are uncorrelated but not independent (DiCiccio and Romano 2017).
#'
#' The statistic sums over subjects the integral of the product of their two centred curves, and divides by the root
#' of the summed squares. Readings are multiplied within a session, but not those of the same replicate, which
#' may share their error.
#' Covariates are regressed out at each time, and gaps count as zero after centring.
#'
#' A small p-value shows only that there is some concordance. Whether it is enough is for
#' [confint()][curve-indices] to say.
#'
#' @param x A result of [fccc()].
#' @param ... Not used; the later arguments must be named.
#' @param nperm A count of permutations.
#' @param adjust A string: the method of [stats::p.adjust()], over all pairs and `by` groups.
#' @param seed,threads See [resampling].
#' @return A table of tests. `tidy()` gives each `pair` with its global concordance as `term` and `estimate`, the
#'   `statistic`, its two-sided `p.value`, and `p.adjusted`. `plot()` draws the permutation distributions.
#' @examples
#' knee <- subset(lunge, joint == "knee" & session == 1)
#' fit <- fccc(angle ~ frame | athlete/trial, knee, method = "system", replicates = "linked")
#' permutation_test(fit)
#' @export
permutation_test <- function(x, ..., nperm = 9999, adjust = "holm", seed = 1, threads = NULL) {
  check_no_dots(...)
  study <- open_result(x, "fccc")$study
  adjust <- check_choice(adjust, stats::p.adjust.methods)
  plan <- resampling_plan(check_count(nperm, 20, 1e6), seed, threads)
  sources <- unlist(lapply(x$comparisons, association_sources, study), recursive = FALSE)
  observed <- vapply(sources, function(source) cpp_statistic(source, 1L, engine_control())$statistic, 0)
  permuted <- do.call(rbind, lapply(resample(sources, "permutation", plan), `[[`, "statistic"))
  table <- tidy(x)
  table <- table[is.na(table$time) & endsWith(table$term, "ccc") & table$pair != "overall", names(table) != "time"]
  table <- take_rows(table, which(!duplicated(key_codes(table, c(study$by, "pair")))))
  table$statistic <- observed
  table$p.value <- (1 + rowSums(abs(permuted) >= abs(observed) - 1e-10)) / (1 + nperm)
  table$p.adjusted <- stats::p.adjust(table$p.value, adjust)
  note <- paste0("two-sided, from ", plural(nperm, "permutation"), " (seed ", plan$seed, ")")
  note <- paste0(note, "; p.adjusted by the ", adjust, " method")
  title <- "Permutation test of no concordance"
  result <- new_tests("permutation_test", title, table, study, x$dropped, note, nobs(x))
  result$permuted <- permuted
  with_call(result, "permutation_test")
}

association_sources <- function(comparison, study) {
  curves <- grid_curves(study, comparison)
  covariates <- group_covariates(study$covariates$matrix, comparison$units)
  curve <- curves$curve[comparison$units]
  design <- cbind(1, rowsum(covariates, curve) / tabulate(curve))
  subject <- curves$groups[[1]]
  centred <- lapply(column_blocks(curves$values, curves$grid), function(values) {
    # Each subject counts once, however many curves it has.
    root <- 1 / sqrt(tabulate(subject))[subject]
    for (time in which(rowSums(!is.na(values)) > 0)) {
      seen <- which(!is.na(values[time, ]))
      fit <- stats::.lm.fit(root[seen] * design[seen, , drop = FALSE], root[seen] * values[time, seen])
      values[time, seen] <- fit$residuals / root[seen]
    }
    values * sqrt(curves$weights)
  })
  pairs <- utils::combn(centred, 2, simplify = FALSE)
  lapply(pairs[reported_pairs(study, study$methods[comparison$columns])], function(pair) {
    seen <- vapply(pair, function(values) colSums(!is.na(values)) > 0, subject > 0)
    both <- subject %in% intersect(subject[seen[, 1]], subject[seen[, 2]])
    warn_few_products(curves$groups, seen, sum(!duplicated(subject[both])), comparison$key)
    resampling_source(NULL, list(
      kind = "association", first = pair[[1]][, both], second = pair[[2]][, both],
      groups = lapply(curves$groups, `[`, both)
    ), 1L)
  })
}

warn_few_products <- function(groups, seen, subjects, key) {
  if (length(groups) == 1) {
    return()
  }
  parent <- groups[[length(groups) - 1]]
  counts <- rowsum(cbind(seen, seen[, 1] & seen[, 2]) + 0, parent)
  used <- length(unique(groups[[1]][first_rows(parent)][counts[, 1] * counts[, 2] > counts[, 3]]))
  if (used < subjects / 2) {
    caution("design", c(
      "Only {used} of {subjects} subjects{locate(key)} have different replicates by the two methods, so the test has
       little power.",
      i = "To test single readings instead, keep one replicate of each subject."
    ))
  }
}

#' @rdname permutation_test
#' @export
plot_data.permutation_test <- function(x, ...) { # nolint: object_name.
  check_no_dots(...)
  table <- take_rows(tidy(x)[c(x$keys, "statistic")], c(row(x$permuted)))
  cbind(table, permuted = c(x$permuted))
}

#' @rdname permutation_test
#' @export
plot.permutation_test <- function(x, ...) {
  with_panel <- function(table) cbind(table, .panel = plot_keys(table, x$keys))
  ggplot2::ggplot(with_panel(plot_data(x, ...)), ggplot2::aes(.data$permuted)) +
    ggplot2::geom_histogram(bins = 40, fill = ink$data) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$statistic), with_panel(tidy(x)),
      colour = ink$accent, linewidth = 0.8
    ) +
    wrap_panels(".panel") +
    plot_labels(x = "Studentised statistic", y = "Permutations", caption = "Line: the study's own value") +
    plot_theme()
}
