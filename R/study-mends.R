# The words and the line of code for a group of faults: those of one problem, method and `by` group.

known_unit <- function(ratio) {
  distance <- abs(log(unit_factors) - abs(log(ratio)))
  if (min(distance) < log(1.3)) names(which.min(distance))
}

# The evidence for each fault. `against` has the names of the methods with which they were compared.
fault_evidence <- function(problem, size, against, time) {
  number <- function(values) as.character(signif(values, 3))
  other <- ifelse(is.na(against), "the other curves", against)
  switch(problem,
    wrapped = paste("it wraps round by", number(size)),
    unit = paste("it varies", number(pmax(size, 1 / size)), "times", ifelse(size > 1, "less", "more"), "than", other),
    sign = paste("its correlation with", other, "is", number(size)),
    clipped = paste("it is cut off at", number(size)),
    dead = paste("it is only noise: its successive values have a correlation of", round(1 - size, 2)),
    flat = ifelse(size < 0,
      paste("it varies", number(-size), "times less than", other, "and does not follow it"),
      paste("it has one value for", size, "samples in a row")
    ),
    shift = paste("it is about", signif(abs(size), 2), ifelse(size > 0, "later", "earlier"), "in", time)
  )
}

# What follows the method's name in a sentence.
fault_phrase <- function(problem, size, against, time) {
  against <- if (!is.na(against)) paste0(" against \"", against, "\"")
  paste(collapse = "", switch(problem,
    wrapped = c("has angles that wrap round by ", signif(size, 3)),
    unit = c(
      "seems to be in another unit (", signif(max(size, 1 / size), 3), " times too ",
      if (size > 1) "small" else "large",
      switch(known_unit(size) %||% "other",
        radians = if (size > 1) ", as radians are for degrees" else ", as degrees are for radians",
        g = ,
        ten = ", as between g and m/s^2 or between cm and mm",
        hundred = ", as between m and cm",
        thousand = ", as between m and mm"
      ), ")"
    ),
    sign = c("looks sign-flipped", against),
    clipped = "is clipped",
    dead = "has a dead channel, with only noise,",
    flat = "is flat where it should move",
    shift = c(
      "looks shifted in time", against, " (about ", signif(abs(size), 2), if (size > 0) " later" else " earlier", ")"
    )
  ))
}

# Calls that are all TRUE for the rows of the `chosen` curves, with as few columns of their `labels` as will do.
row_conditions <- function(labels, chosen) {
  columns <- names(labels)
  for (column in rev(columns)) {
    fewer <- key_labels(labels, setdiff(columns, column))
    if (!any(fewer[!chosen] %in% fewer[chosen])) columns <- setdiff(columns, column)
  }
  rows <- unique(new_table(lapply(labels[columns], function(x) label_text(x[chosen])), sum(chosen)))
  among <- function(column, values) {
    values <- unique(values)
    call(if (length(values) == 1) "==" else "%in%", column, values)
  }
  varying <- if (prod(lengths(lapply(rows, unique))) > nrow(rows)) varying_keys(rows, columns)
  tests <- lapply(setdiff(columns, varying), function(column) among(as.name(column), rows[[column]]))
  if (length(varying) > 0) {
    pasted <- do.call(paste, unname(rows[varying]))
    tests <- c(tests, among(as.call(c(quote(paste), lapply(varying, as.name))), pasted))
  }
  tests
}

# `rows` is a condition, `data` is the name of the user's data, and `value` that of the column to change.
mend_call <- function(problem, size, rows, data, value, study) {
  change <- function(new) {
    if (!isTRUE(rows)) new <- call("ifelse", rows, new, value)
    call("<-", call("$", data, value), call("with", data, new))
  }
  switch(problem,
    unit = if (!is.null(known_unit(size))) {
      factor <- if (known_unit(size) == "radians") quote((180 / pi)) else unit_factors[[known_unit(size)]]
      change(call(if (size > 1) "*" else "/", value, factor))
    },
    sign = change(call("-", value)),
    wrapped = if (!is.na(size[2])) change(wrapping_call(value, size[1], size[2])),
    shift = if (study$layout == "long") {
      arguments <- Filter(length, list(study$method, reference = study[["reference"]], by = study$by))
      call("<-", data, as.call(c(quote(synchronise), str2lang(deparse1(study$formula)), data, arguments)))
    },
    if (study$layout == "wide") change(NA) else bquote(.(data) <- .(data)[!with(.(data), .(rows)), ])
  )
}

wrapping_call <- function(value, period, cut) {
  if (period < 10) period <- quote((2 * pi))
  if (cut < 0) {
    bquote(
      (.(value) + .(-cut)) %% .(period) - .(-cut)
    )
  } else {
    bquote((.(value) - .(cut)) %% .(period) + .(cut))
  }
}

# Where to cut the circle so that no reading is near the cut: in the widest arc that has none. NA if there is no such
# arc. Of the equivalent places, the one that changes fewest of the `sound` readings is taken.
quiet_cut <- function(values, period, sound) {
  sorted <- sort(values %% period)
  gaps <- diff(c(sorted, sorted[1] + period))
  cut <- sorted[which.max(gaps)] + max(gaps) / 2
  cut <- cut + period * floor((stats::median(if (length(sound) > 0) sound else values) - cut) / period)
  if (max(gaps) > 0.05 * period) round(cut, if (period < 10) 2 else 0) else NA
}
