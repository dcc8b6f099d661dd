# Covers loa-level.R.

# Both the subjects' and the replicates' errors are in proportion to the level.
assay <- function(subjects, seed = 1, between = 0.05) {
  with_seed(seed, {
    data <- expand.grid(rep = 1:3, id = seq_len(subjects))
    level <- runif(subjects, 20, 200)[data$id]
    data$a <- level * (1 + rnorm(nrow(data), 0, 0.02) + rnorm(subjects, 0, between)[data$id] / 2)
    data$b <- 2 * level - data$a + level * rnorm(nrow(data), 0, 0.005)
    data
  })
}
fit_assay <- function(data, ...) loa(cbind(a, b) ~ 1 | id / rep, data, ...)

test_that("the fit is at the maximum of the dense restricted likelihood", {
  data <- assay(15)
  y <- data$a - data$b
  average <- (data$a + data$b) / 2
  log_lik <- function(p) {
    covariance <- tcrossprod((average / 100)^p[3]) * (exp(p[1]) * outer(data$id, data$id, "==") + exp(p[2]) * diag(45))
    inverse <- solve(covariance)
    residual <- y - sum(inverse %*% y) / sum(inverse)
    logs <- 44 * log(2 * pi) + c(determinant(covariance)$modulus) + log(sum(inverse))
    -(logs + sum(residual * inverse %*% residual)) / 2
  }
  best <- optim(c(3, 3, 1), log_lik, method = "BFGS", control = list(fnscale = -1, reltol = 1e-14))
  fit <- fit_assay(data, weights = varPower())
  expect_equal(glance(fit)$logLik, best$value, tolerance = 1e-7)
  sd <- sqrt(sum(exp(best$par[1:2]))) * c(0.4, 1.5)^best$par[3]
  expect_equal(limits(fit, newdata = data.frame(average = c(40, 150)))$sd, sd, tolerance = 1e-4)
  expect_equal(unname(fitted(fit) + residuals(fit)), y)
  innermost <- fit_assay(data, weights = varPower(), weighted_levels = "innermost")
  theirs <- nlme::lme(y ~ 1, data.frame(y, average, id = data$id), ~ 1 | id, weights = varPower(form = ~average))
  expect_equal(glance(innermost)$logLik, c(logLik(theirs)), tolerance = 1e-6)
})

test_that("limits hold their share at low and at high readings, for every variance function", {
  skip_on_cran()
  new <- transform(assay(6000, 2), average = (a + b) / 2)
  new <- new[new$average < 50 | new$average > 170, ]
  for (weights in list(varPower(), varConstPower(), varFixed(~ I(average^2)))) {
    fit <- fit_assay(assay(400), weights = weights)
    table <- quietly(limits(fit, newdata = new["average"]))
    expect_within(tapply(with(new, a - b > table$lower & a - b < table$upper), new$average > 100, mean), 0.95, 0.02)
  }
  expect_match(as.character(methods_paragraph(fit)), "The variance of every level was modelled")
})

test_that("the verbs that refit or plan take the same model", {
  fit <- fit_assay(assay(40), weights = varPower())
  expect_within(check_coverage(fit, type = "prediction")$points, 0.95, 0.04)
  width <- function(...) with(confint(fit, "upper", ...), mean(conf.high - conf.low))
  expect_within(width(method = "parametric", nboot = 300, seed = 1) / width(), 1, 0.2)
  own <- limits(fit, newdata = data.frame(average = augment(fit)$.average))
  expect_equal(sum(variance_shares(fit)$variance), mean(own$sd^2))
  expect_true(is.finite(tidy(plan_study(fit, width = 10, design = list(rep = 2)))$subjects))
})

test_that("the caution about the spread goes away only when the model has removed its cause", {
  data <- assay(150, between = 0.1)
  caution <- function(...) printed(summary(fit_assay(data, ...)))
  expect_match(caution(), "spread changes.*weights = varPower")
  expect_match(caution(weights = varPower(), weighted_levels = "innermost"), "spread changes.*weighted_levels")
  expect_match(caution(weights = varFixed(~ I(1 / average))), "spread changes.*another variance function")
  expect_false(grepl("spread changes", caution(weights = varPower())))
})
