# The default model for curves against the plain R reference, and what must hold of any study.

within_sd <- function(fit) {
  shares <- variance_shares(fit, over_time = TRUE)
  inner <- shares[shares$level != "subject", ]
  sqrt(c(tapply(inner$variance, inner$time, sum), use.names = FALSE))
}

noisy_study <- function(design, times = 0:20, seed = 1) {
  data <- as_wide(small_study(design, times, seed))
  data$d <- data$dif + with_seed(seed, rnorm(nrow(data), sd = 0.3 + sin(data$time / 4)^2))
  data
}

expect_reference <- function(data, nesting, covariate = NULL, taken = 0) {
  formula <- stats::as.formula(paste("d ~ time |", paste(nesting, collapse = "/")))
  fit <- floa(formula, data, covariates = if (!is.null(covariate)) stats::reformulate(covariate))
  groups <- lapply(seq_along(nesting), function(depth) do.call(paste, data[nesting[seq_len(depth)]]))
  curve <- groups[[length(groups)]]
  first <- !duplicated(curve)
  times <- sort(unique(data$time))
  y <- matrix(NA, length(times), sum(first))
  y[cbind(match(data$time, times), match(curve, curve[first]))] <- data$d
  x <- cbind(rep(1, sum(first)), if (!is.null(covariate)) data[[covariate]][first] - fit$comparisons[[1]]$centre)
  reference <- reference_two_step(y, times, lapply(groups, `[`, first), x, taken)
  table <- limits(fit)
  expect_within(table$bias, reference$coefficients[, 1], 1e-6)
  expect_within(table$sd, sqrt(rowSums(reference$variances)), 1e-6)
  expect_within(sqrt(variance_shares(fit, over_time = TRUE)$variance), sqrt(c(reference$variances)), 1e-6)
  expect_within(coef(fit)$estimate, c(reference$coefficients), 1e-6)
}

test_that("the engine equals the plain R reference on complete, gappy and unbalanced studies", {
  skip_on_cran()
  nesting <- c("subject", "session", "trial")
  complete <- noisy_study(c(subject = 8, session = 2, trial = 3))
  expect_reference(complete, nesting)
  expect_reference(with_seed(2, complete[runif(nrow(complete)) > 0.3, ]), nesting)
  curve <- as.integer(interaction(complete[nesting]))
  expect_reference(complete[!curve %in% with_seed(3, sample(48, 17)), ], nesting)
  expect_reference(noisy_study(c(subject = 15)), "subject")
  expect_reference(noisy_study(c(subject = 10, trial = 2), c(0:5, 7, 10, 11, 15, 22, 23, 30)), c("subject", "trial"))
})

test_that("it equals the reference with a covariate of the subject or of the curve", {
  skip_on_cran()
  data <- noisy_study(c(subject = 10, trial = 3))
  data$age <- as.integer(data$subject)^1.5
  data$speed <- with_seed(1, rnorm(30))[as.integer(interaction(data$subject, data$trial))]
  data$d <- data$d + 0.1 * data$age * cos(data$time / 5) + data$speed
  data <- with_seed(2, data[runif(nrow(data)) > 0.1, ])
  expect_reference(data, c("subject", "trial"), "age", c(1, 0))
  expect_reference(data, c("subject", "trial"), "speed", c(0, 1))
})

test_that("curves that are smooth already keep the estimates of lmer() at each time", {
  skip_on_cran()
  data <- lab("filtered", 15, 3)
  frames <- frame_by_frame(d ~ 1 + (1 | subject), data)
  table <- limits(fit_lab(data))
  expect_within((table$bias - frames[, "bias"]) / frames[, "sd"], 0, 0.02)
  expect_within(table$sd / frames[, "sd"], 1, 0.03)
})

test_that("moving one reading by 1% of an SD moves no limit by more than that", {
  skip_on_cran()
  cases <- expand.grid(
    scenario = c("gaussian", "impact", "timing"), layout = names(lab_layouts), stringsAsFactors = FALSE
  )
  for (k in seq_len(nrow(cases))) {
    data <- lab(cases$scenario[k], 12, 2, cases$layout[k], seed = k)
    before <- limits(quietly(fit_lab(data)))
    for (row in with_seed(k, sample(nrow(data), 4))) {
      step <- 0.01 * before$sd[which.min(abs(before$time - data$time[row]))]
      after <- limits(quietly(fit_lab(transform(data, d = d + step * (seq_along(d) == row)))))
      expect_within(stats::na.omit((after[c("lower", "upper")] - before[c("lower", "upper")]) / before$sd), 0, 0.01)
    }
  }
})

