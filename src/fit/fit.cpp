#include "fit/fit.h"

#include <cmath>
#include <stdexcept>

#include "core/work.h"
#include "engine/crossed.h"
#include "engine/nested.h"
#include "fit/ridge.h"
#include "optimise/starts.h"

namespace agreemix {
namespace {

// The least-squares fit with no variance at all.
Fit plain_fit(const Design& design) {
  Fit fit;
  fit.beta = design.fixed_to_original * design.least_squares;
  fit.beta_covariance = Matrix::Zero(fit.beta.size(), fit.beta.size());
  fit.aliased = design.aliased;
  fit.parameters = design.fixed.size() + 1;
  for (const WorkingTerm& term : design.terms)
    fit.parameters += term.pattern->parameters(static_cast<int>(term.to_original.rows()));
  return fit;
}

// The answer when that fit is exact.
Fit exact_fit(const Problem& problem, const Design& design) {
  Fit fit = plain_fit(design);
  for (int k = 0; k < count(design.terms); ++k) {
    const Index size = design.terms[k].to_original.rows();
    fit.variances.covariances.emplace_back(Matrix::Zero(size, size));
    fit.effects.emplace_back(Matrix::Zero(size, count_groups(problem, problem.terms[k])));
  }
  fit.residuals = fit.normalised = Vector::Zero(problem.response.size());
  fit.log_likelihood = kNaN;
  fit.noise_free = true;
  fit.verdict.singular = true;
  return fit;
}

std::vector<Matrix> original_effects(const Likelihood& likelihood) {
  const Design& design = likelihood.design();
  std::vector<Matrix> effects(design.terms.size());
  for (int k = 0; k < count(effects); ++k)
    effects[k] = design.scale * design.terms[k].to_original * likelihood.effects(k);
  return effects;
}

}  // namespace

std::unique_ptr<Likelihood> make_likelihood(const Problem& problem, const Design& design) {
  if (problem.crossed()) return std::make_unique<CrossedLikelihood>(problem, design);
  return std::make_unique<NestedLikelihood>(problem, design, pool_subjects(problem, design));
}

Fit fit_model(const Problem& problem, const Control& control,
              const std::optional<Variances>& start) {
  const Design design(problem);
  if (design.scale == 0) return exact_fit(problem, design);

  Fit fit = plain_fit(design);
  const double work_before = work_done();
  std::unique_ptr<Likelihood> current = make_likelihood(problem, design);
  Point point;
  if (start) point = to_point(*current, *start);
  fit.verdict =
      start ? search(*current, point, control) : search_afresh(problem, *current, point, control);
  fit.evaluations = current->evaluations();
  fit.operations = work_done() - work_before;
  if (control.ridge && fit.verdict.converged) {
    // Evaluations with crossed effects are dear, and the curvature takes fewer than a search.
    const bool quick = problem.crossed() && !fit.verdict.singular && point.residual.size() == 1;
    if (!quick || !clearly_curved(*current, point)) {
      if (const auto other = point_on_ridge(*current, point, control))
        fit.alternative = variances_at(problem, *current, *other);
    }
    evaluate(*current, point);
  }
  if (current->pooled() && control.each_subject) {
    current.reset();
    current = std::make_unique<NestedLikelihood>(problem, design, all_subjects(problem, design));
    evaluate(*current, point);
  }
  const Likelihood& likelihood = *current;
  fit.log_likelihood = -0.5 * (point.at.deviance + deviance_shift(problem, design));
  fit.beta += design.scale * design.fixed_to_original * likelihood.beta();
  fit.beta_covariance = beta_covariance(likelihood);
  fit.variances = variances_at(problem, likelihood, point);

  const double variance = likelihood.variance(point.residual);
  fit.noise_free = variance < 2 * problem.variance_floor;
  fit.parameters += likelihood.noise().free_parameters();
  if (!likelihood.pooled()) fit.effects = original_effects(likelihood);
  if (!likelihood.pooled() || control.leverage) fit.residuals = likelihood.residuals();
  if (control.each_subject) fit.normalised = likelihood.whiten(fit.residuals) / std::sqrt(variance);
  fit.residuals *= design.scale;
  if (control.leverage) fit.leverage = likelihood.leverage(variance);
  return fit;
}

Predictions predict_subjects(const Problem& problem, const Variances& variances) {
  const Design design(problem);
  NestedLikelihood likelihood(problem, design, all_subjects(problem, design));
  to_point(likelihood, variances);
  Predictions out{original_effects(likelihood), likelihood.residuals()};
  out.residuals *= design.scale;
  return out;
}

Blocks refit_model(const Problem& problem, Control control, const Variances& start) {
  control.each_subject = false;
  // An exact fit has no variances to start from.
  const Fit fit =
      start.residual > 0 ? fit_model(problem, control, start) : fit_model(problem, control);
  if (!fit.verdict.converged || !fit.aliased.empty() || std::isnan(fit.log_likelihood)) {
    throw std::domain_error("the replicate cannot be fitted");
  }
  return {{"beta", fit.beta},
          {"beta_covariance", fit.beta_covariance},
          {"variances", flatten(fit.variances)}};
}

Probe probe_deviance(const Problem& problem, const Variances& centre, Vector x) {
  const Design design(problem);
  const auto likelihood = make_likelihood(problem, design);
  const Chart chart(*likelihood, to_point(*likelihood, centre));
  if (x.size() == 0) x.setZero(chart.size());
  if (x.size() != chart.size()) throw std::invalid_argument("x has the wrong length");
  const Evaluation at = chart.evaluate(x);
  if (!std::isfinite(at.deviance)) return {at.deviance, {}};
  return {at.deviance + deviance_shift(problem, design), chart.gradient(x, at)};
}

}  // namespace agreemix
