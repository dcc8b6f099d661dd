// A recording made ready for matching with another, and their correlation at every shift.
#ifndef AGREEMIX_SCREEN_SMOOTH_SIGNAL_H
#define AGREEMIX_SCREEN_SMOOTH_SIGNAL_H

#include "core/linalg.h"
#include "screen/profile.h"

namespace agreemix {

// The mean of the usual gaps between samples, because times at 60 Hz are rounded to 0.017 and
// 0.016.
double usual_step(const std::vector<double>& time);

// A line between two samples averages their noise, which would draw lags to half a step. After a
// Gaussian filter whose SD is the slower recording's step, it no longer does.
class SmoothSignal {
 public:
  SmoothSignal(const Samples& samples, double step);

  // The value and the slope at any time, or NaN in a gap and beyond the ends.
  std::pair<double, double> at(double time) const;

  // At even steps from the start.
  const Vector& values() const { return values_; }
  double time(Index row) const { return start_ + step_ * static_cast<double>(row); }
  double step() const { return step_; }

 private:
  double fine_start_;
  double fine_step_;
  Vector fine_;
  double start_;
  double step_;
  Vector values_;
};

// Entry k is the correlation of a[i] with b[i + k - (a.size() - 1)]. It is NaN unless they then
// share half of the shorter one's values, and both vary there.
Vector lagged_correlations(const Vector& a, const Vector& b);

}  // namespace agreemix

#endif
