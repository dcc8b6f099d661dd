# The methods paragraph of icc().

#' @export
method_sentences.agreemix_icc <- function(x, interval, ...) { # nolint: object_name.
  interval <- interval %||% stats::confint(x)
  if (!is.null(x$comparisons[[1]]$squares)) {
    return(rater_methods(x, interval))
  }
  if (!is.null(x$comparisons[[1]][["design"]])) {
    return(crossed_sentences(x, interval))
  }
  shares <- interval$term == "icc"
  c(
    sentence(reliability_phrase(x), each_method_phrase(x)), log_sentence(x),
    data_sentences(x, function(comparison) {
      paste(plural(comparison$glance$nobs, "reading"), "of", plural(comparison$glance$subjects, "subject"))
    }),
    sentence(
      "Variances for ", by_analysis(x, function(comparison) join_words(names(comparison$variances))),
      " were estimated with a nested mixed model, by restricted maximum likelihood (REML)"
    ),
    covariate_sentence(x, NULL),
    sentence(
      "The error variance between repeats at any level was the sum of the variances of that level and of those inside ",
      "it. From it we computed the intraclass correlation (ICC, the share of the total variance that is not error), ",
      change_phrase(x$comparisons[[1]]$coverage)
    ),
    means_sentence(x), if (any(shares)) interval_sentence(interval[shares, ], "the ICC"),
    if (!all(shares)) interval_sentence(interval[!shares, ], "the measures of error")
  )
}

rater_methods <- function(x, interval) {
  crossed <- vapply(x$comparisons, function(comparison) "error" %in% names(comparison$squares), NA)
  c(
    sentence(
      reliability_phrase(x), " between raters with the intraclass correlations of Shrout and Fleiss (1979)",
      separately_phrase(x$study$by), ": one-way (ICC1)",
      if (any(crossed)) ", absolute agreement (ICC2) and consistency (ICC3), each", " for a single rating and for the ",
      "mean of k ratings, where k was ",
      by_analysis(x, function(comparison) format_number(comparison$mean_of %||% comparison$raters, 3))
    ),
    log_sentence(x),
    data_sentences(x, function(comparison) {
      sizes <- comparison$glance
      paste(plural(sizes$nobs, "rating"), "of", plural(sizes$subjects, "subject"), "by", plural(sizes$raters, "rater"))
    }),
    sentence("Variances came from ", by_analysis(x, function(comparison) {
      if (!grepl("REML", comparison$notes[["Design"]], fixed = TRUE)) {
        return("the analysis of variance")
      }
      crossed <- "error" %in% names(comparison$squares)
      paste0("a mixed model", if (crossed) " of crossed subjects and raters", ", fitted by REML")
    })),
    covariate_sentence(x, NULL), interval_sentence(interval),
    if (any(grepl("pivot", interval$interval))) "The pivot for absolute agreement follows Tian and Cappelleri (2004)."
  )
}
