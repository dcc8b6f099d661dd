# Covers result-overview.R, limits-singles.R and prepare-features.R.

source(system.file("simulation", "errors.R", package = "agreemix"), local = TRUE)
errors_of <- function(data, ...) {
  error_measures(quietly(floa(cbind(a, b) ~ time | id / trial, data, engine = "pointwise")), ...)
}
estimates <- function(x) with(tidy(x), stats::setNames(estimate, term))

test_that("each curve's measures are the textbook's, averaged within and then over subjects", {
  data <- subset(with_seed(1, curve_scenario(6)), id > 2 | trial < 3)[-(5:9), ]
  each <- do.call(rbind, lapply(split(data, data[c("trial", "id")], drop = TRUE), function(curve) {
    d <- curve$a - curve$b
    both <- cbind(curve$a, curve$b)
    line <- unname(coef(lm(a ~ b, curve)))
    data.frame(
      id = curve$id[1], bias = mean(d), rmse = sqrt(mean(d^2)), mae = mean(abs(d)),
      centred_rmse = sqrt(mean((d - mean(d))^2)), nrmse = sqrt(mean(d^2)) / diff(range(curve$b)),
      correlation = cor(curve$a, curve$b), gain = line[2], offset = line[1],
      cmc = sqrt(1 - mean(apply(both, 1, var)) / var(c(both))), within = mean(abs(d) <= 3)
    )
  }))
  result <- errors_of(data, margin = 3)
  expect_equal(augment(result)[names(each)], each, ignore_attr = TRUE)
  subjects <- aggregate(. ~ id, each, mean)[-1]
  expect_equal(estimates(result)[names(subjects)], colMeans(subjects))
  expect_equal(rowSums(augment(result)[paste0(c("offset", "gain", "timing", "rest"), "_share")]), rep(1, nrow(each)))
  interval <- unlist(confint(result, "gain")[c("conf.low", "conf.high")])
  expect_gte(diff(interval), diff(t.test(subjects$gain)$conf.int) - 1e-12)
})

test_that("a planted offset, gain or lag is put down to its own cause", {
  planted <- function(offset = 0, gain = 1, lag = 0) {
    estimates(errors_of(with_seed(1, curve_scenario(4, offset, gain, lag, between = 0))))
  }
  expect_gt(planted(offset = -4)[["offset_share"]], 0.9)
  for (gain in c(0.85, 1.15)) {
    expect_gt(planted(offset = (1 - gain) * mean(knee_curve(0:100)), gain = gain)[["gain_share"]], 0.9)
  }
  for (lag in c(-7.3, 1.5)) {
    expect_gt(planted(lag = lag)[["timing_share"]], 0.9)
    expect_within(planted(lag = lag)[["lag"]], lag, 0.1)
  }
  expect_gt(planted()[["rest_share"]], 0.9)
})

test_that("the LBMC authors' bias and RMSD are reproduced", {
  recordings <- published("lbmc_markerless.csv.gz")
  theirs <- published("lbmc_authors_results.csv")
  theirs$subject <- as.integer(sub(".*_", "", theirs$participant))
  curves <- normalise_time(value ~ time | subject / replicate, recordings, "method", by = "joint", points = 100)
  fit <- quietly(floa(value ~ time | subject / replicate, curves, "method",
    by = "joint", reference = "Markers", engine = "pointwise"
  ))
  ours <- transform(augment(error_measures(fit)), task = replicate, method = sub(" .*", "", pair))
  both <- merge(ours, theirs, by = c("subject", "task", "joint", "method"))
  # Their table lacks the third method.
  expect_equal(nrow(both), sum(ours$method != "Method10"))
  expect_within(both$bias.x, both$bias.y, 1e-5)
  expect_within(both$rmse, both$rmsd, 1e-5)
})

test_that("single measurements have MARD and the share within a margin, with subjects counting equally", {
  data <- with_seed(1, meter_scenario(8, 5))[-(1:3), ]
  average <- function(values) mean(tapply(values, data$id, mean))
  d <- data$a - data$b
  weights <- 1 / tabulate(data$id)[data$id]
  for (scale in c("difference", "ratio", "percent")) {
    found <- estimates(error_measures(loa(cbind(a, b) ~ 1 | id / k, data, scale = scale), margin = 12, relative = 0.1))
    expect_equal(unname(found[c("rmse", "mard", "within", "offset", "gain")]), c(
      sqrt(average(d^2)), 100 * average(abs(d) / data$b), average(abs(d) <= pmax(12, 0.1 * data$b)),
      unname(coef(lm(a ~ b, data, weights = weights)))
    ))
  }
  crossed <- merge(data[c("id", "a")], data[c("id", "b")])
  fit <- loa(cbind(a, b) ~ 1 | id / k, data, replicates = "exchangeable")
  expect_equal(estimates(error_measures(fit))[["mae"]], with(crossed, mean(tapply(abs(a - b), id, mean))))
  edge <- error_measures(loa(cbind(a, b) ~ 1, data.frame(a = c(5.4, 6.1, 7), b = c(5.1, 6, 7.3))), margin = 0.3)
  expect_equal(unlist(confint(edge, "within")[3:5], use.names = FALSE), c(1, qbeta(0.025, 3.5, 0.5), 1))
  expect_named(estimates(error_measures(loa(I(a - b) ~ 1, data))), c("bias", "rmse", "mae", "centred_rmse"))
  expect_fails(error_measures(loa(I(a - b) ~ 1, data), relative = 0.1), "unsupported", "readings")
})

