# Covers read-packed.R, read-signals.R and read-stack.R.

new_samples <- c("markers.trc", "motive.csv", "bioware.txt", "data-view.txt", "walking/optical/S01.csv")

test_that("real exports give their reference values", {
  expect_equal(first_values(read_curves(exported("opencap_walk.trc")), "Neck"), c(-4.12985, 1.6742138, 0.33578))
  read <- expect_signals(read_curves(exported("pyomeca_markers.trc")), "warning_file", "promises 652")
  expect_equal(first_values(read, "ASISl"), c(733.7041, 80.9832, 191.8668))
  read <- read_curves(exported("motive_markers.csv"))
  expect_equal(first_values(read, read$signal[1]), c(2659.741943, -830.793884, -2862.19165))
  expect_equal(unique(read$time), 0:1352 / 360)
  force <- read_curves(exported("kistler_cmj.txt"), signals = "Fz")$value
  expect_within(c(force[1], mean(force), max(force)), c(670.500366, 664.58247, 4216.654846), 1e-5)
  expect_equal(first_values(read_curves(exported("kistler_dj_2plates.txt")), "Fz"), c(7.819648, 706.15854))
  read <- read_curves(exported("theia_v3d_run_knee.txt"))
  expect_equal(first_values(read, "LEFT_KNEE_ANGLE"), c(-30.49963, 4.526643, 7.722781))
  expect_equal(nrow(read_curves(exported("theia_v3d_walk_knee.txt"))), 3 * 5188)
  expect_equal(read_curves(exported("lbmc_gait.csv.gz"))$value, unlist(read.csv(exported("lbmc_gait.csv.gz"))[-1]),
    ignore_attr = TRUE
  )
  expect_fails(read_curves(exported("captury_gait.csv")), "file", "Captury")
})

test_that("each format keeps its names and units", {
  labels <- function(name) {
    read <- read_curves(sample_file(name))
    unique(do.call(paste, c(read[c("object", "signal", "component", "unit")], sep = "|")))
  }
  expect_equal(labels("markers.trc")[c(1, 6)], c("|Heel|X|mm", "|Toe|Z|mm"))
  expect_equal(labels("motive.csv")[c(1, 6)], c("|Shank|Rotation X|deg", "|Shank|Z|m"))
  expect_equal(labels("bioware.txt")[c(2, 4)], c("Plate A|Fz||N", "Plate B|Fz||N"))
  expect_equal(unique(read_curves(sample_file("markers.trc"))$time), 0:7 / 60)
  expect_equal(read_curves(sample_file("data-view.txt"))$trial[1:8], rep(c("walk1", "walk2"), each = 4))
  twins <- read_lines(gsub("Plate B", "Plate A", readLines(sample_file("bioware.txt"))))
  expect_equal(unique(twins$object), c("Plate A 1", "Plate A 2"))
})

test_that("other encodings, separators, decimal marks, line ends and gzip give the same values", {
  for (name in new_samples) {
    lines <- head(readLines(sample_file(name)), 40)
    read <- read_lines(lines)
    european <- gsub("(\\d)\\.(\\d)", "\\1,\\2", gsub("[,\t]", ";", lines))
    expect_equal(read_curves(saved(european, end = "\r\n")), read, label = name)
    expect_equal(read_curves(saved(gsub(",", "\t", lines), "UTF-16LE", "\r")), read, label = name)
    expect_equal(read_curves(gzipped(lines)), read, label = name)
  }
})

test_that("Vicon's events are kept, also in a file of their own", {
  events <- attr(walking_sample(), "events")
  expect_named(events, c("system", "subject", "object", "event", "time", "frame"))
  lines <- readLines(sample_file("walking", "optical", "S01.csv"))
  listed <- grep("Foot Strike", lines, value = TRUE)
  expect_equal(events$time[events$subject == "S01"], read.csv(text = listed, header = FALSE)[[4]])
  expect_equal(read_lines(lines[1:3], listed)$event, rep("Right Foot Strike", length(listed)))
})

test_that("signals are chosen by name, component, object or wildcard, and renamed", {
  kept <- function(signals, name = "markers.trc") {
    read <- read_curves(sample_file(name), signals = signals)
    unique(trimws(paste(read$object, read$signal, read$component)))
  }
  expect_equal(kept("toe"), paste("Toe", c("X", "Y", "Z")))
  expect_equal(kept(c(foot = "Toe Z", "H* X")), c("Heel X", "foot Z"))
  expect_equal(kept("Plate B:Fz", "bioware.txt"), "Plate B Fz")
  all <- read_curves(sample_file("vicon.csv"))
  expect_equal(read_curves(sample_file("vicon.csv"), signals = "RKneeAngles Y"), all[all$component == "Y", ],
    ignore_attr = "row.names"
  )
  expect_signals(kept(c("Toe", "To.")), "warning_file", "No file has \"To.\"")
  expect_fails(kept("Knee"), "file", "It has Heel, Toe")
  expect_fails(kept("a", "long.csv"), "missing_column", "to choose from")
  expect_fails(kept(1), "argument", "signals")
})

test_that("different formats stack, and files beside their exports are left out unless asked for", {
  folder <- withr::local_tempdir()
  file.copy(sample_file(c("markers.trc", "opensim.mot")), folder)
  expect_named(expect_signals(read_curves(folder), "message_file", "markers.trc"), c("signal", "time", "value", "unit"))
  both <- read_curves(folder, "{name}.*")
  expect_equal(c(table(both$name)), c(markers = 48, opensim = 42))
  expect_equal(unique(both$component[both$name == "opensim"]), "")
})

test_that("what is not read is refused for its true reason", {
  expect_fails(read_lines("{", "  \"time\": [1, 2]", "}"), "file", "JSON")
  expect_fails(read_lines("[[1, 2],", "[3, 4]]"), "file", "JSON")
  expect_fails(read_lines("<?xml version=\"1.0\"?>", "<mvnx/>"), "file", "XML")
  expect_fails(read_curves(gzipped(serialize(1:3, NULL))), "file", "saved R object")
  packed <- readBin(gzipped(as.character(1:5000 / 7)), "raw", 1e6)
  for (lost in c(3, 5000)) expect_fails(read_curves(saved(head(packed, -lost))), "file", "cut off")
})

test_that("the limit on size holds for what a gzip unpacks to", {
  skip_on_cran()
  member <- readBin(gzipped(raw(1e7)), "raw", 1e6)
  expect_fails(read_curves(saved(rep(member, 26))), "too_large", "unpacks to more")
})
