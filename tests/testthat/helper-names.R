# A study whose columns can be given any names, and the calls that users make of it.

roles <- c("group", "person", "rep", "clock", "reading", "device", "age")

named_study <- function(names = roles) {
  data <- small_study(c(subject = 12, trial = 2), 0:11)
  number <- as.integer(data$subject)
  stats::setNames(data.frame(
    c("x", "y")[1 + number %% 2], data$subject, data$trial, data$time, data$value + 40, data$method, number^1.3
  ), names)
}

# Each is a function of no arguments. Plots give their layers' coordinates.
user_calls <- function(names = roles) {
  data <- named_study(names)
  role <- stats::setNames(as.list(names), roles)
  symbol <- lapply(role, as.name)
  formula <- function(time, nesting = call("/", symbol$person, symbol$rep)) {
    rlang::new_formula(symbol$reading, call("|", time, nesting))
  }
  single <- data[data[[role$clock]] == 5, ]
  once <- single[single[[role$rep]] == 1, ]
  grades <- replace(once, role$reading, list(round(once[[role$reading]] / 4)))
  run <- function(analysis, formula, data, ...) function() analysis(formula, data, role$device, by = role$group, ...)
  curves <- formula(symbol$clock)
  age <- rlang::new_formula(NULL, symbol$age)
  list(
    floa = run(floa, curves, data, covariates = age), loa = run(loa, formula(1), single, covariates = age),
    sloped = run(loa, formula(1), single, bias = "linear"), series = run(loa, curves, data, correlation = corAR1()),
    icc = run(icc, formula(1), single, covariates = age), ccc = run(ccc, formula(1), single, replicates = "linked"),
    raters = function() icc(formula(1), single, rater = role$device, by = role$group),
    ficc = run(ficc, curves, data), fccc = run(fccc, curves, data, replicates = "linked"),
    deming = run(deming, formula(1), single), kappa = run(cohen_kappa, formula(1, symbol$person), grades),
    roy = run(roy_test, formula(1), single), alignment = run(check_alignment, curves, data),
    features = run(curve_features, curves, data), profiles = run(explore_profiles, curves, data),
    normalised = run(normalise_time, curves, data, points = 5),
    report = run(agreement_report, formula(1), single, file = NULL, margin = 20),
    curve_report = run(agreement_report, curves, data, file = NULL, margin = 20, nboot = 20)
  )
}

drawn <- function(plot) {
  lapply(ggplot2::ggplot_build(plot)$data, function(layer) layer[intersect(c("x", "y", "ymin", "xmin"), names(layer))])
}

user_verbs <- list(
  tidy = tidy, glance = glance, augment = augment, shares = variance_shares, plot = function(x) drawn(plot(x)),
  print = function(x) length(printed(x)), outlying = outlying, overview = function(x) tidy(overview(x)),
  test = function(x) drawn(plot(agreement_test(x, 20))), errors = function(x) drawn(plot(error_measures(x))),
  subjects = subject_curves, coverage = function(x) check_coverage(x, by_subject = TRUE)
)

# The sorted numbers of a value, or the class of the error that it gave.
numbers_of <- function(code) {
  tryCatch(
    sort(unname(rapply(list(quietly(code)), as.numeric, c("numeric", "integer"), how = "unlist"))),
    error = function(error) paste(class(error)[1], if (!inherits(error, "agreemix_error")) conditionMessage(error))
  )
}

# For each call and verb, its numbers under these names.
numbers_by_name <- function(names, calls = TRUE, verbs = user_verbs) {
  unlist(lapply(user_calls(names)[calls], function(call) {
    x <- tryCatch(quietly(call()), error = identity)
    if (inherits(x, "error") || is.data.frame(x)) {
      return(list(numbers_of(if (is.data.frame(x)) as.data.frame(x) else stop(x))))
    }
    lapply(verbs, function(verb) numbers_of(verb(x)))
  }), recursive = FALSE)
}
