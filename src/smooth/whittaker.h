// Whittaker's (1923) smoother on any increasing times. The fit f minimises
//
//   sum of weight * (value - f)^2  +  penalty * roughness(f),
//
// where the roughness is the integral of the squared first or second divided difference, and time
// is counted in average steps.
#ifndef AGREEMIX_SMOOTH_WHITTAKER_H
#define AGREEMIX_SMOOTH_WHITTAKER_H

#include "core/linalg.h"

namespace agreemix {

class Whittaker {
 public:
  // The order is 1 or 2, and at least so many weights must be positive in every fit.
  Whittaker(const Vector& times, int order);

  int order() const { return order_; }
  double roughness(const Vector& curve) const;

  // The functions below describe the last fit. Values with a weight of zero are not read.
  void fit(const Vector& values, const Vector& weights, double penalty);

  Vector fitted() const;
  double minimum() const { return minimum_; }

  // Of the matrix of the normal equations: the weights plus the penalty's matrix.
  double log_determinant() const;
  Vector inverse_diagonal() const;

  // Smooths each column of other finite values with the same weights and penalty.
  Matrix smooth(const Eigen::Ref<const Matrix>& columns) const;

 private:
  template <int Order>
  void factorise(const Vector& values, double penalty);

  int order_;
  Matrix differences_;  // a column for each difference, with the multiples of its order + 1 values
  Vector weights_;

  // The normal equations are U' D U f = U' D target, with U unit upper triangular.
  Vector diagonal_;
  Matrix upper_;  // a column for each row of U, with its entries to the right of the diagonal
  Vector target_;
  double minimum_ = 0;
};

}  // namespace agreemix

#endif
