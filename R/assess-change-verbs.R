# The tables, plots and words of detect_change().

#' @export
glance.detected_change <- function(x, ...) {
  check_no_dots(...)
  open_result(x)$people
}

#' @export
nobs.detected_change <- function(object, ...) nrow(glance(object))

person_columns <- function(x) intersect(x$study$nesting, names(x$people))

#' @rdname detect_change
#' @param which A string: `"change"`, `"stretches"` or `"systematic"`.
#' @param subject The label of the person to draw. The default is the one with the smallest p-value.
#' @export
plot_data.detected_change <- function(x, which = c("change", "stretches", "systematic"), ..., # nolint: object_name.
                                      subject = NULL) {
  check_no_dots(...)
  table <- open_result(x)$table
  which <- check_choice(which)
  if (which == "systematic") {
    return(x$systematic)
  }
  if (nrow(table) == 0) fail("design", "No change could be judged, so there is nothing to draw.")
  labels <- label_text(table[[key_columns(table, x$study$nesting[1])]])
  if (is.null(subject) && which == "change" && !is.null(x$study$time)) {
    subject <- x$people[[x$study$nesting[1]]][order(x$people$p.value)[1]]
  }
  if (!is.null(subject)) {
    table <- take_rows(table, which(labels == check_choice(label_text(subject), unique(labels), "subject")))
  }
  if (which == "change") table else changed_stretches(table, x)
}

changed_stretches <- function(table, x) {
  none <- as.numeric(x$study$scale == "ratio")
  table$verdict <- ifelse(table$changed %in% TRUE, ifelse(table$change > none, "higher", "lower"), "")
  keys <- c(columns_before(table, "to"), "to")
  names(table)[match(c("from", "to"), names(table))] <- keys[length(keys) - 1:0] <- c(".from", ".to")
  stretches <- find_stretches(table, keys, if (!is.null(x$study$time)) "time")
  names(stretches)[ncol(stretches) - 4:0] <- c("from", "to", "start", "end", "direction")
  take_rows(stretches, which(stretches$direction != ""))
}

#' @rdname detect_change
#' @export
plot.detected_change <- function(x, ..., subject = NULL) {
  check_no_dots(...)
  table <- plot_data(x, subject = subject)
  draw <- if (is.null(x$study$time)) draw_single_changes else draw_changed_curves
  draw(table, x, varying_keys(table, c(columns_before(table, "to"), "to"))) + plot_theme() + row_titles()
}

change_label <- function(x) if (x$study$scale == "ratio") "Ratio" else with_unit("Change", reading_unit(x))

draw_changed_curves <- function(table, x, keys) {
  between <- x$settings$between
  pair <- paste(between, table$from, "to", table$to)
  table$.pair <- pair
  table$.column <- plot_keys(table, c(setdiff(keys, c("from", "to")), if (length(unique(pair)) > 1) ".pair"))
  rows <- c(reading_label(x), change_label(x))
  table$.row <- factor(rows[2], rows)
  sessions <- rbind(
    transform(table, .value = table$before, .which = 1), transform(table, .value = table$after, .which = 2)
  )
  names <- if (length(unique(pair)) == 1) {
    paste(
      capitalise(between), c(label_text(table$from[1]), label_text(table$to[1]))
    )
  }
  sessions$.series <- factor(sessions$.which, 1:2, names %||% c("Before", "After"))
  sessions$.row <- factor(rows[1], rows)
  ggplot2::ggplot(sessions, ggplot2::aes(.data$time, .data$.value)) +
    stretch_shading(table, table$changed, c(".column", ".row")) +
    ggplot2::geom_ribbon(ggplot2::aes(.data$time, ymin = .data$lower, ymax = .data$upper), table,
      fill = "grey60", alpha = 0.4, inherit.aes = FALSE, na.rm = TRUE
    ) +
    series_lines(sessions) +
    ggplot2::geom_line(ggplot2::aes(y = .data$change), table, linewidth = 0.7, na.rm = TRUE) +
    ggplot2::facet_grid(ggplot2::vars(.data$.row), if (nlevels(table$.column) > 1) ggplot2::vars(.data$.column),
      scales = "free_y", switch = "y", labeller = strip_labels(16)
    ) +
    plot_labels(
      x = time_label(x), y = NULL,
      subtitle = capitalise(paste(x$study$nesting[1], table[[key_columns(table, x$study$nesting[1])]][1])),
      caption = "Grey band: what measurement error alone could give. Bars mark where the change is larger."
    ) +
    sparse_breaks(nlevels(table$.column))
}

