# The sentences and phrases that methods paragraphs share.

sentence <- function(...) paste0(paste(c(...), collapse = ""), ".")

software_sentence <- function() {
  sentence("Results were computed with the R package agreemix, version ", format(utils::packageVersion("agreemix")))
}

# What `describe(comparison)` says, and of which comparisons if they differ.
by_analysis <- function(x, describe) {
  texts <- vapply(x$comparisons, describe, "")
  if (length(unique(texts)) == 1) {
    return(texts[1])
  }
  if (length(texts) > 6) {
    return(join_words(as_ranges(texts), "or"))
  }
  keys <- comparison_keys(x)
  labels <- split(as.character(key_labels(keys, varying_keys(keys, names(keys)))), in_order(texts))
  join_words(paste0(names(labels), " (", vapply(labels, paste, "", collapse = "; "), ")"))
}

# Texts that differ only in their numbers become one, with "3 to 9" for each number that varies.
as_ranges <- function(texts) {
  found <- gregexpr("(?<![\\w.])(?<![A-Z]\\()(?<![A-Z]\\(\\d,)-?\\d+(,\\d{3})*(\\.\\d+)?\\b", texts, perl = TRUE)
  numbers <- regmatches(texts, found)
  between <- regmatches(texts, found, invert = TRUE)
  forms <- vapply(between, function(words) gsub("s\\b", "", paste(words, collapse = "\n"), perl = TRUE), "")
  vapply(split(seq_along(texts), in_order(forms)), function(alike) {
    spans <- vapply(seq_along(numbers[[alike[1]]]), function(k) {
      written <- vapply(numbers[alike], `[`, "", k)
      sorted <- written[order(as.numeric(gsub(",", "", written, fixed = TRUE)))]
      paste(unique(sorted[c(1, length(sorted))]), collapse = " to ")
    }, "")
    paste0(between[[alike[which.max(nchar(texts[alike]))]]], c(spans, ""), collapse = "")
  }, "", USE.NAMES = FALSE)
}

# " in angle (deg)", unless the responses are the methods themselves.
measured_phrase <- function(x, preposition) {
  wide <- x$study$layout == "wide"
  if (!wide || !is.null(reading_unit(x))) {
    paste("", preposition, with_unit(if (wide) "the readings" else names(x$study$responses), reading_unit(x)))
  }
}

separately_phrase <- function(groups) if (length(groups) > 0) paste(", separately for each", join_words(groups))

# "54 readings, from 9 athletes and 18 sessions".
size_phrase <- function(count, noun, sizes) {
  sizes <- sizes[names(sizes) != ".row"]
  paste0(plural(count, noun), if (length(sizes) > 0) paste(" from", join_words(nesting_counts(list(sizes)))))
}

# `size(comparison)` is a size_phrase().
data_sentences <- function(x, size) {
  nested <- Filter(function(comparison) !is.null(comparison[["levels"]]), x$comparisons)
  c(
    sentence(if (length(x$comparisons) > 1) "Each analysis" else "The analysis", " used ", by_analysis(x, size)),
    dropped_sentence(x),
    unique(unlist(lapply(nested, merged_notes, study = x$study)))
  )
}

dropped_sentence <- function(x) {
  if (nrow(x$dropped) > 0) sentence("Readings were left out from ", count_dropped(x$dropped))
}

log_sentence <- function(x) if (x$study$scale == "ratio") "Readings were analysed as natural logarithms."

period_sentence <- function(x) {
  period <- x$study[["period"]]
  if (!is.null(period)) {
    sentence(
      "Readings were on a circle with a period of ", format_number(period, 6), ", and differed by the shorter arc"
    )
  }
}

covariate_sentence <- function(x, role) {
  covariates <- x$study$covariates
  if (!is.null(covariates)) {
    sentence("The model was adjusted for ", join_words(attr(covariates$terms, "term.labels")), role)
  }
}

# From the `interval` column, which is all that is left of the method in a table that a user has cut down.
interval_sentence <- function(table, what = NULL, calibrated = FALSE) {
  parts <- strsplit(unique(as.character(table$interval)), ", ", fixed = TRUE)
  labels <- vapply(interval_methods, `[[`, "", "label")
  methods <- unique(vapply(parts, function(part) names(labels)[labels %in% part][1], ""))
  if (anyNA(methods)) bad_argument("interval", "a table from confint()", table)
  phrases <- vapply(interval_methods[methods], `[[`, "", "words")
  if (calibrated) {
    refits <- methods %in% c("bootstrap", "parametric")
    phrases[refits] <- paste0(interval_methods$mover$words, ", calibrated by ", phrases[refits])
  }
  band <- intersect(c("pointwise", "simultaneous", "joint"), unlist(parts))
  sentence(
    "Two-sided ", join_words(unique(sub(" .*", "", vapply(parts, `[`, "", 1)))), " ",
    if (length(band) > 0) paste0(join_words(band), " "), "confidence intervals",
    if (!is.null(what)) paste(" for", what), if ("pooled" %in% unlist(parts)) ", as pooled,",
    " came from ", join_words(phrases, "or"),
    if (!is.null(table[["nboot"]])) paste(" with", plural(table$nboot[1], "replicate")),
    if (!is.null(table[["seed"]])) paste0(" (seed ", table$seed[1], ")"),
    if (any(table[["failed"]] > 0)) paste(", of which up to", format_count(max(table$failed)), "could not be fitted")
  )
}