test_that("units, offsets, reversed time, row order and swapped methods change only what they must", {
  skip_on_cran()
  read <- function(data, ...) {
    fit <- quietly(floa(cbind(a, b) ~ time | subject / trial, data, ...))
    bounds <- confint(fit, c("lower", "upper"))
    cbind(
      as.matrix(limits(fit)[c("lower", "upper")]), matrix(c(bounds$conf.low, bounds$conf.high), ncol = 4),
      as.matrix(limits(fit, "nonparametric")[c("lower", "upper")]),
      as.matrix(limits(fit, "prediction", "pooled")[rep(1, nrow(bounds) / 2), c("lower", "upper")])
    )
  }
  for (layout in names(lab_layouts)) {
    data <- transform(lab("noise_in_swing", 12, 3, layout), a = d + time, b = time)
    plain <- unname(read(data))
    expect_same <- function(table) expect_equal(unname(table), plain, tolerance = 1e-5)
    expect_same(read(transform(data, a = 1e-6 * a, b = 1e-6 * b)) / 1e-6)
    expect_same(read(transform(data, time = 1e3 * time + 50)))
    expect_same(read(transform(data, a = a + 1e4)) - 1e4)
    expect_same(read(transform(data, time = -time))[rev(seq_len(nrow(plain))), ])
    expect_same(read(data[with_seed(1, sample(nrow(data))), ]))
    expect_same(-read(data, compare = c("b", "a"))[, c(2, 1, 6, 5, 4, 3, 8, 7, 10, 9)])
  }
})

test_that("the SD is right at the worst time, however the readings lie", {
  skip_on_cran()
  for (scenario in c("noise_in_swing", "filtered")) {
    for (layout in names(lab_layouts)) {
      table <- limits(fit_lab(lab(scenario, 150, 2, layout)))
      truth <- apply(with_seed(2, lab_curves(scenario, 4000, table$time)), 1, sd)
      # Three and a half standard errors of an SD from the subjects who reach the end.
      expect_within(log(table$sd / truth), 0, 3.5 / sqrt(2 * if (layout == "ragged") 60 else 150))
    }
  }
})

test_that("the SD between the hip's strides is that of each frame, also on own grids", {
  hip <- published("hip_imu_vs_optical.csv.gz")
  pairs <- merge(hip[hip$method == "IMU", ], hip[hip$method == "MC", ], by = c("subject", "replicate", "time"))
  pairs <- transform(pairs, d = value.x - value.y, trial = replicate)
  frames <- vapply(split(pairs, pairs$time), function(frame) sigma(lm(d ~ factor(subject), frame)), 0)
  expect_within(within_sd(fit_lab(pairs)) / frames, 1, 0.1)
  expect_within(mean(within_sd(fit_lab(pairs)) / frames), 1, 0.01)
  pairs$time <- pairs$time + with_seed(1, runif(nrow(pairs), -0.01, 0.01))
  expect_within(within_sd(fit_lab(pairs)) / frames, 1, 0.1)
  expect_within(mean(within_sd(fit_lab(pairs)) / frames), 1, 0.01)
})

test_that("a feature of one frame that the subjects share is not smoothed away", {
  data <- as_wide(small_study(c(subject = 12, trial = 3), times = 0:200))
  spike <- data$time == 100
  for (size in list(c(30, 10), c(8, 0), c(3, 0))) {
    data$d <- data$dif + spike * with_seed(1, rnorm(12, size[1], size[2]))[data$subject]
    frame <- limits(loa(d ~ 1 | subject / trial, data[spike, ]))
    found <- limits(fit_lab(data))[101, ]
    # Within one standard error of the frame's own estimates.
    expect_within(found$bias, frame$bias, frame$sd / sqrt(12))
    expect_within(found$sd, frame$sd, frame$sd / sqrt(22))
  }
})

test_that("a stretch in which both methods read zero has limits of zero", {
  data <- transform(lab("filtered", 12), d = d * (time < 0.6))
  table <- limits(fit_lab(data))
  expect_within(unlist(table[table$time >= 0.6, c("lower", "upper")]), 0, 0.01)
  expect_within((table$sd / limits(fit_lab(data, engine = "pointwise"))$sd)[table$time < 0.6], 1, 0.02)
})

