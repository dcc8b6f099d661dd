# Covers result-blocks.R, utils-conditions.R, utils-format.R, agreemix-package.R.

test_that("results print as they did", {
  skip_on_cran()
  for (name in setdiff(names(every_result()), "agreement_report")) {
    expect_snapshot_output(print(every_result()[[name]]))
  }
})

test_that("summaries and methods paragraphs read as they did", {
  skip_on_cran()
  results <- every_result()
  for (name in c("floa", "loa_shaped", "ccc_linked", "ficc_noisy", "fmm", "lmm")) {
    # Beyond four places, digits depend on the build. test-frozen.R holds the numbers.
    lines <- utils::capture.output(print(summary(results[[name]])))
    expect_snapshot_output(writeLines(gsub("(?:[.][0-9]{4}|\\G(?!^))\\K[0-9]", "#", lines, perl = TRUE)))
  }
  for (name in c("floa", "floa_pointwise", "loa_shaped", "icc", "icc_raters", "ccc_imputed", "ficc", "fccc", "fmm")) {
    expect_snapshot_output(writeLines(strwrap(sub("version [0-9.]+", "", methods_paragraph(results[[name]])), 100)))
  }
})

test_that("the main errors read as they did", {
  data <- small_study(c(subject = 4, trial = 2), 0:5)
  formula <- value ~ time | subject / trial
  calls <- rlang::exprs(
    floa(value ~ 1 | subject, data, "method"), floa(formula, data, "system"),
    floa(value ~ time | subject, data, "method"), floa(formula, data[data$method == "a", ], "method"),
    floa(formula, data[data$subject == 1, ], "method"), floa(formula, data, "method", compare = c("a", "z")),
    floa(formula, transform(data, value = "x"), "method"), floa(formula, data, "method", scale = "ratio"),
    floa(formula, transform(data, time = time + 0.4 * (method == "a")), "method"), floa(formula, data, "method", 0.9),
    floa(formula, data, "method", level = 95), icc(value ~ 1 | subject, data[1, ]), limits(data),
    lmm(value ~ time + (1 | athlete), data)
  )
  texts <- vapply(calls, function(call) condition_text(rlang::catch_cnd(eval(call), "agreemix_error")), "")
  expect_snapshot_output(writeLines(texts))
})
