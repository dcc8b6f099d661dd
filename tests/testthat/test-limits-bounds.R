# Covers components-strata.R, interval-processes.R, limits-intervals.R, limits.R, interval-links.R, floa-confint.R.
# Covers floa-estimates.R, floa-limits.R.

wide <- as_wide(small_study(c(subject = 8, session = 2, trial = 3), times = 0:10))
fit <- floa(dif ~ time | subject / session / trial, wide)
single <- wide[wide$session == 1 & wide$trial == 1, ]
single_fit <- floa(dif ~ time | subject, single, engine = "pointwise")
at_five <- function(table) table[table$time == 5, ]
ends <- function(table, term) {
  unlist(at_five(table[table$term == term, ])[c("conf.low", "conf.high")], use.names = FALSE)
}

test_that("without replicates the intervals and limits are the textbook ones", {
  d <- at_five(single)$dif
  intervals <- confint(single_fit, level = 0.9, method = "mover")
  expect_equal(ends(intervals, "bias"), c(t.test(d, conf.level = 0.9)$conf.int))
  expect_equal(ends(intervals, "sd"), sd(d) * sqrt(7 / qchisq(c(0.95, 0.05), 7)))
  predicted <- predict(lm(d ~ 1), data.frame(x = 1), interval = "prediction")
  expect_equal(at_five(limits(single_fit, "prediction"))$upper, predicted[, "upr"])
  howe <- qnorm(0.95) * sqrt(7 * (1 + 1 / 8) / qchisq(0.01, 7))
  expect_equal(at_five(limits(single_fit, "tolerance", coverage = 0.9, level = 0.99))$upper, mean(d) + howe * sd(d))
  expect_equal(unique(intervals$interval), "90% two-sided, pointwise, MOVER")
})

test_that("nested intervals equal MOVER on the analysis of variance", {
  squares <- anova(lm(dif ~ subject / session, at_five(wide)))
  parts <- squares$`Mean Sq` * c(1 / 6, 1 / 3 - 1 / 6, 1 - 1 / 3)
  bound <- function(p) sqrt(sum((parts * (squares$Df / qchisq(p, squares$Df) - 1))^2))
  sd_ends <- sqrt(sum(parts) + c(-bound(0.975), bound(0.025)))
  spline <- quietly(floa(dif ~ time | subject / session / trial, wide, engine = "lmm"))
  expect_equal(ends(confint(spline, method = "mover"), "sd"), sd_ends)
  z <- qnorm(0.975)
  upper <- mean(at_five(wide)$dif) + z * sqrt(sum(parts)) +
    c(-1, 1) * z * sqrt(parts[1] / 8 + (sd_ends - sqrt(sum(parts)))^2)
  pointwise <- floa(dif ~ time | subject / session / trial, wide, engine = "pointwise")
  expect_equal(ends(confint(pointwise, method = "mover"), "upper"), upper, tolerance = 1e-5)
})

test_that("unbalanced strata use harmonic means", {
  values <- matrix(c(1, 2, 6, 4, NA, 9, 3), 1)
  strata <- analyse_strata(values, list(c(1, 1, 1, 2, 2, 3, 3), 1:7))
  harmonic <- 3 / (1 / 3 + 1 + 1 / 2)
  expect_equal(c(strata$df), c(2, 3))
  expect_equal(c(strata$components), c(var(c(3, 4, 6)), (1 - 1 / harmonic) * (14 + 18) / 3))
})

test_that("confint has the rows of tidy, and covariate effects get t intervals", {
  single$age <- as.integer(single$subject)^2
  aged <- quietly(floa(dif ~ time | subject, single, covariates = ~age, knots = 7, components = 5, correlation = NULL))
  intervals <- confint(aged)
  expect_equal(intervals[names(tidy(aged))], tidy(aged))
  expect_equal(ends(intervals, "age"), unname(confint(lm(dif ~ age, at_five(single)))["age", ]), tolerance = 1e-6)
  band <- confint(aged, "age", band = "simultaneous")
  expect_true(all(band$conf.high > intervals$conf.high[intervals$term == "age"]))
  expect_draws(plot(aged, "effects", band = "simultaneous"), "Ribbon", ymin = band$conf.low, ymax = band$conf.high)
  expect_fails(confint(aged, "height"), "argument", "parm")
})

test_that("bands match known answers for independent and for constant curves", {
  white <- small_study(c(subject = 2000), times = 1:10, sd = 0, noise = 1, ar = 0)
  table <- limits(floa(value ~ time | subject, white, "method", engine = "pointwise"), band = "simultaneous")
  expect_within((table$upper - table$bias) / table$sd, qnorm((1 + 0.95^0.1) / 2), 0.08)
  flat <- floa(
    value ~ time | subject, small_study(c(subject = 12), smoothness = 1e4, noise = 0), "method",
    engine = "pointwise"
  )
  for (type in c("normal", "prediction", "tolerance")) {
    expect_within(limits(flat, type, "simultaneous")$upper - limits(flat, type)$upper, 0, 0.15 * limits(flat)$sd[1])
  }
})

