#include "core/linalg.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>

#include "core/product.h"
#include "core/work.h"

namespace agreemix {

Spectrum spectrum(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  add_work(9.0 * static_cast<double>(symmetric.size() * symmetric.rows()));
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

Matrix upper_factor(const Matrix& columns) {
  // A few rows at a time, so that the work stays in the cache and can be interrupted.
  const Index size = columns.cols();
  const Index batch = std::max<Index>(4 * size, 1024);
  Matrix factor(0, size);
  for (Index first = 0; first < columns.rows(); first += batch) {
    const Index rows = std::min(batch, columns.rows() - first);
    factor.conservativeResize(factor.rows() + rows, Eigen::NoChange);
    factor.bottomRows(rows) = columns.middleRows(first, rows);
    const Eigen::HouseholderQR<Matrix> qr(factor);
    add_work(2.0 * static_cast<double>(factor.size() * size));
    factor = qr.matrixQR().topRows(size).triangularView<Eigen::Upper>();
  }
  return factor;
}

Matrix lower_triangular(const Matrix& factor) {
  return upper_factor(factor.transpose()).transpose();
}

Orthonormal orthonormalise(const Matrix& columns) {
  // Loose enough to see rounding as dependence, tight enough to keep a covariate offset by 1e8.
  constexpr double kDependent = 1e-10;
  const Index most = std::min(columns.rows(), columns.cols());
  Orthonormal out{Matrix(columns.rows(), most), Matrix::Zero(most, columns.cols()), {}};
  Vector rest;
  Vector along;
  for (int j = 0; j < columns.cols(); ++j) {
    const Index rank = count(out.kept);
    add_work(8.0 * static_cast<double>(rank * columns.rows()));
    rest = columns.col(j);
    // The second sweep restores the orthogonality that the first loses to rounding.
    for (int sweep = 0; sweep < 2 && rank > 0; ++sweep) {
      along.noalias() = out.q.leftCols(rank).transpose() * rest;
      rest.noalias() -= out.q.leftCols(rank) * along;
      out.r.col(j).head(rank) += along;
    }
    const double length = rest.norm();
    if (rank == most || !(length > kDependent * columns.col(j).norm())) continue;
    out.q.col(rank) = rest / length;
    out.r(rank, j) = length;
    out.kept.push_back(j);
  }
  out.q.conservativeResize(Eigen::NoChange, count(out.kept));
  out.r.conservativeResize(count(out.kept), Eigen::NoChange);
  return out;
}

Matrix Orthonormal::to_original(Index size) const {
  Matrix map = Matrix::Zero(r.cols(), size);
  for (Index j = 0; j < size; ++j) {
    map(kept[j], j) = 1;
    for (Index i = 0; i < j; ++i) map.col(j) -= r(i, kept[j]) * map.col(i);
    map.col(j) /= r(j, kept[j]);
  }
  return map;
}

Matrix outer_square(const Matrix& columns) { return product(columns, columns.transpose()); }

Matrix block_diagonal(const std::vector<Matrix>& blocks) {
  Index rows = 0;
  Index columns = 0;
  for (const Matrix& block : blocks) {
    rows += block.rows();
    columns += block.cols();
  }
  Matrix out = Matrix::Zero(rows, columns);
  rows = columns = 0;
  for (const Matrix& block : blocks) {
    out.block(rows, columns, block.rows(), block.cols()) = block;
    rows += block.rows();
    columns += block.cols();
  }
  return out;
}

Vector select_entries(const Vector& values, const Indices& places) {
  Vector out(count(places));
  for (int k = 0; k < count(places); ++k) out[k] = values[places[k]];
  return out;
}

Matrix select_rows(const Eigen::Ref<const Matrix>& matrix, const Indices& rows) {
  Matrix out(count(rows), matrix.cols());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = matrix(rows[i], j);
  }
  return out;
}

Matrix select_columns(const Matrix& matrix, const Indices& columns) {
  Matrix out(matrix.rows(), count(columns));
  for (Index j = 0; j < out.cols(); ++j) out.col(j) = matrix.col(columns[j]);
  return out;
}

}  // namespace agreemix
