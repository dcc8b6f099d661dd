# Covers result-limits-answer.R, icc-print.R.

test_that("one comparison fits a screen, and its model is in the summary", {
  withr::local_options(width = 80)
  results <- every_result()
  for (name in c("floa", "loa_pairs", "loa_series", "ficc_noisy", "ccc_pairs", "kappa", "deming", "icc_raters")) {
    lines <- utils::capture.output(print(results[[name]]))
    expect_lte(length(lines), 30)
    expect_false(any(grepl("^  (Study|Design) ", lines)))
    expect_match(printed(summary(results[[name]])), " Design ")
  }
})

test_that("the answer has the numbers of the tables, with the right sign", {
  data <- data.frame(new = with_seed(1, rnorm(200, 48, 3)), old = 50)
  fit <- with_units(loa(cbind(new, old) ~ 1, data), new = "kg")
  ends <- mean(data$new - 50) + c(-1, 1) * qnorm(0.975) * sd(data$new)
  expect_says(printed(fit), c(
    sprintf("new read %.1f kg lower than old", 50 - mean(data$new)),
    sprintf("between %.1f and %.1f kg.", ends[1], ends[2])
  ))
  expect_says(
    printed(update(fit, scale = "ratio")), sprintf("new read %.3f times as much", exp(mean(log(data$new / 50))))
  )
})

test_that("the limits to trust stand beside the usual ones", {
  small <- loa(d ~ 1, data.frame(d = with_seed(1, rnorm(8, sd = 3))))
  expect_says(
    printed(small), with(limits(small, "prediction"), sprintf("between %.1f and %.1f (the prediction", lower, upper))
  )
  skewed <- loa(d ~ 1, data.frame(d = with_seed(1, 4 * rexp(300))))
  expect_says(
    printed(skewed), with(limits(skewed, "nonparametric"), sprintf("between %.1f and %.1f (the nonparam", lower, upper))
  )
})

test_that("levels are counted in the user's own words", {
  sizes <- list(c(Child = 8, visit_id = 16, k2 = 32), c(Child = 9, visit_id = 16, k2 = 32))
  expect_equal(nesting_counts(sizes), c("8 to 9 children", "16 visits", "32 k2 levels"))
  expect_equal(nesting_counts(list(c(ID = 1, rep = 2))), c("1 subject", "2 replicates"))
})
