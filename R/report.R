#' A report of agreement and reliability, in one call
#'
#' Analyses a study of curves or of single measurements, and writes one self-contained HTML or Word file. It opens with
#' the findings in a few sentences, one figure and one table. Then come the readings, the limits of agreement, the
#' measures of error, the curves' features, reliability, a verdict on each check, and the methods with their references.
#' Tables and figures are numbered. A checklist follows the guidelines of Kottner et al. (2011) and Gerke (2020), and
#' lists what only the authors can supply. The models are in an appendix.
#'
#' A formula with a time gets [floa()], [ficc()] and [fccc()]; one with `1` gets [loa()], [icc()] and [ccc()]. If the
#' data cannot support a part, the report says why. Every message and warning of the analyses is listed in it.
#'
#' A study of one method gets a report of its reliability alone. One column of values with no `method` could hold
#' readings or differences. They are taken as readings if they have repeats and lie to one side of zero or far from it,
#' unless the column's name or an argument speaks of differences. The report says which it assumed, and
#' `analysis` states it.
#'
#' Unless you state a `type`, `band` or `multiplier`, the report chooses its limits and says why: nonparametric ones if
#' over a quarter of the comparisons are clearly not normal and there are enough differences, else prediction limits if
#' a study is too small for normal ones.
#'
#' Writing a file needs the rmarkdown package and pandoc. To add text of your own, start from the
#' template, `rmarkdown::draft("study.Rmd", "agreement-report", "agreemix")`, in which a report with
#' `file = NULL` prints in place.
#'
#' @inheritParams floa
#' @param formula A formula, `response ~ time | nesting` or `response ~ 1 | nesting`, in any layout of
#'   [floa()].
#' @param ... Named arguments, each given to the analyses that take it:
#'   * any of [floa()] or [loa()]; `by`, `scale`, `covariates`, `compare`, `reference`, `coverage`, `level` and
#'     `variance_explained` go to reliability and concordance too, as does `period`, and `replicates` to concordance;
#'   * `type`, `band` and `multiplier`, of [limits()];
#'   * for curves, `estimator` and `smooth` of [ficc()], and `nboot`, `seed` and `threads` of
#'     [its bootstrap][curve-indices]. With covariates that bootstrap refits a mixed model, and is slower.
#' @param file A string: the path, ending in `.html` or `.docx`. `NULL` writes nothing.
#' @param margin The acceptable difference, as in [agreement_test()]. The report then says whether, and where, agreement
#'   is shown: where the limits that it prints, and the intervals of the population's limits, lie inside the margin.
#' @param analysis A string. `"reliability"` reports only that. If the methods have no repeats, as in
#'   `cbind(test, retest) ~ 1`, it takes them as the occasions.
#' @param features For curves: the features to compare, as in [curve_features()], or `NULL` for none.
#' @param title A string.
#' @param units Strings named after columns, as in [with_units()].
#' @param overwrite A flag: replace `file`, and the files in `folder`, if they exist?
#' @param folder A string: a folder in which to save each figure (as PDF, and as PNG at 300 dpi), each table (as CSV)
#'   and their captions, for a journal. In a CSV file, text that a spreadsheet would take for a formula starts with an
#'   apostrophe.
#' @return An object of class `agreement_report`, invisibly if a file was written. It has the `file`, the
#'   `fits` (where there are any, `limits`, `reliability`, `concordance`, `errors`, `features`, `test` and
#'   `contrasts`), the `type` of limits, and the table `conditions` of messages and warnings. It prints as text,
#'   or under knitr with its figures.
#' @examplesIf requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available("2.0")
#' peak <- subset(lunge, joint == "knee" & frame == 50 & session == 1)
#' report <- agreement_report(angle ~ 1 | athlete/trial, peak,
#'   method = "system", file = tempfile(fileext = ".html"), units = c(angle = "deg")
#' )
#' limits(report$fits$limits)
#' unlink(report$file)
#' @export
agreement_report <- function(formula, data, method = NULL, ..., file, title = "Agreement and reliability",
                             units = NULL, overwrite = FALSE, margin = NULL, features = c("max", "min", "range"),
                             analysis = c("auto", "agreement", "reliability"), folder = NULL) {
  accept_data_first()
  if (missing(file)) {
    fail("argument", c("{.arg file} is missing.", i = "Give a path that ends in .html or .docx, or NULL for no file."))
  }
  if (!rlang::is_string(title) || !nzchar(trimws(title))) bad_argument("title", "one string", title)
  check_flag(overwrite)
  if (!is.null(file)) file <- check_report_file(file, overwrite)
  if (!is.null(folder)) folder <- check_exhibits_folder(folder, overwrite)
  parts <- parse_study_formula(formula)
  if (length(units) > 0) {
    columns <- c(names(parts$responses), if (!is.null(parts$time)) expression_label(parts$time))
    units <- check_units(as.list(units), columns)
  }
  analyses <- report_analyses(curves = !is.null(parts$time))
  arguments <- route_arguments(rlang::enquos(...), analyses)
  record <- condition_record()
  # The limits take replicates as linked by default, and one report must not take them in two ways.
  arguments$concordance$replicates <- arguments$concordance$replicates %||% "linked"
  # Percentages are a way to express differences, and mean nothing for reliability.
  if (identical(rlang::eval_tidy(arguments$limits$scale), "percent")) {
    arguments$reliability$scale <- arguments$concordance$scale <- NULL
  }
  if (!is.null(features)) feature_functions(features)
  fit <- function(part, rater = NULL) {
    columns <- if (is.null(rater)) list(quote(method)) else list(rater = rater)
    call <- rlang::call2(analyses[[part]]$name, quote(formula), quote(data), !!!columns, !!!arguments[[part]])
    with_units(rlang::eval_tidy(call), as.list(units))
  }
  chosen <- choose_analysis(check_choice(analysis), formula, data, method, arguments, margin)
  if (chosen$analysis == "reliability") {
    warn_unused(c(margin = !is.null(margin)), "A report of reliability")
    found <- record$during("reliability", reliability_alone(fit, arguments, occasions_as_raters(formula, data, method)))
  } else {
    found <- agreement_and_reliability(fit, arguments, margin, features, record)
  }
  found$assumed <- chosen$assumed
  fits <- list(
    limits = found$limits$result, reliability = found$reliability$fit, concordance = found$concordance$fit,
    errors = found$limits$errors, features = found$features$fit, test = found$limits$test, contrasts = found$contrasts
  )
  write_blocks <- if (chosen$analysis == "reliability") reliability_blocks else report_blocks
  blocks <- record$during("diagnostics", number_exhibits(write_blocks(found, record$table(), data), folder))
  report <- structure(class = c("agreement_report", "agreemix_result"), list(
    format_version = format_version, title = title, file = file, fits = lapply(Filter(length, fits), without_call),
    type = if (!is.null(found$limits)) found$limits$kind$type %||% "normal", conditions = record$table(),
    blocks = blocks
  ))
  report <- with_call(report, "agreement_report")
  if (is.null(file)) {
    return(report)
  }
  write_report(report, overwrite)
  invisible(report)
}

