// The pairwise slopes of Passing and Bablok (1983).
#ifndef AGREEMIX_REGRESSION_SLOPES_H
#define AGREEMIX_REGRESSION_SLOPES_H

#include "core/linalg.h"

namespace agreemix {

// For each offset, the slope that many places above the shifted median, rounded away from it; the
// median itself may be the mean of two. An offset beyond either end gives an infinite slope, and no
// slopes at all give NaN.
Vector shifted_slopes(const Vector& x, const Vector& y, const Vector& offsets);

}  // namespace agreemix

#endif
