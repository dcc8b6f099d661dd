# Covers report-checklist.R.

test_that("tables and figures are numbered, and saved to a folder", {
  skip_on_cran()
  folder <- file.path(withr::local_tempdir(), "100% new")
  data <- single_study()
  data <- rbind(cbind(data, side = "=1+1"), cbind(transform(data, value = value * 1.1), side = "left, \"lower\""))
  write <- function(...) {
    agreement_report(value ~ 1 | subject / trial, data, "method", by = "side", file = NULL, folder = folder, ...)
  }
  report <- quietly(write())
  captions <- readLines(file.path(folder, "captions.txt"))
  for (kind in c("Table", "Figure")) {
    own <- grep(paste0("^", kind), captions, value = TRUE)
    expect_equal(sub("[.] .*", "", own), paste(kind, seq_along(own)))
    for (ending in if (kind == "Table") "csv" else c("pdf", "png")) {
      expect_setequal(list.files(folder, ending), sprintf("%s-%d.%s", tolower(kind), seq_along(own), ending))
    }
  }
  expect_says(printed(report), captions[1:2])
  # A PNG file has its width in the bytes 17 to 20.
  expect_equal(readBin(file.path(folder, "figure-1.png"), "integer", 5, endian = "big")[5], 6.3 * 300)
  first <- utils::read.csv(file.path(folder, "table-1.csv"), encoding = "UTF-8")
  expect_setequal(first[[1]], c("'=1+1", "left, \"lower\""))
  expect_fails(write(), "file", "already")
  expect_fails(check_exhibits_folder(file.path(folder, "a", "b"), TRUE), "file", "not a folder")
})

test_that("no cell of a table's file starts like a formula", {
  cells <- spreadsheet_text(c("-1.5", "-1.5 (-2.0 to 1.0)", "-x", "@a", "+1", "a-b", NA))
  expect_equal(gsub("\"", "", cells), c("-1.5", "\u22121.5 (\u22122.0 to 1.0)", "'-x", "'@a", "'+1", "a-b", ""))
})

test_that("the checklist asks the authors only for what the report lacks", {
  skip_on_cran()
  report <- function(...) {
    printed(quietly(agreement_report(value ~ 1 | subject / trial, single_study(), "method", file = NULL, ...)))
  }
  expect_says(report(), c("Kottner, Audig", "Gerke (2020). Reporting", "State the largest difference"))
  expect_says(report(margin = 5), c("Explain why the margin", "Whether the limits are acceptable"))
})
