cautions <- function(scenario, studies) {
  with_seed(1, replicate(studies, {
    values <- matrix(lab_study(scenario, 40)$d, 51)
    sample <- new_sample(values, list(rep(1:40, each = 5), 1:200), c(0L, 0L), matrix(0, 200, 0))
    c("skewness", "kurtosis", "spread") %in% names(check_shape(sample))
  }))
}

test_that("each trouble is found in most studies that have it, and seldom in normal ones", {
  skip_on_cran()
  expect_gte(mean(cautions("skewed", 40)[1, ]), 0.7)
  expect_gte(mean(cautions("glitches", 20)[2, ]), 0.8)
  expect_gte(mean(cautions("noisy_subjects", 20)[3, ]), 0.8)
  for (scenario in normal_scenarios) expect_lte(mean(colSums(cautions(scenario, 20)) > 0), 0.1)
})

test_that("independent scores have the textbook standard errors of skewness and kurtosis", {
  expect_equal(cpp_moment_errors(t(scale(1:100)), list(1:100)), sqrt(c(skewness = 6, kurtosis = 24) / 100))
})

test_that("the errors of the moments and the contrasts between replicates equal sums over all pairs", {
  groups <- list(rep(1:3, each = 4), rep(1:6, each = 2), 1:12)
  scores <- with_seed(1, replace(matrix(rnorm(48), 4) + rep(rnorm(3), each = 16), sample(48, 7), NA))
  cells <- expand.grid(one = which(!is.na(scores)), other = which(!is.na(scores)))
  together <- function(group) group[col(scores)[cells$one]] == group[col(scores)[cells$other]]
  shared <- Reduce(`+`, lapply(groups, together))
  kind <- paste(shared, row(scores)[cells$one], row(scores)[cells$other])
  correlation <- pmin(pmax(ave(scores[cells$one] * scores[cells$other], kind), -1), 1)[shared > 0]
  expected <- sqrt(c(6, 24) * pmax(c(sum(correlation^3), sum(correlation^4)), 41)) / 41
  expect_equal(unname(cpp_moment_errors(scores, groups)), expected)

  complete <- with_seed(2, matrix(rnorm(48), 4))
  helmert <- apply(contr.helmert(4), 2, function(weights) weights / sqrt(sum(weights^2)))
  expected <- sapply(1:3, function(subject) c(NaN, colMeans((complete[, groups[[1]] == subject] %*% helmert)^2)))
  expect_equal(cpp_contrast_mean_squares(complete, groups[[1]]), c(expected))
  expect_equal(cpp_contrast_mean_squares(rbind(c(1, NA, 4), c(NA, NA, 2)), c(1, 1, 1)), c(NaN, NaN, 4.5))
})

test_that("the summary names the trouble and what to use", {
  curves <- function(scenario) summarised(floa(d ~ time | subject / trial, with_seed(1, lab_study(scenario, 20))))
  expect_match(curves("noisy_subjects"), "differ much in spread.*nonparametric.*outlying")
  expect_false(grepl("mislead", curves("gaussian")))
  expect_false(grepl("mislead", summarised(loa(d ~ 1, data.frame(d = with_seed(1, rgamma(20000, 400)))))))
  kicks <- published("futsal_kicks.csv.gz")
  fit <- function(kind) summarised(loa(value ~ 1 | subject / replicate, kicks[grepl(kind, kicks$feature), ], "method"))
  expect_match(fit("peak"), "skewed \\(skewness -3.6\\) and heavy-tailed.*jackknife")
  expect_false(grepl("mislead", fit("angle")))
})
