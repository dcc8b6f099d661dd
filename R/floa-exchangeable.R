# What exchangeable replicates add to the variance of curves, and the estimates that are reported.

# For each method with replicates, at each time: the `component` that a difference of means lacks, its `df` and the
# `size` of a cell; and the curves' `deviations`.
within_curves <- function(study, comparison, curves) {
  require_shared_times(curves, "Exchanging replicates")
  pair <- match(study$readings$cell, comparison$units)
  Filter(length, lapply(stats::setNames(nm = comparison$methods), function(method) {
    value <- study$readings$values[, match(method, study$methods)]
    kept <- which(!is.na(pair) & !is.na(value))
    codes <- list(curves$curve[pair[kept]], study$readings$label[kept])
    curve <- combine_codes(codes)
    values <- matrix(NA_real_, length(curves$grid), max(curve))
    values[cbind(match(curves$time[pair[kept]], curves$grid), curve)] <- value[kept]
    first <- first_rows(curve)
    if (anyDuplicated(codes[[1]][first])) {
      strata <- analyse_strata(values, list(label_codes(codes[[1]][first]), seq_along(first)))
      labels <- study$units[comparison$units[pair[kept[first]]], study$nesting, drop = FALSE]
      names <- do.call(paste, c(unname(labels), list(codes[[2]][first])))
      component <- replace(strata$components[, 2], is.na(strata$components[, 2]), 0)
      if (comparison$model$kind == "smooth") {
        df <- strata$df[, 2] * (strata$size[, 2] > 1)
        rounding <- (1e-12 * max(abs(value[kept])))^2
        correlation <- cpp_neighbour_correlation(strata$deviations[[2]])
        component <- cpp_smooth_variances(curves$grid, component, df, rounding, correlation)
      }
      list(
        component = component, df = strata$df[, 2], size = strata$size[, 2],
        deviations = with_names(strata$deviations[[2]], columns = names)
      )
    }
  }))
}

within_at <- function(comparison, field, times) {
  lapply(unname(comparison[["within"]]), function(own) interpolate_values(own[[field]], comparison$grid, times))
}

# From the estimates for the pairs that were fitted to those for single curves, or for the comparison's `mean_of`.
as_reported <- function(estimates, comparison, layout, times) {
  estimates$components <- c(estimates$components, within_at(comparison, "component", times))
  estimates$df <- do.call(cbind, c(list(estimates$df), within_at(comparison, "df", times)))
  if (is.null(comparison[["mean_of"]])) {
    return(estimates)
  }
  size <- interpolate_rows(layout$strata$size, comparison$grid, times)
  for_means(estimates, comparison$mean_of, size, lapply(within_at(comparison, "size", times), function(n) 1 - 1 / n))
}

# `variances` has a row for each time of the grid. What the replicates leave in the means is taken from its innermost
# columns, in proportion.
with_within_variances <- function(variances, comparison) {
  within <- comparison[["within"]]
  if (length(within) == 0) {
    return(variances)
  }
  own <- vapply(within, function(each) ifelse(each$size > 1, each$component / (1 - 1 / each$size), 0), comparison$grid)
  left <- rowSums(own - vapply(within, `[[`, comparison$grid, "component"))
  inner <- seq(length(comparison$levels), ncol(variances))
  total <- rowSums(variances[, inner, drop = FALSE])
  variances[, inner] <- variances[, inner] * ifelse(total > 0, pmax(1 - left / total, 0), 0)
  cbind(variances, with_names(own, columns = paste("within", names(within))))
}
