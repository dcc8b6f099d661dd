# Covers study-covariates.R, study-formula.R, study-keys.R, study-pairs.R, utils-groups.R, utils-tables.R.

long <- small_study()
wide <- as_wide(long)
fit_long <- function(data, ...) floa(value ~ time | subject / trial, data, method = "method", ...)
base <- limits(fit_long(long))

test_that("long, wide and differenced data give the same limits", {
  expect_equal(limits(floa(cbind(a, b) ~ time | subject / trial, wide)), base)
  expect_equal(limits(floa(dif ~ time | subject / trial, wide)), base[curve_columns])
  expect_equal(limits(floa(a - b ~ time | subject / trial, wide)), base[curve_columns])
})

test_that("row order, labels and rounding in the times do not matter", {
  changed <- long[withr::with_seed(1, sample(nrow(long))), ]
  changed$trial <- paste(changed$subject, changed$trial)
  changed$subject <- 100 - as.integer(changed$subject)
  changed$time <- changed$time + 1e-14 * (changed$method == "b")
  expect_equal(limits(fit_long(changed)), base, tolerance = 1e-5)
})

test_that("compare sets the pair and its sign", {
  reversed <- limits(fit_long(long, compare = c("b", "a")))
  expect_equal(unique(c(base$pair, reversed$pair)), c("a - b", "b - a"))
  expect_equal(reversed$upper, -base$lower)
})

test_that("more than two methods give every pair", {
  three <- rbind(long, transform(long[long$method == "b", ], method = "c", value = value - 2))
  table <- limits(fit_long(three))
  expect_equal(unique(table$pair), c("a - b", "a - c", "b - c"))
  expect_equal(table$bias[table$pair == "a - c"], base$bias + 2, tolerance = 1e-6)
  expect_equal(table$bias[table$pair == "b - c"], rep(2, 21))
  dropped <- dropped_rows(fit_long(three, compare = c("a", "b")))
  expect_equal(dropped$row, which(three$method == "c"))
})

test_that("by gives the separate analyses", {
  other <- small_study(seed = 2)
  table <- limits(fit_long(rbind(cbind(long, joint = "hip"), cbind(other, joint = "knee")), by = "joint"))
  expect_equal(table[table$joint == "knee", -1], limits(fit_long(other)), ignore_attr = TRUE)
})

test_that("missing and unpaired rows are counted and listed", {
  long$value[3] <- NA
  long$subject[50] <- NA
  fit <- fit_long(long)
  expect_equal(dropped_rows(fit)$row, c(3, 24, 50, 71))
  expect_equal(dropped_rows(fit)$reason, c("missing value", "unpaired", "missing subject", "unpaired"))
  expect_match(printed(fit), "4 rows .*2 unpaired")
  expect_equal(glance(fit)$nobs, nrow(wide) - 2)
  wide$b[7] <- NA
  expect_equal(dropped_rows(floa(cbind(a, b) ~ time | subject / trial, wide))$row, 7)
})

test_that("a level with one member is merged, and a subject with one pair is kept", {
  single <- long[long$trial == 1, ]
  expect_message(fit <- fit_long(single), "one trial", class = "agreemix_message_merged")
  expect_equal(limits(fit), limits(floa(value ~ time | subject, single, "method")))
  lone <- fit_long(long[long$subject != 1 | (long$trial == 1 & long$time == 4), ])
  expect_equal(glance(lone)$subjects, 6)
})

