#include "agreement/power.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

// The studies are tried at a few points at once. Most that fail do so at the first few, and are not
// looked at again.
constexpr int kAtOnce = 8;
using Few = Eigen::Array<double, kAtOnce, 1>;

// The simulated studies of one design, at a few points.
class PlannedStudies {
 public:
  // Takes the `points` from the `first` on. The last is repeated if too few are left.
  PlannedStudies(const VarianceComponents& truth, const PlannedDraws& draws, double tails,
                 const Matrix& margin, const Indices& points, int first)
      : draws_(draws), bias_level_(truth.effects.front().stratum) {
    for (int k = 0; k < kAtOnce; ++k) points_[k] = points[std::min(first + k, count(points) - 1)];
    const Few bias = at_points(truth.effects.front().value, 0);
    above_ = at_points(margin, 1) - bias;
    below_ = bias - at_points(margin, 0);
    error_ = at_points(truth.effects.front().variance, 0).sqrt();
    // Wilson and Hilferty's cube root, as in normal_replicates().
    for (int level = 0; level < count(truth.levels); ++level) {
      const double freedom = draws.freedom[level];
      const Few df = (at_points(truth.df, level) / tails).max(1);
      const Few slope = (freedom / df).sqrt();
      levels_.push_back({at_points(truth.levels[level], 0), slope,
                         1 - 2 / (9 * df) - slope * (1 - 2 / (9 * freedom)), Few::Zero()});
    }
  }

  // From upper_growth().
  void set_growth(const Values& growth) {
    for (int level = 0; level < count(levels_); ++level)
      levels_[level].growth = at_points(growth, level);
  }

  // Whether the outer ends of both limits' intervals are inside the margin, by TermBound's formula.
  bool inside(Index study, double correlation, double multiplier, double z) const {
    Few total = Few::Zero();
    Few squares = Few::Zero();
    Few from_bias = Few::Zero();
    for (int level = 0; level < count(levels_); ++level) {
      const Level& own = levels_[level];
      const Few root =
          (own.start + own.slope * at_points(draws_.cube_roots[level], study)).max(0.01);
      const Few variance = own.variance * root.cube();
      total += variance;
      squares += (variance * own.growth).square();
      if (level == bias_level_) from_bias = z * error_ * root * root.sqrt();
    }
    const Few sd = total.sqrt();
    const Few from_sd = multiplier * ((total + squares.sqrt()).sqrt() - sd);
    const Few shift = error_ * at_points(draws_.bias, study);
    const auto fits = [&](const Few& room, double together) {
      const Few needed =
          from_bias.square() + from_sd.square() + 2 * std::max(together, 0.0) * from_bias * from_sd;
      return (room * room.abs() - needed).minCoeff() >= 0;
    };
    return fits(above_ - shift - multiplier * sd, correlation) &&
           fits(below_ + shift - multiplier * sd, -correlation);
  }

 private:
  struct Level {
    Few variance;
    Few slope;
    Few start;
    Few growth;
  };

  template <typename Table>
  Few at_points(const Table& table, Index column) const {
    Few out;
    for (int k = 0; k < kAtOnce; ++k) out[k] = table(points_[k], column);
    return out;
  }

  const PlannedDraws& draws_;
  int bias_level_;
  std::array<int, kAtOnce> points_{};
  Few above_;
  Few below_;
  Few error_;
  std::vector<Level> levels_;
};

}  // namespace

double share_shown(const VarianceComponents& truth, const PlannedDraws& draws,
                   const PlannedJackknife& jackknife, const Matrix& margin, const Indices& points,
                   double multiplier, double z, const Distributions& distributions) {
  std::vector<PlannedStudies> parts;
  for (int first = 0; first < count(points); first += kAtOnce)
    parts.emplace_back(truth, draws, jackknife.tails, margin, points, first);
  const Index size = draws.bias.cols();
  const Index batches = jackknife.excess.size();
  VarianceComponents widened = truth;
  double shown = 0;
  for (Index batch = 0; batch < batches; ++batch) {
    check_interrupt();
    widened.upper_excess.setConstant(truth.points(), 1, jackknife.excess[batch]);
    const Values growth = upper_growth(widened, z, distributions);
    for (PlannedStudies& part : parts) part.set_growth(growth);
    for (Index study = batch * size / batches; study < (batch + 1) * size / batches; ++study) {
      const auto inside = [&](const PlannedStudies& part) {
        return part.inside(study, jackknife.correlation[study], multiplier, z);
      };
      if (std::all_of(parts.begin(), parts.end(), inside)) ++shown;
    }
  }
  return shown / static_cast<double>(size);
}

}  // namespace agreemix
