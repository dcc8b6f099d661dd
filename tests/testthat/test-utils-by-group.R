# Covers kappa-ratings.R.

# Groups that differ in their range, times, design, methods and levels of a covariate.
uneven_groups <- function() {
  one <- function(group, design, times, seed, methods) {
    data <- small_study(design, times, seed)
    third <- transform(data[data$method == "a", ], method = "c", value = value + with_seed(seed, rnorm(length(value))))
    data <- rbind(data, third)
    number <- as.integer(data$subject)
    data.frame(
      group, subject = number, trial = as.integer(data$trial), time = data$time, method = as.character(data$method),
      value = seed * (data$value + 60), age = seed^2 * (20 + number^1.3), site = letters[1 + number %% (4 - seed)]
    )[data$method %in% methods, ]
  }
  rbind(
    one("hip", c(subject = 12, trial = 2), 0:11, 1, c("a", "b", "c")),
    one("knee", c(subject = 10, trial = 3), seq(0, 30, 2), 2, c("a", "b"))
  )
}

expect_as_separate <- function(analysis, formula, data, ..., read = tidy) {
  together <- read(quietly(analysis(formula, data, "method", by = "group", ...)))
  for (group in unique(data$group)) {
    alone <- read(quietly(analysis(formula, data[data$group == group, ], "method", ...)))
    own <- together[together$group == group, names(alone)]
    expect_equal(lapply(own, as.vector), lapply(alone, as.vector), tolerance = 1e-6, label = group)
  }
}

test_that("every analysis gives a group what it gives that group alone", {
  skip_on_cran()
  data <- uneven_groups()
  single <- data[data$time == 4, ]
  curves <- value ~ time | subject / trial
  once <- value ~ 1 | subject / trial
  covariates <- ~ splines::ns(age, 2) + site
  at <- function(x) limits(x, newdata = data.frame(age = 90, site = "b"))
  for (read in list(tidy, confint, at)) {
    expect_as_separate(floa, curves, data, covariates = covariates, read = read)
    expect_as_separate(loa, once, single, covariates = ~ I((age - mean(age))^2) + site, read = read)
  }
  expect_as_separate(loa, once, single, bias = "spline", knots = 1, weights = varPower())
  expect_as_separate(loa, once, single, replicates = "exchangeable", read = function(x) tidy(error_measures(x)))
  expect_as_separate(loa, once, single, read = function(x) tidy(overview(x)))
  for (analysis in list(icc, roy_test)) expect_as_separate(analysis, once, single, covariates = covariates)
  expect_as_separate(ccc, once, single, covariates = covariates, replicates = "linked", read = confint)
  raters <- function(formula, data, method, ...) icc(formula, data, rater = method, ...)
  expect_as_separate(raters, once, single, covariates = covariates)
  expect_as_separate(raters, value ~ 1 | subject, single[single$trial == 1, ])
  for (analysis in list(deming, passing_bablok)) expect_as_separate(analysis, once, single, read = confint)
  for (analysis in list(ficc, fccc, explore_profiles)) expect_as_separate(analysis, curves, data)
  for (analysis in list(check_alignment, curve_features, normalise_time, resample_curves)) {
    expect_as_separate(analysis, curves, data, read = as.data.frame)
  }
  expect_equal(nrow(dropped_rows(quietly(loa(once, single, "method", by = "group")))), 0)
  expect_message(loa(once, single, "method", by = "group"), "no readings of c for group = knee")
  expect_fails(recalibrate(quietly(loa(once, single, "method", by = "group")), single), "argument", "No bias between")
})

test_that("so do the coefficients for categories, though the groups have other categories", {
  ratings <- function(group, categories, seed) {
    value <- with_seed(seed, sample(categories, 80, TRUE))
    data.frame(group, subject = 1:40, method = rep(c("a", "b"), each = 40), value)
  }
  data <- rbind(ratings("yes", 0:1, 1), ratings("grade", c(0, 1, 3, 7), 2))
  both <- function(x) merge(confint(x), glance(x))
  for (analysis in list(cohen_kappa, fleiss_kappa, gwet_ac)) {
    for (weighting in c("none", "quadratic")) {
      expect_as_separate(analysis, value ~ 1 | subject, data, weighting = weighting, read = both)
    }
  }
  expect_as_separate(krippendorff_alpha, value ~ 1 | subject, data, metric = "ordinal", read = both)
  expect_as_separate(gwet_ac, value ~ 1 | subject, transform(data, value = factor(value)), read = both)
})

