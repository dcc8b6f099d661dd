#include "agreement/power.h"

#include <algorithm>
#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

struct Stretch {
  int first;
  int size;
};

// They hold all the points, and small gaps between them.
std::vector<Stretch> stretches_of(Indices points) {
  constexpr int kSmallGap = 8;
  std::sort(points.begin(), points.end());
  std::vector<Stretch> stretches;
  for (const int point : points) {
    if (stretches.empty() || point > stretches.back().first + stretches.back().size + kSmallGap)
      stretches.push_back({point, 0});
    stretches.back().size = point + 1 - stretches.back().first;
  }
  return stretches;
}

// One study at a time, since most that fail do so at the first point.
class Judge {
 public:
  Judge(const VarianceComponents& truth, const PlannedDraws& draws,
        const PlannedJackknife& jackknife, const Matrix& margin, double reach, double z)
      : truth_(truth),
        draws_(draws),
        jackknife_(jackknife),
        margin_(margin),
        reach_(reach),
        z_(z),
        error_(truth.effects.front().variance.col(0).sqrt()),
        slope_(truth.df.rows(), truth.df.cols()),
        start_(slope_),
        spare_(truth.points()) {
    // Wilson and Hilferty's cube root, as in normal_replicates().
    for (Index level = 0; level < slope_.cols(); ++level) {
      const double freedom = draws.freedom[level];
      const Eigen::ArrayXd df = (truth.df.col(level) / jackknife.tails).max(1);
      slope_.col(level) = (freedom / df).sqrt();
      start_.col(level) = 1 - 2 / (9 * df) - slope_.col(level) * (1 - 2 / (9 * freedom));
    }
  }

  // Of upper_growth(), for the studies that follow.
  void set_growth(const Values& growth) {
    growth_ = growth;
    Values squares = Values::Zero(truth_.points(), 1);
    for (int level = 0; level < count(truth_.levels); ++level)
      squares += (truth_.levels[level] * growth.col(level)).square();
    extent_ = z_ * error_.array() + reach_ * (truth_.total() + squares.sqrt()).sqrt();
  }

  bool shows(const Indices& points, const std::vector<Stretch>& stretches, int draw) {
    if (!inside(points.front(), draw)) return false;
    for (const Stretch& stretch : stretches) screen(stretch, draw);
    return std::all_of(points.begin(), points.end(),
                       [&](int point) { return spare_[point] > 0 || inside(point, draw); });
  }

 private:
  static constexpr double kLeastRoot = 0.01;

  // Most points have room even if every level is as far above its truth as the farthest. That takes
  // no square root to see, and one sweep through memory.
  void screen(const Stretch& stretch, int draw) {
    const auto part = [&](const auto& values, Index column) {
      return Eigen::Map<const Eigen::ArrayXd>(values.col(column).data() + stretch.first,
                                              stretch.size);
    };
    auto root = spare_.segment(stretch.first, stretch.size);
    root.setConstant(kLeastRoot);
    for (int level = 0; level < count(truth_.levels); ++level)
      root = root.max(part(start_, level) +
                      part(slope_, level) * part(draws_.cube_roots[level], draw));
    const auto centre =
        part(truth_.effects.front().value, 0) + part(error_, 0) * part(draws_.bias, draw);
    const auto room = (centre - part(margin_, 0)).min(part(margin_, 1) - centre).max(0);
    spare_.segment(stretch.first, stretch.size) =
        room.square() - part(extent_, 0).square() * root.cube();
  }

  // TermBound's formula, on variances that are never stored.
  bool inside(int point, int draw) const {
    const Effect& bias = truth_.effects.front();
    double total = 0;
    double squares = 0;
    double from_bias = 0;
    for (int level = 0; level < count(truth_.levels); ++level) {
      const double root = std::max(
          start_(point, level) + slope_(point, level) * draws_.cube_roots[level](point, draw),
          kLeastRoot);
      const double variance = truth_.levels[level](point) * root * root * root;
      total += variance;
      squares += variance * variance * growth_(point, level) * growth_(point, level);
      if (level == bias.stratum) from_bias = z_ * error_[point] * root * std::sqrt(root);
    }
    const double sd = std::sqrt(total);
    const double from_sd = reach_ * (std::sqrt(total + std::sqrt(squares)) - sd);
    const double centre = bias.value(point) + error_[point] * draws_.bias(point, draw);
    for (const int outward : {-1, 1}) {
      const double room = outward * (margin_(point, (outward + 1) / 2) - centre) - reach_ * sd;
      if (!(room < from_bias + from_sd)) continue;
      const double left = room * room - from_bias * from_bias - from_sd * from_sd;
      if (room < 0 || left < 0) return false;
      if (jackknife_.correlation.size() == 0) continue;
      const double correlation =
          std::tanh(jackknife_.correlation[point] +
                    jackknife_.spread[point] * draws_.correlation(point, draw));
      if (left < 2 * outward * correlation * from_bias * from_sd) return false;
    }
    return true;
  }

  const VarianceComponents& truth_;
  const PlannedDraws& draws_;
  const PlannedJackknife& jackknife_;
  const Matrix& margin_;
  double reach_;
  double z_;
  Vector error_;
  Values slope_;
  Values start_;
  Values growth_;
  // From the bias to beyond a limit's outer bound, in a study that finds the truth.
  Eigen::ArrayXd extent_;
  Eigen::ArrayXd spare_;  // positive where screen() found room
};

}  // namespace

double share_shown(const VarianceComponents& truth, const PlannedDraws& draws,
                   const PlannedJackknife& jackknife, const Matrix& margin, const Indices& points,
                   double reach, double z, const Distributions& distributions) {
  Judge judge(truth, draws, jackknife, margin, reach, z);
  VarianceComponents batch = truth;
  const std::vector<Stretch> stretches = stretches_of(points);
  int shown = 0;
  int draw = 0;
  for (int k = 0; k < count(jackknife.ends); ++k) {
    check_interrupt();
    if (jackknife.excess.size() > 0)
      batch.upper_excess.setConstant(truth.points(), 1, jackknife.excess[k]);
    judge.set_growth(upper_growth(batch, z, distributions));
    for (; draw < jackknife.ends[k]; ++draw) {
      if (points.empty() || judge.shows(points, stretches, draw)) ++shown;
    }
  }
  return static_cast<double>(shown) / draw;
}

}  // namespace agreemix
