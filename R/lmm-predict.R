#' Fitted values, predictions and simulations of a mixed model
#'
#' Level 0 has the fixed effects alone, and each further level adds its BLUPs, from the outermost
#' inwards. Under `na.exclude`, results for the fitted data are padded with `NA`.
#'
#' @param object,x A result of [lmm()].
#' @param newdata A data frame, or `NULL` for the fitted rows. Bases such as `poly()`, `bs()` and
#'   `ns()` keep their fitted form.
#' @param level Whole numbers. The default is the innermost level.
#' @param re.form `lme4`'s way to choose: `NULL` for all random effects, `NA` or `~0` for none, or a
#'   formula of the bars whose groups to include. For `simulate()`, the effects that are included
#'   keep their BLUPs, and the default is none.
#' @param allow.new.levels A flag: give groups that were not fitted an effect of zero? If not, they
#'   are an error for a model with bars, as in `lme4`, and `NA` otherwise, as in `nlme`.
#' @param type A string. `"response"` residuals are the response less the fitted values. `"pearson"`
#'   divides them by their fitted SD, except that a model with bars keeps `sigma()` in, as `lme4`
#'   does. `"normalised"` (or `"normalized"`) also removes their correlation.
#' @param scaled A flag: divide by `sigma()` where `type` does not?
#' @param nsim A count of simulated responses.
#' @param seed A whole number, or `NULL`: see [resampling].
#' @param ... Not used.
#' @return A vector, or for several levels a data frame with a column for each. `simulate()` gives
#'   a data frame with a column for each response; weights that depend on fitted values keep their
#'   fitted size. `augment()` gives the model's variables with `.fitted`, `.resid`, `.fixed` (level
#'   0) and `.normalised`.
#' @examples
#' fit <- lmm(distance ~ poly(age, 2), nlme::Orthodont, random = ~ 1 | Subject)
#' predict(fit, data.frame(age = 11, Subject = "F03"), level = 0:1)
#' head(augment(fit))
#' head(simulate(fit, 3, seed = 1))
#' @name lmm-predictions
NULL

#' @rdname lmm-predictions
#' @export
predict.agreemix_lmm <- function(object, newdata = NULL, level = NULL, ..., re.form = NULL, # nolint: object_name.
                                 allow.new.levels = FALSE) { # nolint: object_name.
  # With an identity link, lme4's two types of prediction are the same.
  if (!identical(...names(), "type") || !isTRUE(..1 %in% c("link", "response"))) check_peer_dots("predict", ...)
  check_flag(allow.new.levels)
  chosen <- chosen_terms(open_result(object, arg = "object"), level, re.form)
  used <- seq_along(object$terms) %in% unlist(chosen)
  parts <- if (is.null(newdata)) {
    fitted_parts(object, used)
  } else {
    new_parts(object, check_data(newdata), used, allow.new.levels)
  }
  values <- lapply(chosen, function(terms) {
    total <- Reduce(`+`, parts$random[terms], parts$fixed)
    if (is.null(newdata)) pad_rows(object, total) else stats::setNames(total, rownames(newdata))
  })
  if (length(values) == 1) values[[1]] else data.frame(values, check.names = FALSE)
}

# For each level that is asked for, the numbers of its terms.
chosen_terms <- function(object, level, re_form) {
  names <- unique(term_levels(object))
  if (!is.null(re_form)) {
    if (!is.null(level)) fail("argument", "Give {.arg level} or {.arg re.form}, not both.")
    return(list(re_form_terms(object, re_form)))
  }
  level <- vapply(level %||% length(names), check_count, 0L, 0, length(names), "level")
  stats::setNames(lapply(level, function(k) {
    which(term_levels(object) %in% names[seq_len(k)])
  }), c("fixed", names)[level + 1])
}

re_form_terms <- function(object, re_form) {
  if (!inherits(re_form, "formula")) {
    if (!identical(re_form, NA)) bad_argument("re.form", "NULL, NA or a formula", re_form)
    return(integer())
  }
  if (!has_bars(re_form) && !identical(re_form[[length(re_form)]], 0)) {
    bad_argument("re.form", "NULL, NA, ~0 or a formula with bars", re_form)
  }
  wanted <- if (has_bars(re_form)) read_bars(rlang::new_formula(quote(y), re_form[[length(re_form)]]))$terms
  describe <- function(term) {
    terms <- stats::terms(term$formula)
    toString(c(sort(vapply(term$groups, deparse1, "")), "|", attr(terms, "intercept"), labels(terms)))
  }
  found <- match(vapply(wanted, describe, ""), vapply(object$terms, describe, ""))
  if (anyNA(found)) fail("unsupported", "{.arg re.form} must repeat whole random terms of the model.")
  found
}

fitted_parts <- function(object, used) {
  random <- Map(function(term, engine, used) {
    if (!used) {
      return(NULL)
    }
    z <- design_columns(object, engine$columns)
    spread <- ncol(z) > ncol(term$effects)
    if (spread) drop(z %*% term$effects) else unname(rowSums(z * term$effects[term$group, , drop = FALSE]))
  }, object$terms, object$problem$terms, used)
  list(fixed = drop(design_columns(object, seq_along(object$beta)) %*% object$beta) + object$offset, random = random)
}

