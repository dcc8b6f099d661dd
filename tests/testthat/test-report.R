# Covers report-analyses.R, report-checks.R, report-figures.R, report-findings.R, report-indices.R, report-sections.R.

singles <- single_study()
curves <- small_study()

unwritten <- function(...) agreement_report(..., file = NULL)

test_that("a report of curves has the numbers of limits() and confint(), and nothing outside itself", {
  skip_without_pandoc()
  skip_on_cran()
  folder <- withr::local_tempdir()
  withr::local_dir(folder)
  long <- rbind(cbind(curves, joint = "hip"), cbind(small_study(seed = 2), joint = "knee"))
  long$value[3] <- NA
  report <- agreement_report(value ~ time | subject / trial, long, "method",
    by = "joint", level = 0.9, nboot = 100, type = "normal", file = "my 100% $(report).html",
    units = c(value = "deg", time = "s")
  )
  expect_equal(list.files(folder, all.files = TRUE, no.. = TRUE), "my 100% $(report).html")
  html <- read_text(report$file)
  expect_equal(lengths(gregexpr("src=\"data:image/png", html)), 5)
  expect_false(grepl("(src|href)=\"(?!data:|#)", html, perl = TRUE))
  file.rename(report$file, "report.html")
  text <- visible_text(file.path(folder, "report.html"))
  fit <- floa(value ~ time | subject / trial, long, "method", by = "joint", level = 0.9)
  expect_equal(limits(report$fits$limits), limits(fit))
  expect_false(any(grepl("layout.deviation", names(unlist(report$fits)), fixed = TRUE)))
  row <- subset(confint(fit, c("bias", "lower", "upper")), joint == "knee" & time == 8)
  cells <- gsub("-0.0", "0.0", sprintf("%.1f (%.1f to %.1f)", row$estimate, row$conf.low, row$conf.high), fixed = TRUE)
  icc <- confint(ficc(value ~ time | subject / trial, long, "method", by = "joint"), "icc", 0.9, nboot = 100)
  icc <- icc[is.na(icc$time), ]
  expect_says(text, c(
    paste("knee 8", paste(cells, collapse = " ")), "3 missing value hip", "Time (s)", "with 100 replicates",
    "Zou (2013)", sprintf("%.2f (%.2f to %.2f)", icc$estimate, icc$conf.low, icc$conf.high)
  ))
  expect_false(grepl("conf.low|total_ccc|limits\\(", text))
})

test_that("a report opens with its findings, and chooses the limits that the data call for", {
  skip_on_cran()
  wide <- as_wide(singles)
  report <- unwritten(cbind(a, b) ~ 1 | subject / trial, wide, reference = "a", margin = 30, units = c(a = "cm"))
  found <- limits(report$fits$limits, "prediction")
  expect_equal(report$type, "prediction")
  expect_says(sub("# Readings.*", "", printed(report)), c(
    sprintf("b read %.1f cm %s than a", abs(mean(wide$b - wide$a)), if (found$bias < 0) "lower" else "higher"),
    sprintf("%.1f to %.1f cm; the RMSE was %.1f cm", found$lower, found$upper, sqrt(mean((wide$b - wide$a)^2))),
    "were within the margin of -30 to 30 cm", "prediction limits, because in a study of this size"
  ))
  pairs <- with_seed(1, data.frame(b = runif(300, 50, 90), normal = rnorm(300), skewed = rexp(300)))
  expect_equal(unwritten(cbind(a = b + normal, b) ~ 1, pairs)$type, "normal")
  expect_equal(unwritten(cbind(a = b + skewed, b) ~ 1, pairs)$type, "nonparametric")
  stated <- unwritten(cbind(a = b + skewed, b) ~ 1, pairs, type = "normal", scale = "percent", reference = "b")
  expect_says(printed(stated), c("as was asked for", "Normality Look at this", "% of b"))
})

test_that("many signals get an overview, and methods that fit on a page", {
  skip_on_cran()
  long <- do.call(rbind, lapply(1:7, function(k) cbind(small_study(times = 0:8, seed = k), signal = paste0("s", k))))
  report <- unwritten(value ~ time | subject / trial, long, "method", by = "signal", margin = 9, nboot = 50)
  expect_says(printed(report), c("Of the 7 comparisons", "For all 7 comparisons, the confidence interval", "s7 Range"))
  expect_false(grepl("s[1-7]", sub(".*# Methods(.*)# References.*", "\\1", printed(report))))
  expect_equal(
    as_ranges(c("1 knot and AR(1)", "12 knots and AR(1)", "3 knots and ARMA(2,1)", "1,200 knots and ARMA(2,1)")),
    c("1 to 12 knots and AR(1)", "3 to 1,200 knots and ARMA(2,1)")
  )
})

