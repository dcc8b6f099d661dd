// Generalised confidence intervals (Weerahandi 1993; Tian and Cappelleri 2004) for every index of
// reliability(). Each mean square is multiplied by its degrees of freedom over a chi-square, and
// the interval runs between the quantiles of the index that results.
#ifndef AGREEMIX_AGREEMENT_PIVOT_H
#define AGREEMIX_AGREEMENT_PIVOT_H

#include "agreement/indices.h"

namespace agreemix {

// The true variance and the error variance as sums of multiples of independent mean squares. Each
// matrix has a row for each interval and a column for each mean square.
struct MeanSquareParts {
  Matrix signal;
  Matrix error;
  Matrix df;
};

struct PivotRule {
  int draws = 8000;
  double level = 0.95;
  double coverage = 0.95;  // of the minimal detectable change
  bool negative = false;   // whether the true variance may be negative, as in Shrout and Fleiss
};

// Each index has a column for the lower end and one for the upper. The chi-squares come from a
// fixed, even sequence, so that the intervals are the same every time.
Blocks pivot_intervals(const MeanSquareParts& parts, const PivotRule& rule,
                       const Distributions& distributions);

}  // namespace agreemix

#endif
