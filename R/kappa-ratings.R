# Ratings as counts, and the weights of agreement between their categories.

# A matrix of weights is checked once the categories are known.
check_weighting <- function(weighting) {
  if (is.matrix(weighting)) weighting else check_choice(weighting, c("none", "linear", "quadratic"), "weighting")
}

weighting_name <- function(weighting) if (is.matrix(weighting)) "stated" else weighting

weighting_label <- function(weighting) {
  if (!identical(weighting, "none")) paste(", with", weighting_name(weighting), "weights")
}

parse_ratings <- function(formula, data, method, by, weighting) {
  study <- parse_scalar_study(formula, data, method, NULL, by, "category")
  require_methods(study)
  by_order <- if (is.matrix(weighting)) is.null(rownames(weighting)) else weighting != "none"
  if (by_order && !attr(study$categories, "ordered")) {
    fail(
      "argument",
      "Weights need ordered categories: give the ratings as numbers, or as factors with the same levels in order."
    )
  }
  if (by_order && attr(study$categories, "alphabetical")) study <- with_checked_order(study)
  if (length(study$categories) > 1000) {
    fail("unsupported", "There are {length(study$categories)} categories; for measurements use {.fn icc}.")
  }
  study
}

# factor() sorts its levels as text, which need not be the order of the scale.
with_checked_order <- function(study) {
  categories <- c(study$categories)
  numbers <- suppressWarnings(as.numeric(categories))
  if (anyNA(numbers) && length(categories) > 2 && max(nchar(categories)) > 2) {
    notify(
      "labels", "The weights follow the alphabetical order of the levels: ", name_some(categories, 20),
      ". Give an ordered factor to confirm or change that."
    )
  }
  if (!anyNA(numbers) && is.unsorted(numbers)) {
    caution("labels", c(
      "The levels {name_some(categories, 8)} are numbers in the order of text, so they are weighted as numbers.",
      i = "Give the ratings as numbers, or as an ordered factor for steps of equal size."
    ))
    study$values[] <- rank(numbers, ties.method = "first")[study$values]
    study$categories <- structure(categories[order(numbers)],
      ordered = TRUE, scores = sort(numbers), declared = rep(TRUE, length(numbers))
    )
  }
  study
}

# The `categories` that a `by` group would have alone, and the `numbers` that these have in the study. A matrix of
# weights without names is for all of them.
group_categories <- function(study, units, weighting) {
  all <- study$categories
  unnamed <- is.matrix(weighting) && is.null(rownames(weighting))
  numbers <- which(unnamed | attr(all, "declared") | tabulate(study$values[units, ], length(all)) > 0)
  list(categories = structure(c(all)[numbers], scores = attr(all, "scores")[numbers]), numbers = numbers)
}

# The `counts` with the same `categories` in their rows and columns.
square_counts <- function(counts) {
  check_count_table(counts)
  counts <- without_unrated(counts)
  if (sum(counts) < 2) fail("argument", "The table needs two or more counts.")
  names <- dimnames(counts)
  if (length(intersect(names[[1]], names[[2]])) == 0) {
    if (nrow(counts) != ncol(counts)) {
      fail("argument", "A table that is not square needs the categories as its row and column names.")
    }
    return(list(counts = unname(unclass(counts)), categories = names[[1]] %||% as.character(seq_len(nrow(counts)))))
  }
  categories <- merge_levels(names)
  square <- matrix(0, length(categories), length(categories))
  square[match(names[[1]], categories), match(names[[2]], categories)] <- counts
  list(counts = square, categories = with_label_scores(categories))
}

# table() gives blank and missing ratings a row and a column.
without_unrated <- function(counts) {
  rated <- lapply(1:2, function(side) {
    names <- dimnames(counts)[[side]]
    if (all(is.na(blanks_as_missing(names)))) TRUE else !is.na(blanks_as_missing(names))
  })
  kept <- counts[rated[[1]], rated[[2]], drop = FALSE]
  if (sum(kept) < sum(counts)) {
    caution("labels", "Left out {sum(counts) - sum(kept)} of the table's counts, whose rating is blank or missing.")
  }
  kept
}

