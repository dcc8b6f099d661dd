knee <- subset(lunge, joint == "knee" & session == 1 & frame %% 10 == 0)
fit <- fccc(angle ~ frame | athlete / trial, knee, "system", estimator = "pointwise", replicates = "linked")
peak <- subset(knee, frame == 50 & system == "markerless")

test_that("each method's mean and variances are those of the analysis of variance", {
  squares <- anova(lm(angle ~ factor(athlete), peak))[["Mean Sq"]]
  variances <- subset(plot_data(fit, "variance"), time == 50 & method == "markerless")$variance
  expect_equal(variances, c(-diff(squares) / 3, squares[2]))
  means <- subset(plot_data(fit, "means"), time == 50 & method == "markerless")
  expect_equal(c(means$mean, means$high), mean(peak$angle) + c(0, sqrt(sum(variances))))
})

test_that("the scatter has the readings at the nearest time", {
  skip_on_cran()
  expect_equal(sort(plot_data(fit, "scatter", at = 52)$x), sort(peak$angle))
  expect_draws_data(fit, list(
    means = c("Ribbon", x = "time", ymin = "low", ymax = "high"), variance = c("Path", x = "time", y = "variance"),
    scatter = c("Point", x = "x", y = "y")
  ))
})
