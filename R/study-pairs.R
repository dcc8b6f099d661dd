# Splits a study into comparisons: one for each `by` group and pair of methods. A comparison holds
# its `key` (the `by` columns and `pair`), its `methods`, the `units` that both measured, and the
# `levels` of the nesting that it can tell apart.
pair_study <- function(study, compare = NULL) {
  pairs <- method_pairs(study, compare)
  groups <- by_groups(study)
  own_pairs <- lapply(groups, group_pairs, study, pairs)
  members <- rep(groups, lengths(own_pairs))
  comparisons <- Map(new_comparison, list(study), members, unlist(own_pairs, recursive = FALSE))
  report_merged_levels(study, comparisons)
  warn_unpaired(study, comparisons, members)
  dropped <- rbind(study$dropped, unpaired_rows(study, pairs, groups, own_pairs), unused_methods(study, pairs))
  study$dropped <- NULL
  list(study = study, comparisons = comparisons, dropped = dropped)
}

# Those of the `pairs` whose methods were used in a `by` group. If none is, its analysis says what is wrong.
group_pairs <- function(units, study, pairs, quiet = FALSE) {
  if (length(study$by) == 0 || length(pairs) == 1) {
    return(pairs)
  }
  absent <- study$methods[colSums(!is.na(study$values[units, , drop = FALSE])) == 0]
  own <- Filter(function(methods) !any(methods %in% absent), pairs)
  if (!quiet && length(own) %in% seq_len(length(pairs) - 1)) {
    key <- take_rows(study$units[study$by], units[1])
    notify("absent", "There are no readings of ", join_words(absent, "or"), locate(key), ", so it has fewer pairs.")
  }
  if (length(own) > 0) own else pairs
}

# As pair_study(), with each method by itself, whose `column` of the values it holds in place of `methods`.
split_methods <- function(study) {
  comparisons <- list()
  for (members in by_groups(study)) {
    for (column in seq_len(ncol(study$values))) {
      key <- take_rows(study$units[study$by], members[1])
      if (!is.null(study$methods)) key <- beside_labels(key, list(method = study$methods[column]), 1)
      units <- members[!is.na(study$values[members, column])]
      if (length(units) > 0) {
        comparisons <- c(comparisons, list(with_levels(study, list(key = key, column = column, units = units))))
      }
    }
  }
  report_merged_levels(study, comparisons)
  list(comparisons = comparisons, dropped = rbind(study$dropped, missing_cells(study)))
}

by_groups <- function(study) {
  rows <- nrow(study$units)
  if (length(study$by) == 0) {
    return(list(seq_len(rows)))
  }
  first <- which(starts_group(study$units[study$by]))
  Map(seq.int, first, c(first[-1] - 1L, rows))
}

with_reference <- function(study, reference) {
  if (is.null(reference)) {
    return(study)
  }
  if (study$layout == "difference") {
    fail("argument", "{.arg reference} needs methods, but the response is a difference already.")
  }
  require_methods(study)
  study$reference <- method_names(study, reference, 1, "reference")
  study
}

method_pairs <- function(study, compare) {
  if (study$layout == "difference") {
    if (!is.null(compare)) {
      fail("argument", "{.arg compare} needs methods, but the response is a difference already.")
    }
    return(list(NULL))
  }
  require_methods(study)
  reference <- study[["reference"]]
  if (is.null(compare) && is.null(reference)) {
    return(utils::combn(study$methods, 2, simplify = FALSE))
  }
  methods <- if (is.null(compare)) study$methods else method_names(study, compare, 2, "compare")
  if (is.null(reference)) {
    return(list(methods))
  }
  if (!is.null(compare) && methods[2] != reference) {
    fail("argument", "{.arg compare} must end with the {.arg reference}, {.val {reference}}, which is subtracted.")
  }
  lapply(setdiff(methods, reference), c, reference)
}

# In the order in which they are subtracted.
compared_methods <- function(study, pairs) c(setdiff(unlist(pairs), study[["reference"]]), study[["reference"]])

# Of all pairs of those methods, the ones that are reported.
reported_pairs <- function(study, methods) which(utils::combn(methods, 2)[2, ] %in% (study[["reference"]] %||% methods))

method_names <- function(study, names, size, arg) {
  if (is.atomic(names)) names <- as.character(names)
  check_names(names, size, arg)
  # A labelled column's methods can be named by their codes too.
  coded <- !names %in% study$methods & names %in% study$method_codes
  names[coded] <- names(study$method_codes)[match(names[coded], study$method_codes)]
  unknown <- setdiff(names, study$methods)
  if (length(unknown) > 0) {
    fail("argument", "{.arg {arg}} names {.val {unknown}}, but the methods are {.val {study$methods}}.")
  }
  names
}

pair_label <- function(study, methods) {
  paste(methods, collapse = c(difference = " - ", percent = " - ", ratio = " / ", category = " vs ")[[study$scale]])
}

different_times_advice <- "For different clocks use {.fn synchronise}; for different rates, {.fn resample_curves}; and
  for spot checks against a monitor, {.fn pair_nearest}."

