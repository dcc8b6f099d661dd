# Simulated difference curves with the troubles of real ones: an SD that moves over time, and differences that are not
# normal. For laboratory.R and the tests. No scenario is the model that floa() fits.
#
# A scenario is a function of each reading's `time` (0 to 1), `curve` and `subject`, and gives the differences.

lab_times <- seq(0, 1, length.out = 51)

# A smooth Gaussian curve with variance 1 for each group, whose correlation falls as a bell of this `width`. It is a sum
# of waves, so it can be read at any time.
smooth_field <- function(time, group, width) {
  frequency <- seq(0, 4.5 / width, by = pi / (1 + 2 * width))
  power <- exp(-(frequency * width)^2 / 2) * ifelse(frequency == 0, 0.5, 1)
  distinct <- unique(time)
  angle <- outer(distinct, frequency)
  waves <- cbind(cos(angle), sin(angle)) * rep(sqrt(power / sum(power)), each = length(distinct))
  scores <- matrix(stats::rnorm(max(group) * ncol(waves)), max(group))
  row <- match(time, distinct)
  if (length(distinct) * as.numeric(max(group)) <= 4 * length(time)) {
    tcrossprod(waves, scores)[cbind(row, group)]
  } else {
    rowSums(waves[row, ] * scores[group, ])
  }
}

bell <- function(time, centre, width) exp(-((time - centre) / width)^2)
lab_bias <- function(time) 2 * sin(2 * pi * time)
noise <- function(time, sd) stats::rnorm(length(time), sd = sd)
one_each <- function(group, draw, ...) draw(max(group), ...)[group]
knee_angle <- function(time) 15 * bell(time, 0.15, 0.09) + 60 * bell(time, 0.72, 0.13)

lab_scenarios <- list(
  gaussian = function(time, curve, subject) {
    lab_bias(time) + 2 * smooth_field(time, subject, 0.25) + smooth_field(time, curve, 0.1) + noise(time, 0.2)
  },
  # The heel strike is noisy, and in the air there is little to measure.
  impact = function(time, curve, subject) {
    stance <- sin(pi * pmin(time / 0.6, 1))
    stance * (20 * smooth_field(time, subject, 0.2) + 15 * smooth_field(time, curve, 0.08)) +
      noise(time, 1 + 40 * bell(time, 0.06, 0.03))
  },
  noise_in_swing = function(time, curve, subject) {
    lab_bias(time) + 0.5 * smooth_field(time, subject, 0.25) + 0.3 * smooth_field(time, curve, 0.1) +
      noise(time, 0.2 + 2 * bell(time, 0.75, 0.1))
  },
  # Filtered curves have no white noise. Subjects differ early in the cycle, and trials late.
  filtered = function(time, curve, subject) {
    lab_bias(time) + (0.4 + 3 * bell(time, 0.2, 0.2)) * smooth_field(time, subject, 0.3) +
      (0.3 + 2 * bell(time, 0.8, 0.15)) * smooth_field(time, curve, 0.06)
  },
  # One system lags the other a little, so they differ most where the knee moves fastest.
  timing = function(time, curve, subject) {
    lag <- one_each(subject, stats::rnorm, sd = 0.012) + one_each(curve, stats::rnorm, sd = 0.012)
    knee_angle(time + lag) - knee_angle(time) + 0.5 * smooth_field(time, subject, 0.25) + noise(time, 0.1)
  },
  heavy_tails = function(time, curve, subject) {
    t_scale <- function(group) sqrt(5 / one_each(group, stats::rchisq, 5))
    lab_bias(time) + 1.5 * smooth_field(time, subject, 0.25) * t_scale(subject) +
      smooth_field(time, curve, 0.1) * t_scale(curve) + noise(time, 0.2)
  },
  skewed = function(time, curve, subject) {
    offset <- sqrt(2) * (one_each(subject, stats::rgamma, 2) - 2)
    lab_bias(time) + offset * (1 + 0.5 * sin(pi * time)) + 0.7 * smooth_field(time, subject, 0.25) +
      smooth_field(time, curve, 0.1) + noise(time, 0.2)
  },
  noisy_subjects = function(time, curve, subject) {
    lab_bias(time) + 0.7 * smooth_field(time, subject, 0.25) +
      one_each(subject, stats::rlnorm, sdlog = 0.5) * (1.5 * smooth_field(time, curve, 0.1) + noise(time, 0.3))
  },
  # In three curves of a hundred, tracking fails for a moment.
  glitches = function(time, curve, subject) {
    size <- one_each(curve, sample, x = c(-25, 0, 25), replace = TRUE, prob = c(0.015, 0.97, 0.015))
    lab_bias(time) + smooth_field(time, subject, 0.25) + smooth_field(time, curve, 0.1) + noise(time, 0.2) +
      size * bell(time, one_each(curve, stats::runif), 0.1)
  }
)

normal_scenarios <- c("gaussian", "impact", "noise_in_swing", "filtered")

# How the readings lie in time. Each takes the full table and gives the rows that a laboratory would have.
lab_layouts <- list(
  shared = identity,
  # One frame in twenty is lost, and a run of up to a fifth of the cycle from every third curve.
  gaps = function(rows) {
    start <- one_each(rows$curve, stats::runif, 0, 3)
    in_gap <- rows$time >= start & rows$time < start + one_each(rows$curve, stats::runif, 0.04, 0.2)
    rows[!in_gap & stats::runif(nrow(rows)) > 0.05, ]
  },
  # Subjects differ in how long they take, and trials a little. About two subjects in five reach the end.
  ragged = function(rows) {
    rows[rows$time <= one_each(rows$subject, stats::runif, 0.7, 1.12) + one_each(rows$curve, stats::rnorm, sd = 0.04), ]
  },
  # Each curve has its own rate and starts within one of its frames.
  own = function(rows) {
    curves <- rows[!duplicated(rows$curve), ]
    times <- lapply(stats::runif(nrow(curves), 1 / 60, 1 / 40), function(step) {
      seq(stats::runif(1, 0, step), 1, by = step)
    })
    rows <- curves[rep(seq_len(nrow(curves)), lengths(times)), ]
    rows$time <- unlist(times)
    rows
  }
)

# A table for floa(d ~ time | subject/trial).
lab_study <- function(scenario, subjects, trials = 5, layout = "shared") {
  rows <- expand.grid(time = lab_times, trial = seq_len(trials), subject = seq_len(subjects))
  rows$curve <- (rows$subject - 1) * trials + rows$trial
  rows <- lab_layouts[[layout]](rows)
  rows$d <- lab_scenarios[[scenario]](rows$time, rows$curve, rows$subject)
  rows
}

# New subjects' curves, a column each.
lab_curves <- function(scenario, count, times = lab_times) {
  subject <- rep(seq_len(count), each = length(times))
  matrix(lab_scenarios[[scenario]](rep(times, count), subject, subject), length(times))
}
