# The points, analog channels and events of a C3D file.

read_c3d <- function(bytes, file, options) {
  header <- c3d_header(bytes)
  parameters <- c3d_parameters(bytes, header, file)
  layout <- c3d_layout(header, parameters, file)
  layout$frames <- c3d_frame_count(layout, header, parameters, length(bytes) - layout$start, file)
  stored <- bytes[layout$start + seq_len(layout$frames * layout$frame_bytes)]
  decode <- if (layout$scale < 0) c3d_floats else c3d_integers
  # A column for each frame.
  words <- matrix(decode(stored, header$processor), ncol = layout$frames)
  sections <- list(
    if (layout$points > 0) c3d_points(words, layout, parameters, file, options),
    if (layout$channels > 0) c3d_channels(words, layout, parameters, file, options)
  )
  if (layout$rotations) remark(file, "passed over the segments' rotations.")
  events <- c3d_events(header, parameters, file)
  structure(as.data.frame(data.table::rbindlist(sections)), events = with_event_frames(events, layout$rate))
}

# A frame has four words for each point, and then each of its analog samples has a word for each channel.
c3d_layout <- function(header, parameters, file) {
  number <- function(name, ...) c3d_number(parameters, name, ...)
  layout <- list(
    points = header$points, channels = if (header$analog_words > 0) number("ANALOG:USED", count = TRUE) %||% 0 else 0,
    scale = number("POINT:SCALE") %||% header$scale, rotations = isTRUE(number("ROTATION:USED") > 0),
    start = 512 * (max(header$data_block, 2) - 1)
  )
  layout$samples <- header$analog_words / layout$channels
  layout$frame_bytes <- (4 * layout$points + header$analog_words) * if (isTRUE(layout$scale < 0)) 4 else 2
  rates <- c(number("POINT:RATE"), header$rate, number("ANALOG:RATE") / layout$samples)
  # The file has single precision, in which 59.94 is not exact.
  layout$rate <- signif(rates[is.finite(rates) & rates > 0][1], 7)
  long_first <- c3d_long_number(parameters, "TRIAL:ACTUAL_START_FIELD")
  layout$first <- if (isTRUE(long_first > 65535)) long_first else max(header$first, 1)
  check_c3d_layout(layout, header, parameters, file)
  layout
}

check_c3d_layout <- function(layout, header, parameters, file) {
  if (layout$points == 0 && layout$channels == 0) {
    if (layout$rotations) {
      refuse_format(
        file, "a C3D file with only the segments' rotations and no points or analog channels",
        "Compute the joint angles first, as in Visual3D, and export those."
      )
    }
    fail("file", "{.file {file}} has no points and no analog channels.")
  }
  stated <- c3d_number(parameters, "POINT:USED", count = TRUE) %||% layout$points
  analog_rate <- c3d_number(parameters, "ANALOG:RATE") %||% 0
  faults <- c(
    if (stated != layout$points) paste("its header has", layout$points, "points and its parameters have", stated),
    if (!is.finite(layout$scale) || layout$scale == 0 && layout$points > 0) "it states no scale for its points",
    if (is.na(layout$rate)) "it states no rate",
    if (layout$channels > 0 && layout$samples != round(layout$samples)) {
      paste("its", header$analog_words, "analog values in a frame do not fit its", layout$channels, "channels")
    } else if (layout$channels > 0 && analog_rate > 0 && isTRUE(round(analog_rate / layout$rate) != layout$samples)) {
      paste("its header has", layout$samples, "analog samples in a frame, and its rates give another number")
    }
  )
  if (length(faults) > 0) fail("file", "{.file {file}} cannot be read, because {faults[1]}. Export it again.")
}

# POINT:FRAMES counts the frames, since the header may have the range of the raw recording. Neither goes beyond 65,535,
# and programs store a larger number in one of two other places. `size` is the number of bytes that can hold frames.
c3d_frame_count <- function(layout, header, parameters, size, file) {
  field <- function(end) c3d_long_number(parameters, paste0("TRIAL:ACTUAL_", end, "_FIELD"))
  long <- c(c3d_number(parameters, "POINT:LONG_FRAMES"), field("END") - (field("START") %||% 1) + 1)
  stated <- c(c3d_number(parameters, "POINT:FRAMES", count = TRUE), header$last - header$first + 1)
  counts <- c(long[long > 65535], stated[stated >= 1], long[long >= 1])
  counts <- c(counts[counts == round(counts)], 1)
  # The data are padded to a whole block of 512 bytes.
  spare <- size - counts * layout$frame_bytes
  frames <- counts[c(which(spare >= 0 & spare < 1024 + layout$frame_bytes & counts >= counts[1]), 1)[1]]
  room <- max(size %/% layout$frame_bytes, 0)
  if (frames > room) {
    fail("file", "{.file {file}} has {room} of the {format_count(frames)} frames that it promises. Copy it again.")
  }
  if (!layout$rotations && (room - frames) * layout$frame_bytes >= 2048 + layout$frame_bytes) {
    remark(
      file, "it states ", format_count(frames), " frames but has room for ", format_count(room),
      ". Only those stated were read: check that the recording is whole.",
      doubtful = TRUE
    )
  }
  frames
}

