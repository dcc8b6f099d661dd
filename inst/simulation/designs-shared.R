# Coverage and power for raters who share their trials, categories within people, circles, laboratory precision and
# the plans for indices.
#
#   Rscript inst/simulation/designs-shared.R

source("inst/simulation/run.R")

covered <- function(table, truth, names = table$term) {
  stats::setNames(table$conf.low <= truth & truth <= table$conf.high, names)
}
as_cells <- function(design) {
  stats::setNames(
    split(design, seq_len(nrow(design))), do.call(paste, c(Map(paste, design, names(design)), sep = ", "))
  )
}
quietly <- function(code) suppressMessages(suppressWarnings(code))
sizes <- as_cells(expand.grid(raters = 2:3, subjects = c(10, 20))[2:1])
subjects <- as_cells(data.frame(subjects = c(10, 20)))

# Three days that all the raters score, less a tenth of the ratings. `draw(count)` gives a column for each group.
shared_days <- function(cell, draw) {
  data <- expand.grid(day = 1:3, rater = seq_len(cell$raters), id = seq_len(cell$subjects))
  sources <- list("id", c("id", "day"), c("id", "rater"), names(data), "rater")
  values <- Reduce(`+`, Map(function(columns, variance) {
    group <- as.integer(interaction(data[columns], drop = TRUE))
    sqrt(variance) * draw(max(group))[, group, drop = FALSE]
  }, sources, c(4, 1, 0.4, 0.6, 0.5)))
  kept <- stats::runif(nrow(data))[col(values)] > 0.1
  cbind(data[c(col(values)), ], time = c(row(values)), y = 30 + c(values))[kept, ]
}

shared_truth <- function(table) {
  form <- paste(table$between, table$type)
  forms <- c(outer(c("rater", "rater and day"), c("agreement", "consistency"), paste), "day intra-rater")
  error <- c(1.5, 2.5, 1, 2, 1.6)[match(form, forms)]
  true <- c(5, 4, 5, 4, 4.9)[match(form, forms)]
  ifelse(table$term == "sem", sqrt(error), true / (true + error))
}

shared_terms <- c("ICC2", "ICC3", "intra_icc", "sem")

run_cells("shared-raters", sizes, 1000, function(cell) {
  data <- shared_days(cell, function(count) t(stats::rnorm(count)))
  table <- confint(quietly(icc(y ~ 1 | id / day, data, rater = "rater", replicates = "linked")), shared_terms)
  covered(table, shared_truth(table), paste(table$between, table$type, table$term))
})

run_cells("shared-bands", sizes[c(2, 4)], 400, first_seed = 11, function(cell) {
  angles <- outer(seq(0, 2, length.out = 15), 1:2)
  waves <- function(count) cbind(sin(angles), cos(angles)) %*% matrix(stats::rnorm(4 * count), 4) / sqrt(2)
  fit <- quietly(ficc(y ~ time | id / day, shared_days(cell, waves), rater = "rater", replicates = "linked"))
  table <- subset(confint(fit, shared_terms, band = "simultaneous"), !is.na(time))
  c(tapply(covered(table, shared_truth(table)), paste(table$between, table$type, table$term), all))
})

# Forty epochs a person. People differ in how much they sleep, and in how well the watch reads them.
epochs <- function(subjects) {
  id <- rep(seq_len(subjects), each = 40)
  depth <- 0.6 * stats::rnorm(subjects)[id] + stats::rnorm(length(id))
  read <- depth + stats::rlnorm(subjects, -0.7, 0.4)[id] * stats::rnorm(length(id))
  data.frame(
    id = id, epoch = 1:40, watch = findInterval(read, c(-0.6, 0.6)), staged = findInterval(depth, c(-0.6, 0.6))
  )
}

epoch_table <- function(data) {
  formula <- cbind(watch, staged) ~ 1 | id / epoch
  cohen <- confint(cohen_kappa(formula, data, reference = "staged"))
  others <- list(
    Fleiss = fleiss_kappa(formula, data), Conger = fleiss_kappa(formula, data, chance = "rater"),
    Brennan = fleiss_kappa(formula, data, chance = "uniform"), AC = gwet_ac(formula, data),
    alpha = krippendorff_alpha(formula, data)
  )
  columns <- c("estimate", "conf.low", "conf.high")
  table <- rbind(cohen[columns], do.call(rbind, lapply(others, function(fit) confint(fit, tidy(fit)$term[1])[columns])))
  cbind(table, term = c(sub(" NA", "", paste(cohen$term, cohen$category)), names(others)))
}
set.seed(1)
population <- quietly(epoch_table(epochs(5000)))$estimate
run_cells("shared-epochs", subjects, 600, first_seed = 21, function(cell) {
  covered(quietly(epoch_table(epochs(cell$subjects))), population)
})

