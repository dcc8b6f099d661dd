// Limited-memory BFGS for a function whose curvature at the origin is about the identity.
#ifndef AGREEMIX_OPTIMISE_LBFGS_H
#define AGREEMIX_OPTIMISE_LBFGS_H

#include <functional>

#include "core/linalg.h"

namespace agreemix {

struct Sample {
  Vector x;
  double value = 0;     // infinite where the function fails, which rejects the step
  double rounding = 0;  // changes of the value below this mean nothing
  Vector gradient;
};

struct Descent {
  std::function<Sample(const Vector& x)> sample;
  std::function<double(const Vector& direction)> longest_step;
  // Sees each accepted point and the decrease still expected; returns whether to stop there.
  std::function<bool(const Sample& point, double expected)> done;
};

// Stops when `done` says so or no step helps.
void minimise(const Descent& descent, Sample point);

}  // namespace agreemix

#endif
