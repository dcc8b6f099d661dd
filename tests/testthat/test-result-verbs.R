# Covers interval-methods.R, fmm-groups.R.

grouped_fmm <- function(data = subset(result_curves(12), session == 1 & method != "c")) {
  fmm(value ~ age + (1 | subject), data, ~ time | subject / trial, response = "method", by = "group")
}

test_that("no verb on any class gives NULL or one of R's own errors", {
  skip_on_cran()
  withr::local_pdf(NULL)
  verbs <- c(
    refused_verbs, "summary", "tidy", "as.data.frame", "coef", "fitted", "residuals", "nobs", "autoplot", "plot_data",
    "dropped_rows", "limits", "variance_shares", "outlying", "methods_paragraph", "curve_components"
  )
  results <- c(every_result(), list(fmm_by = grouped_fmm()))
  for (name in names(results)) {
    answers <- lapply(stats::setNames(nm = setdiff(verbs, "update")), function(verb) {
      tryCatch(quietly(get(verb)(results[[name]])), error = identity)
    })
    faulty <- vapply(answers, function(answer) {
      is.null(answer) || inherits(answer, "error") && !inherits(answer, "agreemix_error")
    }, NA)
    expect_equal(names(which(faulty)), character(), label = name)
    refused <- vapply(answers, inherits, NA, "error")
    expect_equal(refused[c("plot_data", "autoplot")], refused[c("plot", "plot")], ignore_attr = TRUE, label = name)
    expect_equal(refused[["nobs"]], grepl("^study_plan|report", name), label = name)
    expect_output(print(results[[name]]))
  }
  expect_fails(anova(results$kappa), "unsupported", "kappa.* has no `anova")
  expect_fails(confint(results$roy_test), "unsupported", "roy_test.* has no `confint")
})

test_that("the shared verbs agree with the tables", {
  results <- every_result()
  for (x in results[c("floa", "loa", "icc", "ccc", "ficc", "fmm", "deming", "kappa", "lag_reliability")]) {
    expect_equal(tidy(x, conf.int = TRUE, conf.level = 0.8), confint(x, level = 0.8))
  }
  expect_equal(nobs(results$floa_by), c(176, 176))
  expect_equal(c(nobs(results$kappa), nobs(results$roy_test), nobs(results$sinha_dutta_test)), c(6, 32, 8))
  expect_equal(fitted(results$icc) + residuals(results$icc), augment(results$icc)$.value)
  expect_equal(coef(results$icc), tidy(results$icc))
  expect_warning(tidy(results$icc, conf.level = 0.9), class = "agreemix_warning_unused")
})

test_that("plot() takes `which` and `parm` alike", {
  skip_on_cran()
  results <- every_result()
  choices <- list(
    floa = "variance", loa = "qq", lmm = "qq", icc = "sem", ccc = "tdi", ficc = "sem", fccc = "shifts", fmm = "scree",
    lag_reliability = "heatmap", profiles = "counts"
  )
  for (name in names(choices)) {
    drawn <- function(...) plot(results[[name]], ...)$data
    expect_equal(drawn(which = choices[[name]]), drawn(parm = choices[[name]]), label = name)
    expect_equal(drawn(choices[[name]]), drawn(parm = choices[[name]]), label = name)
    expect_false(identical(drawn(choices[[name]]), drawn()), label = name)
  }
  expect_equal(unique(plot_data(results$fmm, "age")$term), "age")
})

test_that("a method answers to each of its names", {
  results <- every_result()
  same <- function(x, one, other, ...) expect_equal(confint(x, method = one, ...), confint(x, method = other, ...))
  same(results$lmm, "Wald", "wald")
  same(results$lmm, "boot", "bootstrap", nboot = 20, seed = 1)
  same(results$fmm, "Wald", "wald")
  same(results$ccc, "Wald", "delta")
  same(results$floa, "MOVER", "mover")
  same(results$loa, "boot", "bootstrap", nboot = 20, seed = 1)
  expect_fails(confint(results$floa, method = "wald"), "argument", "jackknife")
})

test_that("every bootstrap's table says how large it was, and the paragraph repeats it", {
  for (x in every_result()[c("loa", "ccc", "ficc", "fmm", "lag_reliability")]) {
    table <- confint(x, method = "bootstrap", nboot = 25, seed = 1)
    expect_equal(unique(table[c("nboot", "failed")]), data.frame(nboot = 25, failed = 0))
  }
  imputed <- every_result()$ccc_imputed
  table <- confint(imputed, method = "bootstrap", nboot = 60, seed = 1)
  expect_match(
    as.character(methods_paragraph(imputed, interval = table)), "bootstrap of subjects \\(Efron.* with 60 replicates"
  )
})

test_that("data may come first", {
  data <- small_study(c(subject = 6, trial = 2), 0:8)
  formula <- value ~ time | subject / trial
  for (analyse in list(floa, ficc, explore_profiles, missing_patterns)) {
    expect_equal(tidy(analyse(data, formula, "method")), tidy(analyse(formula, data, "method")))
  }
  expect_equal(normalise_time(data, formula, "method"), normalise_time(formula, data, "method"))
  piped <- data |> lmm(value ~ time, ~ 1 | subject)
  expect_equal(fixef(update(piped, . ~ . + method)), fixef(lmm(value ~ time + method, data, ~ 1 | subject)))
})

test_that("fmm() by groups equals a fit to each group", {
  skip_on_cran()
  withr::local_pdf(NULL)
  data <- subset(result_curves(12), session == 1 & method != "c")
  fit <- grouped_fmm(data)
  odd <- fmm(value ~ age + (1 | subject), data[data$group == "odd", ], ~ time | subject / trial, response = "method")
  for (verb in list(tidy, confint, glance, coef, ranef, predict, curve_components)) {
    table <- verb(fit)
    expect_equal(take_rows(table[-1], which(table[[1]] == "odd")), verb(odd))
  }
  new <- data.frame(age = 3, group = "odd")
  expect_equal(predict(fit, new)[-1], predict(odd, new[1]))
  expect_match(summarised(fit), "group = even .* group = odd")
  expect_draws_data(fit, fmm_layers)
})
