test_that("a search that starts from filled curves ends at the likelihood of one that does not", {
  data <- subset(lunge, joint == "knee" & session == 1 & frame <= 40)
  data <- with_seed(1, transform(data, angle = angle + rnorm(nrow(data), sd = 0.1))[runif(nrow(data)) > 0.03, ])
  fit <- floa(angle ~ frame | athlete / trial, data, "system")
  comparison <- fit$comparisons[[1]]
  curves <- comparison_curves(fit$study, comparison)
  afresh <- fit_correlations(comparison$model, curves, correlation_candidates(curves), screening_control())
  expect_within(comparison$model$selection$logLik, vapply(afresh, `[[`, 0, "log_lik"), 1e-3)
})

test_that("a study so large that its subjects are pooled has the effects and residuals of its model", {
  data <- simulate_curves(c(subject = 90, trial = 2), times = 0:14, seed = 1)
  fit <- floa(value ~ time | subject / trial, data, "method")
  comparison <- fit$comparisons[[1]]
  model <- comparison$model
  curves <- comparison_curves(fit$study, comparison)
  alone <- fit_correlations(model, curves, list(model$correlation))[[1]]
  expect_equal(model[c("effects", "residuals")], alone[c("effects", "residuals")], tolerance = 1e-3)
})
