# Random awkward studies, for stress.R and the tests. A seed fixes the study and the call.

stress_kinds <- c(
  "floa", "loa", "ccc", "lmm", "ficc", "fccc", "fmm", "raters", "crossed", "cycles", "linked", "rater_curves",
  "contrasts", "change", "circle"
)

draw_troubles <- function() {
  chance <- function(share) stats::runif(1) < share
  list(
    subjects = round(3 * (200 / 3)^stats::runif(1)), sessions = sample(3, 1), replicates = sample(4, 1),
    sd = 10^stats::runif(3, -1, 0.7) * (stats::runif(3) > 0.15),
    noise = if (chance(0.1)) 0 else 10^stats::runif(1, -2, 0.3),
    root = sample(c(0, 0.5, 0.9, 0.99, 0.999, -0.9), 1), unbalanced = chance(0.5), gaps = chance(0.35),
    outliers = chance(0.15), scale = if (chance(0.5)) 10^stats::runif(1, -8, 8) else 1,
    offset = if (chance(0.3)) 10^stats::runif(1, 0, 8) else 0
  )
}

# Two methods' readings. The offset is at most 1e8 and at most 1e8 times the scale, so that some digits are left.
draw_awkward <- function(troubles, frames) {
  curves <- expand.grid(
    replicate = seq_len(troubles$replicates), session = seq_len(troubles$sessions), subject = seq_len(troubles$subjects)
  )
  u <- seq(0, 1, length.out = frames)
  shapes <- cbind(1, u - 0.5, sin(5 * u), cos(9 * u) / 2)
  groups <- list(curves$subject, (curves$subject - 1) * troubles$sessions + curves$session, seq_len(nrow(curves)))
  deviations <- function() {
    Reduce(`+`, Map(function(group, sd) {
      sd * shapes %*% matrix(stats::rnorm(4 * max(group)), 4)[, group, drop = FALSE]
    }, groups, troubles$sd))
  }
  root <- chol(troubles$root^abs(outer(seq_len(frames), seq_len(frames), `-`)))
  noise <- function() troubles$noise * crossprod(root, matrix(stats::rnorm(frames * nrow(curves)), frames))
  truth <- 10 + 5 * sin(3 * u) + 2 * deviations()
  value <- c(truth + noise(), truth + u + deviations() + noise())
  if (troubles$outliers) {
    wild <- sample(length(value), min(3, length(value)))
    value[wild] <- value[wild] + 50 * stats::rnorm(length(wild))
  }
  curve <- rep(seq_len(nrow(curves)), each = frames)
  data <- data.frame(
    lapply(curves, `[`, curve),
    time = seq_len(frames), method = rep(c("a", "b"), each = length(curve)),
    value = troubles$scale * value + troubles$offset * min(troubles$scale, 1)
  )
  # The first three subjects keep a whole curve, so that there is always something to analyse.
  spared <- curves$subject <= 3 & curves$session == 1 & curves$replicate == 1
  lost <- troubles$unbalanced & !spared & stats::runif(nrow(curves)) < 0.25
  start <- ifelse(troubles$gaps & !spared & stats::runif(nrow(curves)) < 0.3, sample(frames, nrow(curves), TRUE), Inf)
  run <- data$time >= start[curve] & data$time < start[curve] + frames / 4
  # Some studies with gaps also lose single frames here and there.
  scattered <- troubles$gaps & troubles$replicates %% 2 == 1 & !spared[curve] & sin(curve * data$time^2) > 0.99
  data[!lost[curve] & !run & !scattered, ]
}

# Two systems with their own rates and clocks record the same uneven strides. The table has each lag's `error`, in
# samples of the slower one, unless it was flagged.
prepared_cycles <- function(troubles) {
  lags <- stats::runif(3, -1, 1)
  data <- do.call(rbind, lapply(1:6, function(k) {
    subject <- (k + 1) %/% 2
    time <- seq(0, 10, by = if (k %% 2 == 0) 1 / 60 else 1 / 100)
    true <- time + if (k %% 2 == 0) lags[subject] else 0
    value <- (20 + 6 * sin(0.9 * true + subject)) * sin(5 * true + sin(1.3 * true)) +
      troubles$noise * stats::rnorm(time)
    if (troubles$outliers) value[sample(length(value), 2)] <- 100
    value <- troubles$scale * value + troubles$offset * min(troubles$scale, 1)
    data.frame(subject, method = c("b", "a")[1 + k %% 2], time, value)[!(troubles$gaps & abs(time - subject) < 0.2), ]
  }))
  lined_up <- synchronise(value ~ time | subject, data, "method", reference = "a")
  cut_cycles(value ~ time | subject, lined_up, "method", events = "max", reference = "a")
  found <- tidy(lined_up)
  data.frame(error = ifelse(found$doubtful, 0, 60 * abs(abs(found$lag) - abs(lags))))
}

