# The tables, plots and words of compare_agreement().

#' @rdname compare_agreement
#' @param object A result of `compare_agreement()`.
#' @export
confint.agreement_contrasts <- function(object, parm = NULL, level = object$level, ...) {
  check_no_dots(...)
  x <- open_result(object, arg = "object")
  keep_terms(if (check_share(level) == x$level) x$table else contrast_tables(x, level)[[1]], parm)
}

#' @export
glance.agreement_contrasts <- function(x, ...) {
  check_no_dots(...)
  stack_filled(lapply(open_result(x)$families, function(family) {
    with_key(family$key, new_table(c(list(term = family$term, levels = length(family$items)), family_design(family))))
  }))
}

family_design <- function(family) {
  subjects <- lapply(family$items, `[[`, "subjects")
  counts <- table(unlist(subjects))
  kind <- if (all(counts == length(subjects))) "paired" else if (all(counts == 1)) "independent" else "partly paired"
  list(subjects = length(counts), fewest = min(lengths(subjects)), design = kind)
}

#' @rdname compare_agreement
#' @param which A string: see Value.
#' @export
plot_data.agreement_contrasts <- function(x, # nolint: object_name.
                                          which = c("contrasts", "ranking", "time", "stretches"), parm = NULL, ...) {
  check_no_dots(...)
  choice <- plot_choice(if (missing(which)) "contrasts" else which, parm, eval(formals()$which))
  table <- switch(choice$which,
    contrasts = open_result(x)$table,
    ranking = open_result(x)$ranking,
    contrasts_over_time(open_result(x))
  )
  table <- keep_terms(table, choice$parm)
  if (choice$which == "stretches") differing_stretches(table) else table
}

has_times <- function(x) any(vapply(x$families, function(family) !is.null(family$items[[1]]$time), NA))

contrasts_over_time <- function(x) {
  tables <- lapply(x$families, function(family) {
    pairs <- family_pairs(family, x$settings)
    stack_tables(Map(function(first, second, name) {
      if (length(intersect(first$time, second$time)) > 0) {
        parts <- contrast_parts(first, second, over_time = TRUE)
        level <- simultaneous_level(parts$errors, x$level)
        columns <- contrast_columns(parts, by_distinct(parts$df, function(df) stats::qt((1 + level) / 2, df)))[1:3]
        with_key(family$key, data.frame(
          term = family$term, contrast = name, time = parts$time, columns,
          differs = columns$conf.low > 0 | columns$conf.high < 0
        ))
      }
    }, family$items[pairs[1, ]], family$items[pairs[2, ]], contrast_names(family, pairs)))
  })
  tables <- Filter(length, tables)
  if (length(tables) == 0) fail("unsupported", "These indices have no values at times that the two sides share.")
  stack_filled(tables)
}

differing_stretches <- function(table) {
  table$verdict <- ifelse(table$differs %in% TRUE, ifelse(table$estimate > 0, "higher", "lower"), "")
  stretches <- find_stretches(table, columns_before(table, "time"), "time")
  names(stretches)[names(stretches) == "verdict"] <- "first_is"
  take_rows(stretches, which(stretches$first_is != ""))
}

#' @rdname compare_agreement
#' @export
plot.agreement_contrasts <- function(x, which = c("contrasts", "ranking", "time"), parm = NULL, ...) {
  choice <- plot_choice(if (missing(which)) "contrasts" else which, parm, eval(formals()$which))
  table <- plot_data(x, choice$which, choice$parm, ...)
  indices <- contrast_index_labels(table$term, x)
  keys <- setdiff(columns_before(table, "term"), x$settings$across)
  table$.index <- indices
  table$.panel <- plot_keys(table, varying_keys(table, c(keys, ".index")))
  name <- if (nlevels(indices) == 1) levels(indices) else "the index"
  draw <- list(contrasts = draw_forest, ranking = draw_ranking, time = draw_contrast_curves)[[choice$which]]
  draw(table, x, name, scales = if (nlevels(indices) > 1) "free" else "fixed") + plot_theme()
}

contrast_index_labels <- function(terms, x) {
  labels <- as.character(index_labels(terms, x))
  limits <- c(sd = "SD of the differences", width = "Width of the limits", lower = "Lower limit", upper = "Upper limit")
  own <- terms %in% names(limits)
  labels[own] <- with_unit(limits[terms[own]], difference_unit(x))
  in_order(labels)
}

