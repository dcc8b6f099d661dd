# A comparison's readings as curves.

# Everything about one comparison's difference curves that the engines use. It is cheap to derive,
# so results do not store it.
comparison_curves <- function(study, comparison) {
  groups <- comparison_groups(study, comparison)
  data <- keep_rows(study$units, comparison$units)
  time <- data[[study$time]]
  curve <- groups[[length(groups)]]
  covariates <- centred_covariates(study, comparison, groups[[1]])
  covariates$drift <- drift_at(comparison, time)
  covariates$x <- covariates$x - covariates$drift
  c(
    list(
      key = comparison$key, response = differences(study, comparison), time = time,
      data = data, time_name = study$time,
      rows = column_rows(study$rows, comparison$units, 1), groups = groups, curve = curve, count = max(curve),
      subjects = max(groups[[1]])
    ),
    describe_times(time, groups),
    covariates
  )
}
