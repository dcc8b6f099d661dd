# How often detect_change() flags people who have not changed, and people who have. The last table is for the tract
# profiles of the refund package, which were collected at Johns Hopkins University and the Kennedy-Krieger Institute.
# The folder in AGREEMIX_DATA must have them as dti.csv.gz.
#
#   Rscript inst/simulation/change.R

source("inst/simulation/run.R")
source("inst/simulation/laboratory-scenarios.R")

# The part that a scenario gives a subject serves here for a session, and its curves for the trials.
sessions <- function(scenario, subjects, trials) {
  rows <- expand.grid(time = lab_times, trial = seq_len(trials), session = 1:2, subject = seq_len(subjects))
  session <- (rows$subject - 1) * 2 + rows$session
  rows$y <- 10 * smooth_field(rows$time, rows$subject, 0.3) +
    lab_scenarios[[scenario]](rows$time, (session - 1) * trials + rows$trial, session)
  rows
}

flagged <- function(fit, people, ...) mean(glance(detect_change(fit, people, ...))$changed)

design <- expand.grid(subjects = c(10, 20, 40), scenario = names(lab_scenarios), stringsAsFactors = FALSE)
cells <- stats::setNames(split(design, seq_len(nrow(design))), paste(design$scenario, design$subjects, sep = ", "))
run_cells("change", cells, 150, function(cell) {
  study <- sessions(cell$scenario, cell$subjects, 3)
  fit <- suppressMessages(suppressWarnings(ficc(y ~ time | subject / session / trial, study, estimator = "pointwise")))
  people <- sessions(cell$scenario, 50, 3)
  found <- detect_change(fit, people)
  # The bump is twice the threshold at its peak, and a tenth of the cycle wide.
  threshold <- tidy(found)$upper[match(0.5, tidy(found)$time)]
  bumped <- transform(people, y = y + (session == 2) * 2 * threshold * bell(time, 0.5, 0.06))
  middle <- function(data) data[data$time == 0.5, ]
  single <- suppressMessages(suppressWarnings(icc(y ~ 1 | subject / session / trial, middle(study))))
  c(
    normal = mean(glance(found)$changed), nonparametric = flagged(fit, people, type = "nonparametric"),
    `one trial` = flagged(fit, people[people$trial == 1, ]), `one time` = flagged(single, middle(people)),
    power = flagged(fit, bumped)
  )
})

profiles <- utils::read.csv(file.path(Sys.getenv("AGREEMIX_DATA"), "dti.csv.gz"))
tracts <- do.call(rbind, lapply(c("cca", "rcst"), function(tract) {
  data <- profiles[profiles$tract == tract & profiles$session <= 2 & !is.na(profiles$value), ]
  data <- data[data$subject %in% intersect(data$subject[data$session == 1], data$subject[data$session == 2]), ]
  changed <- vapply(unique(data$subject), function(left_out) {
    own <- data$subject == left_out
    fit <- suppressMessages(
      suppressWarnings(ficc(value ~ time | subject / session, data[!own, ], estimator = "pointwise"))
    )
    vapply(c("normal", "nonparametric"), function(type) flagged(fit, data[own, ], type = type), 0)
  }, numeric(2))
  data.frame(tract = tract, subjects = ncol(changed), t(round(rowMeans(changed), 3)))
}))
print(tracts)
utils::write.csv(tracts, "inst/simulation/change-tracts.csv", row.names = FALSE)