# `totals` are the ratings in each category, which ordinal distances count.
agreement_weights <- function(categories, weighting, totals = NULL) {
  if (is.matrix(weighting)) {
    return(stated_agreement(weighting, categories))
  }
  scores <- attr(categories, "scores") %||% seq_along(categories)
  if (weighting == "ordinal") scores <- cumsum(totals) - totals / 2
  distance <- abs(outer(scores, scores, `-`))
  if (weighting == "ratio") {
    if (any(scores < 0)) fail("not_positive", "The ratio metric needs ratings that are not negative.")
    distance <- distance / pmax(outer(scores, scores, `+`), .Machine$double.xmin)
  }
  if (max(distance) > 0) distance <- distance / max(distance)
  switch(weighting,
    none = diag(length(scores)),
    linear = 1 - distance,
    1 - distance^2
  )
}

# Weights of agreement, or of disagreement if their diagonal is zero.
stated_agreement <- function(weights, categories) {
  if (!is.null(rownames(weights)) && identical(rownames(weights), colnames(weights))) {
    unknown <- setdiff(categories, rownames(weights))
    if (length(unknown) > 0) fail("argument", "The weights have no row for {.val {unknown}}.")
    weights <- weights[categories, categories, drop = FALSE]
  }
  valid <- is_numbers(weights) && all(dim(weights) == length(categories)) && isSymmetric(unname(weights))
  if (valid && all(diag(weights) == 0) && any(weights > 0)) weights <- 1 - weights / max(weights)
  if (!valid || any(diag(weights) != 1 | weights < 0 | weights > 1)) {
    fail("argument", "The weights must be a symmetric matrix for the {length(categories)} categories, from 0 to 1, with
                      1 on the diagonal.")
  }
  unname(weights)
}

# For any number of raters: the `study`, the `dropped` rows, and for each `key` its `categories` and its `counts`,
# with a row for each subject and a column for each category. `rows` says what those of a matrix are.
rating_counts <- function(formula, data, method, by, weighting, rows) {
  if (is.matrix(formula) || is.data.frame(formula) && is.null(data)) {
    if (!is.null(c(data, method, by))) fail("argument", "A table of counts takes no {.arg data}, method or groups.")
    return(c(
      table_counts(as.matrix(formula), rows),
      list(study = list(responses = list(counts = NULL)), dropped = dropped_table(integer(), character()))
    ))
  }
  study <- parse_ratings(formula, data, method, by, weighting)
  sets <- lapply(by_groups(study), function(units) {
    own <- group_categories(study, units, weighting)
    size <- length(own$numbers)
    codes <- matrix(match(study$values[units, ], own$numbers), length(units))
    list(
      key = take_rows(study$units[study$by], units[1]), categories = own$categories, counts = count_codes(codes, size),
      codes = codes[, colSums(!is.na(codes)) > 0, drop = FALSE], units = units
    )
  })
  list(study = study, dropped = rbind(study$dropped, missing_cells(study)), sets = sets)
}

table_counts <- function(counts, rows) {
  check_count_table(counts)
  if (rows == "auto") {
    crossed <- nrow(counts) == ncol(counts) || length(intersect(rownames(counts), colnames(counts))) > 0 &&
      nrow(counts) < ncol(counts) + 2
    if (crossed && nrow(counts) > 2 && all(rowSums(counts) == sum(counts[1, ])) && is.null(rownames(counts))) {
      fail("ambiguous", "These rows could be subjects, or the first rater's categories. Say which in {.arg rows}.")
    }
    rows <- if (crossed) "categories" else "subjects"
  }
  if (rows == "subjects") {
    categories <- with_label_scores(colnames(counts) %||% as.character(seq_len(ncol(counts))), colnames(counts))
    counts <- unname(unclass(counts))
  } else {
    table <- square_counts(counts)
    categories <- table$categories
    require_memory(4 * sum(counts) * length(categories), "The table's subjects")
    cells <- rep(seq_along(table$counts), table$counts)
    one <- diag(length(categories))
    counts <- one[row(one)[cells], , drop = FALSE] + one[col(one)[cells], , drop = FALSE]
  }
  list(sets = list(list(key = new_table(list(), 1), categories = categories, counts = counts)))
}

check_count_table <- function(counts) {
  if (!is_numbers(counts) || any(counts < 0 | counts != round(counts))) {
    bad_argument("formula", "a formula, or a table of counts", counts)
  }
}

# Labels that are all numbers are the categories' scores.
with_label_scores <- function(categories, labels = categories) {
  scores <- suppressWarnings(as.numeric(labels))
  structure(categories, scores = if (is_numbers(scores)) scores)
}
