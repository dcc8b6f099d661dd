# A quicker way to fit curves that lack a few frames.

# The engine corrects each curve for its own holes at every step. So if they are few, the search is first made with them
# filled in, and only finished on the readings as they are, which saves about a third of the time.
fit_with_holes <- function(problems, curves, control) {
  share <- length(curves$response) / (curves$count * length(curves$times))
  few <- curves$shared && share < 1 && share >= 0.85 && min(tabulate(curves$curve)) > 1
  if (!isTRUE(control$rough) || !few || !all(curves$between)) {
    return(fit_problems(problems, control))
  }
  response <- c(vapply(split(seq_along(curves$curve), curves$curve), function(rows) {
    interpolate_values(curves$response[rows], curves$time[rows], curves$times)
  }, curves$times + 0))
  starts <- fit_problems(lapply(problems, filled_problem, curves, response), screening_control(0.1))
  fits <- fit_problems(problems, control, Map(function(fit, problem) {
    if (fit$noise_free || near_unit_root(problem$correlation, fit$correlation)) list() else fit
  }, starts, problems))
  # In curves with next to no noise, the filling is most of it.
  noise <- function(each) vapply(each, `[[`, 0, "residual_variance")
  misled <- which(!(abs(log(noise(fits) / noise(starts))) < 0.2))
  replace(fits, misled, fit_problems(problems[misled], control))
}

# The likelihood can then have several peaks, between which the filling must not decide.
near_unit_root <- function(spec, values) {
  if (spec$name != "arma") {
    return(spec$name != "none")
  }
  ar <- seq_along(values) <= spec$p
  any(Mod(c(polyroot(c(1, -values[ar])), polyroot(c(1, values[!ar])))) < 1 / 0.9)
}

filled_problem <- function(problem, curves, response) {
  like <- rep(match(seq_along(curves$times), curves$frame), curves$count)
  problem$response <- response
  problem$groups <- lapply(problem$groups, `[`, rep(first_rows(curves$curve), each = length(curves$times)))
  problem[c("design_row", "time")] <- lapply(problem[c("design_row", "time")], `[`, like)
  problem$weights <- lapply(problem$weights, function(term) {
    replace(term, "covariates", list(term$covariates[like, , drop = FALSE]))
  })
  problem
}