new_comparison <- function(study, members, methods) {
  key <- take_rows(study$units[study$by], members[1])
  if (!is.null(methods)) key$pair <- pair_label(study, methods)
  comparison <- list(key = key, methods = methods, units = members)
  difference <- differences(study, comparison)
  if (anyNA(difference)) comparison$units <- members[!is.na(difference)]
  if (length(comparison$units) == 0) {
    fail("no_pairs", c(
      "{.val {methods}} have no measurement in common{locate(key[study$by])}.",
      i = "A pair shares its {.field {c(study$nesting, study$time)}}. Label the methods' readings alike.",
      i = if (!is.null(study$time %||% study[["series"]])) different_times_advice
    ))
  }
  with_levels(study, comparison)
}

with_levels <- function(study, comparison) {
  sizes <- stats::setNames(cpp_count_groups(nesting_labels(study, comparison), length(comparison$units)), study$nesting)
  # One long series tells its own bias and spread.
  alone <- !is.null(study[["series"]]) & sizes == 1 & max(sizes) > 2
  if (sizes[1] < 2 && !alone[1]) {
    fail("one_subject", c(
      "Only one {.field {study$nesting[1]}} has measurements to analyse{locate(comparison$key)}.",
      i = "The variation between subjects needs at least two."
    ))
  }
  comparison$levels <- study$nesting[!duplicated(sizes) & !alone]
  comparison$sizes <- sizes
  comparison
}

report_merged_levels <- function(study, comparisons) {
  for (note in unique(unlist(lapply(comparisons, merged_notes, study = study)))) {
    notify("merged", note)
  }
}

merged_notes <- function(study, comparison) {
  absent <- which(!study$nesting %in% comparison$levels)
  single <- absent[absent < match(comparison$levels[1], study$nesting)]
  merged <- setdiff(absent, single)
  c(
    sprintf("There is one %s, so the results apply to it alone.", setdiff(study$nesting[single], ".row")),
    sprintf(
      "Each %1$s has one %2$s, so the two levels are merged: their variance is reported together.",
      study$nesting[merged - 1], study$nesting[merged]
    )
  )
}

# Gaps cost a few readings. Losing more points to labels or times that the methods do not share.
most_unpaired <- 0.25

warn_unpaired <- function(study, comparisons, groups) {
  if (study$layout == "difference" || !anyNA(study$values)) {
    return()
  }
  counts <- study$readings$counts %||% !is.na(study$values)
  lost <- unlist(Map(function(comparison, members) {
    columns <- match(comparison$methods, study$methods)
    1 - sum(counts[comparison$units, columns]) / sum(counts[members, columns])
  }, comparisons, groups))
  if (max(lost) > most_unpaired) {
    caution("unpaired", c(
      "{format_percent(max(lost), 2)} of the readings have no partner{locate(comparisons[[which.max(lost)]]$key)},
       and are left out.",
      i = if (study$layout == "long") "A pair shares its {.field {c(study$nesting, study$time)}}.",
      i = if (!is.null(study$time %||% study[["series"]])) different_times_advice,
      i = "{.fn dropped_rows} lists them."
    ))
  }
}

unpaired_rows <- function(study, pairs, groups, own_pairs) {
  if (study$layout == "difference" || !anyNA(study$values)) {
    return(NULL)
  }
  seen <- !is.na(study$values)
  # Pooled replicates answer for all the readings of their cell.
  unit <- study$readings$cell %||% seq_len(nrow(seen))
  stack_tables(lapply(pairs, function(methods) {
    columns <- match(methods, study$methods)
    compared <- vapply(own_pairs, function(own) any(vapply(own, identical, NA, methods)), NA)
    incomplete <- rowSums(seen[, columns, drop = FALSE]) < 2 & rep(compared, lengths(groups))
    rows <- source_rows(study)[incomplete[unit], if (study$layout == "long") columns else 1]
    dropped_table(rows[!is.na(rows)], "unpaired", pair_label(study, methods))
  }))
}

source_rows <- function(study) study$readings$rows %||% study$rows

unused_methods <- function(study, pairs) {
  unused <- if (study$layout == "long") source_rows(study)[, !study$methods %in% unlist(pairs)] else integer()
  dropped_table(unused[!is.na(unused)], "method not compared")
}

# Where readings are used singly, a wide row can lose some and keep the rest.
missing_cells <- function(study) {
  cells <- if (study$layout == "wide") which(is.na(study$values), arr.ind = TRUE) else matrix(0L, 0, 2)
  dropped_table(study$rows[cells], sprintf("missing %s", study$methods[cells[, 2]]))
}

differences <- function(study, comparison) {
  readings <- function(column) column_rows(study$values, comparison$units, column)
  if (is.null(comparison$methods)) {
    return(readings(1))
  }
  columns <- match(comparison$methods, study$methods)
  difference <- readings(columns[1]) - readings(columns[2])
  period <- study[["period"]]
  # Two methods on either side of a third can be nearer to each other the other way round the circle.
  if (!is.null(period) && !all(is.na(difference))) {
    difference <- difference - period * round(mean(difference, na.rm = TRUE) / period)
  }
  if (study$scale != "percent") {
    return(difference)
  }
  base <- if (is.null(study[["reference"]])) (readings(columns[1]) + readings(columns[2])) / 2 else readings(columns[2])
  if (any(base <= 0 & !is.na(difference), na.rm = TRUE)) {
    fail("not_positive", c(
      "The {percent_base(study)} is zero or negative in
       {name_rows(study$rows[comparison$units[which(base <= 0 & !is.na(difference))], columns[2]])}.",
      i = "Percentages need it to be positive. Use {.code scale = \"difference\"}, or set these to NA."
    ))
  }
  100 * difference / base
}

