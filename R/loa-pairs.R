varies_with_average <- function(settings) {
  settings$bias != "constant" || "average" %in% weights_variables(settings$weights)
}

# One comparison's differences, and everything about them that models use. `average` is in the data's
# own units, so it is a geometric mean on the ratio scale.
comparison_pairs <- function(study, comparison) {
  groups <- comparison_groups(study, comparison)
  data <- keep_rows(study$units, comparison$units)
  if (!is.null(comparison$methods)) data$average <- from_scale(averages(study, comparison), study)
  c(
    list(
      key = comparison$key, response = differences(study, comparison), average = data[["average"]], data = data,
      time_name = "average", rows = study$rows[comparison$units, 1], groups = groups, subjects = max(groups[[1]]),
      time = if (!is.null(study[["series"]])) study$units[[study$series]][comparison$units],
      series = if (length(groups) > 1) groups[[length(groups) - 1]] else rep(1L, nrow(data))
    ),
    centred_covariates(study, comparison, groups[[1]])
  )
}

# The factor on the residual variance for each of the comparison's own pairs.
pair_shapes <- function(comparison, pairs) {
  if (is.null(comparison$model$weighting)) {
    return(rep(1, length(pairs$response)))
  }
  residual_shape(comparison, pairs$average %||% rep(NA_real_, length(pairs$response)), uncentred(pairs), pairs$data)
}

own_points <- function(comparison, pairs) {
  list(
    average = pairs$average %||% rep(NA_real_, length(pairs$response)), x = uncentred(pairs),
    data = if (!is.null(comparison$model$weighting)) pairs$data
  )
}
