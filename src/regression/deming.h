// Deming's line for errors in proportion to the level (Linnet 1990).
#ifndef AGREEMIX_REGRESSION_DEMING_H
#define AGREEMIX_REGRESSION_DEMING_H

#include "core/linalg.h"

namespace agreemix {

// The intercept and the slope: in the first row for all the points, and in each other without one.
// `ratio` is the error variance of x over that of y. A line that does not settle is NaN.
// Where leaving out a point moves no weight by more than 1 part in 10,000, the weights are taken as
// linear in the line. That is right to 8 digits, and makes the whole linear in the points.
Matrix weighted_deming(const Vector& x, const Vector& y, double ratio);

}  // namespace agreemix

#endif