forest_layers <- function(table, scales) {
  list(
    ggplot2::scale_y_discrete(limits = rev, labels = function(text) wrap_text(text, 26)),
    if (nlevels(table$.panel) > 1) wrap_panels(".panel", sub("free", "free_x", scales))
  )
}

draw_forest <- function(table, x, name, scales) {
  margin <- x$settings$margin
  # One contrast in several groups needs no panels.
  if (length(unique(table$contrast)) == 1 && nlevels(table$.panel) > 1 && scales == "fixed") {
    name <- paste0(name, ", ", table$contrast[1])
    table[c("contrast", ".panel")] <- list(as.character(table$.panel), factor(""))
  }
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, in_order(.data$contrast))) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey20", linewidth = 0.3) +
    list(if (!is.null(margin)) ggplot2::geom_vline(xintercept = c(-margin, margin), linetype = "31", linewidth = 0.3)) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
      colour = ink$main, na.rm = TRUE
    ) +
    ggplot2::geom_point(colour = ink$main, na.rm = TRUE) +
    forest_layers(table, scales) +
    plot_labels(x = with_interval_words(paste("Difference in", in_sentence(name)), table, x), y = NULL)
}

# Too few subjects give no intervals.
with_interval_words <- function(title, table, x) {
  if (all(is.na(table$conf.low))) title else paste0(title, ", with ", format_percent(x$level), " CI")
}

draw_ranking <- function(table, x, name, scales) {
  table$.row <- stats::reorder(in_order(table$label), table$rank, mean, na.rm = TRUE)
  table$.best <- factor(table$among_best, c(TRUE, FALSE), c("Among the best", "Shown to be worse"))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$.row)) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
      colour = ink$main, na.rm = TRUE
    ) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$.best), colour = ink$main, fill = "white", size = 2, na.rm = TRUE) +
    ggplot2::scale_shape_manual(NULL,
      values = stats::setNames(c(19, 21), levels(table$.best)),
      guide = if (all(is.na(table$conf.low))) "none" else "legend"
    ) +
    forest_layers(table, scales) +
    plot_labels(x = with_interval_words(capitalise(name), table, x), y = NULL)
}

draw_contrast_curves <- function(table, x, name, scales) {
  table$.panel <- plot_keys(table, varying_keys(table, c(".panel", "contrast")))
  subtitle <- if (length(unique(table$contrast)) == 1) table$contrast[1]
  ggplot2::ggplot(table, ggplot2::aes(.data$time, .data$estimate)) +
    stretch_shading(table, table$differs, ".panel") +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high),
      fill = ink$main, alpha = 0.2, na.rm = TRUE
    ) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey20", linewidth = 0.3) +
    ggplot2::geom_line(colour = ink$main, linewidth = 0.7, na.rm = TRUE) +
    list(if (nlevels(table$.panel) > 1) wrap_panels(".panel", sub("free", "free_y", scales))) +
    sparse_breaks(nlevels(table$.panel)) +
    plot_labels(
      x = time_label(x), subtitle = subtitle, y = paste("Difference in", in_sentence(name)),
      caption = paste0("Band: ", format_percent(x$level), " simultaneous. Bars mark where it excludes zero.")
    )
}

#' @export
result_blocks.agreement_contrasts <- function(x) { # nolint: object_name, object_length.
  x <- open_result(x)
  designs <- glance(x)
  few <- nrow(x$table) <= 15
  c(
    paste(
      "Comparison of", join_words(in_sentence(levels(contrast_index_labels(x$table$term, x)))), "between",
      across_words(x)
    ),
    "", text_block(
      paste(c(utils::head(ranking_sentences(x), 6), size_sentence(x), design_sentence(designs)), collapse = " ")
    ),
    table_block(if (few) contrast_cells(x) else ranking_cells(x)), "",
    if (few && has_times(x) && min(designs$fewest) >= fewest_to_compare) {
      text_block(paste(stretch_sentences(x), collapse = " "))
    },
    text_block(
      if (sum(!is.na(x$table$p.value)) > 1 && few && x$settings$adjust != "none") {
        "The p-values are adjusted for multiple comparisons, and the intervals are not. "
      },
      if (few) "plot() draws the contrasts" else paste("tidy() has the", nrow(x$table), "contrasts"),
      ", and plot(x, \"ranking\") draws the ranking."
    )
  )
}

