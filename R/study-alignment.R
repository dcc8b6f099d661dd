#' Check whether a method is sign-flipped or delayed
#'
#' Systems differ in which way an angle is positive, and in when they start to record. Either makes methods
#' that agree look as if they did not. This gives the figures for each pair of methods as a whole.
#' [check_study()] uses them, and also looks at single curves and for other faults.
#'
#' A pair is **flipped** if the median correlation between its curves is below -0.7, and the curves' departures
#' from their mean curves are opposed too.
#'
#' The **delay** is the shift, up to a quarter of the duration, at which the two mean curves correlate best. A
#' pair is **delayed** if that shift is 2.5% of the duration or more and halves the misfit between single
#' curves (one minus their correlation), to under 0.1. No third of the curve may match worse for it, as happens when
#' the methods differ in shape. Below 6% it must also bring their departures from the mean closer,
#' because a small bias can have the shape of a delay.
#'
#' These are rules of thumb, not tests. They use up to 200 curves, evenly spread through the study, that have
#' 10 or more paired times. A delay that varies about zero from trial to trial is not found.
#'
#' @inheritParams floa
#' @param method A string: the column that names the method of each row. `NULL` for wide data.
#' @return A data frame with a row for each `by` group and `pair`:
#' * `curves`: the number of curves used, and `opposed`: how many of them correlate below -0.7. A few opposed
#'   curves may mean that one side of the body is flipped.
#' * `correlation`: the median correlation between the two methods' curves.
#' * `delay`: how much later the second method is than the first, in the unit of time, after any flip is undone.
#' * `flipped`, `delayed`: the verdicts, `NA` if no curve could be used.
#' * `timing`: the delay in words. The `lag` of [error_measures()] has the opposite sign to `delay`.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' study <- angle ~ frame | athlete/session/trial
#' check_alignment(study, hip, method = "system")
#'
#' late <- transform(hip, frame = frame + 8 * (system == "markerless"))
#' check_alignment(study, late, method = "system")
#' @export
check_alignment <- function(formula, data, method = NULL, ..., compare = NULL, by = NULL, reference = NULL) {
  accept_data_first()
  check_no_dots(...)
  require_time(formula)
  study <- parse_study(formula, data, method, NULL, by)
  study <- with_reference(study, reference)
  require_methods(study)
  stack_tables(lapply(alignments(study, compare), function(each) {
    key <- take_rows(study$units[study$by], each$unit)
    key$pair <- pair_label(study, each$methods)
    with_key(key, new_table(c(each$found, timing = describe_lag(-each$found$delay, each$methods, study$time))))
  }))
}

# `lag` is how much later the first of the `methods` is than the second.
describe_lag <- function(lag, methods, time) {
  if (is.na(lag) || lag == 0) {
    return(if (is.na(lag)) NA_character_ else "neither method is later")
  }
  if (lag < 0) methods <- rev(methods)
  paste(methods[1], "is", format_number(abs(lag), 2), "later than", methods[2], "in", time)
}

alignments <- function(study, compare) {
  pairs <- method_pairs(study, compare)
  starts <- which(starts_group(lapply(study$units[c(study$by, study$nesting)], unclass)))
  sizes <- diff(c(starts, nrow(study$units) + 1L))
  group <- cumsum(starts_group(lapply(study$units[study$by], function(x) unclass(x[starts])), length(starts)))
  unlist(lapply(unname(split(seq_along(starts), group)), function(curves) {
    unit <- starts[curves[1]]
    own <- group_pairs(unit - 1L + seq_len(sum(sizes[curves])), study, pairs, quiet = TRUE)
    lapply(own, function(methods) {
      list(unit = unit, methods = methods, found = align_methods(study, methods, starts[curves], sizes[curves]))
    })
  }), recursive = FALSE)
}

# For the curves with these first units and numbers of units.
align_methods <- function(study, methods, starts, sizes) {
  curves <- which(sizes >= 10)
  curves <- curves[round(seq(1, length(curves), length.out = min(200, length(curves))))]
  judge_alignment(paired_curves(study, methods, starts[curves], sizes[curves]))
}

