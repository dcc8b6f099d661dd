# Covers read-grid.R, read-remarks.R.

test_that("every layout of the samples gives what read.csv() gives", {
  long <- utils::read.csv(sample_file("long.csv"))
  expect_equal(read_curves(sample_file("long.csv")), long)
  expect_equal(read_curves(sample_file("curve-per-row.csv")), long)
  expect_equal(
    read_curves(sample_file("curve-per-column.tsv")),
    data.frame(curve = paste(long$subject, long$method, sep = "_"), long[c("time", "value")])
  )
  knee <- read_curves(sample_file("visual3d"), "{method}/{subject}_{session}.txt")
  first <- subset(knee, session == "pre" & trial == "lunge1" & subject < "S04")
  expect_equal(first$value[order(first$subject, first$method)], long$value)
})

test_that("files are stacked by column name, and told apart", {
  files <- c(saved(c("id,time,value", "1,0,5", "1,1,")), saved(c("value,id,time", "6,x,0", "7,x,1")))
  expect_equal(read_curves(files), data.frame(
    file = rep(basename(files), each = 2), id = c("1", "1", "x", "x"), time = c(0, 1), value = c(5, NA, 6, 7)
  ))
  expect_fails(read_curves(c(files[1], saved(clean_lines))), "file", "Only one of")
  expect_fails(read_curves(c(files[1], saved(c("id,time,value", "1,0,a")))), "file", "value is <numeric>")
  expect_fails(read_curves(files[c(1, 1)]), "argument", "more than once")
})

test_that("files alike make one message", {
  files <- c(saved(c("Title", clean_lines)), saved(c("Title", clean_lines)))
  expect_length(capture_messages(read_curves(files)), 1)
})

test_that("arguments are checked", {
  file <- sample_file("long.csv")
  bad <- list(
    format = "wide", skip = -1, decimal = ";", separator = "ab", encoding = "none such", header = NA, sheet = 0,
    na = list(1), labels = 1, pattern = "{a", tiem = "t"
  )
  for (name in names(bad)) expect_fails(do.call(read_curves, c(list(file), bad[name])), "argument", name)
  expect_fails(read_curves(file, time = "frame"), "missing_column", "frame")
  expect_fails(read_curves("{stop()}.csv"), "file", "stop")
})

test_that("damaged files give a table or a classed error", {
  skip_on_cran()
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  source(system.file("simulation", "fuzz-readers.R", package = "agreemix"), local = TRUE)
  expect_setequal(fuzz_readers(1:120, binary = FALSE)$outcome, c("table", "classed error"))
})
