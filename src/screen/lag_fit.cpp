#include "screen/lag_fit.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

// Keeps the weight of a signal without noise finite.
constexpr double kLeastMisfit = 1e-5;

// One signal as a line in the shifted reference, and what it says of the lag and the drift.
struct SignalFit {
  double rows = 0;
  double offset = 0;
  double gain = 0;
  double variance = 0;
  double correlation = 0;
  Eigen::Matrix2d information;
  Eigen::Vector2d score;
};

template <typename Visit>
void visit_overlap(const SignalPair& pair, const LagFit& fit, double radius, const Visit& visit) {
  const SmoothSignal& other = pair.other;
  const auto size = static_cast<double>(other.values().size());
  const auto row_at = [&](double time) {
    return static_cast<Index>(std::clamp((time - other.time(0)) / other.step() + 0.5, 0.0, size));
  };
  const Index end = row_at(fit.centre + radius + other.step());
  for (Index row = row_at(fit.centre - radius); row < end; ++row) {
    const double from_centre = other.time(row) - fit.centre;
    const auto [level, slope] =
        pair.reference.at(other.time(row) - fit.lag - fit.drift * from_centre);
    if (!std::isnan(level + other.values()[row])) visit(row, level, slope, from_centre / radius);
  }
  add_work(50 * std::min(size, 2 * radius / other.step()));
}

SignalFit fit_signal(const SignalPair& pair, const LagFit& fit, double radius) {
  // The reference, the other method, and the reference's derivatives in the lag and in the drift.
  Eigen::Vector4d sums = Eigen::Vector4d::Zero();
  Eigen::Matrix4d squares = Eigen::Matrix4d::Zero();
  SignalFit out;
  visit_overlap(pair, fit, radius, [&](Index row, double level, double slope, double place) {
    const Eigen::Vector4d terms(level, pair.other.values()[row], -slope, -slope * place);
    sums += terms;
    squares.noalias() += terms * terms.transpose();
    ++out.rows;
  });
  squares -= sums * sums.transpose() / out.rows;
  out.gain = squares(0, 1) / squares(0, 0);
  out.offset = (sums[1] - out.gain * sums[0]) / out.rows;
  out.variance = squares(1, 1) / out.rows;
  out.correlation = squares(0, 1) / std::sqrt(squares(0, 0) * squares(1, 1));
  const Eigen::Matrix4d rest = squares - squares.col(0) * squares.row(0) / squares(0, 0);
  const double noise = rest(1, 1) / out.rows + kLeastMisfit * out.variance;
  out.information = out.gain * out.gain * rest.bottomRightCorner<2, 2>() / noise;
  out.score = out.gain * rest.block<2, 1>(2, 1) / noise;
  return out;
}

bool is_usable(const SignalFit& fit) { return fit.rows >= 8 && fit.information.allFinite(); }

// Gauss-Newton steps, none of which moves a time by more than one sample.
void step_to_minimum(LagFit& fit, const std::vector<const SignalPair*>& signals, double radius,
                     bool drift) {
  const double step = signals.front()->other.step();
  for (int round = 0; round < 25; ++round) {
    Eigen::Matrix2d information = Eigen::Matrix2d::Zero();
    Eigen::Vector2d score = Eigen::Vector2d::Zero();
    for (const SignalPair* pair : signals) {
      const SignalFit own = fit_signal(*pair, fit, radius);
      if (!is_usable(own)) continue;
      information += own.information;
      score += own.score;
    }
    Eigen::Vector2d change(score[0] / information(0, 0), 0);
    if (drift) change = information.inverse() * score;
    // After the smoothing, about every fourth residual is a new one.
    fit.sharp = change.allFinite() && information(0, 0) * step * step > 4;
    if (!change.allFinite()) return;
    const double longest = change.cwiseAbs().maxCoeff() / step;
    change /= std::max(1.0, longest);
    fit.lag += change[0];
    fit.drift += change[1] / radius;
    if (longest < 0.01) return;
  }
}

void measure_misfit(LagFit& fit, const std::vector<const SignalPair*>& signals, double radius) {
  double log_misfit = 0;
  fit.correlation = kNaN;
  for (const SignalPair* pair : signals) {
    const SignalFit own = fit_signal(*pair, fit, radius);
    Vector& squares = fit.squares.emplace_back(Vector::Constant(pair->other.values().size(), kNaN));
    if (!is_usable(own)) continue;
    visit_overlap(
        *pair, fit, radius, [&](Index row, double level, double /*slope*/, double /*place*/) {
          const double residual = pair->other.values()[row] - own.offset - own.gain * level;
          squares[row] = residual * residual / own.variance;
        });
    log_misfit += std::log(1 - own.correlation * own.correlation + kLeastMisfit);
    if (!(std::abs(own.correlation) <= std::abs(fit.correlation)))
      fit.correlation = own.correlation;
  }
  fit.misfit = std::isnan(fit.correlation) ? kNaN : std::exp(log_misfit / count(signals));
}

}  // namespace

LagFit refine_lag(LagFit fit, const std::vector<const SignalPair*>& signals, double radius,
                  bool drift) {
  double whole = 0;
  for (const SignalPair* pair : signals) {
    whole = std::max({whole, fit.centre - pair->other.time(0),
                      pair->other.time(pair->other.values().size()) - fit.centre});
  }
  for (; 1.01 * radius < whole; radius *= 2) step_to_minimum(fit, signals, radius, drift);
  step_to_minimum(fit, signals, whole, drift);
  measure_misfit(fit, signals, whole);
  return fit;
}

// What the methods always differ by is in both fits, so they are compared at the same times.
bool fits_alike(const LagFit& rival, const LagFit& best, double threshold) {
  if (rival.misfit > 3 * best.misfit) return false;
  using Stretches = Eigen::Array<double, 8, 1>;
  Stretches excess = Stretches::Zero();
  for (int signal = 0; signal < count(best.squares); ++signal) {
    const Eigen::ArrayXd own = rival.squares[signal] - best.squares[signal];
    const Index shared = own.isFinite().count();
    if (shared < 24) continue;
    const double typical = own.isFinite().select(best.squares[signal], 0).sum() +
                           kLeastMisfit * static_cast<double>(shared);
    for (Index row = 0, seen = 0; row < own.size(); ++row) {
      if (std::isfinite(own[row])) excess[8 * seen++ / shared] += own[row] / typical;
    }
  }
  if (excess.isZero(0) || rival.misfit < best.misfit + kLeastMisfit)
    return rival.misfit < 1.5 * best.misfit;
  const double error = std::sqrt((excess - excess.mean()).square().sum() / (7 * 8));
  return !(excess.mean() > threshold * error);
}

}  // namespace agreemix
