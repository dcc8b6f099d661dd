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
  c("Study plan", fields_block(fields), "", table_block(x$needed[columns]))
}

planned_claim <- function(goal) {
  if (is.null(goal[["null"]])) {
    return("agreement")
  }
  paste0("that the index exceeds ", goal$null, " (one-sided, at ", format_percent(1 - goal$level), ")")
}
