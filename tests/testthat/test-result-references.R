test_that("every citation in the code of the methods paragraphs has an entry", {
  skip_on_cran()
  strings <- function(code) {
    if (is.character(code)) code else if (is.call(code)) unlist(lapply(as.list(code), strings))
  }
  package <- as.list(asNamespace("agreemix"))
  text <- c(interval_methods, unlist(lapply(Filter(is.function, package), function(f) strings(body(f)))))
  citing <- grep("[a-z.] \\(?(19|20)[0-9]{2}[);]|et al", text, value = TRUE)
  expect_equal(citing[lengths(lapply(citing, cited_works)) == 0], character(), ignore_attr = TRUE)
  expect_equal(cited_works(citing), unname(works))
})

test_that("a paragraph gives the year, issue, pages and DOI", {
  expect_says(
    attr(methods_paragraph(loa(dif ~ 1, as_wide(single_study()))), "references")[1],
    c("Bland and Altman (1999)", "8(2), 135-160", "https://doi.org/10.1177/096228029900800204")
  )
  knee <- subset(lunge, system == "marker" & joint == "knee")
  trials <- ~ frame | athlete / session / trial
  text <- methods_paragraph(quietly(fmm(angle ~ session + (1 | athlete), knee, curves = trials)))
  expect_says(text, "(Gunning et al. 2024)")
  expect_says(attr(text, "references")[1], c("Bargary (2024)", "arXiv:2408.08200"))
})

test_that("DOIs and pages come through markdown, HTML and Word unchanged", {
  skip_without_pandoc()
  marks <- unlist(regmatches(works, gregexpr("(https://|arXiv:)\\S+|[0-9]+\\([0-9]+\\), [-0-9]+", works)))
  expect_gt(length(marks), length(works))
  blocks <- lapply(unname(works), text_block)
  expect_says(from_markdown(as_markdown(blocks)), marks)
  for (extension in c(".html", ".docx")) {
    file <- withr::local_tempfile(fileext = extension)
    write_report(list(file = file, title = "References", blocks = blocks), overwrite = FALSE)
    expect_says(visible_text(file), marks)
  }
})
