// The least-squares lag between two methods' recordings. Each signal has its own gain, offset and
// noise, and all share the lag.
#ifndef AGREEMIX_SCREEN_LAG_FIT_H
#define AGREEMIX_SCREEN_LAG_FIT_H

#include "screen/smooth_signal.h"

namespace agreemix {

struct SignalPair {
  SmoothSignal reference;
  SmoothSignal other;
};

// The time t of the other method is t - lag - drift (t - centre) of the reference.
struct LagFit {
  double lag = kNaN;
  double drift = 0;
  double centre = 0;
  double correlation = kNaN;    // of the signal that matches best
  double misfit = kNaN;         // the geometric mean of the signals' shares of variance unexplained
  bool sharp = false;           // the lag's standard error is under one step
  std::vector<Vector> squares;  // each signal's squared residuals as such shares, or NaN
};

// Refines a `fit` on the other method's times within `radius` of its centre, and then on stretches
// that double until they are whole, so that a drift never takes their ends far from where they are
// expected. The misfit is NaN if the recordings do not overlap.
LagFit refine_lag(LagFit fit, const std::vector<const SignalPair*>& signals, double radius,
                  bool drift);

// Whether the data cannot tell a `rival` from the `best` fit: if the t statistic of its excess in
// eight stretches of time is below `threshold`.
bool fits_alike(const LagFit& rival, const LagFit& best, double threshold);

}  // namespace agreemix

#endif
