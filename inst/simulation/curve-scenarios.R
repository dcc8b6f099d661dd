# Simulated curves with known indices and coefficients, for the simulations, benchmarks and tests.

# After Yue, Jang and Manatunga (2024): four components at each level, whose scores the methods share and whose
# shapes differ between them. With `related = FALSE` the methods' subject scores are uncorrelated, but share a
# scale, so that they are not independent.
multilevel_scenario <- function(methods = 2, times = seq(0, 1, length.out = 41), related = TRUE) {
  parts <- lapply(seq_len(methods) - 1, function(j) {
    angle <- 2 * pi * times
    waves <- cbind(sin(angle), cos(angle), sin(2 * angle), cos(2 * angle))
    x <- 2 * times - 1
    list(
      mean = 1 + 0.5 * j * times,
      subject = ((1 + 0.1 * j) * waves + 0.5 * j * cbind(waves[, 3:4], -waves[, 1:2])) %*% diag(sqrt(2^(1:-2))),
      replicate = cbind(1, (-1)^j * sqrt(3) * x, sqrt(5) * (1.5 * x^2 - 0.5), sqrt(7) * (2.5 * x^3 - 1.5 * x)) %*%
        diag(sqrt(2^(-1:-4) * 0.6))
    )
  })
  list(times = times, parts = stats::setNames(parts, letters[seq_len(methods)]), related = related)
}

# If `skewed`, the subjects' first scores are exponential. The indices stay the same, but their errors vary more.
draw_multilevel <- function(scenario, subjects, replicates = 2, noise = 0, skewed = FALSE) {
  normals <- function(count) matrix(stats::rnorm(4 * count), 4)
  subject <- rep(seq_len(subjects), each = replicates)
  shared <- normals(subjects)
  if (skewed) shared[1, ] <- stats::rexp(subjects) - 1
  scale <- rep(sqrt(stats::rchisq(subjects, 4) / 4), each = 4)
  own <- normals(length(subject))
  values <- vapply(scenario$parts, function(part) {
    scores <- if (scenario$related) shared else scale * normals(subjects)
    part$mean + part$subject %*% scores[, subject] + part$replicate %*% own
  }, numeric(length(scenario$times) * length(subject)))
  table <- expand.grid(
    time = scenario$times, replicate = seq_len(replicates), subject = seq_len(subjects), method = names(scenario$parts)
  )
  cbind(table, value = c(values) + noise * stats::rnorm(length(values)))
}

# The true value of each row of a tidy ficc() or fccc() table, by the textbook formulas; NA for other terms.
multilevel_truth <- function(scenario, table, noise = 0) {
  weights <- c(0.5, rep(1, length(scenario$times) - 2), 0.5) / (length(scenario$times) - 1)
  extend <- function(values) c(values, sum(weights * values))
  between <- function(j, l) extend(rowSums(scenario$parts[[j]]$subject * scenario$parts[[l]]$subject))
  within <- function(j) extend(rowSums(scenario$parts[[j]]$replicate^2))
  squared <- function(j, l) extend((scenario$parts[[j]]$mean - scenario$parts[[l]]$mean)^2)
  index <- function(label, term) {
    named <- if (label == "overall") names(scenario$parts) else strsplit(label, " - ")[[1]]
    j <- named[1]
    l <- named[2]
    over_pairs <- function(value) Reduce(`+`, utils::combn(named, 2, function(p) value(p[1], p[2]), simplify = FALSE))
    spread <- function(j, l) between(j, j) + between(l, l) + squared(j, l)
    icc <- between(j, j) / (between(j, j) + within(j))
    switch(term,
      icc = icc,
      integrated_icc = extend(icc[seq_along(weights)]),
      icc_with_noise = between(j, j) / (between(j, j) + within(j) + noise^2),
      sem = sqrt(within(j) + noise^2),
      inter_ccc = 2 * over_pairs(between) / over_pairs(spread),
      total_ccc = 2 * over_pairs(between) / over_pairs(function(j, l) spread(j, l) + within(j) + within(l)),
      precision = between(j, l) / sqrt(between(j, j) * between(l, l)),
      scale_shift = sqrt(between(j, j) / between(l, l)),
      NA * icc
    )
  }
  label <- if (is.null(table$pair)) table$method else table$pair
  place <- match(table$time, c(scenario$times, NA))
  truth <- numeric(nrow(table))
  for (rows in split(seq_along(label), paste(label, table$term))) {
    truth[rows] <- index(label[rows[1]], table$term[rows[1]])[place[rows]]
  }
  truth
}

