# Covers basis-curves.R, basis-knots.R, basis-random.R, basis-splines.R, engine-curves.R, floa-covariates.R.
# Covers floa-evaluate.R, floa-print.R, floa-residual-sd.R, floa-spline-model.R, utils-times.R, limits-bias.R.
# Covers agreemix-data.R, floa-model.R.

wide <- as_wide(small_study())
fit_dif <- function(data, ...) floa(dif ~ time | subject / trial, data, ...)

test_that("hip limits follow a frame-by-frame lmer fit", {
  skip_on_cran()
  hip <- published("hip_imu_vs_optical.csv.gz")
  pairs <- merge(hip[hip$method == "IMU", ], hip[hip$method == "MC", ], by = c("subject", "replicate", "time"))
  reference <- frame_by_frame(value.x - value.y ~ (1 | subject), pairs)
  fit <- floa(value ~ time | subject / replicate, hip, method = "method")
  expect_lt(sqrt(mean((limits(fit)$bias - reference[, "bias"])^2)), 0.3)
  # Smoothing moves single frames by less than half of their standard error, and their average hardly at all.
  expect_within(limits(fit)$sd / reference[, "sd"], 1, 0.5 / sqrt(2 * (length(unique(pairs$subject)) - 1)))
  expect_within(mean(limits(fit)$sd / reference[, "sd"]), 1, 0.01)
  expect_within(c(mean(augment(fit)$.difference), sd(augment(fit)$.difference)), c(0.233, 4.297), 5e-4)
  pointwise <- limits(floa(value ~ time | subject / replicate, hip, method = "method", engine = "pointwise"))
  expect_within(as.matrix(pointwise[c("bias", "sd")]), reference, 1e-4)
})

test_that("hue, with dropout and no replicates, follows its daily moments", {
  fit <- floa(value ~ time | subject, published("hue.csv"), method = "method")
  days <- split(augment(fit)$.difference, augment(fit)$time)
  expect_true(glance(fit)$converged)
  # Smoothing stays within a standard error of each day's mean, and two of its SD.
  sds <- vapply(days, sd, 0)
  expect_within(log(limits(fit)$sd / sds) * sqrt(2 * (lengths(days) - 1)), 0, 2)
  expect_within((limits(fit)$bias - vapply(days, mean, 0)) / sds * sqrt(lengths(days)), 0, 1)
})

test_that("the eigenbasis model is the one that nlme fits", {
  x <- splines::bs(0:20, knots = 10, intercept = TRUE)
  q <- qr.Q(qr(x))
  curves <- matrix(wide$dif, 21)
  bases <- list(eigen = q %*% eigen(cov(crossprod(curves, q)))$vectors, eigen_raw = eigen(cov(t(curves)))$vectors)
  wide$x <- x[wide$time + 1, ]
  for (basis in names(bases)) {
    e <- bases[[basis]][, 1:2]
    wide$e <- e[wide$time + 1, ]
    theirs <- nlme::lme(dif ~ 0 + x, wide, list(subject = pdDiag(~ 0 + e), trial = pdDiag(~ 0 + e)), corAR1())
    fit <- quietly(fit_dif(wide, basis = basis, knots = 1, components = 2, correlation = corAR1()))
    relative <- Reduce(`+`, as.matrix(theirs$modelStruct$reStruct))
    expect_within(glance(fit)$logLik, c(logLik(theirs)), 1e-5)
    expect_within(limits(fit)$bias, x %*% fixef(theirs), 1e-3)
    expect_equal(limits(fit)$sd, theirs$sigma * sqrt(1 + rowSums(e %*% relative * e)), tolerance = 1e-3)
    expect_within(subject_curves(fit)$estimate, fitted(theirs, level = 1)[wide$trial == 1], 1e-2)
    expect_within(subject_curves(fit, "trial")$estimate, fitted(theirs), 1e-2)
    expect_within(residuals(fit), residuals(theirs), 1e-2)
  }
})

