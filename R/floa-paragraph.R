# The methods paragraph of floa().

curve_model_sentences <- function(x) {
  penalty <- x$settings[["penalty"]]
  times <- by_analysis(x, function(comparison) {
    plural(length(comparison$grid), if (comparison$shared) "observed value" else "evenly spaced value")
  })
  c(
    switch(x$settings$engine,
      smooth = smooth_model_sentences(x),
      lmm = spline_model_sentences(x),
      pointwise = "A separate mixed model was fitted at each time (Olsen et al. 2013).",
      fda = sentence(
        "Each curve was smoothed, with a penalty ",
        if (is.null(penalty)) "chosen by generalised cross-validation" else c("of ", penalty),
        " that left ",
        by_analysis(x, function(comparison) format_number(comparison$model$smoothing$freedom)),
        " degrees of freedom, and the mean and SD of the smoothed curves were taken at each time",
        " (R\u00f8islien et al. 2012)"
      )
    ),
    exchangeable_sentence(x$study), sentence("Results are given at ", times, " of ", time_label(x))
  )
}

smooth_model_sentences <- function(x) {
  each <- function(describe) by_analysis(x, describe)
  c(
    "A functional mixed model was estimated in two steps (Fan and Zhang 2000; Cui et al. 2022).",
    sentence(
      "At each time, a nested random-effects model gave moment estimates of the variances for ",
      each(function(comparison) join_words(sub("^\\.row$", "curves", comparison$levels))),
      ", and the generalised least-squares estimate of the bias"
    ),
    if (!all(vapply(x$comparisons, `[[`, NA, "shared"))) {
      sentence(
        "For that, each reading was moved to the nearest of ", each(function(comparison) {
          plural(length(comparison$model$grid), "time")
        }), ", along the slopes of the bias and the SD"
      )
    },
    paste(
      "The estimates were weighted by their precision and smoothed along time with a Whittaker smoother (Eilers 2003),",
      "which penalised second differences of the bias and first differences of the log variances."
    ),
    sentence(
      "Restricted maximum likelihood (REML) chose each penalty; the effective degrees of freedom were ",
      each(function(comparison) {
        df <- smooth_df(comparison)
        join_words(paste(format_number(df), c("for the bias", "for the total variance"))[!is.na(df)])
      })
    )
  )
}

spline_model_sentences <- function(x) {
  settings <- x$settings
  each <- function(describe) by_analysis(x, function(comparison) describe(comparison$model))
  size <- function(noun) each(function(model) plural(ncol(model$random$coefficients), noun))
  c(
    "A functional mixed model (Das 2022) was fitted by restricted maximum likelihood (REML).",
    sentence(
      "The bias was a ", each(function(model) c("linear", "quadratic", "cubic")[model$basis$degree]),
      " B-spline with ", each(function(model) plural(length(model$basis$knots), "inner knot")),
      if (is.null(settings$knots)) ", chosen as the fewest that followed the single curves and their mean",
      if (settings$zero_start) "; the bias and the random curves were held to zero at the first time"
    ),
    sentence(
      "Random curves for ", by_analysis(x, function(comparison) join_words(comparison$levels)), " were built from ",
      if (settings$basis == "spline") {
        c(size("B-spline"), ", with ", settings[["covariance"]] %||% "unstructured", " covariances")
      } else if (!is.null(x$comparisons[[1]]$model$random$sizes)) {
        c(
          "eigenvectors of each level's own covariance within the span of the B-splines (",
          each(function(model) join_words(as.character(model$random$sizes))),
          "), with independent scores; these were the fewest that explained the level's variance at every time"
        )
      } else {
        c(
          size("eigenvector"), " of the curves' ",
          if (settings$basis == "eigen") "covariance within the span of the B-splines" else "raw covariance",
          ", with independent scores; these explained ",
          each(function(model) format_percent(model$random$explained, 3)),
          " of the variance",
          if (is.null(settings$components)) {
            c(", and were the fewest to reach ", format_percent(settings$variance_explained %||% 0.99))
          }
        )
      }
    ),
    correlation_sentences(x),
    following_sentences(x)
  )
}

following_sentences <- function(x) {
  models <- lapply(x$comparisons, `[[`, "model")
  c(
    if (!all(vapply(models, function(model) is.null(smooth_curve(model)), NA))) {
      sentence("The residual SD was ", by_analysis(x, function(comparison) {
        curve <- smooth_curve(comparison$model)
        if (is.null(curve)) {
          "constant"
        } else {
          paste("a smooth function of time with", format_number(curve$parameters, 2), "degrees of freedom")
        }
      }))
    },
    if (any(unlist(lapply(models, function(model) model$correction$share)) > 0)) {
      paste(
        "Where the model's bias or variances parted from the data's own at that time by more than noise and missing",
        "readings explain, they were corrected towards the data's."
      )
    }
  )
}

correlation_sentences <- function(x) {
  models <- lapply(x$comparisons, `[[`, "model")
  tried <- unique(unlist(lapply(models, function(model) model$selection$correlation)))
  chosen <- is.null(x$settings$correlation) && length(tried) > 1
  passed <- unlist(lapply(x$comparisons, function(comparison) {
    reason <- passed_over(comparison$model)
    where <- if (length(models) > 1) locate(comparison$key)
    if (!is.null(reason)) sentence("The choice", where, " passed over ", reason)
  }))
  c(
    sentence(
      "The correlation of residuals within a curve was ",
      by_analysis(x, function(comparison) correlation_phrase(comparison$model$correlation)),
      if (chosen) c(", chosen by the Bayesian information criterion (BIC) among ", join_words(tried))
    ),
    if (chosen) unique(passed)
  )
}

#' @export
method_sentences.floa <- function(x, interval, ...) { # nolint: object_name.
  limits_methods(x, interval, curve_model_sentences(x), limit_sentences(x, ...), list(...)[["newdata"]])
}
