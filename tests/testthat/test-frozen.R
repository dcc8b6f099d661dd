frozen <- readRDS(test_path("fixtures", "frozen-tables.rds"))

# Where a search for the maximum likelihood stops depends on rounding, which differs between processors and compilers.
# Turning off the vector instructions moves some of these tables by 1e-6, so the tolerance is 1e-5 on every machine.
#
# A report has no tables of its own.
for (name in names(Filter(length, frozen$tables))) {
  test_that(paste("the tables of", name, "are as they were"), {
    skip_on_cran()
    for (call in names(frozen$tables[[name]])) {
      then <- frozen$tables[[name]][[call]]
      now <- quietly(eval(str2lang(call), list(x = every_result()[[name]])))
      # A table may gain columns at its end.
      if (is.data.frame(then)) now[-seq_along(then)] <- NULL
      expect_equal(now, then, tolerance = 1e-5, label = call)
    }
  })
}
