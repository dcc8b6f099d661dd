# The default model for curves against the plain R reference, and what must hold of any study.

lab <- function(..., seed = 1) with_seed(seed, lab_study(...))

noisy_study <- function(design, times = 0:20, seed = 1) {
  data <- as_wide(small_study(design, times, seed))
  data$d <- data$dif + with_seed(seed, rnorm(nrow(data), sd = 0.3 + sin(data$time / 4)^2))
  data
}

expect_reference <- function(data, nesting, covariate = NULL, taken = 0) {
  formula <- stats::as.formula(paste("d ~ time |", paste(nesting, collapse = "/")))
  fit <- floa(formula, data, covariates = if (!is.null(covariate)) stats::reformulate(covariate))
  groups <- lapply(seq_along(nesting), function(depth) do.call(paste, data[nesting[seq_len(depth)]]))
  curve <- groups[[length(groups)]]
  first <- !duplicated(curve)
  times <- sort(unique(data$time))
  y <- matrix(NA, length(times), sum(first))
  y[cbind(match(data$time, times), match(curve, curve[first]))] <- data$d
  x <- cbind(rep(1, sum(first)), if (!is.null(covariate)) data[[covariate]][first] - fit$comparisons[[1]]$centre)
  reference <- reference_two_step(y, times, lapply(groups, `[`, first), x, taken)
  table <- limits(fit)
  expect_within(table$bias, reference$coefficients[, 1], 1e-6)
  expect_within(table$sd, sqrt(rowSums(reference$variances)), 1e-6)
  expect_within(sqrt(variance_shares(fit, over_time = TRUE)$variance), sqrt(c(reference$variances)), 1e-6)
  expect_within(coef(fit)$estimate, c(reference$coefficients), 1e-6)
}

test_that("the engine equals the plain R reference on complete, gappy and unbalanced studies", {
  nesting <- c("subject", "session", "trial")
  complete <- noisy_study(c(subject = 8, session = 2, trial = 3))
  expect_reference(complete, nesting)
  expect_reference(with_seed(2, complete[runif(nrow(complete)) > 0.3, ]), nesting)
  curve <- as.integer(interaction(complete[nesting]))
  expect_reference(complete[!curve %in% with_seed(3, sample(48, 17)), ], nesting)
  expect_reference(noisy_study(c(subject = 15)), "subject")
  expect_reference(noisy_study(c(subject = 10, trial = 2), c(0:5, 7, 10, 11, 15, 22, 23, 30)), c("subject", "trial"))
})

test_that("it equals the reference with a covariate of the subject or of the curve", {
  data <- noisy_study(c(subject = 10, trial = 3))
  data$age <- as.integer(data$subject)^1.5
  data$speed <- with_seed(1, rnorm(30))[as.integer(interaction(data$subject, data$trial))]
  data$d <- data$d + 0.1 * data$age * cos(data$time / 5) + data$speed
  data <- with_seed(2, data[runif(nrow(data)) > 0.1, ])
  expect_reference(data, c("subject", "trial"), "age", c(1, 0))
  expect_reference(data, c("subject", "trial"), "speed", c(0, 1))
})

test_that("curves that are smooth already keep the estimates of lmer() at each time", {
  data <- lab("filtered", 15, 3)
  frames <- frame_by_frame(d ~ 1 + (1 | subject), data)
  table <- limits(fit_lab(data))
  expect_within((table$bias - frames[, "bias"]) / frames[, "sd"], 0, 0.02)
  expect_within(table$sd / frames[, "sd"], 1, 0.03)
})

test_that("moving one reading by 1% of an SD moves no limit by more than that", {
  cases <- expand.grid(world = c("gaussian", "impact", "timing"), layout = names(lab_layouts), stringsAsFactors = FALSE)
  for (k in seq_len(nrow(cases))) {
    data <- lab(cases$world[k], 12, 2, cases$layout[k], seed = k)
    before <- limits(quietly(fit_lab(data)))
    for (row in with_seed(k, sample(nrow(data), 4))) {
      step <- 0.01 * before$sd[which.min(abs(before$time - data$time[row]))]
      after <- limits(quietly(fit_lab(transform(data, d = d + step * (seq_along(d) == row)))))
      expect_within(stats::na.omit((after[c("lower", "upper")] - before[c("lower", "upper")]) / before$sd), 0, 0.01)
    }
  }
})

test_that("units, offsets, reversed time, row order and swapped methods change only what they must", {
  read <- function(data, ...) {
    fit <- quietly(floa(cbind(a, b) ~ time | subject / trial, data, ...))
    bounds <- confint(fit, c("lower", "upper"))
    cbind(
      as.matrix(limits(fit)[c("lower", "upper")]), matrix(c(bounds$conf.low, bounds$conf.high), ncol = 4),
      as.matrix(limits(fit, "nonparametric")[c("lower", "upper")]),
      as.matrix(limits(fit, "prediction", "pooled")[rep(1, nrow(bounds) / 2), c("lower", "upper")])
    )
  }
  for (layout in names(lab_layouts)) {
    data <- transform(lab("noise_in_swing", 12, 3, layout), a = d + time, b = time)
    plain <- unname(read(data))
    expect_same <- function(table) expect_equal(unname(table), plain, tolerance = 1e-5)
    expect_same(read(transform(data, a = 1e-6 * a, b = 1e-6 * b)) / 1e-6)
    expect_same(read(transform(data, time = 1e3 * time + 50)))
    expect_same(read(transform(data, a = a + 1e4)) - 1e4)
    expect_same(read(transform(data, time = -time))[rev(seq_len(nrow(plain))), ])
    expect_same(read(data[with_seed(1, sample(nrow(data))), ]))
    expect_same(-read(data, compare = c("b", "a"))[, c(2, 1, 6, 5, 4, 3, 8, 7, 10, 9)])
  }
})
