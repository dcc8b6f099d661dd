#include "agreement/shape.h"

#include <algorithm>
#include <cmath>

namespace agreemix {
namespace {

// For each two times, the sum over the groups of the product of their totals.
Eigen::ArrayXXd products_within(const Matrix& values, const Indices& group) {
  Matrix totals = Matrix::Zero(values.rows(), *std::max_element(group.begin(), group.end()) + 1);
  for (int curve = 0; curve < count(group); ++curve) totals.col(group[curve]) += values.col(curve);
  return outer_square(totals);
}

}  // namespace

MomentErrors moment_errors(const Matrix& scores, const std::vector<Indices>& groups) {
  using Table = Eigen::ArrayXXd;
  const Matrix known = nan_to_zero(scores);
  const Matrix present = (!scores.array().isNaN()).cast<double>();
  Table inner_products = Table::Zero(scores.rows(), scores.rows());
  Table inner_pairs = inner_products;
  double cubes = 0;
  double fourths = 0;
  for (auto group = groups.rbegin(); group != groups.rend(); ++group) {
    const Table all_products = products_within(known, *group);
    const Table all_pairs = products_within(present, *group);
    const Table pairs = all_pairs - inner_pairs;
    const Table correlation = ((all_products - inner_products) / pairs.max(1)).max(-1).min(1);
    cubes += (pairs * correlation.cube()).sum();
    fourths += (pairs * correlation.square().square()).sum();
    inner_products = all_products;
    inner_pairs = all_pairs;
  }
  const double size = present.sum();
  return {std::sqrt(6 * std::max(cubes, size)) / size,
          std::sqrt(24 * std::max(fourths, size)) / size};
}

Vector contrast_mean_squares(const Matrix& scores, const Indices& parent) {
  Vector out(scores.cols());
  Vector earlier_sum(scores.rows());
  Vector earlier(scores.rows());
  for (int curve = 0; curve < count(parent); ++curve) {
    if (curve == 0 || parent[curve] != parent[curve - 1]) {
      earlier_sum.setZero();
      earlier.setZero();
    }
    double squares = 0;
    int contrasts = 0;
    for (Index time = 0; time < scores.rows(); ++time) {
      const double score = scores(time, curve);
      if (std::isnan(score)) continue;
      if (earlier[time] > 0) {
        const double distance = score - earlier_sum[time] / earlier[time];
        squares += distance * distance * earlier[time] / (earlier[time] + 1);
        ++contrasts;
      }
      earlier_sum[time] += score;
      earlier[time] += 1;
    }
    out[curve] = contrasts > 0 ? squares / contrasts : kNaN;
  }
  return out;
}

}  // namespace agreemix