# Whether a result is far from the data's own moments: a variance by a factor of 2 or an index by 0.25, or at any one
# time an SD by a factor of 2 or a bias by an SD. Studies that are tiny, have a few wild readings or are nearly all
# equal do not say what theirs are.
is_far_from_moments <- function(case, fit, table) {
  if (case$kind == "cycles") {
    return(any(table$error > 1))
  }
  pairs <- case$data[case$data$method == "a", ]
  pairs$a <- pairs$value
  pairs$b <- case$data$value[case$data$method == "b"]
  spread <- function(values, ...) sum((values - stats::ave(values, pairs$time, ...))^2) / count_spare(pairs$time, ...)
  if (case$troubles$outliers || case$troubles$subjects < 8 || spread(pairs$a - pairs$b) <= 1e-12 * spread(pairs$b)) {
    return(FALSE)
  }
  found <- list(case = case, fit = fit, table = table, pairs = pairs, spread = spread)
  ratios <- c(1, variance_ratio(found), sd_ratios(found))
  distances <- c(
    abs(log(ratios, 2)), bias_distance(found), abs(index_gap(found) %||% 0) / 0.25, decision_distance(found)
  )
  any(distances > 1, na.rm = TRUE)
}

count_spare <- function(...) length(..1) - nlevels(interaction(..., drop = TRUE))

# The default estimator of fccc() leaves out white noise.
counts_noise <- function(found) found$case$kind != "fccc" || all(found$fit$comparisons[[1]]$model$left_out == 0)

variance_ratio <- function(found) {
  a <- found$pairs$a
  b <- found$pairs$b
  switch(found$case$kind,
    floa = mean(found$table$sd^2) / found$spread(a - b),
    circle = ,
    loa = if (nrow(found$table) == 1 && found$fit$settings$replicates == "linked") {
      found$table$sd^2 / found$spread(a - b)
    },
    ficc = ,
    fccc = if (counts_noise(found)) {
      shares <- variance_shares(found$fit, over_time = TRUE)
      sum(shares$variance[shares$method == "b"]) / max(found$pairs$time) / found$spread(b)
    },
    linked = ,
    raters = sum(variance_shares(found$fit)$variance) / (stats::var(c(a, b)) + (mean(a) - mean(b))^2 / 4)
  )
}

# A time with few readings says no more than a tiny study does.
sd_ratios <- function(found) {
  if (found$case$kind == "floa") {
    differences <- split(found$pairs$a - found$pairs$b, found$pairs$time)
    (found$table$sd / vapply(differences, stats::sd, 0))[lengths(differences) >= 8]
  }
}

bias_distance <- function(found) {
  constant <- found$case$kind %in% c("loa", "circle") && nrow(found$table) == 1
  if (found$case$kind == "floa" || constant) {
    by_time <- function(summary) tapply(found$pairs$a - found$pairs$b, found$pairs$time, summary)
    abs(found$table$bias - by_time(mean)) / by_time(stats::sd)
  }
}

# A contrast of two groups' biases may be an SD from that of their means. A change is the data's own, and its threshold
# at a typical time lies within a factor of 3 of twice the root mean square of the changes.
decision_distance <- function(found) {
  pairs <- found$pairs
  table <- found$table
  if (found$case$kind == "contrasts") {
    means <- tapply(pairs$a - pairs$b, pairs$subject %% 2, mean)
    return(abs(table$estimate - (means[[1]] - means[[2]])) / stats::sd(pairs$a - pairs$b))
  }
  if (found$case$kind == "change" && length(unique(table$subject)) >= 8) {
    means <- tapply(pairs$b, pairs[c("subject", "session", "time")], mean)
    at <- function(session) means[cbind(as.character(table$subject), as.character(session), as.character(table$time))]
    wrong <- abs(table$change - (at(table$to) - at(table$from))) > 1e-6 * stats::sd(pairs$b)
    c(2 * wrong, abs(log(mean(table$upper^2, na.rm = TRUE) / (4 * mean(table$change^2, na.rm = TRUE)), 9)))
  }
}

