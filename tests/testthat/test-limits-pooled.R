moving <- transform(lab("filtered", 30, 3), d = d + 8 * cos(2 * pi * time))
fit <- fit_lab(moving)

test_that("pooled limits are the quantiles of the mixture of the times' distributions", {
  ragged <- fit_lab(lab("impact", 30, 2, "ragged"))
  for (each in list(fit, ragged)) {
    table <- limits(each)
    weight <- c(prop.table(table(augment(each)$time)))
    pooled <- limits(each, band = "pooled", coverage = 0.9)
    below <- function(limit) sum(weight * pnorm(limit, table$bias, table$sd))
    expect_equal(c(below(pooled$lower), below(pooled$upper)), c(0.05, 0.95))
    expect_equal(pooled$bias, sum(weight * table$bias))
    expect_equal(pooled$sd^2, sum(weight * (table$sd^2 + table$bias^2)) - pooled$bias^2)
  }
  expect_equal(limits(fit, band = "pooled", multiplier = qnorm(0.975)), limits(fit, band = "pooled"))
})

test_that("every type holds its share of new differences, although the bias changes sign", {
  new <- with_seed(2, lab_curves("filtered", 4000)) + 8 * cos(2 * pi * lab_times)
  held <- vapply(c("normal", "prediction", "tolerance", "nonparametric"), function(type) {
    with(limits(fit, type, "pooled"), mean(lower <= new & new <= upper))
  }, 0)
  expect_within(held[-3], 0.95, 0.02)
  expect_true(held[[1]] < held[[2]] && held[[2]] < held[[3]])
})

test_that("the interval of the pooled bias is the t interval of the subjects' averages", {
  single <- subset(moving, trial == 1)
  interval <- confint(floa(d ~ time | subject, single, engine = "pointwise"), "bias", band = "pooled")
  direct <- t.test(tapply(single$d, single$subject, mean))
  expect_equal(c(interval$conf.low, interval$conf.high), c(direct$conf.int), tolerance = 1e-4)
})

test_that("intervals, tests, plots and the paragraph take pooled limits", {
  pooled <- limits(fit, band = "pooled")
  for (method in c("jackknife", "mover", "bootstrap", "parametric")) {
    intervals <- quietly(confint(fit, band = "pooled", method = method, nboot = 50, seed = 1))
    expect_equal(intervals$estimate, unlist(pooled[intervals$term], use.names = FALSE))
    expect_true(with(intervals, all(conf.low < estimate & estimate < conf.high)))
  }
  outer <- max(abs(unlist(confint(fit, c("lower", "upper"), band = "pooled")[c("conf.low", "conf.high")])))
  expect_false(agreement_test(fit, outer - 0.01, band = "pooled")$agreement)
  expect_true(agreement_test(fit, outer + 0.01, band = "pooled")$agreement)
  drawn <- lapply(ggplot2::ggplot_build(plot(fit, band = "pooled"))$data, function(layer) unique(layer[["y"]]))
  expect_true(all(unlist(pooled[c("bias", "lower", "upper")]) %in% unlist(drawn)))
  expect_match(as.character(methods_paragraph(fit, band = "pooled")), "pooled over time were set to contain")
  expect_match(summarised(fit), paste("pooled .*", format_number(pooled$upper)))
})

test_that("they follow covariates, ratios and the level of single readings", {
  aged <- fit_lab(transform(moving, age = subject, d = d + subject), covariates = ~age)
  table <- limits(aged, band = "pooled", newdata = data.frame(age = c(10, 20)))
  expect_within(table$upper - c(10, 20), limits(fit, band = "pooled")$upper, 0.7)
  expect_fails(limits(aged, band = "pooled", newdata = data.frame(age = 1, time = 0)), "argument", "time")
  ratios <- limits(fit_lab(transform(moving, d = exp(d / 10)), scale = "ratio"), band = "pooled")
  expect_equal(10 * log(ratios$upper), limits(fit, band = "pooled")$upper, tolerance = 1e-6)
  pairs <- with_seed(1, data.frame(a = runif(2000, 10, 50)))
  pairs$b <- 1.3 * pairs$a + with_seed(2, rnorm(2000))
  sloped <- limits(loa(cbind(a, b) ~ 1, pairs, bias = "linear"), band = "pooled")
  expect_within(with(pairs, mean(a - b >= sloped$lower & a - b <= sloped$upper)), 0.95, 0.01)
  level <- loa(cbind(a, b) ~ 1, pairs)
  expect_equal(limits(level, band = "pooled"), limits(level))
})
