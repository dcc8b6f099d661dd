# Covers fmm-confint.R, fmm-plot.R, fmm-predict.R, fmm-print.R, fmm-tables.R.

runners <- function(subjects = 20, seed = 1, ...) {
  withr::with_seed(seed, draw_runners(runners_scenario(6, times = seq(0, 100, 5), ...), subjects))
}

fit_runners <- function(formula = cbind(hip, knee) ~ speed + side + (1 | id), data = runners(), ...) {
  fmm(formula, data, curves = ~ frame | id / side, ...)
}

curve_matrix <- function(table) matrix(table$estimate[!is.na(table$time)], 42)

test_that("fmm() equals a loop of lmer() fits on the same scores", {
  skip_if_not_installed("lme4")
  data <- runners(30, aligned = FALSE)
  data <- data[!(data$id %in% 1:4 & data$side == "left"), ]
  fit <- fit_runners(data = data)
  functions <- matrix(curve_components(fit)$estimate, 42)
  peers <- lapply(split(curve_components(fit, "scores"), ~component), function(scores) {
    control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))
    quietly(lme4::lmer(score ~ speed + side + (1 | id), scores, control = control))
  })
  mean <- c(tapply(data$hip, data$frame, mean), tapply(data$knee, data$frame, mean))
  beta <- functions %*% t(vapply(peers, lme4::fixef, numeric(3))) + cbind(mean, 0, 0)
  expect_within(curve_matrix(tidy(fit)), beta, 1e-5)
  variances <- vapply(peers, function(peer) diag(as.matrix(stats::vcov(peer))), numeric(3))
  expect_within(confint(fit, independent = TRUE)$std.error[1:126], sqrt(c(functions^2 %*% t(variances))), 1e-5)
  parts <- vapply(peers, function(peer) as.data.frame(lme4::VarCorr(peer))$vcov, numeric(2))
  expect_within(confint(fit, "icc")$estimate, sum(parts[1, ]) / sum(parts), 1e-5)
  blups <- functions %*% t(vapply(peers, function(peer) lme4::ranef(peer)$id[, 1], numeric(30)))
  expect_within(curve_matrix(ranef(fit)), blups, 1e-4)
  expect_within(curve_matrix(predict(fit)), mean + functions %*% t(vapply(peers, fitted, numeric(56))), 1e-4)
  expect_within(glance(fit)$logLik, sum(vapply(peers, logLik, 0)), 1e-5)
  surfaces <- plot_data(fit, "covariance")
  expect_within(surfaces$model[surfaces$level == "id"], c(functions %*% (parts[1, ] * t(functions))), 1e-4)
})

test_that("nested effects and slopes are those of lmm(), in either spelling", {
  data <- subset(lunge, frame %% 10 == 0)
  data$markerless <- as.numeric(data$system == "markerless")
  curves <- ~ frame | athlete / session / trial / system
  bars <- fmm(angle ~ markerless + (markerless | athlete) + (1 | athlete:session), data, curves, response = "joint")
  nested <- fmm(
    angle ~ markerless, data, curves,
    random = list(athlete = ~markerless, session = ~1), response = "joint"
  )
  expect_equal(tidy(bars)$estimate, tidy(nested)$estimate, tolerance = 1e-5)
  first <- lmm(
    score ~ markerless + (markerless | athlete) + (1 | athlete:session),
    subset(curve_components(bars, "scores"), component == 1)
  )
  expect_equal(bars$fits[[1]]$log_lik, c(logLik(first)))
  shares <- confint(nested, c("icc", "icc_session"), method = "bootstrap", nboot = 30, seed = 1)
  expect_true(all(diff(shares$estimate) > 0, shares$conf.low < shares$estimate, shares$conf.high < 1))
})

test_that("with no random effect, the gait data give their mean and its t interval", {
  gait <- published("gait_hip_knee.csv")
  fit <- fmm(value ~ 1, gait, ~ time | subject, response = "joint", knots = 16, variance_explained = 1)
  each <- vapply(split(gait$value, gait[c("time", "joint")]), function(x) c(mean(x), t.test(x)$conf.int), numeric(3))
  expect_equal(interval_columns(confint(fit)), unname(t(each)), tolerance = 1e-8)
  default <- confint(fmm(value ~ 1, gait, ~ time | subject, response = "joint"))
  expect_within(interval_columns(default), t(each), 0.1)
  expect_false("icc" %in% default$term)
  expect_fails(ranef(fit), "design")
})

