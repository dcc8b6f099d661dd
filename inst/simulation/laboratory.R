# Do the default limits and intervals hold at every time, on curves with the troubles of real ones?
#
#   Rscript inst/simulation/laboratory.R
#
# The truth is 20,000 new curves of each scenario. A measure "by time" is reported at its lowest and its highest time,
# and on average. `squared_error` is that of the normal limits, in true SDs.
# funbootband, if it is installed, runs on the same studies. CELLS is a pattern that picks cells.

source("inst/simulation/run.R")
source("inst/simulation/laboratory-scenarios.R")

truths <- lapply(stats::setNames(nm = names(lab_scenarios)), function(scenario) {
  set.seed(1)
  new <- lab_curves(scenario, 20000)
  truth <- list(bias = rowMeans(new), sd = apply(new, 1, stats::sd), sorted = apply(new, 1, sort), some = new[, 1:4000])
  truth$ecdfs <- apply(new, 1, stats::ecdf)
  truth$largest <- stats::quantile(apply(abs(new - truth$bias) / truth$sd, 2, max), 0.95, names = FALSE)
  truth
})

# Values at the scenario's times, with NA for those that the study did not reach.
padded <- function(values) values[seq_along(lab_times)]

share_below <- function(values, truth) mapply(function(ecdf, value) ecdf(value), truth$ecdfs, padded(values))

whole_curves <- function(limits, truth) {
  mean(colSums(truth$some < padded(limits$lower) | truth$some > padded(limits$upper), na.rm = TRUE) == 0)
}

holds <- function(intervals, term, value) {
  own <- intervals[intervals$term == term, ]
  padded(own$conf.low) <= value & value <= padded(own$conf.high)
}

by_time <- function(...) {
  measures <- list(...)
  unlist(unname(Map(function(values, name) {
    stats::setNames(c(mean(values, na.rm = TRUE), values), c(name, paste0(name, "@", seq_along(values))))
  }, measures, names(measures))))
}

default_measures <- function(fit, times, truth) {
  prediction <- limits(fit, "prediction", newdata = times)
  intervals <- confint(fit, newdata = times)
  reach <- stats::qnorm(0.975) * truth$sd
  normal <- limits(fit, newdata = times)
  errors <- c(padded(normal$lower) - (truth$bias - reach), padded(normal$upper) - (truth$bias + reach)) / truth$sd
  c(
    by_time(
      prediction = share_below(prediction$upper, truth) - share_below(prediction$lower, truth),
      sd_ratio = padded(prediction$sd) / truth$sd, interval_bias = holds(intervals, "bias", truth$bias),
      interval_sd = holds(intervals, "sd", truth$sd), interval_lower = holds(intervals, "lower", truth$bias - reach),
      interval_upper = holds(intervals, "upper", truth$bias + reach)
    ),
    curves_prediction = whole_curves(limits(fit, "prediction", "simultaneous", newdata = times), truth),
    squared_error = mean(errors^2, na.rm = TRUE)
  )
}

# The truth is the mixture of the scenario's times, each with its share of the study's readings. Times without limits
# have none.
pooled_measures <- function(fit, study, times, truth) {
  weight <- tabulate(round(study$time * (length(lab_times) - 1)) + 1, length(lab_times))
  weight[is.na(padded(limits(fit, newdata = times)$sd))] <- 0
  held <- function(type) {
    own <- limits(fit, type, "pooled")
    below <- function(limit) share_below(rep(limit, length(lab_times)), truth)
    stats::weighted.mean(below(own$upper) - below(own$lower), weight)
  }
  upper <- stats::uniroot(function(limit) {
    stats::weighted.mean(stats::pnorm(limit, truth$bias, truth$sd), weight) - 0.975
  }, range(truth$bias) + c(0, 2 * max(truth$sd)))$root
  bias <- stats::weighted.mean(truth$bias, weight)
  sd <- sqrt(stats::weighted.mean(truth$sd^2 + (truth$bias - bias)^2, weight))
  intervals <- confint(fit, c("bias", "sd", "upper"), band = "pooled")
  covers <- intervals$conf.low <= c(bias, sd, upper) & c(bias, sd, upper) <= intervals$conf.high
  c(
    pooled_prediction = held("prediction"), pooled_nonparametric = held("nonparametric"),
    stats::setNames(covers, paste0("pooled_interval_", intervals$term))
  )
}

