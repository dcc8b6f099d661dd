# Covers read-rate.R.

header <- c(
  "NO_OF_FRAMES\t3", "NO_OF_CAMERAS\t8", "NO_OF_MARKERS\t2", "FREQUENCY\t200", "DESCRIPTION\t--",
  "TIME_STAMP\t2020-01-01, 10:00:00.123\t123.4", "DATA_INCLUDED\t3D", "EVENT\tLHS\t2\t0.005", "MARKER_NAMES\tA\tB b"
)
rows <- c("1.5\t2\t3\t4\t5\t6", "0.000\t0.000\t0.000\t4\t0\t6", "1\t2\t3\t4\t5\t6")
read <- function(lines, ...) quietly(read_curves(saved(lines), ...))

test_that("Qualisys markers keep their names, rate, unit and events, with or without column names", {
  timed <- paste(1:3, 0:2 / 200, rows, sep = "\t")
  names <- "Frame\tTime\tA X\tA Y\tA Z\tB b X\tB b Y\tB b Z\t"
  typed <- sub("^((?:\\S+\t){5})(.*)", "\\1Measured\t\\2\tGap-filled", timed)
  typed_names <- gsub("(A|B b) Z", "\\1 Z\t\\1 Type", names)
  for (body in list(rows, timed, c(names, timed), typed, c(typed_names, typed))) {
    found <- read(c(header, body))
    expect_equal(found$value, c(1.5, NA, 1, 2, NA, 2, 3, NA, 3, 4, 4, 4, 5, 0, 5, 6, 6, 6))
    expect_equal(unique(paste(found$signal, found$unit)), c("A mm", "B b mm"))
    expect_equal(found$time, rep(0:2 / 200, 6))
    expect_equal(attr(found, "events")[-1], data.frame(event = "LHS", time = 0.005, frame = 2))
  }
  expect_equal(read(c(header, rows), signals = "A X")$value, c(1.5, NA, 1))
  expect_fails(read(c(header, paste0(rows, "\t7"))), "file", "X, Y and Z")
})

test_that("Qualisys columns that were moved are refused, not read by their place", {
  cells <- rbind(
    c("Frame", "Time", "A X", "A Y", "A Z", "B b X", "B b Y", "B b Z"),
    cbind(1:3, 0:2 / 200, do.call(rbind, strsplit(rows, "\t")))
  )
  with_columns <- function(order) c(header, apply(cells[, order], 1, paste, collapse = "\t"))
  for (order in list(8:1, c(2, 1, 3:8), c(1:2, 6:8, 3:5), c(1:2, 4, 3, 5:8), c(6:8, 3:5))) {
    expect_fails(read(with_columns(order)), "file", "order of")
  }
  expect_equal(read(with_columns(3:8))$value, read(c(header, rows))$value)
  expect_equal(read(gsub(" ([XYZ])", " Pos \\1", with_columns(1:8)))$value, read(c(header, rows))$value)
})

test_that("a Vicon section whose header was edited is refused, not left out", {
  lines <- readLines(system.file("extdata", "vicon.csv", package = "agreemix"))
  for (top in grep("^Frame,", lines)) {
    for (start in c("Frame,Sub Frame.,", "Bild,Sub Frame,")) {
      edited <- replace(lines, top, sub("Frame,Sub Frame,", start, lines[top]))
      expect_fails(read(edited), "file", paste("line", top))
    }
  }
})

test_that("a TRC file may have unnamed markers, and gaps at the origin", {
  found <- read(c(
    "PathFileType\t4\t(X/Y/Z)\tx.trc", "DataRate\tNumFrames\tUnits", "100\t3\tmm", "Frame#\tTime\tHeel\t\t",
    "\t\tX1\tY1\tZ1", "1\t0\t500\t0\t700", "2\t0.01\t0\t0\t0\t12\t13\t14", "3\t0.02\t502\t602\t702"
  ))
  expect_equal(found$value, c(500, NA, 502, 0, NA, 602, 700, NA, 702))
})

