#' Check a study's curves for faults of recording
#'
#' Looks for the faults that make two good methods seem to disagree, and names each curve that has one. It changes
#' nothing, but prints a line of code that would mend each fault. Use it on raw recordings, which need not share their
#' times, or on curves that are ready for analysis. [floa()], [ficc()], [fccc()] and [agreement_report()] run the same
#' checks, and give one warning of class `agreemix_warning_data` if they find anything.
#'
#' @section What is checked:
#' Each curve is compared with the reference's curve of the same recording. If there is no reference, or its curve is at
#' fault, the first sound method takes its place.
#'
#' | `problem` | The curve |
#' |---|---|
#' | `wrapped` | Jumps by nearly 360, 180 or 2 pi where it is otherwise smooth, or lies a whole turn from the other |
#' | `unit` | Has the other's shape (a correlation over 0.8), but varies over 5 times more or less |
#' | `sign` | Has a correlation below -0.7 with the other, which no shift in time explains better |
#' | `shift` | Has a correlation below 0.8, which a shift raises above 0.9 and three quarters of the way to 1 |
#' | `dead` | Is noise (successive values correlate below 0.3) and does not follow the other, which is smooth |
#' | `flat` | Is constant, or is stuck for a tenth of its length, or varies 10 times less without following the other |
#' | `clipped` | Stops abruptly at its highest or lowest value for four samples or more |
#'
#' Signs and shifts of single curves are judged only where the methods otherwise match well. A flip or a smaller delay
#' of a whole method is found by the rules of [check_alignment()]. A flat stretch is no fault if another method has it
#' too, or if it is a zero in most of a method's curves, as for a force plate.
#'
#' A single curve's unit is questioned only if it stands out from how much the sound curves differ in size. Its sign or
#' timing is questioned only if nine curves in ten match the other method closely, once they are turned or moved.
#'
#' With one method, each curve is compared with the others. A unit must then differ by a factor of 25, and a shift is
#' not looked for.
#'
#' These are rules of thumb, not tests, so look at the plot before you change anything. Curves with fewer than ten
#' readings are not checked. A factor near 10 could be 9.81 or 10, and you must tell which.
#'
#' @inheritParams floa
#' @param method A string: the column that names the method of each row. `NULL` for wide data or for one method.
#' @param reference A string: the method to trust where two differ.
#' @param x,object A result of `check_study()`.
#' @return A data frame with a row for each problem of each curve, and none if all is well. It has the `by` columns, the
#'   nesting, the `method`, the `problem`, the `evidence` in words, and the `mend`, a line of code or `NA`.
#'
#'   `plot()` draws up to four curves for each problem, beside those with which they were compared. `plot_data()` gives
#'   those lines.
#' @examples
#' # Simulated: one athlete's markerless angles are in radians.
#' knee <- subset(lunge, joint == "knee")
#' odd <- knee$system == "markerless" & knee$athlete == knee$athlete[1]
#' knee$angle[odd] <- knee$angle[odd] * pi / 180
#' found <- check_study(angle ~ frame | athlete/session/trial, knee, method = "system")
#' found
#' plot(found)
#' @export
check_study <- function(formula, data, method = NULL, by = NULL, ..., reference = NULL) {
  name <- data_symbol(accept_data_first())
  check_no_dots(...)
  require_time(formula)
  study <- with_reference(parse_study(formula, data, method, NULL, by), reference)
  found <- screen_study(study, name)
  structure(found$table,
    class = c("agreemix_study_check", "data.frame"),
    screening = c(found[c("groups", "checked", "unchecked")], list(
      traces = fault_traces(study, found$faults), rows = nrow(found$table), time = study$time,
      response = if (study$layout != "wide") names(study$responses), format_version = format_version
    ))
  )
}

# The name of the data in the call of the function that calls this, for the mends. They may have been `swapped` there.
data_symbol <- function(swapped) {
  caller <- sys.parent()
  given <- match.call(
    sys.function(caller), sys.call(caller),
    envir = parent.frame(2)
  )[[if (swapped) "formula" else "data"]]
  if (is.name(given) && !startsWith(as.character(given), "..")) given else quote(data)
}

