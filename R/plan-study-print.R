#' @export
result_table.study_plan <- function(x, ...) { # nolint: object_name.
  warn_dots("tidy", ...)
  x$needed
}

#' @export
result_blocks.study_plan <- function(x) { # nolint: object_name.
  goal <- open_result(x)$goal
  aims <- c(
    if (!is.null(goal$width)) {
      widths <- format_number(goal$width)
      groups <- if (length(widths) > 1) paste(" for", names(widths))
      paste("intervals at most", join_words(paste0(widths, " wide", groups)))
    },
    if (!is.null(goal$power)) paste(format_percent(goal$power), "power to show", planned_claim(goal))
  )
  fields <- c(
    Goal = paste(aims, collapse = " and "),
    stats::setNames(paste0(
      goal[["term"]] %||% format_percent(goal$coverage), ", with ", format_percent(goal$level), " two-sided ",
      join_words(x[["intervals"]] %||% "MOVER", "or"), " intervals"
    ), if (is.null(goal[["term"]])) "Limits" else "Index")
  )
  columns <- c(
    varying_keys(x$needed, x$keys), x$levels, "subjects", "measurements", "width", if (!is.null(goal$power)) "power"
  )
  c("Study plan", "", text_block(plan_sentence(x)), table_block(x$needed[columns]), "", fields_block(fields))
}

plan_sentence <- function(x) {
  needed <- x$needed
  if (all(is.na(needed$subjects))) {
    return("No number of subjects is enough for this goal.")
  }
  sentence(
    "The study needs ", count_phrase(stats::na.omit(needed$subjects), "subject"),
    if (length(unique(needed$subjects)) > 1) ", depending on the row of this table"
  )
}

planned_claim <- function(goal) {
  if (is.null(goal[["null"]])) {
    return("agreement")
  }
  paste0("that the index exceeds ", goal$null, " (one-sided, at ", format_percent(1 - goal$level), ")")
}
