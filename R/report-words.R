# Pieces that several sections of agreement_report() share.

report_section <- function(title, blocks) if (length(blocks) > 0) list(section_block(title), blocks)

interval_type <- function(kind) if (identical(kind$type, "nonparametric")) "nonparametric" else "normal"

# "difference in angle, a - b (deg)", for a sentence.
difference_words <- function(x) {
  paste0(in_sentence(difference_label(x)), if (count_pairs(x) > 1) " between each pair of methods")
}