# The `table` of check_study(), its `groups` with a `sentence` and a `mend` each, and the numbers of curves that were
# `checked` and `unchecked`. `faults` says where each row's curve lies in the study.
screen_study <- function(study, data = quote(data)) {
  if (study$scale == "ratio") study$values <- exp(study$values)
  starts <- which(starts_group(lapply(study$units[c(study$by, study$nesting)], unclass)))
  sizes <- diff(c(starts, nrow(study$units) + 1L))
  group <- cumsum(starts_group(lapply(study$units[study$by], function(x) unclass(x[starts])), length(starts)))
  found <- map_with_progress(unname(split(seq_along(starts), group)), name = "Checking the curves", function(rows) {
    curves <- screened_curves(study, starts[rows], sizes[rows])
    faults <- find_faults(study, curves)
    if (NROW(faults) > 0) {
      faults$curve <- rows[row(curves$sd)[faults$cell]]
      faults$column <- col(curves$sd)[faults$cell]
    }
    list(
      faults = if (NROW(faults) > 0) faults, checked = sum(!is.na(curves$sd)),
      short = sum(rowSums(!is.na(curves$sd)) == 0)
    )
  })
  faults <- stack_tables(lapply(found, `[[`, "faults")) %||% no_faults
  faults[c("start", "length", "group")] <- lapply(list(starts, sizes, group), `[`, faults$curve)
  faults <- take_rows(faults, order(faults$group, faults$column, faults$problem, faults$curve))
  c(describe_faults(study, faults, starts, group, data), list(
    faults = faults, checked = sum(vapply(found, `[[`, 0L, "checked")),
    unchecked = sum(vapply(found, `[[`, 0L, "short"))
  ))
}

no_faults <- data.frame(
  problem = character(), size = numeric(), against = integer(), curve = integer(), column = integer()
)

curve_columns <- function(study) setdiff(c(study$by, study$nesting), ".row")

screened_curves <- function(study, starts, sizes) {
  units <- starts[1] - 1L + seq_len(sum(sizes))
  whole <- length(units) == nrow(study$values)
  curves <- list(
    time = if (whole) study$units[[study$time]] else study$units[[study$time]][units],
    values = if (whole) study$values else study$values[units, , drop = FALSE],
    starts = starts - starts[1] + 1L, first_units = starts, sizes = sizes
  )
  c(curves, cpp_profile_curves(curves$time, curves$values, curves$starts))
}

describe_faults <- function(study, faults, starts, group, data) {
  methods <- study$methods %||% names(study$responses)
  # Faults of one unit, or of one period, have one mend.
  kind <- ifelse(faults$problem == "wrapped", faults$size, "")
  kind[faults$problem == "unit"] <- vapply(faults$size[faults$problem == "unit"], function(size) {
    paste(size > 1, names(which.min(abs(log(unit_factors[c(1, 3, 5)]) - abs(log(size))))))
  }, "")
  set <- as.integer(in_order(paste(faults$group, faults$column, faults$problem, kind)))
  groups <- lapply(unname(split(faults, set)), describe_fault_group, study, starts, group, data)
  evidence <- character(nrow(faults))
  for (rows in split(seq_along(set), set)) {
    evidence[rows] <- fault_evidence(
      faults$problem[rows[1]], faults$size[rows], methods[faults$against[rows]], study$time
    )
  }
  groups <- new_table(lapply(c(problem = "problem", sentence = "sentence", mend = "mend"), function(name) {
    vapply(groups, `[[`, "", name)
  }))
  labels <- take_rows(study$units[curve_columns(study)], faults$start)
  columns <- list(
    method = methods[faults$column], problem = faults$problem, evidence = evidence, mend = groups$mend[set]
  )
  list(table = beside_labels(labels, columns, nrow(faults)), groups = groups)
}

describe_fault_group <- function(faults, study, starts, group, data) {
  methods <- study$methods %||% names(study$responses)
  problem <- faults$problem[1]
  column <- faults$column[1]
  size <- stats::median(faults$size)
  nesting <- setdiff(study$nesting, ".row")
  count <- sum(group == faults$group[1])
  example <- if (nrow(faults) < count) name_key(take_rows(study$units[nesting], faults$start[1]))
  sentence <- paste0(
    "\"", methods[column], "\" ", fault_phrase(problem, size, methods[faults$against[1]], study$time), " in ",
    if (nrow(faults) == count) "all " else paste(nrow(faults), "of "), plural(count, "curve"),
    locate(take_rows(study$units[study$by], faults$start[1])),
    if (!is.null(example)) paste0(if (nrow(faults) > 1) ", such as " else ": ", example), "."
  )
  mend <- group_mend(faults, study, starts, group, data, size)
  list(problem = problem, sentence = sentence, mend = if (is.null(mend)) NA_character_ else deparse1(mend))
}

