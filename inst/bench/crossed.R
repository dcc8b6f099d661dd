# lmm() beside lmer() on crossed effects, on one thread: Rscript inst/bench/crossed.R

library(agreemix)
options(agreemix.threads = 1)
set.seed(1)

rated <- expand.grid(rater = 1:50, id = 1:2000)
rated <- rated[stats::runif(nrow(rated)) < 0.3, ]
rated$y <- stats::rnorm(2000)[rated$id] + stats::rnorm(50, sd = 0.5)[rated$rater] + stats::rnorm(nrow(rated))

slopes <- data.frame(id = rep(1:300, each = 10), x = 1:10 / 10, rater = c(replicate(300, sample(120, 10))))
effects <- function() stats::rnorm(300)[slopes$id] + stats::rnorm(120)[slopes$rater]
slopes$y <- effects() + slopes$x * effects() + stats::rnorm(3000)

cases <- list(
  `2,000 subjects, each seen by 30% of 50 raters` = list(y ~ (1 | id) + (1 | rater), rated, 5),
  `300 subjects by 120 raters, with slopes` = list(y ~ x + (x | id) + (x | rater), slopes, 5),
  `InstEval: 2,972 students, 1,128 lecturers` = list(y ~ service + (1 | s) + (1 | d) + (1 | dept), lme4::InstEval, 1)
)

table <- do.call(rbind, Map(function(name, case) {
  found <- vapply(list(lmm, lme4::lmer), function(fit) {
    runs <- replicate(case[[3]], c(system.time(model <- fit(case[[1]], case[[2]]))[["elapsed"]], stats::logLik(model)))
    apply(runs, 1, stats::median)
  }, numeric(2))
  data.frame(
    model = name, lmm = round(found[1, 1], 3), lmer = round(found[1, 2], 3),
    times_faster = round(found[1, 2] / found[1, 1], 1),
    log_lik_gain = round(found[2, 1] - found[2, 2], 5)
  )
}, names(cases), cases))
print(table, row.names = FALSE)
utils::write.csv(table, "inst/bench/crossed.csv", row.names = FALSE)