draw_single_changes <- function(table, x, keys) {
  people <- c(key_columns(table, person_columns(x)), intersect(keys, c("from", "to")))
  table$.row <- plot_keys(table, people)
  table$.panel <- plot_keys(table, setdiff(keys, people))
  table$.verdict <- factor(table$changed, c(TRUE, FALSE), c("Changed", "Within error"))
  ggplot2::ggplot(table, ggplot2::aes(.data$change, .data$.row)) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$lower, xmax = .data$upper), colour = "grey80", linewidth = 2.5) +
    ggplot2::geom_vline(xintercept = as.numeric(x$study$scale == "ratio"), colour = "grey20", linewidth = 0.3) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$.verdict), colour = ink$main, fill = "white", size = 2) +
    ggplot2::scale_shape_manual(NULL, values = stats::setNames(c(19, 21), levels(table$.verdict))) +
    ggplot2::scale_y_discrete(limits = rev) +
    list(
      if (x$study$scale == "ratio") ggplot2::scale_x_log10(),
      if (nlevels(table$.panel) > 1) wrap_panels(".panel", "free_x")
    ) +
    plot_labels(
      x = change_label(x), y = capitalise(x$study$nesting[1]),
      caption = "Grey bars: what measurement error alone could give."
    )
}

#' @export
result_blocks.detected_change <- function(x) { # nolint: object_name, object_length.
  people <- open_result(x)$people
  shown <- if (nrow(people) > 12) sort(utils::head(order(people$p.value), 12)) else seq_len(nrow(people))
  c(
    paste0("Change between ", x$settings$between, "s"),
    text_block(paste(c(change_sentences(people$changed), threshold_sentence(x)), collapse = " ")),
    table_block(change_cells(x, shown)), "",
    text_block(paste(c(
      if (nrow(people) > 12) "These are the 12 with the smallest p-values; glance() has all.", systematic_sentences(x),
      if (nrow(x$dropped) > 0) sentence("The new data had ", count_dropped(x$dropped), " that could not be used")
    ), collapse = " "))
  )
}

change_sentences <- function(changed) {
  judged <- sum(!is.na(changed))
  larger <- sum(changed, na.rm = TRUE)
  c(
    if (judged > 0) {
      sentence(if (length(changed) == 1) {
        paste("The change was", if (larger == 1) "larger" else "no larger")
      } else {
        paste(larger, "of the", plural(judged, "change"), if (larger == 1) "was larger" else "were larger")
      }, " than measurement error would explain")
    },
    if (judged < length(changed)) {
      sentence(plural(length(changed) - judged, "change"), " could not be judged, for want of readings to compare")
    }
  )
}

is_joint_change <- function(x) x$settings$band == "joint" && length(x$study$by) > 0

threshold_sentence <- function(x) {
  settings <- x$settings
  where <- if (is_joint_change(x)) {
    c(if (!is.null(x$study$time)) " somewhere", " in at least one ", join_words(x$study$by))
  } else if (!is.null(x$study$time)) {
    if (settings$band == "pointwise") " at any one given time" else " somewhere on the curve"
  }
  sentence(
    "Error alone passes the ", if (settings$type == "nonparametric") "nonparametric ", "threshold", where, " in ",
    format_percent(1 - settings$coverage), " of unchanged people, going by a reliability study of ",
    paste(unique(x$subjects), collapse = " to "), " subjects",
    if (settings$type == "nonparametric" && (1 - settings$coverage) * (x$subjects[1] + 1) < 1 - 1e-9) {
      ", which is so few that the tail had to be extrapolated"
    }
  )
}

