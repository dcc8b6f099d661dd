#include "agreement/pivot.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/work.h"

namespace agreemix {
namespace {

int next_prime(int after) {
  for (int number = after + 1;; ++number) {
    int divisor = 2;
    while (number % divisor != 0) ++divisor;
    if (divisor == number) return number;
  }
}

// Normal scores of Richtmyer's sequence, with a column for each dimension: evenly spaced shares,
// and then the fractional parts of multiples of the primes' square roots.
Matrix even_scores(int draws, Index dimensions, const Distributions& distributions) {
  Matrix scores(draws, dimensions);
  int prime = 1;
  for (Index j = 0; j < dimensions; ++j) {
    if (j > 0) prime = next_prime(prime);
    const double step = j == 0 ? 1.0 / draws : std::sqrt(prime);
    for (int k = 0; k < draws; ++k) {
      scores(k, j) = distributions.normal_quantile(std::fmod((k + 0.5) * step, 1.0));
    }
  }
  return scores;
}

// `df` over the chi-square quantile at each normal score. Quantiles are slow, and their logs are so
// smooth in the score that interpolation is accurate to about four digits.
Vector pivot_factors(const Vector& scores, double df, const Distributions& distributions) {
  constexpr int kSteps = 200;
  constexpr double kEnd = 5;
  const Vector logs = Vector::LinSpaced(kSteps + 1, -kEnd, kEnd).unaryExpr([&](double score) {
    return std::log(distributions.chi_square_quantile(normal_probability(score), df, true));
  });
  return scores.unaryExpr([&](double score) {
    const double place = (std::clamp(score, -kEnd, kEnd) + kEnd) / (2 * kEnd) * kSteps;
    const int left = std::min(static_cast<int>(place), kSteps - 1);
    return df / std::exp(logs[left] + (place - left) * (logs[left + 1] - logs[left]));
  });
}

}  // namespace

Blocks pivot_intervals(const MeanSquareParts& parts, const PivotRule& rule,
                       const Distributions& distributions) {
  const Matrix scores = even_scores(rule.draws, parts.df.cols(), distributions);
  const ReliabilityRule weights{Vector::Unit(2, 0), Vector::Unit(2, 1), rule.coverage};
  // Most rows share their degrees of freedom with others.
  std::map<std::pair<Index, double>, Vector> factors;
  Blocks out;
  for (Index row = 0; row < parts.df.rows(); ++row) {
    check_interrupt();
    Vector signal = Vector::Zero(rule.draws);
    Vector error = signal;
    for (Index j = 0; j < parts.df.cols(); ++j) {
      const double df = std::isnan(parts.df(row, j)) ? 1 : parts.df(row, j);
      const auto [place, is_new] = factors.try_emplace({j, df});
      if (is_new) place->second = pivot_factors(scores.col(j), df, distributions);
      signal += parts.signal(row, j) * place->second;
      error += parts.error(row, j) * place->second;
    }
    VarianceComponents drawn;
    drawn.levels = {rule.negative ? signal : at_least(signal, 0).matrix(), at_least(error, 0)};
    // The total variance is never negative.
    drawn.levels[0] = drawn.levels[0].max(-drawn.levels[1]);
    const Blocks indices = reliability(drawn, weights, distributions);
    for (int k = 0; k < count(indices); ++k) {
      if (row == 0) out.push_back({indices[k].name, Matrix(parts.df.rows(), 2)});
      out[k].values.row(row) << sample_quantile(indices[k].values, (1 - rule.level) / 2),
          sample_quantile(indices[k].values, (1 + rule.level) / 2);
    }
  }
  return out;
}

}  // namespace agreemix
