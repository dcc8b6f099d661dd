# Covers assess-change-errors.R, assess-change-verbs.R.

retests <- function(subjects, trials = 1, times = 0, seed = 1, learning = 0) {
  data <- expand.grid(time = times, trial = seq_len(trials), session = 1:2, id = seq_len(subjects))
  with_seed(seed, {
    session <- rnorm(
      2 * subjects * length(times)
    )[match(data$time, times) + length(times) * (2 * data$id + data$session - 3)]
    data$y <- 50 + rnorm(subjects, sd = 5)[data$id] + session + rnorm(nrow(data)) + learning * (data$session == 2)
  })
  data
}

test_that("one reading a session has the textbook prediction limit", {
  study <- retests(15)
  changes <- diff(matrix(study$y, 2))
  found <- tidy(detect_change(icc(y ~ 1 | id / session, study), retests(3, seed = 2)))
  expect_equal(found$change, c(diff(matrix(retests(3, seed = 2)$y, 2))))
  expect_equal(found$upper, rep(qt(0.975, 15) * sqrt(mean(changes^2)), 3))
  expect_equal(found$changed, abs(found$change) > found$upper)

  less <- tidy(detect_change(icc(y ~ 1 | id / session, study), retests(3, seed = 2), systematic = "subtract"))
  expect_equal(less$change, found$change - mean(changes))
  expect_equal(less$upper, rep(qt(0.975, 14) * sd(changes) * sqrt(1 + 1 / 15), 3))

  wide <- data.frame(id = 1:15, test = study$y[study$session == 1], retest = study$y[study$session == 2])
  expect_equal(
    tidy(detect_change(icc(cbind(test, retest) ~ 1 | id, wide, rater = TRUE), wide))$upper[1], found$upper[1]
  )
})

test_that("the threshold follows the numbers of trials", {
  fit <- icc(y ~ 1 | id / session / trial, retests(3000, 3))
  variances <- fit$comparisons[[1]]$variances
  patient <- subset(retests(1, 5, seed = 2), session == 2 | trial == 1)
  expected <- qnorm(0.975) * sqrt(2 * variances[[2]] + variances[[3]] * (1 + 1 / 5))
  expect_equal(tidy(detect_change(fit, patient))$upper, expected, tolerance = 1e-3)
})

test_that("the systematic effect is a paired t interval", {
  study <- retests(15, learning = 3)
  found <- detect_change(icc(y ~ 1 | id / session, study), retests(1))
  test <- t.test(diff(matrix(study$y, 2)))
  expect_equal(unlist(plot_data(found, "systematic")), c(test$estimate, test$conf.int), ignore_attr = TRUE)
  expect_says(printed(found), "counts as error here")
})

test_that("the ratio scale gives ratios, and covariates are adjusted for", {
  study <- retests(15)
  on_logs <- tidy(detect_change(icc(log(y) ~ 1 | id / session, study), study))
  ratios <- tidy(detect_change(icc(y ~ 1 | id / session, study, scale = "ratio"), study))
  expect_equal(log(ratios[c("change", "lower", "upper")]), on_logs[c("change", "lower", "upper")])

  study <- transform(study, speed = with_seed(3, rnorm(30)))
  study$y <- study$y + 10 * study$speed
  patient <- data.frame(id = 0, session = 1:2, speed = c(0, 2), y = c(50, 70))
  found <- tidy(detect_change(icc(y ~ 1 | id / session, study, covariates = ~speed), patient))
  model <- lm(y ~ 0 + speed, data.frame(y = c(diff(matrix(study$y, 2))), speed = c(diff(matrix(study$speed, 2)))))
  expected <- predict(model, data.frame(speed = 2), interval = "prediction")
  expect_equal(c(found$change, found$upper), c(20 - expected[1], expected[3] - expected[1]))
})

test_that("unchanged curves pass the threshold one time in twenty", {
  skip_on_cran()
  fit <- ficc(y ~ time | id / session / trial, retests(300, 2, 1:10), estimator = "pointwise")
  people <- retests(3000, 2, 1:10, seed = 2)
  # Three standard errors of 3,000 people, and the study's own.
  expect_within(mean(glance(detect_change(fit, people))$changed), 0.05, 0.02)
  expect_within(mean(glance(detect_change(fit, people, type = "nonparametric"))$changed), 0.05, 0.025)
  expect_within(mean(tidy(detect_change(fit, people, band = "pointwise"))$changed), 0.05, 0.01)
  # Independent times have Sidak's threshold.
  ratio <- tidy(detect_change(fit, people[1:40, ]))$upper / tidy(
    detect_change(fit, people[1:40, ], band = "pointwise")
  )$upper
  expect_within(ratio, qnorm((1 + 0.95^0.1) / 2) / qnorm(0.975), 0.03)
})

