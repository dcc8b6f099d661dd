#include "optimise/brent.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace agreemix {
namespace {

struct Evaluated {
  double x;
  double y;
};

// From `best` to the vertex of the parabola through the three points; not finite if they lie on a
// line.
double parabolic_step(const Evaluated& best, const Evaluated& second, const Evaluated& third) {
  const double near = (best.x - second.x) * (best.y - third.y);
  const double far = (best.x - third.x) * (best.y - second.y);
  return ((best.x - second.x) * near - (best.x - third.x) * far) / (2 * (far - near));
}

// The minimum lies between the other two points, neither of which is lower than `best`.
double refine(const std::function<double(double)>& function, const Evaluated& left, Evaluated best,
              const Evaluated& right, double tolerance) {
  const double golden = (3 - std::sqrt(5.0)) / 2;
  double low = left.x;
  double high = right.x;
  Evaluated second = left.y < right.y ? left : right;
  Evaluated third = left.y < right.y ? right : left;
  double last = high - low;
  double before_last = high - low;
  while (std::max(best.x - low, high - best.x) > 2 * tolerance) {
    const double wider = best.x - low > high - best.x ? low - best.x : high - best.x;
    double step = parabolic_step(best, second, third);
    if (std::abs(step) < std::abs(before_last) / 2 && best.x + step > low && best.x + step < high) {
      before_last = last;
    } else {
      before_last = wider;
      step = golden * wider;
    }
    if (std::abs(step) < tolerance) step = std::copysign(tolerance, wider);
    last = step;
    const Evaluated tried{best.x + step, function(best.x + step)};
    if (tried.y < best.y) {
      (step > 0 ? low : high) = best.x;
      third = second;
      second = best;
      best = tried;
    } else {
      (step > 0 ? high : low) = tried.x;
      if (tried.y <= second.y) {
        third = second;
        second = tried;
      } else if (tried.y <= third.y) {
        third = tried;
      }
    }
  }
  return best.x;
}

}  // namespace

double scalar_minimum(const std::function<double(double)>& function, double low, double high,
                      double step, double tolerance) {
  const int steps = static_cast<int>(std::ceil((high - low) / step));
  std::vector<Evaluated> scanned;
  for (int k = 0; k <= steps; ++k) {
    const double x = low + (high - low) * k / steps;
    scanned.push_back({x, function(x)});
  }
  const auto best =
      std::min_element(scanned.begin(), scanned.end(),
                       [](const Evaluated& a, const Evaluated& b) { return a.y < b.y; });
  if (best == scanned.begin() || best + 1 == scanned.end()) {
    // A function that still falls at the end of its range has its minimum there.
    const Evaluated inner = best == scanned.begin() ? best[1] : best[-1];
    const double x = best->x + 1e-3 * (inner.x - best->x);
    const Evaluated beside{x, function(x)};
    if (!(beside.y < best->y)) return best->x;
    return best == scanned.begin() ? refine(function, *best, beside, inner, tolerance)
                                   : refine(function, inner, beside, *best, tolerance);
  }
  return refine(function, best[-1], *best, best[1], tolerance);
}

}  // namespace agreemix
