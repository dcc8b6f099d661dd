source(system.file("bench", "workloads.R", package = "agreemix"), local = TRUE)
source(system.file("simulation", "curve-scenarios.R", package = "agreemix"), local = TRUE)
source(system.file("simulation", "laboratory-scenarios.R", package = "agreemix"), local = TRUE)

options(cli.progress_show_after = Inf)

# Published data sets that cannot ship with the package.
published <- function(file) {
  path <- file.path(Sys.getenv("AGREEMIX_DATA"), file)
  skip_if_not(file.exists(path), paste(file, "is not at hand"))
  utils::read.csv(path)
}

small_study <- function(design = c(subject = 6, trial = 3), times = 0:20, seed = 1, ...) {
  simulate_curves(design, times = times, seed = seed, ...)
}

lab <- function(..., seed = 1) with_seed(seed, lab_study(...))

fit_lab <- function(data, ...) floa(d ~ time | subject / trial, data, ...)

as_wide <- function(long) {
  wide <- long[long$method == "a", setdiff(names(long), c("method", "value"))]
  wide$a <- long$value[long$method == "a"]
  wide$b <- long$value[long$method == "b"]
  wide$dif <- wide$a - wide$b
  wide
}

curve_columns <- c("time", "bias", "sd", "lower", "upper")

# One expected value may stand for all. Nothing else is recycled, and nothing is not near anything.
expect_within <- function(actual, expected, bound) {
  sizes <- lengths(list(unlist(actual), unlist(expected)))
  if (sizes[1] == 0 || !sizes[2] %in% c(1, sizes[1])) {
    return(expect(FALSE, sprintf("%d values are compared with %d.", sizes[1], sizes[2])))
  }
  expect_lte(max(abs(actual - expected)), bound)
}

expect_fails <- function(code, class, pattern = NULL) {
  error <- expect_error(code, class = paste0("agreemix_error_", class))
  expect_s3_class(error, "agreemix_error")
  if (!is.null(pattern)) expect_match(gsub("\\s+", " ", conditionMessage(error)), pattern)
}

printed <- function(x) gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))

quietly <- function(code) suppressMessages(suppressWarnings(code))

# The bias and total SD from one lmer() fit for each time.
frame_by_frame <- function(formula, data) {
  skip_if_not_installed("lme4")
  t(vapply(split(data, data$time), function(frame) {
    fit <- quietly(lme4::lmer(formula, frame, control = lme4::lmerControl(optimizer = "bobyqa")))
    c(bias = lme4::fixef(fit)[[1]], sd = sqrt(sum(as.data.frame(lme4::VarCorr(fit))$vcov)))
  }, numeric(2)))
}

peers <- function() readRDS(test_path("fixtures", "peer-values.rds"))

interval_columns <- function(table) unname(as.matrix(table[c("estimate", "conf.low", "conf.high")]))

# Prepared data without the record of their steps.
plain_table <- function(data) new_table(as.list(data))

summarised <- function(x) printed(summary(x))

# For simulated curves that share no shape, of which a few are tiny or upside down by chance.
unscreened <- function(code) suppressWarnings(code, "agreemix_warning_data")
