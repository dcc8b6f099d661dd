# A spinner for work whose length is not known beforehand. It appears on a console after cli's usual delay of two
# seconds. Loops in R call show_progress(), and the core does so as it checks for interrupts.

# Holds the `update` of the outermost with_progress() while that runs.
running_task <- new.env()

with_progress <- function(name, expr) {
  if (!is.null(running_task$update)) {
    return(expr)
  }
  frame <- environment()
  start <- proc.time()[["elapsed"]]
  bar <- NULL
  running_task$update <- function() {
    seconds <- proc.time()[["elapsed"]] - start
    # A document or a log would keep every turn of the spinner.
    if (seconds >= getOption("cli.progress_show_after", 2) && cli::is_dynamic_tty()) {
      if (is.null(bar)) bar <<- cli::cli_progress_bar(format = "{cli::pb_spin} {cli::pb_status}", .envir = frame)
      cli::cli_progress_update(id = bar, status = sprintf("%s (%.0f s)", name, seconds), force = TRUE, .envir = frame)
    }
  }
  on.exit(running_task$update <- NULL, add = TRUE)
  expr
}

show_progress <- function() if (!is.null(running_task$update)) running_task$update()

map_with_progress <- function(items, each, name) {
  with_progress(name, lapply(items, function(item) {
    show_progress()
    each(item)
  }))
}
