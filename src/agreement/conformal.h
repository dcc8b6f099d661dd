// The quantiles of the CV+ method (Barber, Candes, Ramdas and Tibshirani 2021), with the subject as
// the unit. A score is a difference less a centre, over a scale, both fitted without its subject.
// At each time it is turned back into a difference with that same subject's centre and scale.
#ifndef AGREEMIX_AGREEMENT_CONFORMAL_H
#define AGREEMIX_AGREEMENT_CONFORMAL_H

#include <vector>

#include "core/linalg.h"

namespace agreemix {

// `scores` are each subject's, in increasing order; subjects that have any count equally. The
// `centre` and the positive `scale` have a row for each time and a column for each subject. The
// quantile is the value that has the `share` of the weight below its middle, by linear
// interpolation.
Vector turned_back_quantiles(const std::vector<Vector>& scores, const Matrix& centre,
                             const Matrix& scale, double share);

}  // namespace agreemix

#endif