group_mend <- function(faults, study, starts, group, data, size) {
  value <- study$responses[[if (study$layout == "wide") faults$column[1] else 1]]
  if (!is.name(value)) {
    return(NULL)
  }
  labels <- take_rows(study$units[curve_columns(study)], starts)
  chosen <- seq_along(starts) %in% faults$curve
  wrapped <- faults$problem[1] == "wrapped"
  if (wrapped) {
    chosen <- group == faults$group[1]
    units <- min(starts[chosen]):(c(starts[group > faults$group[1]], nrow(study$values) + 1)[1] - 1)
    values <- study$values[units, , drop = FALSE]
    size <- faults$size[1]
    size <- c(size, quiet_cut(stats::na.omit(c(values)), size, stats::na.omit(c(values[, -faults$column[1]]))))
  }
  rows <- row_conditions(labels, chosen)
  method <- if (study$layout == "long" && !wrapped) call("==", as.name(study$method), study$methods[faults$column[1]])
  rows <- Reduce(function(one, other) call("&", one, other), c(method, rows)) %||% TRUE
  mend_call(faults$problem[1], size, rows, data, value, study)
}

# Up to four curves of each problem and method, each with the curve that it was compared with.
fault_traces <- function(study, faults) {
  methods <- study$methods %||% names(study$responses)
  shown <- which(number_alike(paste(faults$problem, faults$column)) <= 4)
  stack_tables(lapply(utils::head(shown, 12), function(k) {
    fault <- take_rows(faults, k)
    units <- fault$start - 1 + seq_len(fault$length)
    other <- c(stats::na.omit(fault$against), setdiff(seq_along(methods), fault$column))[1]
    columns <- stats::na.omit(c(fault$column, other))
    labels <- gsub(" = ", " ", name_key(take_rows(study$units[curve_columns(study)], fault$start)), fixed = TRUE)
    stats::na.omit(data.frame(
      problem = fault$problem, curve = labels, method = rep(methods[columns], each = length(units)),
      at_fault = rep(columns == fault$column, each = length(units)), time = study$units[[study$time]][units],
      value = c(study$values[units, columns])
    ))
  }))
}

# Warns of the faults in the methods that an analysis uses, and returns what it keeps of the check.
checked_curves <- function(study, data, compare = NULL) {
  if (!is.null(compare)) {
    study$methods <- intersect(study$methods, unlist(method_pairs(study, compare)))
    study$responses <- if (study$layout == "wide") study$responses[study$methods] else study$responses
    study$values <- study$values[, study$methods, drop = FALSE]
  }
  found <- screen_study(study, data)
  groups <- found$groups
  if (nrow(groups) > 0) {
    lines <- fault_lines(groups, 4)
    caution(c("data", if (any(groups$problem %in% c("sign", "shift"))) "alignment"), c(
      "Some curves look faulty. They were analysed as they are.",
      stats::setNames(sprintf("{lines[%d]}", seq_along(lines)), names(lines)),
      i = "{.fn check_study} lists the curves, and can plot them."
    ))
  }
  found[c("table", "groups", "checked", "unchecked")]
}

# The sentences and their mends, named by their bullets. cli keeps a mend on one line, and prints its spaces as plain
# ones.
fault_lines <- function(groups, most = Inf, longest = 200) {
  shown <- utils::head(groups, most)
  mends <- ifelse(nchar(shown$mend) > longest | duplicated(shown$mend), NA, shown$mend)
  mends <- ifelse(is.na(mends), NA, paste(mend_lead(shown$problem), gsub(" ", "\u00a0", mends, fixed = TRUE)))
  lines <- stats::setNames(c(rbind(shown$sentence, mends)), rep(c("x", " "), nrow(shown)))
  c(lines[!is.na(lines)], x = if (nrow(groups) > most) paste("There are", nrow(groups) - most, "more such findings."))
}

mend_lead <- function(problem) {
  ifelse(problem == "shift", "To align the uncut recordings:", ifelse(problem %in% c("unit", "sign", "wrapped"),
    "To mend it:", "To leave out these curves:"
  ))
}
