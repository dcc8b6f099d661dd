// The unweighted analysis of variance of nested curves, at every time.
//
// A stratum is a level's group means about their parent's mean. Its mean square, times a weight, is
// one component of the total variance; the components are independent and about chi-square.
// Unbalanced designs use the harmonic mean of the group sizes.
#ifndef AGREEMIX_CURVES_STRATA_H
#define AGREEMIX_CURVES_STRATA_H

#include <vector>

#include "engine/problem.h"

namespace agreemix {

// Each matrix has a row for each time and, but for the deviations, a column for each level.
struct Strata {
  std::vector<Matrix> deviations;  // by level, with a column for each group; zero if it is absent
  Matrix members;                  // how many groups are present
  Matrix freedom;                  // at least 1
  Matrix size;                     // of the parents, in groups of this level
  Matrix components;               // NaN where they have no degrees of freedom
  Vector mean;                     // of the subjects' means
  Vector mean_variance;            // of the mean curve, once it is projected on the span
};

// From a column for each group of a level to a column for each group of the level above.
Matrix sum_by_parent(const Matrix& values, const Nesting& nesting, int level);

// `values` has a column for each leaf, with NaN where it is absent. `used_df` counts the degrees of
// freedom that covariates have used at each level. An empty `span` leaves the mean curve as it is.
Strata analyse_strata(Matrix values, const Nesting& nesting, const Indices& used_df,
                      const Matrix& span);

}  // namespace agreemix

#endif
