// What one curve shows of a faulty sensor. R/study-faults.R compares these figures between curves.
#ifndef AGREEMIX_SCREEN_PROFILE_H
#define AGREEMIX_SCREEN_PROFILE_H

#include <vector>

namespace agreemix {

// The readings that a curve has, in the order of their times.
struct Samples {
  std::vector<double> time;
  std::vector<double> value;
};

// Successive samples with one value.
struct Plateau {
  int length = 0;
  double value = 0;
  bool abrupt = false;  // the signal leaves it by many times its resolution, unlike a rounded peak
};

struct CurveProfile {
  int count = 0;
  double mean = 0;
  double sd = 0;
  double low = 0;
  double high = 0;
  double roughness = 0;  // von Neumann's ratio over 2: near 0 if smooth, and 1 for white noise
  double period = 0;     // at which the values wrap round, or 0
  Plateau extreme;       // the longest at the highest or the lowest value
  Plateau inner;         // the longest at any other
};

// For at least two values.
CurveProfile profile_curve(const std::vector<double>& values);

}  // namespace agreemix

#endif
