# The ways in which lme(), gls() and lmer() take their arguments, brought to lmm()'s own.

# These tune other optimisers, or say how much they print.
peer_arguments <- c("start", "verbose")

check_lmm_dots <- function(...) {
  if ("devFunOnly" %in% ...names()) fail("unsupported", "{.arg devFunOnly} is not supported: leave it out.")
  others <- rlang::enexprs(...)
  do.call(check_no_dots, others[!rlang::names2(others) %in% peer_arguments], quote = TRUE)
}

# The formula, data and random effects that lme() takes from grouped data or from a list of fits.
implied_model <- function(object, expr, env) {
  if (inherits(object, "groupedData")) {
    formula <- stats::formula(object)
    formula[[3]] <- split_bar(formula[[3]])$left
    return(list(formula = formula, data = object, data_call = expr))
  }
  call <- attr(object, "call")
  if (!is.null(call$subset) || !is.null(call$level)) {
    fail("unsupported", "This {.cls lmList} has a {.arg subset} or a {.arg level}: write the model's formula.")
  }
  formula <- stats::formula(object)
  if (has_bars(formula)) formula[[3]] <- split_bar(formula[[3]])$left
  groups <- nlme::getGroupsFormula(object)[[2]]
  list(
    formula = formula, data_call = call$data, groups = split_call(groups, "/"),
    random = call("~", call("|", formula[[3]], groups)),
    data = with_context(eval(call$data, env), "argument", "The data of the {.cls lmList} could not be found.")
  )
}

# The fixed formula and the random terms, from whichever spelling the call uses.
read_effects <- function(formula, random, data, groups = NULL) {
  if (!rlang::is_formula(formula, lhs = TRUE)) {
    fail("formula", "{.arg formula} must have the form {.code response ~ terms}.")
  }
  if (has_bars(formula)) {
    if (!is.null(random)) {
      fail("formula", "Give the random effects either with bars or in {.arg random}, not both.")
    }
    return(read_bars(formula))
  }
  groups <- groups %||% grouped_data_groups(data)
  # As in lme(), every fixed effect of grouped data is random too unless the call says otherwise.
  if (is.null(random) && length(groups) > 0) {
    notify(
      "random",
      "The data are grouped, so every fixed effect is random too, as in lme(). ",
      "For none, as in gls(), give random = ~0."
    )
    random <- formula[-2]
  }
  none <- is.null(random) || rlang::is_formula(random, lhs = FALSE) && identical(random[[2]], 0)
  list(fixed = formula, terms = if (!none) read_random(random, groups, environment(formula)))
}
