# The table or the error, and what was said on the way.
reading <- function(read) {
  said <- character()
  table <- withCallingHandlers(
    tryCatch(read, agreemix_error = conditionMessage),
    agreemix_remark = function(remark) said <<- c(said, remark$text)
  )
  list(table = if (is.data.frame(table)) new_table(as.list(table)) else table, said = said)
}

test_that("a plain table is read as it would be from its cells", {
  skip_on_cran()
  names <- c("time", "frame", "subject", "id", "value", "hip", "knee", "t1", "t2", "t3", "date", "\"a b\"", "#x", "")
  columns <- list(
    function() 0:23 / 100, function() 1:24, function() round(cumsum(rnorm(24)), 3), function() rnorm(24),
    function() rep(1:3, each = 8), function() rep(c("S1", "\"S 2\""), 12), function() rnorm(24) * 1e-20,
    function() sprintf("%.3f", runif(24, 1, 9)), function() format(as.Date("2020-01-10") + 1:24),
    function() sprintf("%03d", 1:24), function() rep(c("1.1", "1.10"), 12)
  )
  slips <- c("", "NA", "NaN", "n/a", "x", "Total", "1,5", "1.5", " 2 ", "-0", "\"", "1e3", "Inf", "endheader")
  stated <- list(
    list(), list(format = "rows"), list(format = "columns"), list(format = "long"), list(time = "hip"),
    list(header = FALSE), list(header = TRUE), list(rate = 10), list(decimal = ",")
  )
  plain <- 0
  with_seed(1, for (case in 1:600) {
    count <- sample(2:5, 1)
    cells <- sapply(sample(columns, count, TRUE, c(rep(5, 6), rep(1, 5))), function(draw) as.character(draw()))
    cells[sample(length(cells), rbinom(1, 2, 0.2))] <- sample(slips, 1)
    if (runif(1) < 0.2) cells[24, sample(count, 1)] <- sample(slips, 1)
    if (runif(1) < 0.2) cells[] <- chartr(".", ",", cells)
    if (runif(1) < 0.8) cells <- rbind(sample(names, count, prob = c(rep(8, 10), 1, 1, 1, 1)), cells)
    lines <- apply(cells, 1, paste, collapse = sample(c(",", "\t", ";", " ", ", "), 1))
    bytes <- charToRaw(paste0(lines, sample(c("\n", "\r\n"), 1), collapse = ""))
    options <- utils::modifyList(list(format = "auto"), sample(stated, 1, prob = c(10, rep(1, 8)))[[1]])
    found <- reading(read_plain(bytes, "a.csv", options))
    if (is.null(found$table)) next
    plain <- plain + 1
    expect_identical(found, reading(read_grid(text_grid(bytes, "a.csv", options), options)))
  })
  expect_gt(plain, 150)
})

test_that("numbers are read to the digit that R reads them to", {
  text <- with_seed(1, sprintf("%.*f", sample(0:17, 5000, TRUE), rnorm(5000) * 10^sample(-3:8, 5000, TRUE)))
  expect_identical(cpp_read_numbers(text, "."), as.numeric(text))
})

test_that("a large export gives what its cells give", {
  values <- with_seed(1, matrix(sprintf("%.4f", rnorm(2000 * 9, 500, 100)), 2000))
  values[100:120, 4:6] <- ""
  lines <- c(
    "Trajectories", "100", ",,S:a,,,S:b,,,S:c,,", paste0("Frame,Sub Frame", strrep(",X,Y,Z", 3)),
    paste0(",", strrep(",mm", 9)), apply(cbind(1:2000, 0, values), 1, paste, collapse = ","), "", "Events", "100",
    "Subject,Context,Name,Time (s),Description", "1.1,Left,Foot Strike,1.25,"
  )
  options <- list(format = "auto", na = values[500])
  for (own in list(lines, replace(lines, 900, sub("[0-9.]+$", "x", lines[900])))) {
    bytes <- charToRaw(paste(own, collapse = "\n"))
    expect_true(is_large_export(bytes, "a.csv", options))
    read <- function(keep) {
      tryCatch(read_grid(text_grid(bytes, "a.csv", options, keep), options), agreemix_error = conditionMessage)
    }
    expect_identical(read(TRUE), read(FALSE))
  }
  expect_equal(sum(!is.na(text_grid(bytes, "a.csv", options, TRUE)$numbers)), 9 * (2000 - 26) - 63)
})
