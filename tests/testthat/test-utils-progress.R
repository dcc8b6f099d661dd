test_that("long work shows a spinner on a console, and nothing in a document", {
  shown <- function(code, console = TRUE) {
    withr::local_options(cli.progress_show_after = 0, cli.dynamic = console)
    said <- character()
    withCallingHandlers(code, message = function(condition) {
      said <<- c(said, conditionMessage(condition))
      invokeRestart("muffleMessage")
    })
    paste(said, collapse = "")
  }
  expect_match(shown(map_with_progress(1:2, identity, "Counting")), "Counting \\(\\d+ s\\)")
  expect_equal(shown(map_with_progress(1:2, identity, "Counting"), console = FALSE), "")
  nested <- shown(with_progress("Outer", map_with_progress(1:2, identity, "Inner")))
  expect_match(nested, "Outer")
  expect_false(grepl("Inner", nested))
  # The core turns the spinner at most five times a second.
  Sys.sleep(0.25)
  expect_match(shown(with_progress("Ranking", cpp_kendall_scores(1:1e5, 1e5:1))), "Ranking")
})

test_that("a task ends with its call, also after an error", {
  expect_error(with_progress("Failing", stop("no")), "no")
  expect_null(running_task$update)
  expect_equal(map_with_progress(c(a = 1, b = 4), sqrt, "Roots"), list(a = 1, b = 2))
})
