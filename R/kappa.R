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
#' Standard errors are valid whatever the true value is: they are those of Fleiss, Cohen and Everitt (1969) for Cohen's
#' kappa, and of Gwet (2008) for the others. For AC with graded weights, the interval is a t interval for
#' the log of one less AC. The others are score intervals: they contain each value that is near
#' enough to the estimate by its own standard error, which is found by mixing the data with perfect or with chance
#' agreement. So they keep their width when all raters agree. If only one category is used, kappa and alpha are `NA`.
#'
#' @section Several items for each person:
#' If each person has many ratings, as with epochs of sleep or several lesions, name both levels:
#' `cbind(watch, psg) ~ 1 | person/epoch`. The coefficient is that of all the items together. Its standard error comes
#' from leaving out each person in turn, and its interval is widened to match.
#'
#' @section Each category:
#' `specific_agreement` is the chance that a second rater chooses a category, given that one did. With a `reference`,
#' `sensitivity` is the share of its items in a category that the other rater puts there too, and `specificity` the
#' share of its other items that the rater keeps out. These rows have a `category`, and Wilson intervals. They are
#' listed if there is a nesting or a reference, or if `parm` names them. `plot(fit, "counts")` draws the table of
#' counts.
#'
#' @inheritParams loa
#' @param reference A string: the rater whose categories count as true.
#' @param chance A string: how raters are taken to guess. `"pooled"` uses the shares of all ratings (Fleiss), `"rater"`
#'   each rater's own (Conger), and `"uniform"` equal shares (Brennan and Prediger).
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
  # Items are not levels of variance here, so none is merged.
  paired <- suppressMessages(pair_study(study, compare), "agreemix_message_merged")
  groups <- by_groups(study)
  comparisons <- lapply(paired$comparisons, function(comparison) {
    own <- group_categories(study, Find(function(units) comparison$units[1] %in% units, groups), weighting)
    codes <- study$values[comparison$units, match(comparison$methods, study$methods), drop = FALSE]
    codes[] <- match(codes, own$numbers)
    size <- length(own$numbers)
    kind <- codes[, 1] + size * (codes[, 2] - 1)
    items <- rated_items(study, comparison$units, kind)
    found <- cohen_from_counts(matrix(tabulate(kind, size^2), size), own$categories, weighting, comparison$key, items)
    c(found, comparison["methods"])
  })
  with_call(new_indices("kappa", title, study, comparisons, paired$dropped, level), "cohen_kappa")
}

#' @rdname cohen_kappa
#' @export
fleiss_kappa <- function(formula, data = NULL, method = NULL, ..., by = NULL,
                         weighting = c("none", "linear", "quadratic"), level = 0.95,
                         rows = c("subjects", "categories"), chance = c("pooled", "rater", "uniform")) {
  accept_data_first()
  check_no_dots(...)
  weighting <- check_weighting(weighting)
  rows <- check_choice(rows)
  ratings <- rating_counts(formula, data, method, by, weighting, rows)
  chance <- check_choice(chance)
  if (chance == "rater" && is.null(ratings$sets[[1]][["codes"]])) {
    fail("argument", "Conger's kappa needs to know which rater gave each rating, so give a formula and data.")
  }
  name <- c(pooled = "Fleiss'", rater = "Conger's", uniform = "Brennan and Prediger's")[[chance]]
  result <- many_raters("kappa", paste0(name, " kappa", weighting_label(weighting)), ratings, weighting, level, chance)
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

many_raters <- function(term, title, ratings, weighting, level, chance = "pooled") {
  comparisons <- lapply(ratings$sets, function(set) {
    given <- rowSums(set$counts)
    rated <- given > (term == "alpha")
    counts <- set$counts[rated, , drop = FALSE]
    codes <- if (chance == "rater") set$codes[rated, , drop = FALSE]
    kind <- label_codes(do.call(paste, as.data.frame(codes %||% counts)))
    items <- if (!is.null(set[["units"]]) && any(rated)) rated_items(ratings$study, set$units[rated], kind)
    if (sum(given > 1) < 2 || isTRUE(items$clustered) && length(items$subjects) < 2) {
      fail("one_subject", "Fewer than two subjects have two or more ratings{locate(set$key)}.")
    }
    ratings_comparison(set$key, set$categories, weighting, items, Filter(Negate(is.null), list(
      term = term, counts = counts[first_rows(kind), , drop = FALSE], shares = tabulate(kind) / nrow(counts),
      subjects = nrow(counts), weights = agreement_weights(set$categories, weighting, colSums(counts)),
      chance = if (chance != "pooled") chance, codes = codes[first_rows(kind), , drop = FALSE]
    )))
  })
  new_indices("kappa", title, ratings$study, comparisons, ratings$dropped, level)
}

cohen_from_counts <- function(counts, categories, weighting, key, items = NULL) {
  ratings_comparison(key, categories, weighting, items, list(
    term = "kappa", shares = counts / sum(counts), subjects = sum(counts),
    weights = agreement_weights(categories, weighting)
  ))
}

# `ratings` are as in kappa-estimates.R, and `items` as in kappa-subjects.R. A table of counts has no items.
ratings_comparison <- function(key, categories, weighting, items, ratings) {
  ratings <- with_design_effect(ratings, items)
  found <- rating_agreement(ratings)
  subjects <- if (isTRUE(items$clustered)) length(items$subjects) else ratings$subjects
  defined <- isTRUE(found$expected < 1 - 1e-12)
  if (!defined) notify("constant", "Only one category was used", locate(key), ", so ", ratings$term, " is not defined.")
  list(
    key = key, ratings = ratings, items = items, categories = c(categories),
    estimates = data.frame(
      term = ratings$term, estimate = if (defined) found$estimate else NA_real_,
      std.error = if (defined) sqrt(found$variance) else NA_real_
    ),
    glance = data.frame(
      subjects = subjects, categories = length(categories), observed = found$observed, expected = found$expected,
      nobs = ratings$subjects
    ),
    notes = c(
      Design = paste0(plural(subjects, "subject"), if (isTRUE(items$clustered)) {
        paste0(" with ", plural(ratings$subjects, "rated item"), "; the intervals take the subject as the unit")
      }),
      Categories = describe_categories(categories, weighting),
      Agreement = paste(
        format_percent(found$observed, 3), "observed,", format_percent(found$expected, 3), "expected by chance"
      )
    )
  )
}

describe_categories <- function(categories, weighting) {
  scored <- !is.null(attr(categories, "scores"))
  spaced <- !is.matrix(weighting) && !weighting %in% c("none", "ordinal")
  paste0(
    name_some(if (scored) c(categories) else encodeString(c(categories), quote = "\""), 20),
    if (spaced) if (scored) "; weighted by these values" else "; weighted as one step apart"
  )
}
