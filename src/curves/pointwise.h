// One scalar mixed model for each time.
#ifndef AGREEMIX_CURVES_POINTWISE_H
#define AGREEMIX_CURVES_POINTWISE_H

#include <vector>

#include "curves/smoothing.h"
#include "fit/fit.h"

namespace agreemix {

// Every matrix has a row for each time, which is NaN where the data cannot support the model.
struct Pointwise {
  Matrix beta;
  Matrix beta_covariance;  // a row is a matrix, column by column
  Matrix variances;        // for each level, the last being the residual; then any crossed ones
  std::vector<Matrix> effects;  // by level, with a column for each group; NaN if it is absent
  bool converged = true;
  bool singular = false;
};

// The design is X, whose first column is ones; every level but the last gets a random intercept.
// The problem's own terms, if any, are crossed intercepts whose groups hold whole curves.
// `frame` gives each response's time, from 0 to frames - 1.
Pointwise fit_pointwise(const Problem& problem, const Indices& frame, int frames,
                        const Control& control);

// The same for the curves' smooths on their grid. Each curve takes the design row of its first
// point.
Pointwise fit_smoothed(const Problem& problem, const Smoothed& smooth, const Control& control);

}  // namespace agreemix

#endif
