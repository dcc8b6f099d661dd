#include "agreement/indices.h"

#include <algorithm>
#include <cmath>

namespace agreemix {
namespace {

Values with_global(const Values& values, const Vector& weights) {
  if (weights.size() == 0) return values;
  Values out(values.rows() + 1, values.cols());
  out.topRows(values.rows()) = values;
  out.bottomRows(1) = weighted_average(values, weights);
  return out;
}

// What two methods' readings, or their true values, have in common and apart.
struct Moments {
  Values first;
  Values second;
  Values covariance;
  Values bias;  // the global one is a root mean square

  Values spread() const { return first + second + bias.square(); }
};

Moments pair_moments(const VarianceComponents& components, Pair pair, const ConcordanceRule& rule,
                     bool with_error) {
  const int all = count(components.levels);
  const int outer = std::max(all - 1, 1);
  const int own = with_error || !rule.replicated ? all : outer;
  const int shared = with_error && rule.linked ? all : outer;
  const auto part = [&](int one, int other, int end) {
    return with_global(components.covariance(one, other, 0, end), components.weights);
  };
  const auto [one, other] = pair;
  const Values bias = components.mean(one) - components.mean(other);
  Moments out{part(one, one, own), part(other, other, own), part(one, other, shared),
              with_global(bias.square(), components.weights).sqrt()};
  out.bias.topRows(bias.rows()) = bias;
  return out;
}

}  // namespace

Blocks reliability(const VarianceComponents& components, const ReliabilityRule& rule,
                   const Distributions& distributions) {
  const Vector& weights = components.weights;
  const auto variance = [&](const Vector& shares) {
    Values sum = Values::Zero(components.points(), components.draws());
    for (int level = 0; level < shares.size(); ++level) {
      // A level that does not count may be unknown.
      if (shares[level] == 0) continue;
      sum += shares[level] * components.covariance(rule.method, rule.method, level, level + 1);
    }
    return with_global(sum, weights);
  };
  const Values error = variance(rule.error);
  const Values icc = 1 - error / (variance(rule.signal) + error);
  const Values sem = error.sqrt();
  const Values mdc = std::sqrt(2.0) * distributions.normal_multiplier(rule.coverage) * sem;
  Blocks out{{"icc", icc}, {"sem", sem}, {"mdc", mdc}};
  if (weights.size() > 0) {
    out.push_back({"integrated_icc", weighted_average(icc.topRows(weights.size()), weights)});
    out.push_back({"integrated_sem", weighted_average(sem.topRows(weights.size()), weights)});
  }
  return out;
}

Blocks concordance(const VarianceComponents& components, const std::vector<Pair>& pairs,
                   const ConcordanceRule& rule) {
  Values variation = components.total(0);
  for (int method = 1; method < components.methods; ++method) variation += components.total(method);
  variation = with_global(variation, components.weights);
  const auto ratio = [&](bool with_error) {
    Values shared = Values::Zero(variation.rows(), variation.cols());
    Values spread = shared;
    for (const Pair& pair : pairs) {
      const Moments moments = pair_moments(components, pair, rule, with_error);
      shared += 2 * moments.covariance;
      spread += moments.spread();
    }
    // Readings that do not vary have no concordance, whatever rounding leaves of their bias.
    return Values((variation == 0).select(kNaN, shared / spread));
  };
  Blocks out{{"total_ccc", ratio(true)}};
  if (rule.replicated) out.push_back({"inter_ccc", ratio(false)});
  return out;
}

Blocks shifts(const VarianceComponents& components, Pair pair, const ConcordanceRule& rule) {
  const Moments moments = pair_moments(components, pair, rule, rule.with_error);
  const Values product = (moments.first * moments.second).sqrt();
  return {{"precision", clamp(moments.covariance / product, -1, 1)},
          {"accuracy", Values((product == 0).select(kNaN, 2 * product / moments.spread()))},
          {"scale_shift", Values((moments.first / moments.second).sqrt())},
          {"location_shift", Values(moments.bias / product.sqrt())}};
}

Blocks deviations(const VarianceComponents& components, Pair pair, const ConcordanceRule& rule,
                  double coverage, std::optional<double> margin,
                  const Distributions& distributions) {
  const Moments moments = pair_moments(components, pair, rule, true);
  const Values variance = at_least(moments.first + moments.second - 2 * moments.covariance, 0);
  const auto by_point = [&](const auto& index) {
    return Values(moments.bias.binaryExpr(variance.sqrt(), index));
  };
  const auto tdi = [&](double bias, double sd) {
    return folded_normal_quantile(coverage, bias, sd, distributions);
  };
  Blocks out{{"msd", Values(variance + moments.bias.square())}, {"tdi", by_point(tdi)}};
  if (margin) {
    const auto inside = [edge = *margin](double bias, double sd) {
      return normal_probability((edge - bias) / sd) - normal_probability((-edge - bias) / sd);
    };
    out.push_back({"cp", by_point(inside)});
  }
  return out;
}

}  // namespace agreemix
