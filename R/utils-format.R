# Plain-text pieces shared by the print methods.

format_number <- function(x, digits = 3) {
  vapply(x, function(value) format(signif(value, digits), scientific = 4), "")
}

format_count <- function(x) {
  format(x, big.mark = if (getOption("OutDec") == ",") " " else ",", scientific = FALSE, trim = TRUE)
}

format_percent <- function(share, digits = 6) paste0(format_number(100 * share, digits), "%")

format_values <- function(values) toString(paste(names(values), "=", format_number(values)))

plural <- function(count, noun) paste(format_count(count), ifelse(count == 1, noun, plural_words(noun)))

# "sessions", or "raters and days".
plural_words <- function(nouns) {
  irregular <- c(child = "children", foot = "feet", man = "men", person = "people", tooth = "teeth", woman = "women")
  nouns <- gsub(" and ", "s and ", nouns, fixed = TRUE)
  regular <- paste0(sub("([^aeiou])y$", "\\1ie", sub("(ss|x|sh|tch)$", "\\1e", nouns)), "s")
  unname(ifelse(nouns %in% names(irregular), irregular[nouns], regular))
}

# Named strings as aligned, wrapped "name  text" lines.
format_fields <- function(fields, indent = 2) {
  labels <- paste0(strrep(" ", indent), format(names(fields)), "  ")
  margin <- strrep(" ", nchar(labels[1], "width"))
  width <- max(getOption("width") - nchar(margin), 30)
  unlist(Map(function(label, text) {
    lines <- strwrap(text, width)
    paste0(c(label, rep(margin, length(lines) - 1)), lines)
  }, labels, fields), use.names = FALSE)
}

format_cells <- function(values, digits) {
  if (is.numeric(values)) format(values, digits = digits) else as.character(values)
}

# Numbers that are already text, and are to be aligned as numbers.
as_figures <- function(text) structure(text, figures = TRUE)

is_figures <- function(values) is.numeric(values) || isTRUE(attr(values, "figures"))

format_table <- function(table, indent = 2, digits = 3) {
  columns <- Map(function(name, values) {
    format(c(name, format_cells(values, digits)), justify = if (is_figures(values)) "right" else "left")
  }, names(table), table)
  sub(" +$", "", paste0(strrep(" ", indent), do.call(paste, c(unname(columns), sep = "  "))))
}

format_dropped <- function(dropped) paste0(count_dropped(dropped), if (nrow(dropped) > 0) "; see dropped_rows()")

count_dropped <- function(dropped) {
  if (nrow(dropped) == 0) {
    return("no rows")
  }
  reason <- dropped$reason
  if (length(unique(stats::na.omit(dropped$pair))) > 1) {
    reason <- ifelse(is.na(dropped$pair), reason, paste(reason, "in", dropped$pair))
  }
  counts <- table(factor(reason, unique(reason)))
  paste0(
    plural(length(unique(dropped$row)), "row"), " (",
    toString(paste(format_count(c(counts)), names(counts))), ")"
  )
}

format_key <- function(study, key) {
  named <- setdiff(names(key), c("pair", "method"))
  parts <- c(if (length(named) > 0) name_key(key[named]), key[["pair"]], as.character(key[["method"]]))
  if (length(parts) > 0) paste(parts, collapse = ": ") else toString(names(study$responses))
}

describe_fit <- function(model, method = "REML") {
  log_lik <- model$criteria$logLik
  paste(c(
    if (!is.na(log_lik)) sprintf("%s log-likelihood %.2f", method, log_lik),
    if (model$converged) "converged" else "not converged",
    if (model$singular) "singular (some variances are zero)"
  ), collapse = "; ")
}

join_words <- function(words, last = "and") {
  count <- length(words)
  if (count < 2) paste(words, collapse = "") else paste(toString(words[-count]), last, words[count])
}

# Labels that have commas of their own are joined by semicolons.
join_labels <- function(labels) {
  if (any(grepl(",", labels, fixed = TRUE))) paste(labels, collapse = "; ") else join_words(labels)
}

capitalise <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))

# The places that show a spread to two figures, or three if it starts with a 1.
decimals_for <- function(spread) {
  as.integer(ifelse(is.finite(spread) & spread > 0, pmin(pmax(1 - floor(log10(abs(spread) / 2)), 0), 15), 2))
}

# Adding zero turns -0 into 0.
format_places <- function(values, places) {
  ifelse(is.na(values), "none", sprintf("%.*f", as.integer(places), round(values, places) + 0))
}

# "1.2 (0.8 to 1.5)", or without the brackets where there is no interval.
format_interval <- function(estimate, low, high, places) {
  ends <- paste0(" (", format_places(low, places), " to ", format_places(high, places), ")")
  paste0(format_places(estimate, places), ifelse(is.na(low + high), "", ends))
}

# "between sessions", or "between raters and days".
between_words <- function(levels) paste("between", plural_words(levels))

# "0.8 to 1.5", or nothing.
format_span <- function(low, high, places) {
  ifelse(is.na(low + high), "", paste(format_places(low, places), "to", format_places(high, places)))
}

# The rows of a column share their decimals, unless they are of quite different sizes.
column_places <- function(places) {
  if (length(places) == 0 || diff(range(places)) > 2) {
    return(places)
  }
  rep(max(ceiling(stats::median(places)), max(places) - 1), length(places))
}

format_p <- function(p) ifelse(is.na(p), "", ifelse(p < 0.001, "<0.001", sprintf("%.3f", p)))

in_unit <- function(text, unit) if (is.null(unit)) text else paste0(text, if (!startsWith(unit, "%")) " ", unit)

# "RMSE" stays as it is in a sentence, and "Bias" becomes "bias".
in_sentence <- function(label) sub("^([A-Z])(?=[a-z])", "\\L\\1", label, perl = TRUE)

# The order of `count` rows by their columns of `labels`. A column keeps its own order unless that is alphabetical, in
# which case numbers count by their value, so that "Method2" comes before "Method10".
natural_order <- function(labels, count) {
  ranks <- lapply(labels, function(values) {
    own <- unique(as.character(values))
    if (!is.numeric(values) && !anyNA(own) && identical(own, sort(own, method = "radix"))) {
      found <- gregexpr("(?<![.\\d])\\d+", own, perl = TRUE)
      padded <- own
      regmatches(padded, found) <- lapply(regmatches(own, found), function(digits) sprintf("%20s", digits))
      own <- own[order(padded, method = "radix")]
    }
    match(as.character(values), own)
  })
  do.call(order, c(unname(ranks), list(seq_len(count))))
}
