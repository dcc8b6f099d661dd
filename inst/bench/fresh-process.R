# Runs a measurement in a fresh R process, so that its peak memory is its own. Linux only. Source this file.

# `measure` can use the workloads and peak_mb(). `cap_mb` limits the process's address space.
in_fresh_process <- function(measure, arguments = list(), cap_mb = NULL, timeout = 900) {
  files <- tempfile(c("job", "result"))
  saveRDS(list(measure = `environment<-`(measure, globalenv()), arguments = arguments), files[1])
  command <- paste(
    if (!is.null(cap_mb)) sprintf("ulimit -v %.0f;", 1024 * cap_mb), "exec",
    shQuote(file.path(R.home("bin"), "Rscript")),
    "inst/bench/fresh-process.R", paste(shQuote(files), collapse = " ")
  )
  system2("bash", c("-c", shQuote(command)), timeout = timeout)
  if (file.exists(files[2])) readRDS(files[2])
}

# The number that `code` prints last, which finds its `file` in commandArgs(). It runs in the R whose Rscript is this
# script's first argument, or else in this R.
in_peers_r <- function(code, file) {
  writeLines(deparse(code), script <- tempfile())
  other <- commandArgs(trailingOnly = TRUE)
  # Another R must not see this one's libraries.
  own <- if (length(other) > 0) paste0(c("R_HOME", "R_LIBS", "R_LIBS_SITE", "R_LIBS_USER", "LD_LIBRARY_PATH"), "=")
  rscript <- c(other, file.path(R.home("bin"), "Rscript"))[1]
  printed <- system2(rscript, shQuote(c(script, file)), stdout = TRUE, env = c(own, "OPENBLAS_NUM_THREADS=1"))
  as.numeric(utils::tail(printed, 1))
}

# The most memory that the process has held since it started, or since the last reset.
peak_mb <- function(reset = FALSE) {
  if (reset) cat("5", file = "/proc/self/clear_refs")
  as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

if (sys.nframe() == 0) {
  library(agreemix)
  source("inst/bench/workloads.R")
  options(cli.progress_show_after = Inf, agreemix.threads = 1)
  files <- commandArgs(trailingOnly = TRUE)
  job <- readRDS(files[1])
  saveRDS(do.call(job$measure, job$arguments, quote = TRUE), files[2])
}
