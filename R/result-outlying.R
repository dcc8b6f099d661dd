#' Odd curves, differences and subjects
#'
#' Scores how far each curve of differences, or each single difference, lies from the rest of the study, and flags
#' those that chance does not explain. Nothing is removed. An odd curve may be a tracking failure, or the way in which
#' the methods really disagree; only its recording can tell.
#'
#' Each curve is compared, at every time, with the mean and SD of the *other* subjects, and with its fellow replicates
#' by the other subjects' SD between replicates. The largest of these distances gives the chance that a normal curve
#' strays as far somewhere. The `score` is that chance as a normal deviate: 2 for 1 in 20, 3.3 for 1 in 1,000.
#'
#' The threshold rises with the number of rows, so that at most a share `alpha` of normal studies have any flag. Flagged
#' rows are set aside and the rest scored again, so one odd curve does not hide another. With `unit`, the same is done
#' for the mean curve of each subject or session.
#'
#' @param x A result of [floa()] or [loa()] with four subjects or more; for `plot()`, of `outlying()`.
#' @param unit A string: the level of the nesting to score, such as `"subject"`. The default is the innermost.
#' @param level Another name for `unit`.
#' @param alpha A number: the chance of any false flag in a comparison.
#' @param object A result of `outlying()`.
#' @param ... Not used.
#' @return A data frame of class `agreemix_outlying`, with a row for each curve, difference or group: its labels, for
#'   curves the `time` at which it strays most, its `score`, the `threshold`, and whether it is `flagged`. Pairs that
#'   have no labels get their `row` in the data. `plot()` draws the scores, and `plot(fit, "outlying")` the flagged
#'   curves or differences among the rest.
#' @examples
#' hip <- subset(lunge, joint == "hip")
#' trial <- with(hip, system == "markerless" & athlete == athlete[1] & session == 1 & trial == 2)
#' slip <- trial & hip$frame %in% 40:50
#' hip$angle[slip] <- hip$angle[slip] + 20
#' fit <- floa(angle ~ frame | athlete/session/trial, hip, method = "system")
#' subset(outlying(fit), flagged)
#' plot(outlying(fit, unit = "athlete"))
#' plot(fit, "outlying")
#' @export
outlying <- function(x, unit = NULL, alpha = 0.05, ..., level = NULL) {
  check_no_dots(...)
  study <- open_result(x, c("floa", "loa"))$study
  shown <- levels_down_to(study, unit, level, study$nesting[length(study$nesting)])
  check_share(alpha)
  table <- by_comparison(x, function(comparison) {
    groups <- comparison_groups(study, replace(comparison, "levels", list(shown)))
    first <- comparison$units[first_rows(groups[[length(groups)]])]
    labels <- take_rows(study$units[shown], first)
    if (identical(shown, ".row")) labels <- list(row = study$rows[first, 1])
    beside_labels(labels, score_groups(x, comparison, shown, alpha))
  })
  # The plot takes the columns of the comparisons' keys for panels, and those of the nesting for labels.
  structure(table, class = c("agreemix_outlying", "data.frame"), keys = names(x$comparisons[[1]]$key))
}

# The columns of outlying() for the groups at the last of the levels `shown`.
score_groups <- function(x, comparison, shown, alpha) {
  if (comparison$sizes[[1]] < 4) {
    fail("one_subject", "Telling what is odd needs four subjects or more{locate(comparison$key)}.")
  }
  curves <- inherits(x, "floa")
  sample <- difference_sample(x, comparison)
  depth <- if (curves) length(shown) else sum(comparison$levels %in% shown)
  found <- flag_columns(group_means(sample, depth), alpha)
  c(if (curves) list(time = comparison$grid[found$row]), found[c("score", "threshold", "flagged")])
}

group_means <- function(sample, depth) {
  group <- sample$groups[[depth]]
  present <- !is.na(sample$values)
  values <- sum_columns(replace(sample$values, !present, 0), group) / sum_columns(present, group)
  groups <- lapply(sample$groups[seq_len(depth)], `[`, first_rows(group))
  # A level with one member in every group has no stratum.
  kept <- !duplicated(vapply(groups, max, 0L))
  list(
    values = values, groups = groups[kept], used_df = sample$used_df[seq_len(depth)][kept], leverage = sample$leverage,
    within = list()
  )
}

