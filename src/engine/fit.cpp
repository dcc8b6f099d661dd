#include "engine/fit.h"

#include <cmath>
#include <limits>
#include <stdexcept>

namespace agreemix {
namespace {

void evaluate_start(Likelihood& likelihood, Point& point) {
  evaluate(likelihood, point);
  if (!std::isfinite(point.at.deviance)) {
    throw std::domain_error("the likelihood cannot be computed at the starting values");
  }
}

// Sets the residual parameters from a marginal variance and, if it is free, a correlation.
void set_residual(const Likelihood& likelihood, Point& point, double variance,
                  const Vector& correlation) {
  const Leaves& leaves = likelihood.leaves();
  const int free = leaves.free_parameters();
  point.residual.resize(1 + free);
  if (free > 0) {
    point.residual.tail(free) = correlation;
    if (!leaves.correlation()->set(correlation)) {
      throw std::domain_error("the starting correlation is too close to a unit root");
    }
  }
  if (leaves.correlation() != nullptr) variance /= leaves.correlation()->variance();
  point.residual[0] = likelihood.variance_parameter(variance);
}

Point given_start(Likelihood& likelihood, const Variances& start) {
  const Design& design = likelihood.design();
  const Leaves& leaves = likelihood.leaves();
  const double unit = design.scale * design.scale;
  Point point;
  for (int k = 0; k < count(design.terms); ++k) {
    const Matrix& map = design.terms[k].from_original;
    point.covariances.emplace_back(map * start.covariances[k] * map.transpose() / unit);
  }
  const bool free = leaves.free_parameters() > 0;
  set_residual(likelihood, point, start.residual / unit,
               free ? leaves.correlation()->from_natural(start.correlation) : Vector());
  evaluate_start(likelihood, point);
  return point;
}

// From no random effects, the first scoring step is a moment estimate. The correlation then starts
// from what those effects leave over.
Point cold_start(const Problem& problem, Likelihood& likelihood, const Control& control) {
  const Leaves& leaves = likelihood.leaves();
  const Correlation* correlation = leaves.correlation();
  const int free = leaves.free_parameters();
  Point point;
  for (const WorkingTerm& term : likelihood.design().terms) {
    point.covariances.emplace_back(Matrix::Zero(term.size(), term.size()));
  }
  set_residual(likelihood, point, 1, free > 0 ? correlation->guess(Vector::Zero(free)) : Vector());
  evaluate_start(likelihood, point);
  approach(likelihood, point, control);
  if (free == 0) return point;

  evaluate(likelihood, point);
  const Vector& stated = problem.correlation.values;
  const Vector guess =
      stated.size() > 0
          ? correlation->from_natural(stated)
          : correlation->guess(row_autocorrelation(problem.nesting, likelihood.residuals(), free));
  set_residual(likelihood, point, likelihood.variance(point.residual), guess);
  evaluate_start(likelihood, point);
  approach(likelihood, point, control);
  return point;
}

// What changing units adds to the deviance.
double deviance_shift(const Problem& problem, const Design& design) {
  const auto rows = static_cast<double>(problem.response.size());
  if (!problem.reml) return 2 * rows * std::log(design.scale);
  return 2 * (rows - design.fixed.size()) * std::log(design.scale) + design.fixed_log_det;
}

// The least-squares fit with no variance at all, which is the answer when it is exact.
Fit exact_fit(const Problem& problem, const Design& design) {
  Fit fit;
  fit.beta = design.fixed_to_original * design.least_squares;
  fit.beta_covariance = Matrix::Zero(fit.beta.size(), fit.beta.size());
  fit.aliased = design.aliased;
  fit.parameters = design.fixed.size() + 1;
  for (const WorkingTerm& term : design.terms) {
    const Index size = term.to_original.rows();
    fit.variances.covariances.emplace_back(Matrix::Zero(size, size));
    fit.effects.emplace_back(Matrix::Zero(size, problem.nesting.groups(term.level)));
    fit.parameters += term.pattern->parameters(static_cast<int>(size));
  }
  fit.residuals = fit.normalised = Vector::Zero(problem.response.size());
  fit.log_likelihood = std::numeric_limits<double>::quiet_NaN();
  fit.noise_free = true;
  fit.verdict.singular = true;
  return fit;
}

}  // namespace

Vector row_autocorrelation(const Nesting& nesting, const Vector& values, int lags) {
  Vector out(lags);
  for (int lag = 1; lag <= lags; ++lag) {
    double product = 0;
    double squares = 0;
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      const int pairs = nesting.rows(leaf) - lag;
      if (pairs <= 0) continue;
      const auto early = values.segment(nesting.leaf_start[leaf], pairs);
      const auto late = values.segment(nesting.leaf_start[leaf] + lag, pairs);
      product += early.dot(late);
      squares += 0.5 * (early.squaredNorm() + late.squaredNorm());
    }
    out[lag - 1] = squares > 0 ? product / squares : 0;
  }
  return out;
}

Fit fit_model(const Problem& problem, const Control& control,
              const std::optional<Variances>& start) {
  const Design design(problem);
  Fit fit = exact_fit(problem, design);
  if (design.scale == 0) return fit;

  Likelihood likelihood(problem, design);
  Point point = start ? given_start(likelihood, *start) : cold_start(problem, likelihood, control);
  fit.verdict = search(likelihood, point, control);
  fit.evaluations = likelihood.evaluations();
  fit.log_likelihood = -0.5 * (point.at.deviance + deviance_shift(problem, design));

  const Matrix fixed_map = design.scale * design.fixed_to_original;
  fit.beta += fixed_map * likelihood.beta();
  fit.beta_covariance = fixed_map * likelihood.beta_covariance() * fixed_map.transpose();
  for (int k = 0; k < count(design.terms); ++k) {
    const Matrix map = design.scale * design.terms[k].to_original;
    fit.variances.covariances[k] = map * point.covariances[k] * map.transpose();
    fit.effects[k] = map * likelihood.effects(k);
  }

  const Leaves& leaves = likelihood.leaves();
  const double variance = likelihood.variance(point.residual);
  fit.noise_free = variance < 2 * problem.variance_floor;
  fit.variances.residual = variance * design.scale * design.scale;
  if (const Correlation* correlation = leaves.correlation()) {
    const int free = leaves.free_parameters();
    fit.parameters += free;
    fit.variances.residual *= correlation->variance();
    fit.variances.correlation =
        free > 0 ? correlation->to_natural(point.residual.tail(free)) : problem.correlation.values;
  }
  const Vector residuals = likelihood.residuals();
  fit.residuals = design.scale * residuals;
  fit.normalised = leaves.whiten(residuals) / std::sqrt(variance);
  return fit;
}

Probe probe_deviance(const Problem& problem, const Variances& centre, Vector x) {
  const Design design(problem);
  Likelihood likelihood(problem, design);
  const Chart chart(likelihood, given_start(likelihood, centre));
  if (x.size() == 0) x.setZero(chart.size());
  if (x.size() != chart.size()) throw std::invalid_argument("x has the wrong length");
  const Evaluation at = chart.evaluate(x);
  if (!std::isfinite(at.deviance)) return {at.deviance, {}};
  return {at.deviance + deviance_shift(problem, design), chart.gradient(x, at)};
}

}  // namespace agreemix
