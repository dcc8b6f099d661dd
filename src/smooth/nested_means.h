// The nested random-intercept model at every time, for known variances.
//
// A group's mean is that of its members, weighted by their precisions, and its own precision
// follows from theirs and its level's variance. One pass up the nesting so gives generalised least
// squares, and one pass down the best linear unbiased predictions.
#ifndef AGREEMIX_SMOOTH_NESTED_MEANS_H
#define AGREEMIX_SMOOTH_NESTED_MEANS_H

#include <vector>

#include "smooth/cells.h"

namespace agreemix {

// In all of these, a row is a time, and `variances` has a column for each level. The last column
// must be positive.

// The regression of the cells' residuals on an intercept and the covariates. A coefficient that a
// time's readings do not determine is zero there, and so is its variance.
struct Regressions {
  Matrix coefficients;
  Matrix covariance;  // of the coefficients, column by column
};
Regressions regress_each_time(const Cells& cells, const Nesting& nesting, const Matrix& variances);

// For each subject, the weighted `mean` of its residuals and the `precision` of that, or zeros.
struct GroupMeans {
  Matrix mean;
  Matrix precision;
};
GroupMeans subject_means(const Matrix& residuals, const Nesting& nesting, const Matrix& variances);

// By level, with a column for each group, and NaN where the group has no reading. The last level's
// are what is left of the residuals.
std::vector<Matrix> predict_effects(const Matrix& residuals, const Nesting& nesting,
                                    const Matrix& variances);

}  // namespace agreemix

#endif
