# Whether agreement_report() is about agreement or about reliability, and what its repeats are.

# Which `analysis` the data get, and for data that could be either, the sentence that says what was `assumed`.
choose_analysis <- function(stated, formula, data, method, arguments, margin) {
  parts <- parse_study_formula(formula)
  if (stated != "auto" || length(parts$responses) > 1) {
    return(list(analysis = if (stated == "auto") "agreement" else stated))
  }
  if (!is.null(method)) {
    labels <- if (rlang::is_string(method)) stats::na.omit(as_labels(check_data(data)[[method]]))
    return(list(analysis = if (length(unique(labels)) == 1) "reliability" else "agreement"))
  }
  guess_analysis(formula, data, arguments, margin)
}

# For one column of values and no method.
guess_analysis <- function(formula, data, arguments, margin) {
  parts <- parse_study_formula(formula)
  response <- without_identity(parts$responses[[1]])
  if (rlang::is_call(response, c("-", "/")) && sum(all.vars(response) %in% names(data)) > 1) {
    return(list(analysis = "agreement"))
  }
  label <- names(parts$responses)
  # Only at the start of a word, since a concentration is no ratio.
  named <- grepl("(?i:^d$|diff|(?<![a-z])(dif|delta|err|bias|ratio))|Dif|Delta|Err|Bias|Ratio", label, perl = TRUE)
  asks_for_limits <- !is.null(margin) || length(arguments$kind) > 0 ||
    !all(names(arguments$limits) %in% names(arguments$reliability))
  if (!named && !asks_for_limits && looks_like_readings(formula, data, arguments$limits)) {
    return(list(analysis = "reliability", assumed = sentence(
      "The values of ", label, " were taken as repeated readings by one method. If they are differences between two, ",
      "give analysis = \"agreement\""
    )))
  }
  list(analysis = "agreement", assumed = sentence(
    "The values of ", label, " were taken as differences or ratios between two methods. If they are repeated readings ",
    "by one, give analysis = \"reliability\""
  ))
}

without_identity <- function(expr) {
  if (rlang::is_call(expr, c("I", "("), n = 1)) without_identity(expr[[2]]) else expr
}

# Readings have repeats, and lie to one side of zero or far from it. Differences between two methods seldom do.
looks_like_readings <- function(formula, data, arguments) {
  ratios <- identical(rlang::eval_tidy(arguments$scale), "ratio")
  study <- suppressWarnings(parse_study(formula, data,
    by = rlang::eval_tidy(arguments$by), scale = if (ratios) "ratio" else "difference", repeats = FALSE
  ))
  values <- c(study$values)
  usual <- stats::ave(values, key_codes(study$units, c(study$by, study$time)))
  length(study$nesting) > 1 && (all(values > 0) || all(values < 0) || mean(usual^2) > 4 * mean((values - usual)^2))
}

# The `rater` of icc() if the methods have no repeats of their own, and so must be the occasions. Otherwise NULL.
occasions_as_raters <- function(formula, data, method) {
  parts <- parse_study_formula(formula)
  several <- length(parts$responses) > 1 || rlang::is_string(method) && length(unique(check_data(data)[[method]])) > 1
  if (length(parts$nesting) < 2 && !several) {
    fail("formula", c(
      "The study has one method and no repeats, so it tells neither agreement nor reliability.",
      i = "Name the repeats in the formula, as in {.code subject/session}."
    ))
  }
  if (length(parts$nesting) < 2) method %||% TRUE
}

# In a monitor's recording the true value moves between repeats, and a device that smooths would seem more reliable.
repeats_are_times <- function(x) {
  study <- x$study
  level <- study$nesting[2]
  if (!is.null(study$time) || is.na(level)) {
    return(FALSE)
  }
  repeats <- vapply(x$comparisons, function(comparison) comparison$sizes[[2]] / comparison$sizes[[1]], 0)
  !is.null(time_kind(study$units[[level]])) || max(repeats) > 20 ||
    grepl("time|^t$|^sec|^min|hour|epoch|frame|beat", level, ignore.case = TRUE)
}
