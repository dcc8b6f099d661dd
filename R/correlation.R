# Residual correlation: from nlme's constructors to the engine's description, and back to labels.

# `values` are the engine's natural parameters: ARMA coefficients, or the rate of a CAR(1).
correlation_spec <- function(name = "none", p = 0L, q = 0L, values = numeric(), fixed = FALSE,
                             form = NULL) {
  list(name = name, p = p, q = q, values = values, fixed = fixed, form = form)
}

# Evaluates a quoted `correlation` argument. nlme's corARMA() refuses coefficients beyond 1 although
# many are stationary, so a direct call to it hands its values over separately.
eval_correlation <- function(quosure) {
  with_context(
    {
      call <- rlang::quo_get_expr(quosure)
      if (rlang::is_call(call, "corARMA", ns = c("", "nlme", "agreemix"))) {
        env <- rlang::quo_get_env(quosure)
        arguments <- lapply(as.list(match.call(nlme::corARMA, call))[-1], eval, env)
        structure(do.call(nlme::corARMA, arguments[names(arguments) != "value"]),
          stated = arguments$value
        )
      } else {
        rlang::eval_tidy(quosure)
      }
    },
    "argument",
    "{.arg correlation} could not be evaluated."
  )
}

read_correlation <- function(object) {
  if (is.null(object)) {
    return(correlation_spec())
  }
  if (!inherits(object, "corStruct")) {
    bad_argument("correlation", "a structure such as corAR1() or corARMA(p = 2, q = 1)", object)
  }
  spec <- switch(class(object)[1],
    corAR1 = ,
    corARMA = read_arma(object),
    corCAR1 = read_car1(object),
    fail("unsupported", c(
      "The correlation structure {.cls {class(object)[1]}} is not supported.",
      i = "Use corAR1(), corARMA() or corCAR1()."
    ))
  )
  spec$fixed <- isTRUE(attr(object, "fixed"))
  spec$form <- stats::formula(object)
  spec
}

# A constructor's default values say nothing about the data, so they do not count as a start.
stated_values <- function(object, values, default) {
  if (isTRUE(attr(object, "fixed")) || any(abs(values - default) > 1e-12)) values else numeric()
}

read_arma <- function(object) {
  p <- as.integer(attr(object, "p") %||% 1L)
  q <- as.integer(attr(object, "q") %||% 0L)
  if (max(p, q) > 20) fail("unsupported", "ARMA orders above 20 are not supported.")
  values <- attr(object, "stated") %||% unname(stats::coef(object, unconstrained = FALSE))
  if (!is_numbers(values) || length(values) != p + q) {
    bad_argument("value", paste(p + q, "ARMA coefficients"), values)
  }
  outside <- function(coefficients) all(Mod(polyroot(c(1, coefficients))) > 1)
  if (!outside(-values[seq_len(p)]) || !outside(values[p + seq_len(q)])) {
    fail("argument", "The ARMA coefficients {values} are not stationary and invertible.")
  }
  correlation_spec("arma", p, q, stated_values(object, values, 0))
}

read_car1 <- function(object) {
  phi <- unname(stats::coef(object, unconstrained = FALSE))
  correlation_spec("car1", values = -log(stated_values(object, phi, 0.2)))
}

# ARMA counts steps, so times that lie on no grid need the continuous-time structure.
adapt_correlation <- function(spec, on_grid) {
  if (spec$name != "arma" || on_grid) {
    return(spec)
  }
  if (spec$p != 1 || spec$q != 0 || any(spec$values <= 0)) {
    fail("design", c(
      "{correlation_label(spec)} counts steps in time, but the times lie on no even grid.",
      i = "Use {.code corCAR1()}, which takes any times."
    ))
  }
  notify("correlation", "The times lie on no even grid, so AR(1) is fitted as CAR(1).")
  correlation_spec("car1", values = -log(spec$values), fixed = spec$fixed, form = spec$form)
}

correlation_label <- function(spec) {
  switch(spec$name,
    none = "none",
    car1 = "CAR(1)",
    arma = if (spec$q == 0) sprintf("AR(%d)", spec$p) else sprintf("ARMA(%d,%d)", spec$p, spec$q)
  )
}

# The engine's estimates, under nlme's names.
correlation_estimates <- function(spec, values) {
  if (length(values) == 0) {
    return(numeric())
  }
  if (spec$name == "car1") {
    return(c(Phi = exp(-values)))
  }
  stats::setNames(values, c(sprintf("Phi%d", seq_len(spec$p)), sprintf("Theta%d", seq_len(spec$q))))
}
