// Patterns of the form Psi = sum_k variance_k B_k B_k', where the B_k split a fixed orthonormal
// basis.
#ifndef AGREEMIX_COVARIANCE_COMPONENTS_H
#define AGREEMIX_COVARIANCE_COMPONENTS_H

#include "covariance/pattern.h"

namespace agreemix {

class ComponentsPattern : public CovariancePattern {
 public:
  int parameters(int columns) const final { return columns > 0 ? component(columns - 1) + 1 : 0; }

  // One scale for all columns, which keeps any such pattern.
  Matrix standardise(const Matrix& columns) const override;
  Target target(const Matrix& covariance, const Score& score) const final;
  Frame frame(const Matrix& covariance, const Score& score) const final;

 protected:
  virtual Matrix basis(Index size) const { return Matrix::Identity(size, size); }

  // The component of a column of the basis, numbered in order from 0.
  virtual int component(int column) const = 0;

 private:
  // Sums a value for each column over the columns of the same component.
  Vector pool(const Vector& values) const;
};

}  // namespace agreemix

#endif
