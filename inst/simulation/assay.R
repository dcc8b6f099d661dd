# A simulated assay with a detection floor, after the C-reactive protein study of Das (2022): what
# share of new differences do the limits hold in each third of the range?
#
#   Rscript inst/simulation/assay.R

source("inst/simulation/run.R")

# Concentrations are log-uniform from 0.3 to 10. The point-of-care device reads nothing below 2, and
# reads 15% low. Each of 60 subjects has 5 visits.
draw_assay <- function(subjects, visits) {
  data <- expand.grid(visit = seq_len(visits), subject = seq_len(subjects))
  truth <- exp(stats::runif(nrow(data), log(0.3), log(10)))
  data$lab <- truth + stats::rnorm(nrow(data), sd = 0.08)
  data$poc <- pmax(0.85 * truth, 2) + stats::rnorm(subjects, sd = 0.05)[data$subject] +
    stats::rnorm(nrow(data), sd = 0.08)
  data
}

run_cells("assay", list(`60 x 5` = NULL), 300, function(cell) {
  data <- draw_assay(60, 5)
  new <- transform(draw_assay(5000, 1), average = (lab + poc) / 2)
  ends <- range(data$lab + data$poc) / 2
  new <- new[new$average >= ends[1] & new$average <= ends[2], ]
  third <- cut(new$average, 3, c("low", "middle", "high"))
  held <- function(...) {
    table <- limits(loa(cbind(poc, lab) ~ 1 | subject / visit, data, ...), newdata = if (...length() > 0) new)
    c(tapply(new$poc - new$lab >= table$lower & new$poc - new$lab <= table$upper, third, mean))
  }
  c(constant = held(), spline = held(bias = "spline"), spline_power = held(bias = "spline", weights = varPower()))
})

# A constant CV: 5% between subjects and 2% for each reading, at levels from 20 to 200.
draw_constant_cv <- function(subjects) {
  data <- expand.grid(replicate = 1:3, subject = seq_len(subjects))
  level <- stats::runif(subjects, 20, 200)[data$subject]
  data$a <- level * (1 + stats::rnorm(nrow(data), 0, 0.02) + stats::rnorm(subjects, 0, 0.05)[data$subject])
  data$b <- level * (1 + stats::rnorm(nrow(data), 0, 0.02))
  data
}

run_cells("assay-cv", list(`20 x 3` = 20, `60 x 3` = 60), 300, first_seed = 11, function(subjects) {
  fit <- loa(cbind(a, b) ~ 1 | subject / replicate, draw_constant_cv(subjects), weights = varPower())
  at <- data.frame(average = c(30, 190))
  sd <- at$average * sqrt(0.05^2 + 2 * 0.02^2)
  table <- suppressWarnings(limits(fit, "prediction", newdata = at))
  intervals <- suppressWarnings(confint(fit, "upper", newdata = at))
  c(
    held = stats::setNames(stats::pnorm(table$upper, 0, sd) - stats::pnorm(table$lower, 0, sd), c("low", "high")),
    interval = stats::setNames(intervals$conf.low <= 1.96 * sd & 1.96 * sd <= intervals$conf.high, c("low", "high"))
  )
})
