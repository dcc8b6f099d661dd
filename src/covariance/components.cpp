#include "covariance/components.h"

#include <cmath>

namespace agreemix {
namespace {

Vector along(const Matrix& basis, const Matrix& matrix) {
  return Matrix(matrix * basis).cwiseProduct(basis).colwise().sum();
}

}  // namespace

Vector ComponentsPattern::pool(const Vector& values) const {
  Vector sums = Vector::Zero(values.size());
  for (int j = 0; j < values.size(); ++j) sums[component(j)] += values[j];
  Vector out(values.size());
  for (int j = 0; j < values.size(); ++j) out[j] = sums[component(j)];
  return out;
}

Matrix ComponentsPattern::standardise(const Matrix& columns) const {
  const Index size = columns.cols();
  const double length = columns.norm() / std::sqrt(static_cast<double>(size));
  return length > 0 ? Matrix(Matrix::Identity(size, size) / length) : Matrix(size, 0);
}

Target ComponentsPattern::target(const Matrix& covariance, const Score& score) const {
  const Matrix axes = basis(covariance.rows());
  const Matrix precision = axes.transpose() * score.precision * axes;
  Vector curvature = Vector::Zero(axes.cols());
  for (int j = 0; j < axes.cols(); ++j) {
    for (int i = 0; i < axes.cols(); ++i) {
      if (component(i) == component(j))
        curvature[j] += score.groups * precision(i, j) * precision(i, j);
    }
  }
  const Vector variance =
      along(axes, covariance) - pool(along(axes, score.gradient)).cwiseQuotient(pool(curvature));
  return {axes * variance.cwiseMax(0).asDiagonal() * axes.transpose(),
          (variance.array() <= 0).any()};
}

Frame ComponentsPattern::frame(const Matrix& covariance, const Score& /*score*/) const {
  const Matrix axes = basis(covariance.rows());
  const Vector variance =
      pool(along(axes, covariance)).cwiseQuotient(pool(Vector::Ones(axes.cols())));
  Frame out{axes, variance.cwiseMax(0).cwiseSqrt().asDiagonal(), {}};
  for (int j = 0; j < axes.cols(); ++j) out.free.push_back({j, j, component(j)});
  return out;
}

}  // namespace agreemix
