# The formulas of src/agreement/, written again in plain R.
reference <- new.env()

local(envir = reference, { # nolint: cyclocomp.
  # The t quantile with the tail area of the normal quantile z.
  t_like <- function(z, df) by_distinct(df, function(df) qt(pnorm(-z), df, lower.tail = FALSE))

  # The modified large-sample bound of a sum of mean squares (Graybill and Wang 1980), above it if
  # side is 1 and below if -1.
  variance_bound <- function(components, df, z, side) {
    squares <- 0
    for (j in seq_along(components)) {
      ratio <- by_distinct(df[, j], function(df) df / qchisq(pnorm(-z), df, lower.tail = side > 0))
      squares <- squares + (components[[j]] * (ratio - 1))^2
    }
    bound <- Reduce(`+`, components) + side * sqrt(squares)
    if (side > 0) bound else (bound + abs(bound)) / 2
  }

  # `multiplier` is the number of SDs from the bias to a limit.
  term_estimate <- function(estimates, term, multiplier) {
    if (term %in% names(estimates$effects)) {
      return(estimates$effects[[term]]$value)
    }
    sd <- sqrt(total_variance(estimates))
    switch(term,
      sd = sd,
      lower = estimates$effects$bias$value - multiplier * sd,
      upper = estimates$effects$bias$value + multiplier * sd
    )
  }

  # One end of a term's interval, with the tail area of the normal quantile z. Limits combine the
  # intervals of the bias and the SD by the method of variance estimates recovery (MOVER; Zou 2013).
  term_bound <- function(estimates, term, multiplier, z, side) {
    effect <- estimates$effects[[term]]
    if (!is.null(effect)) {
      return(effect$value + side * t_like(z, estimates$df[, effect$stratum]) * sqrt(effect$variance))
    }
    outward <- if (term == "lower") -1 else 1
    sd_bound <- sqrt(variance_bound(estimates$components, variance_df(estimates, side * outward), z, side * outward))
    if (term == "sd") {
      return(sd_bound)
    }
    sd <- sqrt(total_variance(estimates))
    bias <- estimates$effects$bias
    from_bias <- z * sqrt(bias$variance)
    from_sd <- multiplier * abs(sd_bound - sd)
    together <- pmax(outward * (estimates$jackknife$correlation %||% 0), 0)
    bias$value + outward * multiplier * sd + side * sqrt(from_bias^2 + from_sd^2 + 2 * together * from_bias * from_sd)
  }

  variance_df <- function(estimates, side) {
    df <- estimates$df
    ratio <- estimates$jackknife$ratio
    if (is.null(ratio)) {
      return(df)
    }
    if (side > 0) pmax(df / estimates$jackknife$upper, pmin(df, 4)) else pmax(df / ratio, pmin(df, 2))
  }

  # The error of the bias is estimated by the outermost stratum, so it joins that component.
  prediction_components <- function(estimates) {
    components <- estimates$components
    components[[1]] <- components[[1]] + estimates$effects$bias$variance
    components
  }

  satterthwaite_df <- function(components, df) {
    total <- Reduce(`+`, components)
    spread <- Reduce(`+`, Map(function(component, df) (component / total)^2 / df, components, matrix_columns(df)))
    ifelse(total > 0, 1 / spread, Inf)
  }

  # From the bias to a pointwise limit. Tolerance limits are those of Hoffman and Kringle (2005).
  # Replicates take their degrees of freedom from the `original` estimates.
  half_width <- function(estimates, type, coverage, level, original = estimates) {
    multiplier <- normal_quantile(coverage)
    components <- prediction_components(estimates)
    switch(type,
      normal = multiplier * sqrt(total_variance(estimates)),
      prediction = sqrt(Reduce(`+`, components)) *
        t_like(multiplier, satterthwaite_df(prediction_components(original), original$df)),
      tolerance = multiplier * sqrt(variance_bound(components, estimates$df, abs(qnorm(level)), sign(level - 0.5)))
    )
  }

  # The share of new differences that normal limits hold, on average over studies like this one.
  expected_coverage <- function(estimates, coverage) {
    components <- prediction_components(estimates)
    ratio <- sqrt(total_variance(estimates) / Reduce(`+`, components))
    2 * pt(normal_quantile(coverage) * ratio, satterthwaite_df(components, estimates$df)) - 1
  }

  # term_bound() where there is one stratum, so that a limit's pivot is a noncentral t.
  exact_bound <- function(estimates, term, multiplier, z, side) {
    if (!term %in% c("lower", "upper")) {
      return(term_bound(estimates, term, multiplier, z, side))
    }
    outward <- if (term == "lower") -1 else 1
    bias <- estimates$effects$bias
    error <- sqrt(bias$variance)
    shift <- ifelse(error > 0, multiplier * sqrt(total_variance(estimates)) / error, 0)
    bias$value + outward * error * noncentral_t(pnorm(side * outward * z), estimates$df[1, 1], shift)
  }

  # Quantiles, by integrating over the chi-square. qt() changes to an approximation at about 370 pairs.
  noncentral_t <- function(p, df, shifts) {
    scores <- seq(-8, 8, by = 0.02)
    roots <- sqrt(
      ifelse(
        scores < 0, qchisq(pnorm(scores), df), qchisq(pnorm(-scores), df, lower.tail = FALSE)
      ) / df
    )
    weights <- dnorm(scores) / sum(dnorm(scores))
    by_distinct(shifts, function(shifts) {
      vapply(shifts, function(shift) {
        uniroot(function(t) {
          sum(weights * pnorm(t * roots - shift)) - p
        }, shift + c(-5, 5), extendInt = "upX", tol = 1e-9)$root
      }, 0)
    })
  }

  # Wilson and Hilferty's cube root carries a mean square to other degrees of freedom.
  rescale_mean_square <- function(process, df) {
    if (all(df == process$freedom)) {
      return(process$mean_square)
    }
    root <- process$cube_root %||% process$mean_square^(1 / 3)
    root <- pmax(1 - 2 / (9 * df) + (root - 1 + 2 / (9 * process$freedom)) * sqrt(process$freedom / df), 0.01)
    root * root * root
  }

  # What studies of this design would estimate if `truth` held and the curves were Gaussian. Effects
  # that are smoothed have processes of their own, by stratum.
  normal_replicates <- function(truth, processes, effect_processes = NULL) {
    ratios <- Map(rescale_mean_square, processes, matrix_columns(truth$df))
    truth$components <- Map(`*`, ratios, truth$components)
    truth$effects <- lapply(truth$effects, function(effect) {
      j <- effect$stratum
      own <- effect_processes[[j]]
      effect$value <- effect$value + sqrt(effect$variance) * (own %||% processes[[j]])$first
      effect$variance <- effect$variance * if (is.null(own)) ratios[[j]] else rescale_mean_square(own, truth$df[, j])
      effect
    })
    truth
  }

  # The z at which a term's intervals hold the truth with probability `level`: at a point taken at
  # random, or at all points at once.
  calibrate_z <- function(replicates, truth, term, multiplier, level, whole) {
    target <- term_estimate(truth, term, multiplier)
    slack <- 1e-9 * sqrt(max(total_variance(truth), na.rm = TRUE)) + 1e-13 * abs(target)
    count <- ncol(replicates$components[[1]])
    units <- count * if (whole) 1 else sum(!is.na(target))
    replicates$effects <- replicates$effects[unique(c("bias", intersect(term, names(replicates$effects))))]
    low <- 0
    high <- 8
    z <- normal_quantile(level) + if (whole) 0.6 else 0
    while (high - low > 0.002) {
      missed <- colSums(
        term_bound(replicates, term, multiplier, z, -1) > target + slack |
          term_bound(replicates, term, multiplier, z, 1) < target - slack,
        na.rm = TRUE
      )
      if (sum(if (whole) missed > 0 else missed) > (1 - level) * units) {
        low <- z
        # A replicate that holds the truth now holds it at every larger z.
        replicates <- map_estimates(replicates, function(values) values[, missed > 0, drop = FALSE])
      } else {
        high <- z
      }
      z <- min((low + high) / 2, low + 0.6)
    }
    high
  }
})
