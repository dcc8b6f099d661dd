#' Resampling: seeds, threads and clusters
#'
#' Every bootstrap, and every check that refits without each subject, runs through one resampler, which refits the
#' model in compiled code.
#'
#' * **Seeds.** A replicate depends only on `seed` and its own number, so results are identical on
#'   any number of threads or workers. A given `seed` leaves the caller's random stream untouched;
#'   without one, a seed is drawn from that stream, so [set.seed()] works too.
#' * **Threads.** `threads` defaults to `getOption("agreemix.threads", 2)`, on which [floa()] also fits its `by`
#'   groups, or with `engine = "lmm"` its candidate correlations.
#' * **Clusters.** Under a `future::plan()` other than sequential, the replicates go to its workers
#'   in batches, one thread each unless `threads` is given. Any backend works, such as `cluster` or
#'   `future.batchtools::batchtools_slurm`; agreemix must be installed on the workers. Eight or more comparisons
#'   of `floa()`, such as `by` groups, go to the workers too, unless it has `weights`.
#' * **Progress.** Runs that last more than two seconds show a progress bar, and other long calls a spinner. All can be
#'   interrupted. Batches already sent to workers finish there.
#' * **Failures.** Replicates that cannot be fitted or do not converge are left out, with a warning
#'   that counts them. If more than half fail, that is an error.
#'
#' @examples
#' study <- simulate_curves(c(subject = 12), times = 0:20, seed = 1)
#' fit <- floa(value ~ time | subject, study, method = "method")
#' head(confint(fit, method = "parametric", nboot = 200, seed = 1, threads = 2))
#' @name resampling
NULL

# Checks the resampling arguments once, and settles the seed.
resampling_plan <- function(nboot, seed, threads) {
  list(nboot = check_count(nboot, 20, 1e6), seed = settle_seed(seed), threads = check_threads(threads))
}

# The same for an interval `method`, or NULL if it draws nothing.
interval_plan <- function(method, nboot, seed, threads) {
  if (isTRUE(method %in% c("bootstrap", "parametric"))) {
    return(resampling_plan(nboot, seed, threads))
  }
  plan <- resampling_plan(nboot, seed %||% 0, threads)
  stated <- c(nboot = plan$nboot != 1000, seed = !is.null(seed), threads = !is.null(threads))
  warn_unused(stated, "An interval that is no bootstrap")
  NULL
}

# Leaves out one subject at a time, so the seed has no effect.
leave_out_plan <- function(subjects, threads) list(nboot = subjects, seed = 0L, threads = check_threads(threads))

check_threads <- function(threads) if (!is.null(threads)) check_count(threads, 1, 1024)

# A fitted model for the resampler; src/convert_statistics.cpp reads it. `subjects` numbers the problem's
# outermost groups across all sources. `mean` and `variances` are for the parametric scheme.
resampling_source <- function(problem, recipe, subjects, mean = numeric(), variances = engine_variances()) {
  list(problem = problem, recipe = recipe, subjects = subjects, mean = mean, variances = variances)
}

# For each of the `sources`, its named blocks (see src/convert_statistics.cpp): matrices with a column for each
# replicate that worked. The attribute "numbers" says which did.
resample <- function(sources, scheme, plan) {
  job <- resampling_job(sources, scheme, plan$seed)
  require_room(job, plan)
  bar <- cli::cli_progress_bar("Refitting", total = plan$nboot)
  found <- run_job(job, plan, function(done) if (done < plan$nboot) cli::cli_progress_update(set = done, id = bar))
  cli::cli_progress_done(bar)
  report_failures(plan$nboot - length(found$numbers), plan$nboot)
  structure(found$sources, numbers = found$numbers)
}

# The same for `sets` of sources whose blocks are too large to hold all at once. `reduce(blocks, k)` turns those of set
# k into a matrix with a column for each replicate. The `scheme` must draw the same whatever the sources are.
resample_sets <- function(sets, scheme, plan, reduce) {
  job <- resampling_job(unlist(unname(sets), recursive = FALSE), scheme, plan$seed)
  require_room(job, plan)
  set <- rep(seq_along(sets), lengths(sets))
  # Each turn on a cluster waits in its queue.
  turns <- if (has_workers()) list(seq_along(sets)) else seq_along(sets)
  bar <- cli::cli_progress_bar("Refitting", total = length(turns) * plan$nboot + 1)
  values <- numbers <- vector("list", length(sets))
  for (turn in seq_along(turns)) {
    own <- turns[[turn]]
    report <- function(done) cli::cli_progress_update(set = (turn - 1) * plan$nboot + done, id = bar)
    found <- run_job(replace(job, "sources", list(job$sources[set %in% own])), plan, report)
    if (length(found$numbers) == 0) report_failures(plan$nboot, plan$nboot)
    values[own] <- Map(reduce, split(found$sources, set[set %in% own]), own)
    numbers[own] <- list(found$numbers)
    report(plan$nboot)
  }
  cli::cli_progress_done(bar)
  worked <- Reduce(intersect, numbers)
  report_failures(plan$nboot - length(worked), plan$nboot)
  structure(Map(function(each, own) each[, own %in% worked, drop = FALSE], values, numbers), numbers = worked)
}

