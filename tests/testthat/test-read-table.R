test_that("times come from the names of a table with a curve per row", {
  for (header in c("id,0,50,100", "id,t0,t50,t100", "id,0%,50%,100%", "id,t-0,t-50,t-100")) {
    expect_equal(
      read_lines(header, "a,1,2,3", "b,4,,6"),
      data.frame(id = rep(c("a", "b"), each = 3), time = c(0, 50, 100), value = c(1:4, NA, 6))
    )
  }
  expect_fails(read_lines("id,0,1,2x,3", "a,1,2,3,4"), "file", "2x")
  expect_fails(read_lines("id,t0,t1,t2,m0,m1,m2", "a,1,2,3,4,5,6"), "file", "second set")
  expect_fails(read_lines("id,0,1,1,3", "a,1,2,3,4"), "file", "columns 3, 4")
})

test_that("padding after a short curve gives no rows, but a missing value does", {
  expect_equal(
    read_lines("Time (s),a,b,c", "0,1,4,7", "0.1,2,5,8", "0.2,3,,NA"),
    data.frame(curve = rep(c("a", "b", "c"), c(3, 2, 3)), time = c(0:2, 0:1, 0:2) / 10, value = c(1:5, 7, 8, NA))
  )
})

test_that("the time column can be named, and must be whole", {
  lines <- c("a,phase,b", "1.5,0,4", "2,10,5")
  expect_equal(read_lines(lines, with = list(time = "phase"))$time, c(0, 10, 0, 10))
  expect_fails(read_lines(lines, "3,,6", with = list(time = "phase")), "file", "no time on line 4")
  expect_signals(read_lines(lines, "3,10,6", with = list(time = "phase")), "warning_file", "line 4")
})
