# Which way a table is laid out, and which of its columns hold the times.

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

rises_evenly <- function(values) rises(values) && max(diff(values)) < 1.15 * min(diff(values))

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
  if (!is.na(time)) {
    return(format_with_time(table, time))
  }
  # A rate says that the rows are samples.
  sampled <- !is.null(options$rate) && !any(table$wordy | is_label_name(table$names))
  format <- format_without_time(table)
  if (sampled && format == "long") "columns" else format
}

format_with_time <- function(table, time) {
  others <- !is_time_name(table$names)
  labelled <- table$wordy | is_label_name(table$names) | tolower(table$names) == "value"
  if (sum(others) < 2 || any(labelled[others]) || table$wordy[time] || any(numbers_groups(table)[others])) {
    return("long")
  }
  times <- table$grid$values[, time]
  # A slip in the times must not change the form of the result.
  if (length(times) > 2 && length(unique(times)) > 0.75 * length(times)) "columns" else "long"
}

# Whether each column looks like the numbers of subjects: a few whole numbers above zero, each many times.
numbers_groups <- function(table) {
  apply(table$grid$values, 2, function(values) {
    distinct <- if (isFALSE(is.unsorted(values))) unique(values)
    length(distinct) > 1 && length(distinct) <= length(values) / 2 && all(distinct > 0 & distinct == round(distinct))
  })
}

format_without_time <- function(table) {
  times <- header_times(table$names)
  timed <- !is.na(times)
  if (sum(timed) < 3 || mean(table$wordy[timed]) > 0.9) {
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
  # Variables of unlike size are rough side by side, which does not make a curve of the subjects below each.
  curved <- follows_neighbours(if (direction == "row") t(values) else values)
  if (!curved && table$headed) {
    return(NULL)
  }
  remark(
    table$grid$file, "took each ", direction, " for a curve",
    if (!curved) ", although its neighbouring values seem unrelated", ". If that is wrong, give `format`.",
    doubtful = !curved
  )
  paste0(direction, "s")
}

# Whether neighbours in a typical column are more alike than by chance, from von Neumann's ratio.
follows_neighbours <- function(values) {
  likeness <- 1 - colMeans(diff(values)^2, na.rm = TRUE) / (2 * row_variances(t(values)))
  !isTRUE(stats::median(likeness, na.rm = TRUE) < min(0.5, 3 / sqrt(nrow(values))))
}