c3d_names <- function(parameters, group, count, file) {
  names <- c3d_text(parameters, paste0(group, ":LABELS"), count)
  if (any(names == "")) remark(file, "signals without a name were given their number.")
  ifelse(names == "", paste("signal", seq_len(count)), names)
}

# Model outputs are stored as points, and listed by kind with a unit for each kind.
c3d_point_labels <- function(parameters, count, file) {
  names <- c3d_names(parameters, "POINT", count, file)
  section <- rep("Trajectories", count)
  unit <- rep(c3d_text(parameters, "POINT:UNITS", 1), count)
  usual <- c(ANGLE = "deg", FORCE = "", MOMENT = "", POWER = "", SCALAR = "", REACTION = "", MODELED_MARKER = unit[1])
  for (kind in names(usual)) {
    listed <- names %in% c3d_text(parameters, paste0("POINT:", kind, "S"))
    section[listed] <- "Model Outputs"
    stated <- c3d_text(parameters, paste0("POINT:", kind, "_UNITS"), 1)
    unit[listed] <- if (nzchar(stated)) stated else usual[[kind]]
  }
  signal_labels(rep(section, each = 3), rep(names, each = 3), c("X", "Y", "Z"), rep(unit, each = 3))
}

# A point's fourth word is negative where it was not seen.
c3d_points <- function(words, layout, parameters, file, options) {
  labels <- c3d_point_labels(parameters, layout$points, file)
  wanted <- which(is_wanted(labels, options$signals))
  before <- 4 * ((wanted - 1) %/% 3)
  values <- words[before + (wanted - 1) %% 3 + 1, , drop = FALSE] * if (layout$scale < 0) 1 else layout$scale
  values[which(words[before + 4, , drop = FALSE] < 0)] <- NA
  c3d_section(t(values), lapply(labels, `[`, wanted), layout, file)
}

c3d_channels <- function(words, layout, parameters, file, options) {
  count <- layout$channels
  names <- c3d_names(parameters, "ANALOG", count, file)
  labels <- signal_labels("Devices", names, "", c3d_text(parameters, "ANALOG:UNITS", count))
  wanted <- which(is_wanted(labels, options$signals))
  stored <- matrix(words[4 * layout$points + seq_len(count * layout$samples), ], count)[wanted, , drop = FALSE]
  each <- function(name, default) {
    values <- c3d_values(parameters, name)
    if (!is.numeric(values) || length(values) < count) {
      remark(file, "it lacks ", name, " for some channels, which was taken as ", default, ".", doubtful = default == 1)
    }
    c(if (is.numeric(values)) values, rep(default, count))[seq_len(count)]
  }
  offset <- each("ANALOG:OFFSET", 0)
  # Files from before ANALOG:FORMAT show unsigned data by an offset at the middle of their range.
  format <- toupper(c3d_text(parameters, "ANALOG:FORMAT", 1))
  if (format == "UNSIGNED" || format == "" && layout$scale > 0 && any(offset %in% c(32767, -32768))) {
    offset <- unsigned(offset)
    if (layout$scale > 0) stored <- unsigned(stored)
  }
  if (layout$scale < 0) offset[offset == -32768] <- 32768
  scale <- each("ANALOG:SCALE", 1) * (c3d_number(parameters, "ANALOG:GEN_SCALE") %||% 1)
  c3d_section(t((stored - offset[wanted]) * scale[wanted]), lapply(labels, `[`, wanted), layout, file)
}

c3d_section <- function(values, labels, layout, file) {
  values[is.nan(values)] <- NA
  samples <- nrow(values) / layout$frames
  sample <- (layout$first - 1) * samples + seq_len(nrow(values)) - 1
  unfold_signals(list(values = values, labels = labels), sample %/% samples + 1, sample / (samples * layout$rate), file)
}

# Older programs put events in the header, and some repeat there those of the group EVENT.
c3d_events <- function(header, parameters, file) {
  events <- c3d_group_events(parameters, file)
  times <- signif(header$event_times, 7)
  own <- which(vapply(times, function(time) is.finite(time) && all(abs(time - events$time) > 0.001), NA))
  if (length(own) > 0) {
    events <- rbind(events, new_events(character(length(own)), "", header$event_labels[own], times[own]))
    events <- take_rows(events, order(events$time))
  }
  events
}

# An event's time is in minutes and seconds.
c3d_group_events <- function(parameters, file) {
  times <- c3d_values(parameters, "EVENT:TIMES")
  count <- c3d_number(parameters, "EVENT:USED") %||% (length(times) %/% 2)
  if (count < 1) {
    return(NULL)
  }
  if (!is.numeric(times) || length(times) < 2 * count || !all(is.finite(times[seq_len(2 * count)]))) {
    remark(file, "its events have no times, and were left out.", doubtful = TRUE)
    return(NULL)
  }
  times <- matrix(signif(times[seq_len(2 * floor(count))], 7), 2)
  text <- function(name) c3d_text(parameters, paste0("EVENT:", name), ncol(times))
  new_events(text("SUBJECTS"), text("CONTEXTS"), text("LABELS"), 60 * times[1, ] + times[2, ])
}
