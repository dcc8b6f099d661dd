# Covers kappa-tables.R.

epochs <- function(subjects = 12) {
  id <- rep(seq_len(subjects), each = 30)
  with_seed(1, {
    depth <- rnorm(subjects)[id] + rnorm(length(id))
    read <- depth + rlnorm(subjects, -0.5, 0.8)[id] * rnorm(length(id))
  })
  data.frame(
    id = id, epoch = 1:30, watch = findInterval(read, c(-0.6, 0.6)), staged = findInterval(depth, c(-0.6, 0.6))
  )
}

nested <- cbind(watch, staged) ~ 1 | id / epoch

test_that("Conger's and Brennan and Prediger's coefficients are irrCAC 1.4's", {
  grades <- data.frame(
    a = c(1, 2, 3, 3, 2, 1, 4, 1, 2, NA, NA, 2), b = c(1, 2, 3, 3, 2, 2, 4, 1, 2, 4, NA, 3),
    c = c(NA, 3, 3, 3, 2, 3, 4, 2, 2, 4, 1, 1), d = c(1, 2, 3, 3, 2, 4, 4, 1, 2, 4, 1, NA)
  )
  found <- function(chance, weighting) {
    fit <- quietly(fleiss_kappa(cbind(a, b, c, d) ~ 1, grades, chance = chance, weighting = weighting))
    unlist(confint(fit)[c("estimate", "std.error")])
  }
  expect_within(found("rater", "none"), c(0.66414, 0.15503), 5e-6)
  expect_within(found("uniform", "none"), c(0.66667, 0.15352), 5e-6)
  expect_within(found("rater", "quadratic"), c(0.75649, 0.15126), 5e-6)
  expect_within(found("uniform", "quadratic"), c(0.78889, 0.12195), 5e-6)
})

test_that("a nesting keeps each estimate, and takes its error from the subjects", {
  skip_on_cran()
  data <- epochs(40)
  for (coefficient in list(cohen_kappa, fleiss_kappa, gwet_ac, krippendorff_alpha)) {
    pooled <- function(data) tidy(coefficient(cbind(watch, staged) ~ 1, data))$estimate
    without <- vapply(1:40, function(id) pooled(data[data$id != id, ]), 0)
    found <- confint(coefficient(nested, data))[1, ]
    expect_equal(found$estimate, pooled(data))
    # Ours is the jackknife's first-order form.
    expect_equal(found$std.error, sqrt(39 * mean((without - mean(without))^2)), tolerance = 0.02)
  }
})

test_that("copies of an item add no precision", {
  once <- subset(epochs(60), epoch == 1)
  copied <- merge(once[names(once) != "epoch"], data.frame(epoch = 1:20))
  plain <- confint(cohen_kappa(cbind(watch, staged) ~ 1 | id, once))
  expect_within(
    confint(cohen_kappa(nested, copied), "kappa")[c("conf.low", "conf.high")], plain[c("conf.low", "conf.high")], 0.01
  )
})

test_that("each category has its shares, with Wilson's intervals for independent items", {
  data <- epochs()
  counts <- table(data$watch, data$staged)
  fit <- cohen_kappa(cbind(watch, staged) ~ 1, data, reference = "staged")
  found <- split(confint(fit), confint(fit)$term)
  expect_equal(found$sensitivity$estimate, unname(diag(counts) / colSums(counts)))
  expect_equal(found$specific_agreement$estimate, unname(2 * diag(counts) / (rowSums(counts) + colSums(counts))))
  expect_equal(found$specificity$estimate[1], sum(counts[-1, -1]) / sum(counts[, -1]))
  wilson <- prop.test(counts[1, 1], sum(counts[, 1]), correct = FALSE)$conf.int
  expect_equal(c(found$sensitivity$conf.low[1], found$sensitivity$conf.high[1]), c(wilson))
  swapped <- cohen_kappa(cbind(watch, staged) ~ 1, data, reference = "watch")
  expect_equal(confint(swapped, "sensitivity")$estimate, unname(diag(counts) / rowSums(counts)))

  expect_equal(plot_data(fit, "counts")$count, c(counts))
  expect_equal(ggplot2::layer_data(plot(fit, "counts"), 2)$label, as.character(counts))
  expect_places(plot(fit), confint(fit)$conf.low)
  expect_says(
    methods_paragraph(update(fit, nested)), c("Cohen 1960", "360 rated items of 12 subjects", "staged as the")
  )
})

test_that("weighted AC has a t interval for the log of its shortfall, unless all agree", {
  data <- subset(epochs(40), epoch == 1)
  found <- confint(gwet_ac(cbind(watch, staged) ~ 1, data, weighting = "quadratic"))
  half_width <- qt(0.975, 39) * found$std.error / (1 - found$estimate)
  expect_equal(log(1 - c(found$conf.high, found$conf.low)), log(1 - found$estimate) + c(-1, 1) * half_width)
  expect_lt(
    confint(gwet_ac(cbind(watch, staged) ~ 1, transform(data, watch = staged), weighting = "linear"))$conf.low, 0.95
  )
})
