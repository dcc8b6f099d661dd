# Covers basis-grid.R, draw-curve-components.R, ficc-components.R, ficc-confint.R, ficc-indices.R, ficc-model.R.
# Covers ficc-moments.R, ficc-permutation.R, ficc-plot.R, ficc-print.R, ficc-resample.R.
# Covers ficc-tables.R, result-curve-components.R.

curve_formula <- value ~ time | subject / replicate
estimators <- c("mfpca", "lmm", "pointwise")

yue_study <- function(subjects = 20, methods = 2, seed = 1, times = seq(0, 1, length.out = 21), ...) {
  withr::with_seed(seed, draw_multilevel(multilevel_scenario(methods, times), subjects, ...))
}

unlinked_fccc <- function(...) fccc(..., replicates = "exchangeable")

term_of <- function(fit, term, global = FALSE) {
  table <- tidy(fit)
  table$estimate[table$term %in% term & is.na(table$time) == global]
}

test_that("the pointwise estimator equals icc() at a frame, at every level", {
  knee <- subset(lunge, joint == "knee")
  curves <- tidy(ficc(angle ~ frame | athlete / session / trial, knee, "system", estimator = "pointwise"))
  scalar <- tidy(icc(angle ~ 1 | athlete / session / trial, knee[knee$frame == 50, ], "system"))
  both <- merge(curves[curves$time %in% 50, ], scalar, c("method", "between", "term"))
  expect_equal(nrow(both), 12)
  expect_equal(both$estimate.x, both$estimate.y, tolerance = 1e-5)
})

test_that("concordance follows the textbook formulas, on an uneven grid", {
  times <- c(0, 0.05, 0.1, 0.3, 0.35, 0.6, 0.9, 1)
  data <- yue_study(60, 3, times = times)
  values <- array(data$value, c(length(times), 2, 60, 3))
  centred <- sweep(values, c(1, 4), apply(values, c(1, 4), mean))
  means <- apply(centred, c(1, 3, 4), mean)
  change <- values[, 1, , ] - values[, 2, , ]
  w <- function(j, l = j) rowMeans(change[, , j] * change[, , l]) / 2
  moment <- function(j, l) rowSums(means[, , j] * means[, , l]) / 59 - w(j, l) / 2
  b <- function(j, l = j) pmin(moment(j, l), sqrt(moment(j, j) * moment(l, l)))
  d <- function(j, l) apply(values[, , , j] - values[, , , l], 1, mean)
  integral <- function(y) sum(diff(times) * (y[-1] + y[-length(y)]) / 2)
  top <- 2 * (b(1, 2) + b(1, 3) + b(2, 3))
  inter <- 2 * (b(1) + b(2) + b(3)) + d(1, 2)^2 + d(1, 3)^2 + d(2, 3)^2
  total <- inter + 2 * (w(1) + w(2) + w(3))

  table <- tidy(unlinked_fccc(curve_formula, data, "method", estimator = "pointwise"))
  got <- function(pair, term) table$estimate[table$pair == pair & table$term == term]
  expect_equal(got("overall", "inter_ccc"), c(top / inter, integral(top) / integral(inter)))
  expect_equal(got("overall", "total_ccc"), c(top / total, integral(top) / integral(total)))
  expect_equal(got("a - c", "precision")[1:8], b(1, 3) / sqrt(b(1) * b(3)))
  expect_equal(got("a - c", "scale_shift")[1:8], sqrt(b(1) / b(3)))
  expect_equal(got("a - c", "location_shift")[1:8], d(1, 3) / (b(1) * b(3))^0.25)
  expect_equal(got("a - c", "inter_ccc"), got("a - c", "precision") * got("a - c", "accuracy"))

  fit <- ficc(curve_formula, data[data$method == "a", ], estimator = "pointwise")
  expect_equal(term_of(fit, "icc", TRUE), integral(b(1)) / integral(b(1) + w(1)))
  expect_equal(term_of(fit, "integrated_icc", TRUE), integral(b(1) / (b(1) + w(1))))
  expect_equal(term_of(fit, "integrated_sem", TRUE), integral(sqrt(w(1))))
  x <- values[, 1, , 1]
  y <- values[, 2, , 1]
  integrals <- function(z) apply(z, 2, integral)
  expect_equal(term_of(fit, "distance", TRUE), mean(sqrt(integrals((x - y)^2))))
  expect_equal(term_of(fit, "similarity", TRUE), mean(integrals(x * y) / sqrt(integrals(x^2) * integrals(y^2))))
})

