# The units that files state, and whether they agree.

# A reader's word on the `unit` of each `signal`. Signals of one name are compared only within a `section`.
state_units <- function(file, signal, unit, section = "") {
  known <- nzchar(signal) & !is_missing_cell(unit)
  units <- data.frame(file, section, signal, unit)[known, ]
  tell_reader("agreemix_units", units = units)
}

with_units_compared <- function(expr) {
  stated <- list()
  result <- withCallingHandlers(expr, agreemix_units = function(each) stated[[length(stated) + 1]] <<- each$units)
  if (length(stated) > 0) warn_mixed_units(as.data.frame(data.table::rbindlist(stated)))
  result
}

warn_mixed_units <- function(units) {
  signal <- paste(units$section, units$signal, sep = "\n")
  spelling <- plain_unit(units$unit)
  first <- match(signal, signal)
  odd <- which(spelling != spelling[first])
  if (length(odd) == 0) {
    return(invisible())
  }
  example <- units[c(first[odd[1]], odd[1]), ]
  caution("file", c(
    "The units differ for {quoted(unique(units$signal[odd]))}, and no value was converted.",
    i = "{quoted(example$signal[1])} is in {example$unit[1]} in {.file {example$file[1]}}, but in {example$unit[2]} in
         {.file {example$file[2]}}.",
    i = "Convert the values to one unit before comparing them."
  ))
}

# One spelling for "[Degrees]" and "deg", or for "N.mm" and "Nmm".
plain_unit <- function(unit) {
  unit <- gsub("[][() .*\u00b7]", "", tolower(unit))
  spellings <- c(
    deg = "degrees?|degs|[\u00b0\u00ba](?![cf])", rad = "radians?|rads", s = "seconds?|secs?", m = "met(er|re)s?",
    n = "newtons?", m = "milli", c = "centi", `%` = "percent", `2` = "\\^2|\u00b2"
  )
  for (k in seq_along(spellings)) unit <- gsub(spellings[k], names(spellings)[k], unit, perl = TRUE)
  unit
}
