# Covers floa-resample.R, utils-seed.R.

wide <- transform(as_wide(small_study(c(subject = 9, trial = 2), times = 0:15)), age = as.integer(subject)^2)
wide$pace <- with_seed(1, rnorm(18))[interaction(wide$trial, wide$subject)]
fit <- quietly(floa(dif ~ time | subject / trial, wide, knots = 3, correlation = corAR1()))
boot <- function(x = fit, ...) confint(x, method = "bootstrap", nboot = 40, ...)

refits <- function(x, scheme, nboot, seed = 1) {
  layouts <- lapply(x$comparisons, curve_layout, study = x$study)
  refit_comparisons(x, x$comparisons, layouts, scheme, list(nboot = nboot, seed = seed))[[1]]
}

test_that("a refit equals floa() on the same rows, for every engine and basis", {
  settings <- list(
    list(knots = 3, correlation = corAR1(), covariates = ~ age + pace), list(engine = "pointwise", covariates = ~age),
    list(knots = 1, basis = "spline", correlation = NULL), list(knots = 3, basis = "eigen_raw", correlation = NULL),
    list(engine = "fda")
  )
  for (setting in settings) {
    data <- if (identical(setting$engine, "fda")) wide[wide$trial == 1, ] else wide
    analyse <- function(rows) quietly(do.call(floa, c(list(dif ~ time | subject / trial, rows), setting)))
    full <- analyse(data)
    third <- refit_model(refits(full, "leave_out", 9), 3, full$comparisons[[1]])
    direct <- limits(
      analyse(data[data$subject != 3, ]),
      newdata = data.frame(time = 0:15, age = mean(data$age), pace = mean(data$pace))
    )
    expect_within(third$coefficients[, 1], direct$bias, 2e-3)
    expect_within(sqrt(rowSums(third$variances)) / direct$sd, 1, 5e-3)
  }
})

test_that("parametric replicates have the fitted model's moments", {
  drawn <- refits(fit, "parametric", 600)
  bias <- drawn$coefficients[[1]]
  comparison <- fit$comparisons[[1]]
  truth <- curve_estimates(fit$study, comparison, curve_layout(fit$study, comparison))
  expect_within((rowMeans(bias) - truth$effects$bias$value) / sqrt(truth$effects$bias$variance / 600), 0, 4)
  expect_within(apply(bias, 1, var) / truth$effects$bias$variance, 1, 4 * sqrt(2 / 600))
  expect_within(rowMeans(Reduce(`+`, drawn$variances)) / total_variance(truth), 1, 4 * sqrt(2 / 8 / 600))
})

test_that("a seed fixes the result on any number of threads and leaves the stream alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(boot(seed = 5, threads = 1), boot(seed = 5, threads = 2))
  expect_identical(.Random.seed, before)
  expect_false(identical(refits(fit, "subjects", 20, 5), refits(fit, "subjects", 20, 6)))
  expect_identical(withr::with_seed(2, boot()), withr::with_seed(2, boot()))
})

test_that("a two-worker cluster gives the same result as one thread", {
  skip_if_not_installed("future")
  skip_on_cran()
  local <- list(refits(fit, "subjects", 50), refits(fit, "parametric", 50))
  signals <- do.call(rbind, lapply(1:8, function(j) transform(wide, signal = j, dif = dif + sin(j * seq_along(dif)))))
  many_signals <- function(...) floa(dif ~ time | subject / trial, signals, by = "signal", ...)$comparisons
  one_by_one <- many_signals()
  reliability <- function() confint(ficc(dif ~ time | subject / trial, signals, by = "signal"), "icc", nboot = 30)
  in_turn <- reliability()
  cluster <- parallel::makePSOCKcluster(2, master = "127.0.0.1")
  withr::defer(parallel::stopCluster(cluster))
  old <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(old))
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(list(refits(fit, "subjects", 50), refits(fit, "parametric", 50)), local)
  expect_identical(.Random.seed, before)
  # One worker may finish in time to take every batch.
  expect_true(any(unlist(parallel::clusterEvalQ(cluster, isNamespaceLoaded("agreemix")))))
  expect_identical(many_signals(), one_by_one)
  expect_identical(reliability(), in_turn)
  expect_fails(many_signals(engine = "fda"), "design")
  expect_identical(.Random.seed, before)
})

test_that("a refit of the smooth engine equals the fit of the same rows with the study's penalties", {
  data <- wide[-c(3, 40, 41), ]
  smooth <- floa(dif ~ time | subject / trial, data, covariates = ~pace)
  comparison <- smooth$comparisons[[1]]
  found <- refit_model(refits(smooth, "leave_out", 9), 2, comparison)
  comparison$units <- comparison$units[data$subject != 2]
  curves <- comparison_curves(smooth$study, comparison)
  rule <- two_step_rule(curves, 0:15, comparison$model$penalties)
  direct <- cpp_two_steps(list(curve_readings(curves)), list(rule), 1L)[[1]]
  fields <- c("coefficients", "coefficient_covariance", "variances", "df")
  expect_equal(found[fields], direct[fields], ignore_attr = TRUE, tolerance = 1e-6)
})

