# Covers components-designs.R, components-means.R, ficc-raters.R, lmm-icc.R, result-variances.R.

rated_study <- function(times = 1) {
  with_seed(3, {
    data <- expand.grid(time = seq_len(times), trial = 1:2, day = 1:2, rater = c("a", "b", "c"), id = 1:12)
    effect <- function(sd, ...) {
      group <- as.integer(interaction(data[c(...)], drop = TRUE))
      rnorm(max(group), sd = sd)[group] * cos(data$time / 3) + rnorm(max(group), sd = sd)[group] * sin(data$time / 3)
    }
    data$age <- rnorm(12)[data$id]
    data$y <- 30 + data$age + effect(3, "id") + effect(1.5, "rater") + effect(1, "id", "rater") +
      effect(1, "id", "rater", "day") + effect(1, "id", "rater", "day", "trial") + rt(nrow(data), 5) / 5
    data[!(data$id + 2 * data$trial + 3 * data$day + 5 * as.integer(data$rater)) %% 7 == 0, ]
  })
}

# Subject, subject by rater, day, trial and rater.
lmer_variances <- function(data, fixed = "1") {
  terms <- c(fixed, "(1 | id)", "(1 | rater)", "(1 | id:rater)", "(1 | id:rater:day)")
  found <- as.data.frame(lme4::VarCorr(quietly(lme4::lmer(reformulate(terms, "y"), data))))
  found$vcov[match(c("id", "id:rater", "id:rater:day", "Residual", "rater"), found$grp)]
}

rater_iccs <- function(v) c(v[1] / sum(v), v[1] / sum(v[1:4]), 1 - sum(v[3:4]) / sum(v), 1 - v[4] / sum(v))

is_icc <- function(table) grepl("icc", table$term, ignore.case = TRUE)

test_that("an unbalanced design with raters and a covariate has lmer's variances", {
  skip_if_not_installed("lme4")
  data <- rated_study()
  fit <- icc(y ~ 1 | id / day / trial, data, rater = "rater", covariates = ~age)
  v <- lmer_variances(data, "age")
  expect_equal(variance_shares(fit)$variance, v, tolerance = 1e-3)
  table <- tidy(fit)
  expect_equal(table$estimate[is_icc(table)], rater_iccs(v), tolerance = 1e-3)
  errors <- sqrt(c(sum(v[-1]), sum(v[2:4]), sum(v[3:4]), v[4]))
  expect_equal(table$estimate[table$term == "sem"], errors, tolerance = 1e-3)
  expect_equal(table$estimate[table$term == "mdc"], qnorm(0.975) * sqrt(2) * errors, tolerance = 1e-3)
  expect_equal(table$estimate[table$term == "cv"], errors / mean(data$y), tolerance = 0.02)
  expect_match(printed(fit), "With only 3 raters", all = FALSE)
})

test_that("means divide each source by how many of it are averaged", {
  fit <- icc(y ~ 1 | id / day / trial, rated_study(), rater = "rater", mean_of = list(rater = 2, day = 3, trial = 4:5))
  v <- variance_shares(fit)$variance
  table <- subset(tidy(fit), n_trial == 5)
  error <- sum(v[2:4] / c(2, 6, 30))
  expect_equal(table$estimate[table$term %in% c("ICC2", "ICC3")], v[1] / (v[1] + error + c(v[5] / 2, 0)))
  expect_equal(table$estimate[table$term == "sem"][3:4], sqrt(c(v[3] / 3 + v[4] / 15, v[4] / 5)))
  expect_fails(icc(y ~ 1 | id / day / trial, rated_study(), rater = "rater", mean_of = c(week = 2)), "argument")
  expect_fails(icc(y ~ 1 | id / day / trial, rated_study(), rater = "rater", mean_of = 3), "argument")
})

test_that("the figures for a mean of all the trials are those of the trials' means", {
  peak <- subset(lunge, joint == "knee" & frame == 50)
  means <- aggregate(angle ~ athlete + session + system, peak, mean)
  whole <- icc(angle ~ 1 | athlete / session / trial, peak, "system", mean_of = c(trial = 3))
  ours <- subset(confint(whole, c("icc", "sem")), between == "session")
  theirs <- confint(icc(angle ~ 1 | athlete / session, means, "system"), c("icc", "sem"))
  ends <- c("estimate", "conf.low", "conf.high")
  expect_equal(as.matrix(ours[ends]), as.matrix(theirs[ends]), tolerance = 0.005, ignore_attr = TRUE)
  for (replicates in c("linked", "exchangeable")) {
    fit <- loa(angle ~ 1 | athlete / session / trial, peak, "system", replicates = replicates)
    plain <- loa(angle ~ 1 | athlete / session, means, "system")
    expect_equal(limits(fit, mean_of = c(trial = 3))$sd, limits(plain)$sd, tolerance = 1e-6)
    expect_equal(confint(fit, mean_of = c(trial = 3))[ends], confint(plain)[ends], tolerance = 1e-6)
  }
  knee <- subset(lunge, joint == "knee" & frame %% 10 == 0)
  means <- aggregate(angle ~ athlete + session + system + frame, knee, mean)
  fit <- floa(angle ~ frame | athlete / session / trial, knee, "system", engine = "pointwise")
  plain <- floa(angle ~ frame | athlete / session, means, "system", engine = "pointwise")
  expect_equal(limits(fit, mean_of = c(trial = 3))$sd, limits(plain)$sd, tolerance = 0.02)
  expect_fails(limits(fit, "nonparametric", mean_of = c(trial = 3)), "unsupported")
  trials <- angle ~ frame | athlete / session / trial
  fit <- ficc(trials, knee, "system", estimator = "pointwise", mean_of = c(trial = 3))
  plain <- ficc(angle ~ frame | athlete / session, means, "system", estimator = "pointwise")
  at_peak <- function(x) subset(tidy(x), between == "session" & term == "icc" & time == 50)$estimate
  expect_equal(at_peak(fit), at_peak(plain))
})

