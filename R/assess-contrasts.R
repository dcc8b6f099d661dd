#' Compare agreement or reliability between methods or groups
#'
#' Answers "which is better?". It takes a result with several methods, pairs of methods or `by` groups, and gives the
#' difference in an index between every two of them, with a confidence interval and a p-value. It also ranks them, and
#' says which cannot be told from the best.
#'
#' The subjects' labels tell whether two groups are the same people (as for speeds or sides), different people (as for
#' patients and controls), or partly both. `print()` says what was understood. If different people share a label, as
#' when each group is numbered from 1, give `paired = FALSE`.
#'
#' The standard errors come from leaving out each subject in turn from both sides of a contrast, so they need no normal
#' data. With fewer than four subjects there is a ranking, but no interval or test. Raters are taken as fixed.
#' `vignette("decisions")` has examples, and `vignette("methods")` states the method.
#'
#' @section Indices:
#' | `x` is from | `parm` may be | Default |
#' |---|---|---|
#' | [floa()], [loa()] | `bias`, `sd`, `lower`, `upper`, their `width`, or a term of [error_measures()] | `rmse` |
#' | [error_measures()] | Any of its terms | `rmse` |
#' | [icc()], [ficc()] | An ICC, `sem`, `mdc` or `cv`; for curves, `cmc` and the like | `icc`, or `ICC2` |
#' | [ccc()], [fccc()] | Any of its terms | `total_ccc` |
#' | [cohen_kappa()] and its kin | The coefficient, or a term for each category | The coefficient |
#'
#' For curves, the index is that of the whole curve, and the limits are pooled over time. Where an index also has a
#' value at each time, `plot(x, "time")` shows the difference with a band that covers all times at once.
#'
#' Smaller is better for errors, SDs and widths, and larger for correlations and shares of agreement. For a bias, a
#' limit or a gain, the best is the nearest to no disagreement.
#'
#' @param x A result of one of the functions above; or, for the other verbs, of `compare_agreement()`.
#' @param parm Strings: the indices to compare.
#' @param across A string: `"pair"`, `"method"` or a `by` column. The default is the first of these that varies.
#' @param pool A flag: average the index over the other `by` columns, such as the joints? Correlations are averaged on
#'   Fisher's scale, and errors as logs.
#' @param ... Not used.
#' @param baseline A string: the one level with which the others are compared. The default is to compare every two.
#' @param margin A positive number: the largest difference in the index that does not matter.
#' @param test A string: what the `margin` is to show. For `"non-inferiority"`, the first of each contrast must be no
#'   worse than the second by more than the margin.
#' @param paired A flag: is a subject's label the same person in every group?
#' @param adjust A string: the method of [p.adjust()], which is applied to all the contrasts of each index.
#' @param level A number: the two-sided confidence level of each interval.
#' @return An object of class `agreement_contrasts`.
#'
#'   `tidy()` and `confint()` give a row for each contrast: the `term`, the `contrast`, the difference as `estimate`,
#'   `conf.low`, `conf.high`, `p.value` and `p.adjusted`. For a positive index they also give the `ratio`, with
#'   `ratio.low` and `ratio.high`. With a margin, `within_margin` says whether the interval lies inside it (for
#'   non-inferiority, its worse end), and `p.margin` is the one-sided p-value of that test.
#'
#'   `plot()` and `plot_data()` take `which`. `"contrasts"` is a forest plot. `"ranking"` has each level's `estimate`,
#'   `rank` and whether it is `among_best`. `"time"` has the differences over time, and says where the band excludes
#'   zero as `differs`; `plot_data(x, "stretches")` lists those stretches.
#' @references
#' `r help_references("Hsu 1984")`
#' @examples
#' # Simulated: a third system reads the knee with a further error.
#' knee <- subset(lunge, joint == "knee")
#' phone <- transform(subset(knee, system == "markerless"), system = "phone")
#' phone$angle <- phone$angle - 10 * sin(phone$frame / 32)^8 + sin(seq_len(nrow(phone)))
#' three <- rbind(knee, phone)
#' fit <- floa(angle ~ frame | athlete/session/trial, three, "system", reference = "marker")
#' better <- compare_agreement(fit, "rmse")
#' better
#' plot(better, "time")
#'
#' peak <- subset(knee, frame == 50)
#' compare_agreement(icc(angle ~ 1 | athlete/session/trial, peak, method = "system"), "sem")
#' @export
compare_agreement <- function(x, parm = NULL, across = NULL, pool = FALSE, ..., baseline = NULL, margin = NULL,
                              test = c("equivalence", "non-inferiority"), paired = TRUE, adjust = "holm",
                              level = x$level) {
  check_no_dots(...)
  x <- open_result(x, c("floa", "loa", "error_measures", "icc", "ficc", "ccc", "fccc", "kappa"))
  if (inherits(x, "model_icc")) fail("unsupported", "The ICC of a fitted model has nothing to be compared with.")
  settings <- list(
    pool = check_flag(pool), margin = if (!is.null(margin)) check_positive(margin), test = check_choice(test),
    paired = check_flag(paired), adjust = check_choice(adjust, stats::p.adjust.methods),
    baseline = if (!is.null(baseline)) check_names(as.character(baseline), 1, "baseline")
  )
  terms <- if (is.null(parm)) main_term(x) else check_names(parm)
  items <- lapply(terms, function(term) lapply(index_items(x, term), with_errors))
  settings$across <- choose_across(across, items[[1]], x$study)
  families <- unlist(Map(item_families, items, terms, list(settings), list(x$study)), recursive = FALSE)
  result <- new_result(list(
    study = x$study[intersect(c("formula", "by", "scale", "time", "responses", "reference", "layout"), names(x$study))],
    column_units = x[["column_units"]], settings = settings, level = check_share(level), families = families,
    dropped = x$dropped
  ), "agreement_contrasts")
  result[c("table", "ranking")] <- contrast_tables(result, level)
  with_call(result, "compare_agreement")
}