percent_base <- function(study) if (is.null(study[["reference"]])) "average" else "reference"

against_reference <- function(study) identical(study[["against"]], "reference")

with_against <- function(study, against) {
  if (against == "reference" && is.null(study[["reference"]])) {
    fail("argument", "{.code against = \"reference\"} needs the fit to have a {.arg reference}.")
  }
  study$against <- if (against == "reference") against
  study
}

# The level of each pair, for which the reference may stand alone. NULL if the study has only differences.
averages <- function(study, comparison) {
  methods <- if (against_reference(study)) study$reference else comparison$methods
  if (!is.null(methods)) rowMeans(study$values[comparison$units, match(methods, study$methods), drop = FALSE])
}

# For each level, the group of each of the comparison's units, numbered from 1.
comparison_groups <- function(study, comparison) {
  groups <- cpp_number_groups(nesting_labels(study, comparison), length(comparison$units))
  stats::setNames(groups, study$nesting)[comparison$levels]
}

nesting_labels <- function(study, comparison) {
  lapply(keep_rows(study$units[study$nesting], comparison$units), comparable_codes)
}

# The subject of each unit. A single series is cut into stretches that are long enough to stand in for subjects.
independent_groups <- function(study, comparison) {
  group <- comparison_groups(study, comparison)[[1]]
  if (!identical(comparison$levels, study[["series"]])) {
    return(group)
  }
  independent <- length(group) * (comparison$model[["serial"]]$worth %||% 1)
  as.integer(ceiling(group * min(max(independent %/% 5, 3), 20) / length(group)))
}

# The comparison's covariates, about their averages.
centred_covariates <- function(study, comparison, subject) {
  x <- group_covariates(study$covariates$matrix, comparison$units)
  centre <- comparison$centre %||% colMeans(x)
  x <- sweep(x, 2, centre)
  between <- vapply(seq_len(ncol(x)), function(j) constant_within(x[, j], subject), NA)
  list(x = x, centre = centre, between = between)
}

uncentred <- function(covariates) sweep(covariates$x + (covariates$drift %||% 0), 2, covariates$centre, `+`)

check_covariates <- function(x, between, subjects, key) {
  aliased <- if (ncol(x) > 0) {
    decomposition <- qr(cbind(1, x))
    colnames(x)[decomposition$pivot[-seq_len(decomposition$rank)] - 1]
  }
  if (length(aliased) > 0) {
    fail("design", c(
      "The covariate {.field {aliased}} is constant or repeats the others{locate(key)}.",
      i = "Remove it from {.arg covariates}."
    ))
  }
  if (sum(between) + 1 >= subjects) {
    fail("design", "{subjects} subjects are too few for {sum(between)} subject-level
                    covariate{?s}{locate(key)}.")
  }
}

from_scale <- function(values, study) if (study$scale == "ratio") exp(values) else values

to_scale <- function(values, study) if (study$scale == "ratio") log(values) else values

# For analyses of single readings: those at `cells` (unit and method) of the values, with their fit.
augment_readings <- function(study, cells, residuals) {
  rows <- take_rows(study$units[setdiff(names(study$units), study$by)], cells[, 1])
  rows$.method <- study$methods[cells[, 2]]
  rows$.value <- study$values[cells]
  rows$.fitted <- rows$.value - residuals
  rows$.resid <- residuals
  rows
}

require_methods <- function(study) {
  if (length(study$methods) == 1) {
    fail("one_method", c(
      "{.field {study$method}} has readings of only one method, {.val {study$methods}}.",
      i = "Agreement needs two. If the response is a difference already, leave out {.arg method}."
    ))
  }
  if (is.null(study$methods)) {
    fail("one_method", "This needs two methods or raters: name their column, or use {.code cbind()}.")
  }
}

note_constant <- function(values, label, key) {
  constant <- length(values) > 1 && all(values == values[1])
  if (constant) notify("constant", "The readings of ", label, " are all the same", locate(key), ".")
  constant
}

subject_labels <- function(study, comparisons) {
  sort(unique(study$units[[study$nesting[1]]][unlist(lapply(comparisons, `[[`, "units"))]))
}

# The labels of the subjects of sorted units, as text.
unit_subjects <- function(study, units) label_text(unique(study$units[[study$nesting[1]]][units]))

count_pairs <- function(x) length(unique(lapply(x$comparisons, `[[`, "methods")))

# augment() for comparisons that hold their `cells` and `residuals`.
augment_cells <- function(x, ...) {
  check_no_dots(...)
  by_comparison(open_result(x), function(comparison) augment_readings(x$study, comparison$cells, comparison$residuals))
}