require_room <- function(job, plan) {
  if (plan$nboot > 5000) {
    # The replicates are held about four times over on their way to a table.
    size <- sum(unlist(rapply(run_batch(job, 1:4, 1L)$sources, nrow)))
    require_memory(4 * size * plan$nboot, paste(plural(plan$nboot, "replicate"), "of", plural(size, "number")))
  }
}

# The `numbers` of the replicates that worked, and the blocks of the `sources`. `report(done)` shows the progress.
run_job <- function(job, plan, report) {
  found <- if (has_workers()) {
    Reduce(join_batches, run_on_workers(job, plan, report))
  } else {
    run_batch(job, seq_len(plan$nboot), plan$threads %||% default_threads(), report)
  }
  if (length(found$numbers) > 0) names(found$sources) <- names(job$sources)
  found
}

report_failures <- function(failed, nboot) {
  if (failed > nboot / 2) {
    fail("design", "{failed} of {nboot} replicates could not be fitted: the study is too small to resample.")
  }
  if (failed > 0) caution("replicates", "{failed} of {nboot} replicates could not be fitted and were left out.")
}

join_batches <- function(one, other) {
  if (length(one$numbers) == 0 || length(other$numbers) == 0) {
    return(if (length(one$numbers) == 0) other else one)
  }
  list(numbers = c(one$numbers, other$numbers), sources = Map(Map, list(cbind), one$sources, other$sources))
}

resampling_job <- function(sources, scheme, seed) {
  list(
    sources = sources, scheme = scheme, subjects = max(unlist(lapply(sources, `[[`, "subjects"))), seed = seed,
    memory = memory_limit(),
    # A bootstrap's spread dwarfs the last digits of each fit.
    control = if (scheme == "leave_out") engine_control() else engine_control(500L, 1e-4)
  )
}

run_batch <- function(job, numbers, threads, report = function(done) NULL) {
  in_engine(cpp_resample(job, numbers, threads, report), job$memory)
}

# A plan is set by a call, which loads future, or by an option or variable that it reads on loading.
has_workers <- function() {
  asked <- isNamespaceLoaded("future") || !is.null(getOption("future.plan")) || nzchar(Sys.getenv("R_FUTURE_PLAN"))
  asked && requireNamespace("future", quietly = TRUE) && !inherits(future::plan(), "sequential")
}

# A few batches for each worker even out their speeds. A scheduler reports unlimited workers.
run_on_workers <- function(job, plan, report) {
  count <- min(4 * future::nbrOfWorkers(), 100, ceiling(plan$nboot / 10))
  batches <- unname(split(seq_len(plan$nboot), ceiling(seq_len(plan$nboot) * count / plan$nboot)))
  futures <- list()
  done <- function() sum(lengths(batches[seq_along(futures)])[vapply(futures, future::resolved, NA)])
  for (numbers in batches) {
    globals <- list(run = run_batch, job = job, numbers = numbers, threads = plan$threads %||% 1L)
    futures <- c(futures, future::future(quote(run(job, numbers, threads)), substitute = FALSE, globals = globals))
    report(done())
  }
  lapply(futures, function(future) {
    on.exit(report(done()))
    future::value(future)
  })
}

# lapply(), on the workers of the user's plan if there are enough `items` to repay sending them the `arguments`.
map_on_workers <- function(items, each, arguments) {
  if (length(items) < 8 || !has_workers() || utils::object.size(arguments) > 4e8) {
    return(map_with_progress(items, function(item) do.call(each, c(list(item), arguments), quote = TRUE), "Fitting"))
  }
  count <- min(future::nbrOfWorkers(), ceiling(length(items) / 4))
  settings <- list(agreemix.threads = 1, agreemix.memory_gb = memory_limit())
  futures <- lapply(unname(split(items, ceiling(seq_along(items) * count / length(items)))), function(own) {
    globals <- list(run = map_with_options, own = own, each = each, arguments = arguments, settings = settings)
    future::future(quote(run(own, each, arguments, settings)), substitute = FALSE, globals = globals)
  })
  do.call(c, lapply(futures, future::value))
}

map_with_options <- function(items, each, arguments, settings) {
  withr::with_options(settings, lapply(items, function(item) do.call(each, c(list(item), arguments), quote = TRUE)))
}

resampling_scheme <- function(method) if (method == "bootstrap") "subjects" else method