item_keys <- function(items) stack_tables(lapply(items, `[[`, "key"))

choose_across <- function(across, items, study) {
  keys <- item_keys(items)
  choices <- intersect(c("pair", "method", study[["by"]], names(keys)), varying_keys(keys, names(keys)))
  if (is.null(across)) choices <- setdiff(choices, c("between", "type", "form", "category"))
  if (length(choices) == 0) {
    fail("design", c(
      "There is nothing to compare: the result has one method or pair, and one group.",
      i = "Fit it with more methods, or with the groups as {.arg by}."
    ))
  }
  check_choice(across %||% choices[1], choices, "across")
}

# A family has the `items` of one `term` that differ only in the column `across`, their `labels`, and the rest of their
# `key`.
item_families <- function(items, term, settings, study) {
  across <- settings$across
  keys <- item_keys(items)
  if (!across %in% names(keys)) fail("argument", "{.val {term}} has no value for each {.field {across}}.")
  # The concordance of all methods together is no rival of the pairs.
  kept <- !keys[[across]] %in% if (across == "pair") "overall"
  items <- items[kept]
  keys <- take_rows(keys, which(kept))
  if (!settings$paired) {
    items <- Map(
      function(item, label) replace(item, "subjects", list(paste(label, item$subjects))), items, key_codes(keys, across)
    )
  }
  if (settings$pool) items <- pooled_items(items, keys, across, setdiff(study[["by"]], across))
  keys <- item_keys(items)
  others <- setdiff(names(keys), across)
  families <- lapply(unname(split(seq_along(items), key_codes(keys, others))), function(rows) {
    list(
      term = term, key = take_rows(keys[others], rows[1]), items = items[rows],
      labels = level_labels(keys[[across]][rows], across, study)
    )
  })
  alone <- lengths(lapply(families, `[[`, "items")) < 2
  if (all(alone)) fail("design", "No group has two levels of {.field {across}} to compare.")
  for (family in families[alone]) {
    notify(
      "absent", "There is only one ", across, locate(family$key), ", so it has no contrast."
    )
  }
  families[!alone]
}

