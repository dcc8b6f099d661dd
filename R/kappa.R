#' Agreement between raters on categories
#'
#' `cohen_kappa()` compares each pair of raters. The others take any number at once, and subjects may have different
#' numbers of ratings. Krippendorff's alpha has a metric for each kind of scale. Gwet's AC (AC1, or AC2 with weights)
#' stays high where nearly all ratings fall in one category and kappa does not.
#'
#' The categories are those of all the raters of a `by` group together, including a factor's unused levels, so it
#' does no harm if a rater never used one. Blank text is a missing rating, and `TRUE` is the same as 1.
#'
#' Weights need an order. Numbers keep their distances, as do the names of a table if all are numbers;
#' a factor's levels are one step apart, unless they are numbers that were sorted as text. For
#' Fleiss' kappa, a subject with one rating counts towards
#' the categories' shares.
#'
#' Standard errors hold whatever the true value is: they are those of Fleiss, Cohen and Everitt (1969) for Cohen's
#' kappa, and of Gwet (2008) for the others. The intervals are score intervals: they hold each value that is near
#' enough to the estimate by its own standard error, which is found by mixing the data with perfect or with chance
#' agreement. So they keep their width when all raters agree. If only one category is used, kappa and alpha are `NA`.
#'
#' @inheritParams loa
#' @param formula A formula, `rating ~ 1 | subject` or `cbind(first, second) ~ 1`. Or a matrix of counts:
#'   see `rows`. The categories of a table of two raters are matched by name if it has names.
#' @param rows A string: what the rows of a matrix of counts are. `"subjects"` have a column for each category.
#'   `"categories"` are the first rater's, with the second's as columns, as `cohen_kappa()` always takes them. `"auto"`
#'   takes a square matrix in that way.
#' @param metric A string: the scale of the ratings. Or a matrix, as for `weighting`.
#' @param method A string: the column that names the rater.
#' @param compare Two strings: the raters to compare. The default is every pair.
#' @param weighting A string: how partial agreement between ordered categories counts. Or a symmetric matrix of
#'   agreement from 0 to 1, or of disagreement with a diagonal of 0; if it has names, they are the categories.
#' @param level A number: the two-sided confidence level.
#' @return An object of class `kappa`, with the term `kappa`, `alpha` or `ac`: see
#'   [indices]. `glance()` also gives the `observed` agreement
#'   and that `expected` by chance.
#' @examples
#' cohen_kappa(matrix(c(20, 5, 10, 15), 2))
#'
#' # Simulated grades
#' grades <- data.frame(
#'   a = c(1, 2, 3, 3, 2, 1, 2), b = c(1, 2, 3, 2, 2, 1, 3), c = c(1, 3, 3, 3, 2, 2, 2)
#' )
#' cohen_kappa(cbind(a, b) ~ 1, grades, weighting = "quadratic")
#' fleiss_kappa(cbind(a, b, c) ~ 1, grades)
#' krippendorff_alpha(cbind(a, b, c) ~ 1, grades, metric = "ordinal")
#' gwet_ac(matrix(c(94, 3, 2, 1), 2))
#' @export
cohen_kappa <- function(formula, data = NULL, method = NULL, ..., compare = NULL, by = NULL,
                        weighting = c("none", "linear", "quadratic"), level = 0.95, reference = NULL) {
  accept_data_first()
  check_no_dots(...)
  weighting <- check_weighting(weighting)
  title <- paste0("Cohen's kappa", weighting_label(weighting))
  if (is.matrix(formula)) {
    if (!is.null(c(data, method, compare, by, reference))) {
      fail("argument", "A table of counts takes only {.arg weighting} and {.arg level}.")
    }
    table <- square_counts(formula)
    comparison <- cohen_from_counts(table$counts, table$categories, weighting, new_table(list(), 1))
    study <- list(responses = list(counts = NULL))
    result <- new_indices("kappa", title, study, list(comparison), dropped_table(integer(), character()), level)
    return(with_call(result, "cohen_kappa"))
  }
  study <- parse_ratings(formula, data, method, by, weighting)
  study <- with_reference(study, reference)
  paired <- pair_study(study, compare)
  groups <- by_groups(study)
  comparisons <- lapply(paired$comparisons, function(comparison) {
    own <- group_categories(study, Find(function(units) comparison$units[1] %in% units, groups), weighting)
    codes <- study$values[comparison$units, match(comparison$methods, study$methods)]
    codes[] <- match(codes, own$numbers)
    size <- length(own$numbers)
    counts <- matrix(tabulate(codes[, 1] + size * (codes[, 2] - 1), size^2), size)
    cohen_from_counts(counts, own$categories, weighting, comparison$key)
  })
  with_call(new_indices("kappa", title, study, comparisons, paired$dropped, level), "cohen_kappa")
}

