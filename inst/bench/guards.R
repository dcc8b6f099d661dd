# How quickly long calls answer an interrupt, and impossible ones are refused under a memory cap of 2 GB.
#
#   Rscript inst/bench/guards.R
#
# The tables go to inst/bench/interrupts.csv and inst/bench/refusals.csv.

source("inst/bench/fresh-process.R")

prepare <- quote({
  formula <- dif ~ frame | sub / ses / rep
  study <- lunge_differences(9, 2, 3, seed = 1)
  series <- function(times, subjects = 2) {
    data <- expand.grid(frame = seq_len(times), rep = 1:2, sub = seq_len(subjects))
    data$dif <- sin(data$frame / times * data$sub) + c(stats::filter(stats::rnorm(nrow(data)), 0.7, "recursive"))
    data
  }
  scattered <- function(data) data[stats::runif(nrow(data)) > 0.05, ]
})

# Each is what to set up, and then the call.
long_calls <- list(
  `floa(), 400 unstructured splines` = expression(
    data <- series(1000, 9), floa(dif ~ frame | sub / rep, data, basis = "spline", knots = 400)
  ),
  `floa(), scattered gaps` = expression(data <- scattered(lunge_differences(1000, 2, 3, 1)), floa(formula, data)),
  `floa(), pointwise` = expression(
    data <- series(20000, 20), floa(dif ~ frame | sub / rep, data, engine = "pointwise")
  ),
  `floa(), raw eigenvectors` = expression(
    data <- series(1000, 400), floa(dif ~ frame | sub / rep, data, basis = "eigen_raw")
  ),
  `lmm(), dense correlation of 2,000` = expression(
    data <- series(2000), lmm(dif ~ 1, data, ~ 1 | sub / rep, corExp(form = ~frame))
  ),
  `confint(), bootstrap` = expression(fit <- floa(formula, study), confint(fit, method = "bootstrap", nboot = 1e5)),
  `ficc(), scattered gaps` = expression(
    data <- scattered(series(1500, 30)), summary(ficc(dif ~ frame | sub / rep, data))
  ),
  `fmm(), bootstrap` = expression(
    fit <- fmm(dif ~ 1, study, ~ frame | sub / ses / rep, random = ~ 1 | sub / ses),
    confint(fit, method = "bootstrap", nboot = 1e5)
  ),
  `fp_search()` = expression(NULL, fp_search(dif ~ I(frame + 1), study, powers = seq(-3, 3, 0.125), order = 1:5))
)

interrupt <- function(prepare, call) {
  eval(prepare)
  eval(call[[1]])
  delays <- vapply(c(0.5, 1.5, 3), function(after) {
    system(sprintf("(sleep %s; kill -INT %d)", after, Sys.getpid()), wait = FALSE)
    started <- Sys.time()
    stopped <- tryCatch(
      {
        # A call that ends before the signal starts again.
        repeat eval(call[[2]])
      },
      interrupt = function(condition) Sys.time()
    )
    as.numeric(stopped - started, units = "secs") - after
  }, 0)
  data.frame(longest_delay = round(max(delays), 2), usable = glance(floa(formula, study))$converged)
}

impossible_calls <- list(
  `corExp() over 100,000 times` = expression(
    data <- series(1e5), lmm(dif ~ 1, data, ~ 1 | sub / rep, corExp(form = ~frame))
  ),
  `corSymm() over 100,000 times` = expression(
    data <- series(1e5), lmm(dif ~ 1, data, ~ 1 | sub / rep, corSymm(form = ~frame))
  ),
  `floa() with corGaus() over 100,000 times` = expression(
    data <- series(1e5), floa(dif ~ frame | sub / rep, data, correlation = corGaus())
  ),
  `50,000 knots` = expression(data <- series(1e5), floa(dif ~ frame | sub / rep, data, knots = 5e4)),
  `500 knots on 1,000,000 times` = expression(data <- series(1e6), floa(dif ~ frame | sub / rep, data, knots = 500)),
  `raw eigenvectors of 100,000 times` = expression(
    data <- series(1e5), floa(dif ~ frame | sub / rep, data, basis = "eigen_raw")
  ),
  `a fixed effect for each of 50,000 times` = expression(
    data <- series(5e4), lmm(dif ~ factor(frame), data, ~ 1 | sub)
  ),
  `a random effect for each of 5,000 times` = expression(
    data <- series(5000), lmm(dif ~ 1, data, ~ factor(frame) | sub)
  ),
  `the covariance matrix of 200,000 rows` = expression(
    fit <- lmm(dif ~ 1, series(1e5), ~ 1 | sub), getVarCov(fit, type = "marginal")
  ),
  `ficc() with gaps on 100,000 times` = expression(data <- series(1e5, 3)[-5, ], ficc(dif ~ frame | sub / rep, data)),
  `covariance surfaces of 20,000 times` = expression(
    fit <- fmm(dif ~ 1, series(2e4, 3), ~ frame | sub / rep), plot(fit, "covariance")
  ),
  `1,000,000 replicates of floa()` = expression(
    fit <- floa(formula, study), confint(fit, method = "bootstrap", nboot = 1e6)
  ),
  `simulate_curves() on 1,000,000 times` = expression(NULL, simulate_curves(times = 1:1e6))
)

refuse <- function(prepare, call) {
  eval(prepare)
  eval(call[[1]])
  seconds <- sum(system.time(error <- tryCatch(eval(call[[2]]), error = identity))[1:2])
  message(if (inherits(error, "error")) conditionMessage(error))
  data.frame(condition = class(error)[1], seconds = round(seconds, 2))
}

run_all <- function(name, calls, measure, failed, ...) {
  results <- do.call(rbind, Map(function(label, call) {
    row <- in_fresh_process(measure, list(prepare, call), timeout = 120, ...)
    print(cbind(call = label, if (is.null(row)) failed else row), row.names = FALSE)
  }, names(calls), calls))
  utils::write.csv(results, sprintf("inst/bench/%s.csv", name), row.names = FALSE)
}

run_all("refusals", impossible_calls, refuse, data.frame(condition = "crash or hang", seconds = NA), cap_mb = 2048)
run_all("interrupts", long_calls, interrupt, data.frame(longest_delay = NA, usable = FALSE))
