# The methods paragraph of floa() and loa().

limits_methods <- function(x, interval, ...) {
  curves <- inherits(x, "floa")
  noun <- paste0(if (!is.null(x$study$readings)) "mean ", if (x$study$scale == "ratio") "log ratio" else "difference")
  # The default intervals are for the fit's own coverage, whatever limits are reported.
  type <- if (any(grepl("nonparametric", interval$interval))) "nonparametric" else "normal"
  normal <- paste(c(if (is.null(interval)) format_percent(x$coverage), type), collapse = " ")
  interval <- interval %||% stats::confint(x, c("bias", "lower", "upper"))
  tool <- if (curves) "functional limits of agreement" else "limits of agreement (Bland and Altman 1999)"
  c(
    agreement_sentences(x, tool),
    data_sentences(x, function(comparison) size_phrase(length(comparison$units), noun, comparison$sizes)),
    if (curves) curve_model_sentences(x) else scalar_model_sentences(x),
    weights_sentence(x),
    covariate_sentence(x, c(
      if (curves) ", with effects that vary over time",
      if (is.null(list(...)[["newdata"]])) {
        c(", and limits are given at the covariates' averages", if (!is.null(x$comparisons[[1]]$drift)) " at each time")
      }
    )),
    limit_sentences(x, ...),
    interval_sentence(interval, interval_targets(interval$term, normal), calibrated = TRUE)
  )
}

interval_targets <- function(terms, normal) {
  ends <- c("lower", "upper")
  names <- c(bias = if (normal == "nonparametric") "the median" else "the bias", sd = "the SD")
  names[ends] <- if (all(ends %in% terms)) paste("the", normal, "limits") else paste("the", ends, normal, "limit")
  join_words(unique(ifelse(terms %in% names(names), names[terms], "the covariates' effects")))
}

agreement_sentences <- function(x, tool) {
  study <- x$study
  methods <- unique(unlist(lapply(x$comparisons, `[[`, "methods")))
  pairs <- unique(unlist(lapply(x$comparisons, function(comparison) comparison$key[["pair"]])))
  ratio <- study$scale == "ratio"
  c(
    sentence(
      "Agreement", if (length(methods) > 0) paste(" between", join_words(methods)),
      if (length(methods) > 0) measured_phrase(x, "in"), " was assessed with ", tool,
      separately_phrase(c(study$by, if (length(pairs) > 1) "pair of methods"))
    ),
    sentence(
      if (ratio) "Ratios" else "Differences",
      if (length(pairs) > 0) c(" were taken as ", join_words(pairs)) else c(" were given as ", difference_label(x)),
      if (ratio) ", analysed as natural logarithms and transformed back"
    )
  )
}

