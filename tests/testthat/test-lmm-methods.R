# Covers lmm-accessors.R, lmm-anova.R, lmm-covariance.R, lmm-diagnostics.R, lmm-emmeans.R, lmm-estimates.R.
# Covers lmm-inference.R, lmm-parameters.R, lmm-plot.R, lmm-predict.R, lmm-print.R, lmm-terms.R.

pixel <- as.data.frame(nlme::Pixel)
ours <- lmm(pixel ~ poly(day, 2), pixel, list(Dog = ~day, Side = ~1))
theirs <- nlme::lme(pixel ~ poly(day, 2), pixel, list(Dog = ~day, Side = ~1))
# nlme normalises residuals correctly only if the rows are sorted by group.
ovary <- nlme::Ovary[order(nlme::Ovary$Mare), ]
serial <- list(follicles ~ sin(2 * pi * Time), ovary, ~ 1 | Mare, corAR1(), varExp(form = ~Time))
ours_serial <- do.call(lmm, serial)
theirs_serial <- do.call(nlme::lme, serial)

expect_near <- function(actual, expected, tolerance = 1e-3) {
  expect_equal(actual, expected, tolerance = tolerance, ignore_attr = TRUE)
}

test_that("estimates are laid out as nlme's", {
  expect_named(ranef(ours), c("Dog", "Side"))
  expect_near(ranef(ours)$Side[rownames(ranef(theirs)$Side), ], ranef(theirs)$Side[[1]])
  expect_near(as.matrix(coef(ours)), as.matrix(coef(theirs))[rownames(coef(ours)), names(coef(ours))])
  expect_near(as.matrix(coef(ours, level = 1)), as.matrix(coef(theirs, level = 1)))
  expect_near(ranef(ours_serial)[[1]], ranef(theirs_serial)[[1]])
  expect_near(VarCorr(ours)[, "StdDev"], suppressWarnings(as.numeric(VarCorr(theirs)[, "StdDev"])))
  expect_near(summary(ours)$tTable[, 1:2], summary(theirs)$tTable[, 1:2])
  expect_near(anova(ours)$`F value`, anova(theirs)$`F-value`)
  expect_match(printed(summary(ours_serial)), "AR\\(1\\): Phi1 = .*varExp\\(Time\\): expon = .*Satterthwaite")
})

test_that("estimates are laid out as lme4's", {
  skip_if_not_installed("lme4")
  model <- pixel ~ day + (day | Dog) + (1 | Dog:Side)
  fit <- lmm(model, pixel, control = lme4::lmerControl(optimizer = "bobyqa"), weights = 1 + day)
  peer <- quietly(lme4::lmer(model, pixel, control = lme4::lmerControl(optimizer = "bobyqa"), weights = 1 + day))
  expect_equal(as.data.frame(VarCorr(fit)), as.data.frame(VarCorr(peer)), tolerance = 1e-3)
  expect_equal(coef(fit), unclass(coef(peer)), tolerance = 1e-3)
  expect_near(residuals(fit, "pearson"), residuals(peer, "pearson"))
  expect_near(residuals(fit, scaled = TRUE), residuals(peer, scaled = TRUE))
  new <- data.frame(day = 3, Dog = c("1", "new"), Side = "L")
  for (form in list(NULL, NA, ~ (day | Dog))) {
    expect_near(
      predict(fit, new, re.form = form, allow.new.levels = TRUE),
      predict(peer, new, re.form = form, allow.new.levels = TRUE)
    )
  }
  expect_fails(predict(fit, new), "argument", "row 2")
  expect_near(logLik(lmm(model, pixel, FALSE)), logLik(lmm(model, pixel, method = "ML")))
})

test_that("predictions by level reuse the fitted bases", {
  new <- data.frame(day = c(3, 12, 5), Dog = c("1", "4", "new"), Side = "L")
  expect_near(predict(ours, new, level = 0:2), predict(theirs, new, level = 0:2)[-(1:2)], 1e-5)
  expect_near(fitted(ours, level = 0:2), as.data.frame(fitted(theirs, level = 0:2)), 1e-5)
  degree <- 3
  pixel$`the day` <- pixel$day
  fit <- lmm(pixel ~ splines::ns(`the day`, degree) + offset(day / 2) + Side, pixel, ~ 1 | Dog)
  expect_equal(predict(fit, pixel[7:9, ]), fitted(fit)[7:9])
  expect_fails(predict(fit, pixel[1:2]), "missing_column")
})