test_that("the CMC is that of Das's equation, apart from the weights of the two ends", {
  knee <- subset(lunge, joint == "ankle" & system == "marker" & session == 1)
  each <- vapply(split(knee, knee$athlete), function(own) {
    within <- sum((own$angle - ave(own$angle, own$frame))^2) / (101 * 2)
    sqrt(1 - within / stats::var(own$angle))
  }, 0)
  expect_within(term_of(ficc(angle ~ frame | athlete / trial, knee), "cmc", TRUE), mean(each), 2e-4)
})

test_that("moments are unbiased in any unbalanced design with gaps", {
  # They are quadratic in the data, so their expectation is their sum over the columns of a root of the covariance.
  withr::local_seed(3)
  design <- expand.grid(trial = 1:3, session = 1:2, subject = 1:5)[-c(2, 7:9, 16, 30), ]
  groups <- list(design$subject, design$subject * 10L + design$session, seq_len(nrow(design)))
  absent <- matrix(stats::runif(3 * nrow(design)) < 0.15, 3)
  roots <- replicate(3, matrix(stats::rnorm(9), 3), simplify = FALSE)
  total <- rep(list(0), 3)
  for (level in 1:3) {
    for (group in unique(groups[[level]])) {
      for (k in 1:3) {
        values <- 7 + outer(roots[[level]][, k], groups[[level]] == group)
        total <- Map(`+`, total, cpp_nested_covariances(`[<-`(values, absent, NA), groups))
      }
    }
  }
  expect_equal(total, lapply(roots, tcrossprod))
})

test_that("every estimator finds the truth, with unequal replicates, gaps, or a grid for each curve", {
  skip_on_cran()
  scenario <- multilevel_scenario(2, seq(0, 1, length.out = 21))
  full <- yue_study(300, replicates = 3)
  curve <- as.integer(interaction(full$subject, full$replicate, full$method))
  gaps <- full[curve %% 7 != 0 & !(curve %% 3 == 0 & full$time > 0.6), ]
  for (estimator in estimators) {
    for (analyse in list(ficc, unlinked_fccc)) {
      table <- tidy(unscreened(analyse(curve_formula, gaps, "method", estimator = estimator)))
      shown <- grepl("icc|ccc", table$term)
      error <- (table$estimate - multilevel_truth(scenario, table))[shown]
      expect_within(error[is.na(table$time[shown])], 0, 0.03)
      # The mixed model extrapolates across the gap, as its help page warns.
      expect_within(error[estimator != "lmm" | !table$time[shown] %in% scenario$times[14:21]], 0, 0.09)
    }
  }
  fine <- yue_study(25, times = seq(0, 1, length.out = 201))
  own <- fine[withr::with_seed(1, stats::runif(nrow(fine)) < 0.1) | fine$time %in% 0:1, ]
  for (estimator in estimators) {
    fit <- unlinked_fccc(curve_formula, own, "method", estimator = estimator)
    whole <- unlinked_fccc(curve_formula, fine, "method", estimator = estimator)
    expect_equal(glance(fit)$times, 101)
    expect_within(
      term_of(fit, c("inter_ccc", "total_ccc"), TRUE), term_of(whole, c("inter_ccc", "total_ccc"), TRUE), 0.02
    )
  }
})

