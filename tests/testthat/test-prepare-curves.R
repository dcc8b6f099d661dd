test_that("curves that cannot be told apart are refused", {
  study <- angle ~ frame | athlete / session / trial
  expect_fails(normalise_time(study, lunge, "system"), "duplicate", "rows 1, 10909")
  expect_fails(subtract_start(log(angle) ~ frame | athlete, lunge), "formula", "plain columns")
  expect_fails(subtract_start(angle ~ 1 | athlete, lunge), "formula")
  expect_fails(normalise_time(study, lunge[1:102, ], "system"), "design", "markerless has one")
  lunge$frame[7] <- NA
  expect_fails(normalise_time(study, lunge, "system", by = "joint"), "missing_values", "row 7")
})
