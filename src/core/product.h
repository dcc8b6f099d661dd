// The matrix product of the inner loops. It uses AVX2 and FMA on processors that have them, which
// portable compiler flags would leave idle, and Eigen's product elsewhere. It is about twice as
// fast as Eigen's from 100 rows (inst/bench/kernels.R), which makes a whole fit of the model of Das
// (2022) 1.1 to 1.7 times as fast (inst/bench/efficiency.R).
#ifndef AGREEMIX_CORE_PRODUCT_H
#define AGREEMIX_CORE_PRODUCT_H

#include "core/linalg.h"

namespace agreemix {

// A matrix, a block of one, or the transpose of either.
struct Operand {
  template <typename Dense>
  Operand(const Dense& matrix)  // NOLINT(google-explicit-constructor)
      : data(matrix.data()),
        rows(matrix.rows()),
        columns(matrix.cols()),
        row_step(matrix.rowStride()),
        column_step(matrix.colStride()) {}

  const double* data;
  Index rows;
  Index columns;
  Index row_step;
  Index column_step;
};

// out += factor a b. The operands must not overlap `out`.
void add_product(Eigen::Ref<Matrix> out, const Operand& a, const Operand& b, double factor = 1);

inline void set_product(Matrix& out, const Operand& a, const Operand& b) {
  out.setZero(a.rows, b.columns);
  add_product(out, a, b);
}

inline Matrix product(const Operand& a, const Operand& b) {
  Matrix out;
  set_product(out, a, b);
  return out;
}

// Turns the vector instructions off or on again, for all threads; returns whether they are now
// used.
bool use_vector_instructions(bool wanted);

}  // namespace agreemix

#endif