# Matrices `a` and `b` with a column for each curve, on even steps of its own duration, and the usual `span`.
paired_curves <- function(study, methods, starts, sizes) {
  columns <- if (is.null(methods)) c(1L, 1L) else match(methods, study$methods)
  curves <- cpp_paired_curves(study$units[[study$time]], study$values, columns, starts, sizes, 101L)
  if (length(curves$spans) > 0) c(curves[c("a", "b")], span = stats::median(curves$spans))
}

judge_alignment <- function(curves) {
  found <- list(curves = 0L, opposed = 0L, correlation = NA_real_, delay = NA_real_, flipped = NA, delayed = NA)
  each <- if (!is.null(curves)) column_correlations(curves$a, curves$b)
  if (all(is.na(each))) {
    return(found)
  }
  a <- curves$a
  b <- curves$b
  found[1:3] <- list(ncol(a), sum(each < -0.7, na.rm = TRUE), stats::median(each, na.rm = TRUE))
  found$flipped <- found$correlation < -0.7 && !isTRUE(sum(departures(a) * departures(b)) > 0)
  if (found$flipped) b <- -b
  lag <- best_lag(rowMeans(a), rowMeans(b))
  share <- lag / (nrow(a) - 1)
  found$delay <- share * curves$span
  found$delayed <- isTRUE(abs(share) >= 0.025 && shift_helps(a, b, round(lag), large = abs(share) >= 0.06))
  found
}

centre_columns <- function(x) x - rep(colMeans(x), each = nrow(x))

departures <- function(x) x - rowMeans(x)

column_correlations <- function(a, b) {
  a <- centre_columns(a)
  b <- centre_columns(b)
  colSums(a * b) / sqrt(colSums(a * a) * colSums(b * b))
}

# The steps by which `b` follows `a`, refined by a parabola through the best three correlations.
best_lag <- function(a, b) {
  longest <- (length(a) - 1) %/% 4
  lags <- -longest:longest
  fit <- cpp_shifted_correlations(a, b, longest)
  fit[!is.finite(fit)] <- NA
  # Of shifts that fit alike, as whole cycles do, the smallest is meant.
  peaks <- which(fit >= pmax(c(-1, fit[-length(fit)]), c(fit[-1], -1)) & fit > max(fit, -1, na.rm = TRUE) - 0.005)
  best <- peaks[which.min(abs(lags[peaks]))]
  if (length(best) == 0) {
    return(NA_real_)
  }
  near <- c(NA, fit, NA)[best + 0:2]
  bend <- near[1] - 2 * near[2] + near[3]
  lags[best] + if (isTRUE(bend < -1e-12)) (near[1] - near[3]) / (2 * bend) else 0
}

shift_helps <- function(a, b, lag, large) {
  if (lag == 0) {
    return(FALSE)
  }
  if (lag < 0) {
    return(shift_helps(b, a, -lag, large))
  }
  early <- seq_len(nrow(a) - lag)
  # Shifted, and then unshifted over each of the two stretches, so that trimming an end gains nothing.
  misfits <- function(a, b, correlate) {
    at <- function(shift_a, shift_b) correlate(a[early + shift_a, , drop = FALSE], b[early + shift_b, , drop = FALSE])
    1 - c(at(0, lag), max(at(0, 0), at(lag, lag)))
  }
  overall <- misfits(a, b, function(a, b) stats::median(column_correlations(a, b), na.rm = TRUE))
  of_departures <- misfits(departures(a), departures(b), function(a, b) {
    column_correlations(matrix(centre_columns(a)), matrix(centre_columns(b)))
  })
  overall[1] < min(0.1, overall[2] / 2) && overall[2] > 1e-6 &&
    (large || !isTRUE(of_departures[1] > of_departures[2])) && shifted_throughout(rowMeans(a), rowMeans(b), lag)
}

# A delay moves every rise and fall of the mean curve alike, and a difference in shape moves only some. So no third of
# the curve that has much movement may match worse for the shift.
shifted_throughout <- function(a, b, lag) {
  early <- seq_len(length(a) - lag)
  thirds <- split(early, ceiling(3 * early / length(early)))
  all(vapply(thirds, function(rows) {
    misfit <- function(shift_a, shift_b) 1 - c(column_correlations(cbind(a[rows + shift_a]), cbind(b[rows + shift_b])))
    quiet <- length(rows) < 4 || stats::var(a[rows]) < 0.02 * stats::var(a)
    quiet || !isTRUE(misfit(0, lag) > max(misfit(0, 0), misfit(lag, lag)))
  }, NA))
}
