# Covers engine-scalar.R, loa-confint.R, loa-estimates.R, loa-exchangeable.R, loa-model.R, loa-pairs.R, loa-plot.R.
# Covers loa-print.R, loa-tables.R.

scalar <- function(table) unlist(table[c("bias", "sd", "lower", "upper")], use.names = FALSE)
readings <- peers()$readings
two <- readings[readings$method != "c", ]
pairs <- as.data.frame(peers()$first)

test_that("published limits are reproduced", {
  sbp <- published("sbp.csv")
  single <- loa(value ~ 1 | subject, sbp[sbp$replicate == 1, ], "method", compare = c("J", "S"))
  expect_within(scalar(limits(single))[1:2], c(-16.29, 19.61), 0.005)
  expect_within(scalar(limits(single))[3:4], c(-54.7, 22.1), 0.05)
  expect_within(interval_columns(confint(single, "upper"))[2:3], c(15.7945, 30.3683), 5e-4)
  repeated <- loa(value ~ 1 | subject / replicate, sbp, "method", compare = c("J", "S"), replicates = "exchangeable")
  expect_within(scalar(limits(repeated))[1:2], c(-15.62, 20.95), 0.005)
  expect_within(variance_shares(repeated)$variance[2:3], c(37.408, 83.141), 5e-4)
  cardiac <- loa(value ~ 1 | subject / replicate, published("cardiac.csv"), "method", compare = c("RV", "IC"))
  expect_within(scalar(limits(cardiac))[1:2], c(0.70452, 1.02157), 5e-6)
  volume <- loa(value ~ 1 | subject, published("plvol.csv"), "method", compare = c("Nadler", "Hurley"), scale = "ratio")
  expect_within(log(scalar(limits(volume))[-2]), c(0.099, 0.056, 0.141), 5e-4)
  milk <- loa(value ~ 1 | subject, published("milk.csv"), "method", compare = c("Trig", "Gerber"), bias = "linear")
  expect_within(c(coef(milk)$estimate, limits(milk)$sd[1]), c(0.07904, -0.02827, 0.08033), 5e-6)
})

test_that("exchangeable replicates agree with MethComp", {
  fit <- loa(value ~ 1 | subject / replicate, two, "method", compare = c("b", "a"), replicates = "exchangeable")
  expect_equal(
    scalar(limits(fit, multiplier = 2))[c(1, 3, 4, 2)], unname(peers()$values$exchangeable),
    tolerance = 1e-4
  )
  expect_equal(sqrt(variance_shares(fit)$variance[3:2]), unname(peers()$values$within_sd), tolerance = 1e-4)
})

test_that("unbalanced exchangeable replicates follow Bland and Altman's formula, whatever their labels", {
  some <- two[-c(1, 31, 5, 100, 140, 92, 122, 152), ]
  some$replicate <- seq_len(nrow(some))
  fit <- loa(value ~ 1 | subject / replicate, some, "method", replicates = "exchangeable")
  expect_equal(some$subject[dropped_rows(fit)$row], c(2, 2, 2))
  parts <- lapply(split(some[some$subject != 2, ], ~method), function(one) {
    list(
      means = tapply(one$value, one$subject, mean),
      extra = sigma(lm(value ~ factor(subject), one))^2 * (1 - mean(1 / table(one$subject)))
    )
  })
  expect_equal(limits(fit)$sd^2, var(parts$a$means - parts$b$means) + parts$a$extra + parts$b$extra, tolerance = 1e-6)
})

test_that("nested designs, covariates and variance functions equal nlme", {
  wide <- as_wide(small_study(c(subject = 12, session = 2, trial = 3), times = 0:1, signal = 50))
  wide <- transform(wide[wide$time == 0, ][-c(2, 9:13), ], age = as.integer(subject), average = (a + b) / 2)
  fit <- loa(cbind(a, b) ~ 1 | subject / session / trial, wide,
    bias = "linear", covariates = ~age, weights = varExp(), weighted_levels = "innermost"
  )
  peer <- nlme::lme(dif ~ average + age, wide, ~ 1 | subject / session, weights = varExp(form = ~average))
  new <- data.frame(average = c(48, 52), age = c(3, 9))
  variance <- peer$sigma^2 * (sum(unlist(as.matrix(peer$modelStruct$reStruct))) + exp(
    2 * coef(peer$modelStruct$varStruct) * new$average
  ))
  expect_equal(limits(fit, newdata = new)$bias, c(predict(peer, new, level = 0)), tolerance = 1e-3)
  expect_equal(limits(fit, newdata = new)$sd, sqrt(variance), tolerance = 1e-3)
  expect_equal(confint(fit)[names(tidy(fit))], tidy(fit))
  expect_equal(tidy(fit)$estimate[tidy(fit)$term == "age"], fixef(peer)[["age"]], tolerance = 1e-3)
})

