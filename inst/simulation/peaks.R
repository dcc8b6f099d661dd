# The likelihood of a model with serial correlation can have several peaks. Do the limits of the model of Das (2022)
# depend on which one its search finds?
#
#   Rscript inst/simulation/peaks.R
#
# Each awkward study of curves is analysed twice: as usual, and with every fit replaced by the best of it, a thorough
# search and three random restarts.

library(agreemix)
# Fits that run side by side would not go through the replaced function.
options(agreemix.threads = 1)
source("inst/simulation/stress-scenarios.R")

engine <- asNamespace("agreemix")
usual <- engine$fit_problem
highest <- function(problem, control = engine$engine_control(), start = list()) {
  best <- usual(problem)
  for (restart in seq_len(3 * is.finite(best$log_lik))) {
    fit <- tryCatch(usual(problem, start = random_start(problem, best)), agreemix_error = function(error) best)
    if (fit$converged && fit$log_lik > best$log_lik) best <- fit
  }
  best
}

analyse <- function(case, search) {
  utils::assignInNamespace("fit_problem", search, "agreemix")
  suppressMessages(suppressWarnings(case$analyse()))
}

rows <- parallel::mclapply(4 * seq_len(as.integer(Sys.getenv("STUDIES", "200"))), function(seed) {
  case <- stress_case(seed, stress_kinds[1:4], "lmm")
  fits <- lapply(list(usual, highest), analyse, case = case)
  limits <- lapply(fits, confint, c("lower", "upper"))
  moved <- abs(limits[[2]]$estimate - limits[[1]]$estimate)
  data.frame(
    seed = seed, gain = glance(fits[[2]])$logLik - glance(fits[[1]])$logLik,
    in_sds = max(moved / limits(fits[[1]])$sd, 0, na.rm = TRUE),
    in_widths = max(moved / (limits[[1]]$conf.high - limits[[1]]$conf.low), 0, na.rm = TRUE)
  )
}, mc.cores = as.integer(Sys.getenv("CORES", "2")))
stopifnot(vapply(rows, is.data.frame, NA))

rows <- do.call(rbind, rows)
print(utils::head(rows[order(-rows$in_widths), ]))
# A higher peak that distorts the SD is passed over, so the chosen model's likelihood can also fall.
gained <- rows[which(abs(rows$gain) > 0.01), ]
table <- data.frame(
  studies = nrow(rows), other_peak = nrow(gained), median_move_in_sds = stats::median(gained$in_sds),
  largest_move_in_sds = max(rows$in_sds), largest_move_in_interval_widths = max(rows$in_widths)
)
print(table)
utils::write.csv(signif(table, 3), "inst/simulation/peaks.csv", row.names = FALSE)
