# Coverage at the sizes of reliability studies: 10 and 20 subjects, with 2 or 3 raters.
#
#   Rscript inst/simulation/designs.R

source("inst/simulation/run.R")
source("inst/simulation/curve-scenarios.R")

held <- function(table, truth, names = table$term) {
  stats::setNames(table$conf.low <= truth & truth <= table$conf.high, names)
}

as_cells <- function(design) {
  labels <- do.call(paste, c(Map(function(values, name) {
    if (is.numeric(values)) paste(values, name) else values
  }, design, names(design)), sep = ", "))
  stats::setNames(split(design, seq_len(nrow(design))), labels)
}

sizes <- expand.grid(raters = 2:3, subjects = c(10, 20))[2:1]
variances <- c(subject = 4, rater = 0.5, interaction = 0.4, day = 0.6, trial = 1)

# `draw(count)` gives a column of independent effects for each of so many groups, with a row for each time.
rated <- function(cell, draw, days = 2, trials = 2) {
  data <- expand.grid(trial = seq_len(trials), day = seq_len(days), rater = seq_len(cell$raters), id = 1:cell$subjects)
  sources <- list("id", "rater", c("id", "rater"), c("id", "rater", "day"), names(data))
  values <- Reduce(`+`, Map(function(columns, variance) {
    group <- as.integer(interaction(data[columns], drop = TRUE))
    sqrt(variance) * draw(max(group))[, group, drop = FALSE]
  }, sources, variances))
  cbind(data[c(col(values)), ], time = c(row(values)), y = 30 + c(values))
}

normals <- function(count) t(stats::rnorm(count))

waves <- function(count) {
  angles <- outer(seq(0, 2, length.out = 7), 1:2)
  cbind(sin(angles), cos(angles)) %*% matrix(stats::rnorm(4 * count), 4) / sqrt(2)
}

without_a_tenth <- function(data) {
  reading <- interaction(data[c("id", "rater", "day", "trial")])
  data[stats::runif(nlevels(reading))[reading] > 0.1, ]
}

crossed_truth <- function(table, trials = 1) {
  v <- as.list(variances)
  within <- v$day + v$trial / trials
  form <- ifelse(table$type == "intra-rater", table$between, table$type)
  error <- c(
    agreement = v$rater + v$interaction + within, consistency = v$interaction + within, day = within,
    trial = v$trial / trials
  )[form]
  true <- v$subject + c(agreement = 0, consistency = 0, day = 0.9, trial = 0.9 + v$day)[form]
  ifelse(table$term == "sem", sqrt(error), ifelse(table$term == "cv", sqrt(error) / 30, true / (true + error)))
}

form_names <- function(table) paste(ifelse(table$type == "intra-rater", table$between, table$type), table$term)

run_cells("designs-crossed", as_cells(sizes), 1000, function(cell) {
  data <- without_a_tenth(rated(cell, normals))
  fit <- icc(y ~ 1 | id / day / trial, data, rater = "rater", mean_of = list(trial = c(1, 3)))
  table <- subset(confint(fit), term != "mdc")
  one <- table[table$n_trial == 1, ]
  mean <- table[table$n_trial == 3 & table$term %in% c("ICC3", "intra_icc"), ]
  c(
    held(one, crossed_truth(one), form_names(one)),
    held(mean, crossed_truth(mean, 3), paste(form_names(mean), "of 3 trials"))
  )
})

run_cells("designs-forms", as_cells(sizes), 1000, first_seed = 11, function(cell) {
  data <- rated(cell, normals, 1, 1)
  error <- c(2.5, 2)
  two_way <- confint(icc(y ~ 1 | id, data, rater = "rater"), c("ICC2", "ICC3", "ICC2k", "ICC3k"))
  data$y <- stats::rnorm(cell$subjects, sd = 2)[data$id] + stats::rnorm(nrow(data), sd = sqrt(2.5))
  one_way <- confint(icc(y ~ 1 | id, data, rater = "rater"), "ICC1")
  model <- confint(icc(lmm(y ~ 1, data, random = ~ 1 | id)))
  data$y <- data$y + stats::rnorm(cell$raters, sd = 2)[data$rater]
  unlike <- icc(y ~ 1 | id, data, rater = "rater")
  errors <- subset(confint(unlike, "sem"), form %in% c("ICC2", "ICC3"))
  c(
    held(one_way, 4 / 6.5), held(two_way, 4 / (4 + c(error, error / cell$raters))),
    held(model, 4 / 6.5, "icc of lmm()"),
    held(confint(unlike, "ICC2"), 4 / 10.5, "ICC2 of unlike raters"),
    held(confint(unlike, "ICC2", method = "F"), 4 / 10.5, "F interval for unlike raters"),
    held(errors, sqrt(c(6.5, 2.5)), c("SEM of agreement", "SEM of consistency"))
  )
})