test_that("uncut recordings of two subjects get no SD or bias that their data do not show", {
  skip_on_cran()
  lbmc <- subset(published("lbmc_markerless.csv.gz"), joint == "RKnee_FE" & method %in% c("Method10", "Markers"))
  study <- value ~ time | subject / replicate
  lbmc <- quietly(resample_curves(study, transform(lbmc, value = value * 180 / pi), "method"))
  expect_warning(fit <- floa(study, lbmc, "method"), "Method10\" is clipped")
  frames <- split(augment(fit)$.difference, augment(fit)$time)
  largest <- max(vapply(frames, sd, 0))
  expect_lt(max(limits(fit)$sd), 1.2 * largest)
  expect_within(limits(fit)$bias, vapply(frames, mean, 0), largest / 2)
  expect_lt(max(limits(quietly(floa(study, lbmc, "method", variance_explained = 0.99)))$sd), 1.2 * largest)
})

test_that("a covariate that changes along the curve is held at each time's own average", {
  skip_on_cran()
  for (layout in c("shared", "own")) {
    data <- lab("gaussian", 20, 3, layout)
    data$size <- 50 * sin(pi * data$time) + with_seed(2, 3 * smooth_field(data$time, data$curve, 0.2))
    plain <- limits(fit_lab(data))
    data$d <- data$d + 0.5 * data$size
    for (engine in c("smooth", if (layout == "shared") "pointwise")) {
      fit <- fit_lab(data, covariates = ~size, engine = engine)
      expect_within(limits(fit)$bias, plain$bias + 25 * sin(pi * plain$time), 0.6)
      at <- limits(fit, newdata = data.frame(time = 0.5, size = c(48, 52)))
      expect_within(at$bias, plain$bias[which.min(abs(plain$time - 0.5))] + c(24, 26), 0.4)
    }
    expect_match(summarised(fit), "each time's own average of size")
    expect_fails(fit_lab(data, covariates = ~ I(time^2)), "design", "only on time")
  }
})

test_that("an argument of Das's model chooses it, and a default result fits it only when asked", {
  data <- lab("gaussian", 10, 2)
  engine <- function(...) quietly(fit_lab(data, ...))$settings$engine
  expect_equal(c(engine(), engine(coverage = 0.9), engine(knots = NULL)), rep("smooth", 3))
  expect_equal(c(engine(knots = 3), engine(correlation = NULL), engine(basis = "eigen")), rep("lmm", 3))
  expect_warning(fit_lab(data, engine = "smooth", knots = 3), class = "agreemix_warning_unused")
  fit <- fit_lab(data)
  das <- quietly(fit_lab(data, engine = "lmm"))
  expect_equal(glance(fit), transform(glance(das), engine = "smooth"))
  expect_equal(plot_data(fit, "knots"), transform(plot_data(das, "knots"), model = "Das (2022)"))
  expect_match(plot(fit, "acf")$labels$caption, "not the one reported")
  expect_match(printed(summary(fit)), "Likelihood for the model of Das")
})

test_that("subjects' curves and fitted values are the BLUPs of the reported model", {
  data <- lab("noise_in_swing", 10, 3, "gaps")
  fit <- fit_lab(data)
  at <- data$time == 0.5
  variances <- subset(variance_shares(fit, over_time = TRUE), time == 0.5)$variance
  z <- indicators(data$subject[at])
  bias <- subset(limits(fit), time == 0.5)$bias
  covariance <- variances[1] * tcrossprod(z) + variances[2] * diag(sum(at))
  curves <- bias + variances[1] * drop(crossprod(z, solve(covariance, data$d[at] - bias)))
  expect_equal(subset(subject_curves(fit), time == 0.5)$estimate, curves)
  expect_equal(unname(fitted(fit))[at], drop(z %*% curves))
})

test_that("a bias that is smoothed to a line keeps the error that neighbouring times share", {
  # The subjects' means are centred at each time, so the bias is exactly a line.
  data <- transform(lab("impact", 40), d = d - ave(d, time))
  width <- function(...) with(subset(confint(fit_lab(data, ...), "bias"), time == 0.3), conf.high - conf.low)
  expect_within(width() / width(engine = "pointwise"), 1, 0.05)
})

test_that("on own grids the SD follows a rise that is steep within one step", {
  skip_on_cran()
  ratios <- vapply(1:6, function(seed) {
    data <- lab("impact", 150, 2, "own", seed = seed)
    times <- c(min(data$time), 0.02, 0.04)
    truth <- sqrt((1 + 40 * bell(times, 0.06, 0.03))^2 + (25 * sin(pi * times / 0.6))^2)
    limits(fit_lab(data), newdata = data.frame(time = times))$sd / truth
  }, numeric(3))
  expect_within(rowMeans(ratios), 1, 0.1)
})