# Times of day around midnight, a laboratory's days and runs, and a plain table of test and retest.
run_cells("shared-others", subjects, 1000, first_seed = 31, function(cell) {
  count <- cell$subjects
  nights <- data.frame(id = seq_len(count), diary = 23.8 + stats::rnorm(count))
  nights <- transform(nights, watch = (diary + stats::rnorm(count, 0.1, 0.25)) %% 24, diary = diary %% 24)
  circle <- confint(loa(cbind(watch, diary) ~ 1 | id, nights, period = 24), c("bias", "sd"))

  runs <- expand.grid(replicate = 1:2, run = 1:2, day = seq_len(count))
  runs$y <- 100 + stats::rnorm(count)[runs$day] + rep(stats::rnorm(2 * count), each = 2) + stats::rnorm(4 * count)
  precision <- confint(icc(y ~ 1 | day / run / replicate, runs), c("level_sd", "level_cv", "total_sd", "total_cv"))
  size <- ifelse(precision$between == "total", sqrt(3), 1) / ifelse(endsWith(precision$term, "cv"), 100, 1)

  level <- stats::rnorm(count, 30, 3)
  twice <- data.frame(test = level + stats::rnorm(count), retest = level + 0.5 + stats::rnorm(count))
  errors <- subset(confint(icc(cbind(test, retest) ~ 1, twice, rater = TRUE), c("sem", "mdc", "cv")), form == "ICC3")
  c(
    covered(circle, c(0.1, 0.25), paste("circle", circle$term)),
    covered(precision, size, paste(precision$between, precision$term)),
    covered(errors, c(1, stats::qnorm(0.975) * sqrt(2), 1 / 30.25), paste("retest", errors$term))
  )
})

# Each plan beside studies of the size that it asks for.
pairs <- function(count) {
  level <- stats::rnorm(count, sd = 2)
  data.frame(id = seq_len(count), a = level + stats::rnorm(count), b = level + 0.3 + stats::rnorm(count))
}
# A pilot with exactly the moments of those pairs, so that its own error does not enter the plan.
exact_pilot <- function() {
  scores <- scale(matrix(stats::rnorm(9000), 3000), scale = FALSE)
  scores <- scores %*% solve(chol(stats::cov(scores)))
  ccc(cbind(a, b) ~ 1, data.frame(a = 2 * scores[, 1] + scores[, 2], b = 2 * scores[, 1] + 0.3 + scores[, 3]))
}
graded <- function(count) transform(pairs(count), a = a > 1, b = b > 1)
width <- function(table) c(width = table$conf.high - table$conf.low)
above <- function(fit, term, null) confint(fit, term, level = 0.9)$conf.low[1] > null
set.seed(2)
plans <- quietly(list(
  `ICC above 0.6` = list(
    plan = plan_study(variances = c(subject = 4, rating = 1), null = 0.6, design = list(rating = 2)),
    study = function(count) {
      data <- expand.grid(id = seq_len(count), rating = 1:2)
      data$y <- stats::rnorm(count, sd = 2) + stats::rnorm(2 * count)
      c(power = above(icc(y ~ 1 | id / rating, data), "icc", 0.6))
    }
  ),
  `CCC above 0.6` = list(
    plan = plan_study(exact_pilot(), null = 0.6),
    study = function(count) c(power = above(ccc(cbind(a, b) ~ 1 | id, pairs(count)), "total_ccc", 0.6))
  ),
  `CCC 0.2 wide` = list(
    plan = plan_study(exact_pilot(), width = 0.2),
    study = function(count) width(confint(ccc(cbind(a, b) ~ 1 | id, pairs(count)), "total_ccc"))
  ),
  `kappa 0.3 wide` = list(
    plan = plan_study(cohen_kappa(cbind(a, b) ~ 1 | id, graded(20000)), width = 0.3),
    study = function(count) width(confint(cohen_kappa(cbind(a, b) ~ 1 | id, graded(count))))
  )
))
run_cells("shared-plans", plans, 1500, first_seed = 41, function(cell) {
  planned <- tidy(cell$plan)[1, ]
  found <- quietly(cell$study(planned$subjects))
  c(subjects = planned$subjects, promised = planned[[names(found)]], found)
})
