study <- small_study(c(subject = 6, trial = 2), times = 0:4, signal = 0)
limits_of <- function(data, formula = value ~ time | subject / trial, method = "method") {
  limits(floa(formula, data, method, engine = "pointwise"))
}

test_that("other packages' tables and numeric identifiers change nothing", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("bit64")
  number <- as.integer(study$subject)
  tables <- list(
    dplyr::as_tibble(study), dplyr::group_by(study, subject), data.table::as.data.table(study),
    transform(study, subject = 1e15 + number),
    transform(study, subject = bit64::as.integer64(paste0("900719925474099300", number)))
  )
  model <- value ~ time + (1 | subject)
  expect_gt(stats::sd(ranef(lmm(model, study))[[1]][[1]]), 1)
  for (table in tables) {
    expect_equal(limits_of(table), limits_of(study))
    fit <- lmm(model, table)
    expect_equal(predict(fit, table), fitted(lmm(model, study)))
  }
})

test_that("names may have spaces and signs", {
  odd <- stats::setNames(study, c("subject id", "{trial}", "the $ystem", "% cycle", "<script> angle"))
  expect_equal(limits_of(odd, `<script> angle` ~ `% cycle` | `subject id` / `{trial}`, "the $ystem"), limits_of(study))
  fit <- lmm(`<script> angle` ~ `% cycle` + (1 | `subject id` / `{trial}`), odd)
  expect_equal(predict(fit, odd), fitted(lmm(value ~ time + (1 | subject / trial), study)))
})

test_that("labelled columns give their labels, and declared missing codes are missing", {
  skip_if_not_installed("haven")
  study$value[3] <- NA
  coded <- study
  coded$method <- haven::labelled(as.numeric(study$method), c(a = 1, b = 2))
  coded$subject <- haven::labelled(as.numeric(study$subject), c(twin = 1, twin = 2))
  coded$time <- haven::labelled(study$time, c(start = 0))
  coded$value <- haven::labelled_spss(replace(study$value, 3, -99), c(lost = -99), na_values = -99)
  expect_equal(limits_of(coded), limits_of(study))
  fit <- floa(value ~ time | subject / trial, coded, "method", engine = "pointwise")
  expect_equal(recalibrate(fit, coded)$value, recalibrate(fit, study)$value)
  expect_equal(fixef(lmm(value ~ time + (1 | subject), coded)), fixef(lmm(value ~ time + (1 | subject), study)))
  coded$site <- haven::labelled(as.numeric(study$subject) %% 3, c(north = 0, east = 1, west = 2))
  expect_signals(lmm(value ~ site + (1 | subject), coded), "warning_labels", "site .*as numbers")
})

test_that("labels that differ in case or spacing get a warning", {
  study$subject <- c("S1", "s1 ", "{B}", "C", "D", "E")[study$subject]
  expect_signals(limits_of(study), "warning_labels", "subject .*\"S1\", \"s1 \"")
  expect_signals(lmm(value ~ time + (1 | subject), study), "warning_labels", "subject")
  study$subject <- factor(study$subject)
  expect_silent(limits_of(study[study$subject != "S1", ]))
  ratings <- data.frame(a = c("yes", "no", "yes", "no"), b = c("Yes", "no", "yes", "yes"))
  expect_signals(cohen_kappa(cbind(a, b) ~ 1, ratings), "warning_labels", "Yes")
})

test_that("labelled methods can be compared by their labels or their codes", {
  skip_if_not_installed("haven")
  data <- subset(small_study(), time == 5)
  data$method <- haven::labelled(as.integer(data$method), c(old = 1L, new = 2L))
  fit <- function(compare) limits(loa(value ~ 1 | subject / trial, data, "method", compare = compare))
  expect_equal(fit(c(2, 1))$pair, "new - old")
  expect_equal(fit(c(2, 1)), fit(c("new", "old")))
})

test_that("a user's column may have one of our own working names", {
  skip_on_cran()
  calls <- c("floa", "sloped", "icc", "raters", "deming", "profiles")
  verbs <- user_verbs[c("tidy", "plot", "overview", "test")]
  usual <- numbers_by_name(roles, calls, verbs)
  for (group in c("curve", "difference", "conf.low", "verdict", "method", "x", "value")) {
    others <- setdiff(c("curve", "difference", "residual", "time", "type", "mean", "key"), group)[1:6]
    expect_equal(numbers_by_name(c(group, others), calls, verbs), usual, label = group)
  }
})

test_that("raw labels, readings beyond an assay's limit and a decimal comma are dealt with in words", {
  skip_on_cran()
  data <- data.frame(a = c(1.5, 2, 3, 5), b = c(1, 2, 4, 4), group = as.raw(1))
  expect_fails(loa(cbind(a, b) ~ 1, data, by = "group"), "argument", "plain column of labels")
  expect_fails(loa(cbind(a, b) ~ 1, transform(data, a = c("<0.5", 2, 3, 5))), "not_numeric", "left out.*half of it")
  expect_fails(icc(cbind(test = a, retest = b) ~ 1, data), "formula", "a test and a retest.*rater = TRUE")
  usual <- numbers_by_name(roles, c("floa", "icc", "kappa"), user_verbs[c("tidy", "glance", "plot")])
  withr::local_options(OutDec = ",")
  expect_equal(numbers_by_name(roles, c("floa", "icc", "kappa"), user_verbs[c("tidy", "glance", "plot")]), usual)
  large <- floa(value ~ time | subject / trial, small_study(times = 0:100), "method")
  expect_match(expect_silent(summarised(large)), "1 818 differences")
})

test_that("a result shares no column with the caller's data.table", {
  data <- data.table::as.data.table(named_study())
  kept <- data.table::copy(data)
  study <- reading ~ clock | person / rep
  fit <- floa(study, data, "device", by = "group")
  model <- lmm(reading ~ clock, data, ~ 1 | person)
  results <- list(
    recalibrate(fit, data), augment(model, data), augment(model), augment(fit), subtract_start(study, data, "device")
  )
  for (result in results) {
    for (name in intersect(c("clock", "age"), names(result))) data.table::set(result, 1L, name, 99L)
  }
  expect_equal(data, kept)
  before <- list(limits(fit), fitted(model), augment(model))
  data.table::set(data, seq_len(nrow(data)), c("reading", "clock"), list(0, 0L))
  expect_equal(list(limits(fit), fitted(model), augment(model)), before)
})
