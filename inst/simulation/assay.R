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
