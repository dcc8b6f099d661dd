#' Multivariate functional mixed model
#'
#' Relates several curves at once, such as the angles of the hip and the knee, to scalar covariates, with random
#' effects for subjects and their sessions (Gunning et al. 2024).
#'
#' The curves are reduced to their scores on the principal components of all the responses together. Each score
#' gets the mixed model of the formula, fitted by REML as [lmm()] would, and the estimates are mapped back to
#' functions of time. The model takes the scores as independent at every level; `plot(fit, "covariance")` shows how
#' near that comes to the data.
#'
#' Curves with white noise are first projected on enough B-splines to keep their signal. Curves on their own times
#' are smoothed onto an even grid. Gaps are filled by each response's best linear prediction from the rest of its
#' curve, and then count as data. A curve that lacks a whole response is left out.
#'
#' @inheritParams floa
#' @param formula A formula as for [lmm()], with one response or `cbind()` of several. Its variables must be
#'   constant along each curve.
#' @param data A data frame with a row for each time of each curve.
#' @param curves A one-sided formula, `~ time | subject/session/...`, whose nesting identifies one curve.
#' @param random Random effects as nlme writes them, if the formula has no bars.
#' @param response A string: for long data, the column that names the response of each row.
#' @param standardise A flag: divide each response by its overall SD about its mean curve, so that all weigh equally
#'   in the components and the ICC? Results stay in the data's units.
#' @param by Strings: columns whose groups each get a model of their own. Tables then start with these columns;
#'   in `ranef()`, which has a `group` already, one of that name becomes `group.1`.
#' @param knots A count of inner knots or their positions, for the B-splines of every response; `NULL` to choose.
#' @param variance_explained A number: the share of the variance that the components must explain.
#' @param level A number: the two-sided confidence level.
#' @return An object of class `fmm`: see [confint.fmm()], [predict.fmm()], [plot.fmm()] and [curve_components()].
#' @references
#' `r help_references("Gunning et al. 2024")`
#' @examples
#' fit <- fmm(angle ~ session + (1 | athlete), subset(lunge, system == "marker"),
#'   curves = ~ frame | athlete/session/trial, response = "joint"
#' )
#' fit
#' plot(fit)
#' @export
fmm <- function(formula, data, curves, ..., random = NULL, response = NULL, standardise = FALSE, knots = NULL,
                variance_explained = 0.9999, level = 0.95, by = NULL) {
  accept_data_first()
  check_no_dots(...)
  settings <- list(
    standardise = check_flag(standardise), variance_explained = check_share(variance_explained, whole = TRUE)
  )
  study <- parse_curve_study(formula, data, if (!missing(curves)) curves, random, response, by)
  refuse_by_group(list(knots = knots), study)
  complete <- curves_with_every_response(study)
  shared <- list(
    formula = without_environment(formula), study = study[names(study) != "dropped"], settings = settings,
    level = check_share(level), responses = colnames(study$values),
    dropped = rbind(study$dropped, missing_cells(study), complete$dropped)
  )
  groups <- lapply(by_groups(study), function(units) {
    group <- list(key = take_rows(study$units[study$by], units[1]), units = intersect(units, complete$units))
    c(group["key"], list(model = fit_scores(study, group, formula, random, knots, settings)))
  })
  if (is.null(by)) {
    return(with_call(new_result(c(shared, groups[[1]]$model), "fmm"), "fmm"))
  }
  with_call(new_result(c(shared, list(comparisons = groups)), c("fmm_by", "fmm")), "fmm")
}

fit_scores <- function(study, group, formula, random, knots, settings) {
  comparison <- c(group, list(columns = seq_len(ncol(study$values)), levels = study$nesting))
  if (sum(starts_group(take_rows(lapply(study$units[study$nesting], unclass), group$units))) < 3) {
    fail("design", "Fewer than three curves have every response{locate(group$key)}.")
  }
  grid <- grid_curves(study, comparison)
  table <- curve_variables(study, comparison, grid)
  warn_outside_grid(grid, group$key)
  blocks <- Map(fill_gaps, column_blocks(grid$values, grid$grid), list(grid$grid), colnames(study$values))
  template <- score_template(formula, table, random)
  basis <- find_components(blocks, grid, template, knots, settings)
  fits <- lapply(seq_len(ncol(basis$scores)), function(k) {
    # The scores share their design, so the first shows whether it separates the variances.
    fit_problem(score_problem(template, basis$scores[, k]), if (k == 1) ridge_control() else engine_control())
  })
  arbitrary <- arbitrary_parameters(first_score_model(template, basis$scores, fits))
  if (length(arbitrary) > 0) warn_undetermined(paste0(name_some(arbitrary), locate(group$key)))
  if (!all(vapply(fits, `[[`, NA, "converged"))) warn_unconverged(locate(group$key))
  model <- list(
    units = group$units, curve = grid$curve[group$units], filled = mean(is.na(grid$values)), template = template,
    fits = fits
  )
  c(model, grid[c("grid", "shared", "groups")], basis)
}

