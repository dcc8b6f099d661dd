#include "agreement/distributions.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace agreemix {
namespace {

double normal_density(double z) {
  constexpr double kRootTwoPi = 2.5066282746310002;
  return std::exp(-z * z / 2) / kRootTwoPi;
}

}  // namespace

double normal_probability(double z) { return std::erfc(-z / std::sqrt(2.0)) / 2; }

// By Newton's method from below.
double folded_normal_quantile(double share, double mean, double sd,
                              const Distributions& distributions) {
  const double shift = std::min(std::abs(mean) / std::max(sd, 1e-300), 40.0);
  double z = std::max(distributions.normal_quantile(share),
                      distributions.normal_multiplier(share) - shift);
  for (int step = 0; step < 8; ++step) {
    const double excess = normal_probability(z) - normal_probability(-z - 2 * shift) - share;
    z -= excess / (normal_density(z) + normal_density(z + 2 * shift));
  }
  return std::abs(mean) + z * sd;
}

NoncentralT::NoncentralT(double df, const Distributions& distributions) {
  constexpr double kStep = 0.02;
  for (int k = -400; k <= 400; ++k) {
    const double score = kStep * k;
    const double tail = normal_probability(-std::abs(score));
    roots_.push_back(std::sqrt(distributions.chi_square_quantile(tail, df, k < 0) / df));
    weights_.push_back(kStep * normal_density(score));
  }
}

// By Newton's method, with steps that at most double the distance from zero, and bisection for
// those that leave the bracket.
double NoncentralT::quantile(double p, double shift) const {
  if (std::isnan(shift + p)) return shift + p;
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  double t = shift;
  for (int step = 0; step < 200; ++step) {
    double excess = -p;
    double slope = 0;
    for (std::size_t k = 0; k < roots_.size(); ++k) {
      excess += weights_[k] * normal_probability(t * roots_[k] - shift);
      slope += weights_[k] * roots_[k] * normal_density(t * roots_[k] - shift);
    }
    const double longest = 1 + std::abs(t);
    const double change = std::clamp(-excess / std::max(slope, 1e-300), -longest, longest);
    if (std::abs(change) < 1e-11 * longest) return t + change;
    if (excess < 0) {
      low = t;
    } else {
      high = t;
    }
    t = low < t + change && t + change < high ? t + change : (low + high) / 2;
  }
  return t;
}

}  // namespace agreemix
