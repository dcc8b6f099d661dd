// How well two recordings of one signal match, as they are and after a shift in time.
#ifndef AGREEMIX_SCREEN_MATCH_H
#define AGREEMIX_SCREEN_MATCH_H

#include "core/linalg.h"
#include "screen/profile.h"

namespace agreemix {

struct CurveMatch {
  double correlation = kNaN;  // at the times that both cover
  // Only if that is below 0.8 or unknown: the highest and the lowest correlation over shifts of up
  // to a quarter of the length, and how much later the other curve is at the highest.
  double highest = kNaN;
  double lowest = kNaN;
  double lag = kNaN;
};

// Each has at least ten samples, at any times.
CurveMatch match_curves(const Samples& anchor, const Samples& other);

// The curve at so many `points`, evenly spread from its first time to its last.
Vector on_even_steps(const Samples& curve, int points);

// The correlations of two series of one length, as `b` is moved back by each number of steps from
// minus `longest` to `longest`.
Vector shifted_correlations(const Vector& a, const Vector& b, Index longest);

}  // namespace agreemix

#endif
