// How alike each subject's repeated curves are (Pini et al. 2019; Das 2022).
#ifndef AGREEMIX_CURVES_REPEATABILITY_H
#define AGREEMIX_CURVES_REPEATABILITY_H

#include "engine/problem.h"

namespace agreemix {

// A column for each subject, with its coefficient of multiple correlation, and the L2 distance and
// cosine similarity of its curves, averaged over the pairs that first differ at `level`. NaN if it
// has no such pair. `values` has a column for each leaf, with NaN at the times that it lacks.
Matrix compare_repeats(const Matrix& values, const Nesting& nesting, const Vector& weights,
                       int level);

}  // namespace agreemix

#endif
