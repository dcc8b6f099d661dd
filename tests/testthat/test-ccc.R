# Covers ccc-confint.R, ccc-indices.R, ccc-model.R, ccc-pivot.R, ccc-plot.R, ccc-print.R, ccc-tables.R.
# Covers hypothesis-sinha-dutta.R, study-readings.R.

stored <- readRDS(test_path("fixtures", "longitudinal-values.rds"))
first <- as.data.frame(peers()$first)

test_that("the published concordances are reproduced", {
  sbp <- published("sbp.csv")
  expect_within(
    estimate(ccc(value ~ 1 | subject, sbp[sbp$replicate == 1, ], "method", compare = c("J", "S")), "total_ccc"),
    0.72589, 5e-6
  )
  fit <- ccc(value ~ 1 | subject / replicate, sbp, "method", compare = c("J", "S"), replicates = "exchangeable")
  expect_within(tidy(fit)$estimate[1:2], c(0.70089, 0.73996), 5e-6)
})

test_that("Shi's table X gives her average concordance", {
  covariance <- matrix(rep(c(1.6357, 1.2221, 1.2221, 1.2170), each = 3))
  estimates <- new_estimates(list(covariance), effects = mean_effect(c(-0.4590 + 0.0627 * 0:2, 0, 0, 0)), methods = 2)
  found <- cpp_concordance(estimates, list(replicated = FALSE, linked = FALSE, with_error = TRUE))
  expect_within(mean(found[[1]]$total_ccc), 0.8115, 5e-5)
})

test_that("pairs give Lin's indices and his interval", {
  fit <- ccc(cbind(a, b) ~ 1, first, margin = 2, coverage = 0.9)
  s <- cov(first) * 29 / 30
  d <- mean(first$a - first$b)
  spread <- sqrt(s[1, 1] + s[2, 2] - 2 * s[1, 2])
  lin <- 2 * s[1, 2] / (s[1, 1] + s[2, 2] + d^2)
  r <- cor(first$a, first$b)
  u <- d / (s[1, 1] * s[2, 2])^0.25
  expected <- c(
    lin, r, lin / r, sqrt(s[1, 1] / s[2, 2]), u, mean((first$a - first$b)^2),
    spread * sqrt(qchisq(0.9, 1, (d / spread)^2)),
    diff(pnorm(c(-2, 2), d, spread))
  )
  expect_equal(tidy(fit)$estimate, expected, tolerance = 1e-6)
  variance <- ((1 - r^2) * lin^2 / ((1 - lin^2) * r^2) + 2 * lin^3 * (1 - lin) * u^2 / (r * (1 - lin^2)^2) - lin^4 *
    u^4 / (2 * r^2 * (1 - lin^2)^2)) / 28
  expect_equal(
    interval_columns(confint(fit, "total_ccc"))[2:3], tanh(atanh(lin) + qnorm(c(0.025, 0.975)) * sqrt(variance)),
    tolerance = 1e-5
  )
  expect_match(summarised(fit), "no inter_ccc")
  means <- colMeans(first)
  overall <- 2 * sum(s[upper.tri(s)]) / (2 * sum(diag(s)) + sum(dist(means)^2))
  expect_equal(estimate(ccc(cbind(a, b, c) ~ 1, first), "total_ccc")[c(1, 4)], c(lin, overall), tolerance = 1e-6)
})

test_that("the pivot for pairs is Shi's", {
  s <- 29 * cov(first)
  draws <- with_seed(2, {
    u22 <- rchisq(2e5, 29)
    u <- rchisq(2e5, 28)
    rest <- s[1, 1] - s[1, 2]^2 / s[2, 2]
    r22 <- s[2, 2] / u22
    r12 <- s[1, 2] / u22 - sqrt(rest * s[2, 2]) * rnorm(2e5) / (sqrt(u) * u22)
    r11 <- rest / u + r12^2 / r22
    2 * r12 / (r11 + r22 + (mean(first$a - first$b) - rnorm(2e5) * sqrt((r11 - 2 * r12 + r22) / 30))^2)
  })
  ends <- interval_columns(confint(ccc(cbind(b, a) ~ 1, first), "total_ccc", method = "pivot"))[2:3]
  expect_within(ecdf(draws)(ends), c(0.025, 0.975), 0.005)
})