test_that("names stay text in HTML and in Word", {
  skip_without_pandoc()
  skip_on_cran()
  long <- singles
  long$method <- hostile_names[match(long$method, c("a", "b"))]
  long$subject <- paste0(hostile_names[4], long$subject)
  long$value[1] <- NA
  names(long)[match(c("value", "subject"), names(long))] <- hostile_names[3:2]
  formula <- stats::as.formula(bquote(.(as.name(hostile_names[3])) ~ 1 | .(as.name(hostile_names[2])) / trial))
  title <- paste("It's", paste(hostile_names, collapse = " "))
  for (extension in c(".docx", ".html")) {
    path <- withr::local_tempfile(fileext = extension)
    agreement_report(formula, long, "method", file = path, title = title, units = setNames("<b>", hostile_names[3]))
    expect_says(visible_text(path), as_shown(c(
      title, paste0(hostile_names[4], 1), paste("missing", hostile_names[3]), hostile_names[2],
      paste(hostile_names[3], "(<b>)")
    )))
  }
  expect_false(grepl("<script|<b>|<em>|<code>", read_text(path)))
})

test_that("the report says why it has no reliability", {
  skip_on_cran()
  first <- subset(as_wide(singles), trial == 1)
  pairs <- unwritten(cbind(a, b) ~ 1, first)
  expect_named(pairs$fits, c("limits", "concordance", "errors"))
  expect_says(printed(pairs), c("the study has no replicates", "Total CCC"))
  expect_says(printed(unwritten(dif ~ 1 | subject / trial, as_wide(singles))), "only their differences")
  merged <- quietly(unwritten(cbind(a, b) ~ time | subject / trial, subset(as_wide(curves), trial == 1), nboot = 50))
  expect_says(printed(merged), "No reliability is given. No subject has a repeated curve")
})

test_that("messages and warnings are listed, and reach the console once", {
  skip_on_cran()
  long <- transform(singles, session = 1)
  messages <- capture_messages(expect_warning(
    report <- unwritten(value ~ 1 | subject / session / trial, long, "method", knots = 2),
    class = "agreemix_warning_unused"
  ))
  expect_length(messages, 1)
  expect_equal(report$conditions$kind, c("warning", "message", "message"))
  expect_says(printed(report), c("Only a spline bias uses `knots`", "reliability message Each subject has one session"))
})

test_that("arguments reach the analyses that take them", {
  skip_on_cran()
  wide <- transform(as_wide(singles), c = a + cos(seq_along(a)), weight = as.integer(trial))
  report <- unwritten(cbind(a, b, c) ~ 1 | subject / trial, wide,
    scale = "ratio", weights = weight, type = "prediction"
  )
  fit <- loa(cbind(a, b, c) ~ 1 | subject / trial, wide, scale = "ratio", weights = weight)
  expect_equal(confint(report$fits$limits), confint(fit))
  expect_equal(tidy(report$fits$reliability), tidy(icc(cbind(a, b, c) ~ 1 | subject / trial, wide, scale = "ratio")))
  expect_says(printed(report), c("95% prediction limits", "b / c", sprintf("%.4f", limits(fit, "prediction")$upper)))
  expect_fails(unwritten(cbind(a, b) ~ 1, wide, engine = "fda"), "argument", "engine")
  expect_fails(unwritten(cbind(a, b) ~ 1, wide, units = c(angle = "deg")), "missing_column", "angle")
  expect_fails(unwritten(cbind(a, b) ~ 1, wide, title = NA), "argument", "title")
})

test_that("a study too small to bootstrap gets no such intervals", {
  skip_on_cran()
  report <- unwritten(value ~ time | subject / trial, small_study(c(subject = 4, trial = 3)), "method")
  expect_says(printed(report), "needs at least 6 subjects")
  expect_false(grepl("came from a bootstrap", printed(report)))
})

test_that("the template knits, with its figures", {
  skip_without_pandoc()
  skip_on_cran()
  withr::local_dir(withr::local_tempdir())
  rmarkdown::draft("study.Rmd", "agreement-report", "agreemix", edit = FALSE)
  path <- rmarkdown::render("study.Rmd", quiet = TRUE, envir = new.env())
  expect_equal(lengths(gregexpr("<img src=\"data:image/png", read_text(path))), 5)
  expect_says(as_shown(read_text(path)), "A functional mixed model was estimated in two steps")
})

test_that("a folder of Visual3D exports becomes a report in a few lines", {
  skip_without_pandoc()
  skip_on_cran()
  withr::local_dir(withr::local_tempdir())

  folder <- system.file("extdata", "visual3d", package = "agreemix")
  knee <- read_curves(folder, pattern = "{method}/{subject}_{session}.txt")
  study <- value ~ time | subject / session / trial
  report <- agreement_report(study, knee, method = "method", file = "knee.html", units = c(value = "deg"))

  raw <- function(method) {
    files <- list.files(file.path(folder, method), full.names = TRUE)
    do.call(cbind, lapply(files, function(file) as.matrix(utils::read.delim(file, header = FALSE, skip = 5)[-1])))
  }
  differences <- raw("marker") - raw("markerless")
  expect_within(limits(report$fits$limits)$bias, rowMeans(differences), 0.25 * stats::sd(differences))
  expect_equal(glance(report$fits$limits)$nobs, length(differences))
  expect_says(visible_text(report$file), c("marker - markerless", "Reliability", "Limits of agreement", "Eilers"))
})
