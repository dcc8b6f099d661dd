# Arguments such as a margin, which may have a value for each group: c(hip = 5, knee = 8).

range_names <- list(c("lower", "upper"), c("low", "high"), c("min", "max"))

# The ways to name each row of `keys`: by one of its columns, or by several, as in "hip, left".
key_names <- function(keys) {
  sets <- unique(c(as.list(names(keys)), list(setdiff(names(keys), c("pair", "method")), names(keys))))
  labels <- lapply(Filter(length, sets), function(columns) as.character(key_labels(keys, columns)))
  if (is.null(keys[["pair"]])) labels else c(labels, list(sub(" [-/] .*", "", keys$pair)))
}

# A list with the `value` for each row of `keys`. `alone(value)` says whether a value makes sense without its names.
values_by_group <- function(value, keys, arg, alone = function(value) length(value) == 1) {
  names <- names(value)
  for_all <- function(value) rep(list(value), max(nrow(keys), 1))
  if (!any(nzchar(names))) {
    return(for_all(value))
  }
  ends <- Find(function(ends) length(names) == 2 && setequal(tolower(names), ends), range_names)
  ways <- key_names(keys)
  own <- if (!anyDuplicated(names)) Find(function(labels) setequal(labels, names), ways)
  if (!is.null(own)) {
    return(unname(as.list(value)[own]))
  }
  if (!is.null(ends)) {
    return(for_all(unname(unlist(value[match(ends, tolower(names))]))))
  }
  if (is.list(value) || any(names %in% unlist(ways)) || !alone(value)) refuse_names(names, ways, arg)
  caution("unused", "{.arg {arg}} is named {.val {names}}, but those names match no group, so it applies to all.")
  for_all(unname(value))
}

refuse_names <- function(names, ways, arg) {
  shared <- vapply(ways, function(labels) sum(names %in% labels), 0)
  groups <- if (length(ways) > 0) unique(ways[[which.max(shared)]])
  fail("argument", c(
    "The names of {.arg {arg}} must be the groups, each once, but they are {.val {names}}.",
    i = if (length(groups) > 0) "The groups are {.val {groups}}." else "This result has no groups.",
    i = "For one range, leave out the names or use {.code c(lower = , upper = )}."
  ))
}

# The same for an argument that is one positive number for each group.
positive_by_group <- function(value, keys, arg, check = check_positive) {
  lapply(values_by_group(value, keys, arg), function(own) if (!is.null(own)) unname(check(own, arg = arg)))
}

# For an argument that is one for all groups, but could pass for one for each: c(hip = 3, knee = 5) are not knots at 3
# and 5.
refuse_by_group <- function(values, study) {
  if (length(unlist(lapply(values, names))) == 0) {
    return(invisible())
  }
  labels <- unlist(lapply(study$units[study$by], function(column) as.character(unique(column))))
  named <- names(Filter(function(value) any(names(value) %in% labels), values))
  if (length(named) > 0) {
    fail("argument", c(
      "{.arg {named}} cannot have a value for each group.",
      i = "Leave out the names, or analyse each group by itself."
    ))
  }
}
