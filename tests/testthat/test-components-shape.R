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