test_that("a change is found where it lies, and drawn", {
  marker <- subset(lunge, system == "marker" & frame %% 5 == 0)
  fit <- ficc(angle ~ frame | athlete / session / trial, marker, by = "joint")
  patient <- transform(subset(marker, athlete == athlete[1]),
    angle = angle + 40 * (session == 2 & joint == "knee" & frame %in% 40:60)
  )
  found <- detect_change(fit, patient)
  expect_equal(glance(found)$changed, glance(found)$joint == "knee")
  expect_equal(glance(found)$changed, glance(found)$p.value < 0.05)
  expect_equal(range(with(tidy(found), time[changed])), c(40, 60))
  expect_equal(nrow(plot_data(found, "stretches")), 1)
  expect_places(plot(found), tidy(found)[c("change", "upper", "before", "after")])
  joint <- detect_change(fit, patient, band = "joint")
  expect_equal(nrow(glance(joint)), 1)
  expect_true(all(tidy(joint)$upper > tidy(found)$upper))
  expect_says(methods_paragraph(joint), c("prediction limit", "joint over joint"))
})

test_that("people without a second session are listed, and unusable requests refused", {
  fit <- icc(y ~ 1 | id / session, retests(10))
  expect_equal(dropped_rows(quietly(detect_change(fit, retests(2)[-4, ])))$row, 3)
  expect_fails(detect_change(fit, retests(1)[1, ]), "design", "no change to judge")
  expect_fails(detect_change(fit), "argument", "newdata")
  expect_fails(detect_change(fit, retests(1), between = "id"), "argument", "between")
  curves <- ficc(y ~ time | id / session, retests(10, 1, 1:6), estimator = "pointwise")
  expect_fails(detect_change(curves, retests(1, 1, 11:16)), "argument", "outside")
  expect_message(confint(curves, "mdc", band = "simultaneous", nboot = 50), "detect_change")
})

test_that("new sessions take the study's order and effects by their labels", {
  study <- transform(retests(20, learning = 10), session = factor(session, 1:2, c("pre", "post")))
  person <- data.frame(id = 1, session = c("post", "pre"), y = c(60, 50))
  effect <- mean(diff(matrix(study$y, 2)))
  for (fit in list(icc(y ~ 1 | id / session, study), icc(y ~ 1 | id, study, rater = "session"))) {
    found <- tidy(detect_change(fit, person, systematic = "subtract"))
    expect_equal(as.character(found$from), "pre")
    expect_equal(found$change, 10 - effect)
  }
  three <- rbind(retests(20, learning = 10), transform(subset(retests(20, learning = 10), session == 2), session = 3))
  three <- subset(three, id > 6 | session > 1)
  people <- data.frame(id = c(1, 1, 2, 2), session = c(2, 3, 7, 8), y = 60)
  later <- detect_change(icc(y ~ 1 | id / session, three), people, systematic = "subtract")
  expect_within(tidy(later)$change[1], 0, 1e-8)
  expect_equal(plot_data(later, "systematic")$estimate, mean(diff(matrix(subset(three, id > 6 & session < 3)$y, 2))))
})

test_that("a change does not depend on where the readings start", {
  far <- function(data) transform(data, y = y / 20 + 1.7e9)
  person <- data.frame(id = 1, session = 1:2, y = c(0, 6))
  found <- detect_change(icc(y ~ 1 | id / session, far(retests(20))), far(person))
  expect_true(glance(found)$changed)
})

test_that("what cannot be judged is not called unchanged", {
  fit <- ficc(y ~ time | id / session, retests(10, times = 0:10))
  person <- retests(1, times = 0:10, seed = 2)
  expect_warning(stretched <- detect_change(fit, transform(person, time = 2 * time)), "outside the study's times")
  expect_setequal(dropped_rows(stretched)$row, which(person$time > 5))
  expect_warning(detect_change(fit, transform(person, time = time / 10)), "only 18% of the study's times")
  apart <- suppressWarnings(detect_change(fit, subset(person, (time < 5) == (session == 1))))
  expect_says(printed(apart), "1 change could not be judged")
  expect_false(grepl("no larger", printed(apart)))
  expect_fails(plot(apart), "design", "nothing to draw")
  expect_false(grepl("joint", as.character(methods_paragraph(detect_change(fit, person, band = "joint")))))
})

test_that("raters who share their days cannot stand for sessions", {
  study <- retests(10, trials = 2)
  fit <- icc(y ~ 1 | id / session, study, rater = "trial", replicates = "linked")
  expect_fails(detect_change(fit, study), "unsupported", "between = \"session\"")
  expect_equal(nrow(glance(detect_change(fit, study, "session"))), 20)
})