test_that("bad data get a classed error that names the cause", {
  skip_on_cran()
  expect_fails(fit_long(rbind(long, long[5, ])), "duplicate", "rows 5, 757 have subject = 1, trial = 1, time = 4")
  expect_fails(floa(value ~ time | subject / trial, long), "duplicate", "method")
  expect_fails(fit_long(long[-2]), "missing_column", "trial")
  expect_fails(floa(value ~ time | subject, long[-4], "method"), "missing_column", "time")
  expect_fails(fit_long(transform(long, value = replace(value, 9, "n/a"))), "not_numeric", "n/a.* row 9")
  expect_fails(fit_long(transform(long, value = replace(value, 9, Inf))), "not_finite", "value.* row 9")
  expect_fails(fit_long(long[long$subject == 1, ]), "one_subject", "subject")
  expect_fails(fit_long(long[long$method == "a", ]), "one_method", "only one method")
  expect_fails(fit_long(transform(long, time = time + (method == "a") / 2)), "no_pairs", "in common")
  expect_fails(fit_long(transform(long, value = NA)), "no_pairs", "missing value")
  expect_fails(fit_long(transform(long, value = replace(abs(value), 4, 0)), scale = "ratio"), "not_positive", "row 4")
  expect_fails(fit_long(long[long$time == 3, ]), "design", "two or more times")
  expect_fails(fit_long(long[0, ]), "argument", "no rows")
})

test_that("bad arguments get a classed error that names them", {
  expect_fails(fit_long(long, compare = c("a", "z")), "argument", "z")
  expect_fails(fit_long(long, engine = "fast"), "argument", "engine")
  expect_fails(fit_long(long, knot = 3), "argument", "knot")
  expect_fails(fit_long(long, knots = 50), "argument", "knots")
  expect_fails(fit_long(long, components = 40), "argument", "components")
  expect_fails(fit_long(long, correlation = "ar1"), "argument", "correlation")
  expect_fails(fit_long(long, correlation = corAR1(form = ~ time | subject)), "unsupported", "each curve")
  expect_fails(floa(value ~ time, long[1:42, ], "method"), "formula")
  expect_fails(floa(value ~ time + trial | subject, long, "method"), "formula", "covariates")
  expect_fails(floa(value ~ time | subject / trial, long, method), "argument", "quotes")
})

test_that("users' text stays text", {
  odd <- stats::setNames(long, c("the subject", "{trial}", "method", "time (%)", "a`b"))
  levels(odd$method) <- c("{stop('x')}", "%s")
  fit <- floa(`a\`b` ~ `time (%)` | `the subject` / `{trial}`, odd, "method")
  expect_equal(limits(fit)[curve_columns], base[curve_columns])
  expect_match(printed(summary(fit)), "{stop('x')} - %s", fixed = TRUE)
  expect_fails(floa(`a\`b` ~ `time (%)` | `the subject`, odd, "method"), "duplicate", "stop\\('x'\\)")
})

test_that("a reference is subtracted from every other method, in every comparison", {
  curves <- subset(result_curves(), session == 1)
  single <- subset(curves, time == 5)
  once <- value ~ 1 | subject / trial
  fit <- loa(once, single, "method", reference = "a")
  expect_equal(limits(fit)$pair, c("b - a", "c - a"))
  expect_equal(limits(fit)$bias, -limits(loa(once, single, "method"))$bias[1:2])
  expect_equal(recalibrate(fit, single), recalibrate(fit, single, to = "a"))
  first <- subset(single, trial == 1)
  fits <- quietly(list(
    deming(once, single, "method", reference = "a"), passing_bablok(once, single, "method", reference = "a"),
    roy_test(once, single, "method", reference = "a"), ccc(once, single, "method", reference = "a"),
    fccc(value ~ time | subject / trial, curves, "method", reference = "a"),
    floa(value ~ time | subject / trial, curves, "method", reference = "a"),
    cohen_kappa(value > 40 ~ 1 | subject, first, "method", reference = "a")
  ))
  for (each in fits) expect_setequal(grep("a$", unique(tidy(each)$pair), value = TRUE), setdiff(tidy(each)$pair, NA))
  every <- quietly(fccc(value ~ time | subject / trial, curves, "method"))
  expect_equal(
    tidy(permutation_test(fits[[5]], nperm = 20))$statistic, tidy(permutation_test(every, nperm = 20))$statistic[1:2]
  )
  expect_fails(loa(once, single, "method", reference = "z"), "argument", "reference")
  expect_fails(loa(once, single, "method", reference = "a", compare = c("a", "b")), "argument", "must end with")
})
