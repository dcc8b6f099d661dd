# Covers read-apart.R, read-c3d-parameters.R.

test_that("points, model outputs, channels and events keep their names, units and times", {
  read <- read_curves(saved(gait_c3d()))
  expect_named(read, names(read_curves(sample_file("vicon.csv"))))
  expect_equal(unique(paste(read$section, read$object, read$signal, read$unit)), c(
    "Trajectories Ann RHEE mm", "Model Outputs Ann RKneeAngles deg", "Devices  Fz N", "Devices  EMG V"
  ))
  expect_equal(read$value[read$signal == "RHEE"], c(1, 2, NA, 4, 11, 12, NA, 14, 21, 22, NA, 24))
  expect_equal(as.list(read[read$signal == "Fz", c("frame", "time", "value")]),
    list(frame = rep(11:14, each = 2), time = 20:27 / 200, value = 2 * 1:8),
    ignore_attr = TRUE
  )
  events <- data.frame(object = "Ann", event = c("Left Foot Strike", "Right Foot Off"), time = c(0.11, 60.5))
  expect_equal(attr(read, "events"), cbind(events, frame = c(12, 6051)))
})

test_that("a force plate's file without points is read to its end", {
  bytes <- c3d_bytes(cbind(c(1, 3, 5), 0, c(2, 4, 6), 0), list(ANALOG = analog_group), points = 0, samples = 2)
  read <- read_curves(saved(bytes), signals = "Fz")
  expect_equal(read$value, 2 * 1:6)
  expect_equal(read$time, 0:5 / 200)
})

test_that("real files give their reference values", {
  files <- c("qualisys_walk", "vicon_markers_analogs", "optitrack_walk", "kistler_cmj")
  read <- read_curves(vapply(paste0(files, ".c3d"), exported, ""), "{file}.c3d",
    signals = c("L_IAS", "gauche_ext", "Voltage.1", "Foot_Marker1", "Fx12")
  )
  expect_within(first_values(read, "L_IAS"), c(-220.1226, 306.4248, 846.3361), 1e-4)
  expect_within(first_values(read, "gauche_ext"), c(44.16279, -276.86194, 675.69684), 1e-5)
  expect_within(first_values(read, "Voltage.1"), -0.02205157, 1e-8)
  expect_within(first_values(read, "Foot_Marker1"), c(18.69214, 107.08131, 28.40046), 1e-5)
  expect_within(first_values(read, "Fx12"), -25.97923, 1e-5)
  # The trial was cropped, and its events count from the recording's start.
  expect_equal(range(read$time[read$signal == "L_IAS"]), c(3.52, 5.215))
  expect_equal(attr(read, "events")[1, c(1, 3, 4)], data.frame(file = files[1], event = "LHS", time = 3.59))
  expect_equal(range(read$time[read$signal == "Fx12"]), c(0, 7.999))
  expect_fails(read_curves(exported("theia_run.c3d")), "file", "only the segments' rotations")
})

test_that("a file that is cut off or damaged is an error", {
  expect_fails(read_curves(saved(head(gait_c3d(), -50))), "file", "2 of the 4 frames")
  expect_fails(read_curves(saved(replace(gait_c3d(), 519:540, as.raw(200)))), "file", "damaged")
})

test_that("a reader that crashes or hangs leaves the session alive", {
  skip_on_cran()
  skip_without("callr")
  path <- saved("x")
  expect_fails(read_apart(local_reader(), function(path) quit(status = 1), path, "a.c3d", "C3D"), "file", "damaged")
  withr::local_options(agreemix.read_seconds = 0.2)
  expect_fails(read_apart(local_reader(), function(path) Sys.sleep(60), path, "a.c3d", "C3D"), "file", "not read in")
})

test_that("points and channels equal c3dr's", {
  skip_without("c3dr")
  theirs <- c3dr::c3d_read(c3dr::c3d_example())
  ours <- read_curves(c3dr::c3d_example())
  expect_equal(
    ours$value[ours$section != "Devices"], unlist(c3dr::c3d_data(theirs), use.names = FALSE), tolerance = 1e-6
  )
  expect_equal(ours$value[ours$section == "Devices"], c(do.call(rbind, theirs$analog)), tolerance = 1e-6)
})

test_that("the format's own samples are read, from any processor", {
  knee <- read_curves(exported("c3dorg_type1.c3d"), signals = "LKNE Z")
  expect_within(knee$value[100:103], c(120.9, 122.2, 123.7, 125.2), 0.06)
  intel <- read_curves(exported("c3dorg_events.c3d"))
  expect_equal(
    attr(intel, "events")[c("event", "time")], data.frame(event = c("RIC", "RHS", "RTO"), time = c(2.72, 5.4, 7.32))
  )
  expect_equal(read_curves(exported("c3dorg_events_sgi.c3d")), intel, tolerance = 1e-6)
  expect_equal(c3d_floats(as.raw(c(0x80, 0x40, 0, 0, 0x20, 0xc1, 0, 0)), "DEC"), c(1, -2.5))
})

test_that("the number of frames is found wherever it is stored", {
  point <- list(USED = 1L, SCALE = -1, RATE = 100, LABELS = "A")
  frames <- function(count, groups, ...) {
    read_curves(saved(c3d_bytes(cbind(seq_len(count), 1, 1, 0), groups, points = 1, ...)), signals = "A X")$value
  }
  expect_equal(frames(70000, list(POINT = c(point, FRAMES = -1L, LONG_FRAMES = 70000)), last = 65535), 1:70000)
  trial <- list(ACTUAL_START_FIELD = c(1L, 0L), ACTUAL_END_FIELD = c(70000L - 65536L, 1L))
  expect_equal(frames(70000, list(POINT = c(point, FRAMES = -1L), TRIAL = trial), last = 65535), 1:70000)
  expect_equal(frames(9, list(POINT = c(point, FRAMES = 9), FORCE_PLATFORM = list(USED = 1L, TYPE = 21L))), 1:9)
  expect_equal(frames(9, list(POINT = c(point, FRAMES = 9L)), last = 500), 1:9)
  expect_signals(frames(70000, list(POINT = c(point, FRAMES = -1L)), last = 65535), "warning_file", "room for 70,000")
})

test_that("offsets keep their sign, and unsigned data have none", {
  channel <- function(stored, offset, scale, ...) {
    groups <- list(
      POINT = list(USED = 0L, SCALE = scale, RATE = 100, FRAMES = 2L),
      ANALOG = list(USED = 1L, LABELS = "V", SCALE = 2, GEN_SCALE = 1, OFFSET = offset, ...),
      EVENT_CONTEXT = list(USED = 1L, LABELS = "Left")
    )
    expect_silent(
      read_curves(saved(c3d_bytes(cbind(stored), groups, points = 0, samples = 1, floats = scale < 0)))
    )$value
  }
  expect_equal(channel(c(-10, 10), -5L, 1), c(-10, 30))
  expect_equal(channel(c(-10, 10), -5L, -1), c(-10, 30))
  expect_equal(channel(c(32760, 32770), -32768L, 1, FORMAT = "UNSIGNED"), c(-16, 4))
  expect_equal(channel(c(32760, 32770), 32767L, 1), c(-14, 6))
  expect_equal(channel(c(32760, 32770), -32768L, -1), c(-16, 4))
})