test_that("white noise is left out of the error unless smoothing is off", {
  times <- seq(0, 1, length.out = 51)
  noisy <- yue_study(80, times = times, noise = 0.8)
  clean <- ficc(curve_formula, yue_study(80, times = times), "method", estimator = "pointwise")
  raw <- ficc(curve_formula, noisy, "method", estimator = "pointwise")
  smoothed <- ficc(curve_formula, noisy, "method")
  expect_within(term_of(smoothed, "icc", TRUE), term_of(clean, "icc", TRUE), 0.015)
  expect_within(
    term_of(ficc(curve_formula, noisy, "method", smooth = FALSE), "icc", TRUE), term_of(raw, "icc", TRUE), 0.015
  )
  expect_gt(min(term_of(clean, "icc", TRUE) - term_of(raw, "icc", TRUE)), 0.1)
  expect_match(summarised(smoothed), "white noise \\(SD a = 0.[78]")
})

test_that("the estimators agree on the hip angles", {
  hip <- published("hip_imu_vs_optical.csv.gz")
  globals <- vapply(estimators, function(estimator) {
    c(
      term_of(ficc(curve_formula, hip, "method", estimator = estimator), c("icc", "integrated_icc"), TRUE),
      term_of(
        unlinked_fccc(curve_formula, hip, "method", estimator = estimator), c("inter_ccc", "total_ccc", "precision"),
        TRUE
      )
    )
  }, numeric(7))
  expect_lt(max(apply(globals, 1, function(values) diff(range(values)))), 0.05)
})

test_that("tract profiles with missing values agree with lmer() at each frame", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  dti <- published("dti.csv.gz")
  tract <- dti[dti$tract == "rcst", ]
  frames <- seq(1, 55, 6)
  peer <- vapply(frames, function(time) {
    variances <- as.data.frame(lme4::VarCorr(lme4::lmer(value ~ (1 | subject), tract[tract$time == time, ])))$vcov
    variances[1] / sum(variances)
  }, 0)
  for (estimator in estimators) {
    fit <- ficc(value ~ time | subject / session, tract, estimator = estimator)
    expect_lt(mean(abs(term_of(fit, "icc")[frames] - peer)), 0.05)
    expect_equal(nrow(dropped_rows(fit)), sum(is.na(tract$value)))
  }
})

test_that("a covariate takes its variation out of the subjects'", {
  data <- yue_study(60)
  data$group <- data$subject %% 2
  plain <- ficc(curve_formula, data, "method", covariates = ~group)
  data$value <- data$value + 5 * data$group * (1 + data$time)
  adjusted <- ficc(curve_formula, data, "method", covariates = ~group)
  expect_within(augment(adjusted)$.resid, augment(plain)$.resid, 0.05)
  expect_equal(glance(adjusted)$estimator, c("lmm", "lmm"))
  expect_within(term_of(adjusted, "icc"), term_of(plain, "icc"), 0.01)
  expect_gt(min(term_of(ficc(curve_formula, data, "method"), "icc", TRUE) - term_of(plain, "icc", TRUE)), 0.1)
  expect_fails(ficc(curve_formula, data, "method", covariates = ~group, estimator = "mfpca"), "unsupported", "lmm")
})

test_that("without replicates there is the total CCC, and the reason", {
  single <- yue_study(40, replicates = 1)
  at <- split(single$value[single$time == 0.5], single$method[single$time == 0.5])
  lin <- 2 * stats::cov(at$a, at$b) / (stats::var(at$a) + stats::var(at$b) + (mean(at$a) - mean(at$b))^2)
  for (estimator in estimators) {
    fit <- unlinked_fccc(value ~ time | subject, single, "method", estimator = estimator)
    expect_within(term_of(fit, "total_ccc")[11], lin, if (estimator == "pointwise") 1e-10 else 0.03)
    expect_false("inter_ccc" %in% tidy(fit)$term)
  }
  expect_match(summarised(fit), "without replicates")
  expect_fails(ficc(value ~ time | subject, single, "method"), "design", "replicates")
  some <- subset(yue_study(), method == "a" | replicate == 1)
  expect_false("inter_ccc" %in% tidy(unlinked_fccc(curve_formula, some, "method"))$term)
  expect_false(anyNA(term_of(unlinked_fccc(curve_formula, some, "method"), "total_ccc")))
})

