# Intervals that are symmetric on a transformed scale, and so stay in range.

links <- list(
  identity = list(to = identity, from = identity),
  log = list(to = function(x) log(kept_within(x, 1e-300, Inf)), from = exp),
  atanh = list(to = function(x) atanh(kept_within(x, -1 + 1e-15, 1 - 1e-15)), from = tanh),
  square = list(to = function(x) x * abs(x), from = function(x) sign(x) * sqrt(abs(x))),
  log_log = list(to = function(x) log(kept_within(log(x), 1e-300, Inf)), from = function(x) exp(exp(x))),
  square_log = list(to = function(x) log(x) * abs(log(x)), from = function(x) exp(sign(x) * sqrt(abs(x)))),
  logit = list(to = function(x) stats::qlogis(kept_within(x, 1e-15, 1 - 1e-15)), from = stats::plogis)
)

# Clamps, and skips the copy when all values are in range.
kept_within <- function(values, least, most) {
  inside <- min(values, Inf, na.rm = TRUE) >= least && max(values, -Inf, na.rm = TRUE) <= most
  if (inside) values else pmin(pmax(values, least), most)
}

# Transforms each row of `values` by its own link.
apply_links <- function(values, link, direction) {
  values <- as.matrix(values)
  for (name in setdiff(link, "identity")) values[link == name, ] <- links[[name]][[direction]](values[link == name, ])
  values
}

# The delta method: the variance on the link's scale of each row of `index(parameters)`. The columns
# of `changes` are independent errors of the parameters.
delta_variances <- function(index, parameters, changes, link) {
  if (ncol(changes) == 0) {
    return(rep(0, length(link)))
  }
  moved <- function(step) apply_links(index(parameters + step * changes), link, "to")
  rowSums(((moved(1e-4) - moved(-1e-4)) / 2e-4)^2)
}

# The same from replicates of a study. Drawing subjects understates it by a factor (n - 1) / n.
replicate_variances <- function(values, link, subjects, method) {
  inflation <- if (method == "bootstrap") subjects / (subjects - 1) else 1
  inflation * row_variances(apply_links(values, link, "to"))
}

# An interval is lengthened on one side by the estimate's `bias` on the link's scale.
link_ends <- function(estimate, variance, link, level, df, bias = 0) {
  half_width <- stats::qt((1 + level) / 2, df) * sqrt(variance)
  sides <- cbind(-half_width - pmax(bias, 0), half_width - pmin(bias, 0))
  ends <- apply_links(c(apply_links(estimate, link, "to")) + sides, link, "from")
  list(conf.low = pmin(ends[, 1], estimate), conf.high = pmax(ends[, 2], estimate))
}

# The `variance` of each row of replicates, and the `level` at which its interval must be taken for all the rows of
# one `band` to hold at once. Rows whose band is NA or NULL stand alone.
bootstrap_spread <- function(replicates, level, band = NULL) {
  variance <- row_variances(replicates)
  levels <- rep(level, length(variance))
  for (rows in split(seq_along(band), band %||% integer())) {
    own <- replicates[rows, , drop = FALSE]
    excursions <- abs(own - rowMeans(own, na.rm = TRUE)) / sqrt(variance[rows])
    excursions[!is.finite(excursions)] <- 0
    levels[rows] <- band_level(excursions[cbind(max.col(t(excursions), "first"), seq_len(ncol(excursions)))], level)
  }
  list(variance = variance, level = levels)
}

# From each draw's largest standardised deviation. As a level, the widening carries over to t quantiles.
band_level <- function(largest, level) {
  min(max(2 * stats::pnorm(stats::quantile(largest, level, names = FALSE, type = 6)) - 1, level), 1 - 1e-12)
}
