values_of <- function(cells, separator = ";", ...) {
  read_lines(paste0("id", separator, "value"), paste0("a", separator, cells), with = list(...))$value
}

test_that("decimal and thousands marks are read only where the file settles them", {
  expect_equal(values_of(c("1,5", "1.234,5", "2.000", "1 234,5", "1,5E-03")), c(1.5, 1234.5, 2000, 1234.5, 0.0015))
  expect_equal(values_of(c("1.5", "1,234.5", "2.125")), c(1.5, 1234.5, 2.125))
  expect_equal(values_of(c("\"1,5\"", "2"), ","), c(1.5, 2))
  expect_fails(values_of(c("1.5", "2,5")), "ambiguous", "line 2.*line 3")
  expect_fails(values_of(c("1.5", "12,345"), "\t"), "ambiguous", "12,345")
  expect_fails(values_of(c("1.234", "2.345")), "ambiguous", "thousands")
  expect_equal(values_of(c("1.234", "2.345"), decimal = "."), c(1.234, 2.345))
  expect_equal(values_of(c("1.234", "2.345"), decimal = ","), c(1234, 2345))
})

test_that("the usual spellings of missing are missing, and other text is an error", {
  spellings <- c("", "NA", "n/a", "NaN", "NULL", ".", "-", "#N/A", "#DIV/0!", "-1.#IND")
  expect_equal(values_of(c(spellings, 1)), c(rep(NA, 10), 1))
  expect_equal(values_of(c("-999.0", "lost", "1.5"), na = c(-999, "lost")), c(NA, NA, 1.5))
  for (text in c("about 3", "0x10", "{stop()}", "3-")) {
    expect_fails(values_of(c(1, text, 2)), "not_numeric", "line 3, column 2")
  }
})

test_that("identifiers keep their spelling", {
  read <- read_lines(
    "tag,trial,subject,sign,value", "007,1.1,12345678901234567,-,1", "7,1.10,12345678901234568,+,2"
  )
  expect_equal(read[1:4], data.frame(
    tag = c("007", "7"), trial = c("1.1", "1.10"), subject = c("12345678901234567", "12345678901234568"),
    sign = c("-", "+")
  ))
  expect_equal(read_lines("tag;value", "1.2;1,5", "3;2", with = list(labels = "tag"))$tag, c("1.2", "3"))
})
