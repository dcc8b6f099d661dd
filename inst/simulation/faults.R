# How often check_study() finds each fault, and how often it raises a false alarm. The studies are simulated: one method
# reads a knee-like curve, and the other adds the differences of one of the nine scenarios of laboratory-scenarios.R.
# Run from the top of the source tree: Rscript inst/simulation/faults.R

fault_study <- function(scenario, subjects, trials = 3) {
  data <- lab_study(scenario, subjects, trials)
  curve <- (data$subject - 1) * trials + data$trial
  # The differences of "impact" are those of a force.
  shape <- if (scenario == "impact") 800 * sin(pi * pmin(data$time / 0.6, 1)) else knee_angle(data$time)
  true <- shape * exp(one_each(data$subject, stats::rnorm, sd = 0.12)) + 2 * smooth_field(data$time, curve, 0.15)
  labels <- data[c("subject", "trial", "time")]
  rbind(cbind(labels, method = "a", value = true), cbind(labels, method = "b", value = true + data$d))
}

# Each changes one curve's values.
faults <- list(
  wrapped = function(value) (value / max(value) * 65 + 320) %% 360 - 180,
  `unit, radians` = function(value) value * pi / 180, `unit, thousand` = function(value) value / 1000,
  `unit, g` = function(value) value / 9.81, sign = function(value) -value,
  flat = function(value) 0 * value + value[1], `flat, stuck` = function(value) replace(value, 20:35, value[20]),
  clipped = function(value) pmin(value, stats::quantile(value, 0.85)),
  dead = function(value) stats::rnorm(length(value), sd = 0.02 * stats::sd(value)),
  shift = function(value) value[(seq_along(value) - 7) %% length(value) + 1]
)

with_fault <- function(data, fault, subjects) {
  rows <- which(data$method == "b" & data$subject %in% subjects)
  data$value[rows] <- stats::ave(data$value[rows], data$subject[rows], data$trial[rows], FUN = faults[[fault]])
  # Angles wrap only if they are angles.
  if (fault == "wrapped") data$value[-rows] <- data$value[-rows] / max(data$value) * 80 + 140
  data
}

# A fault is found if it is named for a curve that has it.
score_faults <- function(cell) {
  data <- fault_study(cell$scenario, cell$subjects)
  check <- function(data) agreemix::check_study(value ~ time | subject / trial, data, "method")
  found <- unlist(lapply(list(one = 1, all = seq_len(cell$subjects)), function(subjects) {
    vapply(names(faults), function(fault) {
      table <- check(with_fault(data, fault, subjects))
      any(table$problem == sub(",.*", "", fault) & table$subject %in% subjects)
    }, NA)
  }))
  alone <- agreemix::check_study(value ~ time | subject / trial, data[data$method == "b", ])
  c(false_alarm = nrow(check(data)) > 0, false_alarm_one_method = nrow(alone) > 0, found)
}

if (sys.nframe() == 0) {
  source("inst/simulation/run.R")
  source("inst/simulation/laboratory-scenarios.R")
  design <- expand.grid(scenario = names(lab_scenarios), subjects = c(10, 20), stringsAsFactors = FALSE)
  cells <- stats::setNames(split(design, seq_len(nrow(design))), paste0(design$scenario, ", ", design$subjects))
  run_cells("faults", cells, 100, score_faults)
}
