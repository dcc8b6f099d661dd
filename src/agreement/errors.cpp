#include "agreement/errors.h"

#include <algorithm>
#include <cmath>

#include "core/leave_out.h"
#include "core/work.h"

namespace agreemix {
namespace {

// Means of the difference d, of the reference r about an origin, and of their functions.
enum Moment { kD, kDD, kR, kRR, kDR, kAbsolute, kRelative, kWithin, kMoments };

Vector moments_of(const Vector& values, const Vector& reference, double origin, Margin margin) {
  const Eigen::ArrayXd d = values - reference;
  const Eigen::ArrayXd r = reference.array() - origin;
  const Eigen::ArrayXd size = reference.array().abs();
  // A difference that equals the margin as typed must not fail by rounding.
  const Eigen::ArrayXd allowed = (margin.relative * size).max(margin.absolute) + 1e-12 * size;
  Vector out(kMoments);
  out << d.mean(), d.square().mean(), r.mean(), r.square().mean(), (d * r).mean(), d.abs().mean(),
      (d.abs() / size).mean(), (d.abs() <= allowed).cast<double>().mean();
  return out;
}

// The least-squares line of the difference on the reference.
struct GainLine {
  double bias, level, variance, spread, slope, rest;

  GainLine(const Vector& moments, double origin)
      : bias(moments[kD]),
        level(moments[kR] + origin),
        variance(std::max(moments[kDD] - bias * bias, 0.0)),
        spread(std::max(moments[kRR] - moments[kR] * moments[kR], 0.0)),
        slope(spread > 1e-24 * level * level ? (moments[kDR] - bias * moments[kR]) / spread : kNaN),
        rest(std::isnan(slope) ? variance : std::max(variance - slope * slope * spread, 0.0)) {}
};

// The parts of the mean squared error, as shares: the offset, the gain about the reference's mean,
// the timing and the rest.
Vector shares_of(const GainLine& line, double timing) {
  Vector sizes(4);
  sizes << line.bias * line.bias, line.variance - line.rest, timing, line.rest;
  return sizes / sizes.sum();
}

const std::vector<const char*>& measure_names() {
  static const std::vector<const char*> names{
      "bias",         "rmse",       "mae",  "centred_rmse", "nrmse",        "correlation",
      "gain",         "offset",     "mard", "within",       "offset_share", "gain_share",
      "timing_share", "rest_share", "cmc",  "lag"};
  return names;
}
constexpr int kShares = 10;  // where those start
constexpr int kPooled = 14;  // the measures that need no curve

Vector measures_of(const Vector& moments, double origin, double range) {
  const GainLine line(moments, origin);
  const double gain = 1 + line.slope;
  const double rmse = std::sqrt(moments[kDD]);
  const double explained = gain * gain * line.spread;
  Vector out(kPooled);
  out << line.bias, rmse, moments[kAbsolute], std::sqrt(line.variance), rmse / range,
      std::copysign(std::sqrt(explained / (explained + line.rest)), gain), gain,
      line.bias - line.slope * line.level, 100 * moments[kRelative], moments[kWithin],
      shares_of(line, 0);
  return out;
}

// One minus the variance between the methods at a time, over that of all their readings.
double multiple_correlation(const Vector& values, const Vector& reference) {
  const double points = static_cast<double>(values.size());
  const double mean = (values.mean() + reference.mean()) / 2;
  const double total =
      (values.array() - mean).square().sum() + (reference.array() - mean).square().sum();
  const double between = (values - reference).squaredNorm() / (2 * points);
  return std::sqrt(std::max(1 - between / (total / (2 * points - 1)), 0.0));
}

// A curve as a line in the delayed reference, over the times at which both are known.
struct Delayed {
  double lag = 0;
  double rest = kInfinity;
  Vector values, reference, delayed;
};

// Whole steps are looked up, and the fraction comes from the slope. Interpolating for it would
// average the reference's noise, and so pass for a better fit.
Delayed delay_by(const Vector& values, const Vector& reference, const Vector& time, int steps) {
  const Index size = time.size();
  const double step = (time[size - 1] - time[0]) / static_cast<double>(size - 1);
  Matrix rows(size, 4);
  Index used = 0;
  Index left = 0;
  const auto slope_at = [&](Index k) {
    const Index from = std::max<Index>(k - 1, 0);
    const Index to = std::min(k + 1, size - 1);
    return step * (reference[to] - reference[from]) / (time[to] - time[from]);
  };
  for (Index k = 0; k < size; ++k) {
    const double at = time[k] - steps * step;
    if (at < time[0] - 1e-6 * step || at > time[size - 1] + 1e-6 * step) continue;
    while (left < size - 2 && time[left + 1] < at) ++left;
    const double share = (at - time[left]) / (time[left + 1] - time[left]);
    rows.row(used++) << values[k], reference[k],
        (1 - share) * reference[left] + share * reference[left + 1],
        (1 - share) * slope_at(left) + share * slope_at(left + 1);
  }
  add_work(50.0 * static_cast<double>(size));
  if (used < 8) return {};
  const Matrix centred = rows.topRows(used).rowwise() - rows.topRows(used).colwise().mean();
  const Matrix sums = centred.transpose() * centred;
  const double ratio = (sums(2, 2) * sums(0, 3) - sums(2, 3) * sums(0, 2)) /
                       (sums(3, 3) * sums(0, 2) - sums(2, 3) * sums(0, 3));
  const double fraction = std::isfinite(ratio) ? std::clamp(-ratio, -0.6, 0.6) : 0;
  Delayed out{(steps + fraction) * step, 0, rows.col(0).head(used), rows.col(1).head(used),
              rows.col(2).head(used) - fraction * rows.col(3).head(used)};
  const double origin = out.delayed.mean();
  out.rest = GainLine(moments_of(out.values, out.delayed, origin, {}), origin).rest;
  return out;
}

// Among lags of up to a tenth of the curve: first at some fifty of them, then about the best.
Delayed best_delay(const Vector& values, const Vector& reference, const Vector& time) {
  const int most = static_cast<int>(time.size() / 10);
  Delayed best;
  int centre = 0;
  for (int radius = most; radius > 0;) {
    const int stride = (radius + 24) / 25;
    const int around = centre;
    for (int steps = around - radius / stride * stride; steps <= around + radius; steps += stride) {
      Delayed tried = delay_by(values, reference, time, steps);
      if (tried.rest < best.rest) {
        best = std::move(tried);
        centre = steps;
      }
    }
    radius = stride - 1;
  }
  return best;
}

Blocks named_measures(const Matrix& rows) {
  Blocks out;
  for (int k = 0; k < rows.cols(); ++k) out.push_back({measure_names()[k], rows.col(k)});
  return out;
}

}  // namespace

Blocks curve_errors(const PairedReadings& pairs, const Vector& time, Margin margin) {
  Matrix rows(count(pairs.sizes), count(measure_names()));
  Index first = 0;
  for (int curve = 0; curve < rows.rows(); ++curve) {
    const int size = pairs.sizes[curve];
    const Vector values = pairs.values.segment(first, size);
    const Vector reference = pairs.reference.segment(first, size);
    const double origin = reference.mean();
    const Vector moments = moments_of(values, reference, origin, margin);
    Vector measures = measures_of(moments, origin, reference.maxCoeff() - reference.minCoeff());
    // Any curve fits a little better at some lag, so one must earn its place.
    const Delayed delay = best_delay(values, reference, time.segment(first, size));
    const double rest = GainLine(moments, origin).rest;
    const bool late = delay.rest < 0.8 * rest && rest > 1e-12 * moments[kDD];
    if (late) {
      const GainLine line(moments_of(delay.values, delay.delayed, origin, {}), origin);
      const double removed = (delay.values - delay.reference).array().square().mean() -
                             (delay.values - delay.delayed).array().square().mean();
      const double timing = std::max(removed, 0.0);
      measures.segment(kShares, 4) = shares_of(line, timing);
    }
    rows.row(curve) << measures.transpose(), multiple_correlation(values, reference),
        late ? delay.lag : 0;
    first += size;
  }
  return named_measures(rows);
}

Blocks pooled_errors(const PairedReadings& pairs, Margin margin) {
  const int groups = count(pairs.sizes);
  const double origin = pairs.reference.mean();
  const double range = pairs.reference.maxCoeff() - pairs.reference.minCoeff();
  Matrix moments(kMoments, groups);
  Index first = 0;
  for (int group = 0; group < groups; ++group) {
    const int size = pairs.sizes[group];
    moments.col(group) = moments_of(pairs.values.segment(first, size),
                                    pairs.reference.segment(first, size), origin, margin);
    first += size;
  }
  const Matrix rest = sums_without_each(moments) / (groups - 1);
  Matrix rows(groups + 1, kPooled);
  rows.row(0) = measures_of(moments.rowwise().mean(), origin, range);
  for (int group = 0; group < groups; ++group) {
    rows.row(group + 1) = measures_of(rest.col(group), origin, range);
  }
  return named_measures(rows);
}

}  // namespace agreemix
