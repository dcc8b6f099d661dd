# Covers regression-linearity.R.

test_that("the bias at a decision level is covered with a constant CV, and on whole numbers", {
  skip_on_cran()
  covers <- function(line, data, at, truth) {
    fit <- quietly(line(cbind(y, x) ~ 1, data))
    with(predict(fit, at, "bias", "confidence"), conf.low <= truth & truth <= conf.high)
  }
  held <- with_seed(1, replicate(150, {
    wide <- exp(runif(60, log(3), log(3000)))
    wide <- data.frame(y = wide * rnorm(60, 1, 0.05), x = wide * rnorm(60, 1, 0.05))
    whole <- rnorm(60, 140, 4)
    whole <- data.frame(y = round(whole + rnorm(60, 0.4, 0.7)), x = round(whole + rnorm(60, 0, 0.7)))
    c(covers(passing_bablok, wide, 52, 0), covers(passing_bablok, whole, 140, 0.4), covers(deming, wide, 2000, 0))
  }))
  # Three standard errors below 95%.
  expect_gt(min(rowMeans(held)), 0.895)
})

test_that("the interval is about as wide as the estimate's own scatter, and does not depend on the rows' order", {
  skip_on_cran()
  draw <- function() transform(data.frame(t = runif(200, 20, 200)), y = t + rnorm(200, 0, 4), x = t + rnorm(200, 0, 4))
  at <- function(data) predict(quietly(passing_bablok(cbind(y, x) ~ 1, data)), 50, "bias", "confidence")
  found <- do.call(rbind, with_seed(1, replicate(100, at(draw()), simplify = FALSE)))
  expect_within(mean(found$conf.high - found$conf.low) / (2 * qnorm(0.975) * sd(found$estimate)), 1, 0.2)
  rounded <- round(with_seed(2, draw()) / 5)
  expect_equal(at(rounded[200:1, ]), at(rounded))
})

test_that("the cusum test is that of Kolmogorov and Smirnov, and both lines say when the relation is curved", {
  data <- with_seed(1, transform(data.frame(x = 1:60 * 5), y = x - x^2 / 1000 + rnorm(60, 0, 2)))
  expect_warning(fit <- passing_bablok(cbind(y, x) ~ 1, data), "looks curved", class = "agreemix_warning_design")
  rows <- augment(fit)
  along <- rows$y + rows$x / coef(fit)[["slope"]]
  theirs <- ks.test(along[rows$.resid > 1e-9], along[rows$.resid < -1e-9], exact = FALSE)
  expect_equal(glance(fit)$cusum_p, theirs$p.value, tolerance = 1e-4)
  expect_warning(curved <- deming(cbind(y, x) ~ 1, data[1:20 * 3, ]), "looks curved")
  expect_match(summarised(curved), "Caution The relation looks curved")
  expect_silent(passing_bablok(cbind(y, x) ~ 1, transform(data, y = x + with_seed(2, rnorm(60)))))
})