reliability_phrase <- function(x) {
  c("Reliability", measured_phrase(x, "of"), " was assessed")
}

each_method_phrase <- function(x) {
  c(if (!is.null(x$study$methods)) c(" for ", join_words(x$study$methods)), separately_phrase(x$study$by))
}

change_phrase <- function(coverage) {
  paste0(
    "the standard error of measurement (SEM) and the ", format_percent(coverage), " minimal detectable change (",
    format_number(sqrt(2) * normal_quantile(coverage)), " \u00d7 SEM; Weir 2005)"
  )
}

concordance_sentence <- function(x, methods, tool) {
  sentence(
    "Concordance between ", join_words(methods), measured_phrase(x, "in"), " was assessed with ", tool,
    separately_phrase(x$study$by)
  )
}

linked_sentence <- "Replicates were measured by all methods together, and their errors were allowed to correlate."

correlation_phrase <- function(spec) {
  if (spec$name == "none") "taken as zero" else paste0(correlation_label(spec), if (spec$fixed) " with fixed values")
}

means_sentence <- function(x) {
  mean_of <- x[["mean_of"]]
  if (!is.null(mean_of)) {
    counts <- vapply(mean_of, function(counts) paste(unique(range(counts)), collapse = " to "), "")
    sentence("Figures are for a mean over ", join_words(paste0(names(mean_of), "s (", counts, ")")))
  }
}

# For raters who are crossed with the subjects and have repeats.
crossed_sentences <- function(x, interval) {
  c(
    sentence(reliability_phrase(x), " between and within raters", separately_phrase(x$study$by)), log_sentence(x),
    data_sentences(x, function(comparison) {
      paste(plural(comparison$glance$nobs, "reading"), "of", plural(comparison$glance$subjects, "subject"))
    }),
    sentence(
      "Variances for ", by_analysis(x, function(comparison) join_words(names(comparison$design$variances))),
      " were estimated", if (!is.null(x$study$time)) " at each time", " with a mixed model of crossed subjects and ",
      "raters, by restricted maximum likelihood (REML)"
    ),
    repeats_sentence_of_raters(x), covariate_sentence(x, NULL),
    sentence(
      "The variances gave intraclass correlations for absolute agreement (ICC2) and consistency (ICC3), as in ",
      "Shrout and Fleiss (1979), and within raters, each with ", change_phrase(x$comparisons[[1]]$coverage)
    ),
    means_sentence(x), interval_sentence(interval)
  )
}

repeats_sentence_of_raters <- function(x) {
  levels <- x$study$nesting[-1]
  if (isTRUE(x$comparisons[[1]]$design[["linked"]])) {
    sentence(
      "All raters scored the same ", join_words(paste0(levels, "s")),
      ", so these were effects that the raters shared. ",
      "Reliability between raters is given both for the same ", levels[length(levels)], " and for different ones"
    )
  } else if (length(levels) > 0) {
    sentence(
      "Each rater was ", if (is.null(x$study[["replicates"]])) "assumed" else "known", " to have scored ",
      levels[length(levels)], "s of its own"
    )
  }
}

# A level's own name if that is a word, as "athlete" is and "id" is not.
level_noun <- function(name, outermost = TRUE) {
  short <- c(sub = "subject", subj = "subject", pid = "subject", ses = "session", sess = "session", rep = "replicate")
  noun <- sub("[._ ]?(id|no|number)$", "", tolower(name))
  if (noun %in% names(short)) {
    return(short[[noun]])
  }
  if (grepl("^[a-z]{2,}[a-rt-z]$", noun)) noun else if (outermost) "subject" else paste(name, "level")
}

subject_noun <- function(x) level_noun(c(x$study[["nesting"]], "id")[1])

# "9 athletes", or "8 to 9 athletes" if the `counts` differ.
count_phrase <- function(counts, noun) {
  paste0(if (min(counts) < max(counts)) paste(format_count(min(counts)), "to "), plural(max(counts), noun))
}

# The numbers at each level of the nesting, from the named `sizes` of each analysis.
nesting_counts <- function(sizes) {
  levels <- setdiff(unique(unlist(lapply(sizes, names))), ".row")
  vapply(seq_along(levels), function(k) {
    count_phrase(stats::na.omit(vapply(sizes, `[`, 0, levels[k])), level_noun(levels[k], k == 1))
  }, "")
}
