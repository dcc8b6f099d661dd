test_that("one Vicon signal in two units gives a warning, whatever its object", {
  export <- function(name, unit) {
    saved(c("Trajectories", "100", paste0(",,", name), "Frame,Sub Frame,X", paste0(",,", unit), "1,0,2"),
      env = parent.frame()
    )
  }
  first <- export("S1:LASI", "mm")
  read <- expect_signals(read_curves(c(first, export("S2:LASI", "m"))), "warning_file", "LASI X.* in mm in .* in m in")
  expect_equal(read[c("unit", "value")], data.frame(unit = c("mm", "m"), value = 2))
  expect_silent(read_curves(c(first, export("S2:LASI", "mm"), export("S1:Knee", "deg"), export("S3:LASI", ""))))
})

test_that("rows of units are compared between tables, however they are spelled", {
  skip_on_cran()
  stack <- function(...) {
    env <- environment()
    files <- vapply(c(...), function(units) saved(c("time,knee", units, "0,1", "1,2"), env = env), "")
    suppressMessages(read_curves(files))
  }
  expect_signals(stack("s,deg", "s,rad"), "warning_file", "differ for \"knee\",")
  expect_signals(stack("s,deg", "ms,deg"), "warning_file", "differ for \"time\",")
  expect_silent(stack("s,deg", "[sec],[Degrees]", "(seconds),(\u00b0)", "s,-"))
  expect_silent(stack("s,N.mm", "s,Nmm"))
})
