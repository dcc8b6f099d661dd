#' Simulate paired curves with a known truth
#'
#' Two methods measure the same movement. Their difference is a bias curve, plus a smooth Gaussian
#' deviation for each group at each level of the nesting, plus serially correlated noise. The
#' average of the two methods is the movement, so it is independent of their difference.
#'
#' A *curve* below is a number, a vector with a value for each time, or a function of time.
#'
#' @param design Named counts, outermost level first: the members of each group of the level above.
#' @param times Numbers in increasing order.
#' @param bias A curve: the first method minus the second. The default is a hump of height 3.
#' @param sd A list with an entry for each level, or a vector of numbers: the SD curve of that
#'   level's deviations, or their covariance matrix over the times. The default is 2 for the
#'   outermost level and 1 for the others.
#' @param smoothness Numbers, one or one for each level: the range of the deviations' Gaussian
#'   correlation, as a share of the time span.
#' @param noise A number: the SD of the noise in the difference.
#' @param ar,ma Numbers: the noise's ARMA coefficients, from one time to the next.
#' @param signal A curve: the average movement. The default is a hump of height 60.
#' @param signal_sd A curve: the SD of the subjects' movements about `signal`. Each inner level
#'   varies a quarter as much.
#' @param methods Two strings: the methods' names.
#' @param seed A whole number, which leaves the caller's random stream untouched, or `NULL`.
#' @return A long data frame with a factor for each level, `method`, `time` and `value`. Its
#'   attribute `"truth"` is a data frame of the true `bias`, `sd`, and 95% limits `lower` and `upper`
#'   at each `time`; with up to 7,071 times, its attribute `"covariances"` lists the true covariance matrix of each
#'   level and of the noise.
#' @examples
#' study <- simulate_curves(c(subject = 20, trial = 3), bias = function(t) t / 50, seed = 1)
#' fit <- floa(value ~ time | subject/trial, study, method = "method")
#' head(limits(fit))
#' head(attr(study, "truth"))
#' @export
simulate_curves <- function(design = c(subject = 9, session = 2, replicate = 3), times = 0:100,
                            bias = NULL, sd = NULL, smoothness = 0.15, noise = 0.5, ar = 0.7,
                            ma = numeric(), signal = NULL, signal_sd = 5, methods = c("a", "b"),
                            seed = NULL) {
  check_design(design)
  check_names(methods, 2)
  if (!is_numbers(times) || length(times) < 2 || is.unsorted(times, strictly = TRUE)) {
    bad_argument("times", "two or more increasing numbers", times)
  }
  require_memory(20 * length(times) * prod(design), paste(plural(prod(design), "pair"), "of such curves"))
  hump <- sin(pi * (times - times[1]) / diff(range(times)))^2
  bias <- as_curve(bias %||% (3 * hump), times, "bias")
  signal <- as_curve(signal %||% (60 * hump), times, "signal")
  sources <- level_variations(design, times, sd, smoothness)
  sources$noise <- noise_variation(length(times), noise, ar, ma)
  subject <- smooth_variation(as_curve(signal_sd, times, "signal_sd", 0), times, 0.3)
  movement <- c(rep(list(subject), length(design)), sources["noise"])
  # A quarter of the noise's variance in the average makes the two methods' noises independent.
  sizes <- c(1, rep(1 / 4, length(design) - 1), 1 / 2)

  groups <- cumprod(design)
  curves <- groups[[length(groups)]]
  draw <- function(source, count, size = 1) {
    own <- if (length(times) > most_exact_times) source$draw(count) else draw_curves(source$covariance(), count)
    (size * own)[, rep(seq_len(count), each = curves / count), drop = FALSE]
  }
  drawn <- with_seed(seed, list(
    difference = bias + Reduce(`+`, Map(draw, sources, c(groups, curves))),
    average = signal + Reduce(`+`, Map(draw, movement, c(groups, curves), sizes))
  ))
  labels <- rev(expand.grid(lapply(rev(design), function(count) factor(seq_len(count)))))
  study <- take_rows(labels, rep(seq_len(curves), each = 2 * length(times)))
  study$method <- factor(rep(methods, each = length(times)), methods)
  study$time <- times
  study$value <- with(drawn, c(rbind(average + difference / 2, average - difference / 2)))
  total <- sqrt(Reduce(`+`, lapply(sources, `[[`, "variance")))
  half_width <- stats::qnorm(0.975) * total
  structure(study,
    truth = data.frame(time = times, bias, sd = total, lower = bias - half_width, upper = bias + half_width),
    covariances = if (length(times) <= most_covariance_times) lapply(sources, function(source) source$covariance())
  )
}

# Longer curves are drawn without the root of their covariance, whose cost grows with the cube of their length.
most_exact_times <- 1000

