// How often studies of a design would show that both limits lie inside a margin.
#ifndef AGREEMIX_AGREEMENT_POWER_H
#define AGREEMIX_AGREEMENT_POWER_H

#include <vector>

#include "agreement/limits.h"

namespace agreemix {

// The draws of a GaussianProcess, with a row for each point and a column for each study. They
// belong to the caller.
struct PlannedDraws {
  using View = Eigen::Map<const Matrix>;
  View bias;                     // its standardised error
  std::vector<View> cube_roots;  // of each level's mean square
  std::vector<double> freedom;   // of those mean squares
};

// What the jackknife finds in the simulated studies.
struct PlannedJackknife {
  double tails = 1;    // the true excess, which also makes a study's variances less certain
  Vector excess;       // for an upper bound, in each of several equal batches of the studies
  Vector correlation;  // in each study
};

// The share of the studies in which the intervals of term_bound() lie inside the `margin`, which
// has a row for each point, at all the `points`. The likeliest to fail should come first.
double share_shown(const VarianceComponents& truth, const PlannedDraws& draws,
                   const PlannedJackknife& jackknife, const Matrix& margin, const Indices& points,
                   double multiplier, double z, const Distributions& distributions);

}  // namespace agreemix

#endif
