#include "agreement/power.h"

#include <algorithm>
#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

// The simulated studies of one design. Their variances are computed point by point and not stored,
// because most studies that fail do so at the first point.
class PlannedStudies {
 public:
  PlannedStudies(const VarianceComponents& truth, const PlannedDraws& draws,
                 const PlannedJackknife& jackknife, const Matrix& margin, double multiplier,
                 double z)
      : truth_(truth),
        draws_(draws),
        jackknife_(jackknife),
        margin_(margin),
        multiplier_(multiplier),
        z_(z),
        error_(truth.effects.front().variance.col(0).sqrt()),
        slope_(truth.df.rows(), truth.df.cols()),
        start_(slope_) {
    // Wilson and Hilferty's cube root, as in normal_replicates().
    for (Index level = 0; level < slope_.cols(); ++level) {
      const double freedom = draws.freedom[level];
      const Eigen::ArrayXd df = (truth.df.col(level) / jackknife.tails).max(1);
      slope_.col(level) = (freedom / df).sqrt();
      start_.col(level) = 1 - 2 / (9 * df) - slope_.col(level) * (1 - 2 / (9 * freedom));
    }
  }

  // Whether the outer ends of both limits' intervals are inside the margin, by TermBound's formula.
  // `growth` comes from upper_growth().
  bool inside(int point, Index study, const Values& growth) const {
    const Effect& bias = truth_.effects.front();
    double total = 0;
    double squares = 0;
    double from_bias = 0;
    for (int level = 0; level < count(truth_.levels); ++level) {
      const double root = std::max(
          start_(point, level) + slope_(point, level) * draws_.cube_roots[level](point, study),
          0.01);
      const double variance = truth_.levels[level](point) * root * root * root;
      total += variance;
      squares += variance * variance * growth(point, level) * growth(point, level);
      if (level == bias.stratum) from_bias = z_ * error_[point] * root * std::sqrt(root);
    }
    const double sd = std::sqrt(total);
    const double from_sd = multiplier_ * (std::sqrt(total + std::sqrt(squares)) - sd);
    const double centre = bias.value(point) + error_[point] * draws_.bias(point, study);
    for (const int outward : {-1, 1}) {
      const double room = outward * (margin_(point, (outward + 1) / 2) - centre) - multiplier_ * sd;
      const double correlation = std::max(outward * jackknife_.correlation[study], 0.0);
      const double needed =
          from_bias * from_bias + from_sd * from_sd + 2 * correlation * from_bias * from_sd;
      if (room < 0 || room * room < needed) return false;
    }
    return true;
  }

 private:
  const VarianceComponents& truth_;
  const PlannedDraws& draws_;
  const PlannedJackknife& jackknife_;
  const Matrix& margin_;
  double multiplier_;
  double z_;
  Vector error_;
  Values slope_;
  Values start_;
};

}  // namespace

double share_shown(const VarianceComponents& truth, const PlannedDraws& draws,
                   const PlannedJackknife& jackknife, const Matrix& margin, const Indices& points,
                   double multiplier, double z, const Distributions& distributions) {
  const PlannedStudies studies(truth, draws, jackknife, margin, multiplier, z);
  const Index size = draws.bias.cols();
  const Index batches = jackknife.excess.size();
  VarianceComponents widened = truth;
  double shown = 0;
  for (Index batch = 0; batch < batches; ++batch) {
    check_interrupt();
    widened.upper_excess.setConstant(truth.points(), 1, jackknife.excess[batch]);
    const Values growth = upper_growth(widened, z, distributions);
    for (Index study = batch * size / batches; study < (batch + 1) * size / batches; ++study) {
      const auto inside = [&](int point) { return studies.inside(point, study, growth); };
      if (std::all_of(points.begin(), points.end(), inside)) ++shown;
    }
  }
  return shown / static_cast<double>(size);
}

}  // namespace agreemix