# The calls of a report's analyses name the report's own variables, which update() would not find.
without_call <- function(result) {
  result$call <- NULL
  result
}

# All that a report of two or more methods has found. `fit(part)` runs one of its analyses.
agreement_and_reliability <- function(fit, arguments, margin, features, record) {
  found <- list(limits = record$during("limits", limits_findings(fit("limits"), arguments$kind, margin)))
  limits <- found$limits$result
  found$features <- record$during("features", feature_findings(limits, features, arguments$kind))
  if (count_pairs(limits) > 1) {
    pool <- length(by_groups(limits$study)) > few_comparisons
    found$contrasts <- record$during("contrasts", {
      tryCatch(compare_agreement(limits, across = "pair", pool = pool), agreemix_error_design = function(error) NULL)
    })
  }
  for (part in c("reliability", "concordance")) {
    found[[part]] <- record$during(part, index_findings(part, fit, limits$study, arguments$bootstrap))
  }
  found
}

#' @export
print.agreement_report <- function(x, ...) {
  writeLines(open_result(x, "agreement_report")$title)
  print_blocks(x)
}

#' @export
result_blocks.agreement_report <- function(x) x$blocks # nolint: object_name, object_length.

# Each analysis's function, and the arguments that it takes from the report.
report_analyses <- function(curves) {
  functions <- if (curves) c("floa", "ficc", "fccc") else c("loa", "icc", "ccc")
  shared <- c(
    "compare", "covariates", "by", "scale", "coverage", "level", "variance_explained", "estimator", "smooth",
    "replicates", "reference", "period"
  )
  analyses <- lapply(stats::setNames(functions, c("limits", "reliability", "concordance")), function(name) {
    arguments <- setdiff(names(formals(get(name, mode = "function"))), c("formula", "data", "method", "..."))
    # Here `engine` chooses the model of the limits, and `estimator` that of the indices.
    takes <- if (name == functions[1]) setdiff(arguments, "estimator") else intersect(arguments, shared)
    # The report's `replicates` are about its methods, not about raters.
    if (name == functions[2]) takes <- setdiff(takes, "replicates")
    list(name = name, takes = takes)
  })
  c(analyses, list(
    kind = list(takes = c("type", "band", "multiplier")),
    bootstrap = list(takes = if (curves) c("nboot", "seed", "threads"))
  ))
}

# Arguments of the fits stay unevaluated, since `weights` may name a column.
route_arguments <- function(arguments, analyses) {
  given <- rlang::names2(arguments)
  known <- given %in% unlist(lapply(analyses, `[[`, "takes"))
  do.call(check_no_dots, lapply(arguments[!known], function(argument) NA))
  if (anyDuplicated(given)) fail("argument", "{.arg {given[duplicated(given)]}} is given twice.")
  lapply(analyses, function(analysis) {
    own <- as.list(arguments[given %in% analysis$takes])
    if (is.null(analysis$name)) lapply(own, rlang::eval_tidy) else own
  })
}

# Keeps the messages and warnings of each part. The console gets each text once.
condition_record <- function() {
  kept <- new.env()
  kept$table <- data.frame(part = character(), kind = character(), text = character(), class = character())
  during <- function(part, code) {
    keep <- function(kind, restart) {
      function(condition) {
        # A progress bar is a message too, but says nothing about the data.
        if (inherits(condition, c("cliMessage", "cli_message"))) {
          return()
        }
        text <- condition_text(condition)
        repeated <- text %in% kept$table$text
        row <- data.frame(part = part, kind = kind, text = text, class = class(condition)[1])
        kept$table <- unique(stack_tables(list(kept$table, row)))
        if (repeated) tryInvokeRestart(restart)
      }
    }
    withCallingHandlers(with_progress(paste("Working on the", part), code),
      message = keep("message", "muffleMessage"), warning = keep("warning", "muffleWarning")
    )
  }
  list(during = during, table = function() kept$table)
}
