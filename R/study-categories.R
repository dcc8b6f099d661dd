# Ratings as the numbers of their categories, which are the attribute "categories". That in turn is
# "ordered" if the ratings themselves say how, and has their "scores" if they are numbers. Those that are "declared"
# as a factor's levels count even where they are not used.
read_categories <- function(responses, data, env) {
  ratings <- lapply(responses, function(expr) {
    check_columns(data, all.vars(expr))
    values <- blanks_as_missing(eval_column(expr, data, env))
    if (is.numeric(values)) check_measurements(values, expression_label(expr))
    values
  })
  warn_similar_labels(list(ratings = unlist(lapply(Filter(Negate(is.numeric), ratings), function(values) {
    as.character(unique(values))
  }))))
  ratings <- with_flags_as_numbers(ratings)
  used <- Filter(function(values) !all(is.na(values)), ratings)
  numeric <- all(vapply(used, function(values) is.numeric(values) || is.logical(values), NA))
  levels <- lapply(used, function(values) levels(as.factor(values)))
  scores <- if (numeric) sort(unique(unlist(used)))
  scores <- scores[!duplicated(as.character(scores))]
  categories <- if (numeric) as.character(scores) else merge_levels(levels)
  in_step <- function(values) is.factor(values) && !is.unsorted(match(levels(values), categories))
  codes <- lapply(ratings, function(values) match(as.character(values), categories))
  structure(do.call(cbind, codes), categories = structure(categories,
    ordered = numeric || all(vapply(used, in_step, NA)), scores = scores,
    declared = categories %in% unlist(lapply(used, base::levels)),
    alphabetical = !numeric && !any(vapply(used, is.ordered, NA)) && !is.unsorted(categories)
  ))
}

# TRUE and 1 are one category.
with_flags_as_numbers <- function(ratings) {
  flags <- vapply(ratings, is.logical, NA)
  numbers <- any(vapply(ratings[!flags], function(values) is.numeric(values) || any(values %in% c("0", "1")), NA))
  if (numbers) ratings[flags] <- lapply(ratings[flags], as.integer)
  ratings
}

# One order that keeps that of each list as far as it can: a new level goes just after the one before it.
merge_levels <- function(lists) {
  lists <- lists[order(-lengths(lists))]
  merged <- unique(unlist(lists))
  if (!anyNA(suppressWarnings(as.numeric(merged)))) {
    numbers <- merged[order(as.numeric(merged))]
    if (!any(vapply(lists, function(levels) is.unsorted(match(levels, numbers)), NA))) {
      return(numbers)
    }
  }
  Reduce(function(merged, levels) {
    for (k in seq_along(levels)) {
      if (!levels[k] %in% merged) merged <- append(merged, levels[k], if (k > 1) match(levels[k - 1], merged) else 0)
    }
    merged
  }, lists)
}
