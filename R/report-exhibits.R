# The tables and figures of agreement_report(): their numbers, their pictures, and their own files.

# `height` is in inches.
figure_block <- function(plot, caption, height) new_block("figure", plot = plot, height = height, text = caption)

# It goes above its table.
table_caption <- function(...) c("", new_block("text", text = paste0(c(...), collapse = ""), caption = TRUE))

figure_width <- 6.3

# Numbers the tables and figures, and writes them to any `folder`. A picture takes the place of each plot, which would
# not survive saving.
number_exhibits <- function(blocks, folder) {
  blocks <- flatten_blocks(blocks)
  tables <- which(vapply(blocks, function(block) isTRUE(block[["caption"]]), NA))
  figures <- which(vapply(blocks, `[[`, "", "kind") == "figure")
  for (k in seq_along(tables)) {
    blocks[[tables[k]]]$text <- paste0("Table ", k, ". ", blocks[[tables[k]]]$text)
    if (!is.null(folder)) write_table_file(blocks[[tables[k] + 1]]$table, file.path(folder, sprintf("table-%d.csv", k)))
  }
  for (k in seq_along(figures)) {
    show_progress()
    figure <- blocks[[figures[k]]]
    if (!is.null(folder)) write_figure_files(figure, file.path(folder, sprintf("figure-%d", k)))
    blocks[figures[k]] <- new_block(
      "figure",
      png = figure_bytes(figure, "png", 200), text = paste0("Figure ", k, ". ", figure$text)
    )
  }
  if (!is.null(folder)) {
    write_utf8(vapply(blocks[sort(c(tables, figures))], `[[`, "", "text"), file.path(folder, "captions.txt"))
  }
  blocks
}

# Drawn in a temporary folder, since a graphics device reads a per cent sign in a path as a format.
figure_bytes <- function(figure, format, dpi) {
  withr::with_dir(withr::local_tempdir(), {
    file <- paste0("figure.", format)
    device <- if (format == "pdf" && capabilities("cairo")) grDevices::cairo_pdf
    ggplot2::ggsave(file, figure$plot, device, width = figure_width, height = figure$height, dpi = dpi)
    readBin(file, "raw", file.size(file))
  })
}

write_figure_files <- function(figure, stem) {
  for (format in c("pdf", "png")) writeBin(figure_bytes(figure, format, 300), paste0(stem, ".", format))
}

# The byte order mark tells Excel that the file is in UTF-8.
write_table_file <- function(table, path) {
  columns <- Map(function(name, values) spreadsheet_text(c(name, trimws(format_cells(values, 6)))), names(table), table)
  lines <- do.call(paste, c(unname(columns), sep = ","))
  write_utf8(c(paste0("\ufeff", lines[1]), lines[-1]), path)
}

# A spreadsheet runs a cell that starts like a formula. An interval gets true minus signs, and other text an apostrophe.
spreadsheet_text <- function(cells) {
  cells <- enc2utf8(ifelse(is.na(cells), "", cells))
  number <- "-?[0-9]+([.,][0-9]+)?"
  plain <- grepl(paste0("^", number, "$"), cells, useBytes = TRUE)
  interval <- grepl(gsub("N", number, "^(N \\(N to N\\)|N to N)$", fixed = TRUE), cells, useBytes = TRUE)
  cells[interval] <- gsub("-", "\u2212", cells[interval], fixed = TRUE)
  risky <- !plain & grepl("^[-=+@\t\r]", cells, useBytes = TRUE)
  paste0("\"", ifelse(risky, "'", ""), gsub("\"", "\"\"", cells, fixed = TRUE), "\"")
}

write_utf8 <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

# Checked before the fits, which can be slow. Gives the full path.
check_exhibits_folder <- function(folder, overwrite) {
  if (!rlang::is_string(folder) || !nzchar(folder)) bad_argument("folder", "one path", folder)
  dir.create(folder, showWarnings = FALSE)
  if (!dir.exists(folder) || file.access(folder, 2) != 0) {
    fail("file", "{.file {folder}} is not a folder that can be created and written to.")
  }
  if (!overwrite && length(list.files(folder, "^((figure|table)-[0-9]+[.](pdf|png|csv)|captions[.]txt)$")) > 0) {
    fail("file", c(
      "{.file {folder}} has figures or tables already.",
      i = "Change {.arg folder}, or give {.code overwrite = TRUE}."
    ))
  }
  normalizePath(folder, "/")
}
