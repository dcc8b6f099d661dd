visits <- small_study(c(subject = 6, trial = 2), times = 0:8)
start <- as.Date("2024-03-01")
morning <- as.POSIXct("2024-03-30 22:00", "Europe/Dublin")
quick_floa <- function(data, formula = value ~ time | subject / trial) {
  floa(formula, data, "method", engine = "pointwise")
}

test_that("dates, date-times and durations give the fit of their counts", {
  plain <- quick_floa(visits)
  clocks <- list(
    `days since 2024-03-01` = function(t) start + t, `hours since 2024-03-30 22:00` = function(t) morning + 3600 * t,
    weeks = function(t) as.difftime(t, units = "weeks")
  )
  for (said in names(clocks)) {
    clock <- clocks[[said]]
    dated <- transform(visits, time = clock(time))
    fit <- expect_signals(quick_floa(dated), "message_time", said)
    expect_match(printed(fit), said)
    expect_equal(limits(fit), limits(plain))
    for (time in list(clock(c(5, 3)), c(5, 3))) {
      expect_equal(limits(fit, newdata = data.frame(time)), limits(plain, newdata = data.frame(time = c(5, 3))))
    }
    expect_equal(recalibrate(fit, dated[-(1:3), ])$value, recalibrate(plain, visits[-(1:3), ])$value)
  }
  expect_equal(limits(fit, newdata = data.frame(time = as.difftime(14, units = "days")))$time, 2)
  expect_fails(limits(fit, newdata = data.frame(time = start)), "argument", "Date")
})

test_that("a time can be a difference of dates", {
  dated <- transform(visits, day = start + time)
  fit <- expect_signals(quick_floa(dated, value ~ day - start | subject / trial), "message_time", "days")
  expect_equal(limits(fit), limits(quick_floa(visits)))
  concordance <- expect_signals(ccc(value ~ day | subject / trial, dated, "method", trend = "visit"), "message_time")
  expect_equal(tidy(concordance), tidy(ccc(value ~ time | subject / trial, visits, "method", trend = "visit")))
})

test_that("lmm() and lag_reliability() take dates and durations", {
  rats <- transform(as.data.frame(nlme::BodyWeight), day = start + Time, age = as.difftime(Time, units = "days"))
  plain <- lmm(weight ~ Time, rats, ~ 1 | Rat, corCAR1(form = ~Time))
  dated <- suppressMessages(lmm(weight ~ day, rats, ~ 1 | Rat, corCAR1(form = ~day)))
  expect_equal(c(logLik(dated)), c(logLik(plain)), tolerance = 1e-6)
  expect_equal(
    tidy(lag_reliability(dated, "day", start + c(8, 22)))[c("lag", "estimate")],
    tidy(lag_reliability(plain, "Time", c(8, 22)))[c("lag", "estimate")],
    tolerance = 1e-4
  )
  aged <- expect_signals(lmm(weight ~ age + (age | Rat), rats), "message_time", "days")
  slopes <- lmm(weight ~ Time + (Time | Rat), rats)
  fortnight <- as.difftime(2, units = "weeks")
  expect_equal(predict(aged, data.frame(age = fortnight), level = 0), predict(slopes, data.frame(Time = 14), level = 0))
  expect_equal(tidy(lag_reliability(aged, "age", lag = fortnight)), tidy(lag_reliability(slopes, "Time", lag = 14)))
})
