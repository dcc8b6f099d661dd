# A term must mean on new data what it meant in the study. So all that it took from elsewhere is written into it: the
# constants of the formula's environment, and summaries of the study's columns such as mean(age).

# The names in a formula that stand for columns. Bare names always do; inside a call, one that is no column may be a
# constant of the formula's environment.
term_columns <- function(expr, data, env) {
  if (rlang::is_call(expr, c("~", "+", "-", "*", ":", "(", "^", "%in%"))) {
    return(unique(as.character(unlist(lapply(as.list(expr)[-1], term_columns, data, env)))))
  }
  if (is.call(expr)) without_constants(all.vars(expr), data, env) else all.vars(expr)
}

freeze_term <- function(expr, data, env) {
  if (!is.call(expr)) {
    return(expr)
  }
  freeze <- function(part) {
    if (rlang::is_missing(part) || !is.language(part) || is.name(part) && as.character(part) %in% names(data)) {
      return(part)
    }
    value <- try_term(part, data, env)
    if (is.null(value) || !is.atomic(value)) {
      return(part)
    }
    if (NROW(value) != nrow(data)) value else freeze_term(stats::makepredictcall(value, part), data, env)
  }
  # The arguments of these are not evaluated in the data.
  unevaluated <- rlang::is_call(expr, c("function", "~", "$", "::", "quote", "with"))
  if (!unevaluated) expr[-1] <- lapply(as.list(expr)[-1], freeze)
  expr
}

# The term has been computed once already, with its warnings and errors.
try_term <- function(expr, data, env) tryCatch(suppressWarnings(eval(expr, data, env)), error = function(error) NULL)

# Whether a row's value depends on which other rows there are, as it does for rank(), ave() or cut(x, 3).
depends_on_rows <- function(expr, data, env) {
  whole <- if (is.call(expr)) try_term(expr, data, env)
  if (NROW(whole) != nrow(data)) {
    return(FALSE)
  }
  plain <- function(values) if (is.factor(values)) as.character(values) else as.vector(unclass(values))
  columns <- data[intersect(all.vars(expr), names(data))]
  any(vapply(unique(round(seq(1, nrow(data), length.out = 4))), function(row) {
    alone <- try_term(expr, take_rows(columns, row), env)
    within <- if (is.matrix(whole)) whole[row, ] else whole[row]
    !is.null(alone) && !isTRUE(all.equal(plain(alone), plain(within)))
  }, NA))
}

warn_recomputed <- function(labels) {
  if (length(labels) > 0) {
    caution("newdata", c(
      "{.code {labels}} depend{?s/} on the other rows, and {?is/are} computed afresh from those of {.arg newdata}.",
      i = "To keep the meaning that it had in the study, make it a column of the data and refit."
    ))
  }
}