across_words <- function(x) {
  across <- x$settings$across
  if (across == "method" || across == "pair" && !is.null(x$study[["reference"]])) {
    return(paste0("methods", if (across == "pair") paste(", each against", x$study[["reference"]])))
  }
  if (across == "pair") "pairs of methods" else paste("the levels of", across)
}

design_sentence <- function(designs) {
  count <- paste(unique(format_count(range(designs$subjects))), collapse = " to ")
  kind <- if (length(unique(designs$design)) == 1) designs$design[1] else "partly paired"
  switch(kind,
    paired = sentence("The same ", count, " subjects are on both sides of each contrast, so the comparison is paired"),
    independent = sentence("The ", count, " subjects are each in one group only, so the groups are independent"),
    sentence("Some of the ", count, " subjects are on both sides of a contrast and some on one, which was allowed for")
  )
}

size_sentence <- function(x) {
  sizes <- unlist(lapply(x$families, function(family) lengths(lapply(family$items, `[[`, "subjects"))))
  count <- min(sizes)
  among <- if (max(sizes) > count) " on one side of a contrast,"
  if (count < fewest_to_compare) {
    sentence(
      "With ", plural(count, "subject"), among, " no difference can be shown",
      if (is.null(among)) ", so the ranking describes these subjects only" else " in that contrast"
    )
  } else if (count < 6) {
    sentence(
      "With ", count, " subjects", among, " the intervals are rough: a test that assumed no distribution could not ",
      "give a p-value below ", format_number(2 / 2^count)
    )
  } else if (anyNA(x$table$p.value)) {
    "A contrast has no interval where too few subjects differ for its error to be estimated."
  }
}

family_rankings <- function(x) {
  sizes <- lengths(lapply(x$families, `[[`, "items"))
  unname(split(x$ranking, rep(seq_along(sizes), sizes)))
}

# " for hip", where there are several families.
family_phrases <- function(x) {
  keys <- stack_filled(lapply(x$families, function(family) with_key(family$key, data.frame(term = family$term))))
  if (!is.null(keys[["between"]])) keys$between <- between_words(keys$between)
  labels <- as.character(key_labels(keys, varying_keys(keys, columns_before(keys, "term"))))
  ifelse(nzchar(labels), paste0(" (", labels, ")"), "")
}

ranking_sentences <- function(x) {
  unlist(Map(function(family, ranks, phrase) {
    best <- which(ranks$rank == 1)
    direction <- better_direction(family$term, family$items[[1]]$link)$sign
    alike <- setdiff(which(ranks$among_best), best)
    tested <- !anyNA(ranks$conf.low)
    index <- in_sentence(as.character(contrast_index_labels(family$term, x)))
    if (length(best) == 0) {
      return(sentence("The ", index, phrase, " is not defined"))
    }
    sentence(
      "The ", index, phrase, " was ", c("lowest", "nearest to the ideal", "highest")[direction + 2], " for ",
      join_words(ranks$label[best]), ", at ", index_places(ranks$estimate[best[1]], ranks$estimate, family$term),
      if (tested && length(alike) > 0) c("; ", join_words(ranks$label[alike]), " could not be shown to be worse"),
      if (tested && length(alike) == 0 && !all(ranks$among_best)) {
        worse <- if (nrow(ranks) == 2) paste(ranks$label[-best], "was") else "all the others were"
        c("; ", worse, " shown to be worse by a one-sided test")
      }
    )
  }, x$families, family_rankings(x), family_phrases(x)))
}

# With one number of decimals for each term.
index_places <- function(values, sizes, terms) {
  size <- stats::ave(abs(sizes), rep_len(terms, length(sizes)), FUN = function(own) max(own, 0, na.rm = TRUE))
  format_places(values, pmax(decimals_for(size), 2 * (size <= 1))[seq_along(values)])
}

interval_cells <- function(table, sizes = table$estimate) {
  places <- function(values) index_places(values, sizes, table$term)
  list(
    places(table$estimate),
    ifelse(is.na(table$conf.low), "", paste(places(table$conf.low), "to", places(table$conf.high)))
  )
}