test_that("the longitudinal models equal nlme's", {
  data <- transform(visits()[-c(3, 20:24), ], age = subject %% 5)
  long <- cbind(as_long(data), age = data$age)
  peer <- nlme::lme(
    value ~ 0 + rater + rater:time + age, long, list(subject = ~ 0 + rater, time = ~ 0 + rater),
    weights = varIdent(form = ~ 1 | rater)
  )
  fit <- over_time(data, covariates = ~age)
  true <- peer$sigma^2 * Reduce(`+`, as.matrix(peer$modelStruct$reStruct))
  error <- (peer$sigma * c(1, coef(peer$modelStruct$varStruct, FALSE)))^2
  bias <- diff(fixef(peer)[1:2]) + diff(fixef(peer)[4:5]) * 0:2
  with_mean <- function(values) c(values, mean(values))
  expect_within(glance(fit)$logLik, c(logLik(peer)), 1e-5)
  expect_within(with(augment(fit), .resid[order(.method, subject, time, reading)]), residuals(peer), 1e-3)
  expect_within(estimate(fit, "total_ccc"), with_mean(2 * true[1, 2] / (sum(diag(true), error) + bias^2)), 1e-4)
  expect_within(estimate(fit, "inter_ccc"), with_mean(2 * true[1, 2] / (sum(diag(true)) + bias^2)), 1e-4)
  expect_within(estimate(fit, "intra_ccc"), rep(diag(true) / (diag(true) + error), each = 4), 1e-4)

  serial <- over_time(data, correlation = corAR1(), trend = "visit", residual = "common")
  peer <- nlme::lme(
    value ~ rater * factor(time), long, ~ 0 + rater | subject, corAR1(form = ~ time | subject / reading / rater)
  )
  expect_within(glance(serial)$logLik, c(logLik(peer)), 1e-5)
  expect_equal(
    estimate(over_time(data, trend = "spline"), "total_ccc"), estimate(over_time(data, trend = "visit"), "total_ccc"),
    tolerance = 1e-5
  )
})

test_that("random slopes make the variances change with time", {
  long <- as_long(visits())
  fit <- ccc(value ~ time | subject / reading, long, "rater", slopes = TRUE, visit_effects = FALSE, residual = "common")
  direct <- lmm(value ~ rater * time, long, ~ 0 + rater + rater:time | subject)
  covariance <- getVarCov(direct, type = "marginal")[[1]]
  at <- c(1, 3, 5)
  expect_within(estimate(fit, "precision")[1:3], cov2cor(covariance)[cbind(at, at + 6)], 1e-4)
})

test_that("cccrm and lcc agree where the models are the same", {
  bodyfat <- ccc(value ~ time | subject, published("bodyfat.csv"), "method", trend = "visit", covariance = "equal")
  parts <- stored$cccrm$components
  expect_within(estimate(bodyfat, "precision"), sum(parts[c(1, 3)]) / sum(parts[-4]), 1e-5)
  # cccrm takes the sampling variance off the squared bias, which is 2 (between + error) / n, halved.
  squared_bias <- (estimate(bodyfat, "msd")[4] - 2 * sum(parts[c(2, 5)])) / 2
  expect_within(squared_bias - sum(parts[c(2, 5)]) / 82, parts[["Method"]], 1e-3)
  hue <- ccc(value ~ time | subject, published("hue.csv"), "method",
    trend = "polynomial", visit_effects = FALSE, covariance = "shared", residual = "common"
  )
  ours <- vapply(c("total_ccc", "precision", "accuracy"), function(term) estimate(hue, term)[1:15], numeric(15))
  expect_within(ours, stored$lcc[, -1], 1e-5)
})