# An ICC is never negative, though its moments can be.
index_gap <- function(found) {
  pairs <- found$pairs
  spread <- found$spread
  table <- found$table
  # Only curves have a global index; that of visits is their average.
  whole <- found$case$kind == "ccc" | is.na(table[["time"]] %||% NA)
  estimate <- function(rows) mean(table$estimate[rows & whole])
  switch(found$case$kind,
    ccc = ,
    fccc = if (found$fit$settings$replicates == "linked" && counts_noise(found)) {
      shift <- mean(tapply(pairs$a - pairs$b, pairs$time, mean)^2)
      total <- spread(pairs$a) + spread(pairs$b) + shift
      estimate(table$term == "total_ccc") - (1 - (spread(pairs$a - pairs$b) + shift) / total)
    },
    ficc = if ("replicate" %in% table$between) {
      own <- table$method == "b" & table$between == "replicate"
      term <- if ("icc_with_noise" %in% table$term[own]) "icc_with_noise" else "icc"
      estimate(own & table$term == term) - max(1 - spread(pairs$b, pairs$subject, pairs$session) / spread(pairs$b), 0)
    },
    # A handful of repeats cannot show whether the raters share them.
    raters = if (!count_spare(pairs$subject) %in% 1:7) {
      shared <- stats::cov(stats::ave(pairs$a, pairs$subject), stats::ave(pairs$b, pairs$subject))
      total <- (spread(pairs$a) + spread(pairs$b) + mean(pairs$a - pairs$b)^2) / 2
      estimate(table$term == "ICC2") - max(shared / total, 0)
    },
    linked = ,
    rater_curves = if (found$case$kind == "linked" || identical(found$fit$study$replicates, "linked")) {
      error <- (spread(pairs$a - pairs$b) + mean(tapply(pairs$a - pairs$b, pairs$time, mean)^2)) / 2
      total <- error + (spread(pairs$a + pairs$b) - spread(pairs$a - pairs$b)) / 4
      estimate(table$term == "ICC2" & (table[["between"]] %||% "method") == "method") - max(1 - error / total, 0)
    },
    fmm = if (found$case$troubles$noise < 0.1 * max(found$case$troubles$sd)) {
      within <- spread(pairs$a, pairs$subject) + spread(pairs$b, pairs$subject)
      glance(found$fit)$icc - max(1 - within / (spread(pairs$a) + spread(pairs$b)), 0)
    }
  )
}

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

# The `troubles`, the `data`, and a function that runs the analysis and gives the `numbers` that a user would read.
stress_case <- function(seed, kinds = stress_kinds, engine = "smooth") {
  set.seed(seed)
  kind <- kinds[1 + seed %% length(kinds)]
  troubles <- draw_troubles()
  frames <- switch(kind,
    floa = sample(c(8, 16, 31, 51), 1),
    loa = ,
    linked = ,
    circle = ,
    raters = 1,
    ccc = sample(c(1, 3, 5), 1),
    lmm = ,
    crossed = sample(c(5, 12, 25), 1),
    sample(c(8, 16), 1)
  )
  data <- draw_awkward(troubles, frames)
  option <- sample(4, 2, TRUE)
  curves <- value ~ time | subject / session / replicate
  estimator <- c("mfpca", "mfpca", "pointwise", "lmm")[option[1]]
  replicates <- if (option[2] > 2) "linked" else "exchangeable"
  analyse <- switch(kind,
    floa = function() floa(value ~ time | subject / session / replicate, data, "method", engine = engine),
    loa = function() {
      loa(value ~ 1 | subject / session / replicate, data, "method",
        bias = c("constant", "constant", "linear", "spline")[option[1]],
        replicates = if (option[1] < 4 && option[2] == 1) "exchangeable" else "linked"
      )
    },
    ccc = function() {
      formula <- if (frames > 1) {
        value ~ time | subject / session / replicate
      } else {
        value ~ 1 | subject / session / replicate
      }
      ccc(formula, data, "method", slopes = frames > 1 && option[1] == 1, replicates = replicates)
    },
    lmm = function() {
      random <- list(~1, ~time, pdDiag(~time), ~ time + I(time^2))[[option[1]]]
      form <- ~ time | subject / session / replicate
      serial <- list(NULL, corAR1(form = form), corARMA(form = form, p = 1, q = 1), corCAR1(form = form))[[option[2]]]
      lmm(value ~ time, data[data$method == "b", ], list(subject = random, session = ~1, replicate = ~1), serial)
    },
    ficc = function() ficc(curves, data, "method", estimator = estimator),
    fccc = function() fccc(curves, data, "method", estimator = estimator, replicates = replicates),
    fmm = function() fmm(value ~ (1 | subject), data, curves[-2], response = "method"),
    raters = function() icc(value ~ 1 | subject / session / replicate, data, rater = "method"),
    crossed = function() {
      formula <- list(
        value ~ method + (1 | subject) + (1 | time),
        value ~ time + (time | subject) + (1 | method) + (1 | subject:method),
        value ~ (1 | subject / session) + (method | time),
        value ~ (1 | subject) + (1 | subject:time) + (1 | subject:method)
      )[[option[1]]]
      lmm(formula, data, weights = if (option[2] == 1) varIdent(form = ~ 1 | method))
    },
    cycles = function() prepared_cycles(troubles),
    linked = function() icc(value ~ 1 | subject / session / replicate, data, rater = "method", replicates = "linked"),
    rater_curves = function() ficc(curves, data, rater = "method", replicates = replicates),
    contrasts = function() {
      compare_agreement(floa(curves, cbind(data, half = data$subject %% 2), "method", by = "half"), "bias")
    },
    change = function() {
      own <- data[data$method == "b", ]
      detect_change(ficc(curves, own), own, "session", "pointwise")
    },
    # The readings cover a tenth of a circle, which is cut among them.
    circle = function() {
      period <- 10 * diff(range(data$value))
      data$value <- (data$value - stats::median(data$value)) %% period
      loa(value ~ 1 | subject / session / replicate, data, "method", period = period)
    }
  )
  list(kind = kind, troubles = troubles, data = data, analyse = analyse)
}

