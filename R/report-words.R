# Pieces that several sections of agreement_report() share.

report_section <- function(title, blocks) if (length(blocks) > 0) list(section_block(title), blocks)

table_caption <- function(...) c("", text_block(...))

in_unit <- function(text, unit) if (is.null(unit)) text else paste0(text, if (!startsWith(unit, "%")) " ", unit)

# "hip" or "hip, a - b"; "" if there is one comparison.
comparison_labels <- function(x) {
  keys <- comparison_keys(x)
  if (length(x$comparisons) == 1) "" else as.character(key_labels(keys, varying_keys(keys, names(keys))))
}

interval_type <- function(kind) if (identical(kind$type, "nonparametric")) "nonparametric" else "normal"
