crossed_data <- function(subjects = 12, raters = 5) {
  with_seed(4, {
    data <- expand.grid(time = 1:6, id = factor(seq_len(subjects)))
    data$rater <- factor(sample(raters, nrow(data), TRUE))
    data$site <- factor(as.integer(data$id) %% 3)
    data$x <- rnorm(nrow(data))
    data$y <- 2 * rnorm(subjects)[data$id] + rnorm(raters)[data$rater] + rnorm(3)[data$site] +
      data$x * (1 + rnorm(raters)[data$rater]) + c(arima.sim(list(ar = 0.5), nrow(data))) * exp(data$time / 8)
    data[sample(nrow(data), nrow(data) - 5), ]
  })
}

textbook_log_lik <- function(y, x, v, reml) {
  information <- crossprod(x, solve(v, x))
  errors <- y - x %*% solve(information, crossprod(x, solve(v, y)))
  log_det <- function(square) c(determinant(square)$modulus)
  constant <- (length(y) - reml * ncol(x)) * log(2 * pi)
  -(log_det(v) + sum(errors * solve(v, errors)) + reml * log_det(information) + constant) / 2
}

test_that("crossed effects with slopes give lmer's fit, effects, their covariances and leverages", {
  skip_if_not_installed("lme4")
  data <- crossed_data(30, 12)
  formula <- y ~ x + (1 | id) + (1 | site) + (x | rater)
  for (reml in c(TRUE, FALSE)) {
    ours <- lmm(formula, data, REML = reml, weights = time)
    theirs <- quietly(lme4::lmer(formula, data, REML = reml, weights = time))
    expect_within(c(logLik(ours)), c(logLik(theirs)), 1e-5)
    expect_within(fitted(ours), fitted(theirs), 1e-3)
    expect_within(vcov(ours), as.matrix(vcov(theirs)), 1e-3)
    expect_within(hatvalues(ours), hatvalues(theirs), 1e-3)
    for (level in c("id", "rater")) {
      effects <- lapply(list(ours, theirs), function(fit) ranef(fit, condVar = TRUE)[[level]])
      expect_within(as.matrix(effects[[1]]), as.matrix(effects[[2]]), 1e-3)
      expect_within(attr(effects[[1]], "postVar"), attr(effects[[2]], "postVar"), 1e-3)
    }
  }
})

test_that("with a correlation and weights, crossed effects are at the peak of the dense likelihood", {
  data <- crossed_data()
  x <- cbind(1, data$x)
  same <- function(column) outer(data[[column]], data[[column]], `==`)
  for (reml in c(TRUE, FALSE)) {
    fit <- lmm(y ~ x + (1 | id) + (x | rater), data,
      correlation = corAR1(form = ~ time | id), weights = varExp(form = ~time), REML = reml
    )
    dense <- function(p) {
      sd <- p[5] * exp(p[7] * data$time)
      rater <- matrix(c(p[1]^2, rep(prod(p[1:3]), 2), p[2]^2), 2)
      serial <- p[6]^abs(outer(data$time, data$time, `-`)) * tcrossprod(sd)
      textbook_log_lik(data$y, x, same("rater") * (x %*% rater %*% t(x)) + same("id") * (p[4]^2 + serial), reml)
    }
    found <- tidy(fit, "ran_pars")$estimate
    expect_within(dense(found), c(logLik(fit)), 1e-7)
    slopes <- vapply(1:7, function(k) (dense(found + 1e-5 * (1:7 == k)) - dense(found - 1e-5 * (1:7 == k))) / 2e-5, 0)
    expect_within(slopes, 0, 0.01)
  }
})

test_that("the engine for crossed effects gives the nested one's fit and gradient on a nested model", {
  models <- list(
    lmm(pixel ~ day, nlme::Pixel, list(Dog = ~day, Side = ~1), corCAR1(form = ~day), varIdent(form = ~ 1 | Side)),
    lmm(weight ~ Time, nlme::BodyWeight, ~Time, corExp(form = ~Time), method = "ML")
  )
  for (fit in models) {
    crossed <- fit$problem
    crossed$terms[[1]]$group <- term_groups(crossed, crossed$terms[[1]])
    found <- fit_problem(crossed)
    expect_within(found$log_lik, c(logLik(fit)), 1e-6)
    expect_within(found$normalised, fit$normalised[fit$sorted], 1e-3)
    moved <- rep(0.3, length(cpp_probe(crossed, fit$variances, numeric())$gradient))
    probes <- lapply(list(crossed, fit$problem), cpp_probe, fit$variances, moved)
    expect_equal(probes[[1]], probes[[2]], tolerance = 1e-5)
  }
})

test_that("many levels, and groupings that cross inside the subjects, give lmer's optimum", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  data <- with_seed(2, {
    data <- expand.grid(trial = 1:2, day = 1:2, rater = 1:2, id = 1:50)
    transform(data, item = sample(170, 400, TRUE), other = sample(150, 400, TRUE), y = rnorm(50)[id] + rt(400, 5))
  })
  data$y <- data$y + sin(data$item) + cos(data$id * data$day)
  formulas <- c(y ~ (1 | id) + (1 | rater) + (1 | id:rater) + (1 | id:day), y ~ (1 | item) + (1 | other) + (1 | id))
  for (formula in formulas) {
    theirs <- quietly(lme4::lmer(formula, data))
    ours <- lmm(formula, data)
    expect_within(c(logLik(ours)), c(logLik(theirs)), 1e-4)
    without <- unlist(influence(ours)[1, "(Intercept)"])
    subjects <- engine_groups(ours, subject_depth(ours))
    expect_within(without, fixef(quietly(lme4::lmer(formula, data[subjects != 1, ]))), 1e-3)
  }
})

test_that("too many crossed effects are refused, and a ridge among them is seen", {
  data <- data.frame(a = rep(1:6000, 2), b = c(1:6000, 2:6000, 1), y = sin(1:12000))
  expect_fails(lmm(y ~ (1 | a) + (1 | b), data), "design", "6000 crossed effects, and the limit is 5000")
  data <- crossed_data()
  expect_signals(lmm(y ~ (1 | id) + (1 | rater) + (0 + I(x * 0 + 2) | rater), data), "warning_undetermined")
})
