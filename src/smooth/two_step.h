// The two-step estimator of a functional mixed model (Fan and Zhang 2000; Cui et al. 2022): a
// nested random-intercept model at each time, whose variances and coefficients are then smoothed
// along time. The methods vignette has the equations.
#ifndef AGREEMIX_SMOOTH_TWO_STEP_H
#define AGREEMIX_SMOOTH_TWO_STEP_H

#include <vector>

#include "smooth/cells.h"

namespace agreemix {

struct TwoStepRule {
  Vector times;     // at which the model is estimated; they span the readings' times
  Indices used_df;  // the degrees of freedom that covariates take from each level

  // For each coefficient and then each level. Empty if REML is to choose them.
  Vector penalties;
};

// Every matrix has a row for each time.
struct TwoStepFit {
  Matrix coefficients;            // the intercept, and then one for each covariate
  Matrix coefficient_covariance;  // column by column
  Matrix variances;               // a column for each level

  // As in curves/strata.h, for the groups that the smoothed variance draws on.
  Matrix freedom;
  Matrix size;

  // The variance of the error that is not shared with neighbouring times, in the intercept and in
  // the log of the total variance.
  Matrix roughness;

  // For each coefficient and then each level; NaN for a level that has no variance to smooth.
  Vector penalties;
  Vector parameters;  // effective numbers

  // Whether any time tells a level from the one above it. If none does, that one has its variance.
  std::vector<bool> told;
};

// Throws std::domain_error if no time tells the variance between subjects, or some coefficient.
TwoStepFit fit_two_step(const CurveReadings& readings, const TwoStepRule& rule);

// The groups' predicted effects under a fit, as in nested_means.h.
std::vector<Matrix> two_step_effects(const CurveReadings& readings, const Vector& times,
                                     const Matrix& coefficients, const Matrix& variances);

}  // namespace agreemix

#endif
