# The three-level model of table VII in Shi (2018). Source this file.

source("inst/simulation/run.R")

# Her covariance of the visits, 0.10, exceeds what their variances allow; it is cut to that bound.
visit_truth <- list(
  intercept = c(3.65, 4.11), slope = c(-0.10, -0.16), subject = matrix(c(1.36, 1.12, 1.12, 0.97), 2),
  visit = tcrossprod(sqrt(c(0.11, 0.08))), error = 0.16
)

true_ccc <- with(visit_truth, {
  total <- subject + visit
  mean(2 * total[1, 2] / (sum(diag(total)) + 2 * error + (diff(intercept) + diff(slope) * 0:2)^2))
})

draw_visits <- function(subjects) {
  data <- expand.grid(reading = 1:2, time = 0:2, subject = seq_len(subjects))
  effects <- function(covariance, count) {
    MASS::mvrnorm(count, c(0, 0), covariance)[rep(seq_len(count), each = nrow(data) / count), ]
  }
  data[c("a", "b")] <- with(visit_truth, {
    cbind(1, data$time) %*% rbind(intercept, slope) + effects(subject, subjects) + effects(visit, 3 * subjects) +
      stats::rnorm(2 * nrow(data), sd = sqrt(error))
  })
  data
}

average_ccc <- function(fit, ...) utils::tail(confint(fit, "total_ccc", ...), 1)

covers <- function(row) row$conf.low <= true_ccc && true_ccc <= row$conf.high
