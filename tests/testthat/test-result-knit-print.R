words <- function(text) setdiff(strsplit(as_shown(text), " ")[[1]], "")

test_that("every result has the console's content, in tables", {
  skip_without_pandoc()
  skip_on_cran()
  saved <- lapply(readRDS(test_path("fixtures", "format-1.rds")), `[[`, "result")
  curves <- small_study()
  results <- c(saved, list(
    ficc(value ~ time | subject / trial, curves, "method"),
    fmm(value ~ 1 + (1 | subject), curves, ~ time | subject / trial, response = "method"),
    missing_patterns(value ~ 1 | subject / trial, single_study()[-1, ], "method"),
    explore_profiles(value ~ time | subject / trial, curves, "method")
  ))
  detailed <- Filter(function(x) inherits(x, c("floa", "loa", "ccc", "ficc", "fmm")), results)
  for (result in c(Filter(function(x) !inherits(x, "lmm"), results), lapply(detailed, summary))) {
    markdown <- knitr::knit_print(result)
    expect_s3_class(markdown, "knit_asis")
    expect_match(markdown, "| :---", fixed = TRUE)
    expect_equal(setdiff(words(printed(result)), words(from_markdown(markdown))), character())
  }
})

test_that("a mixed model's coefficients and variances are tables", {
  skip_without_pandoc()
  fit <- lmm(distance ~ age, nlme::Orthodont, random = ~ 1 | Subject)
  expect_says(from_markdown(knitr::knit_print(fit)), c("(Intercept) 16.7611", "age 0.6602"))
  expect_says(from_markdown(knitr::knit_print(summary(fit))), c("0.06161", sprintf("AIC %.1f", AIC(fit))))
  expect_says(from_markdown(knitr::knit_print(VarCorr(fit))), "4.472")
})

test_that("names stay text in a knitted document, and other formats get the console's layout", {
  skip_without_pandoc()
  withr::local_dir(withr::local_tempdir())
  long <- single_study()
  long$method <- hostile_names[match(long$method, c("a", "b"))]
  fit <- loa(value ~ 1 | subject / trial, long, "method", compare = hostile_names[1:2])
  markdown <- knitr::knit(text = c("```{r}", "fit", "```", "", "Inline: `r methods_paragraph(fit)`"), quiet = TRUE)
  expect_says(from_markdown(markdown), c(
    paste(hostile_names[1:2], collapse = " - "), paste("Inline: Agreement between", hostile_names[1])
  ))
  expect_false(grepl("<script", from_markdown(markdown, "html"), fixed = TRUE))
  expect_says(knitr::knit(text = c("<<>>=", "fit", "@"), quiet = TRUE), "## Agreement")
})