# Of a curve's times, only the worst and the best are kept.
extremes <- function(table) {
  ordered <- table[order(table$estimate), ]
  curve <- sub(" at time.*", "", ordered$measure)
  ordered[!duplicated(curve) | !duplicated(curve, fromLast = TRUE), ]
}

run_cells("designs-curves", as_cells(sizes), 1000, first_seed = 21, summarise = extremes, function(cell) {
  fit <- ficc(y ~ time | id / day / trial, without_a_tenth(rated(cell, waves)), rater = "rater")
  table <- subset(confint(fit), term != "mdc")
  inside <- held(table, crossed_truth(table))
  stats::setNames(inside, paste(form_names(table), ifelse(is.na(table$time), "global", paste("at time", table$time))))
})

# Each rater cuts a subject's true score, seen with an error, into grades.
graded <- function(cell, subjects = cell$subjects) {
  cuts <- list(`two even grades` = 0, `one grade in five` = 0.84, `four grades` = c(-0.8, 0, 0.8))[[cell$scenario]]
  scores <- sqrt(0.8) * stats::rnorm(subjects) + sqrt(0.2) * stats::rnorm(subjects * cell$raters)
  data.frame(
    id = seq_len(subjects), rater = rep(seq_len(cell$raters), each = subjects),
    y = factor(findInterval(scores, cuts), 0:length(cuts))
  )
}

rating_fits <- function(data) {
  weighting <- if (nlevels(data$y) > 2) "quadratic" else "none"
  suppressMessages(list(
    Cohen = cohen_kappa(y ~ 1 | id, data[data$rater < 3, ], "rater", weighting = weighting),
    Fleiss = fleiss_kappa(y ~ 1 | id, data, "rater", weighting = weighting),
    alpha = krippendorff_alpha(y ~ 1 | id, data, "rater", metric = if (weighting == "none") "nominal" else "ordinal"),
    AC = gwet_ac(y ~ 1 | id, data, "rater", weighting = weighting)
  ))
}

scenarios <- c("two even grades", "one grade in five", "four grades")
set.seed(1)
cells <- lapply(as_cells(merge(data.frame(scenario = scenarios), sizes)[order(rep(1:3, 4)), ]), function(cell) {
  c(cell, list(truth = vapply(rating_fits(graded(cell, 1e5)), function(fit) tidy(fit)$estimate, 0)))
})
run_cells("designs-kappas", cells, 500, first_seed = 31, function(cell) {
  tables <- lapply(rating_fits(graded(cell)), function(fit) confint(fit)[c("conf.low", "conf.high")])
  held(do.call(rbind, tables), cell$truth, names(tables))
})

run_cells("designs-others", as_cells(data.frame(subjects = c(10, 20))), 1000, first_seed = 51, function(cell) {
  visits <- expand.grid(time = 1:8, id = seq_len(cell$subjects))
  serial <- replicate(cell$subjects, stats::arima.sim(list(ar = 0.5), 8, sd = sqrt(0.75), n.start = 50))
  visits$y <- stats::rnorm(cell$subjects, sd = sqrt(2))[visits$id] + c(serial)
  fit <- lmm(y ~ time, visits, random = ~ 1 | id, correlation = corAR1(form = ~time))
  lags <- confint(lag_reliability(fit, "time", lag = c(1, 4)))

  days <- rated(c(cell, raters = 2), normals, 1, 3)
  fit <- loa(y ~ 1 | id / trial, days, "rater", replicates = "exchangeable")
  means <- confint(fit, "sd", mean_of = c(trial = 2))
  c(held(lags, (2 + 0.5^c(1, 4)) / 3, paste("reliability at lag", c(1, 4))), held(means, sqrt(3), "SD of a mean of 2"))
})

cmc_fit <- function(subjects) {
  data <- draw_multilevel(multilevel_scenario(1, seq(0, 1, length.out = 21)), subjects, 3)
  data$value <- data$value + 4 * sin(2 * pi * data$time)
  ficc(value ~ time | subject / replicate, data, estimator = "pointwise")
}
set.seed(2)
cmc <- subset(tidy(cmc_fit(10000)), term == "cmc")$estimate

run_cells("designs-cmc", as_cells(data.frame(subjects = c(10, 20))), 600, first_seed = 61, function(cell) {
  data <- rated(c(cell, raters = 2), waves, 1, 3)
  fit <- floa(y ~ time | id / trial, data, "rater", replicates = "exchangeable", engine = "pointwise")
  c(
    held(confint(cmc_fit(cell$subjects), "cmc", nboot = 200, seed = NULL, threads = 1), cmc, "CMC"),
    `SD of exchangeable curves` = mean(held(confint(fit, "sd"), 2))
  )
})
