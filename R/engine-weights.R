# Variance functions: from nlme's constructors to the engine's terms.
#
# A spec has a `kind`, a `covariate` and `strata` as expressions, and for each of the kind's
# parameters the values that the user gave to `start` from or to keep `fixed`.

weights_column <- "(weights)"

# Numbers are prior weights, which the caller must put in the data as `weights_column`.
read_weights <- function(object) {
  if (is.null(object)) {
    return(list())
  }
  if (inherits(object, "varComb")) {
    return(unlist(lapply(unname(unclass(object)), read_weights), recursive = FALSE))
  }
  if (inherits(object, "formula")) {
    object <- with_context(nlme::varFixed(object), "argument", "{.arg weights} is not a valid variance formula.")
  }
  if (!inherits(object, "varFunc")) {
    if (!is.numeric(object)) bad_argument("weights", "numbers, or a variance function such as varExp()", object)
    return(list(list(kind = "prior", covariate = as.name(weights_column), form = ~1, parameters = list())))
  }
  kind <- class(object)[1]
  given <- function(values) list(start = c(unclass(values)), fixed = attr(values, "fixed"))
  parameters <- switch(kind,
    varFixed = list(),
    varIdent = list(ratio = given(object)),
    varPower = list(power = given(object)),
    varExp = list(expon = given(object)),
    varConstPower = lapply(unclass(object)[c("const", "power")], given),
    fail("unsupported", "The variance function {.cls {kind}} is not supported.")
  )
  form <- attr(object, "formula") %||% ~1
  parts <- split_bar(form[[2]])
  check_weights_covariate(parts$left, kind)
  strata <- unlist(lapply(parts$groups, split_call, "*"))
  check_groups(unlist(lapply(strata, split_call, ":")), "of a variance function", "*")
  list(list(
    kind = kind, covariate = parts$left, strata = strata, form = form, parameters = parameters,
    # A default is made inside the constructor, not where the user wrote the call.
    default = identical(parent.env(environment(form) %||% globalenv()), asNamespace("nlme"))
  ))
}

check_weights_covariate <- function(covariate, kind) {
  if (kind == "varIdent" && !identical(covariate, 1)) {
    fail("formula", "{.fn varIdent} takes only strata: write {.code form = ~ 1 | group}.")
  }
  if (kind != "varIdent" && is.numeric(covariate)) fail("formula", "{.fn {kind}} needs a covariate.")
  if ("." %in% all.vars(with_fitted(covariate))) {
    fail(
      "unsupported", "A variance covariate can use the fit only as {.code fitted(.)}, not
       {.code {deparse1(covariate)}}."
    )
  }
}

# Replaces fitted(.) by a column.
with_fitted <- function(expr) {
  if (identical(expr, quote(fitted(.)))) {
    return(quote(`(fitted)`))
  }
  if (is.call(expr)) expr[-1] <- lapply(as.list(expr)[-1], with_fitted)
  expr
}

uses_fitted <- function(specs) any(vapply(specs, function(spec) "." %in% all.vars(spec$covariate), NA))

weights_variables <- function(specs) {
  setdiff(unlist(lapply(specs, function(spec) lapply(c(spec$covariate, spec$strata), all.vars))), ".")
}

is_prior <- function(weights) is.numeric(weights) && !inherits(weights, "varFunc")

check_prior_weights <- function(weights, rows) {
  if (length(weights) != rows) bad_argument("weights", paste("a number for each of the", rows, "rows"), weights)
  check_measurements(weights, "weights")
}

stratum_labels <- function(spec, data) {
  if (length(spec$strata) == 0) {
    return(character(nrow(data)))
  }
  do.call(paste, c(lapply(spec$strata, group_text, data, environment(spec$form)), sep = "*"))
}

# Adds the `levels` of the strata, in the order of `data`, and the parameters' `values`, which are
# `free` or not, and their `names`.
code_weights <- function(specs, data) {
  lapply(specs, function(spec) {
    levels <- if (length(spec$strata) == 0) "" else unique(stratum_labels(spec, data))
    parts <- Map(function(given, name) {
      unknown <- setdiff(c(names(given$start), names(given$fixed)), c(levels, ""))
      if (length(unknown) > 0) {
        fail("argument", "{.fn {spec$kind}} names {.val {unknown}}, but the strata are {.val {levels}}.")
      }
      initial <- if (name == "const") log(0.1) else 0
      values <- rep(initial, length(levels))
      values[placed(given$start, levels)] <- given$start
      fixed <- placed(given$fixed, levels)
      values[fixed] <- given$fixed
      # One stratum of varIdent is the reference: the first whose ratio is not fixed.
      if (name == "ratio") {
        free <- setdiff(seq_along(levels), fixed)
        if (length(free) == 0) fail("argument", "{.fn varIdent} needs one stratum that is not fixed, as its reference.")
        reference <- free[1]
        values[free] <- values[free] - values[reference]
        fixed <- c(fixed, reference)
      }
      data.frame(value = values, free = !seq_along(levels) %in% fixed, name = trimws(paste(name, levels)))
    }, spec$parameters, names(spec$parameters))
    table <- stack_tables(parts)
    if (is.call(spec$covariate)) spec$frozen <- freeze_term(with_fitted(spec$covariate), data, environment(spec$form))
    c(spec, list(levels = levels, values = table$value %||% 1, free = which(table$free %||% FALSE), names = table$name))
  })
}