test_that("rank one, a start at zero and more frames than subjects give sensible output", {
  data <- expand.grid(time = 0:160, replicate = 1:2, subject = 1:8, method = c("a", "b"))
  curve <- as.integer(interaction(data$replicate, data$subject, data$method))
  size <- withr::with_seed(1, 3 * stats::rnorm(8)[data$subject] + stats::rnorm(32)[curve])
  data$value <- size * sin(data$time / 60)
  scalar <- tidy(icc(value ~ 1 | subject / replicate, data[data$time == 80, ], "method"))
  for (estimator in estimators) {
    table <- confint(unscreened(ficc(curve_formula, data, "method", estimator = estimator)), nboot = 50)
    start <- table[table$time %in% 0, ]
    expect_equal(start$estimate[start$term == "icc"], c(NA_real_, NA_real_))
    expect_equal(c(interval_columns(start[start$term == "sem", ])), numeric(6))
    rest <- table[table$term == "icc" & !table$time %in% 0, ]
    expect_within(rest$estimate, scalar$estimate[scalar$term == "icc"][match(rest$method, c("a", "b"))], 0.005)
    expect_true(all(rest$conf.low >= 0 & rest$conf.high <= 1 & rest$conf.low < rest$conf.high))
    concordance <- term_of(unscreened(unlinked_fccc(curve_formula, data, "method", estimator = estimator)), "total_ccc")
    expect_equal(which(is.na(concordance)), 1)
  }
})

test_that("indices do not depend on the units, the offset or the layout", {
  data <- yue_study()
  moved <- transform(data, value = 1e3 + 1e-5 * value, time = 1e6 * time)
  for (estimator in estimators) {
    expected <- term_of(unlinked_fccc(curve_formula, data, "method", estimator = estimator), "total_ccc")
    expect_equal(
      term_of(unlinked_fccc(curve_formula, moved, "method", estimator = estimator), "total_ccc"), expected,
      tolerance = 1e-4
    )
  }
  wide <- unlinked_fccc(cbind(a, b) ~ time | subject / replicate, as_wide(data), estimator = "pointwise")
  expect_equal(term_of(wide, "total_ccc"), expected)
  ratio <- unscreened(ficc(curve_formula, transform(data, value = exp(value)), "method", scale = "ratio"))
  expect_equal(log(term_of(ratio, "mdc")), term_of(ficc(curve_formula, data, "method"), "mdc"))
})

test_that("the bootstrap's interval is that of resampled subjects", {
  skip_on_cran()
  data <- yue_study(12, times = 0:4 / 4)
  values <- array(data$value, c(5, 2, 12, 2))
  global <- function(subjects) {
    means <- (values[, 1, subjects, ] + values[, 2, subjects, ]) / 2
    change <- values[, 1, subjects, ] - values[, 2, subjects, ]
    parts <- vapply(1:5, function(time) {
      within <- crossprod(change[time, , ]) / 24
      between <- stats::cov(means[time, , ]) - within / 2
      own <- pmax(diag(between), 0)
      shared <- sign(between[1, 2]) * min(abs(between[1, 2]), sqrt(prod(own)))
      c(2 * shared, sum(own, diag(within)) + diff(colMeans(means[time, , ]))^2)
    }, numeric(2)) %*% c(1, 2, 2, 2, 1)
    atanh(parts[1] / parts[2])
  }
  z <- withr::with_seed(1, replicate(6000, global(sample(12, replace = TRUE))))
  width <- function(data, estimator, nboot) {
    fit <- unlinked_fccc(curve_formula, data, "method", estimator = estimator)
    diff(atanh(interval_columns(confint(fit, "total_ccc", nboot = nboot, seed = 1))[6, 2:3]))
  }
  expected <- 2 * stats::qt(0.975, 11) * stats::sd(z) * sqrt(12 / 11) + abs(mean(z) - global(1:12))
  # Leaving out the smallest factor would show as 4%.
  expect_within(width(data, "pointwise", 6000) / expected, 1, 0.025)
  more <- small_study(c(subject = 30, replicate = 2), times = 0:4)
  expect_within(c(width(more, "mfpca", 300), width(more, "lmm", 300)) / width(more, "pointwise", 300), 1, 0.05)
})

