# The one structure of variance components. Every limit, ICC and CCC is computed from it, by src/agreement/. It is
# derived from a result on demand, and never stored. Its values have a row for each point, such as a time, and for
# replicates a column for each. These `estimates` hold
# - `effects`: for the mean, called `bias`, and each covariate, its `value`, its `variance` and the `stratum` whose
#   degrees of freedom apply. The mean has the points of one method after another; differences count as one method.
# - `components`: parts that add up to the covariance, outermost first, each as from stack_pairs(). Limits need them to
#   be independent multiples of mean squares, and reliability and concordance to be the levels' own.
# - `df`: their degrees of freedom, with a column for each;
# - `weights` of the points, for global values;
# - `jackknife`, if the intervals are to be widened by one: see interval-jackknife.R.
new_estimates <- function(components, df = NULL, effects = mean_effect(0), methods = 1L, weights = NULL) {
  Filter(length, list(effects = effects, components = components, df = df, methods = methods, weights = weights))
}

mean_effect <- function(value, variance = NULL) list(bias = list(value = value, variance = variance, stratum = 1L))

# `value(j, l)` for each two methods, one below another, with j changing fastest.
stack_pairs <- function(methods, value) {
  do.call(rbind, Map(value, rep(seq_len(methods), methods), rep(seq_len(methods), each = methods)))
}

# `multiplier` is the number of SDs from the bias to a limit.
term_estimate <- function(estimates, term, multiplier) cpp_term_bound(estimates, term, multiplier, 0, 0)

# The degrees of freedom of a sum of independent mean squares (Satterthwaite 1946). They are infinite if the sum is not
# positive. `components` is a list, and `df` has a column for each of them or is one number.
satterthwaite_df <- function(components, df) cpp_satterthwaite_df(new_estimates(components, df))

total_variance <- function(estimates) Reduce(`+`, estimates$components)

# Applies `change` to every vector or matrix of values.
map_estimates <- function(estimates, change) {
  estimates$components <- lapply(estimates$components, change)
  estimates$effects <- lapply(estimates$effects, function(effect) {
    list(value = change(effect$value), variance = change(effect$variance), stratum = effect$stratum)
  })
  estimates
}

# Several estimates as one; `combine` takes a list with the same vector or matrix from each.
combine_estimates <- function(parts, combine) {
  gather <- function(get) combine(lapply(parts, get))
  first <- parts[[1]]
  new_estimates(
    effects = Map(function(term, effect) {
      list(
        value = gather(function(part) part$effects[[term]]$value),
        variance = gather(function(part) part$effects[[term]]$variance), stratum = effect$stratum
      )
    }, names(first$effects), first$effects),
    components = lapply(seq_along(first$components), function(j) gather(function(part) part$components[[j]])),
    df = gather(function(part) part$df)
  )
}

# The points of several comparisons, one after another.
stack_estimates <- function(parts) {
  combine_estimates(parts, function(values) if (is.matrix(values[[1]])) do.call(rbind, values) else unlist(values))
}

# A list of estimates as one, with a column for each, and the degrees of freedom of the `original`.
bind_replicates <- function(replicates, original) {
  combined <- combine_estimates(replicates, function(values) do.call(cbind, values))
  combined$df <- original$df
  combined
}

# When the subjects are the population, their variance has the divisor n.
as_population <- function(estimates) {
  estimates$components[[1]] <- estimates$components[[1]] * estimates$df[, 1] / (estimates$df[, 1] + 1)
  estimates
}

blank_where <- function(estimates, unknown) {
  estimates$components <- lapply(estimates$components, replace, unknown, NA)
  for (term in names(estimates$effects)) estimates$effects[[term]]$variance[unknown] <- NA
  estimates
}
