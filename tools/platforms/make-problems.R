# Writes the simulated study that driver.cpp fits, and the answers that it must reach. They come from nlme, from floa()
# on this machine, and from a list of all the slopes.

library(agreemix)
study <- simulate_curves(c(subject = 12, trial = 3), times = 0:20, seed = 1)
pairs <- split(study, ~method)
data <- with(pairs$a, data.frame(subject, trial, time, a = round(value, 3), b = round(pairs$b$value, 3)))
utils::write.csv(data, "tools/platforms/study.csv", row.names = FALSE, quote = FALSE)

data$difference <- data$a - data$b
likelihood <- function(...) {
  control <- nlme::lmeControl(msMaxIter = 500, msTol = 1e-12)
  c(stats::logLik(nlme::lme(difference ~ time, data, ~ time | subject / trial, control = control, ...)))
}
smooth <- limits(floa(difference ~ time | subject / trial, data))
slopes <- with(data, outer(a, a, `-`) / outer(b, b, `-`))[lower.tri(diag(nrow(data)))]
slopes <- sort(slopes[!is.nan(slopes) & abs(slopes + 1) > 1e-9])
slopes <- sort(replace(slopes, slopes == -Inf, Inf))
middle <- (length(slopes) + 1) / 2 + sum(slopes < -1)
answers <- c(
  independent = likelihood(), arma = likelihood(correlation = nlme::corARMA(form = ~time, p = 1, q = 1)),
  bias = smooth$bias[11], sd = smooth$sd[11], slope = mean(slopes[c(floor(middle), ceiling(middle))])
)
writeLines(c("name,value", sprintf("%s,%.12g", names(answers), answers)), "tools/platforms/answers.csv")
