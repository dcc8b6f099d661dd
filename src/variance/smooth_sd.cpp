#include "variance/smooth_sd.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/product.h"

namespace agreemix {
namespace {

constexpr double kMostBins = 64;
constexpr double kLeastFreedom = 6;  // of a bin; the log of a rougher variance is far from normal
constexpr double kVarianceFloor = 1e-4;

struct Bin {
  double time = 0;
  double squares = 0;
  double freedom = 0;
};

std::vector<Bin> pool_times(const SquaresByTime& sums) {
  const double wanted = std::max(kLeastFreedom, 0.75 * sums.freedom.sum() / kMostBins);
  std::vector<Bin> bins(1);
  double left = sums.freedom.sum();
  for (Index k = 0; k < sums.times.size(); ++k) {
    if (bins.back().freedom >= wanted && left >= 0.5 * wanted) bins.emplace_back();
    bins.back().time += sums.freedom[k] * sums.times[k];
    bins.back().squares += sums.squares[k];
    bins.back().freedom += sums.freedom[k];
    left -= sums.freedom[k];
  }
  for (Bin& bin : bins) bin.time /= bin.freedom;
  return bins;
}

// Rows whose squares sum to the integral of the squared second derivative.
Matrix curvature_rows(const Vector& nodes) {
  Matrix rows = Matrix::Zero(nodes.size() - 2, nodes.size());
  for (Index k = 0; k < rows.rows(); ++k) {
    const double before = nodes[k + 1] - nodes[k];
    const double after = nodes[k + 2] - nodes[k + 1];
    rows.row(k).segment(k, 3) << 1 / before, -1 / before - 1 / after, 1 / after;
    rows.row(k) /= std::sqrt(0.5 * (before + after));
  }
  return rows;
}

// The share of each score that the best penalty keeps. The last two, a straight line, are free.
Vector kept_shares(const Vector& roughness, const Vector& scores) {
  const Index curved = roughness.size() - 2;
  const Eigen::ArrayXd rough = roughness.head(curved).cwiseMax(1e-12 * roughness[0]);
  Vector kept = Vector::Ones(roughness.size());
  double best = std::numeric_limits<double>::infinity();
  for (double penalty = 100 / rough[curved - 1]; penalty > 0.01 / rough[0]; penalty /= 2) {
    const Eigen::ArrayXd lost = penalty * rough / (1 + penalty * rough);
    const double deviance = (lost * scores.head(curved).array().square() - lost.log()).sum();
    if (deviance >= best) continue;
    best = deviance;
    kept.head(curved) = 1 - lost;
  }
  return kept;
}

// Adds nodes at the first and last times. A slope is carried no further than it was seen.
void reach_ends(SdCurve& curve, double first, double last) {
  const Index size = curve.nodes.size();
  const auto extended = [&](Index end, Index next, double time) {
    const double steps = (time - curve.nodes[end]) / (curve.nodes[end] - curve.nodes[next]);
    return curve.log_sd[end] + std::min(steps, 1.0) * (curve.log_sd[end] - curve.log_sd[next]);
  };
  const double slack = 1e-9 * (last - first);
  const Index before = curve.nodes[0] > first + slack ? 1 : 0;
  const Index after = curve.nodes[size - 1] < last - slack ? 1 : 0;
  Vector nodes(size + before + after);
  Vector log_sd(nodes.size());
  nodes.segment(before, size) = curve.nodes;
  log_sd.segment(before, size) = curve.log_sd;
  nodes[0] = first;
  log_sd[0] = extended(0, 1, first);
  nodes[nodes.size() - 1] = last;
  log_sd[nodes.size() - 1] = extended(size - 1, size - 2, last);
  curve.nodes = nodes;
  curve.log_sd = log_sd;
}

}  // namespace

Vector SdCurve::log_sd_at(const Vector& times) const {
  Vector out(times.size());
  const double* first = nodes.data();
  for (Index k = 0; k < times.size(); ++k) {
    const Index right = std::upper_bound(first + 1, first + nodes.size() - 1, times[k]) - first;
    const double share = (times[k] - nodes[right - 1]) / (nodes[right] - nodes[right - 1]);
    out[k] = (1 - share) * log_sd[right - 1] + share * log_sd[right];
  }
  return out;
}

SquaresByTime::SquaresByTime(const Vector& distinct_times)
    : times(distinct_times), squares(Vector::Zero(times.size())), freedom(squares) {}

void SquaresByTime::add(const Indices& frame, const Vector& values) {
  for (int row = 0; row < count(frame); ++row) add(frame[row], values[row]);
}

SdCurve smooth_sd(const SquaresByTime& sums) {
  const double first = sums.times[0];
  const double last = sums.times[sums.times.size() - 1];
  const double overall = sums.squares.sum() / sums.freedom.sum();
  const bool varies = std::isfinite(overall) && overall > 0;
  SdCurve curve{Vector::LinSpaced(2, first, last),
                Vector::Constant(2, varies ? 0.5 * std::log(overall) : 0)};
  const std::vector<Bin> bins = pool_times(sums);
  if (!varies || count(bins) < 2) return curve;

  // The log of a mean square on f degrees of freedom is 1 / f too low, with variance 2 / (f - 1).
  Vector logs(count(bins));
  Vector precision(count(bins));
  curve.nodes.resize(count(bins));
  for (int k = 0; k < count(bins); ++k) {
    const Bin& bin = bins[k];
    curve.nodes[k] = bin.time;
    logs[k] = std::log(bin.squares / bin.freedom / overall + kVarianceFloor) + 1 / bin.freedom;
    precision[k] = (bin.freedom - 1) / 2;
  }
  const Vector root = precision.cwiseSqrt();
  Vector smooth = logs;
  curve.parameters = 2;
  if (count(bins) > 2) {
    const Vector position = (curve.nodes.array() - first) / (last - first);
    const Matrix rows = curvature_rows(position) * root.cwiseInverse().asDiagonal();
    const Spectrum axes = spectrum(product(rows.transpose(), rows));
    const Vector scores = product(axes.vectors.transpose(), Vector(root.cwiseProduct(logs)));
    const Vector kept = kept_shares(axes.values, scores);
    smooth = product(axes.vectors, Vector(kept.cwiseProduct(scores))).cwiseQuotient(root);
    curve.parameters = kept.sum();
  }
  curve.log_sd = 0.5 * (smooth.array() + std::log(overall));
  reach_ends(curve, first, last);
  return curve;
}

}  // namespace agreemix
