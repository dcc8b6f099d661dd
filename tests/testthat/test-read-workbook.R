workbook <- function(sheets, ..., env = parent.frame()) {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  path <- withr::local_tempfile(fileext = ".xlsx", .local_envir = env)
  openxlsx::write.xlsx(sheets, path, ...)
  path
}

test_that("a workbook gives its numbers and dates wherever the table lies", {
  table <- cbind(clean_table, day = as.Date("2024-03-01") + 0:3, third = 1.234)
  expect_equal(read_curves(workbook(table, startRow = 3, startCol = 2)), table)
  expect_equal(read_curves(workbook(table), decimal = ","), table)
  expect_equal(read_curves(sample_file("long.xlsx")), utils::read.csv(sample_file("long.csv")))
  table$value <- c("1,5", "-2,25", "n/a", "x")
  expect_fails(read_curves(workbook(table, startRow = 3, startCol = 2)), "not_numeric", "line 7, column 4")
})

test_that("a workbook may have no text, or nothing", {
  numbers <- workbook(data.frame(c(2.5, 1), c(1, 4)), colNames = FALSE)
  expect_equal(read_curves(numbers, format = "rows")$value, c(2.5, 1, 1, 4))
  expect_fails(read_curves(workbook(data.frame())), "file", "empty")
})

test_that("no sheet is left out in silence", {
  noted <- workbook(list(notes = data.frame(read = "me"), data = clean_table))
  expect_equal(expect_signals(read_curves(noted), "message_file", "notes"), clean_table)
  two <- workbook(list(pre = clean_table, post = clean_table))
  expect_fails(read_curves(two), "ambiguous", "pre")
  expect_equal(read_curves(two, sheet = 1:2)$sheet, rep(c("pre", "post"), each = 4))
  expect_fails(read_curves(two, sheet = "mid"), "file", "mid")
})

test_that("damaged and sprawling workbooks are refused", {
  expect_fails(read_curves(saved(readBin(workbook(clean_table), "raw", 900))), "file", "damaged")
  expect_fails(read_curves(workbook(clean_table, startRow = 1e5 + 1, startCol = 1000)), "too_large")
})

test_that("a cell with broken markup is refused before it can crash R", {
  skip_if_not_installed("zip")
  path <- workbook(clean_table)
  folder <- withr::local_tempdir()
  sheet <- grep("sheet1.xml$", utils::unzip(path, exdir = folder), value = TRUE)
  writeLines(sub("<v>", "<w>", readLines(sheet, warn = FALSE)), sheet)
  zip::zip(path, list.files(folder, all.files = TRUE, recursive = TRUE), root = folder)
  expect_fails(read_curves(path), "file", "damaged")
})