test_that("limits and intervals of single pairs are the textbook ones", {
  pairs <- transform(pairs, d = a - b, average = (a + b) / 2)
  fit <- loa(cbind(a, b) ~ 1, pairs)
  expect_equal(limits(loa(d ~ 1, pairs)), limits(fit)[-1])
  exact <- mean(pairs$d) - sd(pairs$d) / sqrt(30) * suppressWarnings(qt(c(0.95, 0.05), 29, qnorm(0.975) * sqrt(30)))
  expect_equal(interval_columns(confint(fit, "lower", level = 0.9))[2:3], exact, tolerance = 1e-6)
  expect_equal(scalar(limits(fit, "nonparametric", coverage = 0.8))[-2], unname(quantile(pairs$d, c(0.5, 0.1, 0.9))))
  expect_warning(limits(fit, "nonparametric"), "too few")
  line <- loa(cbind(a, b) ~ 1, pairs, bias = "linear")
  new <- data.frame(average = c(5, 15))
  expect_equal(
    limits(line, "prediction", newdata = new)$upper,
    unname(predict(lm(d ~ average, pairs), new, interval = "prediction")[, 3]),
    tolerance = 1e-6
  )
  expect_equal(nrow(limits(loa(cbind(a, b, c) ~ 1, pairs))), 3)
})

test_that("the spline's size is the one that AIC or BIC prefers", {
  curved <- with_seed(1, data.frame(m = runif(200, 0, 10), e = rnorm(200, sd = 0.3)))
  curved <- transform(curved, a = m + (sin(m) + e) / 2, b = m - (sin(m) + e) / 2)
  models <- lapply(0:8, function(knots) lm(a - b ~ splines::bs(m, knots + 3), curved))
  for (criterion in c("AIC", "BIC")) {
    best <- which.min(vapply(models, criterion, 0))
    fit <- loa(cbind(a, b) ~ 1, curved, bias = "spline", criterion = criterion)
    expect_equal(glance(fit)$knots, best - 1)
    expect_equal(fitted(fit), unname(fitted(models[[best]])), tolerance = 1e-6)
  }
  expect_match(printed(summary(loa(cbind(a, b) ~ 1, curved))), "bias changes with the level")
  expect_false(grepl("changes with the level", printed(summary(fit))))
  expect_match(printed(summary(loa(cbind(a = m + m * e, b = m - m * e) ~ 1, curved))), "spread changes with the level")
})

test_that("bootstraps of normal data come close to MOVER", {
  skip_on_cran()
  for (replicates in c("linked", "exchangeable")) {
    fit <- loa(value ~ 1 | subject / replicate, two, "method", replicates = replicates)
    width <- function(...) with(confint(fit, ...), conf.high - conf.low)
    expect_within(width(method = "parametric", nboot = 2000, seed = 1) / width(), 1, 0.1)
    expect_within(width(method = "bootstrap", nboot = 2000, seed = 1) / width(), 1, 0.15)
    expect_fails(confint(fit, method = "exact"), "unsupported", "independent")
  }
})

test_that("the bootstrap's interval for the SD follows heavy tails", {
  skip_on_cran()
  d <- qexp(ppoints(400)) * c(-1, 1)
  fit <- loa(d ~ 1, data.frame(d))
  width <- function(...) with(confint(fit, "sd", ...), conf.high - conf.low)
  kurtosis <- mean(d^4) / mean(d^2)^2
  expect_within(width(method = "bootstrap", nboot = 4000, seed = 1) / width(), sqrt((kurtosis - 1) / 2), 0.08)
})

