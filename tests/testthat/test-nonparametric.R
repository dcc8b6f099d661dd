# Covers floa-nonparametric.R, loa-nonparametric.R, interval-quantiles.R.

test_that("the limits are those of CV+: each score is turned back with the bias and SD that made it", {
  data <- with_seed(1, lab_study("gaussian", 39, 1))
  values <- matrix(data$d, 51)
  centre <- vapply(1:39, function(k) rowMeans(values[, -k]), numeric(51))
  scale <- vapply(1:39, function(k) apply(values[, -k], 1, sd), numeric(51))
  scores <- (values - centre) / scale
  fit <- floa(d ~ time | subject, data, engine = "pointwise")
  # One SD from the mean, skewness does not move a quantile. These scores are worth from 39 to all of their number.
  upper <- limits(fit, "nonparametric", coverage = 2 * pnorm(1) - 1)$upper
  below <- vapply(1:51, function(time) sum(centre[time, ] + scale[time, ] * t(scores) < upper[time]), 0)
  expect_equal(diff(range(below)), 0)
  expect_true(below[1] > pnorm(1) * length(scores) && below[1] < (40 * pnorm(1) - 0.5) * 51 + 1)
  whole <- limits(fit, "nonparametric", "simultaneous")
  ends <- centre - scale * rep(apply(abs(scores), 2, max), each = 51)
  expect_equal(whole$lower, apply(ends, 1, function(own) sort(own)[2]), tolerance = 1e-6)
  intervals <- confint(fit, "lower", type = "nonparametric", limit_band = "simultaneous")
  expect_equal(intervals$estimate, whole$lower)
  expect_true(with(intervals, all(conf.low < estimate & estimate < conf.high)))
})

test_that("the core's quantiles equal those of all the scores, turned back and sorted", {
  scores <- with_seed(1, lapply(c(5, 9, 0, 14), function(count) sort(rnorm(count))))
  centre <- with_seed(2, matrix(rnorm(12), 3))
  scale <- with_seed(3, matrix(rexp(12), 3))
  subject <- rep(1:4, lengths(scores))
  for (share in c(0.001, 0.1, 0.5, 0.93)) {
    direct <- vapply(1:3, function(time) {
      values <- centre[time, subject] + scale[time, subject] * unlist(scores)
      weight <- (1 / lengths(scores)[subject] / 3)[order(values)]
      approx(cumsum(weight) - weight / 2, sort(values), share, rule = 2)$y
    }, 0)
    expect_equal(cpp_turned_back_quantiles(scores, centre, scale, share), direct)
  }
})

test_that("one odd subject does not send a limit far beyond the data", {
  data <- as_wide(small_study(c(subject = 15, trial = 3)))
  data$d <- data$dif + 25 * (data$subject == 1)
  expect_within(mean(limits(fit_lab(data), "nonparametric")$upper), mean(tapply(data$d, data$time, max)), 8)
})

test_that("the limits follow a skewness that changes sign along the curve", {
  draw <- function(count) outer(seq(-1, 1, length.out = 21), rgamma(count, 4) - 4) + rnorm(21 * count, sd = 0.3)
  data <- expand.grid(time = 1:21, subject = 1:400)
  data$d <- c(with_seed(1, draw(400)))
  new <- with_seed(2, draw(20000))
  table <- limits(floa(d ~ time | subject, data), "nonparametric")
  expect_within(c(rowMeans(new < table$lower), rowMeans(new > table$upper)), 0.025, 0.02)
})

test_that("under skew each tail gets its share, which normal limits do not give", {
  new <- with_seed(1, lab_curves("skewed", 5000))
  tails <- with_seed(2, replicate(12, {
    fit <- fit_lab(lab_study("skewed", 60, 2))
    unlist(lapply(c("nonparametric", "prediction"), function(type) {
      with(limits(fit, type), c(mean(new < lower), mean(new > upper)))
    }))
  }))
  expect_within(rowMeans(tails)[1:2], 0.0275, 0.0125)
  expect_lt(rowMeans(tails)[3], 0.01)
})

test_that("subjects count equally, however many curves they have", {
  scores <- new_scores(c(rep(0, 90), 1:9), c(rep(1, 90), 2:10))
  expect_within(score_quantile(scores, 0.55), 5, 0.01)
})

