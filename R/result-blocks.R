# What a result shows is written once, as blocks, and then set as console text or as markdown.
#
# Blocks are a nested list. A plain string is a heading, and "" is a blank line in the console. Each
# constructor wraps its block in a list, so that c() joins blocks and strings.

result_blocks <- function(x) UseMethod("result_blocks")

#' @export
result_blocks.default <- function(x) NULL

new_block <- function(kind, ...) list(structure(list(kind = kind, ...), class = "agreemix_block"))

fields_block <- function(fields) if (length(fields) > 0) new_block("fields", fields = fields)

# `console` replaces the table's lines where R has a customary way to print it.
table_block <- function(table, digits = 3, console = NULL) {
  new_block("table", table = table, digits = digits, console = console)
}

text_block <- function(...) new_block("text", text = paste0(...))

section_block <- function(text, depth = 1) new_block("section", text = text, depth = depth)

flatten_blocks <- function(blocks) {
  if (inherits(blocks, "agreemix_block")) {
    return(list(blocks))
  }
  if (is.list(blocks)) {
    return(unlist(lapply(unname(blocks), flatten_blocks), recursive = FALSE))
  }
  unlist(lapply(unname(blocks), function(text) new_block("heading", text = text)), recursive = FALSE)
}

console_lines <- function(block) {
  switch(block$kind,
    heading = block$text,
    fields = format_fields(block$fields),
    table = block$console %||% format_table(block$table, digits = block$digits),
    text = c(strwrap(block$text, getOption("width")), ""),
    section = c("", paste(strrep("#", block$depth), block$text), ""),
    figure = c("", strwrap(paste0("[", block$text, "]"), getOption("width")), "")
  )
}

# The classes that print as their blocks.
printed_classes <- c("agreemix_result", "methods_paragraph", paste0("summary.", c(
  "agreemix_ccc", "agreemix_curve_indices", "agreemix_lmm", "agreemix_loa", "floa", "fmm"
)))

#' @evalNamespace sprintf("S3method(print,%s,print_blocks)", printed_classes)
print_blocks <- function(x, ...) {
  writeLines(unlist(lapply(flatten_blocks(result_blocks(x)), console_lines)))
  invisible(x)
}