test_that("default intervals cover in a quick simulation", {
  skip_on_cran()
  held <- vapply(1:200, function(seed) {
    d <- with_seed(seed, rep(rnorm(10), 3) + rnorm(30))
    fit <- loa(d ~ 1 | subject / trial, data.frame(d, subject = 1:10, trial = rep(1:3, each = 10)))
    with(confint(fit, "upper"), conf.low < 1.96 * sqrt(2) & 1.96 * sqrt(2) < conf.high)
  }, NA)
  expect_within(mean(held), 0.95, 3 * sqrt(0.95 * 0.05 / 200))
})

test_that("tests, recalibration and plans work on single measurements", {
  fit <- loa(cbind(a, b) ~ 1, pairs)
  bound <- max(abs(interval_columns(confint(fit, c("lower", "upper")))))
  expect_equal(
    c(agreement_test(fit, bound + 1e-6)$agreement, agreement_test(fit, bound - 1e-6)$agreement), c(TRUE, FALSE)
  )
  expect_equal(recalibrate(fit, pairs)$a, pairs$a - mean(pairs$a - pairs$b))
  exact <- data.frame(b = 1:10, a = 2 + 1.5 * (1:10))
  line <- loa(cbind(a, b) ~ 1, exact, bias = "linear")
  expect_equal(recalibrate(line, exact["a"])$a, exact$b)
  expect_equal(recalibrate(line, exact["b"], to = "a")$b, exact$a)
  stated <- plan_study(variances = limits(fit)$sd^2, bias = limits(fit)$bias, margin = 6)
  expect_equal(tidy(plan_study(fit, margin = 6))$subjects, tidy(stated)$subjects)
  sloped <- loa(cbind(a, b) ~ 1, pairs, bias = "linear")
  expect_gt(tidy(plan_study(sloped, width = 1))$subjects, tidy(plan_study(fit, width = 1))$subjects)
  expect_true("average" %in% names(tidy(agreement_test(sloped, function(average) 4 + average / 10))))
})

test_that("every plot draws", {
  skip_on_cran()
  withr::local_pdf(NULL)
  fits <- list(
    loa(value ~ 1 | subject / replicate, readings, "method", replicates = "exchangeable"),
    loa(cbind(a, b) ~ 1, pairs, bias = "spline", weights = varPower(), scale = "ratio")
  )
  for (fit in fits) {
    expect_draws_data(fit, list(
      bland_altman = c("Point", x = "average", y = "difference"), scatter = c("Point", x = "x", y = "y"),
      profile = c("Point", y = "value"), dot = c("Point", x = "value"), qq = c("Point", x = "quantile", y = "value"),
      residuals = c("Point", x = "average", y = "residual")
    ))
    test <- agreement_test(fit, 5)
    middle <- tidy(test)[ceiling(nrow(tidy(test)) / 2), ]
    expect_places(plot(test), middle[c("lower", "upper", "lower_bound", "upper_bound")])
  }
  expect_equal(nrow(plot_data(fits[[1]])), 3 * 30 * 9)
  alone <- loa(a - b ~ 1, pairs)
  ends <- unlist(limits(alone, "tolerance")[c("lower", "upper")])
  expect_places(plot(alone, type = "tolerance"), c(ends, pairs$a - pairs$b))
})

test_that("degenerate and bad data are named", {
  expect_fails(
    loa(cbind(a, b) ~ 1, transform(pairs, b = replace(b, c(4, 9), 0:-1)), scale = "ratio"), "not_positive",
    "b .*rows 4, 9"
  )
  expect_message(
    fit <- loa(cbind(a, b) ~ 1, transform(pairs, b = 3)), "b are all the same",
    class = "agreemix_message_constant"
  )
  expect_equal(limits(fit)$sd, sd(pairs$a), tolerance = 1e-6)
  same <- loa(cbind(a, b = a + 0) ~ 1, pairs)
  expect_true(all(interval_columns(confint(same)) == 0))
  expect_match(printed(summary(same)), "converged")
  expect_fails(loa(a - b ~ 1, pairs, bias = "linear"), "argument", "readings")
  expect_fails(loa(value ~ 1, two, "method"), "formula", "subject")
  expect_fails(deming(value ~ replicate | subject, two, "method"), "formula", "floa")
  expect_fails(loa(cbind(a, b) ~ 1, pairs[1, ]), "one_subject")
  expect_fails(limits(fit, band = "joint"), "unsupported", "pointwise")
})
