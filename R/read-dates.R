# A column's text as dates, date-times or durations, if all of it that is not `missing` can be read in one way only.
as_moments <- function(text, missing, name, file) {
  distinct <- unique(text[!missing])
  if (length(distinct) > 0 && all(grepl("^\\d{1,3}:[0-5]\\d:[0-5]\\d(\\.\\d+)?$", distinct, perl = TRUE))) {
    seconds <- colSums(matrix(as.numeric(unlist(strsplit(distinct, ":", fixed = TRUE))), 3) * c(3600, 60, 1))
    return(as.difftime(seconds[match(text, distinct)], units = "secs"))
  }
  form <- paste0(
    "^(\\d{4}|\\d\\d?)([-/. ])(\\d\\d?|[A-Za-z]{3,9})\\2(\\d{4}|\\d\\d?)",
    "(?:[ T](\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?)?)Z?)?$"
  )
  if (length(distinct) == 0 || !all(grepl(form, distinct, perl = TRUE))) {
    return(text)
  }
  part <- lapply(paste0("\\", 1:5), function(group) sub(form, group, distinct, perl = TRUE))
  named <- grepl("[A-Za-z]", part[[3]])
  part[[3]][named] <- (match(tolower(part[[3]][named]), tolower(c(month.abb, month.name))) - 1) %% 12 + 1
  clock <- sub("^(\\d+:\\d+)$", "\\1:00", sub("^$", "0:00", part[[5]]))
  read <- function(order) {
    written <- do.call(paste, c(part[order], list(clock)))
    moments <- as.POSIXct(written, "UTC", format = "%Y %m %d %H:%M:%OS")
    if (all(nchar(part[[order[1]]]) == 4) && !anyNA(moments)) moments
  }
  month_first <- if (!any(named | part[[2]] == ".")) read(c(4, 1, 3))
  readings <- unique(Filter(Negate(is.null), list(read(c(1, 3, 4)), read(c(4, 3, 1)), month_first)))
  if (length(readings) > 1) {
    remark(
      file, "the dates in ", quoted(name), " could have the day or the month first, so they stay text. ",
      "Convert them with as.Date() and their format.",
      doubtful = TRUE
    )
  }
  if (length(readings) != 1) {
    return(text)
  }
  (if (all(part[[5]] == "")) as.Date(readings[[1]]) else readings[[1]])[match(text, distinct)]
}
