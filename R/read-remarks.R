# What a reader has to say of a file, gathered so that many files say it once.

# What a reader passed over or assumed. Remarks are gathered, so that 200 files alike make one message.
remark <- function(file, ..., doubtful = FALSE) {
  tell_reader("agreemix_remark", file = file, text = paste0(...), doubtful = doubtful)
}

# A condition for read_curves() alone. It has no message to format, which would take longer than a small file.
tell_reader <- function(class, ...) signalCondition(structure(list(...), class = c(class, "condition")))

with_remarks <- function(expr) {
  remarks <- list()
  result <- withCallingHandlers(expr, agreemix_remark = function(each) remarks[[length(remarks) + 1]] <<- each)
  texts <- vapply(remarks, `[[`, "", "text")
  for (alike in split(remarks, factor(texts, unique(texts)))) {
    text <- paste0(name_some(vapply(alike, `[[`, "", "file"), 3), ": ", alike[[1]]$text)
    if (alike[[1]]$doubtful) caution("file", "{text}") else notify("file", text)
  }
  result
}
