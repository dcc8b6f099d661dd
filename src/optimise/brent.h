// The minimum of a function of one number.
#ifndef AGREEMIX_OPTIMISE_BRENT_H
#define AGREEMIX_OPTIMISE_BRENT_H

#include <functional>

namespace agreemix {

// Where the function is lowest from `low` to `high`. It may have several dips, so it is first
// scanned in equal steps of at most `step`. Brent's (1973) method then refines the lowest point to
// within `tolerance`.
double scalar_minimum(const std::function<double(double)>& function, double low, double high,
                      double step, double tolerance);

}  // namespace agreemix

#endif
