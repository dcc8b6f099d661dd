// Correlation structures that are given entry by entry, and whitened by a Cholesky factor.
#ifndef AGREEMIX_CORRELATION_DENSE_H
#define AGREEMIX_CORRELATION_DENSE_H

#include "correlation/correlation.h"

namespace agreemix {

class DenseCorrelation : public Correlation {
 public:
  // The work grows with the cube of a group's size.
  static constexpr int kLargestGroup = 2000;

  double variance() const final { return 1; }
  std::unique_ptr<Whitener> whitener(const Matrix& positions) final;

  // What the entries depend on, for each pair of rows of `positions`: their distance, say.
  virtual Matrix separations(const Matrix& positions) const = 0;

  // The correlation of two different rows.
  virtual double entry(double separation) const = 0;

  // Adds `weight` times that correlation's gradient.
  virtual void add_entry_gradient(double separation, double weight, Vector& gradient) const = 0;
};

}  // namespace agreemix

#endif