test_that("the quick refit of one intercept equals the engine's", {
  data <- runners(25, aligned = FALSE)
  data <- data[!(data$id %% 4 == 0 & data$side == "left"), ]
  for (formula in c(cbind(hip, knee) ~ speed + side + (1 | id), cbind(hip, knee) ~ speed + side)) {
    fit <- fit_runners(formula, data)
    problem <- fit$template$problem
    problem$groups <- fit$groups[1]
    refit <- function(problem) {
      recipe <- list(kind = "responses", responses = fit$scores, starts = fit$fits)
      job <- resampling_job(list(resampling_source(problem, recipe, 1:25)), "subjects", 1L)
      run_batch(`[[<-`(job, "control", engine_control()), 1:5, 1L)
    }
    # A second, empty level leaves the model as it is and takes it to the general search.
    deeper <- `[[<-`(problem, "groups", c(problem$groups, list(seq_along(problem$response))))
    expect_equal(refit(problem), refit(deeper), tolerance = 1e-4)
  }
})

test_that("the unstructured surfaces are the analysis of covariance of the curves", {
  data <- runners(aligned = FALSE)
  surfaces <- plot_data(
    fit_runners(cbind(hip, knee) ~ (1 | id), data, variance_explained = 1, knots = 17), "covariance"
  )
  values <- rbind(matrix(data$hip, 21), matrix(data$knee, 21))
  left <- values[, c(TRUE, FALSE)]
  right <- values[, c(FALSE, TRUE)]
  within <- tcrossprod(left - right) / 40
  expect_equal(surfaces$unstructured, c(stats::cov(t(left + right) / 2) - within / 2, within))
})

test_that("Wald and bootstrap bands agree, and are wider than pointwise intervals", {
  fit <- fit_runners(data = runners(150, aligned = FALSE))
  width <- function(...) with(confint(fit, ...), conf.high - conf.low)
  wald <- width(band = "simultaneous")
  expect_within(log(wald / width(band = "simultaneous", method = "bootstrap", seed = 1)), 0, 0.2)
  ratio <- (wald / width())[1:126]
  expect_true(all(ratio > 1.2 & ratio < stats::qnorm(1 - 0.025 / 42) / stats::qnorm(0.975)))
  expect_identical(
    width(method = "bootstrap", nboot = 50, seed = 1, threads = 1), width(method = "bootstrap", nboot = 50, seed = 1)
  )
})

test_that("standardising makes the fit free of each response's unit", {
  data <- runners(aligned = FALSE)
  plain <- tidy(fit_runners(data = data, standardise = TRUE))
  scaled <- tidy(fit_runners(data = transform(data, knee = 1000 * knee), standardise = TRUE))
  expect_equal(scaled$estimate / ifelse(scaled$response %in% "knee", 1000, 1), plain$estimate, tolerance = 1e-6)
})

test_that("predictions add the effects that the new data name, whatever the coding", {
  fit <- fit_runners()
  beta <- curve_matrix(fixef(fit))
  new <- data.frame(speed = 2, side = "right")
  expect_equal(predict(fit, new)$estimate, drop(beta %*% c(1, 2, 1)))
  expect_equal(predict(fit, cbind(new, id = 3))$estimate, drop(beta %*% c(1, 2, 1)) + curve_matrix(ranef(fit))[, 3])
  expect_fails(predict(fit, cbind(new, id = 99)), "argument", "not fitted")
  cells <- fit_runners(cbind(hip, knee) ~ 0 + side + speed + (1 | id))
  expect_equal(curve_matrix(fixef(cells))[, 2], beta[, 1] + beta[, 3], tolerance = 1e-6)
  rows <- augment(fit)
  expect_equal(rows$.fitted[rows$.response == "knee"], c(curve_matrix(predict(fit))[22:42, ]))
})

test_that("gaps, own grids and missing responses are handled and reported", {
  data <- runners(40)
  whole <- curve_matrix(fixef(fit_runners(data = data)))
  gaps <- data
  gaps$hip[gaps$id %% 4 == 0 & gaps$frame > 85] <- NA
  fit <- fit_runners(data = gaps)
  expect_within(curve_matrix(fixef(fit)), whole, 0.25)
  expect_match(summarised(fit), "Filled")
  gaps$knee[gaps$id == 1 & gaps$side == "left"] <- NA
  expect_equal(sum(dropped_rows(fit_runners(data = gaps))$reason == "its curve lacks a response"), 21)
  own <- transform(data, frame = frame + (frame %% 100 != 0) * id / 1000)
  expect_within(
    matrix(fixef(fit_runners(data = own))$estimate, 202)[c(seq(1, 101, 5), seq(102, 202, 5)), ], whole, 0.15
  )
})