test_that("joint limits link curves by their labels, or else share out the misses", {
  hip <- cbind(with_seed(1, lab_study("gaussian", 30, 3)), joint = "hip")
  upper <- function(data, ...) limits(fit_lab(data, by = "joint"), "nonparametric", ...)$upper[1:51]
  twin <- rbind(hip, transform(hip, joint = "knee", d = 2 * d))
  expect_equal(upper(twin, "joint"), upper(hip, "simultaneous"), tolerance = 1e-4)
  other <- rbind(hip, cbind(with_seed(2, lab_study("gaussian", 30, 3)), joint = "knee"))
  expect_true(all(upper(other, "joint") > upper(hip, "simultaneous")))
  apart <- transform(twin, subject = subject + 100 * (joint == "knee"))
  # Each score stands twice, so 97.5% of 180 lie between the 88th and the 89th of 90.
  expect_true(all(upper(apart, "joint") > upper(hip, "simultaneous", coverage = 88 / 91)))
  expect_true(all(upper(apart, "joint") < upper(hip, "simultaneous", coverage = 89 / 91)))
})

test_that("they follow ratios, covariates and variance functions", {
  data <- with_seed(1, lab_study("gaussian", 20, 4))
  plain <- limits(fit_lab(data), "nonparametric")
  ratios <- limits(fit_lab(transform(data, d = exp(d / 10)), scale = "ratio"), "nonparametric")
  expect_equal(10 * log(ratios$upper), plain$upper, tolerance = 1e-4)
  aged <- fit_lab(transform(data, age = subject, d = d + subject), covariates = ~age)
  expect_within(limits(aged, "nonparametric", newdata = data.frame(age = 10))$upper - 10, plain$upper, 0.7)
  data$loud <- data$trial > 2
  data$d <- with_seed(2, rnorm(nrow(data)) * (1 + 3 * data$loud))
  weighted <- fit_lab(data, weights = varIdent(form = ~ 1 | loud))
  each <- limits(weighted, "nonparametric", newdata = data.frame(time = 0.5, loud = c(FALSE, TRUE)))
  expect_within(each$upper / c(1, 4), 1.96, 0.25)
})

test_that("small and degenerate studies are named", {
  data <- with_seed(1, lab_study("gaussian", 5, 2))
  expect_warning(limits(fit_lab(data), "nonparametric", "simultaneous"), "10 curves", class = "agreemix_warning_design")
  expect_fails(limits(fit_lab(data[data$subject < 3, ]), "nonparametric"), "one_subject", "3 or more")
  expect_true(all(confint(fit_lab(transform(data, d = 0)), type = "nonparametric")[c("conf.low", "conf.high")] == 0))
  expect_fails(confint(fit_lab(data), type = "nonparametric", method = "mover"), "unsupported", "jackknife")
  expect_fails(confint(fit_lab(data), limit_band = "joint"), "unsupported", "nonparametric")
  expect_fails(confint(fit_lab(data), "sd", type = "nonparametric"), "argument", "parm")
})

test_that("the intervals of single measurements lie at the binomial order statistics", {
  d <- sort(with_seed(1, rexp(400)))
  fit <- loa(d ~ 1, data.frame(d))
  intervals <- confint(fit, type = "nonparametric")
  expect_equal(intervals$estimate, unname(quantile(d, c(0.5, 0.025, 0.975))))
  low <- qbinom(0.025, 400, c(0.5, 0.025, 0.975))
  high <- qbinom(0.975, 400, c(0.5, 0.025, 0.975))
  expect_true(all(d[low] <= intervals$conf.low & intervals$conf.low <= d[low + 1]))
  expect_true(all(d[high] <= intervals$conf.high & intervals$conf.high <= d[high + 1]))
  text <- methods_paragraph(fit, interval = intervals, type = "nonparametric")
  expect_match(as.character(text), "nonparametric limits came from order")
  expect_places(plot(fit, type = "nonparametric"), intervals$conf.high)
  expect_fails(confint(fit, type = "nonparametric", method = "mover"), "unsupported", "order statistics")
})

test_that("those intervals cover in small and in clustered studies", {
  skip_on_cran()
  covered <- function(draw, formula) {
    truth <- quantile(replicate(1500, draw()$d), 0.975)
    mean(replicate(200, {
      with(confint(loa(formula, draw()), "upper", type = "nonparametric"), conf.low < truth & truth < conf.high)
    }))
  }
  expect_gt(with_seed(1, covered(function() data.frame(d = rgamma(60, 2)), d ~ 1)), 0.9)
  clustered <- function() transform(expand.grid(trial = 1:6, id = 1:20), d = rgamma(20, 2)[id] + rnorm(120, sd = 0.7))
  expect_gt(with_seed(2, covered(clustered, d ~ 1 | id / trial)), 0.9)
})
