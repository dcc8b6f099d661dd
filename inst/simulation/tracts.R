# The reliability of the diffusion tensor tract profiles, with their missing values, beside lmer() at each
# position and refund's multilevel principal components. The data were collected at Johns Hopkins University and the
# Kennedy-Krieger Institute, and come with the refund package.
#
#   Rscript inst/simulation/tracts.R
#
# The table goes to inst/simulation/tracts.csv.

library(agreemix)

profiles <- refund::DTI
results <- do.call(rbind, lapply(c("cca", "rcst"), function(tract) {
  values <- unclass(profiles[[tract]])
  data <- data.frame(subject = profiles$ID, visit = profiles$visit, time = c(col(values)), value = c(values))
  weights <- c(0.5, rep(1, ncol(values) - 2), 0.5)
  # The curve and then the global value, from a column for each level's variance.
  icc <- function(variances) {
    c(variances[, 1] / rowSums(variances), sum(weights * variances[, 1]) / sum(weights * variances))
  }
  ours <- function(estimator) {
    table <- tidy(ficc(value ~ time | subject / visit, data, estimator = estimator))
    table$estimate[table$term == "icc"]
  }
  frames <- vapply(split(data, data$time), function(frame) {
    as.data.frame(lme4::VarCorr(lme4::lmer(value ~ (1 | subject), frame)))$vcov
  }, numeric(2))
  peer <- refund::mfpca.sc(values, id = profiles$ID, visit = profiles$visit, twoway = FALSE, nbasis = 25)
  found <- list(
    `lmer() at each position` = icc(t(frames)),
    `refund::mfpca.sc()` = icc(
      mapply(function(functions, values) functions^2 %*% values, peer$efunctions, peer$evalues)
    ),
    mfpca = ours("mfpca"), lmm = ours("lmm"), pointwise = ours("pointwise")
  )
  data.frame(
    tract,
    missing = sum(is.na(values)), estimator = names(found),
    global_icc = round(vapply(found, utils::tail, 0, 1), 3),
    mean_gap_to_lmer = round(vapply(found, function(own) mean(abs(utils::head(own - found[[1]], -1))), 0), 3)
  )
}))
print(results, row.names = FALSE)
utils::write.csv(results, "inst/simulation/tracts.csv", row.names = FALSE)
