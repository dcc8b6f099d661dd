# Covers components-indices.R, components-terms.R.

random_estimates <- function(seed, levels = 3, points = 7) {
  with_seed(seed, {
    effects <- list(
      bias = list(value = rnorm(points), variance = rexp(points) / 10, stratum = 1L),
      age = list(value = rnorm(points), variance = rexp(points) / 10, stratum = levels)
    )
    components <- replicate(levels, rexp(points) * rbinom(points, 1, 0.9), simplify = FALSE)
    components[[1]][points] <- NA
    new_estimates(components, matrix(sample(c(1:5, 12.5, 400), points * levels, TRUE), points), effects)
  })
}

test_that("the core's limits and bounds equal the formulas in R", {
  for (seed in 1:6) {
    estimates <- random_estimates(seed)
    jackknife <- with_seed(seed, list(ratio = 1 + rexp(7), upper = 2 + rexp(7), correlation = runif(7, -1, 1)))
    if (seed > 3) estimates$jackknife <- jackknife
    for (term in c("bias", "age", "sd", "lower", "upper")) {
      expect_equal(term_estimate(estimates, term, 1.7), reference$term_estimate(estimates, term, 1.7))
      for (side in c(-1, 1)) {
        expect_equal(cpp_term_bound(estimates, term, 1.7, 2, side), reference$term_bound(estimates, term, 1.7, 2, side))
      }
    }
    for (type in c("normal", "prediction", "tolerance")) {
      expect_equal(cpp_half_width(estimates, type, 0.9, 0.8), reference$half_width(estimates, type, 0.9, 0.8))
    }
    expect_equal(cpp_expected_coverage(estimates, 0.9), reference$expected_coverage(estimates, 0.9))
  }
})

test_that("the noncentral t is R's where that is exact, and the formula's elsewhere", {
  for (p in c(0.0005, 0.025, 0.5, 0.975, 0.9995)) {
    for (df in c(1, 4, 30)) {
      expect_equal(cpp_noncentral_t(p, df, c(0, 2, 9)), quietly(qt(p, df, c(0, 2, 9))), tolerance = 1e-6)
    }
    expect_equal(cpp_noncentral_t(p, 5000, 140), reference$noncentral_t(p, 5000, 140))
  }
  single <- new_estimates(list(c(1, 4)), matrix(9, 2), mean_effect(c(0, 1), c(0.1, 0.5)))
  expect_equal(cpp_term_bound(single, "lower", 2, 1.5, 1, TRUE), reference$exact_bound(single, "lower", 2, 1.5, 1))
})

test_that("the core's replicates and calibration equal those in R", {
  truth <- random_estimates(1, levels = 2)
  roots <- with_seed(1, replicate(2, matrix(rnorm(21), 7), simplify = FALSE))
  processes <- lapply(new_processes(roots, truth$df), simulate_process)
  replicates <- cpp_normal_replicates(truth, processes, processes[2])
  expect_equal(replicates, reference$normal_replicates(truth, processes, list(processes[[2]], NULL)))
  for (whole in c(FALSE, TRUE)) {
    terms <- c("bias", "sd", "upper")
    expected <- vapply(terms, function(term) reference$calibrate_z(replicates, truth, term, 2, 0.9, whole), 0)
    expect_equal(cpp_calibrate_z(replicates, truth, terms, 2, 0.9, whole), expected)
  }
})

test_that("the deviations of a pair follow their definitions", {
  estimates <- new_estimates(list(c(4, 3, 3, 5), c(1, 0.5, 0.5, 2)), effects = mean_effect(c(1, 3)), methods = 2)
  rule <- list(replicated = TRUE, linked = TRUE, with_error = TRUE, coverage = 0.9, margin = 3)
  found <- unlist(cpp_concordance(estimates, rule))
  expect_equal(found[c("total_ccc", "inter_ccc", "msd")], c(total_ccc = 7 / 16, inter_ccc = 6 / 13, msd = 9))
  expect_equal(found[["cp"]], diff(pnorm(c(-3, 3), -2, sqrt(5))))
  expect_equal(found[["tdi"]], sqrt(5 * qchisq(0.9, 1, 4 / 5)))
})

test_that("one formula gives the reliability of a number, of a curve and of a mean", {
  estimates <- new_estimates(list(c(6, 1), c(2, 1), c(1, 4)), weights = c(3, 1))
  indices <- function(signal, error) cpp_reliability(estimates, signal, error)
  expect_equal(c(indices(c(1, 0, 0), c(0, 1, 1))$icc), c(6 / 9, 1 / 6, 19 / 33))
  expect_equal(c(indices(c(1, 1, 0), c(0, 0, 1))$sem), sqrt(c(1, 4, 7 / 4)))
  expect_equal(c(indices(c(1, 0, 0), c(0, 1, 1) / 3)$integrated_icc), (3 * 6 / 7 + 3 / 8) / 4)
})

test_that("parts of different sizes are refused", {
  expect_error(cpp_satterthwaite_df(new_estimates(list(1:3, 1:2), matrix(1, 3, 2))), "differ in size")
})

test_that("every term that an analysis reports is in the registry", {
  results <- every_result()[c("icc", "ccc", "ficc_noisy", "fccc", "icc_crossed", "errors", "errors_single")]
  totals <- confint(results$icc, c("total_sd", "total_cv", "level_sd", "level_cv"))$term
  categories <- setdiff(tidy(every_result()$kappa_nested)$term, "kappa")
  expect_setequal(c(unlist(lapply(results, function(x) tidy(x)$term)), totals, categories), rownames(index_terms))
})
