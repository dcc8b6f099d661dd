#include "resample/processes.h"

#include <algorithm>
#include <cmath>

#include "core/product.h"
#include "core/work.h"

namespace agreemix {
namespace {

// The principal axes with fixed signs, so that the draws do not depend on the columns' order.
Matrix principal_root(const Matrix& root) {
  const Vector length = root.rowwise().norm();
  const Vector scale = (length.array() > 0).select(length.cwiseInverse(), 0);
  const Matrix unit = scale.asDiagonal() * root;
  const bool wide = unit.cols() > unit.rows();
  const Spectrum parts = spectrum(wide ? outer_square(unit) : product(unit.transpose(), unit));
  const Index kept = (parts.values.array() > 1e-5).count();
  const auto vectors = parts.vectors.leftCols(kept);
  Matrix axes = wide ? Matrix(vectors * parts.values.head(kept).cwiseSqrt().asDiagonal())
                     : Matrix(unit * vectors);
  const Vector ramp = Vector::LinSpaced(axes.rows(), 1, 2).array().sqrt();
  for (Index k = 0; k < kept; ++k) {
    if (axes.col(k).dot(ramp) < 0) axes.col(k) *= -1;
  }
  return scale.cwiseSign().asDiagonal() * axes;
}

}  // namespace

ProcessDraws simulate_process(const Matrix& root, int freedom,
                              const Eigen::Ref<const Matrix>& normals, WantedDraws wanted) {
  const Matrix axes = principal_root(root);
  const int size = static_cast<int>(normals.rows());
  const int draws = size / 2;
  // Each axis has its own column, so a change in the minor axes leaves the major ones' draws alone.
  Matrix pool = product(axes, normals.leftCols(axes.cols()).transpose());
  Vector squares = Vector::Zero(pool.rows());
  for (int k = 0; k < size; ++k) squares += pool.col(k).cwiseAbs2();
  const auto varies = squares.array() > 0;
  const Vector precision = varies.select(size * squares.cwiseInverse(), 0);
  const Vector scale = precision.cwiseSqrt();

  ProcessDraws out;
  if (wanted.first) out.first = scale.asDiagonal() * pool.leftCols(draws);
  if (wanted.second) out.second = scale.asDiagonal() * pool.rightCols(draws);
  if (!wanted.mean_square) return out;
  // Mean squares come from subsets of the one pool, which is far cheaper than new curves for each.
  out.mean_square.resize(pool.rows(), draws);
  const Vector constant = varies.select(Vector::Zero(pool.rows()), 1);
  const Vector weight = precision / freedom;
  pool = pool.cwiseAbs2();
  Random picker(0, freedom);
  for (int draw = 0; draw < draws; ++draw) {
    squares.setZero();
    for (int k = 0; k < freedom; ++k) squares += pool.col(picker.below(size));
    out.mean_square.col(draw) = constant + weight.cwiseProduct(squares);
  }
  return out;
}

Matrix cube_root(const Matrix& values) { return (values.array().log() / 3).exp(); }

Vector largest_deviations(const Matrix& root, int draws, Random& random) {
  constexpr int kBatch = 200;
  const Matrix axes = principal_root(root);
  Vector out(draws);
  Matrix curves;
  for (int first = 0; first < draws; first += kBatch) {
    const int size = std::min(kBatch, draws - first);
    set_product(curves, axes, random.normals(axes.cols(), size));
    for (int k = 0; k < size; ++k) out[first + k] = curves.col(k).cwiseAbs().maxCoeff();
  }
  return out;
}

Vector largest_flips(const Matrix& errors, int draws, Random& random) {
  constexpr int kBatch = 100;
  Vector out(draws);
  Matrix signs(errors.cols(), kBatch);
  Matrix sums;
  for (int first = 0; first < draws; first += kBatch) {
    for (Index k = 0; k < signs.size(); ++k) signs(k) = random.uniform() < 0.5 ? -1 : 1;
    set_product(sums, errors, signs);
    for (int k = 0; k < kBatch && first + k < draws; ++k)
      out[first + k] = sums.col(k).cwiseAbs().maxCoeff();
  }
  return out;
}

Matrix largest_excursions(const Matrix& curves, const Matrix& centre, const Matrix& half_width,
                          int each) {
  Matrix out(each, centre.cols());
  Index next = 0;
  for (Index draw = 0; draw < centre.cols(); ++draw) {
    add_work(4.0 * static_cast<double>(each * curves.rows()));
    const auto width = half_width.col(draw);
    const Vector scale = (width.array() > 0).select(width.cwiseInverse(), 0);
    for (int k = 0; k < each; ++k, next = (next + 1) % curves.cols()) {
      out(k, draw) =
          (curves.col(next) - centre.col(draw)).cwiseAbs().cwiseProduct(scale).maxCoeff();
    }
  }
  return out;
}

Vector column_quantiles(Matrix values, double share) {
  const auto rank =
      std::min(static_cast<Index>(share * static_cast<double>(values.rows())), values.rows() - 1);
  Vector out(values.cols());
  for (Index j = 0; j < values.cols(); ++j) {
    double* column = &values(0, j);
    std::nth_element(column, column + rank, column + values.rows());
    out[j] = column[rank];
  }
  return out;
}

}  // namespace agreemix
