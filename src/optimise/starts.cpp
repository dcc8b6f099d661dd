#include "optimise/starts.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "engine/units.h"

namespace agreemix {
namespace {

// Peaks compete only where the data say little, and there every start is close in deviance.
constexpr double kHopeless = 100;
constexpr std::size_t kMostSearches = 3;

// `point` with another correlation at the given marginal variance.
std::optional<Point> with_correlation(Likelihood& likelihood, Point point, double variance,
                                      const Vector& correlation) {
  if (!set_residual(likelihood, point, variance, correlation)) return std::nullopt;
  evaluate(likelihood, point);
  if (!std::isfinite(point.at.deviance)) return std::nullopt;
  return point;
}

// From no random effects, the first scoring step is a moment estimate.
Point moment_estimate(Likelihood& likelihood) {
  const Leaves& leaves = likelihood.leaves();
  Point zero;
  for (const WorkingTerm& term : likelihood.design().terms) {
    zero.covariances.emplace_back(Matrix::Zero(term.size(), term.size()));
  }
  const bool free = leaves.correlation_parameters() > 0;
  auto point =
      with_correlation(likelihood, zero, 1, free ? leaves.correlation()->independence() : Vector());
  if (!point) throw std::domain_error("the likelihood cannot be computed at the starting values");
  approach(likelihood, *point);
  return *point;
}

// The stated values come first. A replicate of a fitted study tries no others.
std::vector<Vector> correlation_starts(const Problem& problem, const Likelihood& likelihood,
                                       const Control& control) {
  const Correlation& correlation = *likelihood.leaves().correlation();
  const Vector& stated = problem.correlation.values;
  std::vector<Vector> starts;
  if (stated.size() == 0 || control.explore) {
    starts = correlation.starts(row_autocorrelation(problem.nesting, likelihood.residuals(), 2));
  }
  if (stated.size() > 0) starts.insert(starts.begin(), correlation.from_natural(stated));
  return starts;
}

}  // namespace

Verdict search_afresh(const Problem& problem, Likelihood& likelihood, Point& point,
                      const Control& control) {
  point = moment_estimate(likelihood);
  if (likelihood.leaves().correlation_parameters() == 0) return search(likelihood, point, control);

  evaluate(likelihood, point);
  const Point independent = point;
  const double variance =
      likelihood.variance(point.residual) * likelihood.leaves().correlation()->variance();
  std::vector<Point> trials;
  for (const Vector& start : correlation_starts(problem, likelihood, control)) {
    std::optional<Point> trial = with_correlation(likelihood, independent, variance, start);
    if (!trial) continue;
    approach(likelihood, *trial, independent.covariances.empty() ? 1 : 2);
    trials.push_back(std::move(*trial));
  }
  const bool keep_first = problem.correlation.values.size() > 0 && !trials.empty();
  std::stable_sort(trials.begin() + (keep_first ? 1 : 0), trials.end(),
                   [](const Point& a, const Point& b) { return a.at.deviance < b.at.deviance; });
  trials.resize(std::min(trials.size(), kMostSearches));

  std::optional<Verdict> best;
  for (Point& trial : trials) {
    if (best && trial.at.deviance > point.at.deviance + kHopeless) continue;
    const Verdict verdict = search(likelihood, trial, control);
    const bool better = trial.at.deviance < point.at.deviance - 1e-7;
    const bool as_good = trial.at.deviance < point.at.deviance + 1e-7;
    if (!best || better || (as_good && verdict.converged && !best->converged)) {
      best = verdict;
      point = std::move(trial);
    }
  }
  if (!best) return search(likelihood, point, control);
  evaluate(likelihood, point);
  return *best;
}

}  // namespace agreemix