test_that("numbers in the order of text are weighted as numbers, and TRUE is 1", {
  scores <- with_seed(1, data.frame(a = sample(c(1, 2, 10, 11), 60, TRUE), b = sample(c(1, 2, 10, 11), 60, TRUE)))
  weighted <- function(data) tidy(cohen_kappa(cbind(a, b) ~ 1, data, weighting = "quadratic"))
  expect_warning(found <- weighted(data.frame(lapply(scores, function(x) factor(as.character(x))))), "order of text")
  expect_equal(found, weighted(scores))
  words <- data.frame(lapply(scores, function(x) factor(c("low", "medium", "high")[findInterval(x, 1:3)])))
  expect_message(weighted(words), "alphabetical order of the levels: high, low,\\smedium")
  flags <- data.frame(a = c(TRUE, FALSE, TRUE, FALSE), b = c(1, 0, 0, 0))
  expect_equal(tidy(cohen_kappa(cbind(a, b) ~ 1, flags))$estimate, 0.5)
})

test_that("margins and widths may be named by group, and other names are never ignored", {
  skip_on_cran()
  peak <- subset(lunge, frame == 50 & joint != "ankle")
  once <- angle ~ 1 | athlete / session / trial
  fit <- loa(once, peak, "system", by = "joint")
  ends <- function(margin, x = fit) unname(as.matrix(tidy(agreement_test(x, margin))[c("margin_low", "margin_high")]))
  expect_equal(ends(c(knee = 15, hip = 12)), rbind(c(-12, 12), c(-15, 15)))
  expect_equal(ends(list(knee = c(-1, 2), hip = 12)), rbind(c(-12, 12), c(-1, 2)))
  expect_equal(ends(c(upper = 3, lower = -2)), rbind(c(-2, 3), c(-2, 3)))
  for (margin in list(c(hip = 12), c(hip = 12, kne = 15), c(a = 12, b = 15), c(hip = 1, knee = 2, ankle = 3))) {
    expect_fails(ends(margin), "argument", "The groups are \"hip\" and \"knee\"")
  }
  expect_warning(ends(quantile(-5:5, c(0.1, 0.9))), "match no group", class = "agreemix_warning_unused")
  test <- agreement_test(fit, c(hip = 40, knee = 2))
  expect_match(printed(test), "hip -40 to 40 yes .*knee -2 to 2 no")
  expect_setequal(drawn(plot(test))[[3]]$xmin, c(-40, -2))
  knee <- loa(once, subset(peak, joint == "knee"), "system")
  own <- function(table) unname(as.list(table[table$joint == "knee", -1]))
  expect_as_knee <- function(analysis, ...) {
    alone <- do.call(analysis, c(list(knee), lapply(list(...), `[[`, "knee")))
    expect_equal(own(tidy(analysis(fit, ...))), unname(as.list(tidy(alone))))
  }
  expect_as_knee(plan_study, margin = c(hip = 30, knee = 14), width = c(hip = 9, knee = 4))
  expect_as_knee(error_measures, margin = c(hip = 9, knee = 3))
  share <- function(data, ...) {
    subset(tidy(ccc(once, data, "system", replicates = "linked", ...)), term == "cp")$estimate
  }
  alone <- share(peak[peak$joint == "knee", ], margin = 3)
  expect_equal(share(peak, by = "joint", margin = c(hip = 9, knee = 3))[2], alone)
  curves <- floa(angle ~ frame | athlete / session / trial, subset(lunge, joint != "ankle"), "system", by = "joint")
  by_joint <- function(...) floa(angle ~ frame | athlete / session / trial, lunge, "system", by = "joint", ...)
  expect_fails(by_joint(knots = c(hip = 3, knee = 5)), "argument", "cannot have a value for each group")
  expect_equal(ends(list(hip = function(time) 1 + time, knee = 5), curves)[, 2], c(1:101, rep(5, 101)))
})
