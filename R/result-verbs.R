#' The verbs of every result
#'
#' Every result answers each of these verbs, or refuses with an error of class `agreemix_error_unsupported`. An
#' analysis's own help page gives its columns and its plots.
#'
#' * `tidy()` and `as.data.frame()` give the estimates, and `confint()` the same with intervals. `coef()` gives the
#'   coefficients of a model, and otherwise the estimates.
#' * `glance()` gives a row for each analysis, and `nobs()` the number of readings, pairs or subjects that each used.
#' * `augment()` gives the data with their fit, of which `fitted()` and `residuals()` give a column.
#' * `plot()` and `autoplot()` draw the table of `plot_data()`. They take the name of a plot as `which`, and terms as
#'   `parm`; either argument also takes the other's values.
#' * `update()` runs the analysis again with some arguments changed, as in `update(fit, scale = "ratio")`. As for
#'   [lm()], the data must still exist under their name. `NULL` restores an argument's default.
#' * `logLik()`, and so `AIC()` and `BIC()`, serve a result that has one mixed model. For several comparisons,
#'   `glance()` has a row for each.
#'
#' In `confint()`, the names of methods may be in any case. `"boot"` stands for `"bootstrap"`, and `"wald"` and
#' `"delta"` for each other. The only bootstrap of [lmm()] is `"parametric"`.
#'
#' An analysis takes its data first as well as second, so that they can be piped in.
#'
#' @param x,object A result.
#' @param conf.int A flag: add the intervals of `confint()`?
#' @param conf.level A number: their confidence level. The default is the result's.
#' @param ... Arguments that the result's own page lists; with `conf.int`, those of its `confint()`.
#' @return A data frame from `tidy()` and `plot_data()`, a ggplot from `autoplot()`, and numbers from `nobs()`.
#' @examples
#' fit <- lunge |>
#'   subset(joint == "knee" & frame == 50) |>
#'   icc(angle ~ 1 | athlete/session/trial, method = "system")
#' tidy(fit, conf.int = TRUE)
#' nobs(fit)
#' plot_data(fit, "sem")
#' @rdname results
#' @aliases results
#' @export
tidy.agreemix_result <- function(x, ..., conf.int = FALSE, conf.level = NULL) { # nolint: object_name.
  x <- open_result(x)
  if (check_flag(conf.int)) {
    return(do.call(stats::confint, c(list(x), utils::modifyList(list(...), as.list(c(level = conf.level))))))
  }
  warn_unused(c(conf.level = !is.null(conf.level)), "A table without intervals")
  result_table(x, ...)
}

result_table <- function(x, ...) UseMethod("result_table")

#' @export
result_table.default <- function(x, ...) {
  warn_dots("tidy", ...)
  x[["table"]] %||% refuse(x, "tidy")
}

#' @export
as.data.frame.agreemix_result <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name.
  warn_dots("as.data.frame", ...)
  tidy(x)
}

#' @export
coef.agreemix_result <- function(object, ...) {
  table <- tidy(object, ...)
  if (all(c("term", "estimate") %in% names(table))) table else refuse(object, "coef")
}

#' @rdname results
#' @export
nobs.agreemix_result <- function(object, ...) {
  if (!is.null(open_result(object, arg = "object")[["nobs"]])) {
    return(object[["nobs"]])
  }
  sizes <- tryCatch(glance(object), agreemix_error_unsupported = function(error) NULL)
  sizes[["nobs"]] %||% sizes[["subjects"]] %||% refuse(object, "nobs")
}

#' @export
fitted.agreemix_result <- function(object, ...) augment(object, ...)$.fitted

#' @export
residuals.agreemix_result <- function(object, ...) augment(object, ...)$.resid

#' @export
summary.agreemix_result <- function(object, ...) {
  check_no_dots(...)
  open_result(object, arg = "object")
}

#' @rdname results
#' @export
autoplot.agreemix_result <- function(object, ...) plot(object, ...)

#' @rdname results
#' @export
plot_data <- function(x, ...) UseMethod("plot_data")

#' @export
plot_data.default <- function(x, ...) refuse(open_result(x), "plot_data")

# The plot that is meant, the first of `plots` by default, and the terms in it, whichever argument has them.
plot_choice <- function(which, parm, plots) {
  given <- c(if (!identical(which, plots[1])) check_names(which, 1), parm)
  terms <- setdiff(given, plots)
  list(which = c(intersect(given, plots), plots)[1], parm = if (length(terms) > 0) terms)
}

refuse <- function(x, verb) {
  fail("unsupported", c(
    "A {.cls {sub('agreemix_', '', class(x)[1])}} result has no {.fn {verb}}.",
    i = if (inherits(x, "agreement_report")) "Its analyses are in {.field fits}." else "Read it with {.fn tidy}."
  ))
}

# R's defaults for these would give NULL, or an error that names no cause.
refused_verbs <- c(
  "anova", "augment", "confint", "deviance", "df.residual", "fixef", "glance", "influence", "plot", "predict", "ranef",
  "sigma", "simulate", "VarCorr", "vcov", "weights"
)

#' @evalNamespace sprintf("S3method(%s,agreemix_result,refuse_generic)", refused_verbs)
#' @importFrom stats logLik predict simulate update vcov weights
refuse_generic <- function(...) refuse(..1, get(".Generic"))

#' List the rows that an analysis left out
#'
#' @param x A result of any agreemix function that takes data.
#' @return A data frame with the `row` number in the data and the `reason`. Where a row was left
#'   out of one comparison only, `pair` names it.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' hip$angle[5] <- NA
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' dropped_rows(fit)
#' @export
dropped_rows <- function(x) {
  dropped <- open_result(x)[["dropped"]] %||% refuse(x, "dropped_rows")
  take_rows(dropped, order(dropped$row))
}
