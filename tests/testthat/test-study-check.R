# Covers study-faults.R, study-mends.R, draw-study-check.R.

source(system.file("simulation", "faults.R", package = "agreemix"), local = TRUE)
clean <- with_seed(1, fault_study("gaussian", 10))
trials <- value ~ time | subject / trial

test_that("each fault is named for the curves that have it, and its mend removes it", {
  for (fault in names(faults)) {
    data <- with_seed(1, with_fault(clean, fault, 2:3))
    found <- check_study(trials, data, "method")
    expect_setequal(paste(found$subject, found$trial, found$method), paste(2:3, rep(1:3, each = 2), "b"))
    expect_equal(unique(found$problem), sub(",.*", "", fault))
    if (fault == "shift") next
    eval(str2lang(found$mend[1]))
    expect_equal(nrow(check_study(trials, data, "method")), 0, label = fault)
    if (fault %in% c("unit, radians", "unit, thousand", "sign")) expect_equal(data, clean)
  }
})

test_that("clean studies, and real ones, raise no false alarm", {
  skip_on_cran()
  for (scenario in names(lab_scenarios)) {
    expect_equal(nrow(check_study(trials, with_seed(2, fault_study(scenario, 12)), "method")), 0, label = scenario)
  }
  expect_equal(nrow(check_study(trials, transform(clean, value = round(value)), "method")), 0)
  expect_equal(nrow(check_study(value ~ time | subject / session, published("dti.csv.gz"), by = "tract")), 0)
  # One method's hip angle does wrap in one recording, and its knee stops at a limit in another.
  lbmc <- quietly(
    check_study(value ~ time | subject / replicate, published("lbmc_markerless.csv.gz"), "method", "joint")
  )
  expect_equal(paste(lbmc$method, lbmc$problem), c("Method10 wrapped", "Method10 clipped"))
})

test_that("a difference in shape is not called a shift", {
  later_swing <- function(time) 15 * bell(time, 0.15, 0.09) + 60 * bell(time, 0.76, 0.13)
  data <- transform(clean, value = value + (method == "b") * (later_swing(time) - knee_angle(time)))
  expect_false(check_alignment(trials, data, "method")$delayed)
  delayed <- transform(clean, value = value + (method == "b") * (knee_angle(time - 0.08) - knee_angle(time)))
  expect_equal(unique(check_study(trials, delayed, "method")$problem), "shift")
})

test_that("the curve that is opposed to the rest is the one that is named", {
  data <- transform(clean, value = ifelse(method == "a" & trial == 2, -value, value))
  found <- check_study(trials, data, "method")
  expect_equal(unique(found$mend), "data$value <- with(data, ifelse(method == \"a\" & trial == \"2\", -value, value))")
  expect_equal(unique(check_study(trials, data, "method", reference = "a")$method), "b")
  alone <- check_study(trials, data[data$method == "a", ])
  expect_equal(paste(alone$problem, alone$trial), rep("sign 2", 10))
})

test_that("an analysis warns once, changes nothing, and its mend runs on wide data with odd labels", {
  wide <- data.frame(clean[clean$method == "a", c("trial", "time")],
    `the subject` = paste0("{S\"", clean$subject[clean$method == "a"]), a = clean$value[clean$method == "a"],
    b = clean$value[clean$method == "b"], check.names = FALSE
  )
  sound <- wide
  wide$b <- wide$b / ifelse(wide$`the subject` == "{S\"4", 1000, 1)
  formula <- cbind(a, b) ~ time | `the subject` / trial
  warnings <- capture_warnings(fit <- floa(formula, wide))
  expect_length(warnings, 1)
  expect_equal(mean(augment(fit)$.difference), mean(wide$a - wide$b))
  expect_match(as.character(methods_paragraph(fit)), "another unit")
  eval(str2lang(sub(".*To mend it:\\s+([^\n]*)\n.*", "\\1", warnings)))
  expect_equal(wide, sound)
})

test_that("the plot has the curves at fault, and curves that are too short are not called sound", {
  skip_on_cran()
  data <- with_fault(clean, "sign", 2)
  found <- check_study(trials, data, "method")
  expect_draws(plot(found), "Path", y = data$value[data$subject == 2])
  expect_fails(plot(found[1, ]), "unsupported", "whole result")
  short <- check_study(trials, clean[clean$time < 0.1, ], "method")
  expect_equal(printed(short), "Not checked, for having under 10 readings: 30 curves.")
  report <- printed(quietly(agreement_report(trials, clean[clean$time < 0.1, ], "method", file = NULL)))
  expect_says(report, c("Sensors and units Not checked", "Preparation Not checked"))
})
