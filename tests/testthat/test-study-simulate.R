test_that("simulated differences have the stated truth", {
  study <- simulate_curves(c(subject = 4000, trial = 2),
    times = 0:4, bias = function(t) t, sd = list(function(t) 1 + t / 4, 0.5), noise = 0.5, seed = 1
  )
  truth <- attr(study, "truth")
  curves <- matrix(as_wide(study)$dif, 5)
  expect_equal(truth$sd, sqrt((1 + 0:4 / 4)^2 + 0.5))
  expect_within(rowMeans(curves), 0:4, 0.1)
  expect_within(cov(t(curves)), Reduce(`+`, attr(study, "covariances")), 0.2)
  expect_within(cov(t(curves[, c(TRUE, FALSE)]), t(curves[, c(FALSE, TRUE)])), attr(study, "covariances")$subject, 0.2)
})

test_that("a seed repeats the study and leaves the caller's stream alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(small_study(seed = 3), small_study(seed = 3))
  expect_identical(.Random.seed, before)
})

test_that("bad arguments are named", {
  expect_fails(simulate_curves(c(9, 3)), "argument", "design")
  expect_fails(simulate_curves(sd = c(1, 2)), "argument", "sd")
  expect_fails(simulate_curves(ar = 1.2), "argument", "stationary")
})

test_that("the lunge study has its stated design", {
  expect_equal(dim(table(lunge[1:6])), c(9, 2, 3, 3, 2, 101))
  expect_true(all(table(lunge[1:6]) == 1))
})

test_that("long curves are drawn with the same covariances as short ones", {
  skip_on_cran()
  times <- c(0, 0.5, 2, 3, 7, 10)
  variations <- list(
    smooth_variation(1:6 / 3, times, 0.15), noise_variation(6, 2, c(1.3, -0.55), 0.4),
    noise_variation(6, 1, 0.95, NULL), noise_variation(6, 1, 0, NULL), noise_variation(6, 1, NULL, 0.5)
  )
  for (variation in variations) {
    truth <- variation$covariance()
    errors <- sqrt((tcrossprod(diag(truth)) + truth^2) / 2000)
    expect_lt(max(abs(tcrossprod(with_seed(1, variation$draw(2000))) / 2000 - truth) / errors), 4)
    expect_equal(variation$variance, diag(truth))
  }
  long <- simulate_curves(c(subject = 2), times = 1:10000, seed = 1)
  expect_equal(nrow(long), 40000)
  expect_equal(attr(long, "truth")$sd, rep(sqrt(4.25), 10000))
  expect_null(attr(long, "covariances"))
})