test_that("every basis and engine recovers a known truth, at any depth", {
  skip_on_cran()
  study <- small_study(c(subject = 300, day = 2, session = 2, trial = 2), sd = c(2, 1, 1, 1), noise = 0.3)
  truth <- attr(study, "truth")
  # The shares that this sample holds, from the balanced analysis of variance at each time.
  pairs <- as_wide(study)
  squares <- vapply(list("subject", c("subject", "day"), c("subject", "day", "session"), 1:4), function(level) {
    sum((ave(pairs$dif, pairs[c(names(pairs[level]), "time")]) - ave(pairs$dif, pairs$time))^2)
  }, 0)
  means <- diff(c(0, squares)) / c(299, 300, 600, 1200)
  components <- (means - c(means[-1], 0)) / c(8, 4, 2, 1)
  engines <- lapply(c("smooth", "lmm", "pointwise"), function(engine) list(engine = engine))
  for (setting in c(engines, list(list(basis = "spline"), list(basis = "eigen_raw")))) {
    fit <- do.call(floa, c(list(value ~ time | subject / day / session / trial, study, "method"), setting))
    expect_within((limits(fit)$bias - tapply(pairs$dif, pairs$time, mean)) / truth$sd, 0, 1 / sqrt(300))
    expect_within(limits(fit)$sd / tapply(pairs$dif, pairs$time, sd), 1, 0.04)
    expect_within(mean(limits(fit)$sd^2) / (sum(components) / length(truth$sd)), 1, 0.01)
    expect_within(variance_shares(fit)$share[1:3], components[1:3] / sum(components), 0.01)
  }
})

test_that("gaps and curves on their own grids recover the truth", {
  skip_on_cran()
  study <- small_study(c(subject = 60, trial = 2), times = seq(0, 1, length.out = 601), smoothness = 0.3, ar = 0.95)
  pairs <- as_wide(study)
  own <- pairs[withr::with_seed(1, stats::runif(nrow(pairs))) < 0.04, ]
  truth <- attr(study, "truth")[seq(1, 601, 6), ]
  for (engine in c("smooth", "lmm")) {
    fit <- fit_dif(own, engine = engine)
    table <- limits(fit)
    expect_equal(table$time, seq(0, 1, 0.01))
    # Three standard errors for 60 subjects.
    expect_within((table$bias - truth$bias) / truth$sd, 0, 3 / sqrt(60))
    expect_within(table$sd / truth$sd, 1, 3 / sqrt(120))
  }
  expect_equal(glance(fit)$correlation, "CAR(1)")
  expect_fails(fit_dif(own, engine = "pointwise"), "design", "share their times")
  expect_fails(fit_dif(own, basis = "eigen_raw"), "design", "share their times")
})

test_that("coarse grids follow the pointwise fit", {
  for (times in list(0:1, 0:2, 0:4, 0:7, 0:14, c(0, 1, 2, 4, 8, 12, 24))) {
    coarse <- as_wide(small_study(c(subject = 15, trial = 2), times = times))
    pointwise <- limits(fit_dif(coarse, engine = "pointwise"))
    smooth <- limits(fit_dif(coarse))
    # Smoothing stays within a standard error of each time's own estimates.
    expect_within((smooth$bias - pointwise$bias) / pointwise$sd, 0, 1 / sqrt(15))
    expect_within(smooth$sd / pointwise$sd, 1, 1 / sqrt(28))
    table <- limits(quietly(fit_dif(coarse, engine = "lmm")))
    expect_within(table$bias, pointwise$bias, 0.15)
    expect_within(table$sd / pointwise$sd, 1, 0.5 / sqrt(28))
    expect_within(mean(table$sd^2) / mean(pointwise$sd^2), 1, 0.03)
  }
})

test_that("very smooth curves do not get inflated limits from a root near 1", {
  smooth <- as_wide(small_study(c(subject = 10, trial = 2), times = 0:100, smoothness = 0.5, noise = 0))
  fit <- quietly(fit_dif(smooth, engine = "lmm"))
  expect_within(limits(fit)$sd / limits(fit_dif(smooth, engine = "pointwise"))$sd, 1, 0.02)
  expect_match(summarised(fit), "distorts the SD")
})

test_that("a model that is too rich for the data says so", {
  hue <- published("hue.csv")
  expect_warning(floa(value ~ time | subject, hue, "method", basis = "spline"), class = "agreemix_warning_design")
})

test_that("identical methods give zero bias and zero width", {
  wide$b <- wide$a
  for (engine in c("smooth", "lmm", "pointwise", "fda")) {
    expect_silent(fit <- floa(cbind(a, b) ~ time | subject, wide[wide$trial == 1, ], engine = engine))
    expect_true(all(limits(fit)[curve_columns[-1]] == 0))
    expect_match(printed(summary(fit)), "pooled 0 0 0 0")
  }
  for (basis in c("spline", "eigen_raw")) {
    expect_true(all(limits(floa(cbind(a, b) ~ time | subject / trial, wide, basis = basis))$upper == 0))
  }
})

