# Covers draw-charts.R, draw-labels.R, draw-limits.R, draw-style.R, draw-view.R, floa-checks.R, floa-plot-checks.R.

long <- rbind(cbind(small_study(), joint = "hip"), cbind(small_study(seed = 2), joint = "knee"))
fit <- floa(value ~ time | subject / trial, long, "method", by = "joint")

test_that("every plot draws, with a panel for each comparison", {
  skip_on_cran()
  withr::local_pdf(NULL)
  for (which in setdiff(names(floa_plots()), "effects")) {
    expect_silent(ggplot2::ggplotGrob(plot <- plot(fit, which)))
    expect_setequal(ggplot2::ggplot_build(plot)$layout$layout$.panel, c("hip", "knee"))
  }
})

test_that("every plot draws its own data", {
  skip_on_cran()
  differences <- c("Line", x = "time", y = "difference")
  expect_draws_data(fit, list(
    limits = differences, outlying = differences, subjects = c("Line", x = "time", y = "estimate"),
    slices = c("Point", x = "average", y = "difference"), residuals = c("Point", x = "time", y = "residual"),
    acf = c("Col", x = "lag", y = "acf")
  ))
  table <- limits(fit)
  expect_draws(plot(fit), "Line", x = rep(table$time, 3), y = c(table$bias, table$lower, table$upper))
  expect_places(plot(fit, "moments"), table[c("bias", "sd")])
  points <- plot_data(fit, "bland_altman")
  heights <- c(points$difference, points$residual)
  expect_draws(plot(fit, "bland_altman"), "Point", x = rep(points$average, 2), y = heights)
  areas <- ggplot2::layer_data(plot(fit, "variance"))
  expect_equal(max(areas$ymax), max(table$sd^2))
  for (which in c("random_knots", "correlation")) {
    expect_draws(plot(fit, which), "Point", y = unlist(plot_data(fit, which)[c("AIC", "BIC")]))
  }
  expect_draws(plot(fit, "knots"), "Boxplot", middle = with(plot_data(fit, "knots"), {
    tapply(r_squared, list(knots, joint), median)
  }))
})

test_that("the limits plot draws the limits, and its axis names the pair", {
  plot <- autoplot(fit, coverage = 0.9)
  lines <- limits(fit, coverage = 0.9)
  expect_draws(plot, "Line", x = rep(lines$time, 3), y = unlist(lines[c("bias", "lower", "upper")]))
  expect_equal(plot$labels$y, "Difference (a - b)")
})

test_that("the tables behind the checks match direct calculations", {
  hip <- as_wide(small_study())
  one <- floa(cbind(a, b) ~ time | subject / trial, hip, residual_sd = "constant")
  knots <- plot_data(one, "knots")
  direct <- summary(lm(dif ~ splines::bs(time, knots = c(5, 10, 15)), hip[1:21, ]))$adj.r.squared
  expect_equal(knots$r_squared[knots$knots == 3 & knots$curve == 1], direct)
  moments <- plot_data(one, "moments")
  expect_equal(
    moments$estimate[moments$source == "raw"],
    unname(c(tapply(hip$dif, hip$time, mean), tapply(hip$dif, hip$time, sd)))
  )
  expect_equal(plot_data(one, "slices", at = 7)$difference, hip$dif[hip$time == 7])
  criteria <- plot_data(one, "correlation")
  expect_equal(criteria$BIC[criteria$chosen], glance(one)$BIC)
  independent <- floa(cbind(a, b) ~ time | subject / trial, hip, correlation = NULL, residual_sd = "constant")
  white <- matrix(residuals(independent), 21)
  expect_within(plot_data(one, "acf")$acf[1], cor(c(white[-1, ]), c(white[-21, ])), 0.005)
})

test_that("checks that do not apply say why", {
  pointwise <- floa(dif ~ time | subject / trial, as_wide(small_study()), engine = "pointwise")
  expect_fails(plot(pointwise, "acf"), "unsupported", "lmm")
  expect_fails(plot(pointwise, "bland_altman"), "unsupported", "readings")
  expect_fails(plot(fit, "nothing"), "argument", "which")
})
