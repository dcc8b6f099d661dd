// The lag between two methods' recordings, from all their signals. The correlations at every whole
// step give a few candidates, which least squares refines between the steps.
#ifndef AGREEMIX_SCREEN_LAG_H
#define AGREEMIX_SCREEN_LAG_H

#include <string>

#include "screen/lag_fit.h"

namespace agreemix {

struct RecordedPair {
  Samples reference;
  Samples other;
};

struct FoundLag {
  LagFit fit;                  // its lag is NaN if none has support
  std::string doubt;           // as in ?synchronise, or empty
  int clearest = 0;            // the signal that matches best
  int supporting = 0;          // the number of signals that match at all
  std::vector<double> rivals;  // other lags that fit as well
};

FoundLag find_lag(const std::vector<RecordedPair>& signals, double max_lag, bool drift);

}  // namespace agreemix

#endif
