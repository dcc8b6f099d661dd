# A result of every class, and of each kind that takes its own way through the verbs.
every_result <- local({
  kept <- NULL
  function() {
    kept <<- kept %||% quietly(c(limit_results(), index_results(), other_results(), error_results(), design_results()))
  }
})

result_curves <- function(subjects = 8, times = 0:10) {
  curves <- small_study(c(subject = subjects, session = 2, trial = 2), times)
  curves$age <- as.integer(curves$subject)^2
  curves$group <- ifelse(as.integer(curves$subject) %% 2 == 0, "even", "odd")
  third <- curves[curves$method == "a", ]
  third$method <- "c"
  third$value <- 1.1 * third$value + with_seed(1, rnorm(nrow(third)))
  transform(rbind(curves, third), value = value + 40)
}

limit_results <- function() {
  curves <- subset(result_curves(), method != "c")
  over_time <- value ~ time | subject / session / trial
  single <- subset(result_curves(14), time == 5 & session == 1)
  once <- value ~ 1 | subject / trial
  ragged <- subset(curves, time < 8 | as.integer(subject) < 4)
  fits <- list(
    floa = with_units(floa(over_time, curves, "method", covariates = ~age), value = "deg"),
    floa_by = floa(over_time, curves, "method", by = "group", scale = "ratio", knots = 2, correlation = NULL),
    floa_ragged = floa(over_time, ragged, "method"),
    floa_lmm = floa(over_time, curves, "method", variance_explained = 0.99),
    floa_pointwise = floa(over_time, curves, "method", engine = "pointwise"),
    loa = loa(once, single, "method", covariates = ~age),
    loa_pairs = loa(value ~ 1 | subject, single[single$trial == 1, ], "method", compare = c("a", "b")),
    loa_shaped = loa(once, single, "method",
      compare = c("a", "c"), replicates = "exchangeable", bias = "linear", weights = varPower()
    )
  )
  c(fits, list(
    agreement_test = agreement_test(fits$floa, 12), agreement_test_single = agreement_test(fits$loa, 9),
    study_plan = plan_study(fits$floa_pointwise, margin = 14, design = list(session = 1, trial = 1:2)),
    study_plan_stated = plan_study(variances = c(subject = 1, trial = 1), margin = 4, width = 2),
    agreement_report = agreement_report(once, single, "method", compare = c("a", "b"), file = NULL)
  ))
}

index_results <- function() {
  curves <- result_curves()
  over_time <- value ~ time | subject / session / trial
  visits <- subset(curves, time %in% 4:6 & session == 1)
  gappy <- visits[-c(1, 2, 9, 30), ]
  single <- subset(curves, time == 5)
  first <- subset(single, session == 1 & trial == 1)
  noisy <- small_study(c(subject = 7, trial = 2), 0:24, ar = 0, noise = 2)
  by_visit <- function(data, ...) ccc(value ~ time | subject / trial, data, "method", ...)
  fits <- list(
    icc = icc(value ~ 1 | subject / session / trial, single, "method"),
    icc_logs = icc(value ~ 1 | subject / trial, single[single$session == 1, ], "method", scale = "ratio"),
    icc_raters = icc(value ~ 1 | subject, first, rater = "method"),
    icc_incomplete = icc(value ~ 1 | subject, first[-2, ], rater = "method"),
    ccc = by_visit(visits, replicates = "exchangeable", margin = 3),
    ccc_linked = by_visit(visits, replicates = "linked", compare = c("a", "b"), scale = "ratio"),
    ccc_pairs = ccc(value ~ 1 | subject, first, "method", compare = c("a", "b")),
    ccc_imputed = by_visit(gappy, replicates = "linked", missing = "multiple", imputations = 2, compare = c("a", "b")),
    ccc_pattern = by_visit(gappy, replicates = "linked", missing = "pattern", compare = c("a", "b")),
    ficc = ficc(over_time, curves[curves$method != "c", ], "method"),
    ficc_noisy = ficc(value ~ time | subject / trial, noisy[noisy$method == "a", ]),
    fccc = fccc(over_time, curves, "method", replicates = "exchangeable"),
    fccc_lmm = fccc(value ~ time | subject / trial, visits, "method",
      compare = c("a", "b"), estimator = "lmm", replicates = "linked"
    ),
    fccc_single = fccc(value ~ time | subject, subset(curves, session == 1 & trial == 1), "method",
      compare = c("a", "b"), estimator = "pointwise"
    )
  )
  c(fits, list(permutation_test = permutation_test(fits$fccc, nperm = 49)))
}

