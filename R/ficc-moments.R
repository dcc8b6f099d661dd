# The means and covariances behind ficc() and fccc(). Whatever the estimator, they are laid out as by
# Multilevel::estimate() in src/curves/multilevel.h, with a column for the study or for each replicate.

fit_curve_moments <- function(comparison, study, settings, repeats) {
  curves <- grid_curves(study, comparison)
  comparison <- c(comparison, curves[c("grid", "shared", "weights")], list(curves = length(curves$first)))
  set <- curve_set(curves)
  raw <- in_engine(cpp_multilevel(set))$moments
  comparison <- c(comparison, describe_frames(raw, curves, sparse = settings$estimator == "lmm" && !curves$shared))
  if (all(comparison$unknown)) fail("design", "No time has enough curves to analyse{locate(comparison$key)}.")
  warn_outside_grid(curves, comparison$key)
  if (settings$estimator != "lmm") warn_unsuited(curves, comparison)
  comparison$model <- switch(settings$estimator,
    pointwise = list(moments = raw, left_out = numeric(set$methods), error = curves$smoothed_away),
    mfpca = fit_multilevel(curves, settings),
    lmm = fit_joint_model(study, comparison, curves, settings, raw)
  )
  if (settings$estimator == "lmm") {
    check_against_moments(comparison, raw)
    if (curves$shared && !anyNA(curves$values) && is.null(study$covariates)) check_quiet_times(comparison, raw)
  }
  # The pointwise moments have the noise as it is at each time.
  if (any(has_noise(comparison))) comparison$with_noise <- list(moments = raw, error = curves$smoothed_away)
  if (repeats) {
    comparison$repeats <- do.call(rbind, lapply(seq_along(curves$groups)[-1], function(level) {
      cpp_compare_repeats(set, level)
    }))
  }
  comparison
}

# For each method, whether white noise was left out of the model's error.
has_noise <- function(comparison) {
  model <- comparison$model
  model$left_out > 1e-6 * mean(abs(model$moments[, -seq_along(comparison$columns)]), na.rm = TRUE)
}

# What the core takes; `model` is empty for the pointwise estimator.
curve_set <- function(curves, model = NULL) {
  list(
    values = curves$values, groups = unname(curves$groups), weights = curves$weights, methods = length(curves$each),
    spans = model$spans %||% list(), noise = model$noise %||% numeric(),
    variance_explained = model$variance_explained %||% 1
  )
}

# From the pointwise moments: for each level and method, whether the design never shows it (`absent`); for each
# time and method, whether the curves are `constant`; and the times at which some variance is `unknown`.
describe_frames <- function(raw, curves, sparse) {
  methods <- length(curves$each)
  levels <- seq_along(curves$groups)
  variances <- lapply(seq_len(methods), function(j) raw[, moment_columns(methods, levels, j), drop = FALSE])
  absent <- matrix(vapply(variances, function(own) colSums(!is.na(own)) == 0, levels > 0), length(levels))
  absent[1, ] <- FALSE
  totals <- do.call(cbind, Map(function(own, j) {
    rowSums(own[, !absent[, j], drop = FALSE])
  }, variances, seq_len(methods)))
  rounding <- 1e-28 * raw[, seq_len(methods), drop = FALSE]^2 + 1e-24 * max(totals, 0, na.rm = TRUE)
  list(
    absent = absent, constant = !is.na(totals) & totals <= rounding, unknown = is.na(rowSums(totals)) & !sparse,
    replicated = length(levels) > 1 && !any(absent[length(levels), ])
  )
}

# Designs that moments do not serve.
warn_unsuited <- function(curves, comparison) {
  key <- comparison$key
  partly <- rowMeans(comparison$absent)[-length(comparison$levels)] %% 1 > 0
  if (any(partly)) {
    caution("design", c(
      "One method has a single {.field {comparison$levels[which(partly)[1]]}} for each subject{locate(key)}, so moments
       miss what the methods share at that level, and understate their concordance.",
      i = "Use {.code estimator = \"lmm\"}."
    ))
  }
  points <- min(vapply(curves$each, function(own) stats::median(tabulate(own$curve)), 0))
  if (!curves$shared && points < 10) {
    caution("design", c(
      "The curves{locate(key)} have their own times and about {points} points each, too few to smooth one by one.",
      i = "Use {.code estimator = \"lmm\"}."
    ))
  }
}

# `noise` is taken out of the covariance surfaces. Of that and what was smoothed away, a part is `left_out` and the
# rest counts as `error`.
fit_multilevel <- function(curves, settings) {
  blocks <- column_blocks(curves$values, curves$grid)
  gaps <- any(vapply(blocks, function(block) any(!colSums(is.na(block)) %in% c(0, nrow(block))), NA))
  if (gaps && nrow(curves$values) > 4000) {
    fail("unsupported", c(
      "With gaps, {.val mfpca} takes up to 4,000 times over all the methods, not {nrow(curves$values)}.",
      i = "Use another {.arg estimator}, or a coarser grid."
    ))
  }
  found <- lapply(blocks, curve_span, curves$grid, settings$smooth && curves$shared)
  noise <- vapply(found, `[[`, 0, "noise")
  left_out <- noise * vapply(found, `[[`, NA, "noisy") + curves$smoothed_away * settings$smooth
  model <- list(
    spans = lapply(found, `[[`, "span"), noise = noise, left_out = left_out,
    error = noise + curves$smoothed_away - left_out,
    variance_explained = settings$variance_explained
  )
  c(model, in_engine(cpp_multilevel(curve_set(curves, model))))
}

# The moments as `estimates`, with the levels of the nesting for components. The `error` of each method joins the last.
moment_estimates <- function(moments, comparison, error) {
  methods <- length(comparison$columns)
  levels <- seq_along(comparison$levels)
  times <- length(comparison$grid)
  sizes <- times * c(methods, rep(methods^2, length(levels)))
  parts <- split_rows(matrix(moments, sum(sizes)), sizes)
  rows <- expand.grid(time = seq_len(times), j = seq_len(methods), l = seq_len(methods))
  diagonal <- rows$j == rows$l
  constant <- comparison$constant[cbind(rows$time, rows$j)] | comparison$constant[cbind(rows$time, rows$l)]
  components <- Map(function(part, level) {
    if (anyNA(part)) part[is.na(part) & (!diagonal & level > 1 | comparison$absent[level, rows$j])] <- 0
    if (level == length(levels)) part <- part + diagonal * error[rows$j]
    part[constant, ] <- 0
    part
  }, parts[-1], levels)
  mean <- parts[[1]]
  mean[rep(comparison$unknown, methods), ] <- NA
  new_estimates(components, effects = mean_effect(mean), methods = methods, weights = comparison$weights)
}
