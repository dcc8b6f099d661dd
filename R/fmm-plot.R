#' Plot a functional mixed model
#'
#' | `which` | Shows |
#' |---|---|
#' | `"coefficients"` | Each coefficient function, with its simultaneous band |
#' | `"predictions"` | The curves of [predict.fmm()] over time |
#' | `"angle_angle"` | The same with one response against another; a point marks the start |
#' | `"curves"`, `"residuals"` | The observed curves with their mean; what the fixed and random effects leave of them |
#' | `"effects"` | The random effects' curves |
#' | `"covariance"` | Each level's covariance surface under the model, beside its unstructured estimate |
#' | `"components"`, `"scree"` | The first four eigenfunctions; the eigenvalues |
#'
#' @param x A result of [fmm()].
#' @param which A string: see above.
#' @param ... Arguments of [confint.fmm()] for the coefficients, or of [predict.fmm()] for predictions.
#' @param parm Strings: the coefficients to draw. The default is all.
#' @param responses Two strings: the responses on the axes of an angle-angle diagram. By default the first two.
#' @return A ggplot object. `plot_data()` gives the table that it draws.
#' @examples
#' fit <- fmm(angle ~ session + (1 | athlete), subset(lunge, system == "marker"),
#'   curves = ~ frame | athlete/session/trial, response = "joint"
#' )
#' plot(fit, "angle_angle", newdata = data.frame(session = c("1", "2")))
#' plot(fit, "scree")
#' @export
plot.fmm <- function(x, which = "coefficients", ..., responses = NULL, parm = NULL) {
  table <- plot_data(x, which, ..., parm = parm)
  which <- plot_choice(which, parm, fmm_plots)$which
  time <- time_label(x)
  if (!is.null(table$response) && !which %in% c("angle_angle", "covariance")) {
    labels <- if (which == "components") x$responses else response_labels(x)
    table$response <- factor(table$response, x$responses, labels)
  }
  if (which == "effects") table$.curve <- key_labels(table, c(names(table)[seq_along(x$study$by)], "group"))
  switch(which,
    coefficients = draw_coefficients(table, time, x$study$by),
    predictions = draw_curve_family(with_series(table), "time", "estimate") +
      wrap_panels("response", "free_y") + sparse_breaks(length(x$responses)) + plot_labels(x = time, y = "Prediction"),
    angle_angle = draw_angle_angle(with_series(table), x, responses),
    effects = ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate, group = .data$.curve)) +
      ggplot2::geom_line(colour = ink$main, alpha = ink_alpha(nlevels(table$.curve))) +
      ggplot2::facet_grid(level + term ~ response, scales = "free_y", labeller = strip_labels(20)) +
      sparse_breaks(length(x$responses)) +
      plot_labels(x = time, y = "Random effect") +
      plot_theme(),
    curves = ,
    residuals = draw_observed(table, x, if (which == "curves") "Reading" else "Residual"),
    covariance = draw_surfaces(table, x),
    draw_components(table, time, c(x$study$by, intersect("response", names(table))))
  )
}

#' @rdname plot.fmm
#' @export
plot_data.fmm <- function(x, which = "coefficients", ..., parm = NULL) { # nolint: object_name.
  choice <- plot_choice(which, parm, fmm_plots)
  if (choice$which %in% c("covariance", "components", "scree")) check_no_dots(...)
  warn_unused(c(parm = !is.null(choice$parm) && choice$which != "coefficients"), "This plot")
  switch(choice$which,
    coefficients = {
      table <- rlang::exec(summary, x, !!!Filter(length, choice["parm"]), ...)$intervals
      take_rows(table, which(!is.na(table$time)))
    },
    effects = ranef(x, ...),
    curves = ,
    residuals = observed_curves(x, choice$which, ...),
    covariance = covariance_surfaces(open_result(x)),
    components = curve_components(x, "functions"),
    scree = curve_components(x, "values"),
    stats::predict(x, ...)
  )
}

fmm_plots <- c(
  "coefficients", "predictions", "angle_angle", "effects", "covariance", "components", "scree",
  "curves", "residuals"
)

observed_curves <- function(x, which, ...) {
  rows <- augment(x, ...)
  beside_labels(rows[c(x$study$by, x$study$nesting)], list(
    response = rows$.response, time = rows[[x$study$time]], value = if (which == "curves") rows$.value else rows$.resid
  ))
}

