# Plain-text pieces shared by the print methods.

format_number <- function(x, digits = 3) {
  vapply(x, function(value) format(signif(value, digits), scientific = 4), "")
}

format_count <- function(x) {
  format(x, big.mark = if (getOption("OutDec") == ",") " " else ",", scientific = FALSE, trim = TRUE)
}

format_percent <- function(share, digits = 6) paste0(format_number(100 * share, digits), "%")

format_values <- function(values) toString(paste(names(values), "=", format_number(values)))

plural <- function(count, noun) paste0(format_count(count), " ", noun, ifelse(count == 1, "", "s"))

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

format_table <- function(table, indent = 2, digits = 3) {
  columns <- Map(function(name, values) {
    format(c(name, format_cells(values, digits)), justify = if (is.numeric(values)) "right" else "left")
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
between_words <- function(levels) paste0("between ", gsub(" and ", "s and ", levels, fixed = TRUE), "s")