test_that("bands widen from pointwise to joint, and do not depend on the threads", {
  fit <- ficc(curve_formula, yue_study(40), "method")
  bands <- lapply(c("pointwise", "simultaneous", "joint"), function(band) confint(fit, "icc", band = band, nboot = 200))
  widths <- vapply(bands, function(table) table$conf.high - table$conf.low, numeric(44))
  global <- is.na(bands[[1]]$time)
  expect_true(all(widths[!global, 1] < widths[!global, 2] & widths[!global, 2] < widths[!global, 3]))
  expect_equal(widths[global, 1], widths[global, 3])
  expect_identical(confint(fit, "icc", nboot = 200, threads = 1), bands[[1]])
})

test_that("the components are orthonormal, and rebuild the variances and the curves", {
  data <- yue_study(80)
  fit <- unlinked_fccc(curve_formula, data, "method", variance_explained = 1)
  functions <- curve_components(fit)
  values <- curve_components(fit, "values")
  as_matrix <- function(level) matrix(functions$estimate[functions$level == level], 42)
  subject <- as_matrix("subject")
  expect_equal(crossprod(subject, rep(c(0.5, rep(1, 19), 0.5) / 20, 2) * subject), diag(ncol(subject)))
  variances <- matrix(subject^2 %*% values$variance[values$level == "subject"], 21)
  expect_equal(sqrt(variances[, 1] / variances[, 2]), term_of(fit, "scale_shift"))
  scores <- curve_components(fit, "scores")
  rebuilt <- subject %*% matrix(scores$score[scores$level == "subject"], ncol = 80)[, rep(1:80, each = 2)] +
    as_matrix("replicate") %*% matrix(scores$score[scores$level == "replicate"], ncol = 160)
  centred <- data$value - ave(data$value, data$method, data$time)
  expect_gt(stats::cor(c(rebuilt[1:21, ], rebuilt[22:42, ]), centred), 0.995)
  expect_fails(curve_components(unlinked_fccc(curve_formula, data, "method", estimator = "pointwise")), "unsupported")
})

test_that("the permutation test has the studentised statistic and its exact distribution", {
  data <- yue_study(6, seed = 4, times = 0:4 / 4)
  values <- array(data$value - ave(data$value, data$method, data$time), c(5, 2, 6, 2)) * sqrt(c(1, 2, 2, 2, 1) / 8)
  products <- crossprod(values[, 1, , 1], values[, 2, , 2]) + crossprod(values[, 2, , 1], values[, 1, , 2])
  statistic <- function(order) sum(products[cbind(1:6, order)]) / sqrt(sum(products[cbind(1:6, order)]^2))
  orders <- as.matrix(expand.grid(rep(list(1:6), 6)))
  every <- apply(orders[apply(orders, 1, anyDuplicated) == 0, ], 1, statistic)
  test <- tidy(permutation_test(unlinked_fccc(curve_formula, data, "method")))
  expect_equal(test$statistic, statistic(1:6))
  expect_within(test$p.value, mean(abs(every) >= abs(statistic(1:6)) - 1e-10), 0.01)

  three <- tidy(permutation_test(unlinked_fccc(curve_formula, yue_study(12, 3), "method"), nperm = 199))
  expect_equal(three$pair, c("a - b", "a - c", "b - c"))
  expect_equal(three$p.adjusted, stats::p.adjust(three$p.value, "holm"))
})