# Named values go to their strata; one without a name goes to all.
placed <- function(values, levels) {
  if (length(values) > 0 && is.null(names(values))) seq_along(levels) else match(names(values), levels)
}

# The engine's terms for these rows. `rows` name them in messages.
weights_terms <- function(specs, data, fitted = NULL, rows = seq_len(nrow(data))) {
  data[["(fitted)"]] <- fitted
  lapply(specs, function(spec) {
    labels <- stratum_labels(spec, data)
    stratum <- match(labels, spec$levels)
    if (anyNA(stratum)) {
      fail("argument", "No variance was fitted for the stratum {.val {unique(labels[is.na(stratum)])}}.")
    }
    label <- expression_label(spec$covariate)
    v <- if (spec$kind == "varIdent") {
      1
    } else {
      values <- eval_column(spec[["frozen"]] %||% with_fitted(spec$covariate), data, environment(spec$form))
      check_measurements(to_clock(values, new_clock(values, own = TRUE)), label, rows)
    }
    column <- switch(spec$kind,
      prior = -log(pmax(v, 0)) / 2,
      smooth = log_sd_at(spec$curve, v),
      varFixed = log(abs(v)) / 2,
      varPower = log(abs(v)),
      varConstPower = abs(v),
      v
    )
    if (!all(is.finite(column))) {
      fail(
        "not_positive", "{.field {label}} gives no usable variance in
         {name_rows(sort(rows[!is.finite(column)]))}: it is zero, negative or missing."
      )
    }
    curved <- spec$kind == "varConstPower"
    list(
      name = if (curved) "constant_power" else "log_linear", values = spec$values, free = spec$free,
      covariates = if (curved) cbind(column, stratum - 1) else column * outer(stratum, seq_along(spec$levels), `==`)
    )
  })
}

# Fits a problem whose weights are `terms_for(fitted)`. As in nlme, weights that depend on the fitted
# values hold these fixed during a fit, and are updated until the two agree.
fit_weighted <- function(problem, specs, terms_for, fitted_from, control = engine_control(), fitter = fit_problem) {
  if (!uses_fitted(specs)) {
    problem$weights <- if (length(specs) > 0) terms_for(NULL) else list()
    return(list(problem = problem, fit = fitter(problem, control)))
  }
  problem$weights <- list()
  fitted <- fitted_from(fit_problem(problem, control))
  start <- list()
  for (round in 1:100) {
    problem$weights <- terms_for(fitted)
    fit <- start <- fitter(problem, control, start)
    change <- fitted_from(fit) - fitted
    settled <- max(abs(change)) <= 1e-6 * stats::sd(problem$response)
    if (settled) break
    # Half steps, once full ones have had their chance, stop the updates from cycling.
    fitted <- fitted + change * if (round < 15) 1 else 0.5
  }
  fit$converged <- fit$converged && settled
  list(problem = problem, fit = fit)
}

# The free parameters under nlme's names, as rows. Ratios and constants are estimated as logs.
weights_estimates <- function(specs, values) {
  names <- unlist(lapply(specs, function(spec) spec$names[spec$free]))
  if (length(names) == 0 || NROW(values) == 0) {
    return(NULL)
  }
  values <- with_names(as.matrix(values), make.unique(names))
  logs <- grepl("^(ratio|const)", names)
  values[logs, ] <- exp(values[logs, ])
  values
}

describe_weights <- function(specs, values) {
  labels <- vapply(specs, function(spec) {
    strata <- paste(vapply(spec$strata, expression_label, ""), collapse = " * ")
    if (spec$kind == "prior") {
      return("prior weights")
    }
    paste0(spec$kind, "(", expression_label(spec$covariate), if (nzchar(strata)) " | ", strata, ")")
  }, "")
  estimates <- weights_estimates(specs, values)
  if (length(specs) > 0) {
    paste0(toString(labels), if (!is.null(estimates)) paste0(": ", format_values(first_column(estimates))))
  }
}
