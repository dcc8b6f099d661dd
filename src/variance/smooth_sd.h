// An SD as a smooth function of time, with its smoothness chosen from the data.
#ifndef AGREEMIX_VARIANCE_SMOOTH_SD_H
#define AGREEMIX_VARIANCE_SMOOTH_SD_H

#include "core/linalg.h"

namespace agreemix {

// The log SD runs in straight lines between the nodes, which span the times.
struct SdCurve {
  Vector nodes;
  Vector log_sd;
  double parameters = 1;  // effective; 1 for a constant

  Vector log_sd_at(const Vector& times) const;
};

// Sums of squares and their degrees of freedom, at two or more increasing times.
struct SquaresByTime {
  explicit SquaresByTime(const Vector& distinct_times);

  // `frame` gives each value's place among the times.
  void add(int frame, double value, double its_freedom = 1) {
    squares[frame] += value * value;
    freedom[frame] += its_freedom;
  }
  void add(const Indices& frame, const Vector& values);

  Vector times;
  Vector squares;
  Vector freedom;
};

// Neighbouring times are pooled, and their log variances smoothed with the penalty on curvature
// that has the highest marginal likelihood. No SD is below a hundredth of the overall one, so that
// a stretch in which both methods read zero does not get infinite weight.
SdCurve smooth_sd(const SquaresByTime& sums);

}  // namespace agreemix

#endif