change_cells <- function(x, shown) {
  people <- take_rows(x$people, shown)
  keys <- c(columns_before(people, "to"), "to")
  person <- match_labels(x$table, people[keys])
  own <- take_rows(x$table, which(!is.na(person)))
  person <- factor(person[!is.na(person)], seq_along(shown))
  study <- x$study
  largest <- vapply(split(seq_len(nrow(own)), person), function(rows) {
    c(rows[which.max(abs(to_scale(own$change[rows], study) / to_scale(own$upper[rows], study)))], rows, NA_integer_)[1]
  }, 0L)
  places <- decimals_for(stats::median(own$upper - own$lower, na.rm = TRUE) / 2)
  cells <- list(
    format_places(own$change[largest], places),
    paste(format_places(own$lower[largest], places), "to", format_places(own$upper[largest], places))
  )
  labels <- union(varying_keys(x$people, setdiff(keys, c("from", "to"))), person_columns(x))
  new_table(c(
    stats::setNames(lapply(people[intersect(keys, labels)], label_text), capitalise(intersect(keys, labels))),
    stats::setNames(list(paste(label_text(people$from), "to", label_text(people$to))), capitalise(x$settings$between)),
    stats::setNames(
      cells, c(if (is.null(study$time)) change_label(x) else paste("Clearest", tolower(change_label(x))), "Error range")
    ),
    list(p = format_p(people$p.value), Changed = vapply(seq_along(shown), function(k) {
      rows <- which(as.integer(person) == k)
      where <- if (!is.null(study$time) && !anyDuplicated(own$time[rows])) {
        paste(
          ", at", study$time, name_stretches(own$changed[rows], own$time[rows])
        )
      }
      if (is.na(people$changed[k])) "unknown" else if (people$changed[k]) paste0("yes", where) else "no"
    }, ""))
  ))
}

systematic_sentences <- function(x) {
  table <- x$systematic
  if (!is.null(x$study$time)) table <- take_rows(table, which(is.na(table$time)))
  none <- as.numeric(x$study$scale == "ratio")
  clear <- which(table$conf.low > none | table$conf.high < none)
  keys <- varying_keys(table, setdiff(columns_before(table, "estimate"), "time"))
  rows <- if (nrow(table) == 1) 1 else utils::head(clear, 4)
  places <- decimals_for(table$conf.high - table$conf.low)
  sizes <- format_interval(table$estimate, table$conf.low, table$conf.high, places)
  labels <- if (length(keys) > 0) paste(" for", key_labels(table, keys))[rows]
  c(
    if (length(rows) == 0) {
      sentence("The reliability study showed no systematic effect of the second ", x$settings$between)
    } else {
      sentence(
        "In the reliability study, the mean ", tolower(change_label(x)), " at the second ", x$settings$between, " was ",
        join_words(paste0(sub(" (", " (95% CI ", sizes[rows], fixed = TRUE), labels))
      )
    },
    if (x$settings$systematic == "subtract") {
      "The estimated effect was subtracted from each change."
    } else if (length(clear) > 0) {
      "That effect counts as error here; systematic = \"subtract\" takes it out."
    }
  )
}

#' @export
method_sentences.detected_change <- function(x, interval, ...) { # nolint: object_name, object_length.
  settings <- x$settings
  curves <- !is.null(x$study$time)
  c(
    sentence(
      "Each person's change was the difference between the mean ", if (curves) "curves" else "readings", " of two ",
      settings$between, "s", if (settings$systematic == "subtract") ", less the mean change in the reliability study"
    ),
    log_sentence(x),
    sentence(
      "It was compared with a ", format_percent(settings$coverage),
      " prediction limit for people who had not changed, ",
      "from the variance components of a reliability study of ", paste(unique(x$subjects), collapse = " to "),
      " subjects, with the degrees of freedom of Satterthwaite (1946)"
    ),
    if (curves && settings$band != "pointwise") {
      "The limit was simultaneous over the curve, from simulations with the correlation of the study's errors."
    },
    if (is_joint_change(x)) sentence("It was made joint over ", join_words(x$study$by), " by Sidak's correction"),
    if (settings$type == "nonparametric") {
      paste(
        "The limit was widened, where necessary, to the corresponding quantile of the study's own changes, each",
        "standardised without its subject."
      )
    }
  )
}