# The stored formulas, able to see the constants that they used.
restore_constants <- function(formula, object) {
  environment(formula) <- list2env(object$constants, parent = globalenv())
  formula
}

recode_lmm <- function(object, coding, newdata) {
  coding$terms <- restore_constants(coding$terms, object)
  check_columns(newdata, intersect(all.vars(stats::delete.response(coding$terms)), names(object$data)), "newdata")
  recode_terms(coding, newdata)
}

new_parts <- function(object, newdata, used, allow_new) {
  if (offset_column %in% names(object$data)) {
    fail("unsupported", "To predict new data, write the offset in the formula as {.code offset()}.")
  }
  fixed <- recode_lmm(object, object$coding, newdata)
  random <- Map(function(term, used) if (used) new_effects(object, term, newdata, allow_new), object$terms, used)
  list(
    fixed = drop(fixed$matrix[, !object$aliased, drop = FALSE] %*% object$beta) +
      (stats::model.offset(fixed$frame) %||% 0),
    random = random
  )
}

new_effects <- function(object, term, newdata, allow_new) {
  check_columns(newdata, intersect(unlist(lapply(term$groups, all.vars)), names(object$data)), "newdata")
  term$formula <- restore_constants(term$formula, object)
  group <- match(group_labels(term, newdata), term$key)
  values <- unname(rowSums(recode_lmm(object, term$coding, newdata)$matrix * term$effects[group, , drop = FALSE]))
  if (allow_new) {
    values[is.na(group)] <- 0
  } else if (anyNA(group) && object$spelling == "lme4") {
    fail("argument", c(
      "The {.field {term$level}} of {name_rows(which(is.na(group)))} of {.arg newdata} was not fitted.",
      i = "Use {.code allow.new.levels = TRUE} or {.code level = 0}."
    ))
  }
  values
}

#' @rdname lmm-predictions
#' @export
fitted.agreemix_lmm <- function(object, level = NULL, ...) {
  check_no_dots(...)
  predict.agreemix_lmm(object, level = level)
}

#' @rdname lmm-predictions
#' @export
residuals.agreemix_lmm <- function(object, level = NULL, type = c(
                                     "response", "pearson", "normalised", "normalized"
                                   ), ...,
                                   scaled = FALSE) {
  check_no_dots(...)
  # lme4 takes the type second.
  if (is.character(level)) {
    return(residuals.agreemix_lmm(object, type = level, scaled = scaled))
  }
  type <- residual_type(type[1], "type")
  keeps_sigma <- type == "response" || (type == "pearson" && object$spelling == "lme4")
  unit <- if (check_flag(scaled) && keeps_sigma) sigma.agreemix_lmm(object) else 1
  if (startsWith(type, "normali")) {
    if (!is.null(level) && !identical(as.numeric(level), as.numeric(length(unique(term_levels(object)))))) {
      fail("unsupported", "Residuals can be normalised only at the innermost level.")
    }
    return(pad_rows(object, object$normalised))
  }
  if (type == "pearson") {
    unit <- unit * pad_rows(object, residual_sd(object)) / if (keeps_sigma) sigma.agreemix_lmm(object) else 1
  }
  (pad_rows(object, object$response) - fitted.agreemix_lmm(object, level)) / unit
}

residual_type <- function(type, arg) {
  if (identical(type, "normalized")) type <- "normalised"
  check_choice(type, c("response", "pearson", "normalised"), arg, partial = TRUE)
}

#' @rdname lmm-predictions
#' @importFrom stats simulate
#' @export
simulate.agreemix_lmm <- function(object, nsim = 1, seed = NULL, ..., re.form = NA) { # nolint: object_name.
  check_peer_dots("simulate", ...)
  kept <- chosen_terms(open_result(object, arg = "object"), NULL, re.form)[[1]]
  parts <- fitted_parts(object, seq_along(object$terms) %in% kept)
  source <- lmm_source(object, Reduce(`+`, parts$random[kept], parts$fixed))
  source$variances$covariances[kept] <- lapply(source$variances$covariances[kept], `*`, 0)
  draws <- in_engine(cpp_simulate(source, check_count(nsim), settle_seed(seed)))
  draws <- draws[order(object$sorted), , drop = FALSE]
  dimnames(draws) <- list(make.unique(as.character(object$row_names)), paste0("sim_", seq_len(nsim)))
  as.data.frame(stats::naresid(object$na_action, draws))
}

#' @rdname lmm-predictions
#' @export
augment.agreemix_lmm <- function(x, newdata = NULL, ...) {
  if (!is.null(newdata)) {
    newdata$.fitted <- unname(predict.agreemix_lmm(x, newdata, ...))
    return(unshared(newdata))
  }
  check_no_dots(...)
  rows <- open_result(x)$data
  rows$.fitted <- x$response - x$residuals
  rows$.resid <- x$residuals
  rows$.fixed <- fitted_parts(x, logical(length(x$terms)))$fixed
  rows$.normalised <- x$normalised
  rows
}