test_that("residuals and their summaries equal nlme's", {
  for (type in c("response", "pearson", "n")) {
    expect_near(residuals(ours_serial, type = type), residuals(theirs_serial, type = type))
  }
  expect_near(ACF(ours_serial, 8), ACF(theirs_serial, 8))
  body <- list(weight ~ Time, nlme::BodyWeight, ~ Time | Rat)
  expect_near(Variogram(do.call(lmm, body), form = ~Time), Variogram(do.call(nlme::lme, body), form = ~Time))
})

test_that("covariances are available at every depth", {
  for (type in c("conditional", "marginal")) {
    expect_near(getVarCov(ours_serial, "3", type)[[1]], getVarCov(theirs_serial, "3", type)[[1]])
  }
  expect_near(c(getVarCov(ours_serial)), c(getVarCov(theirs_serial)))
  rows <- pixel[pixel$Dog == "2", ]
  z <- cbind(1, rows$day)
  expected <- z %*% getVarCov(ours)$Dog %*% t(z) + c(getVarCov(ours)$Side) * same_group(rows$Side) +
    diag(sigma(ours)^2, 14)
  expect_near(getVarCov(ours, "2", "marginal")[[1]], expected, 1e-10)
})

test_that("Wald intervals of variance parameters equal nlme's", {
  peer <- nlme::intervals(theirs_serial)
  expected <- rbind(as.matrix(peer$reStruct$Mare), peer$sigma, peer$corStruct, peer$varStruct)[, c(1, 3)]
  expect_near(confint(ours_serial, "theta_"), expected, 5e-3)
  expect_equal(rownames(confint(ours_serial)), names(fixef(ours_serial)))
  expect_true(all(abs(confint(ours, "cor_day.(Intercept)|Dog")) < 1))
})

test_that("the bootstrap matches the exact intervals of a balanced design", {
  rail <- lmm(travel ~ 1, nlme::Rail, ~ 1 | Rail)
  exact <- rbind(
    c(t.test(tapply(nlme::Rail$travel, nlme::Rail$Rail, mean))$conf.int),
    sigma(rail) * sqrt(qchisq(c(0.025, 0.975), 12) / 12)
  )
  expect_near(confint(rail)[1, ], exact[1, ], 1e-5)
  expect_within(confint(rail, c("beta_", "sigma"), method = "boot", nboot = 4000, seed = 1) / exact, 1, 0.05)
})

test_that("models are compared fairly", {
  orthodont <- as.data.frame(nlme::Orthodont)
  level <- lmm(distance ~ age, orthodont, ~ 1 | Subject)
  slope <- update(level, random = ~ age | Subject)
  ratio <- 2 * c(logLik(slope) - logLik(level))
  expect_equal(anova(slope, level)$`Pr(>Chisq)`[2], mean(pchisq(ratio, 1:2, lower.tail = FALSE)))
  none <- update(level, random = NULL)
  expect_equal(anova(none, level)$`Pr(>Chisq)`[2], pchisq(anova(none, level)$Chisq[2], 1, lower.tail = FALSE) / 2)
  sex <- update(level, . ~ . + Sex)
  expect_message(table <- anova(level, sex), class = "agreemix_message_refit")
  peer <- anova(
    nlme::lme(distance ~ age, orthodont, ~ 1 | Subject, method = "ML"),
    nlme::lme(distance ~ age + Sex, orthodont, ~ 1 | Subject, method = "ML")
  )
  expect_near(table$`Pr(>Chisq)`, peer$`p-value`, 1e-5)
  expect_fails(anova(level, sex, refit = FALSE), "design", "REML")
  expect_fails(anova(level, update(level, subset = age > 8)), "design", "same responses")
})

test_that("simulations have the model's mean and covariance", {
  rows <- which(ovary$Mare == "3")
  draws <- as.matrix(simulate(ours_serial, 4000, seed = 1))[rows, ]
  expect_within(rowMeans(draws), fitted(ours_serial, level = 0)[rows], 0.3)
  covariance <- getVarCov(theirs_serial, "3", "marginal")[[1]]
  expect_within((cov(t(draws)) - covariance) / max(covariance), 0, 0.08)
  expect_within(rowMeans(simulate(ours_serial, 2000, seed = 1, re.form = NULL)), fitted(ours_serial), 0.4)
  general <- lmm(distance ~ age, as.data.frame(nlme::Orthodont), correlation = corSymm(form = ~ 1 | Subject))
  draws <- matrix(unlist(simulate(general, 300, seed = 1)), 4)
  expect_within(cor(t(draws)), cov2cor(getVarCov(general, type = "marginal")[[1]]), 0.03)
})

