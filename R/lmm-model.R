# From a model's description and its data to the engine's problem.

# `model` has `fixed`, `terms`, `correlation`, `contrasts` and `reml`. `rows` name the data's rows.
build_model <- function(model, data, rows) {
  env <- environment(model$fixed)
  response <- read_response(model$fixed, data, rows)
  fixed <- code_terms(stats::terms(model$fixed, data = data), data, rows, model$contrasts)
  offset <- stats::model.offset(fixed$frame) %||% 0
  if (!all(is.finite(offset))) {
    fail("not_finite", "The offset is not finite in {name_rows(rows[!is.finite(offset)])}.")
  }
  nested <- nest_terms(model$terms, data, env)
  terms <- code_random_terms(nested$terms, data, rows, model$contrasts)
  terms <- merge_terms(terms, nested$levels, model$correlation$name == "none")
  levels <- nest_residuals(nested$levels, model$correlation$form, data)
  serial <- residual_times(model$correlation, levels[[length(levels)]], data, rows)
  sorted <- sort_rows(c(levels, if (length(serial$time) > 0) list(serial$time)))
  design <- share_columns(fixed$matrix, lapply(terms, `[[`, "matrix"))
  problem <- engine_problem(
    (response - offset)[sorted], lapply(levels, `[`, sorted), design$matrix[sorted, , drop = FALSE],
    time = if (length(serial$time) > 0) serial$time[sorted] else numeric(),
    fixed_columns = ncol(fixed$matrix), correlation = serial$spec, reml = model$reml,
    terms = Map(function(term, columns) {
      list(level = term$depth, pattern = term$pattern, columns = columns)
    }, terms, design$columns)
  )
  list(
    problem = problem, sorted = sorted, response = response, offset = offset, fixed = fixed,
    terms = terms, levels = levels
  )
}

read_response <- function(fixed, data, rows) {
  label <- expression_label(fixed[[2]])
  values <- check_measurements(eval_column(fixed[[2]], data, environment(fixed)), label, rows)
  if (anyNA(values)) {
    fail("not_finite", "{.field {label}} is not a number in {name_rows(rows[is.na(values)])}.")
  }
  values
}

# Levels usually share a formula, which is then coded once.
code_random_terms <- function(terms, data, rows, contrasts) {
  labels <- vapply(terms, function(term) deparse1(term$formula), "")
  coded <- lapply(terms[!duplicated(labels)], function(term) {
    code_terms(stats::terms(term$formula), data, rows, contrasts)
  })
  Map(function(term, coded) {
    if (ncol(coded$matrix) == 0) fail("formula", "The random term for {.field {term$level}} is empty.")
    c(term, list(matrix = coded$matrix, columns = colnames(coded$matrix), coding = coded$coding))
  }, terms, coded[match(labels, unique(labels))])
}

# X, then each random matrix that is not already there, and the columns that each term uses.
share_columns <- function(fixed, random) {
  blocks <- list(fixed)
  columns <- list()
  for (matrix in random) {
    block <- Position(function(other) identical(other, matrix), blocks)
    if (is.na(block)) {
      blocks <- c(blocks, list(matrix))
      block <- length(blocks)
    }
    before <- sum(vapply(blocks[seq_len(block - 1)], ncol, 0L))
    columns <- c(columns, list(before + seq_len(ncol(matrix))))
  }
  list(matrix = do.call(cbind, blocks), columns = columns)
}

# The time of each row for the correlation, and the structure that suits those times. Whole-number
# times count in units, as in nlme; other even grids count in steps.
residual_times <- function(spec, leaf, data, rows) {
  if (spec$name == "none") {
    return(list(spec = spec, time = numeric()))
  }
  covariate <- split_bar(spec$form[[2]])$left
  label <- expression_label(covariate)
  time <- if (identical(covariate, 1)) {
    as.numeric(stats::ave(leaf, leaf, FUN = seq_along))
  } else {
    check_measurements(eval_column(covariate, data, environment(spec$form)), label, rows)
  }
  if (anyNA(time)) fail("not_finite", "{.field {label}} is not a number in {name_rows(rows[is.na(time)])}.")
  time <- merge_close_times(time)
  if (spec$name == "arma" && any(time != round(time))) {
    times <- sort(unique(time))
    steps <- grid_steps(times)
    spec <- adapt_correlation(spec, !is.null(steps))
    if (!is.null(steps)) time <- steps[match(time, times)]
  }
  cell <- combine_codes(list(leaf, time))
  repeated <- anyDuplicated(cell)
  if (repeated > 0) {
    fail("duplicate", c(
      "{.field {label}} repeats inside a correlated group, as in
       {name_rows(rows[cell == cell[repeated]])}.",
      i = "Name what tells them apart, as in {.code form = ~ time | subject/replicate}."
    ))
  }
  list(spec = spec, time = time)
}
