# Columns as other packages make them, and labels as people type them.

plain_columns <- function(data) {
  foreign <- c("haven_labelled", "integer64", "POSIXlt")
  for (k in which(vapply(data, inherits, NA, foreign))) data[[k]] <- plain_column(data[[k]])
  data
}

# A labelled column becomes its codes, and keeps their labels in an attribute for as_labels().
plain_column <- function(x) {
  if (inherits(x, "POSIXlt")) {
    return(as.POSIXct(x))
  }
  if (inherits(x, "integer64")) {
    return(plain_integers(x))
  }
  if (!inherits(x, "haven_labelled")) {
    return(x)
  }
  codes <- as.vector(unclass(x))
  # SPSS files declare codes such as -99 to be missing.
  range <- attr(x, "na_range") %||% c(NA, NA)
  codes[which(codes %in% attr(x, "na_values") | (codes >= range[1] & codes <= range[2]))] <- NA
  structure(codes, value_labels = attr(x, "labels", exact = TRUE))
}

# Identifiers too long for a double stay exact as text.
plain_integers <- function(x) {
  if (!rlang::is_installed("bit64")) {
    fail("dependency", "A column of 64-bit integers needs bit64: run {.code install.packages(\"bit64\")}.")
  }
  text <- as.character(x)
  if (any(nchar(text) > 15, na.rm = TRUE)) text else as.numeric(text)
}

# Codes as a factor of their labels, in the order of the codes. Other columns only lose their blanks.
as_labels <- function(x) {
  x <- blanks_as_missing(plain_column(x))
  labels <- attr(x, "value_labels")
  if (is.null(labels)) {
    return(x)
  }
  codes <- sort(unique(x))
  text <- names(labels)[match(codes, labels)]
  text[is.na(text)] <- as.character(codes[is.na(text)])
  # Codes that share a label are still different subjects.
  shared <- text %in% text[duplicated(text)]
  text[shared] <- paste0(text[shared], " (", codes[shared], ")")
  factor(match(x, codes), seq_along(codes), text)
}

# Spreadsheets and statistics programs write a missing label as empty text.
blanks_as_missing <- function(x) {
  if (is.factor(x)) {
    if (any(is_blank(levels(x)))) levels(x)[is_blank(levels(x))] <- NA
  } else if (is.character(x)) {
    distinct <- unique(x)
    if (any(is_blank(distinct))) x[x %in% distinct[is_blank(distinct)]] <- NA
  }
  x
}

is_blank <- function(text) !is.na(text) & !nzchar(without_spaces(text))

without_spaces <- function(text) gsub("[\\s\u00a0\u202f\u200b\ufeff]", "", as_utf8(text), perl = TRUE)

# Predictors keep their codes, as in lm(), which is seldom meant for three or more named groups.
warn_coded_predictors <- function(data, variables) {
  for (name in intersect(vapply(Filter(is.name, variables), as.character, ""), names(data))) {
    labels <- attr(data[[name]], "value_labels")
    codes <- if (is.numeric(labels)) stats::na.omit(unique(data[[name]]))
    if (length(codes) > 2 && all(codes %in% labels)) {
      caution("labels", c(
        "{.field {name}} has value labels, such as {.val {names(labels)[1]}}, but its codes are used as numbers.",
        i = "Convert it with {.fn haven::as_factor} for groups, or {.fn haven::zap_labels} for numbers."
      ))
    }
  }
}

term_variables <- function(terms) as.list(attr(stats::delete.response(terms), "variables"))[-1]

# Only the distinct labels are compared, as a study can have very many rows.
warn_similar_labels <- function(columns) {
  for (name in names(columns)) {
    labels <- columns[[name]]
    distinct <- if (is.factor(labels)) levels(labels) else if (is.character(labels)) unique(labels)
    if (length(similar_labels(distinct)) == 0) next
    similar <- similar_labels(as.character(unique(labels)))
    if (length(similar) > 0) {
      shown <- name_some(encodeString(similar, quote = "\""), 6)
      caution("labels", c(
        "{.field {name}} has labels that differ only in case or spacing: {shown}.",
        i = "They are analysed as different. If they mean the same, spell them alike."
      ))
    }
  }
}