# Only the groups that every level has can be averaged fairly.
pooled_items <- function(items, keys, across, over) {
  if (length(over) == 0) fail("argument", "{.arg pool} needs another {.arg by} column to average over.")
  rest <- setdiff(names(keys), over)
  group <- key_codes(keys, setdiff(names(keys), across))
  complete <- tabulate(group)[group] == max(key_codes(keys, across))
  if (!any(complete)) fail("design", "No {.field {over}} has every {.field {across}}, so there is nothing to pool.")
  if (!all(complete)) {
    lacking <- name_keys(unique(take_rows(keys[over], which(!complete))))
    caution("design", "Some groups lack a {.field {across}}, and are left out of the average: {lacking}.")
  }
  lapply(unname(split(which(complete), key_codes(take_rows(keys, which(complete)), rest))), function(rows) {
    pooled_item(items[rows], take_rows(keys[rest], rows[1]))
  })
}

# Against a reference, a pair goes by the name of its other method.
level_labels <- function(levels, across, study) {
  labels <- label_text(levels)
  if (across != "pair") {
    return(labels)
  }
  reference <- study[["reference"]]
  if (is.null(reference)) {
    return(paste0("(", labels, ")"))
  }
  sub(" (-|/|vs) $", "", substr(labels, 1, nchar(labels) - nchar(reference)))
}

# A column for each contrast, with the numbers of its two items.
family_pairs <- function(family, settings) {
  if (is.null(settings$baseline)) {
    return(utils::combn(length(family$items), 2))
  }
  own <- match(check_choice(settings$baseline, family$labels, "baseline"), family$labels)
  rbind(seq_along(family$items)[-own], own, deparse.level = 0)
}

pair_parts <- function(family, pairs) {
  stack_parts(Map(contrast_parts, family$items[pairs[1, ]], family$items[pairs[2, ]]))
}

contrast_names <- function(family, pairs) paste(family$labels[pairs[1, ]], "-", family$labels[pairs[2, ]])

# The table of contrasts, and the ranking.
contrast_tables <- function(x, level) {
  settings <- x$settings
  found <- lapply(x$families, function(family) {
    every <- pair_parts(family, utils::combn(length(family$items), 2))
    pairs <- family_pairs(family, settings)
    parts <- if (is.null(settings$baseline)) every else pair_parts(family, pairs)
    columns <- contrast_columns(parts, stats::qt((1 + level) / 2, parts$df))
    tests <- list(p.value = equality_p(parts), p.adjusted = NA_real_ * parts$df)
    named <- list(term = rep(family$term, ncol(pairs)), contrast = contrast_names(family, pairs))
    levels <- c(item_keys(family$items)[settings$across], list(term = rep(family$term, length(family$items))))
    list(
      with_key(
        family$key, new_table(
          c(named, columns[1:3], tests, columns[-(1:3)], margin_columns(parts, family, settings, level))
        )
      ),
      with_key(
        family$key, new_table(
          c(levels, rank_items(family$items, every, family$term, level), list(label = family$labels))
        )
      )
    )
  })
  tables <- lapply(1:2, function(k) stack_filled(lapply(found, `[[`, k)))
  table <- tables[[1]]
  table$p.adjusted <- stats::ave(table$p.value, table$term, FUN = function(p) stats::p.adjust(p, settings$adjust))
  if (all(is.na(table$ratio))) table[c("ratio", "ratio.low", "ratio.high")] <- NULL
  list(table, tables[[2]])
}

# Indices of one result may have different keys, which then come first.
stack_filled <- function(tables) {
  table <- as.data.frame(data.table::rbindlist(tables, fill = TRUE))
  keys <- unique(unlist(lapply(tables, columns_before, "term")))
  table[c(keys, setdiff(names(table), keys))]
}

margin_columns <- function(parts, family, settings, level) {
  margin <- settings$margin
  if (is.null(margin)) {
    return(NULL)
  }
  sides <- if (settings$test == "equivalence") c(-1, 1) else better_direction(family$term, parts$link)$sign
  if (all(sides == 0)) {
    fail("argument", "Neither more nor less is better for {.val {family$term}}. Test its equivalence instead.")
  }
  p <- do.call(pmax, lapply(sides, function(side) difference_p(parts, -side * margin, side)))
  list(within_margin = p < (1 - level) / 2, p.margin = p)
}
