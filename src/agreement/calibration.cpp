#include "agreement/calibration.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/work.h"

namespace agreemix {
namespace {

// Wilson and Hilferty's cube root carries a mean square to other degrees of freedom.
Values mean_squares(const LevelProcess& level, const Eigen::ArrayXd& df) {
  if ((df == level.freedom).all()) return level.draws.mean_square;
  Values root = cube_root(level.draws.mean_square);
  root = (root - 1 + 2 / (9 * level.freedom)).colwise() * (level.freedom / df).sqrt();
  root.colwise() += 1 - 2 / (9 * df);
  return at_least(root, 0.01).cube();
}

// An interval of a replicate, and the end that faces the truth.
struct Facing {
  int point;
  int draw;
  bool upper;
};

// Ends whose estimate is within `sure` of the target are left out. It is a square, or empty.
std::vector<Facing> facing_ends(const Values& estimates, const Eigen::ArrayXd& target,
                                const Values& sure) {
  std::vector<Facing> ends(estimates.size());
  std::size_t kept = 0;
  for (int draw = 0; draw < estimates.cols(); ++draw) {
    for (int point = 0; point < estimates.rows(); ++point) {
      const double error = estimates(point, draw) - target[point];
      ends[kept] = {point, draw, error < 0};
      kept += sure.size() > 0 && error * error < sure(point, draw) ? 0 : 1;
    }
  }
  ends.resize(kept);
  return ends;
}

// The square of the least half-width that an effect's or a limit's interval can have at this z.
Values least_squared_width(const VarianceComponents& replicates, const LimitTerm& term, double z) {
  if (term.kind == LimitTerm::kSd) return {};
  return z * z * replicates.effects[term.kind == LimitTerm::kEffect ? term.effect : 0].variance;
}

Index count_draws(const std::vector<Facing>& ends) {
  Index draws = 0;
  for (int k = 0; k < count(ends); ++k) {
    if (k == 0 || ends[k].draw != ends[k - 1].draw) ++draws;
  }
  return draws;
}

double pooled_quantile(const Matrix& values, double share) {
  return column_quantiles(as_vector(values), share)[0];
}

VarianceComponents some_points(const VarianceComponents& all, Index first, Index rows) {
  VarianceComponents out;
  out.df = all.df.middleRows(first, rows);
  for (const Values& level : all.levels) out.levels.emplace_back(level.middleRows(first, rows));
  const Effect& bias = all.effects.front();
  out.effects.push_back(
      {bias.value.middleRows(first, rows), bias.variance.middleRows(first, rows), bias.stratum});
  return out;
}

// How many half-widths new curves get from the bias at their worst. There is a column for the true
// limits, or one for those of each simulated study, and a row for each curve.
Matrix new_excursions(const VarianceComponents& truth, const std::vector<LevelProcess>& processes,
                      const LimitRule& rule, const Distributions& distributions) {
  Values sum = Values::Zero(truth.points(), processes.front().draws.second.cols());
  for (int level = 0; level < count(truth.levels); ++level) {
    sum += processes[level].draws.second.array().colwise() *
           nan_to_zero(truth.levels[level].sqrt()).array().col(0);
  }
  const Matrix curves = sum.matrix();
  const auto draws = static_cast<int>(curves.cols());
  if (rule.type == LimitRule::kNormal) {
    const Matrix width = nan_to_zero(half_width(truth, truth, rule, distributions));
    return largest_excursions(curves, 0 * width, width, draws);
  }
  const VarianceComponents replicates = normal_replicates(truth, processes, {});
  const Matrix error = nan_to_zero(replicates.mean(0).colwise() - truth.mean(0).col(0));
  const Matrix width = nan_to_zero(half_width(replicates, truth, rule, distributions));
  constexpr int kCurvesEach = 21;
  if (rule.type == LimitRule::kPrediction)
    return largest_excursions(curves, error, width, kCurvesEach);
  const int some = draws / 2;
  return largest_excursions(curves, error.leftCols(some), width.leftCols(some), some);
}

}  // namespace

VarianceComponents normal_replicates(const VarianceComponents& truth,
                                     const std::vector<LevelProcess>& processes,
                                     const std::vector<LevelProcess>& effect_processes) {
  VarianceComponents out;
  out.df = truth.df;
  std::vector<Values> ratios;
  for (int level = 0; level < count(truth.levels); ++level) {
    ratios.push_back(mean_squares(processes[level], truth.df.col(level)));
    out.levels.emplace_back(ratios.back().colwise() * truth.levels[level].col(0));
  }
  for (const Effect& effect : truth.effects) {
    const int level = effect.stratum;
    const bool smoothed = level < count(effect_processes);
    const LevelProcess& own = smoothed ? effect_processes[level] : processes[level];
    if (own.draws.first.size() == 0) throw std::invalid_argument("an effect has no process");
    const Values errors = own.draws.first.array().colwise() * effect.variance.col(0).sqrt();
    const Values ratio = smoothed ? mean_squares(own, truth.df.col(level)) : ratios[level];
    out.effects.push_back(
        {errors.colwise() + effect.value.col(0), ratio.colwise() * effect.variance.col(0), level});
  }
  return out;
}

double calibrate_z(const VarianceComponents& replicates, const VarianceComponents& truth,
                   const LimitTerm& term, double level, bool whole,
                   const Distributions& distributions) {
  constexpr double kLongestStep = 0.6;
  const Eigen::ArrayXd target = term_estimate(truth, term);
  const double largest_sd = std::sqrt(nan_to_zero(truth.total()).maxCoeff());
  const Eigen::ArrayXd slack = 1e-9 * largest_sd + 1e-13 * target.abs();
  const Index chances = replicates.draws() * (whole ? 1 : (!target.isNaN()).count());
  const Values estimates = term_estimate(replicates, term);
  std::vector<Facing> open;
  const auto too_narrow = [&](double z) {
    check_interrupt();
    const std::array<TermBound, 2> bounds{TermBound(replicates, term, z, -1, distributions),
                                          TermBound(replicates, term, z, 1, distributions)};
    std::vector<Facing> failed;
    for (const Facing& end : open) {
      const double beyond = bounds[end.upper ? 1 : 0].at(end.point, end.draw) - target[end.point];
      if ((end.upper ? -beyond : beyond) > slack[end.point]) failed.push_back(end);
    }
    const Index misses = whole ? count_draws(failed) : count(failed);
    if (static_cast<double>(misses) <= (1 - level) * static_cast<double>(chances)) return false;
    // An interval that holds the truth now holds it at every larger z.
    open = std::move(failed);
    return true;
  };
  // A band is seldom near a pointwise interval's width, and one pass below it leaves few ends open.
  const double pointwise = distributions.normal_multiplier(level);
  const auto screened = [&](double z) {
    open = facing_ends(estimates, target, least_squared_width(replicates, term, z));
    return too_narrow(z);
  };
  double known = 0;
  for (const double z : {pointwise + kLongestStep, pointwise}) {
    if (whole && known == 0 && screened(z)) known = z;
  }
  if (known == 0) open = facing_ends(estimates, target, {});
  double low = 0;
  double high = 8;
  double z = pointwise + (whole ? kLongestStep : 0);
  while (high - low > 0.002) {
    if (z <= known || too_narrow(z)) {
      low = z;
    } else {
      high = z;
    }
    z = std::min((low + high) / 2, low + kLongestStep);
  }
  return high;
}

double band_factor(const VarianceComponents& truth, const std::vector<GaussianProcess>& processes,
                   const LimitRule& rule, const Distributions& distributions) {
  const bool estimated = rule.type != LimitRule::kNormal;
  Matrix largest;
  for (Index first = 0; first < truth.points(); first += GaussianProcess::kRowsAtOnce) {
    const Index rows = std::min(GaussianProcess::kRowsAtOnce, truth.points() - first);
    std::vector<LevelProcess> parts;
    parts.reserve(processes.size());
    for (const GaussianProcess& process : processes) {
      parts.push_back({process.draw(first, rows, {estimated && parts.empty(), true, estimated}),
                       static_cast<double>(process.freedom())});
    }
    const Matrix own = new_excursions(some_points(truth, first, rows), parts, rule, distributions);
    largest = first == 0 ? own : largest.cwiseMax(own);
  }
  if (rule.type != LimitRule::kTolerance)
    return std::max(1.0, pooled_quantile(largest, rule.coverage));
  // The factor that each replicate needs, and then the one that is enough for most.
  return std::max(1.0, sample_quantile(column_quantiles(largest, rule.coverage), rule.level));
}

}  // namespace agreemix
