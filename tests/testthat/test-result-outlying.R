# Covers result-outlying-plot.R.

study <- with_seed(1, lab_study("gaussian", 12))
bump <- function(data, curves, size, at = 0.4) {
  transform(data, d = d + size * (curve %in% curves) * bell(time, at, 0.08))
}

test_that("planted curves are flagged at their time, and their fellows are not", {
  expect_false(any(outlying(fit_lab(study))$flagged))
  fit <- fit_lab(bump(bump(study, c(7, 8, 33), 25), 50, -7, 0.8))
  found <- outlying(fit)
  expect_named(found, c("subject", "trial", "time", "score", "threshold", "flagged"))
  expect_equal(which(found$flagged), c(7, 8, 33, 50))
  expect_within(found$time[found$flagged], c(0.4, 0.4, 0.4, 0.8), 0.07)
  expect_equal(glance(fit)$nobs, nrow(study))
  drawn <- plot_data(fit, "outlying")
  expect_equal(unique(drawn$curve[drawn$flagged]), c(7, 8, 33, 50))
  expect_equal(nrow(ggplot2::layer_data(plot(found), 2)), 60)
})

test_that("an odd subject is flagged at its own level", {
  fit <- fit_lab(transform(study, d = d + 20 * (subject == 4)))
  expect_equal(outlying(fit, level = "subject")$flagged, 1:12 == 4)
  expect_equal(unique(subset(plot_data(fit, "outlying", level = "subject"), flagged)$label), "4")
  expect_fails(outlying(fit, level = "day"), "argument", "level")
  expect_fails(outlying(fit_lab(study[study$subject < 4, ])), "one_subject", "four")
  expect_fails(outlying(study), "argument")
})

test_that("for independent pairs the score is that of the studentised residual", {
  pairs <- with_seed(1, data.frame(a = rnorm(30, 50, 10), error = rnorm(30)))
  pairs <- transform(pairs, b = 1.1 * a + error)
  fit <- loa(cbind(a, b) ~ 1, pairs, bias = "constant")
  expect_equal(outlying(fit)$score, -qnorm(pt(-abs(unname(rstudent(lm(a - b ~ 1, pairs)))), 28)), tolerance = 1e-3)
  pairs$b[c(2, 9)] <- c(NA, pairs$b[9] + 20)
  expect_equal(subset(outlying(loa(cbind(a, b) ~ 1, pairs)), flagged)$row, 9)
})

test_that("normal studies seldom have a flag", {
  skip_on_cran()
  flags <- with_seed(1, replicate(200, {
    values <- matrix(lab_study("gaussian", 10, 3)$d, 51)
    any(flag_columns(new_sample(values, list(rep(1:10, each = 3), 1:30), c(0L, 0L), matrix(0, 30, 0)), 0.05)$flagged)
  }))
  expect_lt(mean(flags), 0.08)
})

test_that("every design gets a row for each curve or difference, and both plots", {
  skip_on_cran()
  withr::local_pdf(NULL)
  joints <- rbind(cbind(study, joint = "hip"), cbind(bump(study, 3, 25), joint = "knee"))
  peak <- subset(lunge, joint == "knee" & frame == 50)
  nested <- angle ~ 1 | athlete / session / trial
  fits <- list(
    `120` = fit_lab(joints, by = "joint"), `60` = fit_lab(with_seed(1, lab_study("gaussian", 12, 5, "own"))),
    `12` = quietly(fit_lab(study[study$trial == 1, ])), `60` = fit_lab(transform(study, d = 0)),
    `54` = loa(nested, peak, "system", bias = "linear"),
    `18` = loa(nested, peak, "system", replicates = "exchangeable"),
    `9` = quietly(loa(nested, subset(peak, session == 1 & trial == 1), "system", scale = "ratio"))
  )
  for (k in seq_along(fits)) {
    expect_equal(nrow(outlying(fits[[k]])), as.numeric(names(fits)[k]))
    scores <- outlying(fits[[k]])$score
    if (any(is.finite(scores))) expect_places(plot(outlying(fits[[k]])), scores[is.finite(scores)])
    expect_places(plot(fits[[k]], "outlying"), utils::head(plot_data(fits[[k]], "outlying")$difference, 50))
  }
})
