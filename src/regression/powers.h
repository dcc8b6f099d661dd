// The exhaustive search for a fractional polynomial.
#ifndef AGREEMIX_REGRESSION_POWERS_H
#define AGREEMIX_REGRESSION_POWERS_H

#include <vector>

#include "core/linalg.h"

namespace agreemix {

struct BestPowers {
  Indices powers;      // places in the list of candidates; empty if no model could be fitted
  double squares = 0;  // of the residuals
  double models = 0;   // that were fitted
};

// For each order from 1, the least-squares best among all choices of powers, with repeats. `means`
// of the response are given at distinct positive `times`, with the `counts` behind them. Models
// with collinear terms are passed over.
std::vector<BestPowers> search_powers(const Vector& times, const Vector& means,
                                      const Vector& counts, const Vector& candidates, int orders);

}  // namespace agreemix

#endif
