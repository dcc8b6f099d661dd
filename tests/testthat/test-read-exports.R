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

test_that("real OpenSim files are read, whatever their headers claim", {
  expect_same <- function(read, table) {
    expect_equal(read, data.frame(
      signal = rep(names(table)[-1], each = nrow(table)), time = table$time,
      value = unlist(table[-1], use.names = FALSE)
    ))
  }
  squat <- exported("opencap_squat.mot")
  expect_same(read_curves(squat), utils::read.delim(squat, skip = 10))
  for (name in c("inverse_kin.mot", "inverse_dyn.sto")) {
    file <- exported(name)
    read <- expect_signals(suppressMessages(read_curves(file)), "warning_file", "250 rows")
    expect_same(read, utils::read.csv(file, skip = grep("^endheader", readLines(file))))
  }
})

test_that("OpenSim's radians are pointed out", {
  lines <- sub("=yes", "=no", readLines(sample_file("opensim.mot")))
  expect_equal(nrow(expect_signals(read_lines(lines), "message_file", "radians")), 42)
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
  read <- expect_signals(read_lines(events, readLines(sample_file("vicon.csv"))), "message_file", "events")
  expect_equal(read$time[read$section == "Devices"], 0:19 / 200)
  expect_equal(read$time[read$signal == "RKneeAngles" & read$component == "Z"], 0:9 / 100)
  expect_fails(read_curves(sample_file("long.csv"), format = "vicon"), "file", "Vicon")
})
