# OpenSim's motion (.mot) and storage (.sto) files.

opensim_end <- function(grid) match("endheader", tolower(utils::head(grid$cells[, 1], 200)))

read_opensim <- function(grid, options) {
  top <- opensim_end(grid) + 1
  header <- if (top %in% seq_along(grid$line)) grid$cells[top, ]
  if (is.null(header) || all(looks_numeric(header) | is_missing_cell(header))) not_opensim(grid)
  body <- grid_body(grid, top, rows_after(grid, top))
  names <- column_names(grid, top, body$column)
  values <- only_numbers(with_values(body, options))
  settings <- opensim_settings(grid$cells[seq_len(top - 1), , drop = FALSE])
  remark_row_count(grid$file, as.numeric(opensim_setting(settings, "(?:nrows|datarows) (\\d+)")), nrow(values))
  clock <- opensim_times(values, names, settings, grid$file, options)
  signals <- setdiff(seq_along(names), clock$column)
  if (length(signals) == 0) not_opensim(grid)
  labels <- list(signal = names[signals], unit = opensim_units(names[signals], settings, grid$file))
  curves <- unfold_curves(values[, signals, drop = FALSE], labels, list(time = check_times(clock$time, body)))
  curves[c("signal", "time", "value", "unit")]
}

not_opensim <- function(grid) {
  not_export(grid, "OpenSim", "the line endheader, and then the names of the time and the signals")
}

# The header's lines in lower case, with one space wherever there was an equals sign or a separator.
opensim_settings <- function(cells) trimws(gsub("[ \t=]+", " ", tolower(apply(cells, 1, paste, collapse = " "))))

# The pattern's group in the first line that matches it whole, or NA.
opensim_setting <- function(settings, pattern) {
  pattern <- paste0("^", pattern, "$")
  sub(pattern, "\\1", grep(pattern, settings, perl = TRUE, value = TRUE)[1], perl = TRUE)
}

# The `time` of each row, and the `column` that holds it, if any. In a .mot it may be anywhere, or be left to the
# header's range.
opensim_times <- function(values, names, settings, file, options) {
  from_column <- function(column) list(column = column, time = values[, column])
  named <- c(
    which(names %in% options$time), which(tolower(names) == "time"),
    which(is_time_name(names) & startsWith(tolower(names), "t"))
  )
  if (length(named) > 0) {
    return(from_column(named[1]))
  }
  check_columns_exist(options$time, names, file)
  range <- strsplit(chartr(",", ".", opensim_setting(settings, "range (\\S+ \\S+)")), " ")[[1]]
  range <- suppressWarnings(as.numeric(range))
  first <- values[, 1]
  spanned <- rises(first) && isTRUE(all.equal(first[c(1, length(first))], range, tolerance = 1e-4))
  if (rises(range) && !spanned) {
    remark(file, "there is no column of times, so the rows were spread evenly over the header's range.")
    return(list(time = seq(range[1], range[2], length.out = nrow(values))))
  }
  if (!is.null(options$rate) && !spanned) {
    return(list(time = counted_times(nrow(values), options)))
  }
  column <- c(if (spanned) 1, which(is_time_name(names)), if (length(first) > 2 && rises_evenly(first)) 1, NA)[1]
  if (is.na(column)) {
    remark(file, "there is no column of times, so the rows were numbered from 1; see `time`.", doubtful = TRUE)
    return(list(time = as.numeric(seq_along(first))))
  }
  remark(file, "took the column ", quoted(names[column]), " for the time; see `time`.")
  from_column(column)
}

# The unit of each signal that is an angle or its rate of change, and "" for the rest. Only the model says which
# coordinates are rotations, so the title and the customary names must stand in for it.
opensim_units <- function(signals, settings, file) {
  title <- sub("^name ", "", settings[1])
  # Paths such as /jointset/knee_r/knee_angle_r/value name the joint first.
  words <- gsub("[^a-z0-9]+", " ", tolower(sub("^.*/([^/]+/(value|speed))$", "\\1", signals)))
  has <- function(pattern) grepl(paste0("\\b(", pattern, ")\\b"), words, perl = TRUE)
  # The patella's "beta" is a coupled coordinate, which OpenSim does not convert to degrees.
  other <- grepl("^(actuator|inverse dynamics|static optimization|controls$)", title) | has(paste0(
    "(t|p|v|trans|translation)?[xyz]|t[1-3]|translation|beta|(force|moment|torque|power)s?[0-9]*|reserve|activation|",
    "excitation|length|fiber|emg|frames?"
  ))
  angle <- !other & (title %in% c("coordinates", "speeds") | has(paste0(
    "angle|flexion|extension|a[bd]duction|rotation|tilt|list|bending|obliquity|(o|r|rot)[xyz]|r[1-3]|pro sup|",
    "pelvis|hip|knee|ankle|subtalar|mtp|lumbar|shoulder|arm|elbow|wrist"
  )))
  stated <- opensim_angle_unit(settings, file, any(angle))
  rate <- ifelse(title %in% c("speeds", "velocities") | has("(speed|u|vel|velocity)$"), "/s", "")
  rate[title == "accelerations" | has("(acc|accel|acceleration)$")] <- "/s^2"
  unit <- paste0(stated, rate)
  # A signal of an unfamiliar name may be an angle too, so it counts when files are compared.
  state_units(file, signals, ifelse(other, "", unit))
  ifelse(angle, unit, "")
}

opensim_angle_unit <- function(settings, file, has_angles) {
  flag <- opensim_setting(settings, "indegrees (\\w+)")
  sentence <- opensim_setting(settings, "angles are in (deg|rad)(?:rees|ians)\\.?")
  if (!is.na(flag)) {
    unit <- if (flag %in% c("yes", "y")) "deg" else "rad"
    if (!sentence %in% c(unit, NA) || !flag %in% c("yes", "y", "no", "n")) {
      remark(
        file, "the header is unclear about degrees and radians. OpenSim goes by inDegrees, which gives ", unit, ".",
        doubtful = TRUE
      )
    } else if (unit == "rad") {
      remark(file, "the header has inDegrees=no, so any angles are in radians.")
    }
    return(unit)
  }
  if (!is.na(sentence)) {
    if (sentence == "rad") remark(file, "the header says that the angles are in radians.")
    return(sentence)
  }
  # A .mot without a version is in the older format of SIMM, which used degrees.
  simm <- grepl("\\.mot(\\.gz)?$", as_utf8(file), ignore.case = TRUE) &&
    is.na(opensim_setting(settings, "version ([1-9].*)"))
  if (has_angles) {
    unit <- if (simm) "degrees" else "radians"
    remark(file, "the header has no inDegrees, so angles were taken to be in ", unit, ", as OpenSim takes them.")
  }
  if (simm) "deg" else "rad"
}
