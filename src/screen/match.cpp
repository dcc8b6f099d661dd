#include "screen/match.h"

#include <algorithm>
#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

using Series = Eigen::ArrayXd;

Series as_series(const std::vector<double>& values) {
  return Eigen::Map<const Series>(values.data(), count(values));
}

// On straight lines between the samples, at rising times within their range.
Series values_at(const Samples& curve, const Series& times) {
  Series out(times.size());
  int right = 1;
  for (Index k = 0; k < times.size(); ++k) {
    while (right + 1 < count(curve.time) && curve.time[right] < times[k]) ++right;
    const double share =
        (times[k] - curve.time[right - 1]) / (curve.time[right] - curve.time[right - 1]);
    // In this form a constant stays exactly constant, and so has no correlation.
    out[k] = curve.value[right - 1] + share * (curve.value[right] - curve.value[right - 1]);
  }
  return out;
}

double pearson(const Eigen::Ref<const Series>& a, const Eigen::Ref<const Series>& b) {
  const auto from_a = a - a.mean();
  const auto from_b = b - b.mean();
  return (from_a * from_b).sum() / std::sqrt(from_a.square().sum() * from_b.square().sum());
}

double span_of(const Samples& curve) { return curve.time.back() - curve.time.front(); }

double step_of(const Samples& curve) { return span_of(curve) / (count(curve.time) - 1); }

double correlation_in_place(const Samples& a, const Samples& b) {
  if (a.time == b.time) return pearson(as_series(a.value), as_series(b.value));
  if (step_of(a) < step_of(b)) return correlation_in_place(b, a);
  const auto first = std::lower_bound(a.time.begin(), a.time.end(), b.time.front());
  const Index size = std::upper_bound(a.time.begin(), a.time.end(), b.time.back()) - first;
  if (size < 10) return kNaN;
  const Index start = first - a.time.begin();
  return pearson(as_series(a.value).segment(start, size),
                 values_at(b, as_series(a.time).segment(start, size)));
}

// A step that is short enough to follow the signal: a tenth of the time in which it moves by its
// SD, unless the samples are further apart.
double comparison_step(const Samples& anchor, const Samples& other) {
  const CurveProfile profile = profile_curve(anchor.value);
  const double slow = step_of(anchor) / std::sqrt(2 * profile.roughness) / 10;
  return std::max({step_of(anchor), step_of(other), std::min(slow, span_of(anchor) / 100)});
}

}  // namespace

Vector on_even_steps(const Samples& curve, int points) {
  return values_at(curve, Series::LinSpaced(points, curve.time.front(), curve.time.back()));
}

Vector shifted_correlations(const Vector& a, const Vector& b, Index longest) {
  add_work(6.0 * static_cast<double>(a.size() * (2 * longest + 1)));
  Vector out(2 * longest + 1);
  for (Index shift = -longest; shift <= longest; ++shift) {
    const Index shared = a.size() - std::abs(shift);
    out[shift + longest] = pearson(a.array().segment(std::max<Index>(-shift, 0), shared),
                                   b.array().segment(std::max<Index>(shift, 0), shared));
  }
  return out;
}

CurveMatch match_curves(const Samples& anchor, const Samples& other) {
  CurveMatch out;
  out.correlation = correlation_in_place(anchor, other);
  if (out.correlation >= 0.8) return out;
  // Each is taken from its own start, whatever their clocks say, for up to 1,000 steps.
  const double step = comparison_step(anchor, other);
  const double steps = std::min(span_of(anchor), span_of(other)) / step;
  if (!(steps >= 8)) return out;
  const auto size = static_cast<Index>(std::min(steps + 1.001, 1000.0));
  const Series times = Series::LinSpaced(size, 0, step * static_cast<double>(size - 1));
  const Series a = values_at(anchor, times + anchor.time.front());
  const Series b = values_at(other, times + other.time.front());
  const Index longest = size / 4;
  const Vector correlations = shifted_correlations(a, b, longest);
  for (Index shift = -longest; shift <= longest; ++shift) {
    const double found = correlations[shift + longest];
    out.lowest = std::fmin(out.lowest, found);
    if (std::isnan(found) || found <= out.highest) continue;
    out.highest = found;
    out.lag = other.time.front() - anchor.time.front() + step * static_cast<double>(shift);
  }
  return out;
}

}  // namespace agreemix
