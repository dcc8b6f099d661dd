# The verbs that treat a result as a fitted model.

#' @rdname results
#' @param formula A new formula. A `.` on either side of its `~` stands for that whole side of the old one.
#' @param evaluate A flag: run the new call, or return it?
#' @export
update.agreemix_result <- function(object, formula = NULL, ..., evaluate = TRUE) {
  call <- open_result(object, arg = "object")[["call"]] %||% fail("unsupported", c(
    "This result does not have the call that made it.",
    i = "It is a part of a report, or was saved by agreemix 0.5.0 or earlier. Run the analysis itself again."
  ))
  env <- parent.frame()
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (!all(nzchar(rlang::names2(changes)))) fail("argument", "The arguments to change must be named.")
  call <- with_formula_first(call, env)
  if (!is.null(formula)) changes$formula <- updated_formula(formula, call$formula, env)
  call <- as.call(utils::modifyList(as.list(call), changes))
  if (inherits(call$formula, "formula")) environment(call$formula) <- env
  if (!check_flag(evaluate)) {
    return(call)
  }
  call[[1]] <- call("::", quote(agreemix), call[[1]])
  eval(call, env)
}

# Data that were piped in took the formula's place in the call.
with_formula_first <- function(call, env) {
  second <- call[["data"]]
  if (is.name(second)) second <- get0(as.character(second), env)
  if (rlang::is_formula(second)) rename_arguments(call, c("formula", "data"), c("data", "formula")) else call
}

updated_formula <- function(new, old, env) {
  if (!rlang::is_formula(new, lhs = TRUE)) bad_argument("formula", "a formula such as . ~ 1 | subject/trial", new)
  for (side in 2:3) {
    if (identical(new[[side]], quote(.))) new[[side]] <- eval(old, env)[[side]]
  }
  new
}

#' @rdname results
#' @export
logLik.agreemix_result <- function(object, ...) {
  warn_dots("logLik", ...)
  x <- open_result(object, arg = "object")
  # glance() of the default model for curves has the likelihood of another model.
  models <- if (!identical(x[["settings"]]$engine, "smooth")) {
    tryCatch(glance(x), agreemix_error_unsupported = function(error) NULL)
  }
  if (all(is.na(models[["logLik"]])) || inherits(x, "fmm")) {
    fail("unsupported", "This result does not come from one mixed model, so it has no {.fn logLik}.")
  }
  if (nrow(models) > 1) {
    fail("unsupported", c(
      "This result has {nrow(models)} models, so it has no single {.fn logLik}.",
      i = "{.fn glance} gives the likelihood of each."
    ))
  }
  # BIC() needs the number of rows that the model's own BIC counted.
  rows <- round(exp((models$BIC + 2 * models$logLik) / models$df))
  structure(models$logLik, df = models$df, nobs = rows, class = "logLik")
}