draw_observed <- function(table, x, label) {
  panels <- c(x$study$by, "response")
  table$.curve <- key_codes(table, setdiff(names(table), c("time", "value")))
  table <- with_stretches(table, ".curve")
  table$.mean <- stats::ave(table$value, key_codes(table, c(panels, "time")), FUN = function(v) mean(v, na.rm = TRUE))
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$value)) +
    ggplot2::geom_line(ggplot2::aes(group = .data$.stretch),
      colour = ink$data, alpha = ink_alpha(max(table$.curve)), linewidth = 0.3, na.rm = TRUE
    ) +
    ggplot2::geom_line(ggplot2::aes(y = .data$.mean), colour = ink$main, linewidth = 0.8, na.rm = TRUE) +
    wrap_panels(panels, "free_y") +
    sparse_breaks(length(x$responses)) +
    plot_labels(x = time_label(x), y = label, caption = "Thick: the mean at each time") +
    plot_theme()
}

draw_coefficients <- function(table, time, by) {
  if (nrow(table) == 0) fail("argument", "{.arg parm} must name a coefficient.")
  zero <- table[table$term != "(Intercept)", c("term", "response")]
  zero <- data.frame(.row = factor(zero$term, unique(table$term)), .column = zero$response)
  draw_bands(table, time, by, "term", "response") +
    list(
      if (nrow(zero) > 0) {
        ggplot2::geom_hline(ggplot2::aes(yintercept = 0), unique(zero), colour = "grey20", linewidth = 0.3)
      }
    )
}

# Names each predicted curve by the columns in which it differs from the others.
with_series <- function(table) {
  keys <- varying_keys(table, setdiff(names(table), c("response", "time", "estimate")))
  table$.series <- plot_keys(table, keys)
  structure(table, title = if (length(keys) > 0) toString(keys))
}

# A few curves get a legend; many are drawn alike.
draw_curve_family <- function(table, x, y) {
  count <- nlevels(table$.series)
  ggplot2::ggplot(table, ggplot2::aes(.data[[x]], .data[[y]], group = .data$.series)) +
    (if (count <= 6) {
      series_lines(table, attr(table, "title"))
    } else {
      ggplot2::geom_path(
        colour = ink$main, alpha = ink_alpha(count)
      )
    }) +
    plot_theme()
}

draw_angle_angle <- function(table, x, responses) {
  if (length(x$responses) < 2) fail("design", "An angle-angle diagram needs two responses.")
  responses <- check_names(responses %||% x$responses[1:2], 2, "responses")
  if (!all(responses %in% x$responses)) bad_argument("responses", paste("among", toString(x$responses)), responses)
  pairs <- table[table$response == responses[1], c("time", "estimate", ".series")]
  pairs$.other <- table$estimate[table$response == responses[2]]
  draw_curve_family(structure(pairs, title = attr(table, "title")), "estimate", ".other") +
    ggplot2::geom_point(data = pairs[!duplicated(pairs$.series), ], size = 1.2) +
    plot_labels(x = response_labels(x, responses[1]), y = response_labels(x, responses[2]))
}

# The responses lie side by side along each axis. Each level is scaled by its own largest value.
draw_surfaces <- function(table, x) {
  size <- length(x$grid)
  position <- function(response, time) (match(response, x$responses) - 1) * size + match(time, x$grid)
  table <- lengthen(table, c("model", "unstructured"))
  table$.x <- position(table$response, table$time)
  table$.y <- position(table$response2, table$time2)
  table$.share <- table$estimate / stats::ave(abs(table$estimate), table$level, FUN = max)
  table$level <- in_order(table$level)
  edges <- size * seq_along(x$responses)[-1] - size + 0.5
  middles <- size * (seq_along(x$responses) - 0.5)
  ggplot2::ggplot(table, ggplot2::aes(.data$.x, .data$.y, fill = .data$.share)) +
    ggplot2::geom_raster() +
    ggplot2::geom_vline(xintercept = edges, linewidth = 0.3) +
    ggplot2::geom_hline(yintercept = edges, linewidth = 0.3) +
    ggplot2::scale_fill_viridis_c("Covariance over\nthe level's largest", option = "cividis", n.breaks = 3) +
    ggplot2::scale_x_continuous(x$study$time, breaks = middles, labels = x$responses, expand = c(0, 0)) +
    ggplot2::scale_y_continuous(x$study$time, breaks = middles, labels = x$responses, expand = c(0, 0)) +
    ggplot2::facet_grid(level ~ term) +
    ggplot2::coord_fixed() +
    plot_theme()
}
