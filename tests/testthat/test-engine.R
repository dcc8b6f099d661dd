# Covers engine-variances.R, utils-matrices.R.

test_that("the deviance equals the dense formula on random designs", {
  skip_on_cran()
  for (seed in 1:104) {
    case <- random_problem(seed)
    problem <- case$problem
    dense <- dense_fit(problem$response, dense_x(problem), dense_covariance(problem, case$variances), problem$reml)
    expect_equal(cpp_probe(problem, case$variances, numeric())$deviance, dense$deviance, tolerance = 1e-10)
  }
})

test_that("the gradient equals finite differences", {
  skip_on_cran()
  for (seed in 1:52) {
    case <- random_problem(seed)
    probe <- function(x) cpp_probe(case$problem, case$variances, x)
    x <- withr::with_seed(seed, stats::rnorm(length(probe(numeric())$gradient), sd = 0.1))
    differences <- vapply(seq_along(x), function(k) {
      step <- 1e-5 * (seq_along(x) == k)
      (probe(x + step)$deviance - probe(x - step)$deviance) / 2e-5
    }, 0)
    expect_equal(probe(x)$gradient, differences, tolerance = 1e-6)
  }
})

test_that("estimates, BLUPs and residuals equal the dense formulas", {
  skip_on_cran()
  for (seed in 1:26) {
    problem <- random_problem(seed)$problem
    # A few dozen rows cannot pin down 28 correlations, or four weights besides.
    if (problem$correlation$name == "general") next
    if (length(problem$response) < 100) problem$weights <- list()
    fit <- fit_problem(problem)
    expect_true(fit$converged)
    x <- dense_x(problem)
    dense <- dense_fit(problem$response, x, dense_covariance(problem, fit), problem$reml)
    expect_equal(-2 * fit$log_lik, dense$deviance, tolerance = 1e-8)
    expect_equal(fit$beta, dense$beta, tolerance = 1e-6)
    expect_equal(fit$beta_covariance, dense$vcov, tolerance = 1e-6, ignore_attr = TRUE)
    left <- problem$response - c(x %*% dense$beta)
    for (k in seq_along(problem$terms)) {
      z <- problem$design[, problem$terms[[k]]$columns, drop = FALSE]
      group <- problem$groups[[problem$terms[[k]]$level]]
      effects <- fit$covariances[[k]] %*% t(rowsum(z * dense$weighted, group))
      expect_within(fit$effects[[k]], effects, 1e-6)
      left <- left - rowSums(z * t(effects)[group, , drop = FALSE])
    }
    expect_within(fit$residuals, left, 1e-6)
    problem$terms <- list()
    expect_within(fit$normalised, backsolve(chol(dense_covariance(problem, fit)), left, transpose = TRUE), 1e-5)
  }
})

test_that("a start with no variance is not mistaken for the optimum", {
  data <- with_bases(lunge_differences(6, 1, 3, seed = 5, frames = 0:30))
  terms <- lapply(1:2, function(level) list(level = level, pattern = "unstructured", columns = 1:13))
  problem <- engine_problem(data$dif, lapply(data[c("sub", "rep")], as.integer), data$B, terms = terms)
  zero <- engine_variances(rep(list(matrix(0, 13, 13)), 2), 1)
  expect_within(fit_problem(problem, start = zero)$log_lik, fit_problem(problem)$log_lik, 1e-6)
})

test_that("the benchmark models reach their best known likelihoods", {
  skip_on_cran()
  best <- data.frame(
    workload = c("study", "study", "study", "gaps", "gaps", "n100", "n100", "n1000"),
    eigen = c(FALSE, TRUE, FALSE, FALSE, TRUE, FALSE, TRUE, TRUE),
    arma = c(FALSE, TRUE, TRUE, FALSE, TRUE, FALSE, TRUE, TRUE),
    log_lik = c(-6210.5705, 543.4980, 40.7304, -5513.3994, 451.6387, -35891.5162, -364.8779, -11007.1406)
  )
  withr::local_preserve_seed()
  for (k in seq_len(nrow(best))) {
    data <- workload(best$workload[k])
    arma <- if (best$arma[k]) corARMA(form = ~ frame | sub / ses / rep, p = 2, q = 1)
    diagonal <- list(sub = pdDiag(~ 0 + E), ses = pdDiag(~ 0 + E), rep = pdDiag(~ 0 + E))
    fit <- suppressMessages(if (best$eigen[k]) {
      lmm(dif ~ 0 + B, data, random = diagonal, correlation = arma)
    } else {
      lmm(dif ~ 0 + B + (0 + B | sub / ses / rep), data, correlation = arma)
    })
    expect_true(fit$converged)
    expect_within(c(logLik(fit)), best$log_lik[k], 0.001)
  }
})

test_that("distinct numbers, sums by group and counts of frames equal R's own", {
  skip_on_cran()
  with_seed(1, for (case in 1:50) {
    values <- c(sort(sample(20, 8)), sample(c(1:25, NA, NaN, -Inf), 30, TRUE), 1:20) / 4
    expect_identical(sorted_unique(values), sort(unique(values)))
    rows <- expand.grid(time = c(0:5, 7), curve = 1:6)[runif(42) > 0.3, ]
    subject <- (rows$curve + 1L) %/% 2L
    frame <- match(rows$time, c(0:5, 7))
    expect_equal(cpp_group_sums(rows$time, subject, 3), vapply(1:3, function(k) sum(rows$time[subject == k]), 0))
    expect_equal(cpp_count_frames(frame, 7, subject, rows$curve, c(0:5, 7)), list(
      subjects = unname(rowSums(table(factor(frame, 1:7), subject) > 0)),
      single_steps = sum(diff(rows$time) == 1 & diff(rows$curve) == 0)
    ))
  })
})
