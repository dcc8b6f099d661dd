# Covers assess-contrasts-indices.R, assess-contrasts-inference.R, assess-contrasts-verbs.R.

devices <- function(subjects = 12, errors = c(old = 3, new = 1.5), seed = 1) {
  data <- expand.grid(trial = 1:2, device = names(errors), id = seq_len(subjects), stringsAsFactors = FALSE)
  data$y <- with_seed(seed, rnorm(subjects, 50, 5)[data$id] + rnorm(nrow(data), 0, errors[data$device]))
  data
}

systems <- function() {
  knee <- subset(lunge, joint == "knee" & frame %% 5 == 0)
  phone <- transform(subset(knee, system == "markerless"), system = "phone", angle = angle + 40 * (frame %in% 40:60))
  floa(angle ~ frame | athlete / session / trial, rbind(knee, phone), "system", reference = "marker")
}

# The t test of a difference from refits without each subject.
refitted_p <- function(data, difference) {
  without <- vapply(unique(data$id), function(id) difference(data[data$id != id, ]), 0)
  count <- length(without)
  2 * pt(-abs(difference(data)) / sqrt((count - 1) * mean((without - mean(without))^2)), count - 1)
}

test_that("contrasts of a bias are the paired t test and Welch's", {
  data <- subset(devices(), trial == 1)
  paired <- tidy(compare_agreement(loa(y ~ 1 | id, data, by = "device"), "bias"))
  sides <- split(data$y, data$device)[strsplit(paired$contrast, " - ")[[1]]]
  test <- t.test(sides[[1]], sides[[2]], paired = TRUE)
  expect_equal(c(paired$conf.low, paired$conf.high, paired$p.value), c(test$conf.int, test$p.value), tolerance = 1e-6)

  apart <- compare_agreement(loa(y ~ 1 | id, data, by = "device"), "bias", paired = FALSE, margin = 6)
  test <- t.test(sides[[1]], sides[[2]])
  expect_equal(with(tidy(apart), c(conf.low, conf.high, p.value)), c(test$conf.int, test$p.value), tolerance = 1e-6)
  one_sided <- Map(t.test, sides[1], sides[2], c("greater", "less"), c(-6, 6))
  expect_equal(tidy(apart)$p.margin, max(vapply(one_sided, `[[`, 0, "p.value")), tolerance = 1e-5)
  expect_equal(glance(apart)$design, "independent")
})

test_that("the labels tell which subjects the groups share", {
  data <- subset(devices(), trial == 1)
  design <- function(data) printed(compare_agreement(loa(y ~ 1 | id, data, by = "device"), "sd"))
  expect_says(design(data), "The same 12 subjects")
  expect_says(design(transform(data, id = id + 12 * (device == "new"))), "independent")
  expect_says(design(transform(data, id = id + 6 * (device == "new"))), "Some of the 18 subjects")
})

test_that("errors are those of refits without each subject", {
  skip_on_cran()
  data <- devices()
  formula <- y ~ 1 | id / trial
  from <- function(fit, term, link) function(data) diff(link(with(tidy(fit(data)), estimate[term == wanted])))
  reliability <- function(data) icc(formula, data, "device")
  limits_by <- function(data) loa(I(y - 50) ~ 1 | id / trial, data, by = "device")
  cases <- list(
    icc = list(reliability, atanh), sem = list(reliability, log), cv = list(reliability, log),
    sd = list(limits_by, log),
    rmse = list(function(data) error_measures(limits_by(data)), log)
  )
  for (wanted in names(cases)) {
    found <- tidy(compare_agreement(cases[[wanted]][[1]](data), wanted))
    expect_equal(
      found$p.value, refitted_p(data, from(cases[[wanted]][[1]], wanted, cases[[wanted]][[2]])), tolerance = 1e-4
    )
  }
})

test_that("dependent ICCs have the interval of Ramasundarahettige, Donner and Zou (2009)", {
  data <- devices(1500)
  fit <- icc(y ~ 1 | id / trial, data, "device")
  each <- confint(fit, "icc", method = "F")
  between <- mean(cor(matrix(data$y, ncol = 4, byrow = TRUE))[1:2, 3:4])
  correlation <- 2 * between^2 / prod(1 + each$estimate)
  below <- each$estimate - each$conf.low
  above <- each$conf.high - each$estimate
  distance <- function(one, other) sqrt(one^2 + other^2 - 2 * correlation * one * other)
  expected <- -diff(each$estimate) + c(-distance(below[1], above[2]), distance(above[1], below[2]))
  # Theirs assumes normal data and ours does not, so they meet only as the study grows. The interval is 0.05 wide.
  expect_within(with(tidy(compare_agreement(fit, "icc")), c(conf.low, conf.high)), expected, 0.002)
})

test_that("the contrast of within-subject SDs agrees with Roy's test", {
  data <- devices(600, c(old = 2, new = 1.8))
  roy <- tidy(roy_test(y ~ 1 | id / trial, data, "device"))
  ours <- tidy(compare_agreement(icc(y ~ 1 | id / trial, data, "device"), "sem"))
  expect_within(qnorm(ours$p.value / 2), qnorm(roy$p.value[grep("within", roy$term)] / 2), 0.2)
})

test_that("an interval excludes zero just where the test rejects, at any level", {
  for (seed in 1:5) {
    found <- compare_agreement(icc(y ~ 1 | id / trial, devices(seed = seed), "device"), c("icc", "sem"))
    for (row in 1:2) {
      ends <- confint(found, level = 1 - tidy(found)$p.value[row])[row, ]
      expect_within(min(abs(c(ends$conf.low, ends$conf.high))), 0, 1e-5)
    }
  }
})

