# Tables that people lay out themselves: long, a curve per row, or a curve per column.

read_table <- function(grid, options) {
  place <- find_table(grid, options)
  headed <- !is.null(place$top)
  options$rate <- if (isTRUE(place$top > 1)) stated_rate(grid, place$top, options) else options$rate
  if (headed) {
    ragged <- options$format %in% c("rows", "columns") || sum(!is.na(header_times(grid$cells[place$top, ]))) > 2
    body <- grid_body(grid, place$top, place$body, ragged)
    names <- column_names(grid, place$top, body$column)
  } else {
    body <- grid_part(grid, place$body, colSums(grid$cells[place$body, , drop = FALSE] != "") > 0)
    names <- paste0("column_", body$column)
  }
  check_columns_exist(c(options$time, options$labels), names, grid$file)
  table <- list(names = names, headed = headed, stated = names %in% options$labels, cells = body$cells)
  # What labels look like says nothing about the decimal mark.
  body$cells[, table$stated] <- ""
  if (!is.null(body$numbers)) body$numbers[, table$stated] <- NA
  table$grid <- with_values(body, options)
  if (all(is.na(table$grid$values)) && options$format != "long" && !is_text_table(table)) {
    fail("file", c(
      "No numbers were found in {.file {grid$file}}, whose line {body$line[1]} has {quoted(table$cells[1, ])}.",
      i = "Check {.arg separator} and {.arg decimal}. For a table of text alone, give {.code format = \"long\"}."
    ))
  }
  table$wordy <- table$stated | colSums(table$grid$text) > colSums(!is.na(table$grid$values))
  shape_table(table, options)
}

shape_table <- function(table, options) {
  check_columns_exist(options$time, table$names, table$grid$file)
  switch(if (options$format == "auto") table_format(table, options) else options$format,
    long = read_long(table, options),
    rows = read_rows(table, options),
    columns = read_columns(table, options)
  )
}

read_long <- function(table, options) {
  columns <- table_columns(table, seq_along(table$names), options)
  clocks <- table$names[is_time_name(table$names)]
  if (!is.null(options$rate) && length(clocks) == 1 && is_counter_name(clocks) && is.numeric(columns[[clocks]])) {
    columns[["time"]] <- frame_times(columns[[clocks]], options)
  }
  new_table(columns)
}

check_columns_exist <- function(wanted, names, file) {
  absent <- setdiff(wanted, names)
  if (length(absent) > 0) {
    fail("missing_column", c(
      "{.file {file}} has no {cli::qty(absent)}column{?s} {.field {absent}}.",
      i = "Its columns are {name_some(names, 20)}."
    ))
  }
}

# Ratings can be words throughout. Digits without a single number point to a wrong separator or decimal mark.
is_text_table <- function(table) {
  table$headed && length(table$names) > 1 && !any(grepl("^[-+]?[0-9]", table$grid$cells, perl = TRUE))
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
    } else if (!is.null(table$plain)) {
      typed_plain_column(table, column)
    } else {
      typed_column(table$grid, column, table$names[column], options)
    }
  })
}

read_rows <- function(table, options) {
  times <- if (table$headed) header_times(table$names) else rep(NA, length(table$names))
  points <- !is.na(times) & !table$stated
  if (sum(points) < 2) {
    points <- !table$wordy & !is_label_name(table$names)
    if (!table$headed) points <- without_counter(table, points)
    times <- c(NA, counted_times(sum(points), options))[cumsum(points) + 1]
    if (table$headed) remark(table$grid$file, "numbered the columns ", quoted(table$names[points]), " from 1.")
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

# Leading columns of whole numbers that rise or start at 1, before columns of fractions, number the curves.
without_counter <- function(table, points) {
  values <- table$grid$values
  whole <- colSums(values != round(values), na.rm = TRUE) == 0
  counts <- apply(values, 2, function(x) isTRUE(min(x) > 0 && (x[1] == 1 || !is.unsorted(x))))
  counter <- points & cumsum(points & !(whole & counts)) == 0
  if (!any(counter) || all(whole[points])) {
    return(points)
  }
  remark(
    table$grid$file, "took the whole numbers in column ", name_some(table$grid$column[counter]), " for labels. ",
    "To settle it, give the table a header.",
    doubtful = TRUE
  )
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
  others <- table$names[!points & !table$stated & !table$wordy]
  others <- others[!is.na(header_times(others))]
  if (length(others) > 2) {
    fail("file", c(
      "{.file {table$grid$file}} has a second set of numbered columns: {quoted(others)}.",
      i = "Give each curve its own row, list these in {.arg labels}, or give {.code format = \"long\"}."
    ))
  }
  fractions <- colSums(table$grid$values != round(table$grid$values), na.rm = TRUE) > 0
  beside <- !points & !table$stated & (c(points[-1], FALSE) | c(FALSE, points[-length(points)]))
  odd <- which(beside & fractions & (grepl("[0-9]", table$names) | is_missing_cell(table$names)))
  if (length(odd) > 0) {
    remark(table$grid$file, "took the column ", quoted(table$names[odd]), " for a label, not a time.", doubtful = TRUE)
  }
}

read_columns <- function(table, options) {
  grid <- table$grid
  time <- time_column(table, options)
  first <- grid$values[, 1]
  counted <- !is.null(options$rate) && (is.na(time) || is_counter_name(table$names[time]))
  if (counted && is.na(time)) time <- which(is_counter_name(table$names))[1]
  if (is.na(time) && !counted && rises_evenly(first)) {
    remark(grid$file, "took the evenly rising first column for the time.")
    time <- 1
  }
  times <- if (counted || is.na(time)) rate_times(table, time, options) else column_times(table, time, options)
  beside <- setdiff(which(table$stated | is_time_name(table$names)), time)
  # Xsens writes its own clock beside the counter.
  curves <- setdiff(which(!counted | tolower(table$names) != "sampletimefine"), c(time, beside))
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
  moments <- as_moments(c(part$cells), c(part$cells == ""), table$names[column], part$file)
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
