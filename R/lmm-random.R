# Both spellings of the random effects become one list of terms. A term has a one-sided `formula`,
# a covariance `pattern`, the expressions whose combinations are its `groups`, and a `level` name.

random_term <- function(left, pattern, groups, level, env, separator = "/") {
  list(
    formula = rlang::new_formula(NULL, left, env), pattern = pattern, groups = groups,
    level = level, separator = separator
  )
}

# Inside I(), a bar is a logical "or".
has_bars <- function(expr) {
  if (inherits(expr, "formula")) expr <- expr[[length(expr)]]
  if (!is.call(expr) || rlang::is_call(expr, c("I", "function"))) {
    return(FALSE)
  }
  rlang::is_call(expr, c("|", "||")) || any(vapply(Filter(Negate(rlang::is_missing), as.list(expr)[-1]), has_bars, NA))
}

# lme4's spelling: the fixed formula and the terms.
read_bars <- function(formula) {
  env <- environment(formula)
  wrappers <- c(us = "unstructured", diag = "diagonal")
  check_bar_wrappers(formula[[3]], names(wrappers))
  bars <- with_context(
    reformulas::findbars_x(formula,
      specials = names(wrappers), default.special = "us", expand_doublevert_method = "split"
    ),
    "formula", "The random effects in {.arg formula} could not be read."
  )
  terms <- lapply(bars, function(call) {
    bar <- without_brackets(call[[2]])
    random_term(bar[[2]], wrappers[[as.character(call[[1]])]], split_call(bar[[3]], ":"),
      expression_label(bar[[3]]), env,
      separator = ":"
    )
  })
  formula[[3]] <- reformulas::nobars(rlang::new_formula(quote(y), formula[[3]]))[[3]]
  list(fixed = formula, terms = terms)
}

# A bar inside any other function would be read as if that function were not there.
check_bar_wrappers <- function(expr, known) {
  if (!is.call(expr) || !any(c("|", "||") %in% all.names(expr)) || rlang::is_call(expr, c("|", "||"))) {
    return()
  }
  if (!rlang::is_call(expr, c("+", "-", "(", known))) {
    fail("unsupported", c(
      "The term {.code {deparse1(expr)}} is not supported.",
      i = "Add random effects as {.code (x | group)}, or inside {.or {.fn {known}}}."
    ))
  }
  for (part in as.list(expr)[-1]) check_bar_wrappers(part, known)
}

# nlme's spelling. `default_groups` are those of grouped data, outermost first.
read_random <- function(random, default_groups, env) {
  if (inherits(random, "reStruct")) random <- rev(unclass(random))
  if (!is.list(random) || inherits(random, "pdMat")) random <- list(random)
  terms <- list()
  outer <- list()
  for (k in seq_along(random)) {
    blocks <- read_pd(random[[k]], env)
    name <- rlang::names2(random)[k]
    groups <- if (nzchar(name)) list(as.name(name)) else blocks[[1]]$groups
    if (length(groups) == 0) groups <- if (length(random) == 1) default_groups else default_groups[k]
    if (length(groups) == 0 || is.null(groups[[1]])) {
      fail("formula", c(
        "{.arg random} does not say what the groups are.",
        i = "Write {.code ~ 1 | subject}, or {.code list(subject = ~ 1)}."
      ))
    }
    for (group in groups) {
      if (rlang::is_call(group, c("*", "+", "-", ":"))) {
        fail("formula", "Join the groups of {.arg random} by {.code /}, not as {.code {deparse1(group)}}.")
      }
      outer <- c(outer, group)
      terms <- c(terms, lapply(blocks, function(block) {
        random_term(block$left, block$pattern, outer, expression_label(group), block$env)
      }))
    }
  }
  terms
}

# A formula or a pdMat, as a list of blocks that are independent of each other.
read_pd <- function(object, env) {
  patterns <- c(
    formula = "unstructured", pdSymm = "unstructured", pdLogChol = "unstructured",
    pdNatural = "unstructured", pdDiag = "diagonal", pdIdent = "identity", pdCompSymm = "compound_symmetry"
  )
  if (inherits(object, "pdBlocked")) {
    return(unlist(lapply(unclass(object), read_pd, env), recursive = FALSE))
  }
  if (!inherits(object, c("formula", "pdMat"))) {
    bad_argument("random", "a formula, a pdMat, or a list of them", object)
  }
  pattern <- unname(patterns[class(object)[1]])
  if (is.na(pattern)) {
    fail("unsupported", "The covariance structure {.cls {class(object)[1]}} is not supported.")
  }
  formula <- if (inherits(object, "pdMat")) stats::formula(object) else object
  if (!rlang::is_formula(formula, lhs = FALSE)) {
    fail("formula", "Each part of {.arg random} needs a one-sided formula such as {.code ~ 1 + time}.")
  }
  list(c(split_bar(formula[[2]]), list(pattern = pattern, env = environment(formula) %||% env)))
}

grouped_data_groups <- function(data) {
  if (inherits(data, "groupedData")) split_bar(attr(data, "formula")[[3]])$groups else list()
}

# The fixed formula and the random terms, from whichever spelling the call uses.
read_effects <- function(formula, random, data) {
  if (inherits(formula, c("groupedData", "lmList"))) {
    fail("unsupported", "A model cannot be taken from a {.cls {class(formula)[1]}} object: write its formula.")
  }
  if (!rlang::is_formula(formula, lhs = TRUE)) {
    fail("formula", "{.arg formula} must have the form {.code response ~ terms}.")
  }
  if (has_bars(formula)) {
    if (!is.null(random)) {
      fail("formula", "Give the random effects either with bars or in {.arg random}, not both.")
    }
    return(read_bars(formula))
  }
  groups <- grouped_data_groups(data)
  # As in lme(), every fixed effect of grouped data is random too unless the call says otherwise.
  if (is.null(random) && length(groups) > 0) {
    notify(
      "random",
      "The data are grouped, so every fixed effect is random too, as in lme(). ",
      "For none, as in gls(), use as.data.frame()."
    )
    random <- formula[-2]
  }
  list(
    fixed = formula,
    terms = if (!is.null(random)) read_random(random, groups, environment(formula))
  )
}