test_that("rank one, a start at zero and more frames than curves give sensible output", {
  data <- expand.grid(frame = 0:200, side = 1:2, id = 1:8)
  size <- withr::with_seed(1, 3 * stats::rnorm(8)[data$id] + rep(stats::rnorm(16), each = 201))
  data$hip <- size * sin(data$frame / 70)
  fit <- fit_runners(hip ~ (1 | id), data)
  table <- confint(fit, band = "simultaneous")
  expect_equal(glance(fit)$components, 1)
  expect_within(interval_columns(table[1, ]), 0, 1e-6)
  scalar <- tidy(icc(hip ~ 1 | id / side, data[data$frame == 50, ]))
  expect_within(table$estimate[table$term == "icc"], scalar$estimate[1], 1e-5)
  expect_within(table$conf.high - confint(fit)$conf.high, 0, 0.1)
})

test_that("bad input names its cause", {
  data <- runners()
  expect_fails(fmm(hip ~ speed, data), "formula", "curves")
  expect_fails(fit_runners(hip ~ frame), "design", "changes along the curve")
  expect_fails(fmm(hip ~ speed, data, ~ frame | id), "duplicate")
  expect_fails(fit_runners(hip ~ pace), "missing_column", "pace")
  expect_fails(fit_runners(data = transform(data, hip = frame, knee = 1)), "design", "all the same")
  expect_fails(plot(fit_runners(hip ~ speed), "angle_angle"), "design", "two responses")
})

test_that("every plot draws", {
  skip_on_cran()
  withr::local_pdf(NULL)
  fit <- fit_runners()
  expect_draws_data(fit, fmm_layers)
  expect_places(plot(fit, "components"), subset(curve_components(fit), component == 1)$estimate)
  expect_draws(plot(fit, "scree"), "Col", y = 100 * plot_data(fit, "scree")$share)
  cells <- ggplot2::layer_data(plot(fit, "covariance"))
  expect_equal(nrow(cells), 2 * nrow(plot_data(fit, "covariance")))
  diagram <- ggplot2::layer_data(plot(fit, "angle_angle", newdata = data.frame(speed = 0, side = "left")))
  expect_equal(c(diagram$x, diagram$y), curve_matrix(fixef(fit))[, 1])
  mean_only <- fit_runners(hip ~ 1)
  expect_draws(plot(mean_only), "Path", y = subset(tidy(mean_only), !is.na(time))$estimate)
})

test_that("degrees of freedom are those of the units that carry the effect", {
  quantile_of <- function(table) with(table[1, ], (conf.high - estimate) / std.error)
  data <- transform(runners(24), rater = (id + 2 * (side == "left")) %% 4)
  crossed <- fit_runners(hip ~ I(rater^2) + speed + (1 | id) + (1 | rater), data)
  expect_equal(quantile_of(confint(crossed, "I(rater^2)")), stats::qt(0.975, 2))
  expect_equal(quantile_of(confint(crossed, "speed")), stats::qt(0.975, 22))
  expect_warning(
    confint(crossed, method = "bootstrap", nboot = 20, seed = 1), "rater",
    class = "agreemix_warning_design"
  )
  plain <- fit_runners(hip ~ speed, data)
  expect_equal(quantile_of(confint(plain, method = "bootstrap", nboot = 20, seed = 1)), stats::qt(0.975, 22))
})

test_that("times are not invented, and the user's column names do not hide the result's", {
  data <- runners()
  expect_fails(fit_runners(data = transform(data, knee = ifelse(frame > 90, NA, knee))), "design", "only from 0 to 90")
  fit <- fit_runners(hip ~ time + score, transform(data, time = side, score = speed))
  expect_named(predict(fit), c("id", "side", "time.1", "score", "response", "time", "estimate"))
  expect_named(curve_components(fit, "scores"), c("id", "side", "time", "score.1", "component", "score"))
})

test_that("the ICC's interval allows for scores that mix the levels", {
  data <- with_seed(1, draw_runners(overlapping_runners_scenario(), 200))
  fit <- fmm(cbind(hip, knee) ~ speed + (1 | id), data, ~ frame | id / side)
  width <- function(...) with(confint(fit, "icc", ...), conf.high - conf.low)
  expect_within(width() / width(method = "bootstrap", nboot = 2000, seed = 1), 1, 0.07)
  expect_lt(width(independent = TRUE) / width(method = "bootstrap", nboot = 2000, seed = 1), 0.93)
})

test_that("a small study's band holds a covariate's effect", {
  skip_on_cran()
  scenario <- mixed_runners_scenario()
  held <- vapply(1:60, function(seed) {
    fit <- fmm(cbind(hip, knee) ~ speed + (1 | id), with_seed(seed, draw_runners(scenario, 20)), ~ frame | id / side)
    band <- confint(fit, "speed", band = "simultaneous")
    all(band$conf.low <= scenario$beta[, "speed"] & scenario$beta[, "speed"] <= band$conf.high)
  }, NA)
  expect_gte(sum(held), 55)
})
