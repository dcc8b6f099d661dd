// Matrix types, and the decompositions that are compiled once for the whole core.
#ifndef AGREEMIX_CORE_LINALG_H
#define AGREEMIX_CORE_LINALG_H

#include <Eigen/Core>
#include <limits>
#include <vector>

namespace agreemix {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Indices = std::vector<int>;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <typename T>
int count(const std::vector<T>& items) {
  return static_cast<int>(items.size());
}

inline Indices select_entries(const Indices& values, const Indices& places) {
  Indices out(places.size());
  for (int k = 0; k < count(places); ++k) out[k] = values[places[k]];
  return out;
}

inline Vector as_vector(const Matrix& matrix) {
  return Eigen::Map<const Vector>(matrix.data(), matrix.size());
}

inline void append(Vector& values, const Vector& more) {
  values.conservativeResize(values.size() + more.size());
  values.tail(more.size()) = more;
}

inline Matrix nan_to_zero(const Matrix& values) { return values.array().isNaN().select(0, values); }

// Eigenvalues in decreasing order, with their vectors as columns.
struct Spectrum {
  Vector values;
  Matrix vectors;
};
Spectrum spectrum(const Matrix& symmetric);

// The square upper-triangular R with R'R = columns' columns, for at least as many rows as columns.
Matrix upper_factor(const Matrix& columns);

// A lower-triangular L with L L' = factor factor', for a square factor of any rank.
Matrix lower_triangular(const Matrix& factor);

// columns = q r, where q is orthonormal and has a column for each entry of `kept`. Columns are
// taken in order, so leading columns keep their span and later dependent ones add nothing.
struct Orthonormal {
  Matrix q;
  Matrix r;
  Indices kept;

  // Maps coefficients of the first `size` columns of q to those of the original columns, giving
  // zero to the dependent ones.
  Matrix to_original(Index size) const;
};
Orthonormal orthonormalise(const Matrix& columns);

// columns columns'
Matrix outer_square(const Matrix& columns);

Matrix block_diagonal(const std::vector<Matrix>& blocks);

Vector select_entries(const Vector& values, const Indices& places);
Matrix select_rows(const Eigen::Ref<const Matrix>& matrix, const Indices& rows);
Matrix select_columns(const Matrix& matrix, const Indices& columns);

}  // namespace agreemix

#endif
