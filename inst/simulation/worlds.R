# The truths and designs that the simulation studies of curves draw from. Source this file.

source("inst/simulation/run.R")
source("inst/bench/workloads.R")

# A world has a bias curve and a covariance for the subject, the session and the replicate.
lunge_world <- function(frames) {
  truth <- lunge_truth(frames)
  covariances <- truth$levels
  covariances$rep <- covariances$rep + truth$noise
  list(time = frames, bias = truth$bias, covariances = covariances)
}

# Unstructured covariances fitted to the hip angles of Koska, Oriwol and Maiwald (2023), at every
# second frame. The folder in AGREEMIX_DATA must hold their data.
hip_world <- function() {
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
prepare_world <- function(world, scores = stats::rnorm) {
  c(world, list(
    roots = lapply(world$covariances, covariance_root), scores = scores,
    sd = sqrt(diag(Reduce(`+`, world$covariances)))
  ))
}

# A column for each curve; `design` counts subjects, sessions and replicates.
draw_world <- function(world, design) {
  groups <- cumprod(design)
  frames <- length(world$time)
  parts <- Map(function(root, count, scores) {
    (root %*% matrix(scores(frames * count), frames))[, rep(seq_len(count), each = groups[3] / count)]
  }, world$roots, groups, list(world$scores, stats::rnorm, stats::rnorm))
  world$bias + Reduce(`+`, parts)
}

draw_study <- function(world, design, gaps = FALSE) {
  data <- expand.grid(frame = world$time, rep = seq_len(design[3]), ses = seq_len(design[2]), sub = seq_len(design[1]))
  data$dif <- c(draw_world(world, design))
  if (!gaps) {
    return(data)
  }
  # A quarter of the curves are lost, and a run of frames from a third of the rest.
  curves <- prod(design)
  curve <- rep(seq_len(curves), each = length(world$time))
  start <- ifelse(stats::runif(curves) < 1 / 3, sample(world$time, curves, TRUE), Inf)[curve]
  in_gap <- data$frame >= start & data$frame < start + sample(2:6, curves, TRUE)[curve]
  data[!curve %in% sample(curves, curves %/% 4) & !in_gap, ]
}

fit_study <- function(data, ...) suppressMessages(floa(dif ~ frame | sub / ses / rep, data, ...))

# The model of Das (2022), with one basis for all levels.
fit_das <- function(data, ...) suppressWarnings(fit_study(data, variance_explained = 0.99, ...))

# For each term, the share of times at which the intervals hold the truth, or whether all do.
interval_coverage <- function(intervals, world, whole, prefix) {
  reach <- stats::qnorm(0.975) * world$sd
  truth <- cbind(bias = world$bias, sd = world$sd, lower = world$bias - reach, upper = world$bias + reach)
  truth <- truth[cbind(match(intervals$time, world$time), match(intervals$term, colnames(truth)))]
  held <- intervals$conf.low <= truth & truth <= intervals$conf.high
  shares <- tapply(held, factor(intervals$term, unique(intervals$term)), if (whole) all else mean)
  stats::setNames(as.numeric(shares), paste(prefix, names(shares), sep = "_"))
}

# Whether limits hold each point of each of the `new` curves.
inside <- function(limits, new, world) {
  new <- new[match(limits$time, world$time), ]
  new >= limits$lower & new <= limits$upper
}
