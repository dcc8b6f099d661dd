# Blocks as markdown that pandoc turns into HTML, Word or LaTeX. All text passes through
# escape_markdown(), since any of it may hold names from the user's data.

# Brackets take character references because R Markdown reads a backslash before one as mathematics.
markdown_references <- c("&", "<", ">", "(", ")", "[", "]", "{", "}", "`", "|", "\\")

escape_markdown <- function(text) {
  text <- iconv(enc2utf8(as.character(text)), "UTF-8", "UTF-8", sub = "byte")
  text <- trimws(gsub("[\\x01-\\x20\\x7f]+", " ", ifelse(is.na(text), "NA", text), perl = TRUE))
  # Points and minus signs that belong to numbers are left legible.
  found <- gregexpr("[!\"#$&'()*+:<>@\\[\\\\\\]^_`{|}~]|[.-](?![0-9])", text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), function(marks) {
    ifelse(marks %in% markdown_references, sprintf("&#%d;", vapply(marks, utf8ToInt, 0L)), paste0("\\", marks))
  })
  text
}

# `columns` are lists of strings. Pandoc shares out the page by the lengths of the rules.
markdown_table <- function(columns, header, right = FALSE, least = 6) {
  # A heading may break between its words.
  widths <- mapply(function(cells, words) {
    max(nchar(c(cells, words), "bytes"), na.rm = TRUE)
  }, columns, strsplit(header, " ", fixed = TRUE, useBytes = TRUE))
  widths <- pmax(widths, least)
  rules <- strrep("-", pmin(widths, 60) + 3)
  rules <- ifelse(rep_len(right, length(rules)), paste0(rules, ":"), paste0(":", rules))
  rows <- do.call(paste, c(lapply(unname(columns), escape_markdown), sep = " | "))
  paste("|", c(paste(escape_markdown(header), collapse = " | "), paste(rules, collapse = " | "), rows), "|")
}

# No line may break within "1.2 to 3.4".
unbroken_intervals <- function(cells) {
  spans <- which(grepl("[0-9] to -?[0-9]", cells, useBytes = TRUE) & validUTF8(cells))
  replace(cells, spans, gsub("(?<=[0-9]) to (?=-?[0-9])", "\u00a0to\u00a0", cells[spans], perl = TRUE))
}

markdown_lines <- function(block, figure_path) {
  text <- escape_markdown(block$text)
  switch(block$kind,
    heading = if (nzchar(text)) paste0("**", text, "**"),
    fields = markdown_table(list(names(block$fields), block$fields), c("", ""), least = c(11, 60)),
    table = markdown_table(
      lapply(lapply(block$table, format_cells, block$digits), unbroken_intervals), names(block$table),
      vapply(block$table, is_figures, NA)
    ),
    text = text,
    section = paste(strrep("#", block$depth), text),
    figure = paste0("![", text, "](<", save_figure(block, figure_path), ">)")
  )
}

# Figures are saved under names that start with `figure_path`.
as_markdown <- function(blocks, figure_path = NULL) {
  blocks <- flatten_blocks(blocks)
  parts <- Map(function(block, k) {
    paste(markdown_lines(block, paste0(figure_path, k, ".png")), collapse = "\n")
  }, blocks, seq_along(blocks))
  paste(Filter(nzchar, unlist(parts)), collapse = "\n\n")
}

save_figure <- function(block, path) {
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  writeBin(block$png, path)
  path
}