test_that("limits scale with the data", {
  base <- limits(fit_dif(wide))
  for (unit in c(1e-8, 1e8)) {
    moved <- limits(fit_dif(transform(wide, dif = (dif + 1e8) * unit, time = time * unit)))
    expect_equal(moved$sd / unit, base$sd, tolerance = 1e-4)
    expect_within(moved$bias / unit - 1e8, base$bias, 1e-4)
  }
})

test_that("the ratio scale analyses logs and reports ratios", {
  fit <- floa(cbind(a = exp(a / 20), b = exp(b / 20)) ~ time | subject / trial, wide, scale = "ratio")
  logs <- limits(fit_dif(transform(wide, dif = dif / 20)))
  expect_equal(log(limits(fit)[c("bias", "lower", "upper")]), logs[c("bias", "lower", "upper")], tolerance = 1e-5)
  expect_equal(limits(fit)$sd, logs$sd, tolerance = 1e-5)
  expect_equal(unique(limits(fit)$pair), "a / b")
})

test_that("zero_start holds the bias to zero", {
  expect_match(capture_warnings(fit_dif(wide, zero_start = TRUE)), "zero_start", all = FALSE)
  wide$dif <- wide$dif - rep(wide$dif[wide$time == 0], each = 21)
  table <- limits(quietly(fit_dif(wide, zero_start = TRUE)))
  expect_identical(table$bias[1], 0)
  expect_within(table$bias, tapply(wide$dif, wide$time, mean), 0.25)
})

test_that("covariates of subjects and of trials get coefficient functions", {
  wide$age <- c(20, 31, 25, 44, 38, 29)[wide$subject]
  wide$pace <- factor(c("slow", "fast", "fast"))[wide$trial]
  wide$x <- splines::bs(0:20, intercept = TRUE)[wide$time + 1, ]
  wide$slow <- as.numeric(wide$pace == "slow")
  fit <- quietly(fit_dif(wide, covariates = ~ age + pace, basis = "spline", knots = 0, correlation = NULL))
  direct <- lmm(dif ~ 0 + x + x:age + x:slow, wide, ~ 0 + x | subject / trial)
  curves <- wide$x[1:21, ] %*% matrix(fixef(direct), 4)
  expect_within(glance(fit)$logLik, c(logLik(direct)), 1e-5)
  expect_within(coef(fit)$estimate[coef(fit)$term == "age"], curves[, 2], 1e-4)
  expect_within(limits(fit, newdata = data.frame(age = 30, pace = "slow"))$bias, curves %*% c(1, 30, 1), 1e-4)
  expect_within(limits(fit)$bias, curves %*% c(1, mean(wide$age), 1 / 3), 1e-4)
  expect_fails(limits(fit, newdata = data.frame(age = 30)), "missing_column", "pace")
  expect_fails(limits(fit, newdata = data.frame(age = 30, pace = "new")), "argument", "newdata")
  expect_fails(fit_dif(wide, covariates = ~ slow + pace), "design", "repeats the others")
  expect_fails(fit_dif(wide, covariates = ~time), "design", "only on time")
})

test_that("choices are reported and can be overridden", {
  expect_match(summarised(fit_dif(wide)), "smoothed along time Smoothing chosen by REML")
  expect_match(summarised(quietly(fit_dif(wide, engine = "lmm"))), "Das.*knots \\(chosen .*reach 99%.*chosen by BIC")
  expect_match(summarised(quietly(fit_dif(wide, variance_explained = 0.95))), "chosen to reach 95%")
  fit <- quietly(fit_dif(wide, knots = c(5, 12), components = 3, correlation = corARMA(p = 1, q = 1)))
  expect_equal(
    glance(fit)[c("knots", "components", "correlation")],
    data.frame(knots = 2, components = 3, correlation = "ARMA(1,1)")
  )
  expect_false(grepl("chosen", printed(fit)))
  expect_warning(fit_dif(wide, engine = "pointwise", knots = 3), class = "agreemix_warning_unused")
})

test_that("groups that are fitted on threads equal those that are fitted alone", {
  fit <- function(data, threads, ...) {
    withr::local_options(agreemix.threads = threads)
    limits(floa(angle ~ frame | athlete / session / trial, data, "system", ...))
  }
  together <- fit(lunge, 2, by = "joint")
  expect_identical(together, fit(lunge, 1, by = "joint"))
  expect_identical(together$upper[together$joint == "knee"], fit(lunge[lunge$joint == "knee", ], 1)$upper)
})