# After Gunning et al.: the hip and knee on both sides of each runner, with a subject's speed, age and sex and an
# effect of the side. If not `aligned`, the subjects and the sides vary along different components.
runners_scenario <- function(components = 12, aligned = TRUE, times = seq(0, 100, 2), decay = 0.6) {
  waves <- function(shift) {
    vapply(seq_len(components), function(k) {
      angle <- pi * ((k - 1) %/% 2) * times / 100
      c(cos(angle), (-1)^k * cos(angle + shift * k))
    }, numeric(2 * length(times)))
  }
  sd <- sqrt(decay^(seq_len(components) - 1))
  subject <- waves(0)
  side <- if (aligned) subject else qr.Q(qr(waves(0.9) + subject[, c(2:components, 1)])) * sqrt(length(times))
  bump <- sin(pi * times / 100)
  list(
    times = times, subject = subject %*% diag(4 * sd), side = side %*% diag(2 * sd),
    beta = cbind(
      `(Intercept)` = c(30 * bump, 60 * bump^2), speed = c(bump, times / 100), age = 0, sexmale = c(-bump, bump),
      sideright = c(0 * bump, 0.5 * bump)
    )
  )
}

# The second scenario of Gunning et al. (2024): Fourier functions for the runners and Legendre polynomials for their
# sides, with variances so alike that the curves' components suit neither level.
mixed_runners_scenario <- function(components = 13, decay = 0.7) {
  scenario <- runners_scenario(components, decay = decay)
  unit <- seq(0, 1, length.out = 2 * length(scenario$times))
  order <- seq_len(components)
  phase <- rep(pi / 2 * order[-1] %% 2, each = length(unit))
  fourier <- cbind(1, sqrt(2) * sin(outer(unit, 2 * pi * (order[-1] %/% 2)) + phase))
  legendre <- cbind(1, stats::poly(unit, components - 1) * sqrt(length(unit)))
  sd <- sqrt(decay^(order - 1))
  scenario$subject <- fourier %*% diag(4 * sd)
  scenario$side <- legendre[, rev(order)] %*% diag(3 * sd)
  scenario
}

# The same with one leading shape at each level, the two neither alike nor orthogonal.
overlapping_runners_scenario <- function() {
  scenario <- mixed_runners_scenario(14, 1)
  sd <- sqrt(0.2^(0:12))
  scenario$subject <- scenario$subject[, 2:14] %*% diag(sd)
  scenario$side <- scenario$side[, 13:1] %*% diag(2 / 3 * sd)
  scenario
}

draw_runners <- function(scenario, subjects) {
  id <- rep(seq_len(subjects), each = 2)
  curves <- data.frame(
    id = id, side = c("left", "right"), speed = stats::rnorm(subjects)[id], age = stats::rnorm(subjects)[id],
    sex = c("female", "male")[1 + id %% 2]
  )
  normals <- function(count) matrix(stats::rnorm(ncol(scenario$side) * count), ncol = count)
  values <- scenario$beta %*% t(stats::model.matrix(~ speed + age + sex + side, curves)) +
    scenario$subject %*% normals(subjects)[, id] + scenario$side %*% normals(2 * subjects)
  hip <- seq_along(scenario$times)
  data.frame(
    lapply(curves, rep, each = length(hip)),
    frame = scenario$times, hip = c(values[hip, ]), knee = c(values[-hip, ])
  )
}

runners_icc <- function(scenario) {
  weights <- c(0.5, rep(1, length(scenario$times) - 2), 0.5)
  sum(weights * scenario$subject^2) / sum(weights * scenario$subject^2, weights * scenario$side^2)
}
