test_that("lines around the table are passed over, and named", {
  titles <- list("Knee study", c("Exported,2024-01-01", "Rate,100", ""), "Who,What,What", "Who,,What")
  for (title in c(titles, list(c("# a, b, c", "# d")))) {
    expect_equal(expect_signals(read_lines(title, clean_lines), "message_file", "lines? 1"), clean_table)
  }
  for (units in c(",s,deg", ",-,-", ",[frame],(N m)")) {
    expect_equal(
      expect_signals(read_lines(append(clean_lines, units, 1)), "message_file", "units on line 2"), clean_table
    )
  }
  for (footer in c("Total,2,1240.75", "Checked on Monday")) {
    expect_equal(expect_signals(read_lines(clean_lines, footer), "warning_file", "line 6"), clean_table)
  }
  expect_equal(nrow(read_lines(clean_lines, "Total,2,1", with = list(labels = "subject"))), 5)
  expect_equal(read_lines("a,b,c", "1,2,3", clean_lines, with = list(skip = 2)), clean_table)
})

test_that("a first row that could be times or values is not guessed", {
  lines <- c("A,0,7,30", "B,1,5,2", "C,4,3,8")
  expect_fails(read_lines(lines), "ambiguous", "header = TRUE")
  expect_equal(read_lines(lines, with = list(header = TRUE))$time, rep(c(0, 7, 30), 2))
  expect_equal(read_lines(lines, with = list(header = FALSE, format = "rows"))$value, c(0, 7, 30, 1, 5, 2, 4, 3, 8))
})
