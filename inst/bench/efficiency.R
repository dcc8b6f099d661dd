# How near the engine comes to the speed of a bare matrix product, and what AVX2 adds.
#
#   Rscript inst/bench/efficiency.R
#
# Operations are counted as they run, in products, factorisations and filters. The bare product has the size of the
# fit's largest: its columns by the frames, times the transpose. The table goes to inst/bench/efficiency.csv.

library(agreemix)
source("inst/bench/workloads.R")
engine <- asNamespace("agreemix")

# CPU seconds for each of `calls`, as the least of seven turns, so that other load falls on all alike.
least_seconds <- function(calls) {
  runs <- ceiling(0.2 / max(sum(system.time(calls[[1]]())[1:2]), 1e-3))
  turn <- function() vapply(calls, function(call) sum(system.time(for (run in seq_len(runs)) call())[1:2]), 0)
  apply(replicate(7, turn()), 1, min) / runs
}

with_and_without <- function(call) {
  least_seconds(lapply(c(portable = FALSE, avx2 = TRUE), function(vectors) {
    function() {
      engine$cpp_use_vector_instructions(vectors)
      call()
    }
  }))
}

measure <- function(name, model) {
  data <- workload(name)
  levels <- c("sub", if (name != "n100") "ses", "rep")
  random <- stats::setNames(rep(list(if (model == "spline") ~ 0 + B else pdDiag(~ 0 + E)), length(levels)), levels)
  form <- stats::as.formula(paste("~ frame |", paste(levels, collapse = "/")))
  whole <- function() lmm(dif ~ 0 + B, data, random, if (model != "spline") corARMA(form = form, p = 2, q = 1))
  problem <- whole()$problem
  fit <- engine$fit_problem(problem)
  seconds <- with_and_without(function() engine$fit_problem(problem))
  calls <- with_and_without(whole)
  columns <- matrix(1, ncol(problem$design), if (model == "spline") ncol(problem$design) else 101)
  bare <- 2 * nrow(columns) * length(columns) * 1000 / 1e9 /
    with_and_without(function() engine$cpp_product(columns, columns, FALSE, TRUE, 1000))
  data.frame(
    workload = name, model, iterations = fit$iterations, evaluations = fit$evaluations,
    mflop_per_evaluation = round(fit$operations / fit$evaluations / 1e6, 2),
    engine_ms = round(1000 * seconds[["avx2"]], 1), engine_gflops = round(fit$operations / 1e9 / seconds[["avx2"]], 1),
    eigen_gflops = round(bare[["portable"]], 1), avx2_gflops = round(bare[["avx2"]], 1),
    avx2_gain_engine = round(seconds[["portable"]] / seconds[["avx2"]], 2),
    avx2_gain_call = round(calls[["portable"]] / calls[["avx2"]], 2)
  )
}

cases <- expand.grid(model = c("spline", "eigen + ARMA"), name = c("study", "gaps", "n100"), stringsAsFactors = FALSE)
results <- do.call(rbind, Map(measure, cases$name, cases$model))
print(results, row.names = FALSE)
utils::write.csv(results, "inst/bench/efficiency.csv", row.names = FALSE)