curve_model_sentences <- function(x) {
  times <- by_analysis(x, function(comparison) {
    plural(length(comparison$grid), if (comparison$shared) "observed value" else "evenly spaced value")
  })
  c(
    switch(x$settings$engine,
      lmm = spline_model_sentences(x),
      pointwise = "A separate mixed model was fitted at each time (Olsen et al. 2013).",
      fda = sentence(
        "Each curve was smoothed, with a penalty chosen by generalised cross-validation that left ",
        by_analysis(x, function(comparison) format_number(comparison$model$smoothing$freedom)),
        " degrees of freedom, and the mean and SD of the smoothed curves were taken at each time",
        " (R\u00f8islien et al. 2012)"
      )
    ),
    sentence("Results are given at ", times, " of ", time_label(x))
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
        c(size("B-spline"), ", with unstructured covariances")
      } else if (!states_basis(settings)) {
        c(
          "eigenvectors of each level's own covariance within the span of the B-splines (",
          each(function(model) join_words(as.character(model$random$sizes))),
          "), with independent scores; these were the fewest that held the level's variance at every time"
        )
      } else {
        c(
          size("eigenvector"), " of the curves' ",
          if (settings$basis == "eigen") "covariance within the span of the B-splines" else "raw covariance",
          ", with independent scores; these held ", each(function(model) format_percent(model$random$explained, 3)),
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

correlation_phrase <- function(spec) {
  if (spec$name == "none") "taken as zero" else paste0(correlation_label(spec), if (spec$fixed) " with fixed values")
}

scalar_model_sentences <- function(x) {
  settings <- x$settings
  average <- if (x$study$scale == "ratio") "the log of the methods' geometric mean" else "the methods' average"
  c(
    if (!is.null(x$study$readings)) {
      sentence(
        "Replicates (", x$study$readings$level, ") were treated as exchangeable: the methods' means were compared, ",
        "and each method's within variance was added back, so that the limits apply to single readings"
      )
    },
    sentence("The model had ", by_analysis(x, function(comparison) {
      outer <- utils::head(comparison$levels, -1)
      if (length(outer) == 0) "independent pairs" else paste("a random intercept for", join_words(outer))
    }), ", and was fitted by restricted maximum likelihood (REML)"),
    sentence("The bias was ", switch(settings$bias,
      constant = "taken as constant",
      linear = c("a linear function of ", average),
      spline = c(
        "a cubic B-spline of ", average, " (Das 2022), with ",
        by_analysis(x, function(comparison) plural(length(comparison$model$basis$knots), "inner knot")),
        if (is.null(settings$knots)) c(", chosen by ", settings$criterion)
      )
    ))
  )
}

weights_sentence <- function(x) {
  if (length(stated_specs(x$comparisons[[1]]$model)) > 0) {
    sentence("The residual variance was modelled with ", by_analysis(x, function(comparison) {
      describe_weights(comparison$model$weighting$specs, comparison$model$weights$values)
    }))
  }
}

# The arguments are in the order of limits(), which checks them.
limit_sentences <- function(x, type = "normal", band = "pointwise", coverage = x$coverage, multiplier = NULL,
                            newdata = NULL, level = x$level, ...) {
  limits(x, type, band, coverage, multiplier, newdata, level, ...)
  share <- format_percent(coverage)
  held <- paste(share, "of new", if (x$study$scale == "ratio") "ratios" else "differences")
  if (type == "nonparametric" && inherits(x, "floa")) {
    return(nonparametric_sentences(x, band, share, held))
  }
  c(
    sentence(switch(type,
      normal = if (is.null(multiplier)) {
        c("The ", share, " normal limits were the bias \u00b1 ", format_number(normal_quantile(coverage)), " SD")
      } else {
        c("Normal limits were the bias \u00b1 ", format_number(multiplier, 6), " SD")
      },
      prediction = c(
        "Prediction limits, which hold ", held, " on average, allowed for the error of the bias and used a t quantile",
        " with Satterthwaite's degrees of freedom"
      ),
      tolerance = c(
        "Tolerance limits (Hoffman and Kringle 2005) were set to hold at least ", held, " with ",
        format_percent(level), " confidence"
      ),
      nonparametric = c("Nonparametric limits were the quantiles that hold ", held, ", about the median")
    ), if (inherits(x, "floa")) ", at each time"),
    if (band != "pointwise") {
      sentence(
        "They were then widened by one factor, found by Gaussian simulation, to hold that share of whole curves",
        if (band == "joint" && length(x$study$by) > 0) c(" for every ", join_words(x$study$by), " at once")
      )
    }
  )
}

nonparametric_sentences <- function(x, band, share, held) {
  c(
    "Each subject's differences were standardised by the bias and SD of the other subjects at that time.",
    sentence(if (band == "pointwise") {
      c("Nonparametric limits were the quantiles of these scores that hold ", held)
    } else {
      c(
        "Nonparametric limits for whole curves", if (band == "joint" && length(x$study$by) > 0) {
          c(" of every ", join_words(x$study$by), " at once")
        }, " were set by the ", share, " quantile of each curve's largest absolute score"
      )
    }, ", with subjects weighted equally")
  )
}
