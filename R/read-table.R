# Tables that people lay out themselves: long, a curve per row, or a curve per column.

read_table <- function(grid, options) {
  place <- find_table(grid, options)
  headed <- !is.null(place$top)
  if (headed) {
    ragged <- options$format %in% c("rows", "columns") || sum(!is.na(header_times(grid$cells[place$top, ]))) > 2
    body <- grid_body(grid, place$top, place$body, ragged)
    names <- column_names(grid, place$top, body$column)
  } else {
    body <- grid_part(grid, place$body, colSums(grid$cells[place$body, , drop = FALSE] != "") > 0)
    names <- paste0("column_", body$column)
  }
  absent <- setdiff(c(options$time, options$labels), names)
  if (length(absent) > 0) {
    fail("missing_column", c(
      "{.file {grid$file}} has no {cli::qty(absent)}column{?s} {.field {absent}}.",
      i = "Its columns are {name_some(names, 20)}."
    ))
  }
  table <- list(names = names, headed = headed, stated = names %in% options$labels, cells = body$cells)
  # What labels look like says nothing about the decimal mark.
  body$cells[, table$stated] <- ""
  if (!is.null(body$numbers)) body$numbers[, table$stated] <- NA
  table$grid <- with_values(body, options)
  if (all(is.na(table$grid$values)) && options$format != "long") {
    fail("file", c(
      "No numbers were found in {.file {grid$file}}, whose line {body$line[1]} has {quoted(table$cells[1, ])}.",
      i = "Check {.arg separator} and {.arg decimal}. For a table of text alone, give {.code format = \"long\"}."
    ))
  }
  table$wordy <- table$stated | colSums(table$grid$text) > colSums(!is.na(table$grid$values))
  switch(if (options$format == "auto") table_format(table, options) else options$format,
    long = new_table(table_columns(table, seq_along(names), options)),
    rows = read_rows(table, options),
    columns = read_columns(table, options)
  )
}

column_names <- function(grid, top, columns) {
  names <- grid$cells[top, columns]
  names[names == ""] <- paste0("column_", columns[names == ""])
  repeated <- anyDuplicated(names)
  if (repeated > 0) {
    fail("file", c(
      "The header on line {grid$line[top]} of {.file {grid$file}} has {quoted(names[repeated])} in columns
       {name_some(columns[names == names[repeated]])}.",
      i = "Give each column its own name or, if that line is not the header, give {.arg skip}."
    ))
  }
  names
}

table_columns <- function(table, columns, options) {
  lapply(stats::setNames(columns, table$names[columns]), function(column) {
    if (table$stated[column]) {
      label_column(table$cells[, column], options)
    } else {
      typed_column(table$grid, column, table$names[column], options)
    }
  })
}

# The numbers in names such as 10, 10% or t10, for the largest set that is written alike. The rest are NA.
header_times <- function(names) {
  form <- "^(\\D*?)(-?\\d+(?:[.,]\\d+)?(?:[eE][-+]?\\d+)?)(\\D*)$"
  numbered <- grepl(form, names, perl = TRUE) & !grepl("^column_\\d+$", names)
  stems <- ifelse(numbered, sub(form, "\\1#\\3", names, perl = TRUE), NA)
  stem <- stems[numbered][which.max(tabulate(match(stems[numbered], stems[numbered])))][1]
  chosen <- which(stems == stem)
  times <- rep(NA_real_, length(names))
  times[chosen] <- as.numeric(chartr(",", ".", sub(form, "\\2", names[chosen], perl = TRUE)))
  # In "t-1, t-2" the sign is a hyphen.
  if (isTRUE(grepl("\\w#", stem) && all(times[chosen] <= 0) && !is.unsorted(-times[chosen]))) times <- abs(times)
  structure(times, stem = stem)
}

time_column <- function(table, options) {
  if (!is.null(options$time)) {
    return(match(options$time, table$names))
  }
  named <- which(is_time_name(table$names) & !table$stated)
  c(named[order(!startsWith(tolower(table$names[named]), "t"))], NA)[1]
}

rises <- function(values) length(values) > 1 && all(is.finite(values)) && all(diff(values) > 0)

# A table that fits neither wide form is left as it is, which cannot misread it.
table_format <- function(table, options) {
  if (!is.null(options$time)) {
    return("columns")
  }
  if (!table$headed) {
    return(smoother_direction(table) %||% fail("ambiguous", c(
      "{.file {table$grid$file}} has no header, and its numbers do not show which way the curves run.",
      i = "Give {.code format = \"rows\"} or {.code format = \"columns\"}, or {.code header = TRUE} if it has one."
    )))
  }
  time <- time_column(table, options)
  if (is.na(time)) format_without_time(table) else format_with_time(table, time)
}

format_with_time <- function(table, time) {
  others <- !is_time_name(table$names)
  labelled <- table$wordy | is_label_name(table$names) | tolower(table$names) == "value"
  times <- table$grid$values[, time]
  # A slip in the times must not change the form of the result.
  distinct <- length(times) > 2 && length(unique(times)) > 0.75 * length(times) && !table$wordy[time]
  if (sum(others) > 1 && !any(labelled[others]) && distinct) "columns" else "long"
}

