# The coverage, size and power of compare_agreement(), on data that are not all normal.
#
#   Rscript inst/simulation/contrasts.R

source("inst/simulation/run.R")
source("inst/simulation/laboratory-scenarios.R")

# The subjects of two groups. Partly paired groups share half of theirs.
members <- function(design, subjects) {
  list(a = seq_len(subjects), b = seq_len(subjects) + c(paired = 0, partly = 0.5, independent = 1)[[design]] * subjects)
}

# Scores with mean 0 and variance 1, and each subject's factor on its errors, whose mean square is 1.
populations <- list(
  normal = list(score = stats::rnorm, spread = function(count) rep(1, count)),
  skewed = list(
    score = function(count) (stats::rgamma(count, 2) - 2) / sqrt(2), spread = function(count) rep(1, count)
  ),
  `unequal spread` = list(score = stats::rnorm, spread = function(count) stats::rlnorm(count, -0.16, 0.4))
)

# A device and a reference read each subject three times in each group. In group b, the device's errors are `worse`.
two_groups <- function(cell, worse) {
  draw <- populations[[cell$population]]
  groups <- members(cell$design, cell$subjects)
  everyone <- max(groups$b)
  level <- 50 + 2 * draw$score(everyone)
  offset <- draw$score(everyone)
  spread <- draw$spread(everyone)
  do.call(rbind, Map(function(ids, group, size) {
    rows <- expand.grid(trial = 1:3, id = ids)
    own <- sqrt(0.5) * (offset + draw$score(everyone))
    noise <- size * spread[rows$id] * stats::rnorm(nrow(rows))
    cbind(rows, group = group, reference = level[rows$id], retest = level[rows$id] + noise,
      device = level[rows$id] + size * (0.5 + own[rows$id]) + noise
    )
  }, groups, names(groups), c(1, worse)))
}

true_indices <- function(size) {
  c(bias = size / 2, sd = size * sqrt(2), rmse = size * 1.5, icc = 4 / (4 + size^2), sem = size)
}

group_contrasts <- function(data) {
  agreement <- loa(I(device - reference) ~ 1 | id / trial, data, by = "group")
  reliability <- icc(retest ~ 1 | id / trial, data, by = "group")
  columns <- c("term", "conf.low", "conf.high", "p.value")
  rbind(
    tidy(compare_agreement(agreement, c("bias", "sd", "rmse")))[columns],
    tidy(compare_agreement(reliability, c("icc", "sem")))[columns]
  )
}

quietly <- function(code) suppressMessages(suppressWarnings(code))
named <- function(values, prefix, terms) stats::setNames(values, paste(prefix, terms))
as_cells <- function(design) {
  stats::setNames(split(design, seq_len(nrow(design))), do.call(paste, c(design, sep = ", ")))
}
sizes <- c(10, 20, 40)

cells <- as_cells(expand.grid(
  subjects = sizes, design = c("paired", "partly", "independent"), population = names(populations),
  stringsAsFactors = FALSE
))
run_cells("contrasts", cells, 600, function(cell) {
  alike <- quietly(group_contrasts(two_groups(cell, 1)))
  unlike <- quietly(group_contrasts(two_groups(cell, 1.5)))
  truth <- true_indices(1) - true_indices(1.5)
  c(
    named(alike$p.value < 0.05, "size", alike$term),
    named(unlike$conf.low <= truth & truth <= unlike$conf.high, "coverage", unlike$term)
  )
})

# Four systems' errors over a cycle. The first is the best, by a little, and the last is a third worse.
factors <- c(1, 1.02, 1.02, 4 / 3)
cells <- as_cells(
  expand.grid(subjects = sizes, scenario = c("gaussian", "skewed", "noisy_subjects"), stringsAsFactors = FALSE)
)
run_cells("contrasts-curves", cells, 400, first_seed = 41, function(cell) {
  rows <- expand.grid(time = seq(0, 1, 0.05), trial = 1:3, subject = seq_len(cell$subjects))
  draw <- function() lab_scenarios[[cell$scenario]](rows$time, (rows$subject - 1) * 3 + rows$trial, rows$subject)
  shared <- draw()
  data <- do.call(rbind, Map(function(system, factor) {
    cbind(rows, system = system, d = factor * (shared + draw()))
  }, LETTERS[1:4], factors))
  fit <- quietly(floa(d ~ time | subject / trial, data, by = "system", engine = "pointwise"))
  compared <- compare_agreement(fit, "rmse", adjust = "none")
  table <- tidy(compared)
  over_time <- plot_data(compared, "time")
  each <- sqrt(tapply(data$d^2, data[c("subject", "system")], mean))
  c(
    `best is in the set` = plot_data(compared, "ranking")$among_best[1],
    size = table$p.value[table$contrast == "B - C"] < 0.05,
    `size of the band` = any(over_time$differs[over_time$contrast == "B - C"]),
    power = table$p.value[table$contrast == "A - D"] < 0.05,
    `power of a paired t test` = stats::t.test(each[, "A"], each[, "D"], paired = TRUE)$p.value < 0.05
  )
})

# Two devices against one reference, as numbers and as categories. They are equally good.
cells <- as_cells(data.frame(subjects = sizes))
run_cells("contrasts-others", cells, 400, first_seed = 61, function(cell) {
  rows <- expand.grid(epoch = 1:20, id = seq_len(cell$subjects), device = c("a", "b", "reference"))
  level <- stats::rnorm(cell$subjects)[rows$id]
  spread <- stats::rlnorm(cell$subjects, -1, 0.3)[rows$id]
  rows$y <- level + spread * stats::rnorm(nrow(rows))
  rows$asleep <- level / 2 + stats::rnorm(nrow(rows) / 3) + 2 * spread * stats::rnorm(nrow(rows)) > 0
  size <- function(fit) tidy(compare_agreement(fit))$p.value < 0.05
  quietly(c(
    `size, CCC` = size(ccc(y ~ 1 | id / epoch, rows[rows$epoch <= 2, ], "device", reference = "reference")),
    `size, kappa` = size(cohen_kappa(asleep ~ 1 | id / epoch, rows, "device", reference = "reference"))
  ))
})
