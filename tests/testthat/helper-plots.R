# The built layers of a `geom`, or of all, with positions in the data's units.
drawn_layers <- function(plot, geom = "") {
  built <- ggplot2::ggplot_build(plot)
  geoms <- vapply(plot$layers, function(each) class(each$geom)[1], "")
  scales <- list(x = built$layout$panel_scales_x[[1]], y = built$layout$panel_scales_y[[1]])
  logged <- names(Filter(function(scale) identical(scale$trans$name, "log-10"), scales))
  Map(function(layer, geom) {
    # A bar has one end at zero.
    if (geom == "GeomCol" && !layer$flipped_aes[1]) layer$y <- layer$ymin + layer$ymax
    for (name in intersect(names(layer), outer(logged, position_ends, paste0))) layer[[name]] <- 10^layer[[name]]
    layer
  }, built$data, geoms)[endsWith(geoms, geom)]
}

position_ends <- c("", "min", "max", "intercept")

# Renders the plot, and expects one of its layers of this `geom` to have exactly these values, in any order. Where
# several aesthetics are named, they must be paired as given.
expect_draws <- function(plot, geom, ...) {
  withr::local_pdf(NULL)
  expect_silent(ggplot2::ggplotGrob(plot))
  wanted <- data.frame(lapply(list(...), as.numeric))
  sorted <- function(table) {
    table <- stats::na.omit(data.frame(lapply(table, as.numeric)))
    unname(as.matrix(table[do.call(order, unname(as.list(signif(table, 7)))), ]))
  }
  layers <- Filter(function(layer) all(names(wanted) %in% names(layer)), drawn_layers(plot, geom))
  found <- lapply(layers, function(layer) sorted(layer[names(wanted)]))
  matches <- vapply(found, function(own) isTRUE(all.equal(own, sorted(wanted))), NA)
  expect(nrow(wanted) > 0 && any(matches), sprintf("None of %d layers of %s has these values.", length(layers), geom))
}

# The same for the plots of a result `x`, against their own plot_data(). Each of the `layers` is named by its plot, and
# has the geom and then the column that each aesthetic shows.
expect_draws_data <- function(x, layers, ...) {
  for (which in names(layers)) {
    data <- plot_data(x, which, ...)
    columns <- lapply(as.list(layers[[which]][-1]), function(column) data[[column]])
    do.call(expect_draws, c(list(plot(x, which, ...), layers[[which]][[1]]), columns))
  }
}

# For a table from confint(), drawn as points with ranges.
expect_draws_ranges <- function(plot, table) {
  expect_draws(plot, "Pointrange", x = table$estimate, xmin = table$conf.low, xmax = table$conf.high)
}

# Every number that a plot places, for checks that do not depend on its layout.
drawn_numbers <- function(plot) {
  positions <- outer(c("x", "y"), position_ends, paste0)
  unlist(lapply(drawn_layers(plot), function(layer) layer[names(layer) %in% positions]))
}

expect_places <- function(plot, values) {
  placed <- drawn_numbers(plot)
  values <- unlist(values)
  expect_gt(length(values), 0)
  expect_equal(Filter(function(value) !any(abs(placed - value) < 1e-8, na.rm = TRUE), values), values[0])
}

fmm_layers <- list(
  coefficients = c("Ribbon", x = "time", ymin = "conf.low", ymax = "conf.high"),
  predictions = c("Path", x = "time", y = "estimate"), effects = c("Line", x = "time", y = "estimate"),
  curves = c("Line", x = "time", y = "value"), residuals = c("Line", x = "time", y = "value")
)