test_that("joint limits use the dependence between groups", {
  joints <- function(other) {
    data <- rbind(cbind(wide, joint = "hip"), cbind(other, joint = "knee"))
    joint <- floa(dif ~ time | subject / session / trial, data, by = "joint")
    with(limits(joint, band = "joint", newdata = data.frame(joint = "hip")), mean((upper - bias) / sd))
  }
  alone <- with(limits(fit, band = "simultaneous"), mean((upper - bias) / sd))
  expect_within(joints(transform(wide, dif = 2 * dif)), alone, 0.06)
  expect_gt(joints(as_wide(small_study(c(subject = 8, session = 2, trial = 3), times = 0:10, seed = 2))), alone + 0.15)
})

test_that("defaults are deterministic and leave the random stream alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(confint(fit, band = "simultaneous"), confint(fit, band = "simultaneous"))
  expect_identical(limits(fit, "tolerance", "joint"), limits(fit, "tolerance", "joint"))
  expect_identical(.Random.seed, before)
})

test_that("limits and intervals cover in a quick simulation", {
  skip_on_cran()
  results <- vapply(1:120, function(seed) {
    study <- small_study(c(subject = 10, trial = 2), times = 0:10, seed = seed)
    truth <- attr(study, "truth")
    fitted <- floa(value ~ time | subject / trial, study, "method")
    new <- truth$bias + with_seed(seed, draw_curves(Reduce(`+`, attr(study, "covariances")), 500))
    inside <- function(...) with(limits(fitted, ...), new >= lower & new <= upper)
    holds <- function(...) {
      with(confint(fitted, "upper", method = "mover", ...), conf.low <= truth$upper & truth$upper <= conf.high)
    }
    c(
      mean(inside()), mean(inside("prediction")), mean(colSums(!inside("prediction", "simultaneous")) == 0),
      mean(holds()), all(holds(band = "simultaneous"))
    )
  }, numeric(5))
  errors <- apply(results, 1, sd) / sqrt(120)
  expect_lt(mean(results[1, ]), 0.95 - 3 * errors[1])
  expect_within((rowMeans(results)[-1] - 0.95) / errors[-1], 0, 3)
})

test_that("awkward studies still get finite intervals around their estimates", {
  skip_on_cran()
  own <- transform(wide, time = time + with_seed(1, runif(nrow(wide), 0, 0.8)))
  fits <- list(
    floa(cbind(a, b = a + 0) ~ time | subject / session / trial, wide),
    floa(cbind(a = exp(a / 30), b = exp(b / 30)) ~ time | subject / session / trial, wide, scale = "ratio"),
    floa(dif ~ time | subject / session / trial, wide[-c(1:40, 100:103), ]),
    floa(dif ~ time | subject / session / trial, own),
    quietly(floa(dif ~ time | subject, single, engine = "fda")),
    floa(dif ~ time | subject, single[single$subject %in% 1:2, ]),
    quietly(floa(dif ~ time | subject / session / trial, wide[wide$session == 1, ]))
  )
  for (each in fits) {
    intervals <- confint(each, band = "simultaneous")
    expect_true(all(with(intervals, conf.low <= estimate & estimate <= conf.high & is.finite(conf.low))))
    expect_true(all(limits(each, "tolerance", "simultaneous")$upper >= limits(each)$upper))
  }
})

test_that("print warns of small studies, and plots draw the intervals", {
  skip_on_cran()
  expect_match(summarised(fit), "In a study this small")
  expect_false(grepl("small", printed(floa(value ~ time | subject, small_study(c(subject = 80)), "method"))))
  band <- confint(fit, method = "mover", band = "simultaneous")
  expect_draws(plot(fit, interval = band), "Ribbon", ymax = band$conf.high[band$term == "bias"])
  expect_places(plot(fit, interval = band), band$conf.high[band$term == "lower"])
  expect_fails(limits(fit, "prediction", multiplier = 2), "argument", "multiplier")
})

test_that("the expected share inside normal limits is that of simulated studies", {
  skip_on_cran()
  estimates <- new_estimates(list(1), matrix(5), mean_effect(0, 1 / 6))
  held <- with_seed(1, replicate(2e4, with(list(d = rnorm(6)), diff(pnorm(mean(d) + c(-1, 1) * 1.959964 * sd(d))))))
  expect_within(cpp_expected_coverage(estimates, 0.95), mean(held), 0.003)
})

test_that("a mean square is carried to other degrees of freedom", {
  shares <- c(0.025, 0.5, 0.975)
  process <- list(mean_square = qchisq(shares, 40) / 40, freedom = 40)
  for (df in c(15, 300)) {
    expect_within(reference$rescale_mean_square(process, df), qchisq(shares, df) / df, 0.003)
  }
})

test_that("an interval is lengthened away from the estimate's bias", {
  ends <- link_ends(c(1, 1), 4, c("identity", "identity"), 0.95, Inf, c(0.5, -0.5))
  expect_equal(ends, list(conf.low = c(0.5, 1) - 2 * qnorm(0.975), conf.high = c(1, 1.5) + 2 * qnorm(0.975)))
})

test_that("a bootstrap of subjects gives a mean its usual variance", {
  values <- c(1, 2, 4, 7, 12)
  every_resample <- rowMeans(expand.grid(rep(list(values), 5)))
  expect_equal(replicate_variances(t(every_resample), "identity", 5, "bootstrap"), var(values) / 5, tolerance = 1e-3)
})
