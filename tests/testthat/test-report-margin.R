# Covers report-choice.R, report-reliability.R, report-words.R.

findings <- function(report) sub(".*# Findings (.*?) # .*", "\\1", printed(report), perl = TRUE)
numbers_in <- function(text, pattern) as.numeric(regmatches(text, regexec(pattern, text, perl = TRUE))[[1]][-1])

random_report <- function(seed) {
  with_seed(seed, {
    groups <- sample(c(1, 2, 6), 1)
    curves <- seed %% 3 == 0
    data <- do.call(rbind, lapply(seq_len(groups), function(group) {
      own <- small_study(c(subject = sample(c(8, 25), 1), trial = 2), 0:5, 100 * seed + group)
      own$value <- own$value + 100 + (own$method == "a") * runif(1, 0, 6) * sin(own$time)
      cbind(own, joint = paste0("j", group))[curves | own$time == 2, ]
    }))
    kinds <- list(list(), list(type = "prediction"), list(type = "tolerance"), list(multiplier = 3))
    if (curves) kinds <- c(kinds[1], list(list(band = "simultaneous"), list(band = "joint", type = "prediction")))
    margin <- stats::setNames(round(runif(groups, 6, 16), 1), paste0("j", seq_len(groups)))
    formula <- if (curves) value ~ time | subject / trial else value ~ 1 | subject / trial
    kind <- kinds[[sample(length(kinds), 1)]]
    arguments <- c(list(formula, data, "method", by = "joint", file = NULL, margin = margin), kind)
    report <- quietly(do.call(agreement_report, c(arguments, if (curves) list(nboot = 20, features = NULL))))
    list(report = report, margin = margin, kind = replace(kind, "type", report$type))
  })
}

test_that("the findings' numbers and verdicts are those of the limits that the report prints", {
  skip_on_cran()
  for (seed in 1:18) {
    case <- random_report(seed)
    fit <- case$report$fits$limits
    text <- findings(case$report)
    table <- tidy(do.call(overview, c(list(fit), case$kind)))
    ends <- as.matrix(table[c("lower", "upper")])
    span <- "(-?[0-9.]+) to (-?[0-9.]*[0-9])"
    if (nrow(table) > few_comparisons) {
      width <- ends[, 2] - ends[, 1]
      for (end in list(c("narrowest", which.min(width)), c("widest", which.max(width)))) {
        stated <- numbers_in(text, paste0(end[1], " for j", end[2], " \\(", span))
        expect_within(stated, ends[as.integer(end[2]), ], 0.051)
      }
    } else {
      expect_within(numbers_in(text, paste("limits(?: of agreement| \\([^)]*\\))? of", span)), ends[1, ], 0.051)
      expect_within(numbers_in(text, "RMSE was ([0-9.]*[0-9])"), table$rmse[1], 0.051)
    }
    printed_limits <- do.call(limits, c(list(fit), case$kind))
    tested <- tidy(case$report$fits$test)
    expect_equal(tested[c("lower", "upper")], printed_limits[c("lower", "upper")])
    expect_equal(tested$margin_high, unname(case$margin[tested$joint]))
    shown <- c(tapply(tested$verdict == "shown", tested$joint, all))
    expect_true(all((apply(abs(ends), 1, max) <= case$margin)[shown]))
    within <- regmatches(text, regexpr("For [^.]*([.][0-9][^.]*)*the limits of agreement were within", text))
    expect_equal(length(within) + grepl("The limits of agreement were within", text), as.numeric(any(shown)))
    if (sum(shown) > 4) {
      expect_match(within, paste0("For (all )?", sum(shown), " "))
    } else if (length(within) > 0) {
      expect_equal(unlist(regmatches(within, gregexpr("j[0-9]+", within))), names(which(shown)))
    }
  }
})

test_that("a verdict on whole curves is stricter than one on single times", {
  data <- simulate_curves(c(subject = 100, trial = 3), times = 0:20, bias = 0, seed = 3)
  shown <- function(...) {
    limits_findings(floa(value ~ time | subject / trial, data, "method"), list(...), 6.2)$test$agreement
  }
  expect_equal(c(shown(type = "normal"), shown(band = "simultaneous"), shown(multiplier = 3)), c(TRUE, FALSE, FALSE))
})

test_that("a study of one method gets a report of reliability, which says what it assumed", {
  skip_on_cran()
  one <- subset(lunge, joint == "knee" & system == "marker" & frame == 50)
  once <- angle ~ 1 | athlete / session / trial
  report <- function(...) agreement_report(..., file = NULL)
  stated <- report(once, one, "system")
  expect_named(stated$fits, "reliability")
  expect_false(grepl("RMSE|[Tt]wo methods|were taken as", printed(stated)))
  table <- confint(icc(once, one), c("icc", "sem"))
  expect_within(numbers_in(findings(stated), "session to another the ICC was ([0-9.]+)"), table$estimate[1], 0.0051)
  expect_within(numbers_in(findings(stated), "the SEM was ([0-9.]+)"), table$estimate[2], 0.051)
  expect_match(findings(report(once, one)), "taken as repeated readings.*analysis = \"agreement\"")
  centred <- transform(one, angle = angle - mean(angle))
  expect_match(findings(report(once, centred)), "taken as differences.*analysis = \"reliability\"")
  expect_named(report(once, centred, analysis = "reliability")$fits, "reliability")
  expect_named(report(once, one, analysis = "agreement")$fits, c("limits", "errors"))
  expect_warning(report(once, one, "system", margin = 3), class = "agreemix_warning_unused")
  wide <- data.frame(test = one$angle[one$session == 1], retest = one$angle[one$session == 2])
  expect_match(printed(report(cbind(test, retest) ~ 1, wide)), "are a test and a retest")
  occasions <- findings(report(cbind(test, retest) ~ 1, wide, analysis = "reliability"))
  forms <- tidy(icc(cbind(test, retest) ~ 1, wide, rater = TRUE))
  expect_within(numbers_in(occasions, "the ICC was ([0-9.]+)"), forms$estimate[forms$term == "ICC2"], 0.0051)
  skip_without_pandoc()
  file <- withr::local_tempfile(fileext = ".html")
  curves <- subset(lunge, joint == "knee" & system == "marker")
  agreement_report(angle ~ frame | athlete / session / trial, curves, "system", file = file, nboot = 20)
  expect_says(visible_text(file), c("From one session to another the ICC was", "Methods"))
})

test_that("a monitor's ICC from one time to another is no finding", {
  skip_on_cran()
  data <- with_seed(1, transform(expand.grid(minute = 1:12, id = 1:8), a = 70 + 5 * id + 8 * sin(minute + id)))
  data$b <- data$a + with_seed(2, rnorm(96))
  report <- agreement_report(cbind(a, b) ~ 1 | id / minute, data, file = NULL)
  expect_false(grepl("ICC", findings(report)))
  expect_match(printed(report), "smooths its readings seems more reliable")
})

test_that("a column's name speaks of differences only at the start of a word", {
  one <- subset(lunge, joint == "knee" & system == "marker" & frame == 50)
  guessed <- function(name) {
    one[[name]] <- one$angle
    guess_analysis(rlang::new_formula(as.name(name), quote(1 | athlete / session / trial)), one, list(), NULL)$analysis
  }
  for (name in c("concentration", "duration", "ferritin")) expect_equal(guessed(name), "reliability")
  for (name in c("d", "angle_error", "kneeDiff", "log_ratio")) expect_equal(guessed(name), "agreement")
})