test_that("influence equals refitting without each subject", {
  table <- influence(ours_serial)
  serial[[2]] <- nlme::Ovary[nlme::Ovary$Mare != "5", ]
  without <- do.call(nlme::lme, serial)
  row <- table[table$Mare == "5", ]
  change <- fixef(without) - fixef(ours_serial)
  expect_near(unlist(row[names(change)]), fixef(without))
  expect_near(row$.cooks, c(change %*% solve(vcov(ours_serial), change)) / 2, 1e-2)
  machines <- as.data.frame(nlme::Machines)
  model <- score ~ (1 | Worker) + (1 | Machine)
  crossed <- influence(lmm(model, machines))
  expect_near(crossed$sigma[crossed$Worker == "2"], sigma(lmm(model, machines, subset = Worker != "2")), 1e-5)
})

test_that("missing values are dropped, listed and padded", {
  pixel$day[4] <- NA
  fit <- lmm(pixel ~ poly(day, 2), pixel, ~ 1 | Dog, na.action = na.exclude)
  expect_equal(which(is.na(residuals(fit, type = "pearson"))), c(`4` = 4))
  expect_equal(dim(simulate(fit, 2, seed = 1)), c(102, 2))
  expect_equal(dropped_rows(fit)$row, 4)
  expect_equal(nrow(augment(fit)), 101)
  expect_fails(update(fit, na.action = na.fail), "missing_values", "row 4")
})

test_that("emmeans reads the model, even with an empty cell", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("lmerTest")
  oats <- subset(as.data.frame(nlme::Oats), !(Variety == "Victory" & nitro == 0))
  model <- yield ~ Variety * factor(nitro) + (1 | Block / Variety)
  means <- function(fit, ...) summary(quietly(emmeans::emmeans(fit, "Variety", ...)))[c("emmean", "SE", "df")]
  expect_near(
    means(quietly(lmm(model, oats))),
    means(quietly(lmerTest::lmer(model, oats)), lmer.df = "satterthwaite", data = oats)
  )
})

test_that("every plot draws", {
  skip_on_cran()
  quantiles <- c("Point", x = "quantile", y = "value")
  layers <- list(
    residuals = c("Point", x = "fitted", y = "residual"), fitted = c("Point", x = "fitted", y = "response"),
    qq = quantiles, effects = quantiles, variogram = c("Point", x = "dist", y = "variog"),
    influence = c("Col", x = ".cooks")
  )
  expect_setequal(c(names(layers), "acf"), lmm_plots)
  expect_draws(plot(ours_serial, "acf"), "Col", y = subset(plot_data(ours_serial, "acf"), lag > 0)$ACF)
  expect_draws_data(ours_serial, layers)
  expect_equal(plot_data(ours_serial, "qq")$value, unname(sort(residuals(ours_serial, type = "normalised"))))
})

test_that("what is not supported says so", {
  fit <- function(...) lmm(pixel ~ day, pixel, ~ 1 | Dog, ...)
  expect_fails(fit(weights = nlme::varConstProp()), "unsupported", "varConstProp")
  expect_fails(fit(weights = varPower(form = ~ resid(.))), "unsupported", "fitted")
  expect_fails(fit(control = lmeControl(sigma = 1)), "unsupported", "sigma")
  expect_fails(fit(control = list(speed = 1)), "unsupported", "speed")
  expect_fails(fit(devFunOnly = TRUE), "unsupported", "devFunOnly")
  expect_fails(fit(weights = day), "not_positive", "weights")
  expect_fails(lmm(pixel ~ toep(day | Dog), pixel), "unsupported", "toep")
  expect_fails(confint(ours, method = "profile"), "unsupported", "Profile")
  expect_fails(pairs(ours), "unsupported", "ranef")
  expect_fails(lmm(y ~ 1, data.frame(y = sin(1:3000)), correlation = corExp()), "design", "up to 2000 rows")
})

