# Covers read-formats.R.

test_that("a layout that is reused gives what reading each file afresh does", {
  skip_on_cran()
  file <- file.path(withr::local_tempdir(), paste0(1:4, ".csv"))
  headers <- list(
    c("time", "hip", "knee"), c("\"frame\"", "\"a b\"", "c"), c("id", "time", "y"), c("x", "y", "z"),
    c("t1", "t2", "t3"), c("date", "u", "v"),
    c("a", "a", "b"), c("time", "", "b"), c("1", "2", "3"), c("#time", "mean", "b"),
    c("time", "mean", "b"), c("hip", "time", "knee"), c("frame", "time", "knee"), c("time", "u", "v")
  )
  columns <- list(
    function() 0:7 / 100, function() rnorm(8), function() sample(3, 8, TRUE), function() sprintf("%03d", 1:8),
    function() sprintf("%.3f", runif(8, 1, 9)), function() rnorm(8) * 1e-20, function() 45000 + 8:1
  )
  arguments <- list(list(format = "rows"), list(format = "columns"), list(format = "long"), list(time = "hip"))
  outcome <- function(...) {
    said <- character()
    note <- function(condition) said <<- c(said, conditionMessage(condition))
    table <- quietly(withCallingHandlers(
      tryCatch(read_curves(file, ...), agreemix_error = conditionMessage),
      message = note, warning = note
    ))
    list(table, said)
  }
  with_seed(1, for (case in 1:100) {
    separator <- sample(c(",", "\t", ";", " "), 1, prob = c(3, 3, 1, 1))
    header <- paste(sample(headers, 1)[[1]], collapse = separator)
    # The files of a folder are mostly alike.
    usual <- sample(columns, 3, TRUE, c(6, 10, 1, 1, 1, 1, 1))
    for (each in file) {
      own <- replace(usual, sample(3, rbinom(1, 1, 0.3)), sample(columns, 1))
      body <- do.call(paste, c(lapply(own, function(draw) draw()), sep = separator))
      writeLines(c(header, body), each, sample(c("\n", "\r\n"), 1))
    }
    # Any stated encoding turns the reuse off.
    for (stated in list(list(), sample(arguments, 1)[[1]])) {
      expect_identical(do.call(outcome, stated), do.call(outcome, c(stated, encoding = "UTF-8")))
    }
  })
  writeLines(c("time,a,b", paste0(1:5, ",0.5,1.5")), file[1])
  bytes <- read_bytes(file[1])
  layout <- attr(read_file(bytes, file[1], list(format = "auto")), "layout")
  expect_equal(read_alike(bytes, layout)$value, rep(c(0.5, 1.5), each = 5))
})
