# Do the default intervals of loa() and icc() cover 95% of the time?
#
#   Rscript inst/simulation/scalar.R

source("inst/simulation/run.R")

# Subjects vary with SD 10 about 100. Method a has a bias of 2, and in each method the subject, the
# session and the reading add errors with these SDs. A fifth of the replicates are lost.
error_sd <- list(a = c(2, 1, 1.5), b = c(1, 0.5, 2.5))

draw_readings <- function(design) {
  units <- expand.grid(rep = seq_len(design[3]), ses = seq_len(design[2]), sub = seq_len(design[1]))
  spread <- function(sd, count) rep(stats::rnorm(count, sd = sd), each = nrow(units) / count)
  level <- 100 + spread(10, design[1])
  for (method in names(error_sd)) {
    units[[method]] <- level + 2 * (method == "a") + Reduce(`+`, Map(spread, error_sd[[method]], cumprod(design)))
  }
  units[units$rep == 1 | stats::runif(nrow(units)) > 0.2, ]
}

holds <- function(table, truth, prefix) {
  stats::setNames(table$conf.low <= truth & truth <= table$conf.high, paste(prefix, table$term, sep = "_"))
}

designs <- list(c(10, 1, 1), c(50, 1, 1), c(10, 1, 3), c(50, 1, 3), c(10, 2, 3), c(50, 2, 3))
names(designs) <- vapply(designs, paste, "", collapse = " x ")

run_cells("scalar", designs, 1000, function(design) {
  data <- draw_readings(design)
  formula <- cbind(a, b) ~ 1 | sub / ses / rep
  sd <- sqrt(sum(unlist(error_sd)^2))
  limits <- c(2, sd, 2 + c(-1, 1) * stats::qnorm(0.975) * sd)
  suppressMessages(c(
    holds(confint(loa(formula, data)), limits, "linked"),
    if (design[3] > 1) {
      # The outermost level that is repeated; with one session, its variance is the subject's.
      error <- sum(error_sd$a[c(FALSE, design[2] > 1, TRUE)]^2)
      reliability <- confint(icc(a ~ 1 | sub / ses / rep, data), c("icc", "sem", "cv"))[1:3, ]
      c(
        holds(confint(loa(formula, data, replicates = "exchangeable")), limits, "exchangeable"),
        holds(reliability, c(1 - error / (100 + sum(error_sd$a^2)), sqrt(error), sqrt(error) / 102), "reliability")
      )
    }
  ))
})
