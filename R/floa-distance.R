# A model with few basis functions can miss the data. It is compared at every time with the smooth engine's fit, and
# gets a warning where it lies far enough away to matter to a reader of the limits, and further than chance explains.

# An SD that is off by this factor moves a limit about as far as a bias that is off by this share of the SD.
tolerated <- c(sd = 1.15, bias = 0.25)

warn_if_missed <- function(study, comparison, curves) {
  smooth <- tryCatch(fit_smooth_model(curves), agreemix_error_design = function(error) NULL)
  missed <- if (!is.null(smooth)) Filter(any, missed_times(comparison, smooth, curves))
  if (length(missed) > 0) {
    stretches <- vapply(missed, name_stretches, "", comparison$grid)
    where <- paste("its", names(missed), "the data's at", study$time, stretches)
    caution("design", c(
      "The model does not follow the data{locate(comparison$key)}: {paste(where, collapse = '; ')}.",
      i = "See {.code plot(fit, \"moments\")}. The default engine, {.val smooth}, follows the data at every time."
    ))
  }
}

missed_times <- function(comparison, smooth, curves) {
  grid <- comparison$grid
  data <- lapply(smooth[c("coefficients", "coefficient_covariance", "variances", "df", "roughness")], function(values) {
    interpolate_rows(values, smooth$grid, grid)
  })
  sd <- cbind(model = sqrt(rowSums(variance_curves(comparison, grid))), data = sqrt(rowSums(data$variances)))
  # The two fits share their sampling error, but for what changes from one time to the next, and for what a model of
  # whole curves learns from those that have ended.
  reaching <- curves_reaching(curves, grid)
  ended <- 1 - reaching / max(reaching)
  chance <- normal_quantile(1 - 0.05 / length(grid)) *
    sqrt(data$roughness + ended * cbind(data$coefficient_covariance[, 1], 2 / data$df[, 1]))
  ratio <- log(sd[, "model"] / sd[, "data"])
  # Where the data all but vanish, as at a common start, no ratio means much.
  least <- 0.02 * mean(sd, na.rm = TRUE)
  off <- abs(ratio) > pmax(log(tolerated[["sd"]]), chance[, 2] / 2) & abs(sd[, "model"] - sd[, "data"]) > least
  distance <- abs(without_rounding(bias_curve(comparison, grid) - data$coefficients[, 1], curves$response))
  lapply(list(
    `SD is below` = off & ratio < 0, `SD is above` = off & ratio > 0,
    `bias differs from` = distance > pmax(tolerated[["bias"]] * pmax(sd[, "model"], sd[, "data"]), chance[, 1])
  ), `%in%`, TRUE)
}
