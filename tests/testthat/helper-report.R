skip_without_pandoc <- function() {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
}

hostile_names <- c(
  "<script>alert(1)</script>", "`r stop('ran')`", "$a|b$ _c_ *d* {e} {stop('ran')}",
  "two\nlines \\(x\\) [y](z) @w -- &amp;"
)

as_shown <- function(text) gsub("(\\s|\u00a0)+", " ", text)

read_text <- function(path) paste(readLines(path, encoding = "UTF-8", warn = FALSE), collapse = "\n")

# What a reader sees of a document: pandoc's plain text of it, with spaces squeezed.
visible_text <- function(path, from = NULL) {
  output <- withr::local_tempfile(fileext = ".txt")
  rmarkdown::pandoc_convert(path, "plain", from, output, options = c("--wrap=none", "--columns=2000", "--standalone"))
  as_shown(read_text(output))
}

# Markdown in R Markdown's own dialect, converted.
from_markdown <- function(markdown, to = "plain") {
  paths <- withr::local_tempfile(fileext = c(".md", ".out"))
  writeLines(enc2utf8(markdown), paths[1], useBytes = TRUE)
  rmarkdown::pandoc_convert(
    paths[1], to, rmarkdown::from_rmarkdown(), paths[2],
    options = c("--wrap=none", "--columns=2000")
  )
  as_shown(read_text(paths[2]))
}

expect_says <- function(text, phrases) {
  for (phrase in phrases) expect_match(as.character(text), phrase, fixed = TRUE)
}

# Single measurements of 8 subjects, 3 trials each, all positive.
single_study <- function(seed = 1) {
  long <- small_study(c(subject = 8, trial = 3), seed = seed)
  long <- long[long$time == 10, names(long) != "time"]
  long$value <- long$value + 100
  long
}
