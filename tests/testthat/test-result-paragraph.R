# Covers ccc-paragraph.R, ficc-paragraph.R, floa-paragraph.R, fmm-paragraph.R, icc-paragraph.R, loa-paragraph.R.
# Covers result-limits-paragraph.R, result-sentences.R.

curves <- small_study()
curves$age <- as.integer(curves$subject)
singles <- single_study()

curve_text <- function(..., data = curves) {
  methods_paragraph(quietly(floa(value ~ time | subject / trial, data, "method", ...)))
}

test_that("the paragraph has the automatic choices of each analysis", {
  knee <- small_study(c(subject = 7, trial = 2), seed = 2)
  long <- rbind(cbind(small_study(), joint = "hip"), cbind(knee, joint = "knee"))
  fit <- floa(value ~ time | subject / trial, long, "method", by = "joint", variance_explained = 0.99)
  text <- methods_paragraph(fit)
  chosen <- glance(fit)
  expect_says(text, c(
    "separately for each joint", "378 differences from 6 subjects and 18 trials (hip)", "14 trials (knee)",
    paste(chosen$knots, "inner knot"), paste(chosen$components, "eigenvector"), "chosen by the Bayesian", "1.96 SD"
  ))
  expect_says(sub("chosen by the Bayesian.*", "", text), sub("none", "taken as zero", chosen$correlation))
  expect_equal(substr(attr(text, "references"), 1, 10), c("Bland and ", "Das (2022)", "Efron and ", "Zou (2013)"))
})

test_that("stated settings are not called chosen", {
  text <- curve_text(knots = 3, components = 2, correlation = corAR1(), covariates = ~ log(age), data = curves[-1, ])
  expect_says(text, c("3 inner knots.", "2 eigenvectors", "was AR(1).", "adjusted for log(age)", "1 row (1 unpaired)"))
  expect_false(grepl("chosen|fewest", text))
  expect_says(
    curve_text(basis = "spline", knots = 0, correlation = NULL, weights = varExp()),
    c("4 B-splines, with unstructured", "was taken as zero.", "varExp(time)")
  )
})

test_that("other engines cite their own sources", {
  pointwise <- curve_text(engine = "pointwise")
  expect_says(pointwise, "Olsen et al. 2013")
  expect_false(grepl("spline|Das", pointwise))
  smoothed <- methods_paragraph(floa(dif ~ time | subject, subset(as_wide(curves), trial == 1), engine = "fda"))
  expect_says(smoothed, c("cross-validation", "Differences were given as dif"))
  expect_match(attr(smoothed, "references"), "Rennie", all = FALSE)
})

test_that("the kinds of limits and intervals are those that were asked for", {
  fit <- floa(value ~ time | subject / trial, curves, "method", coverage = 0.9)
  bands <- confint(fit, "bias", level = 0.8, band = "simultaneous")
  expect_says(methods_paragraph(fit, type = "tolerance", band = "simultaneous", level = 0.75, interval = bands), c(
    "at least 90% of new differences with 75% confidence", "whole curves",
    "80% simultaneous confidence intervals for the bias came"
  ))
  expect_says(methods_paragraph(fit, multiplier = 2), "\u00b1 2 SD")
  single <- loa(value ~ 1 | subject / trial, singles, "method", scale = "ratio", replicates = "exchangeable")
  refits <- confint(single, method = "parametric", nboot = 200, seed = 1)
  expect_says(
    methods_paragraph(single, interval = refits),
    c("Ratios were taken as a / b", "exchangeable", "calibrated by a parametric bootstrap with 200 replicates")
  )
  expect_says(
    methods_paragraph(loa(cbind(a, b) ~ 1, as_wide(singles), bias = "spline", knots = 1)),
    c("24 differences.", "independent pairs", "with 1 inner knot.", "exact distributions")
  )
})

test_that("indices name their estimators", {
  wide <- as_wide(singles)
  expect_says(methods_paragraph(icc(value ~ 1 | subject / trial, singles, "method")), c("2.77", "the F distribution"))
  expect_says(methods_paragraph(icc(cbind(a, b) ~ 1, wide, rater = TRUE)), "the analysis of variance")
  expect_says(methods_paragraph(ccc(cbind(a, b) ~ 1, wide)), c("by maximum likelihood", "no separate error"))
  wide$a[1] <- NA
  expect_says(methods_paragraph(icc(cbind(a, b) ~ 1, wide, rater = TRUE)), "crossed subjects and raters")
  visits <- subset(curves, time %in% c(5, 10, 15))[-1, ]
  expect_says(
    methods_paragraph(ccc(value ~ time | subject / trial, visits, "method", trend = "visit", missing = "complete")),
    c("Shi 2018", "of 5 subjects", "free at each visit", "only complete subjects")
  )
  expect_says(
    methods_paragraph(ficc(value ~ time | subject / trial, curves, "method", estimator = "pointwise", level = 0.9)),
    c("by moments at each time", "90% pointwise", "500 replicates")
  )
  expect_says(
    methods_paragraph(fccc(value ~ time | subject / trial, curves, "method", covariates = ~age, replicates = "linked")),
    c("with a mixed model", "adjusted for age")
  )
  model <- fmm(value ~ age + (1 | subject), curves, ~ time | subject / trial, response = "method", standardise = TRUE)
  expect_says(methods_paragraph(model), c(paste(length(model$fits), "principal"), "standardised", "simultaneous"))
})

test_that("what cannot be described is refused", {
  fit <- loa(value ~ 1 | subject / trial, singles, "method")
  expect_fails(methods_paragraph(agreement_test(fit, 5)), "argument", "floa")
  expect_fails(methods_paragraph(fit, type = "wide"), "argument", "type")
  expect_fails(methods_paragraph(fit, interval = limits(fit)), "missing_column", "interval")
  expect_fails(methods_paragraph(icc(value ~ 1 | subject / trial, singles, "method"), type = "normal"), "argument")
})
