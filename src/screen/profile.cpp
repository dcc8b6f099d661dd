#include "screen/profile.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"

namespace agreemix {
namespace {

// A wrap is a jump of nearly one period, which leaves an ordinary step when the period is taken
// off. Interpolation can spread it over up to three steps.
bool wraps_at(const std::vector<double>& values, double period) {
  double ordinary = 0;
  double shortfall = -1;
  int spread = 1;
  for (int first = 0, last = 1; last < count(values); first = last++) {
    const double step = values[last] - values[first];
    const auto continues = [&] {
      return std::copysign(1.0, step) * (values[last + 1] - values[last]) > 0.1 * period;
    };
    while (std::abs(step) > 0.1 * period && last + 1 < count(values) && continues()) ++last;
    const double jump = std::abs(values[last] - values[first]);
    if (jump > 0.75 * period && last - first <= 3) {
      shortfall = std::max(shortfall, (period - jump) / (last - first));
      spread = std::max(spread, last - first);
    } else {
      ordinary = std::max(ordinary, jump / (last - first));
    }
  }
  return shortfall > -1e-6 && shortfall <= 2 * ordinary &&
         ordinary < (spread > 1 ? 0.1 : 0.15) * period;
}

double wrapping_period(const std::vector<double>& values, double low, double high) {
  for (const double period : {360.0, 180.0, static_cast<double>(2 * EIGEN_PI)}) {
    const double half = period * 0.5001;
    // Only a full turn in degrees is clear enough to be told after an offset has been subtracted.
    const bool placed =
        period == 360 || (low >= -half && high <= half) || (low >= 0 && high <= 2 * half);
    const double range = high - low;
    if (placed && range > 0.75 * period && range <= 2 * half && wraps_at(values, period))
      return period;
  }
  return 0;
}

void find_plateaus(const std::vector<double>& values, double resolution, CurveProfile& out) {
  const int size = count(values);
  const double tolerance = 1e-9 * (out.high - out.low);
  for (int first = 0, end = 1; first < size; first = end++) {
    const double value = values[first];
    while (end < size && std::abs(values[end] - value) <= tolerance) ++end;
    const bool extreme = value >= out.high - tolerance || value <= out.low + tolerance;
    Plateau& longest = extreme ? out.extreme : out.inner;
    if (end - first <= longest.length) continue;
    const double away = std::max(std::abs(values[std::max(first - 2, 0)] - value),
                                 std::abs(values[std::min(end + 1, size - 1)] - value));
    longest = {end - first, value, away > 8 * resolution};
  }
}

}  // namespace

CurveProfile profile_curve(const std::vector<double>& values) {
  CurveProfile out;
  out.count = count(values);
  const Eigen::Map<const Eigen::ArrayXd> all(values.data(), out.count);
  const auto steps = (all.tail(out.count - 1) - all.head(out.count - 1)).abs();
  out.mean = all.mean();
  out.low = all.minCoeff();
  out.high = all.maxCoeff();
  // Interpolation leaves rounding errors in a constant signal.
  if (out.high - out.low <= 1e-12 * std::abs(out.mean)) return out;
  const double squares = (all - out.mean).square().sum();
  out.sd = std::sqrt(squares / (out.count - 1));
  out.roughness = steps.square().sum() / (2 * squares);
  out.period = wrapping_period(values, out.low, out.high);
  const double tolerance = 1e-9 * (out.high - out.low);
  if (steps.minCoeff() <= tolerance)
    find_plateaus(values, (steps > tolerance).select(steps, kInfinity).minCoeff(), out);
  return out;
}

}  // namespace agreemix