other_results <- function() {
  curves <- subset(result_curves(), method != "c" & session == 1)
  single <- subset(curves, time == 5)
  once <- value ~ 1 | subject / trial
  grades <- data.frame(a = c(1, 2, 3, 3, 2, 1), b = c(1, 2, 3, 2, 2, 1), c = c(1, 1, 3, 3, 2, NA))
  serial <- lmm(distance ~ age, nlme::Orthodont, ~ 1 | Subject, corAR1(), varExp(form = ~age))
  list(
    kappa = cohen_kappa(cbind(a, b) ~ 1, grades, weighting = "linear"),
    kappa_fleiss = fleiss_kappa(cbind(a, b, c) ~ 1, grades),
    deming = deming(once, single, "method"), passing_bablok = passing_bablok(once, single, "method"),
    roy_test = roy_test(once, single, "method"),
    sinha_dutta_test = sinha_dutta_test(value ~ 1 | subject, single[single$trial == 1, ], "method",
      shift = 9, scale_ratio = 3, correlation = 0.1
    ),
    lmm = serial, lag_reliability = lag_reliability(serial, "age"),
    fmm = fmm(value ~ age + (1 | subject), curves, ~ time | subject / trial, response = "method"),
    fp_search = fp_search(value ~ I(time + 1), curves, order = 1:2),
    profiles = explore_profiles(value ~ time | subject / trial, curves, "method"),
    missing_patterns = missing_patterns(once, single[-1, ], "method")
  )
}

error_results <- function() {
  curves <- subset(result_curves(), method != "c")
  over_time <- value ~ time | subject / session / trial
  fit <- floa(over_time, curves, "method", by = "group", engine = "pointwise")
  series <- loa(over_time, curves, "method", correlation = corAR1(), reference = "a", scale = "percent")
  list(
    errors = error_measures(fit), overview = overview(fit), loa_series = series,
    errors_single = error_measures(series, margin = 3)
  )
}

design_results <- function() {
  curves <- subset(result_curves(), time < 6)
  single <- subset(curves, time == 5)
  once <- value ~ 1 | subject / session / trial
  over_time <- value ~ time | subject / session / trial
  raters <- icc(once, single, rater = "method", null = 0.2)
  list(
    icc_crossed = raters, icc_means = icc(once, single, "method", mean_of = list(trial = 1:2)),
    ficc_raters = ficc(over_time, curves, rater = "method"),
    floa_exchangeable = floa(over_time, subset(curves, method != "c"), "method", replicates = "exchangeable"),
    icc_model = icc(lmm(value ~ method, single, random = ~ 1 | subject / session)),
    alpha = krippendorff_alpha(matrix(c(20, 5, 10, 15), 2)),
    icc_linked = icc(
      value ~ 1 | subject / session, single[single$trial == 1, ], rater = "method", replicates = "linked"
    ),
    kappa_nested = cohen_kappa(once, transform(single, value = value > median(value)), "method", reference = "a"),
    contrasts = compare_agreement(floa(over_time, curves, "method", reference = "a", engine = "pointwise"), margin = 1),
    change = detect_change(
      ficc(over_time, subset(curves, method == "a")), subset(curves, method == "b" & subject == 1)
    ),
    study_plan_icc = plan_study(raters, width = 0.4, parm = "ICC3", design = list(method = 3, session = 2, trial = 1))
  )
}

# Calls of a result `x`. Each class has a part of them.
frozen_calls <- rlang::exprs(
  tidy(x), glance(x), confint(x), coef(x), as.data.frame(x), dropped_rows(x), head(augment(x), 20), head(fitted(x), 20),
  head(plot_data(x), 20), variance_shares(x), head(outlying(x)), check_coverage(x), curve_components(x, "values"),
  limits(x, "prediction"), limits(x, "tolerance"), limits(x, "nonparametric"), limits(x, band = "simultaneous"),
  limits(x, "prediction", "joint"), limits(x, "tolerance", "simultaneous"), confint(x, method = "mover"),
  confint(x, band = "simultaneous"), confint(x, type = "nonparametric"), confint(x, method = "pivot"),
  confint(x, method = "bootstrap", nboot = 30, seed = 1), confint(x, method = "parametric", nboot = 30, seed = 1),
  influence(x), limits(x, "prediction", "pooled"), confint(x, band = "pooled")
)

frozen_tables <- function(x) {
  tables <- lapply(frozen_calls, function(call) {
    tryCatch(quietly(eval(call, list(x = x))), error = function(error) NULL)
  })
  Filter(Negate(is.null), stats::setNames(tables, vapply(frozen_calls, deparse1, "")))
}
