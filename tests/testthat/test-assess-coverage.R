# Covers assess-coverage-refits.R, assess-coverage-sums.R.

test_that("the check equals refitting without each subject by hand", {
  wide <- as_wide(small_study(c(subject = 6, trial = 3), times = 0:10))
  analyse <- function(rows) quietly(floa(dif ~ time | subject / trial, rows, knots = 2, correlation = NULL))
  direct <- t(vapply(levels(wide$subject), function(subject) {
    table <- limits(analyse(wide[wide$subject != subject, ]), "prediction", coverage = 0.7)
    new <- matrix(wide$dif[wide$subject == subject], 11)
    inside <- new >= table$lower & new <= table$upper
    c(mean(inside), mean(colSums(!inside) == 0))
  }, numeric(2)))
  each <- check_coverage(analyse(wide), type = "prediction", coverage = 0.7, by_subject = TRUE)
  expect_equal(as.matrix(each[c("points", "curves")]), direct, ignore_attr = TRUE)
  overall <- check_coverage(analyse(wide), coverage = 0.7)
  expect_equal(overall$points[overall$type == "prediction"], mean(direct[, 1]))
  expect_gt(check_coverage(analyse(wide), coverage = 0.7, band = "simultaneous")$curves[2], mean(direct[, 2]))
  expect_fails(check_coverage(analyse(wide[wide$subject %in% 1:2, ])), "one_subject", "three")
})

test_that("nonparametric limits of curves are checked as if refitted without each subject", {
  data <- with_seed(1, lab_study("skewed", 8, 4))
  analyse <- function(rows) floa(d ~ time | subject / trial, rows, engine = "pointwise")
  direct <- vapply(1:8, function(out) {
    table <- limits(analyse(data[data$subject != out, ]), "nonparametric", coverage = 0.8)
    with(data[data$subject == out, ], mean(d >= table$lower & d <= table$upper))
  }, 0)
  expect_equal(check_coverage(analyse(data), type = "nonparametric", coverage = 0.8, by_subject = TRUE)$points, direct)
})

test_that("single measurements are checked as if refitted without each subject", {
  skip_on_cran()
  peak <- subset(lunge, joint == "knee" & frame == 50)
  types <- c("normal", "prediction", "tolerance", "nonparametric")
  for (replicates in c("linked", "exchangeable")) {
    analyse <- function(rows) loa(angle ~ 1 | athlete / session / trial, rows, "system", replicates = replicates)
    direct <- vapply(unique(peak$athlete), function(out) {
      own <- split(peak[peak$athlete == out, ], ~system)
      pairs <- merge(own$marker, own$markerless, by = c("session", if (replicates == "linked") "trial"))
      vapply(types, function(type) {
        table <- limits(analyse(peak[peak$athlete != out, ]), type, coverage = 0.7)
        with(pairs, mean(angle.x - angle.y >= table$lower & angle.x - angle.y <= table$upper))
      }, 0)
    }, numeric(4))
    found <- check_coverage(analyse(peak), type = types, coverage = 0.7)
    expect_named(found, c("pair", "type", "subjects", "points", "points_se"))
    expect_equal(found$points, unname(rowMeans(direct)))
  }
  expect_fails(check_coverage(analyse(peak), band = "simultaneous"), "unsupported", "pointwise")
  pairs <- with_seed(1, data.frame(a = runif(60, 1, 9), error = rnorm(60)))
  line <- loa(cbind(a, b = 1.5 * a + error * a / 10) ~ 1, pairs, bias = "linear", weights = varPower())
  expect_within(check_coverage(line, type = "prediction")$points, 0.95, 0.05)
})

test_that("taking a subject out of the sums equals refitting, where nothing is smoothed", {
  data <- as_wide(small_study(c(subject = 10, trial = 3), times = 0:10, sd = c(2, 1)))
  fits <- list(
    floa(dif ~ time | subject / trial, data, engine = "pointwise"),
    loa(dif ~ 1 | subject / trial, data[data$time == 5, ])
  )
  for (fit in fits) {
    check <- function(...) check_coverage(fit, type = c("normal", "prediction"), coverage = 0.7, by_subject = TRUE, ...)
    expect_equal(check(), check(refit = TRUE))
  }
})

test_that("with smoothing, the sums come within a percentage point of refitting", {
  for (grid in c("shared", "gaps", "ragged")) {
    fit <- quietly(fit_lab(with_seed(1, lab_study("impact", 12, 4, grid))))
    expect_within(check_coverage(fit)$points, check_coverage(fit, refit = TRUE)$points, 0.01)
  }
})
