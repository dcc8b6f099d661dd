test_that("quotes hold separators, quotes and line breaks", {
  read <- read_lines("id,value", "\"a, \"\"b\"\"\",1", "\"c", "d\",2", "5\" pin,3")
  expect_equal(read, data.frame(id = c("a, \"b\"", "c d", "5\" pin"), value = 1:3))
  expect_fails(read_lines("id,value", "\"c", "d\",2", "e,3", "f,x4"), "not_numeric", "line 5")
  expect_fails(read_lines("id,value", "\"a,1", "\"b,2"), "file", "line 2")
  expect_fails(read_lines("id,value", "a,1", "\"b,2", "c,3"), "file", "line 3")
  expect_fails(read_lines("id,value", "\"a,1", "b,2", "c\",3"), "file", "line 2")
})
