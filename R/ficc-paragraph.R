# The methods paragraph of ficc() and fccc().

#' @export
method_sentences.agreemix_curve_indices <- function(x, interval, ...) { # nolint: object_name, object_length.
  source <- "(Yue, Jang and Manatunga 2024)"
  described <- unlist(lapply(x$comparisons, function(comparison) names(describe_curve_indices(x, comparison))))
  shared <- all(vapply(x$comparisons, `[[`, NA, "shared"))
  c(
    if (inherits(x, "ficc")) {
      sentence(
        reliability_phrase(x), each_method_phrase(x), ", with the functional intraclass correlation ", source, ", ",
        change_phrase(x$settings$coverage)
      )
    } else {
      concordance_sentence(
        x, x$study$methods[x$comparisons[[1]]$columns], paste("the functional concordance correlation", source)
      )
    },
    log_sentence(x),
    data_sentences(x, function(comparison) {
      size_phrase(sum(!is.na(x$study$values[comparison$units, comparison$columns])), "reading", comparison$sizes)
    }),
    if (!shared) {
      sentence(
        "Curves with their own times were ", if (x$settings$estimator == "lmm") "reported on" else "smoothed onto",
        " an even grid"
      )
    },
    estimator_sentence(x), covariate_sentence(x, ", with effects that vary over time"),
    if (any(vapply(x$comparisons, function(comparison) !is.null(comparison$with_noise), NA))) {
      sentence("White noise, where it was found, was ", if (inherits(x, "ficc")) {
        "counted in the SEM and the MDC, and the ICC is given with and without it"
      } else {
        "left out of the error, and the total concordance is also given with it"
      })
    } else if ("Noise" %in% described) {
      "White noise, where it was found, was left out of the error."
    },
    if ("Replicates" %in% described && identical(x$settings$replicates, "linked")) linked_sentence,
    if ("Error" %in% described) "Where replicates were lacking, only the concordance of single readings was estimated.",
    means_sentence(x$settings), "Indices are given at each time, and globally from the variances integrated over time.",
    if (!is.null(interval) || can_bootstrap(x)) interval_sentence(interval %||% default_curve_interval(x)),
    if (any(grepl("simultaneous|joint", interval$interval))) {
      "For the bands, the standard errors along each curve were shrunk towards their average (Smyth 2004)."
    }
  )
}

# What confint() would say, without the cost of its bootstrap.
default_curve_interval <- function(x) {
  label <- interval_label(x$level, "bootstrap", "pointwise")
  data.frame(interval = label, formals(confint.agreemix_curve_indices)[c("nboot", "seed")])
}

estimator_sentence <- function(x) {
  sentence("Variances were estimated ", switch(x$settings$estimator,
    pointwise = "by moments at each time",
    mfpca = c(
      "by multilevel functional principal component analysis, keeping at least ",
      format_percent(x$settings$variance_explained),
      " of the variance at each level; the components numbered ", by_analysis(x, function(comparison) {
        join_words(paste(lengths(lapply(comparison$model$components, `[[`, "variances")), "for", comparison$levels))
      })
    ),
    lmm = c("with a mixed model, fitted by REML, that had ", by_analysis(x, function(each) {
      paste(
        "B-spline means with", join_words(lengths(lapply(each$model$bases, `[[`, "knots"))),
        "inner knots and random curves on",
        join_words(vapply(each$model$random, function(random) ncol(random$coefficients), 0L)), "eigenfunctions"
      )
    }))
  ))
}
