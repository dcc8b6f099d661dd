curves <- small_study(times = 0:50 / 50)
alignment <- function(data) check_alignment(value ~ time | subject / trial, data, "method")
quick_floa <- function(data) floa(value ~ time | subject / trial, data, "method", engine = "pointwise")

test_that("a known flip and a known delay are found", {
  flipped <- transform(curves, value = ifelse(method == "b", -value, value))
  expect_equal(unlist(alignment(flipped)[c("opposed", "flipped", "delayed")], use.names = FALSE), c(18, TRUE, FALSE))
  expect_signals(quick_floa(flipped), "warning_alignment", "\"b\" looks sign-flipped against \"a\"")
  for (delay in c(-0.1, 0.08)) {
    late <- transform(curves, time = time + delay * (method == "b"))
    expect_within(alignment(late)$delay, delay, 0.01)
    expect_within(alignment(late[-seq(1, nrow(late), 7), ])$delay, delay, 0.01)
    expect_signals(quick_floa(late), "warning_alignment", if (delay > 0) "later" else "earlier")
  }
})

test_that("curves that merely disagree raise no alarm", {
  found <- rbind(
    check_alignment(angle ~ frame | athlete / session / trial, lunge, "system", by = "joint")[-1],
    alignment(curves), alignment(small_study(signal = 0)), alignment(small_study(noise = 5))
  )
  expect_false(any(found$flipped | found$delayed))
  hip <- check_alignment(value ~ time | subject / replicate, published("hip_imu_vs_optical.csv.gz"), "method")
  expect_false(hip$flipped || hip$delayed)
})

test_that("short or flat curves get no verdict", {
  expect_equal(alignment(small_study(times = 0:4))$flipped, NA)
  expect_equal(alignment(transform(curves, value = 1))$delayed, NA)
  expect_fails(check_alignment(dif ~ time | subject / trial, as_wide(curves)), "one_method")
})

test_that("a delay that cannot be told is not put into words", {
  short <- subset(lunge, joint == "hip" & frame < 5)
  expect_identical(check_alignment(angle ~ frame | athlete / session / trial, short, "system")$timing, NA_character_)
})

test_that("curves are put on even steps and shifted as approx() and cor() do it", {
  time <- with_seed(1, sort(runif(40)))
  values <- cbind(sin(9 * time), replace(cos(7 * time), c(1, 12, 31:40), NA))
  found <- cpp_paired_curves(time, values, 1:2, c(1, 26), c(25, 15), 11)
  known <- c(2:11, 13:25)
  expect_equal(found$a, cbind(approx(time[known], values[known, 1], n = 11)$y))
  expect_equal(found$b, cbind(approx(time[known], values[known, 2], n = 11)$y))
  expect_equal(found$spans, time[25] - time[2])
  a <- c(found$a)
  b <- c(found$b)
  expect_equal(cpp_shifted_correlations(a, b, 1), c(cor(a[-1], b[-11]), cor(a, b), cor(a[-11], b[-1])))
})

test_that("a constant method has no correlation, whatever its times", {
  for (times in list(0:70 / 70, (0:150 / 150)^2)) {
    flat <- transform(small_study(times = times), value = ifelse(method == "b", 0.7, value))
    expect_true(all(is.na(alignment(flat)[c("correlation", "delay", "flipped")])))
  }
})