test_that("curves with raters have lmer's ICCs at every time", {
  skip_if_not_installed("lme4")
  data <- rated_study(5)
  fit <- ficc(y ~ time | id / day / trial, data, rater = "rater")
  table <- tidy(fit)
  shares <- variance_shares(fit, over_time = TRUE)
  for (at in 1:5) {
    v <- lmer_variances(data[data$time == at, ])
    expect_within(table$estimate[is_icc(table) & table$time %in% at], rater_iccs(v), 1e-3)
    expect_equal(shares$variance[shares$time == at], v, tolerance = 0.01)
  }
  expect_equal(table$estimate[is_icc(table) & is.na(table$time)], rater_iccs(variance_shares(fit)$variance))
  expect_equal(nrow(augment(fit)), nrow(data))
})

test_that("the F tests are those of McGraw and Wong (1996), as irr 0.85 gives them", {
  ratings <- data.frame(matrix(c(9, 2, 5, 8, 6, 1, 3, 2, 8, 4, 6, 8, 7, 1, 2, 6, 10, 5, 6, 9, 6, 2, 4, 7), 6, 4, TRUE))
  table <- confint(icc(cbind(X1, X2, X3, X4) ~ 1, ratings, rater = TRUE, null = 0.2))
  expect_within(table$statistic, c(0.897339, 1.543478, 5.513624, 1.435743, 4.348106, 8.821798), 1e-6)
  expect_within(table$p.value, c(0.503829, 0.316616, 0.004460, 0.259228, 0.025534, 0.000454), 1e-6)
  expect_equal(table$name[2], "ICC(A,1)")
  expect_fails(icc(cbind(X1, X2) ~ 1, ratings, rater = TRUE, null = 1), "argument")
})

test_that("the ratings of Gleser, Cronbach and Rajaratnam (1965) give their analysis of variance's components", {
  scores <- c(
    "000202001031", "000000102141", "221212302222", "111121111424", "223222343334", "003200136324",
    "212224331243", "121131443253", "122233222334", "111133233536", "121433232356", "212131331156"
  )
  data <- expand.grid(patient = factor(1:12), judge = factor(1:2), item = factor(1:6))
  data$y <- as.numeric(unlist(strsplit(scores, "")))
  squares <- summary(aov(y ~ patient * judge * item, data))[[1]][["Mean Sq"]]
  names(squares) <- c("p", "j", "i", "pj", "pi", "ji", "e")
  expected <- with(as.list(squares), c(
    patient = (p - pj - pi + e) / 12, item = (i - pi - ji + e) / 24, `patient:judge` = (pj - e) / 6,
    `patient:item` = (pi - e) / 2, `judge:item` = (ji - e) / 12, Residual = e
  ))
  fit <- lmm(y ~ judge + (1 | patient) + (1 | item) + (1 | patient:judge) + (1 | patient:item) + (1 | judge:item), data)
  found <- as.data.frame(VarCorr(fit))
  expect_within(found$vcov[match(names(expected), found$grp)], unname(expected), 1e-4)
  expect_within(subset(tidy(icc(fit)), group == "patient")$estimate, expected[[1]] / sum(expected), 1e-4)
})

test_that("a model's ICC averages its variances over the rows, and has the F interval in a balanced design", {
  slopes <- lmm(distance ~ age, nlme::Orthodont, random = ~ age | Subject)
  z <- cbind(1, nlme::Orthodont$age)
  between <- mean(rowSums((z %*% getVarCov(slopes)) * z))
  expect_equal(tidy(icc(slopes))$estimate, between / (between + sigma(slopes)^2))
  ends <- c("estimate", "conf.low", "conf.high")
  data <- as.data.frame(nlme::Orthodont)
  expect_within(
    unlist(confint(icc(lmm(distance ~ 1, data, random = ~ 1 | Subject)))[ends]),
    unlist(confint(icc(distance ~ 1 | Subject / age, data), "icc")[ends]), 0.02
  )
  expect_fails(icc(lmm(distance ~ age, data)), "design")
})

test_that("the name of a `by` column does not choose the plot", {
  skip_on_cran()
  data <- expand.grid(time = 1:6, trial = 1:2, rater = c("a", "b"), subject = 1:8, site = 1:2)
  data$y <- withr::with_seed(1, stats::rnorm(8)[data$subject] + stats::rnorm(nrow(data)))
  data$n_site <- data$site
  first <- data[data$rater == "a", ]
  plots <- list(
    function(by) plot(icc(y ~ 1 | subject / trial, first[first$time == 1, ], by = by)),
    function(by) plot(ficc(y ~ time | subject / trial, first, by = by), which = "global"),
    function(by) plot(ficc(y ~ time | subject / trial, data, rater = "rater", by = by))
  )
  for (draw in plots) expect_equal(ggplot2::ggplot_build(draw("n_site"))$data, ggplot2::ggplot_build(draw("site"))$data)
})