test_that("Vicon's sections come in any order", {
  sections <- list(
    c("Devices", "200", ",,Plate", "Frame,Sub Frame,Fz", ",,N", "1,0,6", "1,1,7", "2,0,8", "2,1,9", ""),
    c("Trajectories", "100", ",,Ann:Heel,,", "Frame,Sub Frame,X,Y,Z", ",,mm,mm,mm", "1,0,1,2,3", "2,0,4,5,6", ""),
    c("Events", "100", "Subject,Context,Name,Time (s),Description", "Ann,Left,Foot Strike,0.01,", ""),
    c("Gait Cycle Parameters", "Subject,Context,Name,Value,Units", "Ann,Left,Cadence,110.5,steps/min", "")
  )
  orders <- with_seed(1, replicate(12, sample(4), simplify = FALSE))
  for (order in orders) {
    found <- read(unlist(sections[order]))
    expect_equal(sort(found$value), sort(c(1:6, 6:9)))
    expect_equal(attr(found, "events")[-1], data.frame(event = "Left Foot Strike", time = 0.01, frame = 2))
  }
})

test_that("a stated rate, or an Xsens header's, gives seconds", {
  values <- sprintf("0.%d,9.%d", 1:6, 6:1)
  expect_equal(read(c("a,b", values), rate = 50)$time, rep(0:5 / 50, 2))
  expect_equal(read(c("frame,a,b", paste0(11:16, ",", values)), rate = 50)$time, rep(10:15 / 50, 2))
  expect_equal(read(values, rate = 50, header = FALSE, format = "columns")$time, rep(0:5 / 50, 2))
  expect_signals(read_curves(saved(c("time,a,b", paste0(1:6, ",", values))), rate = 50), "warning_unused", "own times")
  xsens <- read(c(
    "// Start Time: Unknown", "// Update Rate: 100.0Hz", "PacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y",
    sprintf("%05d\t\t0.%d\t9.%d", c(65533:65535, 0, 2, 3), 1:6, 6:1)
  ))
  expect_equal(xsens$time, rep(c(0:3, 5:6) / 100, 2))
  expect_equal(unique(xsens$curve), c("Acc_X", "Acc_Y"))
})

test_that("a table of details above the data is passed over", {
  table <- c("time;left;right", sprintf("0,0%d;1,%d;2,%d", 0:5, 1:6, 3:8))
  details <- list(c("type;begin_time;frequency;count;version", "record;0,000;100,00;6;3.16", ""), "MR3;3.16;100,0;6")
  for (above in details) expect_equal(read(c(above, table)), read(table))
})

test_that("files that differ by a column stack, and signals that share a name are named", {
  files <- c(saved(c("id,y", "a,1.5")), saved(c("id,y,note", "b,2.5,late")))
  found <- expect_signals(read_curves(files), "warning_file", "note is absent from 1 file")
  expect_equal(found$note[order(found$id)], c(NA, "late"))
  both <- saved(c("time,left,right", paste0(1:5, ",0.5,1.5")))
  expect_signals(read_curves(both, signals = c(knee = "left", knee = "right")), "warning_file", "one name \"knee\"")
})

test_that("Excel's times of day read as the same text does", {
  skip_without("readxl", "openxlsx")
  book <- openxlsx::buildWorkbook(data.frame(time = c(0, 90, 3661, 90000) / 86400, rate = c(61, 70, 80, 90)))
  openxlsx::addStyle(book, 1, openxlsx::createStyle(numFmt = "h:mm:ss"), rows = 2:5, cols = 1)
  openxlsx::saveWorkbook(book, path <- withr::local_tempfile(fileext = ".xlsx"))
  expect_equal(read_curves(path), read(c("time,rate", "0:00:00,61", "0:01:30,70", "1:01:01,80", "25:00:00,90")))
})