similar_labels <- function(distinct) {
  if (length(distinct) < 2) {
    return(NULL)
  }
  distinct <- distinct[!is.na(distinct)]
  key <- tolower(without_spaces(distinct))
  alike <- which(key %in% key[duplicated(key)])
  distinct[alike[order(match(key[alike], key))]]
}

check_data <- function(x, arg = rlang::caller_arg(x)) {
  if (!is.data.frame(x)) bad_argument(arg, "a data frame", x)
  if (nrow(x) == 0) fail("argument", "{.arg {arg}} has no rows.")
  plain_columns(as.data.frame(x))
}

# Values that are missing pass; `rows` are their numbers in the user's data.
check_measurements <- function(values, label, rows = seq_along(values)) {
  values <- plain_column(values)
  if (!is.numeric(values) && !all(is.na(values))) {
    text <- as.character(values)
    bad <- which((is.character(values) || is.factor(values)) & !is.na(text) & is.na(suppressWarnings(as.numeric(text))))
    censored <- bad[looks_censored(text[bad])]
    fail("not_numeric", c(
      "{.field {label}} must be numeric, but it is {.cls {class(values)}}.",
      x = if (length(bad) > 0) "There is text, such as {.val {text[bad[1]]}}, in {name_rows(rows[bad])}.",
      i = if (length(censored) == 0) "Convert it to numbers, with NA for missing values.",
      i = if (length(censored) > 0) {
        "{.val {text[censored[1]]}} looks like a reading beyond an assay's limit. As NA such readings are left out, so
         the results hold only inside the limits, and are biased near them. The usual choices are to get the
         instrument's own numbers, to put in the limit or half of it, or to analyse the measurable range and report how
         many fell outside."
      },
      i = if (any(grepl("^\\d+[-/.]\\d+[-/.]\\d+", text[utils::head(bad)], useBytes = TRUE))) {
        "For dates, use {.fn as.Date} with their format."
      }
    ))
  }
  infinite <- if (is.double(values) && !is.finite(sum(unclass(values), na.rm = TRUE))) which(is.infinite(values))
  if (length(infinite) > 0) {
    fail("not_finite", c(
      "{.field {label}} is infinite in {name_rows(rows[infinite])}.",
      i = "Correct the values, or set them to NA."
    ))
  }
  as.numeric(values)
}

looks_censored <- function(text) {
  grepl("^\\s*([<>\u2264\u2265]|(below|above|b?l?lo[dq]|blq|nd)\\b)", as_utf8(text), ignore.case = TRUE)
}

drop_unused_levels <- function(columns) {
  new_table(Map(function(x, name) {
    if (!is.factor(x) || all(tabulate(x, nlevels(x)) > 0)) {
      return(x)
    }
    if (!is.null(attr(x, "contrasts"))) {
      caution("unused", "{.field {name}} has unused levels, so its own contrasts are replaced by the default.")
    }
    droplevels(x)
  }, columns, names(columns)), nrow(columns))
}

# Composed, because macOS stores accents apart from their letters.
as_utf8 <- function(text) {
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  Encoding(text[unmarked]) <- "UTF-8"
  utf8::utf8_normalize(iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte"))
}

# A data.table is changed in place, so a result must share no column with the caller's.
unshared <- function(table) if (inherits(table, "data.table")) rlang::duplicate(table) else table

# For each row of `table`, the row of `keys` that has its labels.
match_labels <- function(table, keys) {
  text <- function(rows) do.call(paste, c(lapply(unname(rows), function(x) label_text(as_labels(x))), sep = "\r"))
  match(text(table[names(keys)]), text(keys))
}
