# Covers draw-view.R, draw-limits.R, draw-labels.R.

many_methods <- function(count = 10) {
  data <- expand.grid(time = 1:6, trial = 1:2, id = 1:6, method = c("Ref", paste0("Method", seq_len(count))))
  data$value <- with_seed(
    1, 20 * sin(data$time) + rnorm(6)[data$id] + rnorm(nrow(data), sd = as.integer(data$method) / 3)
  )
  transform(data, method = as.character(method))
}

panel_ranges <- function(plot) lapply(ggplot2::ggplot_build(plot)$layout$panel_params, `[[`, "y.range")

test_that("panels of one quantity share their axis, in natural order", {
  plot <- plot(quietly(floa(value ~ time | id / trial, many_methods(), "method", reference = "Ref")))
  expect_length(unique(panel_ranges(plot)), 1)
  expect_equal(levels(plot$data$.panel), paste0("Method", 1:10, " - Ref"))
  expect_equal(plot$labels$y, "Difference")

  two <- many_methods(1)
  unlike <- rbind(cbind(two, signal = "angle"), cbind(transform(two, value = 100 * value), signal = "force"))
  expect_length(
    unique(panel_ranges(plot(quietly(floa(value ~ time | id / trial, unlike, "method", by = "signal"))))), 2
  )
})

test_that("an order that is not alphabetical is kept", {
  expect_equal(natural_order(list(c("pre", "post", "follow-up")), 3), 1:3)
  expect_equal(natural_order(list(c("S1", "S10", "S2")), 3), c(1, 3, 2))
  expect_equal(natural_order(list(c("0.25", "0.5", "1")), 3), 1:3)
})

test_that("ten methods and the reference have their own colours", {
  table <- data.frame(x = 1:2, .series = factor(rep(0:10, each = 2)))
  drawn <- ggplot2::layer_data(ggplot2::ggplot(table, ggplot2::aes(x, x)) + series_lines(table, reference = "3"))
  expect_length(unique(drawn$colour), 11)
  expect_equal(unique(drawn$colour[drawn$group == 4]), "black")
})

test_that("the data set the axis, and an interval that leaves it is marked", {
  data <- data.frame(a = c(1, 3, 2), b = c(1.5, 2, 2.6))
  fit <- loa(cbind(a, b) ~ 1, data)
  plot <- plot(fit)
  expect_lt(diff(panel_ranges(plot)[[1]]), 2 * with(limits(fit), upper - lower))
  expect_match(gsub("\n", " ", plot$labels$caption), "Triangles")
  marks <- ggplot2::layer_data(plot, length(plot$layers))
  expect_setequal(marks$shape, c(24, 25))
  expect_equal(marks$shape == 24, marks$y > 0)
})

test_that("the main figures look as they did", {
  figures <- c("floa", "loa_pairs", "icc", "ficc", "overview", "contrasts", "change")
  # testthat deletes the snapshots of a skipped test unless they were announced.
  for (name in figures) announce_snapshot_file(name = paste0(name, ".svg"))
  skip_on_cran()
  skip_if_not_installed("vdiffr")
  results <- every_result()
  # Each generation of ggplot2 lays a figure out a little differently.
  variant <- paste0("ggplot2-", paste(unlist(utils::packageVersion("ggplot2"))[1:2], collapse = "."))
  for (name in figures) {
    file <- withr::local_tempfile(fileext = ".svg")
    vdiffr::write_svg(plot(results[[name]]), file, name)
    expect_snapshot_file(file, paste0(name, ".svg"), compare = compare_file_text, variant = variant)
  }
})

test_that("no line is drawn across a gap in a curve", {
  data <- subset(small_study(times = 0:50), !(subject == 1 & time > 10 & time < 40))
  fit <- floa(value ~ time | subject / trial, data, "method")
  recorded <- expand.grid(time = seq(0, 20, 0.05), id = 1, method = c("a", "b"))
  recorded <- subset(transform(recorded, value = sin(time^1.5)), method == "a" | time < 8 | time > 11)
  longest_step <- function(plot) {
    lines <- which(vapply(plot$layers, function(layer) inherits(layer$geom, "GeomPath"), NA))
    drawn <- Filter(nrow, ggplot2::ggplot_build(plot)$data[lines])
    max(unlist(lapply(drawn, function(layer) tapply(layer$x, layer$group, function(x) max(diff(x))))))
  }
  expect_equal(longest_step(plot(fit)), 1)
  expect_equal(longest_step(plot(fit, "outlying")), 1)
  expect_equal(longest_step(plot(quietly(synchronise(value ~ time | id, recorded, "method")))), 0.05)
  sparse <- data.frame(id = rep(1:2, each = 4), time = c(0, 1, 2, 60, 0, 30, 31, 90))
  expect_equal(with_stretches(sparse[8:1, ], "id")$.stretch, rep(1:2, each = 4))
  for (time in list(2^(0:20), c(0:30, 100), c(0:60, 100, 140, 141))) {
    expect_equal(unique(with_stretches(data.frame(id = 1, time), "id")$.stretch), 1)
  }
})

test_that("linked raters' curves have at most three panels abreast", {
  knee <- subset(lunge, joint == "knee" & session == 1 & frame %% 20 == 0)
  fit <- ficc(angle ~ frame | athlete / trial, knee, rater = "system", replicates = "linked")
  expect_equal(max(ggplot2::ggplot_build(plot(fit))$layout$layout$COL), 3)
})
