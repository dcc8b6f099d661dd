test_that("results do not carry the caller's objects", {
  fit_inside <- function() {
    ballast <- stats::runif(1e6)
    wide <- transform(as_wide(small_study()), age = as.integer(subject))
    list(
      floa(dif ~ time | subject / trial, wide, covariates = ~age, correlation = corAR1(form = ~time)),
      fmm(cbind(a, b) ~ log(age) + (1 | subject), wide, ~ time | subject / trial),
      fccc(cbind(a, b) ~ time | subject / trial, wide, covariates = ~age, replicates = "linked"),
      do.call(lmm, list(dif ~ poly(time, 2), wide, list(subject = pdDiag(~time)), corAR1()))
    )
  }
  expect_lt(length(serialize(fit_inside(), NULL)), 1e6)
})

# Allows for the corrections that NEWS lists.
expect_as_saved <- function(value, saved) {
  # A table may gain columns at its end.
  if (is.data.frame(value)) value[-seq_along(saved$value)] <- NULL
  # The intervals of these terms covered too little before version 0.4.0.
  wider <- if (inherits(saved$result, "ficc")) which(value$term %in% c("cmc", "similarity"))
  if (length(wider) > 0) {
    expect_true(all(value$conf.low[wider] <= saved$value$conf.low[wider] + 1e-6))
    value[wider, c("conf.low", "conf.high")] <- saved$value[wider, c("conf.low", "conf.high")]
  }
  # Nonparametric limits for curves did not follow the CV+ method before version 0.5.0.
  if (inherits(saved$result, "floa") && saved$result$format_version < 4 && "type" %in% names(saved$reader)) {
    expect_true(all(saved$value$conf.low < value$estimate & value$estimate < saved$value$conf.high))
    value[c("estimate", "conf.low", "conf.high")] <- saved$value[c("estimate", "conf.low", "conf.high")]
  }
  # The CV's interval had the name of the others' before version 0.5.0.
  if (inherits(saved$result, "icc") && saved$result$format_version < 4) {
    value$interval[value$term == "cv"] <- saved$value$interval[value$term == "cv"]
  }
  # Before version 0.6.0 the F interval was the default for ICC2.
  if (inherits(saved$result, "icc") && saved$result$format_version < 5 && "ICC2k" %in% value$term) {
    value <- confint(saved$result, method = "F")[seq_along(saved$value)]
  }
  # Two columns of a model's ICC had stray names before version 0.6.0.
  if (inherits(saved$result, "model_icc")) saved$value[] <- lapply(saved$value, unname)
  expect_equal(value, saved$value, tolerance = 1e-6)
}

test_that("saved results still open", {
  skip_on_cran()
  withr::local_pdf(NULL)
  files <- list.files(test_path("fixtures"), "^format-.*rds$", full.names = TRUE)
  expect_gte(length(files), format_version)
  for (file in files) {
    for (saved in readRDS(file)) {
      expect_output(print(saved$result))
      if (inherits(saved$result, c("floa", "loa", "icc", "ccc", "ficc", "fccc", "fmm"))) {
        expect_match(as.character(methods_paragraph(saved$result)), "agreemix")
      }
      value <- eval(saved$reader, list(x = saved$result))
      expect_as_saved(value, saved)
      if (!inherits(saved$result, c("roy_test", "sinha_dutta_test", "fp_search", "agreement_report"))) {
        plot <- plot(saved$result)
        expect_silent(ggplot2::ggplotGrob(plot))
        expect_gt(length(unique(drawn_numbers(plot))), 1)
      }
    }
  }
})

test_that("a result from a later version is refused", {
  fit <- floa(value ~ time | subject / trial, small_study(), "method")
  fit$format_version <- format_version + 1L
  expect_fails(limits(fit), "format", "later version")
})

test_that("another package's methods for a plain class name do not take over", {
  tidy.kappa <- function(x, ...) stop("not ours") # nolint: object_name.
  result <- cohen_kappa(diag(2) + 1)
  expect_s3_class(result, "kappa")
  expect_equal(tidy(result)$term, "kappa")
})