parse_curve_study <- function(formula, data, curves, random, response, by) {
  data <- check_data(data)
  model <- read_effects(formula, random, NULL)
  if (!rlang::is_formula(curves, lhs = FALSE)) {
    fail("formula", "{.arg curves} must have the form {.code ~ time | subject/replicate}.")
  }
  if ("." %in% all.vars(formula) || "offset" %in% all.names(formula)) {
    fail("unsupported", "The formula must name its terms, and cannot hold an offset.")
  }
  described <- rlang::new_formula(formula[[2]], curves[[2]], environment(formula))
  require_time(described)
  model$fixed <- model$fixed[-2]
  variables <- unique(unlist(lapply(model_formulas(model), all.vars)))
  if (!is.null(response)) check_names(response, 1)
  taken <- intersect(by, c("response", "component", "score"))
  if (length(taken) > 0) fail("argument", "Rename the {.arg by} column {.field {taken}}: results use that name.")
  study <- parse_study(described, data, response, by = by, others = intersect(variables, names(data)))
  study$variables <- intersect(variables, names(data))
  study
}

curves_with_every_response <- function(study) {
  units <- seq_len(nrow(study$units))
  curve <- cumsum(starts_group(lapply(study$units[c(study$by, study$nesting)], unclass)))
  complete <- (rowSums(rowsum(1 * !is.na(study$values), curve) == 0) == 0)[curve]
  rows <- unique(stats::na.omit(c(study$rows[!complete, ])))
  list(units = units[complete], dropped = dropped_table(rows, "its curve lacks a response"))
}

# A row for each curve.
curve_variables <- function(study, comparison, grid) {
  for (name in study$variables) {
    values <- as.matrix(study$units[[name]])[comparison$units, , drop = FALSE]
    curve <- grid$curve[comparison$units]
    varies <- which(rowSums(values != values[first_rows(curve)[curve], , drop = FALSE]) > 0)[1]
    if (!is.na(varies)) {
      fail("design", c(
        "{.field {name}} changes along the curve with
         {name_key(take_rows(study$units[study$nesting], comparison$units[varies]))}.",
        i = "Every effect is a function of time already. If these are different curves, add
             {.field {name}} to {.arg curves}."
      ))
    }
  }
  take_rows(study$units[union(study$nesting, study$variables)], grid$first)
}

fill_gaps <- function(values, grid, response) {
  if (!anyNA(values)) {
    return(values)
  }
  seen <- rowSums(!is.na(values)) > 0
  if (!seen[1] || !seen[length(seen)]) {
    fail("design", c(
      "{.field {response}} has readings only from {min(grid[seen])} to {max(grid[seen])}, and the other
       responses go beyond.",
      i = "Keep the times that every response covers."
    ))
  }
  mean <- stats::approx(grid[seen], rowMeans(values, na.rm = TRUE)[seen], grid, rule = 2)$y
  curves <- centred_rows(values[seen, , drop = FALSE], grid[seen])
  span <- spline_values(choose_knots(curves, FALSE), curves$times)
  problem <- engine_problem(curves$response, curves$groups, span, curves$frame)
  predicted <- matrix(0, sum(seen), ncol(values))
  predicted[, colSums(!is.na(values)) > 0] <- in_engine(cpp_complete_curves(problem))
  predicted <- mean + interpolate_rows(predicted, curves$times, grid)
  ifelse(is.na(values), predicted, values)
}

# The model of one score, as an `lmm` result whose estimates every score replaces with its own.
score_template <- function(formula, table, random) {
  formula[[2]] <- quote(.score)
  table$.score <- 0
  template <- lmm(formula, table, random)
  if (nrow(template$dropped) > 0) {
    fail(
      "not_finite", "The model cannot be computed for the curve with
       {name_key(table[template$dropped$row[1], names(table) != '.score', drop = FALSE])}."
    )
  }
  if (length(template$beta) == 0) fail("formula", "The model needs an intercept or another fixed effect.")
  template
}

score_problem <- function(template, score) replace(template$problem, "response", list(score[template$sorted]))

score_model <- function(x, k) with_estimates(x$template, x$fits[[k]])

first_score_model <- function(template, scores, fits) {
  model <- with_estimates(template, fits[[1]])
  model$problem <- score_problem(template, scores[, 1])
  model$alternative <- fits[[1]]$alternative %||% numeric()
  model
}

fixed_matrix <- function(template) design_columns(template, seq_along(template$beta))

# `functions` are in the data's units. The `mean` curve is added to the coefficient functions in the `shares`
# that make a constant; a model that has none gets components about zero.
find_components <- function(blocks, grid, template, knots, settings) {
  constant <- stats::lm.fit(fixed_matrix(template), rep(1, ncol(blocks[[1]])))
  centred <- max(abs(constant$residuals)) < 1e-8
  spans <- lapply(blocks, function(values) {
    if (is.null(knots)) {
      curve_span(values, grid$grid, grid$shared)$span
    } else {
      spline_values(stated_knots(knots, list(times = grid$grid), FALSE), grid$grid)
    }
  })
  sd <- vapply(blocks, function(values) {
    sqrt(stats::weighted.mean(rowSums((values - rowMeans(values))^2), grid$weights) / (ncol(values) - 1))
  }, 0)
  values <- do.call(rbind, blocks)
  if (max(sd) <= 1e-14 * max(abs(values))) fail("design", "The curves are all the same.")
  scale <- rep(
    if (settings$standardise) ifelse(sd > 0, sd, 1) else 1,
    each = length(grid$grid), length.out = nrow(values)
  )
  mean <- rowMeans(values) * centred
  found <- cpp_decompose((values - mean) / scale, spans, grid$weights, settings$variance_explained)
  found$functions <- found$functions * scale
  c(
    found,
    list(
      mean = mean, shares = zapsmall(unname(constant$coefficients)), scale = scale, splines = vapply(spans, ncol, 0L)
    )
  )
}
