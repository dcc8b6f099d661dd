# A model matrix, with the coding that repeats it on new data. `rows` name the data's rows. If
# the terms are to be computed on all of the data before some are chosen, `keep` says which.
code_terms <- function(terms, data, rows, contrasts = NULL, keep = NULL, where = "") {
  delayedAssign("label", deparse1(stats::formula(terms)))
  frame <- compute_terms(terms, data)
  terms <- attr(frame, "terms")
  variables <- lapply(as.list(attr(terms, "predvars"))[-1], freeze_term, data, environment(terms))
  attr(terms, "predvars") <- as.call(c(quote(list), variables))
  predictors <- seq_along(variables) != attr(terms, "response")
  recomputed <- names(frame)[predictors][vapply(variables[predictors], depends_on_rows, NA, data, environment(terms))]
  if (!is.null(keep)) frame <- structure(drop_unused_levels(take_rows(frame, keep)), terms = terms)
  levels <- lapply(
    Filter(function(x) is.factor(x) || is.character(x), as.list(frame)), function(x) levels(as.factor(x))
  )
  contrasts <- contrasts[intersect(names(contrasts), names(frame))]
  single <- names(levels)[lengths(levels) < 2]
  if (length(single) > 0) {
    fail("design", "{.field {single}} has only one value{where}, so it can have no effect.")
  }
  columns <- sum(lengths(levels))
  require_memory(6 * columns * nrow(frame), paste("Coding", plural(columns, "level"), "in", plural(nrow(frame), "row")))
  matrix <- with_context(stats::model.matrix(terms, frame, contrasts), "formula", "{.code {label}} is invalid.")
  rownames(matrix) <- NULL
  if (!is.finite(sum(matrix))) {
    bad <- !is.finite(matrix)
    fail("not_finite", "{.field {colnames(matrix)[colSums(bad) > 0]}} is not finite in
                        {name_rows(sort(rows[rowSums(bad) > 0]))}.")
  }
  coding <- list(
    terms = without_environment(terms), levels = levels, contrasts = attr(matrix, "contrasts"),
    local = local_functions(terms)
  )
  clocks <- own_clocks(.subset(data, intersect(all.vars(terms), names(data))))
  if (length(clocks) > 0) coding$clocks <- clocks
  if (length(recomputed) > 0) coding$recomputed <- recomputed
  list(matrix = matrix, frame = frame, coding = coding)
}

compute_terms <- function(terms, data) {
  with_context(
    stats::model.frame(terms, data, na.action = stats::na.pass, drop.unused.levels = TRUE),
    "formula", "{.code {deparse1(stats::formula(terms))}} could not be computed."
  )
}

# The functions in a formula that the workspace would not find again.
local_functions <- function(formula) {
  names <- setdiff(all.names(formula), c(all.vars(formula), "~", "+", "-", "*", ":", "("))
  Filter(function(name) {
    !identical(get0(name, environment(formula), "function"), get0(name, globalenv(), "function"))
  }, names)
}

recode_terms <- function(coding, newdata) {
  if (length(coding$local) > 0) {
    fail("unsupported", c(
      "New data cannot be coded: the formula's {.fn {coding$local}} was not the workspace's when it was fitted.",
      i = "Define it in the workspace, or write it as {.code package::function()}, and refit."
    ))
  }
  warn_recomputed(coding[["recomputed"]])
  terms <- stats::delete.response(coding$terms)
  newdata <- match_clocks(plain_columns(newdata), coding$clocks)
  with_context(
    {
      # The stored contrasts apply, and model.frame() warns about a factor's own.
      newdata[] <- lapply(newdata, function(x) if (is.factor(x)) structure(x, contrasts = NULL) else x)
      frame <- stats::model.frame(terms, newdata, na.action = stats::na.pass, xlev = coding$levels)
      stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
      matrix <- stats::model.matrix(terms, frame, contrasts.arg = coding$contrasts)
      rownames(matrix) <- NULL
      list(matrix = matrix, frame = frame)
    },
    "argument",
    "{.arg newdata} does not match the data that were fitted."
  )
}

# A group's label for each row. Between numbers, R's own `:` would count from one to the other.
group_text <- function(group, data, env) {
  parts <- lapply(split_call(group, ":"), function(part) label_text(eval_column(part, data, env)))
  if (length(parts) == 1) parts[[1]] else do.call(paste, c(parts, sep = ":"))
}