test_that("fits do not depend on row order, labels or units", {
  fit_to <- function(data) {
    lmm(
      weight ~ Time, data, ~ Time | Rat, corExp(form = ~Time),
      varComb(varPower(form = ~Time), varIdent(form = ~ 1 | Diet))
    )
  }
  body <- as.data.frame(nlme::BodyWeight)
  base <- fit_to(body)
  for (seed in 1:5) {
    unit <- with_seed(seed, 10^runif(2, -6, 6))
    order <- with_seed(seed, sample(nrow(body)))
    moved <- transform(
      body,
      weight = weight * unit[1], Time = Time * unit[2], Rat = paste0("r", (as.integer(Rat) * 7) %% 17)
    )[order, ]
    fit <- fit_to(moved)
    expect_within(c(logLik(fit)) + 174 * log(unit[1]) + log(unit[2]), c(logLik(base)), 1e-6)
    expect_near(fitted(fit) / unit[1], fitted(base)[order], 1e-6)
  }
})

test_that("every method is registered, so that users reach it", {
  expect_false(any(grepl(".", getNamespaceExports("agreemix"), fixed = TRUE)))
})

test_that("with bars, terms are computed before rows are chosen, as in lme4", {
  skip_if_not_installed("lme4")
  sleep <- transform(lme4::sleepstudy, Reaction = replace(Reaction, c(3, 50), NA), late = Days > 4)
  calls <- alist(
    lmm(Reaction ~ scale(Days) + I((Days - mean(Days))^2) + (1 | Subject), sleep, subset = Days > 2),
    lmm(ifelse(is.na(Reaction), 300, Reaction) ~ Days + (1 | Subject), sleep),
    lmm(Reaction ~ late + (late | Subject), sleep, contrasts = list(late = "contr.sum")),
    lmm(Reaction ~ C(factor(Days), contr.sum) + (1 | Subject), sleep)
  )
  for (call in calls) {
    fit <- eval(call)
    call[[1]] <- quote(lme4::lmer)
    peer <- eval(call)
    expect_equal(fixef(fit), fixef(peer), tolerance = 1e-4)
    expect_near(as.data.frame(VarCorr(fit))$sdcor, as.data.frame(VarCorr(peer))$sdcor)
    expect_near(model.matrix(fit), model.matrix(peer))
    expect_equal(c(nrow(model.frame(fit)), df.residual(fit)), c(nobs(peer), df.residual(peer)))
  }
})

test_that("nothing that nlme would act on is passed over", {
  expect_message(lmm(distance ~ 1, nlme::Orthodont), "gls", class = "agreemix_message_random")
  expect_equal(logLik(update(ours, control = lmeControl(tolerance = 10))), logLik(ours))
  expect_fails(update(ours, corel = NULL), "argument", "corel")
  expect_fails(predict(ours, re.form = ~Dog), "argument", "re.form")
  expect_fails(lmm(pixel ~ 1, pixel, ~ 1 | day * day), "formula", "Join")
  twice <- function(x) 2 * x
  expect_fails(predict(lmm(pixel ~ twice(day), pixel, ~ 1 | Dog), pixel), "unsupported", "twice")
  expect_equal(VarCorr(ours_serial)[2], sigma(ours_serial)^2)
})

test_that("emmeans undoes a transformed response", {
  skip_if_not_installed("emmeans")
  fit <- lmm(fixed = log(pixel) ~ Side, data = pixel, random = ~ 1 | Dog)
  expect_equal(summary(emmeans::emmeans(fit, "Side", type = "response"))$response, exp(cumsum(unname(fixef(fit)))))
})

test_that("emmeans has the residual SD for predictions, bias adjustment and effect sizes", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("lmerTest")
  oats <- as.data.frame(nlme::Oats)
  model <- log(yield) ~ Variety + factor(nitro) + (1 | Block)
  answers <- function(fit, ...) {
    means <- emmeans::emmeans(fit, "Variety", lmer.df = "satterthwaite", data = oats, ...)
    c(
      as.data.frame(predict(means, interval = "prediction"))[c("SE", "lower.PL", "upper.PL")],
      summary(means, type = "response", bias.adjust = TRUE)[c("response", "SE")],
      summary(emmeans::eff_size(means, sigma(fit), edf = 61))[c("effect.size", "SE", "df")]
    )
  }
  fit <- lmm(model, oats)
  # emmeans looks for the transformation in the call.
  peer <- do.call(lmerTest::lmer, list(model, oats))
  expect_equal(answers(fit), answers(peer), tolerance = 1e-4)
  expect_equal(answers(fit, sigma = 0.5), answers(peer, sigma = 0.5), tolerance = 1e-4)
  expect_equal(
    answers(fit)$response, as.vector(exp(tapply(log(oats$yield), oats$Variety, mean))) * (1 + sigma(peer)^2 / 2),
    tolerance = 1e-6
  )
})