test_that("every table and plot works by group", {
  skip_on_cran()
  withr::local_pdf(NULL)
  data <- subset(lunge, frame %% 10 == 0)
  formula <- angle ~ frame | athlete / session / trial
  fits <- list(ficc(formula, data, "system", by = "joint"), unlinked_fccc(formula, data, "system", by = "joint"))
  for (fit in fits) {
    expect_match(printed(summary(fit, nboot = 50)), "joint = ankle")
    expect_equal(nrow(augment(fit)), nrow(data))
    expect_within(mean(augment(fit)$.resid), 0, 1e-10)
    band <- c("Ribbon", x = "time", ymin = "conf.low", ymax = "conf.high")
    ranges <- c("Pointrange", x = "estimate", xmin = "conf.low")
    expect_draws_data(fit, list(indices = band, global = ranges), nboot = 50)
    if (inherits(fit, "fccc")) expect_draws_data(fit, list(shifts = band), nboot = 50)
    expect_places(plot(fit, "components"), subset(curve_components(fit), component == 1)$estimate)
    expect_draws(plot(fit, "scree"), "Col", y = 100 * curve_components(fit, "values")$share)
  }
  knee <- unlinked_fccc(formula, data[data$joint == "knee", ], "system")
  expect_equal(with(tidy(fit), estimate[joint == "knee"]), tidy(knee)$estimate)
  test <- permutation_test(fit, nperm = 99)
  expect_draws(plot(test), "Vline", xintercept = tidy(test)$statistic)
  expect_equal(sum(ggplot2::layer_data(plot(test))$count), 3 * 99)
})

test_that("times at which the curves vary little keep their reliability, or get a warning", {
  data <- expand.grid(time = 0:40, replicate = 1:3, subject = 1:20)
  effects <- with_seed(1, {
    curve <- 3 * (data$subject - 1) + data$replicate
    cbind(3 * rnorm(20)[data$subject] + rnorm(60)[curve], rnorm(20)[data$subject] + 2 * rnorm(60)[curve])
  })
  curve <- function(estimator, rise, quiet) {
    data$value <- rise * effects[, 1] + (1 - rise) * quiet * effects[, 2]
    term_of(unscreened(ficc(curve_formula, data, estimator = estimator)), "icc")
  }
  gentle <- (data$time / 40)^2
  sudden <- stats::plogis((data$time - 20) / 1.5)
  expect_within(curve("mfpca", sudden, 0.01), curve("pointwise", sudden, 0.01), 0.002)
  expect_within(curve("lmm", gentle, 0.05), curve("pointwise", gentle, 0.05), 0.002)
  expect_warning(curve("lmm", sudden, 0.01), "vary little", class = "agreemix_warning_design")
})

test_that("noise is counted or reported alike whether or not the curves share their times", {
  skip_on_cran()
  shared <- subset(yue_study(30, times = seq(0, 1, length.out = 61), noise = 1), method == "a")
  own <- transform(shared, time = time + 1e-6 * (2 * subject + replicate))
  sem <- function(data, ...) term_of(ficc(curve_formula, data, ...), "sem", TRUE)
  expect_equal(sem(own, smooth = FALSE), sem(shared, smooth = FALSE), tolerance = 0.03)
  expect_equal(sem(own, estimator = "pointwise"), sem(shared, estimator = "pointwise"), tolerance = 0.03)
  expect_match(printed(ficc(curve_formula, own)), "white noise")
  short <- subset(yue_study(), method == "a" | time < 0.6)
  expect_warning(unlinked_fccc(curve_formula, short, "method"), "lie outside", class = "agreemix_warning_design")
})

