# Where few subjects tell the SD, an interval can be thirty times as wide as the data. The data and the estimates set
# the axis, and an interval that leaves the panel is marked.

thin_layer <- function(thin) {
  ggplot2::geom_rect(ggplot2::aes(xmin = .data$from, xmax = .data$to), thin,
    ymin = -Inf, ymax = Inf, fill = "grey50", alpha = 0.2, inherit.aes = FALSE
  )
}

# The range of the `values` may grow by half on each side. If that is not enough for all that is `wanted`, a fifth must
# do. `study` gives the scale.
plot_view <- function(values, wanted, study) {
  ends <- range(to_scale(values, study), na.rm = TRUE)
  room <- if (all(abs(to_scale(wanted, study) - mean(ends)) <= diff(ends), na.rm = TRUE)) 0.5 else 0.2
  from_scale(ends + c(-room, room) * diff(ends), study)
}

# A row for each panel: the view of its differences, and of its limits outside any `thin` stretches of time.
panel_views <- function(limits, observed, thin, intervals, x) {
  solid <- rep(TRUE, nrow(limits))
  for (k in seq_len(NROW(thin))) {
    inside <- limits$time >= thin$from[k] & limits$time <= thin$to[k]
    solid[inside & limits$.panel == as.character(thin$.panel[k])] <- FALSE
  }
  view <- function(panels) {
    own <- limits$.panel %in% panels
    values <- c(
      observed$difference[observed$.panel %in% panels], limits$bias[own],
      unlist(limits[own & solid, c("lower", "upper")])
    )
    ends <- intervals[intervals$.panel %in% panels, c("conf.low", "conf.high")]
    plot_view(values, c(limits$lower[own], limits$upper[own], unlist(ends)), x$study)
  }
  panels <- levels(limits$.panel)
  views <- if (is_one_quantity(x)) matrix(view(panels), 2, length(panels)) else vapply(panels, view, numeric(2))
  matrix(t(views), ncol = 2, dimnames = list(panels))
}

# Values beyond their panel's view become `instead(edge)`. The attribute "cut" has their rows, with the `.edge`.
within_view <- function(table, columns, views, instead) {
  view <- views[match(table$.panel, rownames(views)), , drop = FALSE]
  cut <- list()
  for (column in columns) {
    edge <- pmin(pmax(table[[column]], view[, 1]), view[, 2])
    beyond <- which(edge != table[[column]])
    cut[[column]] <- cut_rows(table, beyond, edge, table[[column]] > edge)
    table[[column]][beyond] <- instead(edge[beyond])
  }
  structure(table, cut = do.call(rbind, unname(cut)))
}

cut_rows <- function(table, rows, edge, above) {
  if (length(rows) > 0) cbind(as.data.frame(table)[rows, ], .edge = edge[rows], .above = above[rows])
}

# Triangles at the edge of the panel, about a tenth of the `axis` apart. `range` is that of the axis.
cut_marks <- function(cut, axis, range) {
  if (is.null(cut)) {
    return(NULL)
  }
  cut$.step <- round(10 * (cut[[axis]] - range[1]) / max(diff(range), 1e-300))
  cut <- cut[!duplicated(cut[intersect(c(".panel", ".row", ".column", ".above", ".step"), names(cut))]), ]
  ggplot2::geom_point(ggplot2::aes(.data[[axis]], .data$.edge), cut,
    shape = ifelse(cut$.above, 24, 25), size = 1, colour = "grey15", fill = "grey15", inherit.aes = FALSE
  )
}

cut_caption <- "Triangles mark what goes beyond the panel"
