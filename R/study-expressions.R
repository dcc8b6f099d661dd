# The pieces of formulas, and their values in the data.

# `left | a/b/c` as its left side and a list of groups.
split_bar <- function(expr) {
  expr <- without_brackets(expr)
  if (rlang::is_call(expr, "|")) {
    list(left = expr[[2]], groups = split_call(expr[[3]], "/"))
  } else {
    list(left = expr, groups = list())
  }
}

# Evaluated, an operator between two groups would do arithmetic on their codes.
check_groups <- function(groups, where, joiner = "/") {
  for (group in groups) {
    if (rlang::is_call(group, c("+", "-", "*", "/", "^", ":", "%in%", "|", "||", "&"))) {
      fail("formula", "Join the groups {where} by {.code {joiner}}, not as {.code {deparse1(group)}}.")
    }
  }
  groups
}

split_call <- function(expr, operator) {
  expr <- without_brackets(expr)
  if (!rlang::is_call(expr, operator, n = 2)) {
    return(list(expr))
  }
  c(split_call(expr[[2]], operator), split_call(expr[[3]], operator))
}

without_brackets <- function(expr) {
  if (rlang::is_call(expr, "(")) without_brackets(expr[[2]]) else expr
}

# Inside I(), a bar is a logical "or".
has_bars <- function(expr) {
  if (inherits(expr, "formula")) expr <- expr[[length(expr)]]
  if (!is.call(expr) || rlang::is_call(expr, c("I", "function"))) {
    return(FALSE)
  }
  rlang::is_call(expr, c("|", "||")) || any(vapply(Filter(Negate(rlang::is_missing), as.list(expr)[-1]), has_bars, NA))
}

expression_label <- function(expr) if (is.name(expr)) as.character(expr) else deparse1(expr)

# One expression's value for each row.
eval_column <- function(expr, data, env) {
  delayedAssign("label", expression_label(expr))
  values <- with_context(eval(expr, data, env), "formula", "{.code {label}} could not be computed.")
  if (length(values) != nrow(data) || !is.atomic(values)) {
    fail("formula", "{.code {label}} must give one value for each row.")
  }
  values
}

# A column, or an expression in columns and constants such as `pi`.
eval_term <- function(expr, data, env, arg = "data") {
  check_columns(data, if (is.name(expr)) all.vars(expr) else without_constants(all.vars(expr), data, env), arg)
  eval_column(expr, data, env)
}

eval_measurements <- function(expr, data, env, arg = "data") {
  check_measurements(eval_term(expr, data, env, arg), expression_label(expr))
}

# As eval_measurements(), for a term that may be a date or a duration.
eval_time <- function(expr, data, env, arg = "data") {
  label <- expression_label(expr)
  check_measurements(count_time(eval_term(expr, data, env, arg), label), label)
}

# A value for each row is no constant, since new data would have other rows.
without_constants <- function(names, data, env) {
  Filter(function(name) {
    value <- if (!name %in% names(data)) get0(name, env)
    is.null(value) || !is.atomic(value) || length(value) > 1 && length(value) == nrow(data)
  }, names)
}
