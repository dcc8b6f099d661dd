// Functional principal components, as every analysis of curves takes them.
#ifndef AGREEMIX_CURVES_COMPONENTS_H
#define AGREEMIX_CURVES_COMPONENTS_H

#include <vector>

#include "core/linalg.h"

namespace agreemix {

// Functions with the span of the given ones, orthonormal in the integral with these weights.
Matrix orthonormal_functions(const Matrix& span, const Vector& weights);

// How many of the decreasing variances hold `share` of their sum. A moment estimate's sampling
// error gives some negative ones and as much in spurious positive ones; counting both in the sum
// leaves the spurious ones out.
Index leading_components(const Vector& variances, double share);

// The leading part of a covariance's spectrum. Each vector's largest entry is positive.
Spectrum principal_components(const Matrix& covariance, double share);

struct CurveComponents {
  Matrix functions;  // a row for each row of the values
  Vector variances;  // of every component that has any, kept or not
  Matrix scores;     // a row for each curve
};

// The components about zero of complete curves, whose `values` have a column for each curve and a
// row for each time, response after response. Each response is first projected on its span.
CurveComponents decompose_curves(const Matrix& values, const std::vector<Matrix>& spans,
                                 const Vector& weights, double share);

}  // namespace agreemix

#endif
