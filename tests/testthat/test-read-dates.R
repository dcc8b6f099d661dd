dates_of <- function(...) read_lines("day,value", paste0(c(...), ",1"))$day

test_that("dates are read where they have one meaning", {
  expected <- as.Date(c("2024-03-01", "2024-03-14"))
  expect_equal(dates_of("2024-03-01", "2024-03-14"), expected)
  expect_equal(dates_of("01/03/2024", "14/03/2024"), expected)
  expect_equal(dates_of("3/1/2024", "3/14/2024"), expected)
  expect_equal(dates_of("1 Mar 2024", "14 March 2024"), expected)
  expect_equal(dates_of("01.03.2024", ""), c(expected[1], NA))
  expect_equal(dates_of("2024-03-01T14:30Z"), as.POSIXct("2024-03-01 14:30:00", "UTC"))
  expect_equal(expect_signals(dates_of("01/03/2024"), "warning_file", "day or the month"), "01/03/2024")
  expect_equal(dates_of("1:01:30.5"), as.difftime(3690.5, units = "secs"))
  expect_equal(dates_of("2024-02-30"), "2024-02-30")
})
