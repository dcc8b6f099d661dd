// The means and the covariances, at each level and time, of curves by several methods: directly
// from their moments, or by multivariate multilevel principal components (Yue et al. 2024).
#ifndef AGREEMIX_CURVES_MULTILEVEL_H
#define AGREEMIX_CURVES_MULTILEVEL_H

#include <optional>
#include <vector>

#include "curves/moments.h"

namespace agreemix {

struct CurveSet {
  Matrix values;  // a row for each time, method after method; a column for each leaf; NaN if absent
  Nesting nesting;
  Vector weights;  // of the times, in an integral
  int methods = 1;

  // For principal components; without them there are no spans.
  std::vector<Matrix> spans;  // by method: functions on the grid that hold its curves, less noise
  Vector noise;               // by method: the variance of the white noise to take out
  double variance_explained = 1;
};

class Multilevel {
 public:
  explicit Multilevel(const CurveSet& curves);

  // A row for each time, and columns for the methods' means and then, level by level, for their
  // covariance matrix. `copies` says how often each subject counts.
  Matrix estimate(const Vector& copies) const;

  // By level. An eigenfunction has a row for each row of the values, and an integral of its squares
  // of 1.
  std::vector<Spectrum> components(const Vector& copies) const;

 private:
  std::vector<Vector> variances(const Matrix& covariance) const;
  Spectrum combine(const Matrix& covariance, const std::vector<Vector>& totals) const;

  int methods_;
  double variance_explained_;
  NestedMoments pointwise_;

  // Each method's curves are reduced to coefficients on a few orthonormal functions.
  std::vector<Matrix> functions_;
  Matrix to_coefficients_;  // empty if the moments are those of the coefficients already
  Matrix noise_;            // its covariance among the coefficients
  std::optional<NestedMoments> reduced_;
};

}  // namespace agreemix

#endif
