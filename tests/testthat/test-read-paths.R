# Covers read-pattern.R, read-sizes.R.

folder_of <- function(names, lines = c("time,value", "0,1"), env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  for (path in file.path(folder, names)) {
    dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
    writeLines(lines, path)
  }
  folder
}

test_that("labels come from the path, and other files are reported", {
  folder <- folder_of(c("imu/007_pre.TXT", "mocap/007_post.txt", "notes.txt", "imu/~$007_pre.txt"))
  read <- expect_signals(read_curves(folder, "{method}/{subject}_{session}.txt"), "message_file", "1 file .*notes.txt")
  expect_equal(read, data.frame(
    method = c("imu", "mocap"), subject = "007", session = c("pre", "post"), time = 0, value = 1
  ))
  expect_fails(read_curves(withr::local_tempdir()), "file", "No file")
  expect_fails(read_curves(folder, "{subject}.mot"), "file", "No file")
  expect_fails(read_curves(file.path(folder, "notes.txt"), "{a}_{b}.txt"), "file", "does not match")
})

test_that("a name that splits in two ways is refused until the pattern settles it", {
  folder <- folder_of("S_01_pre.csv")
  expect_fails(read_curves(folder, "{subject}_{session}.csv"), "ambiguous", "subject = S_01")
  expect_equal(read_curves(folder, "{subject:4}_{session}")[1:2], data.frame(subject = "S_01", session = "pre"))
  expect_equal(read_curves(folder, "S_{subject}_*.csv")$subject, "01")
  expect_fails(read_curves(folder, "{id}_{id}_pre.csv"), "file", "gives id as")
})

test_that("patterns and names are plain text", {
  folder <- folder_of("(a+)$[{x}`y`].csv")
  expect_equal(read_curves(folder, "(a+)$[{my label}].csv")$`my label`, "{x}`y`")
  expect_fails(read_curves(folder, "(.+)$[{label}].csv"), "file", "\\{x\\}")
})

test_that("a column that the pattern also names is kept if it differs", {
  lines <- c("subject,time,value", "A,0,1")
  expect_named(read_curves(folder_of("A.csv", lines), "{subject}.csv"), c("subject", "time", "value"))
  read <- expect_signals(read_curves(folder_of("B.csv", lines), "{subject}.csv"), "message_file")
  expect_equal(read[1:2], data.frame(subject = "B", subject_in_file = "A"))
})

test_that("files past the limits are refused", {
  path <- withr::local_tempfile()
  withr::with_connection(list(sparse = file(path, "wb")), {
    seek(sparse, 251e6, rw = "write")
    writeBin(as.raw(10), sparse)
  })
  expect_fails(read_curves(path), "too_large", "250 MB")
  expect_fails(read_lines(strrep("a,", 10000), rep("1,2", 3001)), "too_large", "30,000,000 cells")
})

test_that("files of one name in two folders stay apart, whatever the pattern", {
  folder <- withr::local_tempdir()
  for (k in 1:2) {
    dir.create(file.path(folder, k))
    writeLines(c("time,value", paste0("0,", k)), file.path(folder, k, "walk.csv"))
  }
  names <- c("1/walk.csv", "2/walk.csv")
  expect_equal(expect_silent(read_curves(folder))$file, names)
  expect_equal(expect_signals(read_curves(folder, "{trial}.csv"), "message_file", "different folders")$file, names)
  expect_equal(
    expect_signals(read_curves(folder, "{file}.csv"), "message_file", "`path`"),
    data.frame(file = "walk", path = names, time = 0, value = 1:2)
  )
})
