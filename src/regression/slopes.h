// The pairwise slopes of Passing and Bablok (1983), ranked without being listed. The number below
// any value is that of the swaps which sort the residuals from a line of that slope (Cole et al.
// 1989), and a merge sort counts those in n log n steps.
#ifndef AGREEMIX_REGRESSION_SLOPES_H
#define AGREEMIX_REGRESSION_SLOPES_H

#include "core/linalg.h"

namespace agreemix {

// For each offset, the slope that many places above the shifted median, rounded away from it; the
// median itself may be the mean of two. An offset beyond either end gives an infinite slope, and no
// slopes at all give NaN.
Vector shifted_slopes(const Vector& x, const Vector& y, const Vector& offsets);

// For each point, the number of others that are concordant with it less that of the discordant.
Vector kendall_scores(const Vector& first, const Vector& second);

}  // namespace agreemix

#endif