test_that("all the intervals agree roughly, and the default covers", {
  skip_on_cran()
  fit <- over_time(visits(200))
  average <- function(fit, ...) interval_columns(confint(fit, "total_ccc", ...))[4, 2:3]
  for (method in c("bootstrap", "parametric")) {
    expect_within(average(fit, method = method, nboot = 300, seed = 1), average(fit), 0.01)
  }
  expect_within(average(fit, method = "pivot"), average(fit), 0.01)
  truth <- mean(2 * 1.16 / (2 * 1.34 + 0.04 + 0.16 + (0.2 * 0:2)^2))
  held <- vapply(1:100, function(seed) findInterval(truth, average(over_time(visits(seed = seed)))) == 1, NA)
  expect_within(mean(held), 0.95, 3 * sqrt(0.95 * 0.05 / 100))
  curve <- subset(confint(fit, "total_ccc"), !is.na(time))
  expect_draws(plot(fit, "total_ccc"), "Ribbon", x = curve$time, ymin = curve$conf.low, ymax = curve$conf.high)
  expect_match(printed(summary(fit)), "tdi")
})

test_that("identical and constant raters give answers, and bad input is named", {
  expect_within(interval_columns(confint(ccc(cbind(a, b = a + 0) ~ 1, first), "total_ccc")), 1, 1e-6)
  expect_message(flat <- ccc(cbind(a, b = 0 * a) ~ 1, first), class = "agreemix_message_constant")
  expect_false(any(is.nan(interval_columns(confint(flat)))))
  expect_fails(ccc(cbind(a, b) ~ 1, first, slopes = TRUE), "argument", "time")
  expect_fails(ccc(cbind(a, b) ~ 1, first[1:2, ]), "one_subject")
  expect_fails(over_time(visits(), trend = "polynomial", degree = 3), "design", "too few")
})

test_that("the Sinha-Dutta statistic is a likelihood ratio, and its test holds its size", {
  skip_on_cran()
  margins <- list(shift = 2.5, scale_ratio = 1.3, correlation = 0.9)
  table <- tidy(do.call(sinha_dutta_test, c(list(cbind(a, b) ~ 1, first), margins)))
  values <- as.matrix(first[1:2])
  deviance <- function(mean, covariance) 30 * log(det(covariance)) + sum(mahalanobis(values, mean, covariance))
  restricted <- apply(expand.grid(c(-2.5, 2.5), 1.3^c(-1, 1)), 1, function(point) {
    shape <- matrix(c(1, 0.9 * point[2], 0.9 * point[2], point[2]^2), 2)
    optim(c(10, 3), function(p) {
      deviance(p[1] - c(0, point[1]), exp(p[2]) * shape)
    }, control = list(reltol = 1e-12))$value
  })
  expect_equal(
    table$statistic[5], min(restricted) - deviance(colMeans(values), cov(values) * 29 / 30),
    tolerance = 1e-6
  )
  expect_equal(table$p.value[1], t.test(first$b - first$a, mu = 2.5, alternative = "less")$p.value)
  expect_equal(
    table$p.value[2], cor.test(first$b + 1.3 * first$a, first$b - 1.3 * first$a, alternative = "less")$p.value
  )
  rejected <- vapply(1:40, function(seed) {
    null <- t(c(0, 2.5) + with_seed(seed, draw_curves(25 * matrix(c(1, 1.17, 1.17, 1.69), 2), 30)))
    margins_table(null, unlist(margins))$p.value[5] < 0.05
  }, NA)
  expect_lte(sum(rejected), qbinom(0.999, 40, 0.05))
})

test_that("the residuals of linked readings are their whole errors, as in nlme", {
  data <- subset(lunge, joint == "knee" & frame == 50 & session == 1)
  data$system <- factor(data$system)
  fit <- ccc(angle ~ 1 | athlete / trial, data, "system", replicates = "linked")
  peer <- nlme::lme(angle ~ 0 + system, data, ~ 0 + system | athlete,
    correlation = nlme::corSymm(form = ~ as.integer(system) | athlete / trial),
    weights = nlme::varIdent(form = ~ 1 | system)
  )
  ours <- augment(fit)
  expect_within(ours$.resid[match(data$angle, ours$.value)], unname(c(residuals(peer))), 1e-3)
  variances <- fit$comparisons[[1]]$fits[[1]]$variances
  expect_equal(min(eigen(variances$covariances[[2]])$values), variances$residual_variance)
})
