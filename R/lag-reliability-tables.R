#' @export
result_table.lag_reliability <- function(x, ...) { # nolint: object_name.
  check_no_dots(...)
  estimate <- c(reliability_values(open_result(x), flat_variances(x$fit$variances)))
  cbind(x$pairs, lag = x$pairs$time2 - x$pairs$time, term = "reliability", estimate = estimate)
}

#' @export
glance.lag_reliability <- function(x, ...) glance(open_result(x)$fit, ...)

#' @export
augment.lag_reliability <- function(x, ...) augment(open_result(x)$fit, ...)

#' @rdname lag_reliability
#' @export
confint.lag_reliability <- function(object, parm = NULL, level = object$level, method = c(
                                      "delta", "bootstrap", "parametric"
                                    ), ...,
                                    nboot = 1000, seed = NULL, threads = NULL) {
  check_no_dots(...)
  check_terms(parm, "reliability")
  method <- check_method(method)
  table <- tidy(object)
  fit <- object$fit
  link <- rep("atanh", nrow(table))
  subjects <- count_subjects(object, method == "bootstrap")
  index <- function(flat) reliability_values(object, flat)
  plan <- interval_plan(method, nboot, seed, threads)
  variance <- if (method == "delta") {
    delta_variances(index, flat_variances(fit$variances), lmm_sensitivity(fit)$variances, link)
  } else {
    refits <- refit_lmm(fit, resampling_scheme(method), plan)
    replicate_variances(index(refits$variances), link, subjects, method)
  }
  variance[undetermined_reliability(object)] <- NA
  ends <- link_ends(table$estimate, variance, link, check_share(level), subjects - 1)
  table <- cbind(table, ends, interval = interval_label(level, method))
  with_replicates(table, plan, plan$nboot - length(refits$numbers))
}

#' @rdname lag_reliability
#' @export
influence.lag_reliability <- function(model, ..., threads = NULL) {
  check_no_dots(...)
  table <- tidy(model)
  count_subjects(model, resampled = TRUE)
  refits <- leave_subjects_out(model$fit, threads)
  without <- take_rows(table, rep(seq_len(nrow(table)), length(refits$numbers)))
  without$estimate <- c(reliability_values(model, refits$variances))
  without$change <- without$estimate - table$estimate
  cbind(subject = rep(refits$subjects[[1]][refits$numbers], each = nrow(table)), without)
}

#' @export
result_blocks.lag_reliability <- function(x) { # nolint: object_name.
  table <- stats::confint(x)
  first <- table[table$time == table$time[1], ]
  fields <- c(
    Model = deparse1(x$fit$formula), Units = describe_units(x) %||% describe_units(x$fit),
    Shared = toString(c(x$shared, if (!is.null(x$design$positions)) "serial correlation")),
    Time = describe_clock(x$clock),
    Pairs = paste0(format_count(nrow(table)), "; shown are some from ", x$time, " = ", format_number(table$time[1], 6)),
    Intervals = table$interval[1]
  )
  shown <- first[unique(round(seq(1, nrow(first), length.out = 8))), c("lag", "estimate", "conf.low", "conf.high")]
  last <- first[nrow(first), ]
  found <- index_sentence(
    paste("correlation of two readings at a lag of", format_number(last$lag)), cbind(last, term = "icc"), character(), x
  )
  c("Reliability against lag", "", text_block(found), table_block(shown), "", fields_block(fields))
}