test_that("the parametric bootstrap of the smooth engine draws from the model that is reported", {
  smooth <- floa(dif ~ time | subject / trial, wide)
  drawn <- refits(smooth, "parametric", 2000)
  table <- limits(smooth)
  expect_within((rowMeans(drawn$coefficients[[1]]) - table$bias) / table$sd, 0, 0.05)
  expect_within(rowMeans(Reduce(`+`, drawn$variances)) / table$sd^2, 1, 0.06)
})

test_that("failed replicates are counted and reported", {
  rare <- floa(dif ~ time | subject / trial, transform(wide, rare = subject %in% 1:2), covariates = ~rare)
  expect_warning(intervals <- boot(rare, seed = 1), "of 40 replicates", class = "agreemix_warning_replicates")
  expect_true(all(intervals$failed %in% 1:20))
})

test_that("sets that are resampled in turn keep the replicates that worked for all of them", {
  means <- function(subjects) {
    list(own = resampling_source(NULL, list(kind = "means", values = rbind(subjects^2)), subjects))
  }
  sets <- list(means(1:8), means(1:4), means(5:8))
  plan <- resampling_plan(60, 1, 1)
  together <- expect_signals(resample(unlist(sets, recursive = FALSE), "subjects", plan), "warning_replicates", "of 60")
  in_turn <- expect_signals(
    resample_sets(sets, "subjects", plan, function(blocks, k) k * blocks$own$means), "warning_replicates", "of 60"
  )
  expect_equal(attr(in_turn, "numbers"), attr(together, "numbers"))
  for (k in 1:3) expect_equal(in_turn[[k]], k * together[[k]]$means)
})

test_that("an error while waiting stops the workers and leaves R usable", {
  comparison <- fit$comparisons[[1]]
  source <- curve_source(comparison, curve_layout(fit$study, comparison), fit, levels(wide$subject))
  job <- resampling_job(list(source), "subjects", 1)
  expect_error(run_batch(job, 1:1e6, 2, function(done) stop("enough")), "enough")
  expect_equal(run_batch(job, 1:3, 2)$numbers, 1:3)
})

test_that("bootstrap intervals are near MOVER's for normal data, and joint bands widen", {
  width <- function(table) mean(table$conf.high - table$conf.low)
  mover <- function(fit, ...) width(confint(fit, method = "mover", ...))
  expect_within(width(confint(fit, method = "parametric", nboot = 400, seed = 1)) / mover(fit), 1, 0.15)
  two <- floa(
    dif ~ time | subject / trial, rbind(cbind(wide, joint = 1), cbind(transform(wide, dif = rev(dif)), joint = 2)),
    by = "joint"
  )
  widening <- width(boot(two, band = "joint", seed = 1)) / mover(two, band = "joint")
  expect_gte(widening, 1)
  expect_within(widening / (width(boot(two, seed = 1)) / mover(two)), 1, 0.15)
  expect_gt(width(boot(two, band = "joint", seed = 1)), width(boot(two, band = "simultaneous", seed = 1)))
  expect_fails(confint(two, method = "parametric", band = "joint"), "unsupported", "dependence")
  expect_fails(boot(threads = 0), "argument", "threads")
})

test_that("an interrupt stops a fit and a bootstrap, and leaves R usable", {
  skip_on_cran()
  skip_on_os("windows")
  # Each call is repeated until the signal comes, so that it cannot arrive elsewhere.
  interrupted <- function(call) {
    tryCatch(
      {
        system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
        for (attempt in 1:200) call()
        FALSE
      },
      interrupt = function(condition) TRUE
    )
  }
  expected <- boot(seed = 1)
  series <- data.frame(group = rep(1:2, each = 700), time = 1:700, y = sin(1:1400))
  expect_true(interrupted(function() lmm(y ~ 1, series, correlation = corExp(form = ~ time | group))))
  expect_true(interrupted(function() confint(fit, method = "bootstrap", nboot = 5000)))
  expect_identical(boot(seed = 1), expected)
})

test_that("threads work after a fork", {
  skip_on_cran()
  skip_on_os("windows")
  expected <- boot(seed = 1, threads = 2)
  forked <- parallel::mclapply(1:2, function(child) boot(seed = 1, threads = 2), mc.cores = 2)
  expect_identical(forked, list(expected, expected))
})

test_that("a bootstrap too large to hold is refused before it starts", {
  long <- floa(dif ~ frame | sub / ses / rep, workload("study"))
  expect_fails(confint(long, method = "bootstrap", nboot = 1e6), "too_large", "GB of memory")
})
