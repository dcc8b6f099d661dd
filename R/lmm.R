#' Linear mixed models for nested designs
#'
#' Fits a model written as for [nlme::lme()] or `lme4::lmer()`: random effects at nested levels of
#' any depth, and serially correlated residuals.
#'
#' @param formula A two-sided formula, with or without `lme4`'s bars.
#' @param data A data frame. Variables that it lacks come from the formula's environment.
#' @param random The random effects as for [nlme::lme()].
#' @param correlation `NULL`, or one of [nlme::corAR1()], [nlme::corARMA()] and [nlme::corCAR1()].
#' @param weights Must be `NULL`.
#' @param method A string: `"REML"` or `"ML"`.
#' @param REML A flag: `lme4`'s way to give `method`.
#' @param subset An expression that selects rows.
#' @param na.action A function such as [na.omit()], [na.exclude()] or [na.fail()].
#' @param control A list from [lmm_control()].
#' @param ... Not used.
#' @return An object of class `lmm`: see [lmm-methods].
#' @examples
#' lmm(distance ~ age + (age | Subject), nlme::Orthodont)
#' lmm(follicles ~ sin(2 * pi * Time), nlme::Ovary,
#'   random = ~ 1 | Mare, correlation = corARMA(p = 1, q = 1)
#' )
#' @export
lmm <- function(formula, data = NULL, random = NULL, correlation = NULL, weights = NULL,
                method = "REML", REML = NULL, subset = NULL, # nolint: object_name.
                na.action = stats::na.omit, control = lmm_control(), ...) { # nolint: object_name.
  check_no_dots(...)
  if (!is.null(weights)) fail("unsupported", "{.arg weights} are not supported.")
  reml <- check_choice(method, c("REML", "ML")) == "REML"
  if (!is.null(REML)) reml <- check_flag(REML)
  model <- read_effects(formula, random, data)
  model$correlation <- read_correlation(eval_correlation(rlang::enquo(correlation)))
  model$reml <- reml
  if (!is.null(data)) data <- check_data(data)
  if ("." %in% all.vars(model$fixed)) {
    model$fixed <- stats::formula(stats::terms(model$fixed, data = data))
  }
  variables <- collect_variables(model_formulas(model), data)
  subset <- with_context(
    rlang::eval_tidy(rlang::enquo(subset), data), "argument", "{.arg subset} could not be evaluated."
  )
  row_names <- attr(data %||% variables$columns, "row.names")
  chosen <- choose_rows(variables$columns, subset, na.action, row_names)
  used <- variables$columns
  if (!identical(chosen$rows, seq_len(nrow(used)))) used <- take_rows(used, chosen$rows)
  used <- drop_unused_levels(used)

  built <- build_model(model, used, chosen$rows)
  fit <- fit_problem(built$problem, control)
  if (!fit$converged) warn_unconverged()
  new_result(c(
    list(
      call = without_environment(`[[<-`(match.call(), 1, quote(lmm))), formula = without_environment(formula),
      reml = reml, data = used, constants = variables$constants, row_names = row_names[chosen$rows],
      na_action = chosen$omitted, dropped = chosen$dropped
    ),
    lmm_estimates(fit, built, used)
  ), "lmm")
}

#' Control the search of a mixed model
#'
#' @param max_iterations A count: the most quasi-Newton steps.
#' @param tolerance A number: the search ends when the deviance is expected to fall by less.
#' @return A list, for the `control` argument of [lmm()].
#' @examples
#' lmm(distance ~ age + (1 | Subject), nlme::Orthodont, control = lmm_control(tolerance = 1e-6))
#' @export
lmm_control <- function(max_iterations = 2000, tolerance = 1e-9) {
  engine_control(check_count(max_iterations), check_positive(tolerance))
}

model_formulas <- function(model) {
  env <- environment(model$fixed)
  groups <- unlist(lapply(model$terms, `[[`, "groups"))
  c(
    model$fixed, lapply(model$terms, `[[`, "formula"), model$correlation$form,
    lapply(groups, rlang::new_formula, lhs = NULL, env = env)
  )
}

# The engine's fit with names, and in the order of the data's rows.
lmm_estimates <- function(fit, built, data) {
  kept <- !fit$aliased
  names <- colnames(built$fixed$matrix)
  if (!all(kept)) {
    notify("aliased", "{.field {names[!kept]}} {?is/are} left out: other fixed effects repeat {?it/them}.")
  }
  unsort <- order(built$sorted)
  terms <- Map(term_estimates, built$terms, fit$covariances, fit$effects,
    MoreArgs = list(built = built, data = data)
  )
  correlation <- built$problem$correlation
  correlation["form"] <- list(without_environment(correlation$form))
  c(
    list(
      beta = stats::setNames(fit$beta, names)[kept],
      beta_covariance = `dimnames<-`(fit$beta_covariance, list(names, names))[kept, kept, drop = FALSE],
      coding = built$fixed$coding, terms = terms, correlation = correlation,
      correlation_values = fit$correlation, response = built$response,
      population = drop(built$fixed$matrix %*% fit$beta) + built$offset,
      residuals = fit$residuals[unsort], normalised = fit$normalised[unsort],
      criteria = information_criteria(fit)
    ),
    fit[c(
      "residual_variance", "likelihood_rows", "converged", "singular", "noise_free", "iterations",
      "evaluations", "scaled_gradient"
    )]
  )
}

term_estimates <- function(term, covariance, effects, built, data) {
  # The engine numbers groups in the order of the sorted rows.
  codes <- built$levels[[term$depth]]
  in_engine_order <- unique(codes[built$sorted])
  own <- group_codes(term$groups, data, environment(term$formula))
  first <- first_rows(own)
  term$effects <- t(effects)[match(codes[first], in_engine_order), , drop = FALSE]
  labels <- group_labels(term, take_rows(data, first), environment(term$formula))
  dimnames(term$effects) <- list(labels, term$columns)
  term$covariance <- `dimnames<-`(covariance, list(term$columns, term$columns))
  term$formula <- without_environment(term$formula)
  term$matrix <- NULL
  term
}
