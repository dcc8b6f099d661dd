# Whether the methods' replicates were measured together, for analyses that take them as exchangeable by default.

# A weaker correlation changes the SD of a difference by under 12%.
least_link <- 0.2

warn_if_linked <- function(study, pairs) {
  if (length(study$nesting) < 2) {
    return()
  }
  outer <- c(study$by, study$nesting[-length(study$nesting)])
  group <- combine_codes(lapply(study$units[outer], label_codes))
  cell <- combine_codes(c(list(group), lapply(study$units[study$time], label_codes)))
  groups <- by_groups(study)
  # Data that are not linked get the warning about once in 1,000 studies.
  size <- 0.0005 / (length(groups) * length(pairs))
  for (units in groups) {
    for (methods in pairs) {
      values <- study$values[units, match(methods, study$methods), drop = FALSE]
      both <- which(!is.na(rowSums(values)))
      link <- replicate_link(values[both, , drop = FALSE], cell[units[both]], group[units[both]])
      if (isTRUE(link$correlation > least_link && link$p < size)) {
        return(caution("linked", c(
          "{.val {methods}} vary together from one {.field {study$nesting[length(study$nesting)]}} to the next
           (correlation {round(link$correlation, 2)}){locate(take_rows(study$units[study$by], units[1]))}, which
           counts as disagreement here.",
          i = "If they measured at the same moment, give {.code replicates = \"linked\"}. To keep this analysis, give
               {.code replicates = \"exchangeable\"}."
        )))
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