# "converged", "said not converged" or the class of a refusal. Anything else is a fault.
stress_outcome <- function(case) {
  warned <- character()
  tryCatch(
    withCallingHandlers(
      {
        fit <- case$analyse()
        table <- if (inherits(fit, c("floa", "loa"))) limits(fit) else if (is.data.frame(fit)) fit else tidy(fit)
        # Readings that do not vary have no index, which is NA.
        numbers <- unlist(table[intersect(c("bias", "sd", "lower", "upper", "estimate", "change"), names(table))])
        whole <- case$kind %in% c("floa", "loa", "lmm", "crossed", "circle")
        if (any(is.nan(numbers) | is.infinite(numbers)) || whole && anyNA(numbers)) {
          "fault: not a number"
        } else if (length(warned) == 0 && is_far_from_moments(case, fit, table)) {
          "fault: far from the moments"
        } else if (is.data.frame(fit) || all(glance(fit)[["converged"]])) {
          "converged"
        } else if ("agreemix_warning_convergence" %in% warned) {
          "said not converged"
        } else {
          "fault: silently not converged"
        }
      },
      agreemix_warning = function(warning) {
        warned <<- c(warned, class(warning))
        invokeRestart("muffleWarning")
      },
      agreemix_message = function(message) invokeRestart("muffleMessage")
    ),
    agreemix_error = function(error) sub("agreemix_error_", "refused: ", class(error)[1]),
    error = function(error) paste("fault:", conditionMessage(error)),
    warning = function(warning) paste("fault:", conditionMessage(warning))
  )
}

# A fit with its variance parameters replaced by random ones, to start another search from.
random_start <- function(problem, fit) {
  spread <- stats::var(problem$response)
  fit$covariances <- lapply(problem$terms, function(term) {
    size <- length(term$columns)
    scale <- sqrt(
      spread * 10^stats::runif(1, -3, 0) / pmax(colMeans(problem$design[, term$columns, drop = FALSE]^2), 1e-8)
    )
    root <- if (term$pattern == "unstructured") matrix(stats::rnorm(size^2), size) else diag(stats::rnorm(size), size)
    tcrossprod(scale * root) / max(size, 1)
  })
  fit$residual_variance <- spread * 10^stats::runif(1, -3, 0)
  # Coefficients whose sizes sum to less than 1 are stationary and invertible.
  count <- length(fit$correlation)
  fit$correlation <- stats::runif(count, if (problem$correlation$name == "car1") 0.05 else -0.95, 0.95) / max(count, 1)
  fit$weights$values <- stats::rnorm(length(fit$weights$values), sd = 0.5)
  fit
}
