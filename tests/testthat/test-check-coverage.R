test_that("the check equals refitting without each subject by hand", {
  wide <- as_wide(small_study(c(subject = 6, trial = 3), times = 0:10))
  analyse <- function(rows) floa(dif ~ time | subject / trial, rows, knots = 2, correlation = NULL)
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
