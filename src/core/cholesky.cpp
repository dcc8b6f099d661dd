#include "core/cholesky.h"

#include <algorithm>
#include <cmath>

#include "core/product.h"
#include "core/work.h"

namespace agreemix {
namespace {

constexpr Index kBlock = 72;

Index block_at(Index first, Index size) { return std::min(kBlock, size - first); }

// In place, so that the many small factors of a likelihood allocate nothing.
bool invert_block(Matrix& matrix, double& log_det) {
  const Index size = matrix.rows();
  add_work(2.0 / 3 * static_cast<double>(size * size * size));
  for (Index j = 0; j < size; ++j) {
    const double pivot = matrix(j, j);
    if (!(pivot > 0) || !std::isfinite(pivot)) return false;
    log_det += std::log(pivot);
    matrix.col(j).head(j).setZero();
    matrix.col(j).tail(size - j) *= 1 / std::sqrt(pivot);
    for (Index k = j + 1; k < size; ++k) {
      matrix.col(k).tail(size - k) -= matrix(k, j) * matrix.col(j).tail(size - k);
    }
  }
  for (Index j = size - 1; j >= 0; --j) {
    const double inverse = 1 / matrix(j, j);
    for (Index k = size - 1; k > j; --k) {
      const double weight = -matrix(k, j) * inverse;
      matrix(k, j) = 0;
      matrix.col(j).tail(size - k) += weight * matrix.col(k).tail(size - k);
    }
    matrix(j, j) = inverse;
  }
  return true;
}

}  // namespace

bool invert_cholesky(Matrix& matrix, double& log_det) {
  const Index size = matrix.rows();
  if (size <= kBlock) return invert_block(matrix, log_det);
  Matrix corner;
  Matrix panel;
  // The factor, with the inverses of its diagonal blocks in their place.
  for (Index j = 0; j < size; j += kBlock) {
    const Index width = block_at(j, size);
    const Index next = j + width;
    corner = matrix.block(j, j, width, width);
    if (!invert_block(corner, log_det)) return false;
    matrix.block(0, j, j, width).setZero();
    matrix.block(j, j, width, width) = corner;
    set_product(panel, matrix.block(next, j, size - next, width), corner.transpose());
    matrix.block(next, j, size - next, width) = panel;
    for (Index k = next; k < size; k += kBlock) {
      const Index wide = block_at(k, size);
      add_product(matrix.block(k, k, size - k, wide), panel.bottomRows(size - k),
                  panel.middleRows(k - next, wide).transpose(), -1);
    }
  }
  for (Index j = (size - 1) / kBlock * kBlock - kBlock; j >= 0; j -= kBlock) {
    const Index next = j + kBlock;
    auto below = matrix.block(next, j, size - next, kBlock);
    set_product(panel, below, matrix.block(j, j, kBlock, kBlock));
    below.setZero();
    for (Index k = next; k < size; k += kBlock) {
      const Index wide = block_at(k, size);
      add_product(below.bottomRows(size - k), matrix.block(k, k, size - k, wide),
                  panel.middleRows(k - next, wide), -1);
    }
  }
  return true;
}

Matrix covariance_root(const Matrix& covariance) {
  const Index size = covariance.rows();
  Matrix rest = covariance;
  Matrix root = Matrix::Zero(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) {
      if (rest(i, i) > 1e-14 * std::abs(covariance(i, i))) continue;
      rest.row(i).setZero();
      rest.col(i).setZero();
    }
    Index pivot = 0;
    const double variance = rest.diagonal().maxCoeff(&pivot);
    if (!(variance > 0)) break;
    root.col(j) = rest.col(pivot) / std::sqrt(variance);
    rest.noalias() -= root.col(j) * root.col(j).transpose();
  }
  return root;
}

void triangular_square(const Matrix& root, Index size, Matrix& out) {
  out.setZero(root.rows(), root.cols());
  Matrix across;
  for (Index i = 0; i < size; i += kBlock) {
    const Index width = block_at(i, size);
    across = root.block(i, i, size - i, width).transpose();
    add_product(out.block(i, 0, width, i + width), across, root.block(i, 0, size - i, i + width));
  }
  mirror_lower(out);
}

Matrix triangular_product(const Matrix& root, Index size, const Matrix& columns) {
  Matrix out = Matrix::Zero(size, columns.cols());
  for (Index k = 0; k < size; k += kBlock) {
    const Index width = block_at(k, size);
    add_product(out.bottomRows(size - k), root.block(k, k, size - k, width),
                columns.middleRows(k, width));
  }
  return out;
}

void mirror_lower(Matrix& matrix) {
  matrix.triangularView<Eigen::StrictlyUpper>() = matrix.transpose();
}

}  // namespace agreemix
