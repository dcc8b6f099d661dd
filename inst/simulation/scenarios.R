# The truths and designs that the simulation studies of curves draw from. Source this file.

source("inst/simulation/run.R")
source("inst/bench/workloads.R")

# A scenario has a bias curve and a covariance for the subject, the session and the replicate.
lunge_scenario <- function(frames) {
  truth <- lunge_truth(frames)
  covariances <- truth$levels
  covariances$rep <- covariances$rep + truth$noise
  list(time = frames, bias = truth$bias, covariances = covariances)
}

# Unstructured covariances fitted to the hip angles of Koska, Oriwol and Maiwald (2023), at every
# second frame. The folder in AGREEMIX_DATA must hold their data.
hip_scenario <- function() {
  hip <- utils::read.csv(file.path(Sys.getenv("AGREEMIX_DATA"), "hip_imu_vs_optical.csv.gz"))
  pairs <- merge(hip[hip$method == "IMU", ], hip[hip$method == "MC", ], by = c("subject", "replicate", "time"))
  splines <- unclass(splines::bs(0:100, knots = 1:24 * 4, intercept = TRUE))
  pairs$b <- splines[pairs$time + 1, ]
  fit <- lmm(value.x - value.y ~ 0 + b, pairs, ~ 0 + b | subject / replicate, corARMA(form = ~time, p = 2, q = 1))
  kept <- seq(1, 101, 2)
  levels <- lapply(VarCorr(fit), function(covariance) splines[kept, ] %*% covariance %*% t(splines[kept, ]))
  arma <- fit$variances$correlation
  noise <- sigma(fit)^2 * stats::toeplitz(stats::ARMAacf(arma[1:2], arma[3], 100))[kept, kept]
  list(
    time = 0:50, bias = drop(splines[kept, ] %*% fixef(fit)),
    covariances = list(sub = levels$subject, ses = 0 * noise, rep = levels$replicate + noise)
  )
}

covariance_root <- function(covariance) {
  parts <- eigen(covariance, symmetric = TRUE)
  parts$vectors %*% diag(sqrt(pmax(parts$values, 0)))
}

# `scores` draws the subjects' scores, with mean 0 and variance 1.
prepare_scenario <- function(scenario, scores = stats::rnorm) {
  c(scenario, list(
    roots = lapply(scenario$covariances, covariance_root), scores = scores,
    sd = sqrt(diag(Reduce(`+`, scenario$covariances)))
  ))
}

# A column for each curve; `design` counts subjects, sessions and replicates.
draw_scenario <- function(scenario, design) {
  groups <- cumprod(design)
  frames <- length(scenario$time)
  parts <- Map(function(root, count, scores) {
    (root %*% matrix(scores(frames * count), frames))[, rep(seq_len(count), each = groups[3] / count)]
  }, scenario$roots, groups, list(scenario$scores, stats::rnorm, stats::rnorm))
  scenario$bias + Reduce(`+`, parts)
}

draw_study <- function(scenario, design, gaps = FALSE) {
  data <- expand.grid(
    frame = scenario$time, rep = seq_len(design[3]), ses = seq_len(design[2]), sub = seq_len(design[1])
  )
  data$dif <- c(draw_scenario(scenario, design))
  if (!gaps) {
    return(data)
  }
  # A quarter of the curves are lost, and a run of frames from a third of the rest.
  curves <- prod(design)
  curve <- rep(seq_len(curves), each = length(scenario$time))
  start <- ifelse(stats::runif(curves) < 1 / 3, sample(scenario$time, curves, TRUE), Inf)[curve]
  in_gap <- data$frame >= start & data$frame < start + sample(2:6, curves, TRUE)[curve]
  data[!curve %in% sample(curves, curves %/% 4) & !in_gap, ]
}

fit_study <- function(data, ...) suppressMessages(floa(dif ~ frame | sub / ses / rep, data, ...))

# The model of Das (2022), with one basis for all levels.
fit_das <- function(data, ...) suppressWarnings(fit_study(data, variance_explained = 0.99, ...))

# For each term, the share of times at which the intervals hold the truth, or whether all do.
interval_coverage <- function(intervals, scenario, whole, prefix) {
  reach <- stats::qnorm(0.975) * scenario$sd
  truth <- cbind(bias = scenario$bias, sd = scenario$sd, lower = scenario$bias - reach, upper = scenario$bias + reach)
  truth <- truth[cbind(match(intervals$time, scenario$time), match(intervals$term, colnames(truth)))]
  held <- intervals$conf.low <= truth & truth <= intervals$conf.high
  shares <- tapply(held, factor(intervals$term, unique(intervals$term)), if (whole) all else mean)
  stats::setNames(as.numeric(shares), paste(prefix, names(shares), sep = "_"))
}

# Whether limits hold each point of each of the `new` curves.
inside <- function(limits, new, scenario) {
  new <- new[match(limits$time, scenario$time), ]
  new >= limits$lower & new <= limits$upper
}
