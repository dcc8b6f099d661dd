// The sums behind the checks of whether differences are normal. `scores` has a row for each time
// and a column for each curve, and is NaN where a curve has no reading.
#ifndef AGREEMIX_AGREEMENT_SHAPE_H
#define AGREEMIX_AGREEMENT_SHAPE_H

#include <vector>

#include "core/linalg.h"

namespace agreemix {

struct MomentErrors {
  double skewness;
  double kurtosis;
};

// The standard errors of the two moments in normal data. These grow with the third and fourth
// powers of the correlations among the scores, along a curve and between the curves of a group.
// `groups` numbers each curve's group from 0, at each level from the outermost.
MomentErrors moment_errors(const Matrix& scores, const std::vector<Indices>& groups);

// For each curve, the mean square of its Helmert contrasts with the earlier curves of its `parent`,
// or NaN if it has none. A parent's curves are adjacent.
Vector contrast_mean_squares(const Matrix& scores, const Indices& parent);

}  // namespace agreemix

#endif