# An odd curve makes its fellow replicates look odd, so a round flags only the worst of each subject.
flag_columns <- function(sample, alpha) {
  count <- ncol(sample$values)
  subject <- sample$groups[[1]]
  threshold <- normal_quantile(1 - alpha / count)
  found <- list(score = rep(NA_real_, count), row = rep(NA_integer_, count), flagged = logical(count))
  repeat {
    scored <- score_columns(sample)
    open <- !found$flagged & !is.na(scored$score)
    found$score[open] <- scored$score[open]
    found$row[open] <- scored$row[open]
    odd <- which(open & scored$score > threshold)
    odd <- odd[order(-scored$blame[odd])]
    odd <- odd[!duplicated(subject[odd])]
    found$flagged[odd] <- TRUE
    if (length(odd) == 0 || mean(found$flagged) > 0.25) break
    sample$values[, odd] <- NA
  }
  found$flagged <- !is.na(found$score) & found$score > threshold
  c(found, list(threshold = rep(threshold, count)))
}

# Each column's `score`, the `row` at which it strays most, and a `blame` that tells apart two replicates which are
# equally far from each other.
score_columns <- function(sample) {
  held <- held_out_moments(sample)
  subject <- sample$groups[[1]]
  by_column <- function(values) values[, subject, drop = FALSE]
  remaining <- 1 - 1 / held$subjects
  variance <- total_variance(held) + held$components[[1]] / (held$subjects - 1)
  df <- satterthwaite_df(held$all$components, held$all$df * remaining)
  far <- largest_distances((sample$values - by_column(held$predicted)) / sqrt(by_column(variance)), df)
  depth <- length(sample$groups)
  if (depth == 1) {
    return(list(score = chance_score(far$log_chance), row = far$row, blame = -far$log_chance))
  }
  parent <- sample$groups[[depth - 1]]
  fellows <- sum_columns(!is.na(sample$values), parent)[, parent, drop = FALSE]
  within <- by_column(held$components[[depth]]) / (1 - 1 / held$all$strata$size[, depth]) * (1 - 1 / pmax(fellows, 1))
  apart <- held$all$strata$deviations[[depth]] / sqrt(within)
  apart <- largest_distances(replace(apart, is.na(sample$values) | fellows < 2, NA), held$all$df[, depth] * remaining)
  by_fellows <- !is.na(apart$log_chance) & (is.na(far$log_chance) | apart$log_chance < far$log_chance)
  list(
    score = chance_score(log(2) + ifelse(by_fellows, apart$log_chance, far$log_chance)),
    row = ifelse(by_fellows, apart$row, far$row),
    blame = -rowSums(cbind(far$log_chance, apart$log_chance), na.rm = TRUE)
  )
}

chance_score <- function(log_chance) stats::qnorm(pmin(log_chance, 0) - log(2), lower.tail = FALSE, log.p = TRUE)

# For t statistics with a row for each time: each column's most extreme `row`, and the log of the chance that a normal
# curve is as extreme anywhere. That is bounded by the number of times, and by the chance at one time plus the expected
# crossings, which grow with the angles between neighbouring times.
largest_distances <- function(statistics, df) {
  statistics <- pmin(pmax(statistics, -1e6), 1e6)
  log_tail <- log(2) + stats::pt(-abs(statistics), df, log.p = TRUE)
  known <- !is.na(log_tail)
  row <- max.col(-t(replace(log_tail, !known, 1)), "first")
  log_tail <- log_tail[cbind(row, seq_along(row))]
  bounded <- replace(pmin(pmax(statistics, -3), 3), !known, 0)
  unit <- bounded / pmax(sqrt(rowSums(bounded^2)), 1e-300)
  turning <- sum(acos(pmin(abs(rowSums(unit[-1, , drop = FALSE] * unit[-nrow(unit), , drop = FALSE])), 1)))
  df <- rep_len(df, nrow(statistics))[row]
  log_crossings <- log(turning / pi) - (df - 1) / 2 * log1p(statistics[cbind(row, seq_along(row))]^2 / df)
  factor <- pmin(1 + exp(log_crossings - log_tail), colSums(known))
  list(row = replace(row, is.na(log_tail), NA), log_chance = log_tail + log(factor))
}

# See components-held-out.R.
difference_sample <- function(x, comparison) UseMethod("difference_sample")