nonparametric_measures <- function(fit, times, truth) {
  points <- confint(fit, c("lower", "upper"), type = "nonparametric", newdata = times)
  curves <- confint(fit, c("lower", "upper"), type = "nonparametric", limit_band = "simultaneous", newdata = times)
  ends <- function(intervals) split(intervals$estimate, intervals$term)
  quantiles <- truth$sorted[nrow(truth$sorted) * c(0.025, 0.975), ]
  c(
    by_time(tail_lower = share_below(ends(points)$lower, truth)),
    by_time(tail_upper = 1 - share_below(ends(points)$upper, truth)),
    curves_nonparametric = whole_curves(ends(curves), truth),
    quantile_lower = mean(holds(points, "lower", quantiles[1, ]), na.rm = TRUE),
    quantile_upper = mean(holds(points, "upper", quantiles[2, ]), na.rm = TRUE),
    quantile_curves = mean(holds(curves, "upper", truth$bias + truth$largest * truth$sd), na.rm = TRUE)
  )
}

# For complete curves on shared times.
further_measures <- function(fit, study, truth) {
  peer <- if (requireNamespace("funbootband", quietly = TRUE)) {
    values <- matrix(study$d, length(lab_times))
    funbootband::band(values, iid = FALSE, id = study$subject[study$time == 0], k.coef = 25)
  }
  mover <- confint(fit, "upper", method = "mover")
  c(
    curves_funbootband = if (is.null(peer)) NA else whole_curves(peer, truth),
    mover_upper = mean(holds(mover, "upper", truth$bias + stats::qnorm(0.975) * truth$sd)),
    caution = any(grepl("may mislead", utils::capture.output(print(fit)))), flag = any(outlying(fit)$flagged)
  )
}

measure <- function(cell) {
  truth <- truths[[cell$scenario]]
  study <- lab_study(cell$scenario, cell$subjects, 5, cell$layout)
  fit <- suppressWarnings(floa(d ~ time | subject / trial, study))
  # Own grids begin and end a hair inside the scenario's times.
  ends <- range(study$time)
  times <- data.frame(
    time = if (cell$layout == "own") pmin(pmax(lab_times, ends[1]), ends[2]) else sort(unique(study$time))
  )
  c(
    default_measures(fit, times, truth), nonparametric_measures(fit, times, truth),
    pooled_measures(fit, study, times, truth), if (cell$layout == "shared") further_measures(fit, study, truth)
  )
}

extreme_times <- function(table) {
  timed <- grepl("@", table$measure)
  extremes <- lapply(split(table[timed, ], sub("@.*", "", table$measure[timed])), function(own) {
    own <- own[c(which.min(own$estimate), which.max(own$estimate)), ]
    own$measure <- paste0(sub("@.*", "", own$measure), c("_lowest", "_highest"))
    own
  })
  do.call(rbind, c(list(table[!timed, ]), unname(extremes)))
}

cross <- function(scenario, layout) {
  expand.grid(scenario = scenario, layout = layout, subjects = c(12, 40), stringsAsFactors = FALSE)
}
run_designs <- function(name, designs, studies, first_seed) {
  cells <- split(designs, seq_len(nrow(designs)))
  names(cells) <- paste(designs$scenario, designs$subjects, designs$layout, sep = ", ")
  run_cells(name, cells, studies, measure, first_seed, extreme_times)
}
uneven <- c("own", "ragged", "gaps")
run_designs("laboratory", rbind(cross(names(lab_scenarios), "shared"), cross(normal_scenarios, uneven)), 300, 1)
run_designs("laboratory-uneven", cross(setdiff(names(lab_scenarios), normal_scenarios), uneven), 200, 43)
