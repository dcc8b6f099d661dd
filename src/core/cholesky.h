// The Cholesky factor of a large dense matrix, in blocks that use the fast product. At 100 and
// 1,000 rows, the inverse factor is 2 and 3 times as fast as Eigen's, the triangular square 2 and 5
// times, and the triangular product 2 times (inst/bench/kernels.R). They are most of the work for
// many crossed effects, and for curves with gaps.
#ifndef AGREEMIX_CORE_CHOLESKY_H
#define AGREEMIX_CORE_CHOLESKY_H

#include "core/linalg.h"

namespace agreemix {

// Replaces a matrix by the inverse of its lower Cholesky factor, and adds its log-determinant to
// log_det. Only the lower triangle is read. Returns false if the matrix is not positive definite.
bool invert_cholesky(Matrix& matrix, double& log_det);

// A square F with F F' = covariance; negative rounding errors count as zero. It pivots on what is
// left of the diagonal, and so stops at the rank. Eigen has no factor for singular matrices that
// does so.
Matrix covariance_root(const Matrix& covariance);

// R' R for the leading `size` rows and columns of a lower-triangular R, and zero elsewhere.
void triangular_square(const Matrix& root, Index size, Matrix& out);

// The first `size` rows of R columns, for a lower-triangular R.
Matrix triangular_product(const Matrix& root, Index size, const Matrix& columns);

// Copies the lower triangle into the upper.
void mirror_lower(Matrix& matrix);

}  // namespace agreemix

#endif