test_that("what the methods share in a session counts in the test, and designs that hide it are flagged", {
  data <- transform(yue_study(120, times = 0:4 / 4), session = subject %% 6, subject = (subject - 1) %/% 6)
  data$value <- data$value - ave(data$value, data$subject, data$method, data$time)
  formula <- value ~ time | subject / session / replicate
  expect_lt(tidy(permutation_test(unlinked_fccc(formula, data, "method"), nperm = 999))$p.value, 0.01)
  expect_warning(
    unlinked_fccc(formula, subset(data, method == "a" | session == 1), "method"), "single",
    class = "agreemix_warning_design"
  )
  few <- unlinked_fccc(curve_formula, subset(yue_study(), replicate == 1 | subject <= 3), "method")
  expect_warning(permutation_test(few, nperm = 99), "Only 3 of 20", class = "agreemix_warning_design")
})

test_that("a method that never varies, or varies only between subjects, has no concordance or no error", {
  data <- yue_study()
  flat <- transform(data, value = ifelse(method == "b", time, value))
  exact <- transform(data, value = ave(value, subject, method, time))
  for (estimator in estimators) {
    fit <- quietly(unlinked_fccc(curve_formula, flat, "method", estimator = estimator))
    table <- confint(fit, "total_ccc", nboot = 20)
    expect_within(table$estimate, 0, 1e-6)
    expect_equal(term_of(unscreened(ficc(curve_formula, flat, "method", estimator = estimator)), "sem", TRUE)[2], 0)
    expect_within(term_of(ficc(curve_formula, exact, "method", estimator = estimator), "icc", TRUE), 1, 0.01)
  }
})

test_that("the SEM and MDC count white noise as it is at each time, and the ICC is given both ways", {
  data <- expand.grid(time = 0:50, trial = 1:2, id = 1:150)
  noise <- 0.4 + 0.6 * (0:50 > 25)
  trial <- interaction(data$trial, data$id)
  data$y <- with_seed(1, rnorm(150)[data$id] + rnorm(300, 0, 0.2)[trial] + rnorm(15300) * noise)
  fit <- ficc(y ~ time | id / trial, data)
  table <- confint(fit, nboot = 100)
  curve <- function(name) table$estimate[table$term == name & !is.na(table$time)]
  global <- function(name) table[table$term == name & is.na(table$time), ]
  expect_equal(curve("sem")[41], sigma(lm(y ~ factor(id), data[data$time == 40, ])))
  expect_within(curve("mdc") / (1.96 * sqrt(2 * (0.04 + noise^2))), 1, 0.2)
  error <- 0.04 + mean(noise^2)
  expect_true(global("sem")$conf.low < sqrt(error) && sqrt(error) < global("sem")$conf.high)
  drawn <- with_seed(1, var(rnorm(150)))
  expect_within(c(global("icc")$estimate, global("icc_with_noise")$estimate), drawn / (drawn + c(0.04, error)), 0.02)
  expect_match(summarised(fit), "counts in sem, mdc and icc_with_noise")
})

test_that("replicates on the edge of their range take the nearest of the others, and missing ones stay missing", {
  values <- rbind(c(0.2, 1, NA, 0.5), c(2, 0, NA, 3), c(50, -20, NA, 0))
  expected <- rbind(atanh(c(0.2, 0.5, NA, 0.5)), log(c(2, 2, NA, 3)), values[3, ])
  expect_equal(link_replicates(values, c("atanh", "log", "identity")), expected)
})

test_that("a report of many groups has the intervals that confint() gives for whole curves", {
  fit <- ficc(value ~ time | subject / trial, small_study(c(subject = 6, trial = 2), times = 0:5), "method")
  all <- confint(fit, nboot = 50)
  expect_equal(global_intervals(fit, nboot = 50), take_rows(all, which(is.na(all$time))))
})
