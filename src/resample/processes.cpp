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

GaussianProcess::GaussianProcess(const Matrix& root, int freedom,
                                 const std::function<Matrix(Index columns)>& normals)
    : axes_(principal_root(root)),
      // Each axis has its own numbers, so a change in the minor axes leaves the major ones alone.
      normals_(normals(axes_.cols()).transpose()),
      freedom_(freedom),
      members_(normals_.cols() / 2 * freedom) {
  const auto curves = static_cast<int>(normals_.cols());
  const Eigen::ArrayXd squares =
      product(axes_, outer_square(normals_)).cwiseProduct(axes_).rowwise().sum();
  axes_.array().colwise() *= (squares > 0).select((curves / squares).sqrt(), 0);
  // Mean squares come from subsets of the same curves, which is far cheaper than new ones for each.
  Random picker(0, freedom);
  for (int& member : members_) member = picker.below(curves);
}

ProcessDraws GaussianProcess::draw(Index first, Index rows, WantedDraws wanted) const {
  const auto axes = axes_.middleRows(first, rows);
  const Index draws = normals_.cols() / 2;
  ProcessDraws out;
  if (!wanted.mean_square) {
    if (wanted.first) out.first = product(axes, normals_.leftCols(draws));
    if (wanted.second) out.second = product(axes, normals_.rightCols(draws));
    return out;
  }
  Matrix curves = product(axes, normals_);
  if (wanted.first) out.first = curves.leftCols(draws);
  if (wanted.second) out.second = curves.rightCols(draws);
  curves = curves.cwiseAbs2() * (1.0 / freedom_);
  const Vector constant = (axes.rowwise().squaredNorm().array() == 0).cast<double>();
  out.mean_square = constant.replicate(1, draws);
  auto member = members_.begin();
  for (Index k = 0; k < draws; ++k) {
    for (int own = 0; own < freedom_; ++own) out.mean_square.col(k) += curves.col(*member++);
  }
  return out;
}

ProcessDraws GaussianProcess::draw(WantedDraws wanted) const {
  // Copying the parts into place would cost a short curve more than the cache saves.
  if (points() <= 4 * kRowsAtOnce) return draw(0, points(), wanted);
  const auto sized = [&](bool needed) {
    return needed ? Matrix(points(), normals_.cols() / 2) : Matrix();
  };
  ProcessDraws out{sized(wanted.first), sized(wanted.second), sized(wanted.mean_square)};
  for (Index first = 0; first < points(); first += kRowsAtOnce) {
    check_interrupt();
    const Index rows = std::min(kRowsAtOnce, points() - first);
    const ProcessDraws part = draw(first, rows, wanted);
    if (wanted.first) out.first.middleRows(first, rows) = part.first;
    if (wanted.second) out.second.middleRows(first, rows) = part.second;
    if (wanted.mean_square) out.mean_square.middleRows(first, rows) = part.mean_square;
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
