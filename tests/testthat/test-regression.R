first <- as.data.frame(peers()$first)

test_that("Deming and Passing-Bablok regression equal mcr's", {
  expect_equal(interval_columns(confint(deming(cbind(a, b) ~ 1, first, error_ratio = 2))), peers()$values$deming)
  expect_equal(
    interval_columns(confint(passing_bablok(cbind(a, b) ~ 1, first))), peers()$values$passing_bablok,
    tolerance = 1e-6
  )
})

test_that("replicates are averaged, and give Deming's error ratio", {
  readings <- peers()$readings
  wide <- data.frame(subject = factor(1:30), a = readings$value[1:90], b = readings$value[91:180])
  ratio <- (sigma(lm(b ~ subject, wide)) / sigma(lm(a ~ subject, wide)))^2
  expect_equal(
    tidy(deming(value ~ 1 | subject / replicate, readings, "method", compare = c("a", "b"))),
    tidy(deming(cbind(a, b) ~ 1, aggregate(cbind(a, b) ~ subject, wide, mean), error_ratio = ratio))
  )
})

test_that("swapping the methods inverts the line", {
  slope <- function(fit) tidy(fit)$estimate[2]
  expect_equal(slope(deming(cbind(a, b) ~ 1, first)), 1 / slope(deming(cbind(b, a) ~ 1, first)))
  expect_equal(
    slope(passing_bablok(cbind(a, b) ~ 1, first)), 1 / slope(passing_bablok(cbind(b, a) ~ 1, first)),
    tolerance = 1e-5
  )
})

test_that("lines are drawn, and impossible ones are named", {
  withr::local_pdf(NULL)
  expect_silent(ggplot2::ggplotGrob(plot(passing_bablok(cbind(a, b, c) ~ 1, first))))
  expect_equal(confint(passing_bablok(cbind(a, b) ~ 1, first[1:3, ]))$conf.high, c(Inf, Inf))
  expect_fails(deming(cbind(a, b) ~ 1, transform(first, b = 1)), "design", "constant")
  expect_fails(passing_bablok(cbind(a, -b) ~ 1, first), "design", "rise together")
  expect_equal(mean(augment(deming(cbind(a, b) ~ 1, first))$.resid), 0)
  expect_fails(deming(a ~ 1, first), "one_method")
})
