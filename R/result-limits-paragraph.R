# The methods paragraph of floa() and loa().

# `model` has the sentences on the model, and `limits` those on the limits.
limits_methods <- function(x, interval, model, limits, newdata) {
  curves <- inherits(x, "floa")
  noun <- paste0(if (!is.null(x$study$readings)) "mean ", if (x$study$scale == "ratio") "log ratio" else "difference")
  # The default intervals are for the fit's own coverage, whatever limits are reported.
  type <- if (any(grepl("nonparametric", interval$interval))) "nonparametric" else "normal"
  normal <- paste(c(if (is.null(interval)) format_percent(x$coverage), type), collapse = " ")
  interval <- interval %||% stats::confint(x, c("bias", "lower", "upper"))
  tool <- paste0("limits of agreement (Bland and Altman 1999)", if (curves) ", extended to curves")
  c(
    agreement_sentences(x, tool),
    data_sentences(x, function(comparison) size_phrase(length(comparison$units), noun, comparison$sizes)),
    model,
    weights_sentence(x),
    covariate_sentence(x, c(
      if (curves) ", with effects that vary over time",
      if (is.null(newdata)) {
        c(", and limits are given at the covariates' averages", if (!is.null(x$comparisons[[1]]$drift)) " at each time")
      }
    )),
    limits,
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
      if (study$scale == "percent") c(", as a percentage of the ", percent_base(study)),
      if (ratio) ", analysed as natural logarithms and transformed back"
    )
  )
}

exchangeable_sentence <- function(study) {
  if (!is.null(study$readings)) {
    sentence(
      "Replicates (", study$readings$level, ") were treated as exchangeable: the methods' means were compared, ",
      "and each method's within variance was added back, so that the limits apply to single readings"
    )
  }
}

weights_sentence <- function(x) {
  if (length(stated_specs(x$comparisons[[1]]$model)) > 0) {
    scaled <- any(vapply(x$comparisons, function(comparison) scales_all_levels(comparison$model), NA))
    what <- if (scaled) "The variance of every level" else "The residual variance"
    sentence(what, " was modelled with ", by_analysis(x, function(comparison) {
      describe_weights(comparison$model$weighting$specs, comparison$model$weights$values)
    }))
  }
}

# The arguments are in the order of limits(), which checks them.
limit_sentences <- function(x, type = "normal", band = "pointwise", coverage = x$coverage, multiplier = NULL,
                            newdata = NULL, level = x$level, ..., mean_of = NULL) {
  limits(x, type, band, coverage, multiplier, newdata, level, ..., mean_of = mean_of)
  share <- format_percent(coverage)
  held <- paste(share, "of new", if (x$study$scale == "ratio") "ratios" else "differences")
  pooled <- band == "pooled" && !is.null(x$comparisons[[1]]$grid)
  if (type == "nonparametric" && pooled) {
    return(sentence("Nonparametric limits were the quantiles that cover ", held, ", pooled over ", axis_words(x)))
  }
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
        "Prediction limits, which cover ", held, " on average, allowed for the error of the bias and used a t quantile",
        " with the degrees of freedom of Satterthwaite (1946)"
      ),
      tolerance = c(
        "Tolerance limits (Hoffman and Kringle 2005) were set to cover at least ", held, " with ",
        format_percent(level), " confidence"
      ),
      nonparametric = c("Nonparametric limits were the quantiles that cover ", held, ", about the median")
    ), if (inherits(x, "floa")) ", at each time"),
    if (!is.null(mean_of)) sentence("They apply to the mean of ", describe_means(mean_of)),
    if (pooled) pooled_sentence(x),
    if (band %in% c("simultaneous", "joint")) {
      sentence(
        "They were then widened by one factor, found by Gaussian simulation, to contain that share of whole curves",
        if (band == "joint" && length(x$study$by) > 0) c(" for every ", join_words(x$study$by), " at once")
      )
    }
  )
}

pooled_sentence <- function(x) {
  sentence(
    "Limits pooled over ", axis_words(x), " were set to contain the stated share of all differences, wherever ",
    "they occurred. They were the quantiles of the mixture of the fitted distributions, each weighted by its share of ",
    "the readings"
  )
}

nonparametric_sentences <- function(x, band, share, held) {
  c(
    paste(
      "Nonparametric limits followed the CV+ method (Barber et al. 2021): each subject's differences were standardised",
      "by the bias and SD of the other subjects at that time, and turned back with the same bias and SD."
    ),
    sentence(if (band == "pointwise") {
      c("The limits were the quantiles of the results that cover ", held, ", adjusted for each time's skewness")
    } else {
      c(
        "The limits for whole curves", if (band == "joint" && length(x$study$by) > 0) {
          c(" of every ", join_words(x$study$by), " at once")
        }, " were set by the ", share, " quantile of each curve's largest absolute score"
      )
    }, ", with subjects weighted equally")
  )
}
