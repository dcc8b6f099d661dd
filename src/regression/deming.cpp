#include "regression/deming.h"

#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

using Array = Eigen::ArrayXd;

// From the weighted means, the sum of products, and `ratio` times the squares of y less those of x.
Eigen::Vector2d line_through(double x_mean, double y_mean, double product, double excess,
                             double ratio) {
  const double slope =
      (excess + std::hypot(excess, 2 * std::sqrt(ratio) * product)) / (2 * ratio * product);
  return {y_mean - slope * x_mean, slope};
}

Eigen::Vector2d deming_line(const Array& x, const Array& y, const Array& weights, double ratio) {
  const double x_mean = (weights * x).sum() / weights.sum();
  const double y_mean = (weights * y).sum() / weights.sum();
  const double product = (weights * (x - x_mean) * (y - y_mean)).sum();
  const double excess = (weights * (ratio * (y - y_mean).square() - (x - x_mean).square())).sum();
  return line_through(x_mean, y_mean, product, excess, ratio);
}

bool has_settled(const Eigen::Vector2d& change, const Eigen::Vector2d& line, double scale) {
  return std::abs(change[0]) < 1e-9 * scale && std::abs(change[1]) < 1e-9 * std::abs(line[1]);
}

// The weights come from the true levels, and those from the line, so the two are found by turns.
Eigen::Vector2d settle_line(const Array& x, const Array& y, double ratio, Eigen::Vector2d line,
                            Index without) {
  const double scale = y.minCoeff();
  for (int round = 0; round < 200; ++round) {
    const Array moved = (y - line[0] - line[1] * x) / (1 + ratio * line[1] * line[1]);
    Array weights = (x + ratio * line[1] * moved + ratio * (y - moved)).square().inverse();
    if (without >= 0) weights[without] = 0;
    const Eigen::Vector2d change = deming_line(x, y, weights, ratio) - line;
    line += round < 20 ? change : Eigen::Vector2d(change / 2);
    add_work(30.0 * static_cast<double>(x.size()));
    if (has_settled(change, line, scale)) return line;
  }
  return Eigen::Vector2d::Constant(kNaN);
}

// The weighted sums behind a line, with their derivatives in the line that gave the weights.
class NearbyLines {
 public:
  NearbyLines(const Array& x, const Array& y, double ratio, const Eigen::Vector2d& line)
      : ratio_(ratio),
        scale_(y.minCoeff()),
        line_(line),
        weights_(x.size(), 3),
        terms_(x.size(), 5) {
    const double slope = line[1];
    const double stretch = 1 + ratio * slope * slope;
    const Array moved = (y - line[0] - slope * x) / stretch;
    const double lean = ratio * (slope - 1);
    const Array level = x + ratio * y + lean * moved;
    const Array by_intercept = 2 * lean / stretch / level;
    const Array by_slope =
        2 * (lean * (x + 2 * ratio * slope * moved) / stretch - ratio * moved) / level;
    steepest_ << by_intercept.abs().maxCoeff(), by_slope.abs().maxCoeff();
    const Array weight = level.square().inverse();
    weights_ << weight, weight * by_intercept, weight * by_slope;
    centre_ << (weight * x).sum() / weight.sum(), (weight * y).sum() / weight.sum();
    const Array u = x - centre_[0];
    const Array v = y - centre_[1];
    terms_ << Array::Ones(x.size()), u, v, u * v, ratio * v.square() - u.square();
    sums_ = terms_.transpose() * weights_;
  }

  // NaN if it is not near enough.
  Eigen::Vector2d without(Index point) const {
    const Eigen::Matrix<double, 5, 3> rest =
        sums_ - terms_.row(point).transpose() * weights_.row(point);
    Eigen::Vector2d shift = Eigen::Vector2d::Zero();
    for (int round = 0; round < 20 && steepest_.dot(shift.cwiseAbs()) < 1e-4; ++round) {
      const Eigen::Matrix<double, 5, 1> sums = rest.col(0) + rest.rightCols<2>() * shift;
      const double u = sums[1] / sums[0];
      const double v = sums[2] / sums[0];
      Eigen::Vector2d line = line_through(centre_[0] + u, centre_[1] + v, sums[3] - sums[0] * u * v,
                                          sums[4] - sums[0] * (ratio_ * v * v - u * u), ratio_);
      if (has_settled(line - line_ - shift, line, scale_)) return line;
      shift = line - line_;
    }
    return Eigen::Vector2d::Constant(kNaN);
  }

 private:
  double ratio_;
  double scale_;
  Eigen::Vector2d line_;
  Eigen::Vector2d centre_;
  Eigen::Vector2d steepest_;  // the largest derivatives of the log of a weight
  Eigen::Matrix<double, Eigen::Dynamic, 3> weights_;  // and their two derivatives
  Eigen::Matrix<double, Eigen::Dynamic, 5> terms_;
  Eigen::Matrix<double, 5, 3> sums_;
};

}  // namespace

Matrix weighted_deming(const Vector& x, const Vector& y, double ratio) {
  const Array along = x;
  const Array up = y;
  const Array weights = (along + ratio * up).square().inverse();
  const Eigen::Vector2d line =
      settle_line(along, up, ratio, deming_line(along, up, weights, ratio), -1);
  Matrix lines = line.transpose().replicate(x.size() + 1, 1);
  if (!line.allFinite()) return lines;
  const NearbyLines nearby(along, up, ratio, line);
  for (Index k = 0; k < x.size(); ++k) {
    const Eigen::Vector2d own = nearby.without(k);
    lines.row(k + 1) = own.allFinite() ? own : settle_line(along, up, ratio, line, k);
  }
  return lines;
}

}  // namespace agreemix
