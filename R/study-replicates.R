# Whether the methods' replicates were measured together, for analyses that take them as exchangeable by default.

# A weaker correlation changes the SD of a difference by under 12%.
least_link <- 0.2

warn_if_linked <- function(study, pairs) {
  link <- if (length(study$nesting) > 1) first_link(study, pairs, length(study$nesting))
  if (!is.null(link)) {
    caution("linked", c(
      "{link}, which counts as disagreement here.",
      i = "If they measured at the same moment, give {.code replicates = \"linked\"}. To keep this analysis, give
           {.code replicates = \"exchangeable\"}."
    ))
  }
}

# `replicates` is what the user stated, if anything. Unless they are linked, every level below the subject is taken as
# each rater's own.
with_replicates_of_raters <- function(study, replicates) {
  require_linear_spread(study, "an ICC")
  study$replicates <- replicates
  if (is.null(replicates) && length(study$nesting) > 1) {
    study$could_be_linked <- any(rowSums(!is.na(study$values)) > 1)
    warn_if_raters_linked(study)
  }
  study
}

assumed_repeats <- function(study) {
  if (isTRUE(study[["could_be_linked"]])) {
    level <- study$nesting[length(study$nesting)]
    paste0("each rater scored ", level, "s of its own. If they scored the same ones, give replicates = \"linked\"")
  }
}

# A few pairs stand for a large pool.
warn_if_raters_linked <- function(study) {
  pairs <- lapply(seq_len(min(length(study$methods) - 1, 10)), function(k) study$methods[k + 0:1])
  # A shared level also links the means of those above it, so the innermost comes first.
  for (depth in rev(seq_along(study$nesting)[-1])) {
    link <- first_link(without_order_effects(study, unique(unlist(pairs)), depth), pairs, depth)
    if (!is.null(link)) {
      return(caution("linked", c(
        "{link}, but {.code ICC2} and {.code ICC3} are for raters who each rate a {.field {study$nesting[depth]}} of
         their own.",
        i = "If they rated the same one, give {.code replicates = \"linked\"}."
      )))
    }
  }
}

# Practice or fatigue moves every rater's third trial alike, though no two rate the same one.
without_order_effects <- function(study, methods, depth) {
  codes <- function(columns) lapply(study$units[columns], label_codes)
  moment <- combine_codes(c(list(rep(1L, nrow(study$units))), codes(c(study$by, study$time))))
  place <- combine_codes(c(list(moment), codes(study$nesting[2:depth])))
  for (column in match(methods, study$methods)) {
    values <- study$values[, column]
    count <- function(group) c(rowsum(as.numeric(!is.na(values)), group))[group]
    average <- function(group) c(rowsum(values, group, na.rm = TRUE))[group] / count(group)
    study$values[, column] <- values - ifelse(count(place) >= 5, average(place), average(moment))
  }
  study
}

# In words, the first of the `pairs` whose means at this `depth` of the nesting are linked. NULL if none is.
first_link <- function(study, pairs, depth) {
  codes <- function(columns) lapply(study$units[columns], label_codes)
  group <- combine_codes(codes(c(study$by, study$nesting[seq_len(depth - 1)])))
  cell <- combine_codes(c(list(group), codes(study$time)))
  member <- if (depth < length(study$nesting)) combine_codes(c(list(cell), codes(study$nesting[depth])))
  groups <- by_groups(study)
  # Data that are not linked get the warning about once in 1,000 studies.
  size <- 0.0005 / (length(groups) * length(pairs))
  for (units in groups) {
    for (methods in pairs) {
      values <- study$values[units, match(methods, study$methods), drop = FALSE]
      paired <- !is.na(rowSums(values))
      values <- values[paired, , drop = FALSE]
      both <- units[paired]
      if (!is.null(member) && length(both) > 0) {
        own <- label_codes(member[both])
        values <- rowsum(values, own) / tabulate(own)
        both <- both[first_rows(own)]
      }
      link <- replicate_link(values, cell[both], group[both])
      if (isTRUE(link$correlation > least_link && link$p < size)) {
        return(cli::format_inline(
          "{.val {methods}} vary together from one {.field {study$nesting[depth]}} to the next (correlation ",
          "{round(link$correlation, 2)}){locate(take_rows(study$units[study$by], units[1]))}"
        ))
      }
    }
  }
}

# The correlation of two columns about their cells' means, and its one-sided p value. A group's cells are its times,
# which are not independent, so the tests count each curve, or else each group, as one observation.
replicate_link <- function(values, cell, group) {
  if (!anyDuplicated(cell)) {
    return(NULL)
  }
  cell <- label_codes(cell)
  group <- label_codes(group)
  counts <- tabulate(cell)
  centred <- values - (rowsum(values, cell) / counts)[cell, , drop = FALSE]
  if (any(colSums(centred^2) <= 1e-24 * colSums(values^2))) {
    return(NULL)
  }
  products <- c(rowsum(centred[, 1] * centred[, 2], group))
  correlation <- min(sum(products) / sqrt(prod(colSums(centred^2))), 1)
  df <- c(sum(tapply(counts - 1, group[first_rows(cell)], max)), length(products)) - 1
  t <- c(correlation * sqrt(df[1] / (1 - correlation^2)), mean(products) / stats::sd(products) * sqrt(length(products)))
  list(correlation = correlation, p = min(1, stats::pt(t[df > 0], df[df > 0], lower.tail = FALSE), na.rm = TRUE))
}

# For print(), where the design has replicates.
describe_replicates <- function(replicates) {
  if (identical(replicates, "linked")) {
    "linked: a reading is set against the other method's of the same replicate"
  } else {
    "exchangeable: a reading is set against any of the other method's"
  }
}

# Exchangeable replicates: each method's mean in a cell (a group of the level above, at one time), with the readings
# kept beside the study for their within variances.
pool_replicates <- function(study) {
  depth <- length(study$nesting)
  if (depth < 2) {
    fail("formula", "Exchangeable replicates need a level below the subject: {.code ~ 1 | subject/replicate}.")
  }
  if (study$layout == "difference") {
    fail("argument", "Exchangeable replicates need each method's readings, but the response is a difference.")
  }
  if (study$scale == "percent") {
    fail("unsupported", "Percentages need linked pairs. For exchangeable replicates use {.code scale = \"ratio\"}.")
  }
  outer <- study$nesting[-depth]
  cell <- combine_codes(lapply(study$units[c(study$by, outer, study$time)], label_codes))
  first <- first_rows(cell)
  for (name in setdiff(names(study$units), c(study$by, study$nesting))) {
    if (!constant_within(study$units[[name]], cell)) {
      fail("design", "{.field {name}} differs between replicates, so they are not exchangeable.")
    }
  }
  counts <- unname(rowsum(1 - is.na(study$values), cell))
  study$readings <- list(
    level = study$nesting[depth], cell = cell, values = study$values, rows = study$rows, counts = counts
  )
  if (!is.null(study$time)) study$readings$label <- label_codes(study$units[[study$nesting[depth]]])
  study$values <- rowsum(study$values, cell, na.rm = TRUE) / ifelse(counts > 0, counts, NA)
  dimnames(study$values) <- list(NULL, study$methods)
  study$rows <- study$rows[first, , drop = FALSE]
  study$units <- take_rows(study$units[names(study$units) != study$nesting[depth]], first)
  study$nesting <- outer
  if (!is.null(study$covariates)) study$covariates$matrix <- study$covariates$matrix[first, , drop = FALSE]
  study
}

has_pooled_curves <- function(study) !is.null(study$readings) && !is.null(study$time)

refuse_pooled_curves <- function(study, what) {
  if (has_pooled_curves(study)) {
    fail("unsupported", "{what} needs curves that are paired, not exchangeable replicates.")
  }
}
