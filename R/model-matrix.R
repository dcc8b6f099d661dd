# A model matrix, with the coding that repeats it on new data. `rows` name the data's rows.
code_terms <- function(terms, data, rows, contrasts = NULL) {
  delayedAssign("label", deparse1(stats::formula(terms)))
  frame <- with_context(
    stats::model.frame(terms, data, na.action = stats::na.pass, drop.unused.levels = TRUE),
    "formula", "{.code {label}} could not be computed."
  )
  terms <- attr(frame, "terms")
  levels <- lapply(Filter(function(x) is.factor(x) || is.character(x), as.list(frame)), function(x) levels(as.factor(x)))
  contrasts <- contrasts[intersect(names(contrasts), names(levels))]
  single <- names(levels)[lengths(levels) < 2]
  if (length(single) > 0) {
    fail("design", "{.field {single}} has only one value, so it can have no effect.")
  }
  matrix <- with_context(stats::model.matrix(terms, frame, contrasts), "formula", "{.code {label}} is invalid.")
  rownames(matrix) <- NULL
  if (!is.finite(sum(matrix))) {
    bad <- !is.finite(matrix)
    fail("not_finite", "{.field {colnames(matrix)[colSums(bad) > 0]}} is not finite in
                        {name_rows(sort(rows[rowSums(bad) > 0]))}.")
  }
  coding <- list(
    terms = without_environment(terms), levels = levels, contrasts = attr(matrix, "contrasts")
  )
  list(matrix = matrix, frame = frame, coding = coding)
}

recode_terms <- function(coding, newdata) {
  terms <- stats::delete.response(coding$terms)
  with_context(
    {
      # The stored contrasts apply, and model.frame() warns about a factor's own.
      newdata[] <- lapply(newdata, function(x) if (is.factor(x)) `attr<-`(x, "contrasts", NULL) else x)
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

# One expression's value for each row.
eval_column <- function(expr, data, env) {
  delayedAssign("label", expression_label(expr))
  values <- with_context(eval(expr, data, env), "formula", "{.code {label}} could not be computed.")
  if (length(values) != nrow(data) || !is.atomic(values)) {
    fail("formula", "{.code {label}} must give one value for each row.")
  }
  values
}
