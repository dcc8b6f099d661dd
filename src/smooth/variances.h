// The variance of each level of nested curves, estimated at each time and smoothed along time.
#ifndef AGREEMIX_SMOOTH_VARIANCES_H
#define AGREEMIX_SMOOTH_VARIANCES_H

#include <optional>
#include <vector>

#include "engine/problem.h"
#include "smooth/reml.h"

namespace agreemix {

// The cosine between each time's row and the next. That of a row of zeros is zero.
Vector neighbour_correlations(const Matrix& deviations);

// What is smoothed is a level's variance together with those of all the levels inside it. Such a
// sum is positive and near to a multiple of a chi-square, which a difference of mean squares is
// not.
struct SummedVariances {
  Matrix sums;     // a row for each time and a column for each level
  Matrix freedom;  // of the level's own mean square; zero where the sum is unknown

  // For each level, the average neighbour_correlations() of its deviations.
  Vector correlation;
};

// From the moments of `residuals`, which have a row for each time and a column for each curve.
SummedVariances sum_variances(const Matrix& residuals, const Nesting& nesting,
                              const Indices& used_df);

// Variances of at most `rounding` have no log, and are left out of the smoothing. They stay zero
// where most of the curves show it, as at a common start. Without any other there is no `curve`.
struct VarianceCurve {
  Vector values;
  std::optional<SmoothCurve> curve;
};
VarianceCurve smooth_variance_curve(const Vector& times, const Vector& variances,
                                    const Vector& freedom, double rounding,
                                    const SmoothingRule& rule = {});

// How many groups a smoothed variance draws on, as the `freedom` and `size` of curves/strata.h. A
// group counts by the smoother's weight on its readings, and the counts are Kish's (1965).
struct EffectiveDesign {
  Matrix freedom;
  Matrix size;
};
EffectiveDesign effective_design(const Matrix& residuals, const Nesting& nesting,
                                 const Indices& used_df, const VarianceCurve& total);

}  // namespace agreemix

#endif