# Beyond this, the matrices would take gigabytes.
most_covariance_times <- 7071

check_design <- function(design) {
  counts <- is_numbers(design) && all(design >= 1 & design == round(design))
  labels <- c(rlang::names2(design), "", "method", "time", "value", "noise")
  if (!counts || anyDuplicated(labels)) {
    bad_argument("design", "named counts such as c(subject = 9, trial = 3)", design)
  }
}

as_curve <- function(curve, times, arg, least = -Inf) {
  values <- if (is.function(curve)) {
    with_context(curve(times), "argument", "{.arg {arg}} failed on a vector of times.")
  } else {
    curve
  }
  if (!is_numbers(values) || !length(values) %in% c(1, length(times)) || any(values < least)) {
    bad_argument(arg, paste0(
      "a number, a value for each time or a function of time", if (least == 0) ", none negative"
    ), values)
  }
  rep_len(as.numeric(values), length(times))
}

# A source of variation has its `variance` at each time, and functions that give its `covariance` and `draw` curves.
level_variations <- function(design, times, sd, smoothness) {
  levels <- length(design)
  sd <- sd %||% c(2, rep(1, levels - 1))
  sd <- if (is.function(sd) || is.matrix(sd)) list(sd) else as.list(sd)
  if (length(sd) != levels) bad_argument("sd", paste("a list of", levels, "curves"), sd)
  if (setequal(names(sd), names(design))) sd <- sd[names(design)]
  if (!is_numbers(smoothness) || any(smoothness <= 0) || !length(smoothness) %in% c(1, levels)) {
    bad_argument("smoothness", "a positive number, or one for each level", smoothness)
  }
  sources <- Map(function(given, range) {
    if (is.matrix(given)) {
      check_covariance(given, length(times), "sd")
      list(variance = diag(given), covariance = function() given, draw = function(count) draw_curves(given, count))
    } else {
      smooth_variation(as_curve(given, times, "sd", 0), times, range)
    }
  }, sd, smoothness)
  stats::setNames(sources, names(design))
}

check_covariance <- function(x, size, arg) {
  valid <- is_numbers(x) && all(dim(x) == size) && isSymmetric(unname(x), tol = 1e-8) &&
    min(eigen(x, symmetric = TRUE, only.values = TRUE)$values) >= -1e-8 * max(abs(x))
  if (!valid) bad_argument(arg, paste("a", size, "by", size, "covariance matrix"), x)
  x
}

smooth_covariance <- function(sd, times, range) {
  outer(sd, sd) * exp(-0.5 * (outer(times, times, `-`) / (range * diff(range(times))))^2)
}

# Gaussian bumps with independent weights, two in each range, have that covariance to 8 digits (Higdon 2002).
smooth_variation <- function(sd, times, range) {
  list(variance = sd^2, covariance = function() smooth_covariance(sd, times, range), draw = function(count) {
    require_memory(3 * length(times) * (2 / range + 17), "Curves with so little smoothness")
    places <- (times - times[1]) / (range * diff(range(times)))
    bumps <- exp(-outer(places, seq(-4, max(places) + 4, by = 0.5), `-`)^2)
    sd / sqrt(rowSums(bumps^2)) * bumps %*% matrix(stats::rnorm(ncol(bumps) * count), ncol(bumps))
  })
}

noise_variation <- function(size, sd, ar, ma) {
  if (!is_number(sd) || sd < 0) bad_argument("noise", "a number, zero or more", sd)
  if (length(ma) > 0 && !is_numbers(ma)) bad_argument("ma", "numbers", ma)
  if (length(ar) > 0 && !(is_numbers(ar) && all(Mod(polyroot(c(1, -ar))) > 1))) {
    bad_argument("ar", "the coefficients of a stationary process", ar)
  }
  covariance <- function() {
    correlation <- stats::ARMAacf(c(ar, 0), c(ma, 0), lag.max = size + length(c(ar, ma)) + 2)
    sd^2 * stats::toeplitz(unname(correlation[seq_len(size)]))
  }
  list(variance = rep(sd^2, size), covariance = covariance, draw = function(count) {
    # The series starts so much earlier that it has forgotten how.
    memory <- ceiling(10 / log(min(Mod(polyroot(c(1, -as.numeric(ar)))), Inf))) + length(c(ar, ma)) + 1
    require_memory(10 * memory, "Noise with so long a memory")
    shock <- sd / sqrt(1 + sum(stats::ARMAtoMA(ar, ma, memory)^2))
    model <- list(ar = if (any(ar != 0)) ar, ma = ma)
    shock * vapply(seq_len(count), function(k) c(stats::arima.sim(model, size, n.start = memory)), numeric(size))
  })
}
