# Covers regression-verbs.R.

first <- as.data.frame(peers()$first)

test_that("Deming and Passing-Bablok regression equal mcr's", {
  expect_equal(interval_columns(confint(deming(cbind(a, b) ~ 1, first, error_ratio = 2))), peers()$values$deming)
  expect_equal(
    interval_columns(confint(passing_bablok(cbind(a, b) ~ 1, first))), peers()$values$passing_bablok,
    tolerance = 1e-6
  )
})

test_that("replicates are averaged, and give Deming's error ratio", {
  readings <- peers()$readings
  wide <- data.frame(subject = factor(1:30), a = readings$value[1:90], b = readings$value[91:180])
  ratio <- (sigma(lm(b ~ subject, wide)) / sigma(lm(a ~ subject, wide)))^2
  expect_equal(
    tidy(deming(value ~ 1 | subject / replicate, readings, "method", compare = c("a", "b"))),
    tidy(deming(cbind(a, b) ~ 1, aggregate(cbind(a, b) ~ subject, wide, mean), error_ratio = ratio))
  )
})

test_that("swapping the methods inverts the line", {
  slope <- function(fit) tidy(fit)$estimate[2]
  expect_equal(slope(deming(cbind(a, b) ~ 1, first)), 1 / slope(deming(cbind(b, a) ~ 1, first)))
  expect_equal(
    slope(passing_bablok(cbind(a, b) ~ 1, first)), 1 / slope(passing_bablok(cbind(b, a) ~ 1, first)),
    tolerance = 1e-5
  )
})

test_that("lines are drawn, and impossible ones are named", {
  lines <- passing_bablok(cbind(a, b, c) ~ 1, first)
  terms <- split(tidy(lines)$estimate, tidy(lines)$term)
  expect_draws(plot(lines), "Abline", intercept = terms$intercept, slope = terms$slope)
  expect_equal(confint(passing_bablok(cbind(a, b) ~ 1, first[1:3, ]))$conf.high, c(Inf, Inf))
  expect_fails(deming(cbind(a, b) ~ 1, transform(first, b = 1)), "design", "constant")
  expect_fails(passing_bablok(cbind(a, -b) ~ 1, first), "design", "rise together")
  expect_equal(mean(augment(deming(cbind(a, b) ~ 1, first))$.resid), 0)
  expect_fails(deming(a ~ 1, first), "one_method")
})

proportional <- with_seed(1, {
  true <- exp(runif(40, 0, 5))
  data.frame(x = true * (1 + rnorm(40, 0, 0.08)), y = 1.05 * true * (1 + rnorm(40, 0, 0.08)))
})

test_that("the weighted line minimises the distances, weighted by the true levels that it implies", {
  for (ratio in c(1, 3)) {
    fit <- deming(cbind(y, x) ~ 1, proportional, weighted = TRUE, error_ratio = ratio)
    line <- unname(coef(fit))
    gap <- with(proportional, (y - line[1] - line[2] * x) / (1 + ratio * line[2]^2))
    weights <- with(proportional, 1 / (x + ratio * line[2] * gap + ratio * (y - gap))^2)
    distances <- function(p) with(proportional, sum(weights * (y - p[1] - p[2] * x)^2) / (1 + ratio * p[2]^2))
    expect_within(optim(c(0, 1), distances, control = list(reltol = 1e-14))$par, line, 1e-5)
  }
  without <- sapply(1:40, function(k) {
    coef(deming(cbind(y, x) ~ 1, proportional[-k, ], weighted = TRUE, error_ratio = 3))
  })
  expect_equal(vcov(fit), 39^2 / 40 * cov(t(without)), tolerance = 1e-5)
  expect_fails(deming(cbind(y, x - 2) ~ 1, proportional, weighted = TRUE), "not_positive", "positive")
})

