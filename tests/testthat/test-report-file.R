report_to <- function(...) agreement_report(dif ~ 1, as_wide(single_study()), ...)

test_that("a file is replaced only on request", {
  skip_on_cran()
  skip_without_pandoc()
  path <- withr::local_tempfile(fileext = ".HTML")
  writeLines("mine", path)
  expect_fails(report_to(file = path), "file", "overwrite = TRUE")
  expect_equal(readLines(path), "mine")
  report_to(file = path, overwrite = TRUE)
  expect_says(read_text(path), "<title>Agreement and reliability</title>")
})

test_that("a bad path is refused", {
  expect_fails(report_to(), "argument", "file")
  expect_fails(report_to(file = "report.pdf"), "argument", "docx")
  expect_fails(report_to(file = file.path(tempfile(), "report.html")), "file", "folder")
})

test_that("missing tools are named", {
  expect_fails(require_pandoc(rmarkdown = FALSE), "dependency", "install.packages")
  expect_fails(require_pandoc(rmarkdown = TRUE, pandoc = FALSE), "dependency", "pandoc")
})
