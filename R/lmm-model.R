# From a model's description and its data to the engine's problem.

# `used` comes from model_rows().
build_model <- function(used) {
  model <- used$model
  data <- used$data
  rows <- used$rows
  code <- function(terms, contrasts) {
    code_terms(terms, used$all %||% data, rows, contrasts, if (!is.null(used$all)) rows)
  }
  formula_terms <- model$fixed_terms
  unknown <- setdiff(names(model$contrasts), c(names(data), rownames(attr(formula_terms, "factors"))))
  if (length(unknown) > 0) fail("argument", "{.arg contrasts} names {.field {unknown}}, which the model does not use.")
  response <- eval_column(model$fixed[[2]], used$all %||% data, environment(model$fixed))
  response <- check_known(if (is.null(used$all)) response else response[rows], expression_label(model$fixed[[2]]), rows)
  fixed <- code(formula_terms, model$contrasts)
  offset <- (stats::model.offset(fixed$frame) %||% 0) + (data[[offset_column]] %||% 0)
  if (!all(is.finite(offset))) {
    fail("not_finite", "The offset is not finite in {name_rows(rows[!is.finite(offset)])}.")
  }
  nested <- nest_terms(model$terms, model$correlation$form, data)
  # lmer() gives `contrasts` to the fixed effects alone.
  terms <- code_random_terms(nested$terms, function(terms) code(terms, if (!model$bars) model$contrasts))
  terms <- merge_terms(terms, model$correlation$name == "none" && length(model$weights) == 0)
  levels <- nest_residuals(nested$levels, model$correlation$form, data)
  serial <- residual_times(model$correlation, levels[[length(levels)]], data, rows)
  sorted <- sort_rows(c(levels, if (length(serial$time) > 0) list(serial$time)))
  design <- share_columns(fixed$matrix, lapply(terms, `[[`, "matrix"))
  distinct <- in_engine(cpp_distinct_rows(design$matrix))
  problem <- engine_problem(
    (response - offset)[sorted], lapply(levels, `[`, sorted), distinct$design, distinct$row[sorted],
    fixed_columns = ncol(fixed$matrix), correlation = serial$spec, reml = model$reml,
    terms = Map(function(term, columns) {
      engine_term(term$depth, term$pattern, columns, if (term$crossed) term$group[sorted])
    }, terms, design$columns)
  )
  if (length(serial$time) > 0) problem$time <- serial$time[sorted]
  if (length(serial$space) > 0) problem$space <- serial$space[sorted, , drop = FALSE]
  list(
    problem = problem, sorted = sorted, response = response, offset = offset, fixed = fixed,
    terms = terms, levels = levels
  )
}

check_known <- function(values, label, rows) {
  values <- check_measurements(values, label, rows)
  if (anyNA(values)) {
    fail("not_finite", "{.field {label}} is not a number in {name_rows(rows[is.na(values)])}.")
  }
  values
}

# Levels usually share a formula, which is then coded once.
code_random_terms <- function(terms, code) {
  labels <- vapply(terms, function(term) deparse1(term$formula), "")
  coded <- lapply(terms[!duplicated(labels)], function(term) {
    code(stats::terms(term$formula))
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
    # Bit by bit is the quickest comparison.
    block <- Position(function(other) identical(other, matrix, num.eq = FALSE, single.NA = FALSE), blocks)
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
  coordinates <- if (spec$name == "spatial") split_call(covariate, "+") else list(covariate)
  if (identical(covariate, 1) || spec$name == "exchangeable") {
    coordinates <- list(as.numeric(stats::ave(leaf, leaf, FUN = seq_along)))
  } else {
    coordinates <- lapply(coordinates, function(expr) {
      check_known(count_time(eval_column(expr, data, environment(spec$form)), expression_label(expr)), label, rows)
    })
  }
  time <- merge_close_times(coordinates[[1]])
  check_correlation_values(spec, time, max(tabulate(leaf)))
  if (spec$name == "arma" && any(time != round(time))) {
    times <- sort(unique(time))
    steps <- grid_steps(times)
    spec <- adapt_correlation(spec, !is.null(steps))
    if (!is.null(steps)) time <- steps[match(time, times)]
  }
  cell <- combine_codes(c(list(leaf, time), coordinates[-1]))
  repeated <- anyDuplicated(cell)
  if (repeated > 0 && !spec$nugget) {
    fail("duplicate", c(
      "{.field {label}} repeats inside a correlated group, as in
       {name_rows(rows[cell == cell[repeated]])}.",
      i = "Name what tells them apart, as in {.code form = ~ time | subject/replicate}."
    ))
  }
  list(spec = spec, time = time, space = do.call(cbind, coordinates[-1]))
}