test_that("a line gives its value and its bias at stated levels", {
  for (regress in list(deming, passing_bablok)) {
    fit <- regress(cbind(y, x) ~ 1, proportional)
    expect_equal(unname(coef(fit)), tidy(fit)$estimate)
    expect_equal(predict(fit), augment(fit)$.fitted)
    expect_equal(predict(fit, data.frame(x = c(5, 50)), "bias"), coef(fit)[[1]] + (coef(fit)[[2]] - 1) * c(5, 50))
    bias <- predict(fit, 50, "bias", "confidence")
    expect_equal(bias[-(1:2)] + 50, predict(fit, 50, "response", "confidence")[-(1:2)])
  }
  # Deming's interval is the jackknife's, with Satterthwaite's degrees of freedom.
  at_50 <- function(rows) predict(deming(cbind(y, x) ~ 1, proportional[rows, ]), 50)
  squares <- c(scale(vapply(-1:-40, at_50, 0), scale = FALSE))^2
  df <- min(38, 2 * 40 / (mean(squares^2) / mean(squares)^2 - 1))
  found <- predict(deming(cbind(y, x) ~ 1, proportional), 50, interval = "confidence")
  expect_equal(found$conf.high - found$estimate, qt(0.975, df) * sqrt(39 * mean(squares)))
  logs <- deming(cbind(y, x) ~ 1, proportional, scale = "ratio")
  expect_equal(predict(logs, 50, "bias"), predict(logs, 50) / 50)
  expect_equal(rownames(coef(deming(cbind(y, x, z = x + y) ~ 1, proportional, reference = "x"))), c("y - x", "z - x"))
})

test_that("slopes are ranked as a list of them all would rank them", {
  skip_on_cran()
  listed <- function(x, y, offsets) {
    pairs <- lower.tri(diag(length(x)))
    run <- round(outer(x, x, `-`)[pairs], 6)
    rise <- round(outer(y, y, `-`)[pairs], 6)
    slopes <- sort(ifelse(run == 0, Inf, rise / run)[abs(rise + run) > 1e-7])
    at <- function(place) c(-Inf, slopes, Inf)[pmin(pmax(place + 1, 0), length(slopes) + 1) + 1]
    place <- (length(slopes) - 1) / 2 + sum(slopes < -1) + offsets
    (at(ifelse(offsets > 0, ceiling(place), floor(place))) + at(ifelse(offsets < 0, floor(place), ceiling(place)))) / 2
  }
  with_seed(1, for (case in 1:120) {
    count <- sample(c(4, 20, 80, 250), 1)
    digits <- sample(c(0, 1, 4), 1)
    level <- runif(count, 0, 10)
    x <- round(level + rnorm(count, 0, sample(c(0, 0.5, 5), 1)), digits) + sample(c(0, 1000), 1)
    y <- round(sample(c(1, 1, 0.1, 50), 1) * level + rnorm(count, 0, sample(c(0, 0.5), 1)), digits)
    offsets <- c(0, choose(count, 2) * runif(6, -0.7, 0.7))
    expect_equal(cpp_shifted_slopes(x, y, offsets), listed(x, y, offsets), tolerance = 1e-8)
    concordant <- sign(outer(x, x, `-`)) * sign(outer(y, y, `-`))
    expect_equal(cpp_kendall_scores(x, y), rowSums(concordant))
  })
})

test_that("Passing-Bablok regression finds the line of 50,000 pairs", {
  data <- with_seed(1, data.frame(true = runif(5e4, 10, 200), a = rnorm(5e4), b = rnorm(5e4)))
  fit <- passing_bablok(cbind(new, old) ~ 1, transform(data, new = 2 + 1.1 * (true + a), old = true + b))
  table <- confint(fit, level = 0.999)
  expect_true(all(table$conf.low < c(2, 1.1) & c(2, 1.1) < table$conf.high))
  expect_lt(table$conf.high[2] - table$conf.low[2], 0.002)
})

test_that("the weighted lines without each of many points equal refits", {
  with_seed(1, for (slope in c(1, 1.3, 5)) {
    true <- exp(runif(600, 0, 6))
    x <- true * rnorm(600, 1, 0.05)
    y <- 0.2 + slope * true * rnorm(600, 1, 0.05)
    lines <- cpp_weighted_deming(x, y, 0.8)
    left <- c(which.min(x), which.max(x), 1:10)
    refits <- t(vapply(left, function(k) cpp_weighted_deming(x[-k], y[-k], 0.8)[1, ], numeric(2)))
    expect_within(lines[left + 1, ], refits, 1e-8)
  })
})
