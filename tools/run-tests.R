# Runs the tests against the installed package and prints the totals. Two files run at a time. TESTS is a pattern that
# picks files.

Sys.setenv(NOT_CRAN = "true")
results <- as.data.frame(testthat::test_dir("tests/testthat",
  filter = if (nzchar(Sys.getenv("TESTS"))) Sys.getenv("TESTS"),
  package = "agreemix", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
skipped <- sum(results$skipped)
# With the data sets at hand nothing has a reason to skip.
excused <- !dir.exists(Sys.getenv("AGREEMIX_DATA"))
failed <- sum(results$failed, results$error, results$warning) + if (excused) 0 else skipped
cat(sprintf("%d passed, %d failed, %d skipped\n", sum(results$passed), failed, skipped))
quit(status = as.integer(failed > 0))
