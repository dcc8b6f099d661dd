# A C3D file from the format's definition: data with a row for each frame, and `groups` of parameters.
# `data` has X, Y, Z and a residual for each point, and then each analog sample's channels.
c3d_bytes <- function(data, groups, points, samples = 0, first = 1, rate = 100, last = first + nrow(data) - 1,
                      floats = TRUE) {
  word <- function(x) writeBin(as.integer(x), raw(), size = 2, endian = "little")
  float <- function(x) writeBin(as.numeric(x), raw(), size = 4, endian = "little")
  record <- function(name, id, body) c(as.raw(c(nchar(name), id %% 256)), charToRaw(name), word(length(body) + 2), body)
  parameter <- function(value) {
    if (is.character(value)) {
      text <- charToRaw(paste(formatC(value, width = -16), collapse = ""))
      return(c(as.raw(c(255, 2, 16, length(value))), text, as.raw(0)))
    }
    shape <- dim(value) %||% if (length(value) > 1) length(value)
    bytes <- if (is.integer(value)) word(value) else float(value)
    c(as.raw(c(length(bytes) / length(value), length(shape), shape)), bytes, as.raw(0))
  }
  records <- unlist(Map(function(group, name, id) {
    c(record(name, -id, as.raw(0)), unlist(Map(record, names(group), id, lapply(group, parameter))))
  }, groups, names(groups), seq_along(groups)), use.names = FALSE)
  block <- function(bytes, count) c(bytes, raw(512 * count - length(bytes)))
  header <- c(
    as.raw(c(2, 0x50)), word(c(points, ncol(data) - 4 * points, first, last, 0)), float(-1),
    word(c(5, samples)), float(rate)
  )
  c(block(header, 1), block(c(as.raw(c(1, 0x50, 3, 84)), records), 3), (if (floats) float else word)(t(data)))
}

analog_group <- list(
  USED = 2L, LABELS = c("Fz", "EMG"), UNITS = c("N", "V"), RATE = 200, SCALE = c(2, 1), OFFSET = c(0L, 0L),
  GEN_SCALE = 1
)

# Four frames from frame 11, of a marker that is lost in the third, an angle, and two channels at twice the rate.
gait_c3d <- function() {
  data <- cbind(1:4, 11:14, 21:24, c(0, 0, -1, 0), 31:34, 41:44, 51:54, 0, c(1, 3, 5, 7), 0.5, c(2, 4, 6, 8), 0.25)
  c3d_bytes(data, points = 2, samples = 2, first = 11, groups = list(
    POINT = list(
      USED = 2L, FRAMES = 4L, SCALE = -1, RATE = 100, UNITS = "mm", LABELS = c("Ann:RHEE", "Ann:RKneeAngles"),
      ANGLES = "Ann:RKneeAngles", ANGLE_UNITS = "deg"
    ),
    ANALOG = analog_group,
    EVENT = list(
      USED = 2L, LABELS = c("Foot Off", "Foot Strike"), CONTEXTS = c("Right", "Left"), SUBJECTS = c("Ann", "Ann"),
      TIMES = matrix(c(1, 0.5, 0, 0.11), 2)
    )
  ))
}

skip_without <- function(...) for (package in c(...)) skip_if_not_installed(package)
