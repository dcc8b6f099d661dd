#include "optimise/lbfgs.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>

namespace agreemix {
namespace {

class InverseHessian {
 public:
  void update(const Vector& step, const Vector& change) {
    const double curvature = step.dot(change);
    if (!(curvature > 1e-10 * step.norm() * change.norm())) return;
    if (pairs_.size() == kMemory) pairs_.pop_front();
    pairs_.push_back({step, change, 1 / curvature});
  }

  Vector times(Vector v) const {
    std::vector<double> weights(pairs_.size());
    for (std::size_t k = pairs_.size(); k-- > 0;) {
      weights[k] = pairs_[k].inverse_curvature * pairs_[k].step.dot(v);
      v -= weights[k] * pairs_[k].change;
    }
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      v += (weights[k] - pairs_[k].inverse_curvature * pairs_[k].change.dot(v)) * pairs_[k].step;
    }
    return v;
  }

 private:
  static constexpr std::size_t kMemory = 60;
  struct Pair {
    Vector step;
    Vector change;
    double inverse_curvature;
  };
  std::deque<Pair> pairs_;
};

// Backtracks to a sufficient decrease, or lengthens the step while the slope stays steep. The point
// returned is always the last one sampled.
std::optional<Sample> line_search(const Descent& descent, const Sample& from,
                                  const Vector& direction) {
  const double slope = from.gradient.dot(direction);
  if (!(slope < 0)) return std::nullopt;
  const double longest = descent.longest_step(direction);
  double length = std::min(1.0, longest);
  bool shortened = false;
  for (int trial = 0; trial < 20; ++trial) {
    Sample to = descent.sample(from.x + length * direction);
    if (!std::isfinite(to.value)) {
      length *= 0.25;
      shortened = true;
      continue;
    }
    const double end_slope = to.gradient.dot(direction);
    // Where rounding hides the change in value, the slopes still measure it.
    const double seen = to.value - from.value;
    const bool hidden = std::abs(seen) < from.rounding;
    const double change = hidden ? 0.5 * length * (slope + end_slope) : seen;
    if (change > 1e-4 * length * slope) {
      length *= std::clamp(0.5 * length * slope / (length * slope - change), 0.1, 0.6);
      shortened = true;
    } else if (end_slope < 0.9 * slope && !shortened && length < longest && trial < 6) {
      length = std::min(4 * length, longest);
    } else {
      return to;
    }
  }
  return std::nullopt;
}

}  // namespace

void minimise(const Descent& descent, Sample point) {
  InverseHessian inverse;
  Vector direction = -point.gradient;
  while (true) {
    std::optional<Sample> next = line_search(descent, point, direction);
    if (!next) return;
    inverse.update(next->x - point.x, next->gradient - point.gradient);
    point = std::move(*next);
    direction = -inverse.times(point.gradient);
    if (descent.done(point, -0.5 * point.gradient.dot(direction))) return;
  }
}

}  // namespace agreemix