format_without_time <- function(table) {
  times <- header_times(table$names)
  timed <- !is.na(times)
  if (sum(timed) < 3 || any(table$wordy[timed])) {
    return("long")
  }
  stem <- attr(times, "stem")
  timely <- grepl("(?i)^((t|time|frame|f|pct|percent|sample|point)[ _.]?#.{0,3}|# ?(%|m?s))$", stem, perl = TRUE)
  labelled <- any(table$wordy | is_label_name(table$names))
  if (timely || (stem == "#" && labelled)) {
    return("rows")
  }
  # Names such as rater1 or V1 may number anything, and angle_0 and moment_0 are two sets of curves.
  several <- sum(!is.na(header_times(table$names[!timed]))) > 2
  (if (!several && sum(timed) >= 10 || all(timed)) smoother_direction(table)) %||% "long"
}

smoother_direction <- function(table) {
  values <- table$grid$values[, !table$wordy, drop = FALSE]
  roughness <- function(values) {
    if (nrow(values) < 3) NA else stats::median(abs(diff(values, differences = 2)), na.rm = TRUE)
  }
  down <- roughness(values)
  across <- roughness(t(values))
  # Two or three curves side by side show too little roughness across them, so their length decides too.
  clear <- function(along, other, points, curves) {
    points >= 10 && (if (curves < 3) points >= 20 && !any(table$wordy) else isTRUE(3 * along < other))
  }
  if (clear(across, down, ncol(values), nrow(values)) || (any(table$wordy) && ncol(values) >= 10 && !table$headed)) {
    direction <- "row"
  } else if (!any(table$wordy) && clear(down, across, nrow(values), ncol(values))) {
    direction <- "column"
  } else {
    return(NULL)
  }
  remark(table$grid$file, "took each ", direction, " for a curve. If that is wrong, give `format`.")
  paste0(direction, "s")
}

read_rows <- function(table, options) {
  times <- if (table$headed) header_times(table$names) else rep(NA, length(table$names))
  points <- !is.na(times) & !table$stated
  if (sum(points) < 2) {
    points <- !table$wordy & !is_label_name(table$names)
    if (!table$headed) points <- without_counter(table, points)
    times <- cumsum(points)
  }
  if (!any(points) || anyDuplicated(times[points]) || !all(is.finite(times[points]))) {
    fail("file", "The columns of {.file {table$grid$file}} are not distinct times. Check its header and {.arg format}.")
  }
  check_among_points(table, points)
  labels <- table_columns(table, which(!points), options)
  if (length(labels) == 0 || anyDuplicated(new_table(labels))) {
    labels <- c(labels, list(curve = seq_len(nrow(table$cells))))
  }
  values <- only_numbers(value_columns(table$grid, points))
  check_result_names(table, names(labels))
  unfold_curves(t(values), labels, list(time = as.numeric(times[points])), t(table$cells[, points, drop = FALSE]))
}

# Leading columns of whole numbers, before columns of fractions, number the curves.
without_counter <- function(table, points) {
  values <- table$grid$values
  whole <- colSums(values != round(values), na.rm = TRUE) == 0
  counter <- points & cumsum(points & !whole) == 0 & colSums(values <= 0 | is.na(values)) == 0
  if (!any(counter) || all(whole[points])) {
    return(points)
  }
  remark(table$grid$file, "took the whole numbers in column ", name_some(table$grid$column[counter]), " for labels.")
  points & !counter
}

# A mistyped time would otherwise turn its column into a label.
check_among_points <- function(table, points) {
  inside <- which(!points & !table$stated & cumsum(points) > 0 & rev(cumsum(rev(points))) > 0)
  if (length(inside) > 0) {
    fail("file", c(
      "In {.file {table$grid$file}}, the column {quoted(table$names[inside[1]])} lies among the times but is not one.",
      i = "Correct its name, list it in {.arg labels}, or give {.code format = \"long\"} to keep the table as it is."
    ))
  }
}

read_columns <- function(table, options) {
  grid <- table$grid
  time <- time_column(table, options)
  first <- grid$values[, 1]
  if (is.na(time) && rises(first) && max(diff(first)) < 1.15 * min(diff(first))) {
    remark(grid$file, "took the evenly rising first column for the time.")
    time <- 1
  }
  times <- if (is.na(time)) as.numeric(seq_along(first)) else column_times(table, time, options)
  beside <- setdiff(which(table$stated | is_time_name(table$names)), time)
  curves <- setdiff(seq_along(table$names), c(time, beside))
  if (length(curves) == 0) fail("file", "{.file {grid$file}} has no column besides its times and labels.")
  values <- only_numbers(value_columns(grid, curves), "If the column holds labels, name it in {.arg labels}.")
  summaries <- table$names[curves][is_summary_name(table$names[curves])]
  if (length(summaries) > 0) {
    remark(grid$file, "the curves include ", quoted(summaries), ". Remove summaries before analysis.", doubtful = TRUE)
  }
  check_result_names(table, c("curve", table$names[beside]))
  labels <- list(curve = if (table$headed) table$names[curves] else seq_along(curves))
  along <- c(table_columns(table, beside, options), list(time = times))
  unfold_curves(values, labels, along, table$cells[, curves, drop = FALSE])
}

column_times <- function(table, column, options) {
  part <- grid_part(table$grid, columns = column)
  if (!table$wordy[column]) {
    return(check_times(c(only_numbers(value_columns(table$grid, column))), part))
  }
  moments <- as_moments(c(part$cells), c(part$cells == ""))
  part$cells[] <- sub(" ?%$", "", part$cells)
  check_times(if (is.character(moments)) c(only_numbers(with_values(part, options))) else moments, part)
}

check_result_names <- function(table, labels) {
  names <- c(labels, "time", "value")
  if (anyDuplicated(names)) {
    fail("file", "Rename the column {.field {names[duplicated(names)]}} in {.file {table$grid$file}}: the result uses
                  that name.")
  }
}
