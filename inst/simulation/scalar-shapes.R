# Intervals for the upper limit of single measurements that are not normal, and the caution that print() gives.
#
#   Rscript inst/simulation/scalar-shapes.R
#
# With replicates, subjects and replicates have the same shape and hold half the variance each.

source("inst/simulation/run.R")

shapes <- list(
  normal = stats::rnorm, skewed = function(count) (stats::rgamma(count, 2) - 2) / sqrt(2),
  `heavy tails` = function(count) stats::rt(count, 5) / sqrt(5 / 3)
)

draw <- function(shape, subjects, replicates) {
  data <- expand.grid(replicate = seq_len(replicates), subject = seq_len(subjects))
  data$d <- shape(nrow(data))
  if (replicates > 1) data$d <- (data$d + shape(subjects)[data$subject]) / sqrt(2)
  data
}

set.seed(1)
cells <- list()
for (name in names(shapes)) {
  for (size in list(c(50, 1), c(200, 1), c(15, 6))) {
    quantile <- stats::quantile(draw(shapes[[name]], 2e5, size[2])$d, 0.975, names = FALSE)
    label <- paste0(name, ", ", size[1], " x ", size[2])
    cells[[label]] <- list(shape = shapes[[name]], size = size, quantile = quantile)
  }
}

run_cells("scalar-shapes", cells, 500, function(cell) {
  fit <- suppressMessages(loa(d ~ 1 | subject / replicate, draw(cell$shape, cell$size[1], cell$size[2])))
  holds <- function(truth, ...) with(confint(fit, "upper", ...), conf.low <= truth && truth <= conf.high)
  c(
    default = holds(stats::qnorm(0.975)), jackknife = holds(stats::qnorm(0.975), method = "jackknife"),
    nonparametric = holds(cell$quantile, type = "nonparametric"),
    caution = any(grepl("may mislead", utils::capture.output(print(fit))))
  )
})
