# Covers read-vicon.R and read-visual3d.R.

test_that("real Visual3D exports are read", {
  file <- exported("visual3d/Left Hip Angles.txt")
  hip <- expect_signals(read_curves(file), "message_file", "Static")
  expect_equal(hip$value, unlist(utils::read.delim(file, header = FALSE, skip = 5)[-1], use.names = FALSE))
  expect_equal(unique(hip$trial), c(paste("Gait FB - IOR", c(1:4, 6)), "Static"))
  expect_equal(hip$value[hip$trial == "Gait FB - IOR 2" & hip$time == 101], 24.64)
  all <- suppressMessages(read_curves(dirname(file), "{side} {joint} Angles*.txt"))
  expect_equal(c(table(all$side)), c(Left = 1212, Norm = 202, Right = 1212))
  expect_equal(with(all, value[side == "Norm" & time == 1 & component == "2"]), 3.91)
})

test_that("Visual3D's repeated cycles and trials of unequal length are kept apart", {
  read <- read_lines(
    "\tC:\\lab\\a.c3d\tC:\\lab\\a.c3d\tb.C3D", "\tKnee\tKnee\tKnee", "\tT\tT\tT", "\tF\tF\tF", "ITEM\tX\tX\tX",
    "1\t1\t3\t5", "2\t2\t4\t"
  )
  expect_equal(
    read[c("trial", "cycle", "time", "value")],
    data.frame(trial = c("a", "a", "a", "a", "b"), cycle = c(1, 1, 2, 2, 1), time = c(1, 2, 1, 2, 1), value = 1:5)
  )
  expect_fails(read_lines(readLines(sample_file("visual3d", "marker", "S01_pre.txt"))[-2]), "file", "Visual3D")
})

test_that("Visual3D's trials of one name in two folders stay apart", {
  export <- function(...) {
    paths <- c(...)
    each <- function(text) paste0("\t", rep_len(text, length(paths)), collapse = "")
    c(each(paths), each("Knee"), each("T"), each("F"), paste0("ITEM", each("X")), paste0(1, each(seq_along(paths))))
  }
  trials <- function(...) expect_signals(read_lines(export(...)), "message_file", "folder")[c("trial", "cycle")]
  expect_equal(
    trials("C:\\P1\\a.c3d", "C:\\P2\\a.c3d", "c:\\p1\\a.C3D", "C:\\P2\\b.c3d"),
    data.frame(trial = c("P1/a", "P2/a", "P1/a", "P2/b"), cycle = c(1, 1, 2, 1))
  )
  expect_equal(trials("/lab/P1/marker/a.c3d", "/lab/P2/marker/a.c3d")$trial, c("P1/a", "P2/a"))
  expect_equal(trials("P1/pre/a", "P1/post/a", "P2/pre/a")$trial, c("P1/pre/a", "P1/post/a", "P2/pre/a"))
  expect_equal(trials("a.c3d", "old\\a.c3d")$trial, c("a", "old/a"))
  expect_equal(expect_silent(read_lines(export("C:\\P1\\a.c3d", "C:\\P2\\b.c3d")))$trial, c("a", "b"))
  # Between files, the trials of two systems must still pair.
  both <- read_curves(c(saved(export("C:\\marker\\a.c3d")), saved(export("C:\\video\\a.c3d"))))
  expect_equal(both$trial, c("a", "a"))
})

test_that("a real Vicon export is read", {
  file <- exported("vicon_markers.csv")
  read <- read_curves(file)
  expect_equal(read$value, unlist(utils::read.csv(file, header = FALSE, skip = 5)[3:155], use.names = FALSE))
  expect_equal(
    as.list(subset(read, signal == "ASISr" & component == "Y" & frame == 2, c(object, unit, time, value))),
    list(object = "Daphnee", unit = "mm", time = 0.01, value = 305.767)
  )
})

test_that("Vicon's sections have their own rates", {
  events <- c("Events", "100", "Subject,Context,Name,Time (s)", "S,Left,Foot Strike,0.05", "")
  read <- read_lines(events, readLines(sample_file("vicon.csv")))
  expect_equal(attr(read, "events"), data.frame(object = "S", event = "Left Foot Strike", time = 0.05, frame = 6))
  attr(read, "events") <- NULL
  expect_equal(read$time[read$section == "Devices"], 0:19 / 200)
  expect_equal(read$time[read$signal == "RKneeAngles" & read$component == "Z"], 0:9 / 100)
  expect_fails(read_curves(sample_file("long.csv"), format = "vicon"), "file", "Vicon")
})

two_markers <- c("Trajectories", "100", ",,S:A,,,S:B,,,", "Frame,Sub Frame,X,Y,Z,X,Y,Z", ",,mm,mm,mm,mm,mm,mm")

test_that("Vicon's rows may end where their data end", {
  read <- expect_silent(read_lines(two_markers, "1", "2,0,1,2,3", "3,0", "4,0,4,5,6,7,8,9", "5,,,,,,,", "6"))
  expect_equal(read$time, rep(0:5 / 100, 6))
  expect_equal(matrix(read$value, 6), rbind(NA, c(1:3, NA, NA, NA), NA, 4:9, NA, NA))
  devices <- c("Devices", "200", ",,Plate", "Frame,Sub Frame,Fz", ",,N", "1,0,5", "1,1,6", "2", "2", "3", "4,0,7", "4")
  expect_equal(expect_silent(read_lines(devices))$time, c(0:4, 6:7) / 200)
})

test_that("a Vicon section of frame numbers alone takes no rows from its neighbours", {
  hollow <- c("", "Model Outputs", "100", ",,", "Frame,Sub Frame", ",", "1", "2", "")
  markers <- c(two_markers, "1,0,1,2,3,4,5,6", "2,0,7,8,9,10,11,12")
  for (lines in list(c(hollow, markers), c(markers, hollow))) {
    read <- expect_signals(read_lines(lines), "message_file", "Model Outputs.* no signals")
    expect_equal(read$value, c(rbind(1:6, 7:12)))
  }
  expect_equal(read_lines("Devices", "100", ",,Trigger", "Frame,Sub Frame,", ",,V", "1,0,5")$value, 5)
})

test_that("frames without data do not hide the separator", {
  lines <- c(two_markers, 1:400, "401,0,1.5,2,3,4,5,6", 402:900)
  for (marks in c(",.", "\t.", ";,")) {
    read <- expect_silent(read_lines(chartr(",.", marks, lines)))
    expect_equal(as.list(stats::na.omit(read)[c("time", "value")]), list(time = rep(4, 6), value = c(1.5, 2:6)))
  }
  expect_named(read_lines("knee angle", "1.5", "2"), "knee angle")
})

test_that("damaged Vicon rows are still pointed out", {
  whole <- "1,0,1,2,3,4,5,6"
  expect_signals(read_lines(two_markers, whole, "2,0,1,2", "3"), "warning_file", "fewer fields .* line 7")
  expect_signals(read_lines(two_markers, whole, "2,0,1,2,3"), "warning_file", "fewer fields .* line 7")
  expect_fails(read_lines(two_markers, whole, "2,,1,2,3,4,5,6"), "file", "no time on line 7")
  expect_signals(read_lines(sub("S:B", "S:A", two_markers), whole), "warning_file", "S:A.* more than once")
})
