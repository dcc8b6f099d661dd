# Covers explore-polynomials.R, explore-profiles.R, lag-reliability-plot.R, lag-reliability-tables.R.

stored <- readRDS(test_path("fixtures", "longitudinal-values.rds"))
example <- stored$example
model <- function(...) lmm(Outcome ~ fp(Time, 0:1) + factor(Cycle), example, ...)
gaussian <- corGaus(form = ~Time, nugget = TRUE)
level <- model(~ 1 | Id)
serial <- model(~ 1 | Id, gaussian)

test_that("the three models equal CorrMixed's", {
  expect_within(tidy(lag_reliability(level, "Time", lag = 0:46))$estimate, stored$corr_mixed[[1]], 1e-5)
  expect_within(tidy(lag_reliability(serial, "Time", lag = 1:47))$estimate, stored$corr_mixed[[2]], 1e-4)
  table <- tidy(lag_reliability(model(~ Time | Id, gaussian), "Time"))
  expect_within(table$estimate, stored$corr_mixed[[3]][cbind(table$time, table$time2)], 1e-3)
})

test_that("the variances of Van der Elst et al. give their reliabilities", {
  expect_within(reliability_values(lag_reliability(level, "Time", lag = 1), c(1901.611, 2413.022, 0)), 0.441, 5e-4)
  residual <- 2489.351 + 382.795
  flat <- c(1349.650, residual, 3.581, 382.795 / residual, 0)
  expect_within(reliability_values(lag_reliability(serial, "Time", lag = 0:2), flat), c(0.909, 0.865, 0.751), 5e-4)
  slope <- model(~ Time | Id)
  slope$criteria$logLik <- level$criteria$logLik + 7.472 / 2
  expect_within(anova(level, slope)$`Pr(>Chisq)`[2], 0.015, 5e-4)
})

test_that("any model's reliability is the correlation of its marginal covariance", {
  body <- transform(as.data.frame(nlme::BodyWeight), week = (Time + 6) / 70)[nlme::BodyWeight$Time != 44, ]
  structures <- list(corAR1(), corARMA(form = ~week, p = 1, q = 1), corCAR1(form = ~week), corCompSymm(), NULL)
  for (structure in structures) {
    fit <- quietly(lmm(weight ~ week, body, ~ 0 + week | Rat, structure, varExp(form = ~week)))
    table <- tidy(lag_reliability(fit, "week"))
    correlation <- cov2cor(getVarCov(fit, type = "marginal")[[1]])
    expect_within(table$estimate[table$lag > 0], correlation[lower.tri(correlation)], 1e-8)
  }
})

test_that("a random rater adds to the variance unless it is shared", {
  fit <- lmm(Outcome ~ Time + (1 | Id) + (1 | Condition), example)
  v <- with(as.data.frame(VarCorr(fit)), stats::setNames(vcov, grp))
  expect_equal(tidy(lag_reliability(fit, "Time", lag = 3, shared = "Id"))$estimate, v[["Id"]] / sum(v))
  expect_message(guessed <- lag_reliability(fit, "Time"), "first, Id", class = "agreemix_message_random")
  expect_fails(influence(guessed), "unsupported", "Condition")
  expect_equal(
    tidy(lag_reliability(fit, "Time", lag = 3, shared = c("Id", "Condition")))$estimate, 1 - v[["Residual"]] / sum(v)
  )
})

test_that("intervals match Fisher's for an intraclass correlation, and influence is a refit", {
  skip_on_cran()
  rail <- lag_reliability(lmm(travel ~ 1, nlme::Rail, ~ 1 | Rail), "visit", at = 1)
  r <- tidy(rail)$estimate
  error <- (1 - r) * (1 + 2 * r) / 3 * sqrt(2 / 5 + 2 / 12) / (1 - r^2)
  expect_equal(interval_columns(confint(rail))[2:3], tanh(atanh(r) + qt(c(0.025, 0.975), 5) * error), tolerance = 1e-4)
  reliability <- lag_reliability(serial, "Time", lag = c(1, 5))
  expect_within(
    interval_columns(confint(reliability, method = "parametric", nboot = 100, seed = 1)),
    interval_columns(confint(reliability)), 0.05
  )
  without <- lag_reliability(model(~ 1 | Id, gaussian, subset = example$Id != 3), "Time", lag = c(1, 5))
  expect_within(with(influence(reliability), estimate[subject == "3"]), tidy(without)$estimate, 1e-5)
  lags <- lag_reliability(serial, "Time", 1:4)
  expect_places(plot(lags), confint(lags)[c("estimate", "conf.low", "conf.high")])
  expect_draws(plot(lags, "influence"), "Line", y = subset(influence(lags), time == 1)$change)
  expect_gte(nrow(ggplot2::layer_data(plot(lags, "heatmap"))), nrow(plot_data(lags, "heatmap")))
  expect_fails(lag_reliability(serial, "day"), "missing_column", "day")
})

test_that("the search finds the model that lm() prefers", {
  powers <- c(-1, 0, 0.5, 2)
  search <- fp_search(Outcome ~ Time, example, powers, 1:3)
  for (order in 1:3) {
    choices <- unique(
      lapply(asplit(as.matrix(expand.grid(rep(list(powers), order))), 1), function(p) sort(unname(c(p))))
    )
    criteria <- vapply(choices, function(p) AIC(lm(Outcome ~ fp(Time, p), example)), 0)
    expect_equal(
      as.list(tidy(search)[order, -1]),
      list(powers = toString(choices[[which.min(criteria)]]), models = length(choices), AIC = min(criteria))
    )
  }
  dense <- data.frame(t = 1:400 / 10)
  expect_equal(fp_search(sqrt(t) * log(t) + sqrt(t) + sin(99 * t) / 100 ~ t, dense, order = 1:2)$powers, c(0.5, 0.5))
})

test_that("fp() follows Royston and Altman's rule, predicts, and needs positive times", {
  expect_equal(unname(fp(3, c(2, 0, 0, 2))), t(c(log(3), log(3)^2, 9, 9 * log(3))))
  expect_equal(predict(level, example[5:6, ]), fitted(level)[5:6])
  expect_fails(fp_search(Outcome ~ I(Time - 1), example), "not_positive", "zero or less in rows 1, .*time \\+ 1")
  expect_fails(lmm(Outcome ~ fp(Time - 1, 1), example, ~ 1 | Id), "not_positive", "above zero")
})

test_that("profiles give the counts and correlations of the data", {
  profiles <- explore_profiles(Outcome ~ Time | Id, example)
  expect_equal(tidy(profiles)$subjects, c(table(example$Time)), ignore_attr = TRUE)
  both <- merge(example[example$Time == 1, ], example[example$Time == 3, ], by = "Id")
  expect_equal(
    with(plot_data(profiles, "correlations"), estimate[time == 1 & time2 == 3]), cor(both$Outcome.x, both$Outcome.y)
  )
  expect_draws(plot(profiles, "profiles"), "Line", x = example$Time, y = example$Outcome)
  expect_draws(plot(profiles, "counts"), "Col", y = table(example$Time))
  expect_draws_data(profiles, list(correlations = c("Point", x = "lag", y = "estimate")))
})