shown_keys <- function(table, x, keys) {
  if (length(unique(table$term)) > 1) table$index <- contrast_index_labels(table$term, x)
  stats::setNames(
    lapply(table[varying_keys(table, c(keys, "index"))], as.character),
    capitalise(varying_keys(table, c(keys, "index")))
  )
}

contrast_cells <- function(x) {
  table <- x$table
  interval <- paste(format_percent(x$level), "CI")
  ratios <- lapply(table[intersect(c("ratio", "ratio.low", "ratio.high"), names(table))], format_places, 2)
  new_table(c(
    shown_keys(table, x, columns_before(table, "term")), list(Contrast = table$contrast),
    stats::setNames(interval_cells(table), c("Difference", interval)),
    if (length(ratios) > 0) list(Ratio = ifelse(is.na(table$ratio), "", ratios$ratio)),
    list(p = format_p(table$p.adjusted)),
    if (!is.null(x$settings$margin)) {
      name <- if (x$settings$test == "equivalence") "Equivalent" else "Non-inferior"
      stats::setNames(list(ifelse(table$within_margin %in% TRUE, "yes", "not shown")), name)
    }
  ))
}

ranking_cells <- function(x) {
  table <- stack_tables(lapply(family_rankings(x), function(ranks) take_rows(ranks, order(ranks$rank))))
  name <- if (length(unique(table$term)) == 1) as.character(contrast_index_labels(table$term[1], x)) else "Estimate"
  new_table(c(
    shown_keys(table, x, setdiff(columns_before(table, "term"), x$settings$across)), list(Rank = table$rank),
    stats::setNames(
      list(table$label), capitalise(if (startsWith(across_words(x), "methods")) "method" else x$settings$across)
    ),
    stats::setNames(interval_cells(table), c(name, paste(format_percent(x$level), "CI"))),
    list(`Among the best` = ifelse(table$among_best, "yes", "no"))
  ))
}

stretch_sentences <- function(x) {
  stretches <- tryCatch(plot_data(x, "stretches"), agreemix_error_unsupported = function(error) NULL)
  if (NROW(stretches) == 0) {
    return(if (!is.null(stretches)) sentence("No difference was shown at any single ", x$study$time))
  }
  keys <- c(varying_keys(x$table, columns_before(x$table, "contrast")), "contrast")
  spans <- ifelse(
    stretches$from == stretches$to, format_number(stretches$from, 4),
    paste(format_number(stretches$from, 4), "to", format_number(stretches$to, 4))
  )
  where <- vapply(split(spans, key_labels(stretches, keys)), name_some, "", 4)
  utils::head(paste0("For ", names(where), ", the difference was shown at ", x$study$time, " ", where, "."), 6)
}

#' @export
method_sentences.agreement_contrasts <- function(x, interval, ...) { # nolint: object_name, object_length.
  settings <- x$settings
  indices <- join_words(in_sentence(levels(contrast_index_labels(x$table$term, x))))
  c(
    sentence("We compared the ", indices, " between ", across_words(x), if (settings$pool) {
      c(", on average over ", join_words(setdiff(x$study[["by"]], settings$across)))
    }),
    design_sentence(glance(x)), size_sentence(x),
    paste(
      "Standard errors and the correlation between two estimates came from a jackknife of subjects, on the log scale",
      "for measures of error and on Fisher's scale for correlation coefficients."
    ),
    sentence(
      "Each difference had a ", format_percent(x$level), " profile likelihood confidence interval, with the two ",
      "estimates taken as jointly normal on that scale, and a t test",
      if (nrow(x$table) > 1 && settings$adjust != "none") {
        c(" whose p-value was adjusted by the ", capitalise(settings$adjust), " method")
      }
    ),
    if (!is.null(settings$margin)) {
      sentence(
        capitalise(settings$test), " was taken as shown where the interval excluded a ",
        if (settings$test == "equivalence") "difference" else "disadvantage", " of ", format_number(settings$margin, 6),
        " or more"
      )
    },
    "The set of the best came from multiple comparisons with the best (Hsu 1984), with Bonferroni critical values.",
    if (has_times(x)) "Bands over time were simultaneous, from a multiplier bootstrap (Telschow and Schwartzman 2022)."
  )
}
