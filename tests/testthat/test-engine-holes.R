# Curves on one grid that each lack a few rows, which the engine takes whole. For odd seeds the holes are at four of the
# times, so that they get columns beside the design's.
holey_problem <- function(seed, lost = 0.06, subjects = 6) {
  withr::local_seed(seed)
  depth <- 1 + seed %% 3
  times <- 14
  columns <- 8
  rows <- expand.grid(c(list(frame = seq_len(times)), lapply(c(rep(2, depth - 1), subjects * 2^(3 - depth)), seq_len)))
  rows <- rows[stats::runif(nrow(rows)) > if (seed %% 2 == 0) lost else 5 * lost * rows$frame %in% 5:8, ]
  groups <- lapply(seq_len(depth), function(level) combine_codes(rev(rows[-1])[seq_len(level)]))
  spec <- random_structures[[1 + seed %% 7 %% 6]]
  time <- seq_len(times) + if (spec$name == "car1") stats::runif(times, 0, 0.5) else 0
  terms <- lapply(seq_len(depth), function(level) {
    list(level = level, pattern = sample(c("unstructured", "diagonal"), 1), columns = seq_len(columns))
  })
  weighted <- seed %% 5 < 2
  at <- rows$frame
  problem <- engine_problem(
    stats::rnorm(nrow(rows)) + sin(at) * stats::rnorm(nrow(rows))[groups[[depth]]], groups,
    cos(outer(time, seq_len(columns) - 1) / 5), at, time[at],
    fixed_columns = 3, terms = terms, reml = seed %% 4 < 3, correlation = replace(spec, "values", list(numeric())),
    unit_covariates = matrix(stats::rnorm(max(groups[[1]]) * (seed %% 2)), max(groups[[1]])), varying_columns = 2,
    weights = list(
      list(name = "log_linear", covariates = cbind(cos(at), at > 6), values = c(0, 0), free = 1:2),
      list(name = "constant_power", covariates = cbind(at, 0), values = c(0, 0), free = 1:2)
    )[weighted]
  )
  weights <- list(values = c(0.2, -0.3, 0.1, 0.5)[weighted], centre = 0)
  list(problem = problem, variances = engine_variances(lapply(terms, random_covariance), 0.7, spec$values, weights))
}

# With a row of the design for each reading, there is no grid.
row_by_row <- function(problem) {
  problem$design <- problem$design[problem$design_row, ]
  problem$design_row <- seq_along(problem$response)
  problem
}

test_that("curves with holes have the dense formula's deviance, and its gradient", {
  skip_on_cran()
  for (seed in 1:42) {
    case <- holey_problem(seed)
    plain <- row_by_row(case$problem)
    dense <- dense_fit(plain$response, dense_x(plain), dense_covariance(plain, case$variances), plain$reml)
    probe <- function(x) cpp_probe(case$problem, case$variances, x)
    expect_equal(probe(numeric())$deviance, dense$deviance, tolerance = 1e-10)
    x <- with_seed(seed, stats::rnorm(length(probe(numeric())$gradient), sd = 0.1))
    checked <- c(1, 2, length(x) - 0:5)
    differences <- vapply(checked, function(k) {
      step <- 1e-5 * (seq_along(x) == k)
      (probe(x + step)$deviance - probe(x - step)$deviance) / 2e-5
    }, 0)
    expect_equal(probe(x)$gradient[checked], differences, tolerance = 1e-6)
  }
})

test_that("taking them whole saves work, and leaves the effects and residuals as they are", {
  for (seed in 1:14) {
    case <- holey_problem(seed)
    fits <- lapply(list(case$problem, row_by_row(case$problem)), fit_problem, engine_control(0L), case$variances)
    expect_lt(fits[[1]]$operations, 0.8 * fits[[2]]$operations)
    parts <- c("beta", "beta_covariance", "effects", "residuals", "normalised", "log_lik", "weights")
    expect_equal(fits[[1]][parts], fits[[2]][parts], tolerance = 1e-8)
  }
})

test_that("pooled subjects and holes go together, also for the residual SD", {
  problem <- holey_problem(10, subjects = 100, lost = 0.012)$problem
  problem$correlation <- correlation_spec()
  problem$weights <- list()
  brief <- fit_problem(problem, c(engine_control(), pooled = TRUE))
  whole <- fit_problem(row_by_row(problem))
  expect_length(brief$residuals, 0)
  expect_equal(brief$log_lik, whole$log_lik)
  expect_equal(cpp_predict_subjects(problem, brief), whole[c("effects", "residuals")], tolerance = 1e-4)
  problem$response <- problem$response * exp(problem$design_row / 10)
  curves <- lapply(list(problem, row_by_row(problem)), cpp_residual_sd, problem$design_row, 1:14)
  expect_gt(diff(range(curves[[1]]$log_sd)), 0.5)
  expect_equal(curves[[1]], curves[[2]], tolerance = 1e-3)
})

test_that("readings that differ in weight or in time at one row of the design share no grid", {
  for (change in c("weights", "time")) {
    case <- holey_problem(15)
    problem <- case$problem
    last <- problem$groups[[1]] == 1 & problem$design_row > 9
    if (change == "time") problem$time[last] <- problem$time[last] + 2 else problem$weights[[2]]$covariates[last] <- 3
    problem$weights[[2]]$covariates[, 2] <- 0
    plain <- row_by_row(problem)
    dense <- dense_fit(plain$response, dense_x(plain), dense_covariance(plain, case$variances), plain$reml)
    expect_equal(cpp_probe(problem, case$variances, numeric())$deviance, dense$deviance, tolerance = 1e-10)
  }
})
