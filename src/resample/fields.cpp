#include "resample/fields.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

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

Eigen::Map<const Matrix> NormalPool::take(Index rows, Index columns) {
  if (rows * columns > kept_.size()) kept_ = Random(1, stream_).normals(rows * columns, 1);
  return {kept_.data(), rows, columns};
}

void NormalPool::forget_if_large() {
  constexpr Index kMostKept = 500000;
  if (kept_.size() > kMostKept) kept_.resize(0);
}

Fields simulate_fields(const Matrix& root, int freedom, int draws, NormalPool& normals,
                       WantedFields wanted) {
  const Matrix axes = principal_root(root);
  const int size = 2 * draws;
  // Drawn axis by axis, so that a change in the minor axes leaves the major ones' draws alone.
  Matrix pool = product(axes, normals.take(size, axes.cols()).transpose());
  normals.forget_if_large();
  Vector squares = Vector::Zero(pool.rows());
  for (int k = 0; k < size; ++k) squares += pool.col(k).cwiseAbs2();
  const auto varies = squares.array() > 0;
  const Vector precision = varies.select(size * squares.cwiseInverse(), 0);
  const Vector scale = precision.cwiseSqrt();

  Fields out;
  if (wanted.first) out.first = scale.asDiagonal() * pool.leftCols(draws);
  if (wanted.second) out.second = scale.asDiagonal() * pool.rightCols(draws);
  if (!wanted.mean_square) return out;
  // Mean squares come from subsets of the one pool, which is far cheaper than new curves for each.
  out.mean_square.resize(pool.rows(), draws);
  const Vector constant = varies.select(Vector::Zero(pool.rows()), 1);
  const Vector weight = precision / freedom;
  pool = pool.cwiseAbs2();
  Random picker(0, freedom);
  const auto pick = [&] { return pool.col(picker.below(size)); };
  for (int draw = 0; draw < draws; ++draw) {
    squares.setZero();
    // Four at a time, which keeps more of the memory's work in flight.
    for (int k = 0; k < freedom / 4; ++k) {
      const std::array picked{pick(), pick(), pick(), pick()};
      squares += picked[0] + picked[1] + picked[2] + picked[3];
    }
    for (int k = 0; k < freedom % 4; ++k) squares += pick();
    out.mean_square.col(draw) = constant + weight.cwiseProduct(squares);
  }
  return out;
}

Matrix cube_root(const Matrix& values) {
  // A third of a number's bits, with the exponent's offset put back, is its root to within 4%.
  // Each step of Halley's method then cubes the error.
  constexpr std::uint64_t kOffset = 0x2a9f789300000000;
  return values.unaryExpr([](double value) {
    value = std::max(value, 1e-150);
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    bits = bits / 3 + kOffset;
    double root = 0;
    std::memcpy(&root, &bits, sizeof root);
    for (int step = 0; step < 2; ++step) {
      const double cube = root * root * root;
      root *= (cube + 2 * value) / (2 * cube + value);
    }
    return root;
  });
}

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