#' @rdname cohen_kappa
#' @export
fleiss_kappa <- function(formula, data = NULL, method = NULL, ..., by = NULL,
                         weighting = c("none", "linear", "quadratic"), level = 0.95,
                         rows = c("subjects", "categories")) {
  accept_data_first()
  check_no_dots(...)
  weighting <- check_weighting(weighting)
  rows <- check_choice(rows)
  ratings <- rating_counts(formula, data, method, by, weighting, rows)
  result <- many_raters("kappa", paste0("Fleiss' kappa", weighting_label(weighting)), ratings, weighting, level)
  with_call(result, "fleiss_kappa")
}

#' @rdname cohen_kappa
#' @export
gwet_ac <- function(formula, data = NULL, method = NULL, ..., by = NULL, weighting = c("none", "linear", "quadratic"),
                    level = 0.95, rows = c("auto", "subjects", "categories")) {
  accept_data_first()
  check_no_dots(...)
  weighting <- check_weighting(weighting)
  rows <- check_choice(rows)
  title <- paste0("Gwet's AC", if (identical(weighting, "none")) 1 else 2, weighting_label(weighting))
  result <- many_raters("ac", title, rating_counts(formula, data, method, by, weighting, rows), weighting, level)
  with_call(result, "gwet_ac")
}

#' @rdname cohen_kappa
#' @export
krippendorff_alpha <- function(formula, data = NULL, method = NULL, ..., by = NULL,
                               metric = c("nominal", "ordinal", "interval", "ratio"), level = 0.95,
                               rows = c("auto", "subjects", "categories")) {
  accept_data_first()
  check_no_dots(...)
  if (!is.matrix(metric)) metric <- check_choice(metric)
  rows <- check_choice(rows)
  weighting <- if (identical(metric, "nominal")) "none" else metric
  title <- paste0("Krippendorff's alpha, with the ", weighting_name(metric), " metric")
  result <- many_raters("alpha", title, rating_counts(formula, data, method, by, weighting, rows), weighting, level)
  with_call(result, "krippendorff_alpha")
}

many_raters <- function(term, title, ratings, weighting, level) {
  comparisons <- lapply(ratings$sets, function(set) {
    given <- rowSums(set$counts)
    if (sum(given > 1) < 2) fail("one_subject", "Fewer than two subjects have two or more ratings{locate(set$key)}.")
    counts <- set$counts[given > (term == "alpha"), , drop = FALSE]
    kind <- label_codes(do.call(paste, as.data.frame(counts)))
    ratings_comparison(set$key, set$categories, weighting, list(
      term = term, counts = counts[first_rows(kind), , drop = FALSE], shares = tabulate(kind) / nrow(counts),
      subjects = nrow(counts), weights = agreement_weights(set$categories, weighting, colSums(counts))
    ))
  })
  new_indices("kappa", title, ratings$study, comparisons, ratings$dropped, level)
}

cohen_from_counts <- function(counts, categories, weighting, key) {
  ratings_comparison(key, categories, weighting, list(
    term = "kappa", shares = counts / sum(counts), subjects = sum(counts),
    weights = agreement_weights(categories, weighting)
  ))
}

# `ratings` are as in kappa-estimates.R.
ratings_comparison <- function(key, categories, weighting, ratings) {
  found <- rating_agreement(ratings)
  defined <- isTRUE(found$expected < 1 - 1e-12)
  if (!defined) notify("constant", "Only one category was used", locate(key), ", so ", ratings$term, " is not defined.")
  list(
    key = key, ratings = ratings,
    estimates = data.frame(
      term = ratings$term, estimate = if (defined) found$estimate else NA_real_,
      std.error = if (defined) sqrt(found$variance) else NA_real_
    ),
    glance = data.frame(
      subjects = ratings$subjects, categories = length(categories), observed = found$observed, expected = found$expected
    ),
    notes = c(
      Design = plural(ratings$subjects, "subject"), Categories = describe_categories(categories, weighting),
      Agreement = paste(
        format_percent(found$observed, 3), "observed,", format_percent(found$expected, 3), "expected by chance"
      )
    )
  )
}

#' @export
index_table.agreemix_kappa <- function(x, comparison, level, ...) { # nolint: object_name.
  if (is.null(comparison[["ratings"]])) {
    return(NextMethod())
  }
  table <- comparison$estimates
  ends <- if (is.na(table$estimate)) c(NA_real_, NA_real_) else score_interval(comparison$ratings, level)
  cbind(table, conf.low = ends[1], conf.high = ends[2], interval = "score")
}

describe_categories <- function(categories, weighting) {
  scored <- !is.null(attr(categories, "scores"))
  spaced <- !is.matrix(weighting) && !weighting %in% c("none", "ordinal")
  paste0(
    name_some(if (scored) c(categories) else encodeString(c(categories), quote = "\""), 20),
    if (spaced) if (scored) "; weighted by these values" else "; weighted as one step apart"
  )
}
