// Smooths estimates along time, with the penalty that restricted maximum likelihood (REML) chooses.
//
// The estimates are taken to scatter about the smooth curve with a variance of `scatter` over their
// weight. Estimates at neighbouring times share most of their sampling error, which no smoother can
// remove, so the scatter is estimated too. It cannot exceed the share that they do not have in
// common.
#ifndef AGREEMIX_SMOOTH_REML_H
#define AGREEMIX_SMOOTH_REML_H

#include "smooth/whittaker.h"

namespace agreemix {

struct SmoothCurve {
  Vector values;
  double penalty;
  double scatter;
  Vector weights;
  Whittaker smoother;  // as fitted with those weights and that penalty

  // The effective number of parameters: the trace of the smoother.
  double freedom() const { return weights.dot(smoother.inverse_diagonal()); }

  // The variance of the curve's error at each time, if the scatter were all the error there is.
  Vector posterior_variance() const { return scatter * smoother.inverse_diagonal(); }

  // The expected square of the bias that smoothing causes at each time (Wahba 1983).
  Vector squared_bias() const;
};

struct SmoothingRule {
  double penalty = kNaN;   // chosen if it is NaN
  double correlation = 0;  // of the data behind the estimates, at neighbouring times
};

// In both, at least one weight must be positive.

// With second differences. The weights are the reciprocals of the estimates' variances.
SmoothCurve smooth_estimates(const Vector& times, const Vector& estimates, const Vector& weights,
                             const SmoothingRule& rule = {});

// With a log link, the gamma likelihood of a mean square, and first differences. Second differences
// would carry a steep trend on to the curve's ends. Variances with degrees of freedom are positive.
SmoothCurve smooth_variances(const Vector& times, const Vector& variances, const Vector& freedom,
                             const SmoothingRule& rule = {});

}  // namespace agreemix

#endif