test_that("curves differ where they were made to, and the plots show it", {
  found <- compare_agreement(systems(), "rmse")
  expect_equal(plot_data(found, "stretches")[c("from", "to")], data.frame(from = 40, to = 60), ignore_attr = TRUE)
  ranking <- plot_data(found, "ranking")
  expect_equal(ranking$among_best, ranking$label == "markerless")
  expect_equal(ranking$estimate, with(tidy(error_measures(systems())), estimate[term == "rmse"]))
  expect_equal(tidy(found)$ratio, ranking$estimate[1] / ranking$estimate[2])
  expect_places(plot(found), tidy(found)[c("estimate", "conf.low", "conf.high")])
  expect_places(plot(found, "ranking"), ranking[c("estimate", "conf.low")])
  expect_places(plot(found, "time"), plot_data(found, "time")[c("estimate", "conf.high")])
  expect_says(methods_paragraph(found), c("jackknife", "Hsu 1984", "simultaneous"))
})

test_that("every kind of result can be compared, with its own estimates", {
  skip_on_cran()
  results <- every_result()
  data <- subset(result_curves(), time < 4 & session == 1)
  single <- subset(data, time == 2 & method != "c")
  both <- rbind(transform(single, side = "left"), transform(single, side = "right", value = value + sin(value * 9)))
  fits <- quietly(list(
    icc = results$ficc, total_ccc = results$fccc, total_ccc = results$ccc, kappa = results$kappa_nested,
    sensitivity = results$kappa_nested,
    ICC2 = icc(value ~ 1 | subject / trial, both, rater = "method", by = "side", replicates = "linked"),
    ICC3 = icc(value ~ 1 | subject, both[both$trial == 1, ], rater = "method", by = "side")
  ))
  for (k in seq_along(fits)) {
    ranking <- plot_data(compare_agreement(fits[[k]], names(fits)[k]), "ranking")
    own <- tidy(fits[[k]])
    expect_within(vapply(ranking$estimate, function(value) min(abs(value - own$estimate), na.rm = TRUE), 0), 0, 1e-8)
    expect_true(all(ranking$conf.low <= ranking$estimate & ranking$estimate <= ranking$conf.high))
  }
})

test_that("pooling averages the logs of errors, and a baseline limits the contrasts", {
  fit <- ficc(angle ~ frame | athlete / session / trial, subset(lunge, frame %% 10 == 0), "system", by = "joint")
  each <- subset(plot_data(compare_agreement(fit, "sem"), "ranking"), between == "trial")
  pooled <- subset(plot_data(compare_agreement(fit, "sem", pool = TRUE), "ranking"), between == "trial")
  expect_equal(pooled$estimate, exp(c(tapply(log(each$estimate), each$label, mean)))[pooled$label], ignore_attr = TRUE)
  table <- tidy(compare_agreement(fit, "sem", "joint", baseline = "hip"))
  expect_setequal(table$contrast, c("knee - hip", "ankle - hip"))
  expect_equal(table$p.adjusted, p.adjust(table$p.value, "holm"))
})

test_that("too few subjects are ranked and not tested", {
  found <- compare_agreement(quietly(loa(I(y - 50) ~ 1 | id / trial, devices(2), by = "device")))
  expect_true(is.na(tidy(found)$p.value))
  expect_setequal(plot_data(found, "ranking")$rank, 1:2)
  expect_true(all(plot_data(found, "ranking")$among_best))
  expect_says(printed(found), "With 2 subjects no difference can be shown")
})

test_that("a request that has no answer is refused", {
  fit <- icc(y ~ 1 | id / trial, devices(), "device")
  expect_fails(compare_agreement(loa(y ~ 1 | id / trial, devices(), "device")), "design", "nothing to compare")
  expect_fails(compare_agreement(fit, "rmse"), "argument", "rmse")
  expect_fails(compare_agreement(fit, pool = TRUE), "argument", "another")
  expect_fails(compare_agreement(systems(), "bias", margin = 1, test = "non-inferiority"), "argument", "equivalence")
  expect_fails(plot(compare_agreement(fit), "time"), "unsupported", "no values at times")
})

test_that("ratings that do not vary show neither a difference nor equivalence", {
  ratings <- data.frame(id = 1:10, ref = c("p", rep("n", 9)), a = c("p", rep("n", 9)), b = "n")
  fit <- quietly(cohen_kappa(cbind(a, b, ref) ~ 1 | id, ratings, reference = "ref"))
  for (parm in c("kappa", "sensitivity")) {
    found <- compare_agreement(fit, parm, margin = 0.01)
    expect_true(all(is.na(tidy(found)[c("conf.low", "p.value", "within_margin")])))
    expect_says(printed(found), "too few subjects differ")
  }
})

test_that("on the ratio scale the MDC has the test of the SEM", {
  data <- small_study(c(subject = 12, trial = 3), times = 0:5)
  data$value <- exp(data$value / 20)
  single <- icc(value ~ 1 | subject / trial, data[data$time == 2, ], "method", scale = "ratio")
  expect_equal(tidy(compare_agreement(single, "mdc"))$p.value, tidy(compare_agreement(single, "sem"))$p.value)
  curves <- ficc(value ~ time | subject / trial, data, "method", scale = "ratio")
  differs <- function(parm) with(plot_data(compare_agreement(curves, parm), "time"), conf.low > 0 | conf.high < 0)
  expect_equal(differs("mdc"), differs("sem"))
})

test_that("one small group does not silence the others", {
  data <- with_seed(1, data.frame(group = rep(c("a", "b", "c"), c(20, 20, 3)), id = 1:43, d = rnorm(43) + (1:43 > 20)))
  found <- compare_agreement(loa(d ~ 1 | id, data, by = "group"), "bias")
  expect_says(printed(found), "With 3 subjects on one side of a contrast, no difference can be shown in that contrast")
})
