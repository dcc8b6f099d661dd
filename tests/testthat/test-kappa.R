# Covers study-categories.R.

grades <- as.data.frame(peers()$grades)

test_that("kappas and their errors equal irr's and psych's", {
  table <- do.call(rbind, lapply(c("none", "linear", "quadratic"), function(weighting) {
    tidy(cohen_kappa(cbind(a, b) ~ 1, grades, weighting = weighting))
  }))
  expect_equal(table$estimate, unname(peers()$values$cohen))
  expect_equal(table$std.error[1], peers()$values$cohen_error)
  expect_equal(tidy(fleiss_kappa(cbind(a, b, c) ~ 1, grades))$estimate, peers()$values$fleiss)
  expect_equal(tidy(cohen_kappa(table(grades$a, grades$b))), table[1, -1])
})

test_that("the weighted error is that of the delta method on the multinomial", {
  shares <- c(table(factor(grades$a, 1:4), factor(grades$b, 1:4))) / 30
  distance <- outer(1:4, 1:4, `-`)^2
  kappa <- function(p) 1 - sum(distance * p) / sum(distance * outer(rowSums(matrix(p, 4)), colSums(matrix(p, 4))))
  slopes <- vapply(1:16, function(k) {
    (kappa(shares + 1e-6 * (1:16 == k)) - kappa(shares - 1e-6 * (1:16 == k))) / 2e-6
  }, 0)
  error <- sqrt(c(slopes %*% (diag(shares) - tcrossprod(shares)) %*% slopes) / 30)
  expect_equal(tidy(cohen_kappa(cbind(a, b) ~ 1, grades, weighting = "quadratic"))$std.error, error, tolerance = 1e-6)
})

test_that("published kappas are reproduced", {
  kappa <- function(...) tidy(cohen_kappa(matrix(c(...), 2)))$estimate
  expect_within(c(kappa(30, 0, 0, 70), kappa(1, 13, 6, 80), kappa(0, 40, 60, 0)), c(1, 0.002, -0.923), 5e-4)
  expect_within(tidy(fleiss_kappa(value ~ 1 | subject, published("diagnoses.csv"), "method"))$estimate, 0.43024, 5e-6)
})

test_that("Fleiss' standard error is close to the jackknife's, also with missing ratings", {
  skip_on_cran()
  many <- grades[rep(1:30, 4), ]
  many$c[1:25] <- NA
  for (weighting in c("none", "quadratic")) {
    estimate <- function(rows) tidy(fleiss_kappa(cbind(a, b, c) ~ 1, many[rows, ], weighting = weighting))
    left_out <- vapply(1:120, function(row) estimate(-row)$estimate, 0)
    expect_equal(estimate(1:120)$std.error, 119 * sd(left_out) / sqrt(120), tolerance = 0.02)
  }
})

test_that("a category that one rater never used keeps its place", {
  levels <- c("none", "mild", "severe")
  ratings <- data.frame(a = factor(levels[c(1, 3, 3, 1, 3)], levels[-2]), b = factor(levels[c(1, 2, 3, 2, 3)], levels))
  full <- tidy(cohen_kappa(matrix(c(1, 0, 0, 1, 0, 1, 0, 0, 2), 3), weighting = "linear"))
  expect_equal(tidy(cohen_kappa(cbind(a, b) ~ 1, ratings, weighting = "linear"))[-1], full)
  expect_equal(tidy(cohen_kappa(table(ratings), weighting = "linear")), full)
  expect_fails(
    cohen_kappa(cbind(a, b) ~ 1, transform(ratings, a = as.character(a)), weighting = "linear"), "argument", "ordered"
  )
  expect_true(all(abs(interval_columns(confint(cohen_kappa(cbind(a, b) ~ 1, ratings)))) <= 1))
})

test_that("a single category gets a message, not NaN", {
  same <- data.frame(a = rep("yes", 5), b = "yes")
  for (kappa in list(cohen_kappa, fleiss_kappa)) {
    expect_message(fit <- kappa(cbind(a, b) ~ 1, same), "one category", class = "agreemix_message_constant")
    expect_identical(c(interval_columns(confint(fit))), rep(NA_real_, 3))
  }
  expect_fails(cohen_kappa(matrix(1:6, 2)), "argument", "square")
})

test_that("blank text is a missing rating, and the categories are printed", {
  counts <- c(30, 25, 2, 2, 7, 7)
  data <- data.frame(
    a = rep(c("no", "yes", "no", "yes", "", "no"), counts), b = rep(c("no", "yes", "yes", "no", "yes", " "), counts)
  )
  chance <- (32^2 + 27^2) / 59^2
  fit <- quietly(cohen_kappa(cbind(a, b) ~ 1, data))
  expect_equal(tidy(fit)$estimate, (55 / 59 - chance) / (1 - chance))
  expect_equal(nrow(dropped_rows(fit)), 14)
  expect_match(summarised(fit), '"no", "yes"|"no" and "yes"')
  expect_warning(tabled <- cohen_kappa(table(data)), "14", class = "agreemix_warning_labels")
  expect_equal(tidy(tabled)$estimate, tidy(fit)$estimate)
})

test_that("numeric scores keep their distances, and a factor's levels are a step apart", {
  counts <- c(8, 7, 3, 3, 6, 1)
  data <- data.frame(a = rep(c(1, 2, 2, 4, 4, 1), counts), b = rep(c(1, 2, 4, 2, 4, 2), counts))
  quadratic <- function(...) tidy(cohen_kappa(..., weighting = "quadratic"))$estimate
  expected <- with(data, 1 - mean((a - b)^2) / mean(outer(a, b, `-`)^2))
  expect_equal(c(quadratic(cbind(a, b) ~ 1, data), quadratic(table(data))), rep(expected, 2))
  expect_within(quadratic(cbind(a, b) ~ 1, data.frame(lapply(data, factor))), 0.8, 5e-4)
})

test_that("a subject with one rating counts towards the categories' shares, as in Gwet's example", {
  data <- data.frame(
    a = c(1, 2, 3, 3, 2, 1, 4, 1, 2, NA, NA, NA), b = c(1, 2, 3, 3, 2, 2, 4, 1, 2, 5, NA, 3),
    c = c(NA, 3, 3, 3, 2, 3, 4, 2, 2, 5, 1, NA), d = c(1, 2, 3, 3, 2, 4, 4, 1, 2, 5, 1, NA)
  )
  table <- tidy(fleiss_kappa(cbind(a, b, c, d) ~ 1, data))
  expect_within(c(table$estimate, table$std.error), c(0.76117, 0.15302), 5e-6)
})