test_that("what a flat reference leaves undefined is counted", {
  data <- with_seed(1, curve_scenario(4))
  data$b[data$id == 1 & data$trial == 1] <- 20
  result <- errors_of(data)
  expect_match(printed(result), "gain.* in 1 curve")
  expect_false(anyNA(confint(result)))
})

test_that("an overview has a row for each comparison", {
  fit <- floa(angle ~ frame | athlete / session / trial, lunge, "system", by = "joint")
  table <- tidy(overview(fit, type = "prediction"))
  expect_equal(table[curve_columns[-1]], limits(fit, "prediction", "pooled")[curve_columns[-1]])
  whole <- limits(fit, band = "simultaneous")
  highest <- c(tapply(whole$upper, whole$joint, max), use.names = FALSE)
  expect_equal(tidy(overview(fit, band = "simultaneous"))$upper, highest)
  expect_equal(table$rmse, subset(tidy(error_measures(fit)), term == "rmse")$estimate)
  expect_equal(nlevels(plot(overview(fit))$data$.row), 3)
  single <- loa(d ~ 1, data.frame(d = c(1.1, 0.9, 1.3, 1)), scale = "ratio")
  expect_equal(tidy(overview(single))$lower, limits(single)$lower)
})

test_that("features are each curve's own, and feed the analyses", {
  curves <- transform(small_study(), age = as.integer(subject))
  study <- value ~ time | subject / trial
  features <- list("max", "range", "mean", "time_of_min", sd = sd, late = function(value, time) value[time == 15])
  found <- curve_features(study, curves, "method", features)
  expect_named(found, c("subject", "trial", "method", "age", "feature", "value"), ignore.order = TRUE)
  expected <- aggregate(value ~ method + trial + subject, curves, function(value) {
    c(max(value), diff(range(value)), mean(value), which.min(value) - 1, sd(value), value[16])
  })
  expect_equal(found$value, c(t(expected$value)))
  expect_equal(nrow(limits(loa(value ~ 1 | subject / trial, found, "method", by = "feature"))), 6)
  expect_equal(nrow(glance(icc(value ~ 1 | subject / trial, found, "method", by = "feature"))), 12)
  gappy <- data.frame(id = 1, time = c(0, 1, 2, 4, 6), y = c(0, 3, NA, 2, 1))
  found <- expect_signals(curve_features(y ~ time | id, gappy, features = c("max", "min", "area")), "warning_gaps")
  expect_equal(found$y, c(NA, 0, 12))
  expect_fails(curve_features(study, curves, "method", range), "argument", "one number")
  expect_fails(curve_features(study, curves, "method", list(sd)), "argument", "a name")
})

test_that("the parts of the mean squared error add up to it, and each pure cause gets its own", {
  b <- with_seed(1, rnorm(40, 100, 10))
  a <- with_seed(2, b + 3 + 0.2 * (b - 100) + rnorm(40, 0, 3))
  shares <- subset(tidy(error_measures(loa(cbind(a, b) ~ 1, data.frame(a, b)))), endsWith(term, "_share"))$estimate
  expect_equal(shares * sum((a - b)^2), c(40 * mean(a - b)^2, anova(lm(a - b ~ b))$`Sum Sq`))
  shapes <- list(knee_angle, function(time) 60 * plogis(12 * (time - 0.5)), function(time) 100 + 20 * sin(9 * time))
  for (shape in shapes) {
    data <- expand.grid(time = 0:100 / 100, id = 1:8)
    data$b <- shape(data$time) + with_seed(1, rnorm(808, 0, 0.3))
    causes <- list(
      offset_share = shape(data$time) + 2, timing_share = shape(data$time - 0.025),
      gain_share = shape(data$time) + 0.15 * (shape(data$time) - mean(data$b))
    )
    for (cause in names(causes)) {
      data$a <- causes[[cause]] + with_seed(2, rnorm(808, 0, 1))
      table <- tidy(error_measures(quietly(floa(cbind(a, b) ~ time | id, data))))
      share <- stats::setNames(table$estimate, table$term)
      expect_gt(share[[cause]] / (1 - share[["rest_share"]]), 0.8)
    }
  }
})

test_that("both reports of a lag say in words which method is later", {
  data <- expand.grid(time = 0:100, id = 1:6)
  data <- transform(data, a = id * knee_angle((time - 4) / 100), b = id * knee_angle(time / 100))
  study <- cbind(a, b) ~ time | id
  expect_match(summarised(error_measures(quietly(floa(study, data)))), "a is 4 later than b in time")
  expect_equal(check_alignment(study, data)$timing, "a is 4 later than b in time")
})

test_that("two subjects get no interval for a measure of error, and are told why", {
  errors <- error_measures(floa(value ~ time | subject / trial, small_study(c(subject = 2, trial = 3)), "method"))
  expect_true(all(is.na(confint(errors)$conf.high)))
  expect_match(printed(errors), "too small")
})
