test_that("encodings, line ends, separators and padding change nothing", {
  marked <- c(paste0("\ufeff", clean_lines[1]), clean_lines[-1])
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    expect_equal(read_curves(saved(marked, encoding)), clean_table)
  }
  expect_equal(read_curves(saved(clean_lines, "UTF-16LE")), clean_table)
  for (end in c("\r\n", "\r", "\n\n", ",\n", "\n,,\n")) {
    expect_equal(read_curves(saved(clean_lines, end = end)), clean_table)
  }
  for (between in c(";", "\t", "|", "  ", " , ", ",\u00a0")) {
    expect_equal(read_lines(gsub(",", between, clean_lines)), clean_table)
  }
  expect_equal(read_lines(gsub("([^,]+)", "\"\\1\"", clean_lines)), clean_table)
  expect_equal(read_lines("sep=;", chartr(",.", ";,", clean_lines)), clean_table)
  expect_equal(read_lines(sub("\u00eb", "e\u0308", sub("-", "\u2212", clean_lines))), clean_table)
})

test_that("a code page is not guessed in silence", {
  windows <- saved(clean_lines, "CP1252")
  expect_equal(expect_signals(read_curves(windows), "warning_file", "line 2 .*encoding"), clean_table)
  expect_equal(read_curves(windows, encoding = "CP1252"), clean_table)
  expect_equal(read_curves(saved(c("id,value", "\u0416,1"), "CP1251"), encoding = "CP1251")$id, "\u0416")
  expect_fails(read_curves(windows, encoding = "UTF-8"), "file", "Line 2")
  mixed <- saved(c(charToRaw("id,value\n\u00e9"), as.raw(0xeb), charToRaw(",1\n")))
  expect_equal(expect_signals(read_curves(mixed), "warning_file")$id, "\u00e9\u00eb")
})

test_that("what is not a table is refused", {
  expect_fails(read_curves(saved(raw())), "file", "empty")
  expect_fails(read_curves(saved(as.raw(rep(0:20, 50)))), "file", "neither text")
  expect_fails(read_lines(clean_lines[1]), "file", "no data")
  expect_fails(read_lines(clean_lines, "B,2,3,5"), "file", "Line 6 .* 4 fields")
  expect_equal(expect_signals(read_lines(clean_lines, "B,2"), "warning_file", "line 6")$value, c(clean_table$value, NA))
})
