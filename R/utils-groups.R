# Whole numbers that sort as factor() would sort the labels.
label_codes <- function(labels) {
  if (is.factor(labels)) {
    return(as.integer(labels))
  }
  # Small whole numbers can be counted, which is quicker than hashing them.
  ends <- if (is.integer(labels) && !is.object(labels) && length(labels) > 0) c(min(labels), max(labels))
  if (isTRUE(ends[1] >= 1 && ends[2] <= length(labels))) {
    return(cumsum(tabulate(labels) > 0)[labels])
  }
  match(labels, sorted_unique(labels))
}

# As as.character() and factor(), which would merge numbers that agree in their first 15 digits.
label_text <- function(labels) {
  text <- as.character(labels)
  long <- if (is.double(labels) && !is.object(labels)) which(abs(labels) >= 1e15)
  if (length(long) > 0) text[long] <- sprintf("%.0f", labels[long])
  text
}

# As factor(), which would match every label of a factor again.
used_levels <- function(labels) {
  if (is.factor(labels) && all(tabulate(labels, nlevels(labels)) > 0)) labels else factor(labels)
}

label_factor <- function(labels) {
  if (!is.double(labels) || is.object(labels) || !any(abs(labels) >= 1e15)) {
    return(factor(labels))
  }
  factor(label_codes(labels), labels = label_text(sort(unique(labels))))
}

sort_rows <- function(codes) do.call(order, c(unname(codes), method = "radix"))

# For sorted rows: whether each starts a new combination of the codes.
starts_group <- function(codes, rows = length(codes[[1]])) cpp_starts_group(lapply(codes, comparable_codes), rows)

comparable_codes <- function(labels) if (is.character(labels) || is.complex(labels)) match(labels, labels) else labels

# Whether a table's rows are sorted already, with no two alike.
rows_rise <- function(table) {
  plain <- function(x) is.factor(x) || is.numeric(x) && !is.object(x)
  cpp_rows_rise(lapply(table, function(x) if (plain(x)) x else label_codes(x)), nrow(table))
}

# Numbers the combinations of the codes 1, 2, ... in their sorted order.
combine_codes <- function(codes) {
  sorted <- sort_rows(codes)
  if (!is.unsorted(sorted)) {
    return(cumsum(starts_group(codes)))
  }
  group <- integer(length(sorted))
  group[sorted] <- cumsum(starts_group(lapply(codes, `[`, sorted)))
  group
}

# The first row of each group, for groups numbered 1, 2, ...
first_rows <- function(group) cpp_first_rows(group, max(group))

constant_within <- function(values, group) all(values == values[first_rows(group)][group])

sorted_unique <- function(x) if (is.double(x) && !is.object(x)) cpp_distinct_numbers(x) else sort(unique(x))

# 1 for the first of each label, 2 for the second, and so on.
number_alike <- function(labels) stats::ave(seq_along(labels), labels, FUN = seq_along)
